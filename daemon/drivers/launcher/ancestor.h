/* The processes above the client. A job finds them, since only the client is sure to see them. */
#ifndef DAEMON_DRIVERS_LAUNCHER_ANCESTOR_H
#define DAEMON_DRIVERS_LAUNCHER_ANCESTOR_H

#include "daemon/request/work.h"

typedef struct ancestor {
    str program, cwd;
    strs args;
} ancestor;

/* The nearest that was started by one of these names, which have no folder. A task. */
bool ancestor_find(work *w, arena *a, strs names, ancestor *found);

#endif
