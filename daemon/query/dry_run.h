/* The engine, run on a part of a snapshot with an executor that makes no objects. Only the units
 * asked for, and their imports, become nodes. The snapshot must stay open meanwhile. For tasks. */
#ifndef DAEMON_QUERY_DRY_RUN_H
#define DAEMON_QUERY_DRY_RUN_H

#include "daemon/engine/engine.h"
#include "daemon/query/snapshot.h"

plan *dry_run_plan(work *w, const snapshot *t, const executor *e);
/* The node of a source, made on first use. Nothing has been discovered of a new one. Only one
 * task at a time may make them. */
node *dry_run_node(plan *p, const snapshot_unit *u);

/* A node with its outcome for each command of the sources, in their order. `outcomes_only` is as
 * for a plan. */
nodes dry_run_sources(work *w, const snapshot *t, snapshot_units sources, bool outcomes_only);
/* The first line of what keeps such a node from being compiled, or the empty string. */
str dry_run_obstacle(node *n);
/* The reason of each node, in words, in the work's arena. */
const str *dry_run_reasons(work *w, nodes list);

/* The path of the BMI that importers of the source would get. It is made now if no compile has
 * needed it. Empty if the source or an import must be compiled first. */
str dry_run_bmi(work *w, const snapshot *t, const snapshot_unit *u);
/* The same for a node that has not been discovered yet. Its plan must make BMIs. */
str dry_run_node_bmi(node *n);
/* The interface text of a provider, or its whole source if no body can be taken out. */
str dry_run_text(work *w, const snapshot *t, const snapshot_unit *u, bool *stripped, error *err);

#endif
