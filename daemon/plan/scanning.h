/* The first look at units: the store's manifest, else the native scanner. */
#ifndef DAEMON_PLAN_SCANNING_H
#define DAEMON_PLAN_SCANNING_H

#include "daemon/plan/graph.h"

/* Sets each node's unit and keys, or its problem. A task. */
void scanning_run(nodes units);
/* Brings the index's rows for those that are the workspace's sources up to date. A task. */
void scanning_index(plan *p, nodes units);

#endif
