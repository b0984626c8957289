/* Which of the headers that a unit reads are the user's own. That turns on how each was found and
 * on pragmas, so the compiler is asked, once for each state of the unit's inputs. */
#ifndef DAEMON_ENGINE_LISTING_H
#define DAEMON_ENGINE_LISTING_H

#include "daemon/graph/graph.h"

/* The set of paths that -MMD would list for a node that has its outcome. NULL if the compiler does
 * not tell, or an input has changed since; all headers must then count as the user's. A task. */
const map *listing_own_headers(node *n);

#endif
