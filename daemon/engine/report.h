/* Showing the user what a compiler said. For tasks. */
#ifndef DAEMON_ENGINE_REPORT_H
#define DAEMON_ENGINE_REPORT_H

#include "daemon/graph/graph.h"

/* Prints the node's problem, or what its compile printed, now or when it was stored. A place in a
 * kept BMI's older text is moved to where it now is, with a note. */
void report_node(node *n);

#endif
