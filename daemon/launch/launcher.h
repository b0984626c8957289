/* One compile, in the compiler's place. For tasks. */
#ifndef DAEMON_LAUNCH_LAUNCHER_H
#define DAEMON_LAUNCH_LAUNCHER_H

#include "daemon/plan/graph.h"

/* Compiles the commands, which each have one source and may import one another, and returns the
 * exit status. If they are better left to the compiler, it does nothing and says why in
 * `declined`. With `modules_only`, that is so unless one of them uses modules. */
int launcher_compile(work *w, const command *list, size_t count, bool modules_only,
                     const char **declined);

#endif
