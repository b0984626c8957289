/* A process's view: what decides which files it sees, and what it may do with them. The daemon
 * reads and writes in its client's place, so it serves only a client whose view is its own. */
#ifndef SCHEMA_VIEW_H
#define SCHEMA_VIEW_H

#include "base/str.h"

enum { VIEW_LIMITS = 4 };

/* The strings are only ever compared. A client that says nothing has them empty. */
typedef struct process_view {
    str mounts; /* the mount namespace, and the root within it */
    str rights; /* user, groups, capabilities, and whether a sandbox may confine it */
    uint64_t limits[VIEW_LIMITS]; /* the hard limits that a daemon cannot raise by itself */
} process_view;

process_view view_own(arena *a);
/* Raises this process's limits to those hard ones. */
void view_raise_limits(void);
bool view_has_lower_limit(const process_view *v, const process_view *other);

#endif
