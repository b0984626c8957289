/* Repeating a compile that read BMIs of interface text. A compiler that has not seen a body may
 * make other code for its callers, so such an object is comparable only with one that was made
 * alike. The BMIs are made anew from the present sources, and nothing comes from the store or stays
 * there. */
#ifndef DAEMON_ENGINE_REPEAT_H
#define DAEMON_ENGINE_REPEAT_H

#include "daemon/graph/graph.h"

/* Gives the object of a node that has a good outcome, or the empty string if a job fails. `copies`
 * remembers the BMIs for further calls, and needs an arena that lasts as long as the plan. A task.
 */
str repeat_compile(const node *n, map *copies, arena *a);

#endif
