/* Compiles whose build system names the BMIs. Each file that it names becomes a node that is never
 * built, and that carries the summary of its module if the file is one of ours. For tasks.
 *
 * An implementation partition that nobody imports may be spared, which leaves it with no BMI. Its
 * file then holds a placeholder with the command, which the first importer runs. */
#ifndef DAEMON_LAUNCH_NAMED_H
#define DAEMON_LAUNCH_NAMED_H

#include "daemon/graph/graph.h"

/* Plans the command. NULL if we cannot stand in for it, such as when a BMI is missing. */
node *named_plan(work *w, const command *c);
/* The same, but the BMIs of these nodes, by module, take the place of the files that are named. */
node *named_plan_with(work *w, const command *c, const map *stand_ins);
/* To follow the node's success. */
bool named_finish(node *n, error *err);

#endif
