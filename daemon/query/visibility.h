/* What a unit can see of others, by [module.import], [module.reach] and [cpp.import]. */
#ifndef DAEMON_QUERY_VISIBILITY_H
#define DAEMON_QUERY_VISIBILITY_H

#include "daemon/query/snapshot.h"

/* A unit, and the one whose import leads to it. */
typedef struct dependency {
    const snapshot_unit *unit, *through;
    bool exported; /* by that import */
} dependency;
typedef VEC(dependency) dependencies;

/* The first three lists share no unit. Each is in order of distance. */
typedef struct visibility {
    dependencies imported;        /* name lookup finds what these export */
    dependencies reachable;       /* the other interface units that it depends on */
    dependencies maybe_reachable; /* the rest of its dependencies, for which compilers may differ */
    dependencies macros;          /* the header units whose macros it sees */
} visibility;

visibility visibility_of(arena *a, const snapshot_unit *u);
/* All that it imports, directly or not, nearest first. */
dependencies visibility_all(arena *a, const snapshot_unit *u);
/* The partitions of its own module that `u` exports, directly or not. */
dependencies visibility_exported_partitions(arena *a, const snapshot_unit *u);

#endif
