/* Loading a snapshot. For tasks. */
#ifndef DAEMON_QUERY_SNAPSHOT_LOAD_H
#define DAEMON_QUERY_SNAPSHOT_LOAD_H

#include "daemon/query/snapshot.h"

/* Fills an empty snapshot from the workspace at the client's folder. */
bool snapshot_load(work *w, snapshot *t, error *err);

#endif
