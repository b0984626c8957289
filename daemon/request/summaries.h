/* Decoded summaries, shared by all requests until the daemon rests. Safe on any thread. */
#ifndef DAEMON_REQUEST_SUMMARIES_H
#define DAEMON_REQUEST_SUMMARIES_H

#include "base/map.h"
#include "cache/store.h"
#include "daemon/summary/summary.h"

#include <pthread.h>

typedef struct summaries {
    pthread_mutex_t lock;
    map decoded; /* by the digest of the blob */
} summaries;

void summaries_open(summaries *all);
/* No request may be running. */
void summaries_clear(summaries *all);
void summaries_close(summaries *all);

/* NULL if the store has lost it. It lasts until the request ends. */
const summary *summaries_get(summaries *all, store_view *view, digest blob);

#endif
