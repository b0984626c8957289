/* Compiles whose build system names the BMIs. Each file that it names becomes a node that is never
 * built, and that carries the interface of its module if the file is one of ours. For tasks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_NAMED_H
#define DAEMON_DRIVERS_LAUNCHER_NAMED_H

#include "daemon/graph/graph.h"

/* Plans the command. NULL if we cannot stand in for it, such as when a BMI is missing. */
node *named_plan(work *w, const command *c);

/* For a dry run: gives the node an edge to each of its command's `names.files`. `known` keeps the
 * nodes of its plan that stand for them. */
void named_offer(node *n, map *known);

#endif
