/* Compiles whose build system names the BMIs. Each file that it names becomes a node that is never
 * built, and that carries the interface of its module if the file is one of ours. For tasks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_NAMED_H
#define DAEMON_DRIVERS_LAUNCHER_NAMED_H

#include "daemon/graph/graph.h"

/* Plans the command. NULL if we cannot stand in for it, such as when a BMI is missing. */
node *named_plan(work *w, const command *c);

#endif
