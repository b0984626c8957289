/* What tells a build system when to run a command again.
 *
 * Besides the depfile that the command asks for, two variables ask for files. BMI_DEPFILES names a
 * folder that gets a depfile for every object. BMI_STAMP names a file that is rewritten only when
 * importers must be compiled again; the build system then follows named imports through those.
 * BMI_RESTAT says that an object which is right already may keep its time. */
#ifndef DAEMON_DRIVERS_LAUNCHER_DEPFILES_H
#define DAEMON_DRIVERS_LAUNCHER_DEPFILES_H

#include "daemon/graph/graph.h"

/* Writes those that are wanted. Where the build system knows nothing of BMIs, a depfile also
 * lists the sources and headers of all that the unit imports, so that their edits bring it back. A
 * task. */
bool depfiles_write(node *n, error *err);

#endif
