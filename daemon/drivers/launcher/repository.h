/* gcm.cache, where GCC keeps BMIs when it is given -fmodules-ts and no mapper. Commands that run
 * without us read and write it too. */
#ifndef DAEMON_DRIVERS_LAUNCHER_REPOSITORY_H
#define DAEMON_DRIVERS_LAUNCHER_REPOSITORY_H

#include "daemon/graph/graph.h"

bool repository_is_used(const node *n);
/* The absolute path of a module's BMI there. */
str repository_bmi(const node *n, arena *a, str name);

/* A build that compiles header units there gives them flags that we never see, and has its
 * #includes turned into imports. If there are any, this makes `c` name the folder's BMIs. It may
 * block. */
bool repository_adopt(const work *w, arena *a, command *c);
/* Lets the plain compiler find the imports of the BMI that the node has put there. A task. */
void repository_link_imports(const node *n);

#endif
