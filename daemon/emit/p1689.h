/* P1689R5, the format in which scanners tell build systems what units provide and import. */
#ifndef DAEMON_EMIT_P1689_H
#define DAEMON_EMIT_P1689_H

#include "daemon/emit/subjects.h"

/* One rule for each unit without a problem. `objects` has a name for each. It may block. */
void p1689_format(buf *out, const subjects *s, strs objects);

#endif
