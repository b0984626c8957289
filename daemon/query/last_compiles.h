/* What the index remembers of a source's compiles. Everything here may block. */
#ifndef DAEMON_QUERY_LAST_COMPILES_H
#define DAEMON_QUERY_LAST_COMPILES_H

#include "daemon/query/snapshot.h"

/* The last time that one output was made. */
typedef struct last_compile {
    str output; /* absolute; empty if it was built for its BMI alone */
    str outcome, reason;
    uint64_t milliseconds;
    int64_t time;
    state_entry state; /* of the last success; zeroed if there was none */
} last_compile;
typedef VEC(last_compile) last_compiles;

/* Those with an output first, and among each kind the latest first. */
last_compiles last_compiles_of(const work *w, arena *a, str source);
bool last_compile_failed(const work *w, arena *a, str source);
/* Whether the source, and the headers that it read, are still as they were. */
bool last_compile_holds(work *w, const snapshot_unit *u, const last_compile *last);

#endif
