/* The graph of imports as a picture: a tree for the terminal, or DOT for Graphviz. */
#ifndef DAEMON_QUERY_DRAWING_H
#define DAEMON_QUERY_DRAWING_H

#include "daemon/emit/page.h"
#include "daemon/query/import_order.h"

/* A unit's imports are drawn where it first appears. */
void drawing_tree(page *p, const snapshot *t, snapshot_units roots);
/* The units of `marked`, and the imports from each to the one before it, are red. The
 * standard library is drawn only there. */
void drawing_dot(page *p, const snapshot *t, const import_order *order, snapshot_units marked);

#endif
