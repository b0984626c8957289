/* Getting a node's result from the compiler, and storing it. */
#ifndef DAEMON_PLAN_COMPILE_H
#define DAEMON_PLAN_COMPILE_H

#include "daemon/graph/graph.h"

/* Sets the outcome of a node whose look-up missed. False if the compiler has shown one more import
 * instead, so that the node must wait for that and be tried again. A task. */
bool compile_node(node *n);

#endif
