/* All that including a header may bring in, whatever the conditions come to. If none of it is
 * loud, the header can affect a scan only through the macros that those files change. */
#ifndef DAEMON_SCAN_CLOSURE_H
#define DAEMON_SCAN_CLOSURE_H

#include "daemon/scan/context.h"

/* A set of headers: a bit for each id. */
typedef VEC(uint64_t) header_set;

typedef struct closure {
    header_set members; /* all of them loaded */
} closure;

/* Adds the header, and says whether it was new. */
bool scan_set_add(arena *a, header_set *set, const header *h);
void scan_set_merge(arena *a, header_set *set, header_set more);
/* Whether a directive in these loaded headers changes a macro with this hash. */
bool scan_set_changes(scan_context *c, header_set set, uint32_t hash);

/* NULL if anything in it is loud. */
const closure *scan_quiet_closure(scan_context *c, header *h);

#endif
