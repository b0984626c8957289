/* A dry run over a part of an atlas: only the units asked for, and their imports, become nodes. For
 * tasks. */
#ifndef DAEMON_QUERY_ATLAS_PLAN_H
#define DAEMON_QUERY_ATLAS_PLAN_H

#include "daemon/engine/engine.h"
#include "daemon/query/atlas.h"

/* The atlas must stay open while the plan is used. */
plan *atlas_plan_new(work *w, const atlas *t, const executor *e);
/* The node of a source, made on first use. Nothing has been discovered of a new one. */
node *atlas_plan_node(plan *p, const atlas_unit *u);

#endif
