/* What a unit can see of others, by [module.import], [module.reach] and [cpp.import]. */
#ifndef DAEMON_QUERY_VISIBILITY_H
#define DAEMON_QUERY_VISIBILITY_H

#include "daemon/query/atlas.h"

/* A unit, and the one whose import leads to it. */
typedef struct sighting {
    const atlas_unit *unit, *through;
    bool exported; /* by that import */
} sighting;
typedef VEC(sighting) sightings;

/* The first three lists share no unit. Each is in order of distance. */
typedef struct visibility {
    sightings imported;        /* name lookup finds what these export */
    sightings reachable;       /* the other interface units that it depends on */
    sightings maybe_reachable; /* the rest of its dependencies, for which compilers may differ */
    sightings macros;          /* the header units whose macros it sees */
} visibility;

visibility visibility_of(arena *a, const atlas_unit *u);
/* The partitions of its own module that `u` exports, directly or not. */
sightings visibility_exported_partitions(arena *a, const atlas_unit *u);

#endif
