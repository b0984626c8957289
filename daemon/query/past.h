/* What the index remembers of a source's compiles. Everything here may block. */
#ifndef DAEMON_QUERY_PAST_H
#define DAEMON_QUERY_PAST_H

#include "daemon/query/atlas.h"

/* The last time that one output was made. */
typedef struct past_compile {
    str output; /* absolute; empty if it was built for its BMI alone */
    str outcome, reason;
    uint64_t milliseconds;
    int64_t time;
    state_entry state; /* of the last success; zeroed if there was none */
} past_compile;
typedef VEC(past_compile) past_compiles;

/* Those with an output first, and among each kind the latest first. */
past_compiles past_of(const work *w, arena *a, str source);
/* Whether the source, and the headers that it read, are still as they were. */
bool past_holds(work *w, const atlas_unit *u, const past_compile *last);

#endif
