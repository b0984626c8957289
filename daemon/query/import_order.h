/* The units of a snapshot in the order of their imports, cycles or not. */
#ifndef DAEMON_QUERY_IMPORT_ORDER_H
#define DAEMON_QUERY_IMPORT_ORDER_H

#include "daemon/query/snapshot.h"

typedef struct import_order {
    snapshot_units
        units; /* providers before their importers, apart from imports that close a cycle */
    /* These go by a unit's index. */
    size_t *rank;                   /* its place in `units`, from 1; 0 if it is not among them */
    const snapshot_unit **importer; /* from which the search came to it; NULL for a root */
} import_order;

/* The roots and all that they import. */
import_order import_order_of(const snapshot *t, arena *a, snapshot_units roots);
/* If so, `importer` leads from `from` back to `to`. */
bool import_order_closes_cycle(const import_order *order, const snapshot_unit *from,
                               const snapshot_unit *to);

#endif
