/* A server that holds packed entries. Look-ups run on the caller's thread, and uploads on one of
 * the remote's own, in order. A server that fails is left alone for a while, with one warning.
 * Safe on any thread. */
#ifndef CACHE_REMOTE_H
#define CACHE_REMOTE_H

#include "cache/notices.h"
#include "cache/pack.h"

/* Where a queued upload finds a blob that it does not carry. */
typedef struct blob_source {
    bool (*read)(void *context, arena *a, entry *e);
    void *context;
} blob_source;

/* Makes no connection yet. */
remote *remote_open(str setting, blob_source source, notices *n, error *err);
/* Finishes the uploads first. */
void remote_close(remote *r);
/* Adds its counts. */
void remote_measure(remote *r, store_usage *usage);

/* Fills in the entry with `e->key`. */
bool remote_get(remote *r, arena *a, entry *e);
/* These do nothing in read-only mode. A blob that the server has is not sent again. */
void remote_put(remote *r, const entry *e);
void remote_share(remote *r, digest blob);
/* Sends a record unless the server has one under its key. */
void remote_offer(remote *r, const entry *e);
/* Offers it, and replaces its content if the server is found to have an earlier one. */
void remote_put_first(remote *r, arena *a, entry *e);

#endif
