/* The packed entries on this machine. A put is readable at once; a thread packs and writes what
 * has gathered, and keeps the store within its limit. Safe on any thread. */
#ifndef CACHE_LOCAL_H
#define CACHE_LOCAL_H

#include "cache/notices.h"
#include "cache/pack.h"
#include "cache/unpacked.h"

typedef struct local local;

local *local_open(const folder *f, unpacked *files, notices *n, error *err);
void local_close(local *l);
/* Looks whether somebody deleted or cut the database. */
void local_check(local *l);

/* Fills in the entry with `e->key`. */
bool local_get(local *l, arena *a, entry *e);
bool local_has(local *l, entry_key key);
/* Copies the entry. Waits while too much is still to be written. */
void local_put(local *l, const entry *e);
/* Like local_put, but takes over `memory`, which holds the content. */
void local_give(local *l, const entry *e, arena *memory);
void local_remove(local *l, entry_key key);

void local_set_limit(local *l, uint64_t bytes);
/* To be called when unpacked files came or were released. */
void local_mind_limit(local *l);
void local_flush(local *l);

/* As the store's calls of the same names. */
store_usage local_measure(local *l);
store_entries local_list(local *l, arena *a);
uint64_t local_verify(local *l, arena *a, strs *findings);
bool local_shrink(local *l, uint64_t bytes, error *err);

#endif
