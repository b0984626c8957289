/* One compile, in the compiler's place. For tasks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_LAUNCHER_H
#define DAEMON_DRIVERS_LAUNCHER_LAUNCHER_H

#include "daemon/drivers/launcher/mismatch.h"

typedef struct launching {
    const command *list; /* each has one source, and they may import one another */
    size_t count;
    /* NULL unless a link follows, and then has the link's other objects. Such commands are left to
     * the compiler unless one of them uses modules. */
    const linked_objects *linked;

    /* For remake.h, which has taken the output. */
    bool again;
    bool silent;     /* not even a failure is reported */
    digest replaces; /* the object that is there */

    const char *declined; /* if set, nothing was done, and this is why the compiler should run */
    provisions provided;  /* whose importers the caller is to check */
} launching;

/* Returns the exit status. */
int launcher_compile(work *w, launching *l);
/* Waits until no other request is compiling this output, which is absolute, and takes its lease. */
void launcher_take_output(work *w, str output, lease *turn);

#endif
