/* The counts behind `bmi cache stats`. */
#ifndef DAEMON_INDEX_COUNTERS_H
#define DAEMON_INDEX_COUNTERS_H

#include "daemon/index/db.h"

/* These names are stored, and are fields of the JSON. */
#define COUNTER_HITS "hits"
#define COUNTER_COMPILES "compiles"
#define COUNTER_FAILURES "failures"
#define COUNTER_BMIS_KEPT "bmis_kept"
#define COUNTER_BMIS_ALONE "bmis_alone"
#define COUNTER_SPARED "spared"
#define COUNTER_SAVED_MS "milliseconds_saved"
/* Each of these is followed by a reason. */
#define COUNTER_MISSES "misses: "
#define COUNTER_UNCACHED "uncached: "

void counter_add(db *d, const char *name, uint64_t amount);
void counter_add_reason(db *d, const char *group, const char *reason);

#endif
