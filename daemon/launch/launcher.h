/* One compile, in the compiler's place. For tasks. */
#ifndef DAEMON_LAUNCH_LAUNCHER_H
#define DAEMON_LAUNCH_LAUNCHER_H

#include "daemon/launch/linked.h"

/* Compiles the commands, which each have one source and may import one another, and returns the
 * exit status. If they are better left to the compiler, it does nothing and says why in
 * `declined`. `linked` is NULL unless a link follows, and then has the link's other objects; such
 * commands are left to the compiler unless one of them uses modules. */
int launcher_compile(work *w, const command *list, size_t count, const linked_objects *linked,
                     const char **declined);

#endif
