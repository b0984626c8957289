/* What the recorded compile times say of a tree's graph. Everything here may block. */
#ifndef DAEMON_QUERY_TIMINGS_H
#define DAEMON_QUERY_TIMINGS_H

#include "daemon/query/import_order.h"

/* The milliseconds of each unit's last compile, by its index; 0 where none is recorded. */
const uint64_t *timings_load(const work *w, const snapshot *t, arena *a);

/* The slowest chain of imports among the units, providers first. Of two as slow, the longer. */
snapshot_units timings_critical_path(const snapshot *t, arena *a, const import_order *order,
                                     const uint64_t *times);

/* What a change to a unit's interface costs if no importer is spared. */
typedef struct cost {
    const snapshot_unit *unit;
    uint64_t importers;    /* direct or not */
    uint64_t milliseconds; /* theirs and its own */
} cost;
typedef VEC(cost) costs;

/* For those of the units that others import, dearest first. */
costs timings_costs(const snapshot *t, arena *a, snapshot_units units, const uint64_t *times);

#endif
