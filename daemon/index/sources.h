/* The index's rows for sources: what each provides, imports and includes. */
#ifndef DAEMON_INDEX_SOURCES_H
#define DAEMON_INDEX_SOURCES_H

#include "base/map.h"
#include "daemon/index/db.h"
#include "daemon/scan/scan.h"

typedef struct indexed_source {
    str root;
    str path; /* relative to the root */
    digest content;
    bool is_c;
    const unit *unit;
    str finding; /* what keeps the scan from being sure, if anything */
} indexed_source;

/* Changes whenever the source's rows would. */
digest sources_stamp(const indexed_source *source);
/* The stamps in the index, each a str by its path. With a path, only that one. */
map sources_stamps(db *d, arena *a, str root, str path);
/* `scan` gives the includes. */
void sources_put(db *d, const indexed_source *source, const scan_result *scan);
void sources_remove(db *d, str root, str path);
/* Removes all that the index says of a workspace. */
void sources_forget_workspace(db *d, str root);

#endif
