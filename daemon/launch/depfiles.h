/* The depfile that the launcher's caller asked for. */
#ifndef DAEMON_LAUNCH_DEPFILES_H
#define DAEMON_LAUNCH_DEPFILES_H

#include "daemon/plan/graph.h"

/* Writes it, if one is wanted. Where the build system knows nothing of BMIs, it also lists the
 * sources and headers of all that the unit imports, so that their edits bring it back. A task. */
bool depfiles_write(node *n, error *err);

#endif
