/* The units of an atlas in the order of their imports, cycles or not. */
#ifndef DAEMON_QUERY_ATLAS_ORDER_H
#define DAEMON_QUERY_ATLAS_ORDER_H

#include "daemon/query/atlas.h"

typedef struct atlas_order {
    atlas_units units; /* providers before their importers, apart from imports that close a cycle */
    /* These go by a unit's index. */
    size_t *rank;                /* its place in `units`, from 1; 0 if it is not among them */
    const atlas_unit **importer; /* from which the search came to it; NULL for a root */
} atlas_order;

/* The roots and all that they import. */
atlas_order atlas_order_of(const atlas *t, arena *a, atlas_units roots);
/* If so, `importer` leads from `from` back to `to`. */
bool atlas_closes_cycle(const atlas_order *order, const atlas_unit *from, const atlas_unit *to);

#endif
