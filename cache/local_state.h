/* What the files behind local.h share: local.c queues and reads, local_patch.c chooses how to pack,
 * local_write.c writes, and local_tend.c evicts, lists and verifies. */
#ifndef CACHE_LOCAL_STATE_H
#define CACHE_LOCAL_STATE_H

#include "base/map.h"
#include "cache/local.h"
#include "cache/rows.h"

#include <stdatomic.h>

/* A put or a removal that is not yet in the database. */
typedef struct change {
    struct change *next;
    arena memory; /* holds this too */
    entry entry;
    bool removes;
    _Atomic uint64_t stamp;
} change;

/* A read that is not yet in the database. */
typedef struct use {
    entry_key key;
    uint64_t stamp;
} use;
typedef VEC(use *) use_list;

/* A change, ready for a transaction. With nothing packed, it removes. */
typedef struct prepared {
    row row;
    buf packed;
    bool is_known; /* the same blob is stored already */
} prepared;
typedef VEC(prepared) batch;

struct local {
    const folder *folder;
    database *database;
    unpacked *files;
    notices *notices;
    _Atomic uint64_t limit;
    _Atomic uint64_t used; /* bytes in the database's pages */
    /* Orders uses. It advances by one for each, and by one for each page put, so that the distance
     * between two stamps says how much of the store has turned over. */
    _Atomic uint64_t clock;
    pthread_t writer;

    pthread_mutex_t writing; /* held across changes to the database, and taken before `lock` */
    int64_t quiet_until;     /* no more warnings about failed writes until this time */

    pthread_mutex_t lock; /* for the fields below */
    pthread_cond_t work, progress;
    change *first, **last;
    map changes; /* the newest for each key */
    size_t queued_bytes;
    arena use_memory;
    map uses;
    int64_t due;             /* when the writer must next run; 0 if it need not */
    uint64_t started, ended; /* counts of the writer's rounds */
    bool closing;
};

/* local.c */
/* Reads from the database alone. `damaged` is set if the entry is there and unreadable. */
bool local_load(local *l, arena *a, entry *e, row *r, bool *damaged);

/* local_patch.c; the caller holds `writing`. */
/* Adds what the change needs to the batch, and returns its packed size. */
uint64_t local_prepare(local *l, arena *a, batch *b, const change *c);
/* Whether `c` must see the batch written: it has the same key, or could be a patch on a member. */
bool local_depends_on(const batch *b, const change *c);

/* local_write.c; the caller holds `writing`. */
/* Runs `body` in a transaction that also keeps the totals. */
int local_write(local *l, void (*body)(transaction *t, totals *sums, void *context), void *context);
/* Writes a batch from the head of the list that ends at `last`, and returns the last one done. */
change *local_write_changes(local *l, change *first, const change *last);
void local_write_uses(local *l, use_list uses);
/* How many rows one transaction may touch. Each costs a copied page until it has ended. */
size_t local_batch_rows(const local *l);

/* local_tend.c; the caller holds `writing`. */
/* Evicts, if the limit would not hold with `more` bytes of entries. */
void local_make_room(local *l, uint64_t more);
/* Frees space on a full disk. */
void local_retreat(local *l);
/* Renews a damaged file, evicts, and compacts a file far above the limit. */
void local_settle(local *l);

#endif
