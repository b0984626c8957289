/* The order of work. A node is looked up, in batches on the pool, as soon as its imports' BMIs are
 * published. Those that miss are compiled within the request's slots, longest path first. */
#ifndef DAEMON_PLAN_SCHEDULE_H
#define DAEMON_PLAN_SCHEDULE_H

#include "daemon/graph/graph.h"

/* Gets the results of the linked nodes and of all that they import. False if any failed. A task. */
bool schedule_run(plan *p, nodes goals);
/* The same for one node, during discovery or a compile. */
bool schedule_await(node *n);

/* For a compile: lets importers go on, now that the node has its BMI. */
void schedule_publish(node *n);

#endif
