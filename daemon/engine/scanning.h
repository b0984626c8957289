/* The first look at units: the store's manifest, else the native scanner. */
#ifndef DAEMON_ENGINE_SCANNING_H
#define DAEMON_ENGINE_SCANNING_H

#include "daemon/graph/graph.h"

#include <stdatomic.h>

/* Reads sources on the pool while the caller waits for a compiler's probe. It must not move. */
typedef struct read_ahead {
    const work *work;
    const command *commands;
    size_t count;
    atomic_bool ended;
    task_group reading;
} read_ahead;

/* With the first three fields set. For tasks. */
void scanning_read_ahead(read_ahead *r);
void scanning_end_read_ahead(read_ahead *r);

/* Sets each node's unit and keys, or its problem. A task. */
void scanning_run(nodes units);
/* Brings the index's rows for those that are the workspace's sources up to date. A task. */
void scanning_index(plan *p, nodes units);

#endif
