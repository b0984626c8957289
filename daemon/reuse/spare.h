/* Sparing: a unit that nobody imports keeps its object when its imports change only where it
 * cannot reach, and their objects bear that out (linkages.h). The comparison is always with its
 * last compile or hit, the baseline. */
#ifndef DAEMON_PLAN_SPARE_H
#define DAEMON_PLAN_SPARE_H

#include "daemon/graph/graph.h"

/* OUTCOME_PENDING if the node must be compiled; its reason then gains the chain of declarations
 * that it reaches. A task. */
outcome spare_try(node *n);
/* Makes the compile that has just been stored the baseline. It may block. */
void spare_record(const node *n, nodes closure);

/* Does so for a compile that the cache held, as after a switch of branch. It may block. */
void spare_record_hit(const node *n);

#endif
