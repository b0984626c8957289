/* What outlives requests: the daemon's view of files, its store and index, and its memories. */
#ifndef DAEMON_REQUEST_SERVICES_H
#define DAEMON_REQUEST_SERVICES_H

#include "cache/store.h"
#include "daemon/index/db.h"
#include "daemon/request/answers.h"
#include "daemon/request/lease.h"
#include "daemon/request/summaries.h"
#include "daemon/scan/scan.h"
#include "daemon/watch/arrivals.h"
#include "daemon/watch/files.h"

#include <time.h>

typedef struct services {
    arena arena;
    str dir; /* the state folder */
    files *files;
    arrivals *arrivals;
    scanner *scanner;
    store *store;    /* NULL if it cannot be opened */
    store *stand_in; /* a temporary store, while that is so or its disk is full */
    str stand_in_dir, stand_in_reason;
    db *db;
    leases leases;
    summaries summaries;
    answers answers;
    task_queue file_change; /* tasks that wait for any file to change */
    size_t watchers;        /* how many of those there are */
    time_t started;
    uint64_t requests;
} services;

/* NULL, with a message, if not even a temporary store can be made. */
services *services_open(struct uv_loop_s *loop, str dir, error *err);
/* Has new requests use a temporary store until the daemon rests. False if none can be made. */
bool services_stand_in(services *s, str reason);
/* Records the files that were read, frees what only a busy daemon needs, and forgets deleted
 * workspaces. A task, with no request. */
void services_rest(services *s);
/* A task, after the last request. */
void services_close(services *s);

#endif
