#include "cache/local_state.h"

#include <stdlib.h>

enum { LABEL_BYTES = 1200, SMALLEST_COMPACTED = 128 << 10 };

typedef struct census {
    arena *arena;
    rows rows;
} census;

static void take_census(transaction *t, void *context)
{
    census *c = context;
    c->rows = rows_all(t, c->arena);
}

static rows all_rows(local *l, arena *a)
{
    census c = {.arena = a};
    database_read(l->database, take_census, &c);
    return c.rows;
}

/* Oldest first, and a patch before a base of the same age. */
static int by_age(const void *x, const void *y)
{
    const row *first = x;
    const row *second = y;
    if (first->stamp != second->stamp)
        return first->stamp < second->stamp ? -1 : 1;
    return digest_is_set(second->base) - digest_is_set(first->base);
}

static int by_key(const void *key, const void *item)
{
    return memcmp(key, &((const row *)item)->key, sizeof(entry_key));
}

/* A base is as young as its youngest patch, so it outlives them all. */
static rows eviction_order(local *l, arena *a)
{
    rows all = all_rows(l, a);
    VEC_EACH (r, all) {
        if (!digest_is_set(r->base))
            continue;
        row *base = bsearch(&(entry_key){ENTRY_BLOB, r->base}, all.at, all.len, sizeof *r, by_key);
        if (base && base->stamp < r->stamp)
            base->stamp = r->stamp;
    }
    if (all.len)
        qsort(all.at, all.len, sizeof(row), by_age);
    return all;
}

typedef struct eviction {
    rows order;
    uint64_t target;
    size_t from, most, to;
} eviction;

static void evict_some(transaction *t, totals *sums, void *context)
{
    eviction *e = context;
    for (e->to = e->from; e->to < e->order.len && e->to - e->from < e->most; e->to++) {
        if (transaction_used(t) <= e->target)
            break;
        sums->evicted += row_delete(t, sums, e->order.at[e->to].key);
    }
}

static void evict_entries(local *l, uint64_t target, size_t first_batch)
{
    if (l->used <= target)
        return;
    arena scratch = {0};
    eviction e = {.order = eviction_order(l, &scratch), .target = target, .most = first_batch};
    while (l->used > target && !local_write(l, evict_some, &e) && e.to > e.from) {
        e.from = e.to;
        e.most += e.most < local_batch_rows(l);
    }
    arena_free(&scratch);
}

static uint64_t less(uint64_t x, uint64_t y)
{
    return x > y ? x - y : 0;
}

/* Gets down to `target`, but takes entries only if `bound` is passed without that. An unpacked file
 * can be made again from its entry, so files give way first, down to a quarter of the space. Held
 * files can push the entries no lower than half of it. */
static void evict(local *l, uint64_t bound, uint64_t target, uint64_t more)
{
    uint64_t room = less(target, l->used + more);
    unpacked_trim(l->files, room > target / 4 ? room : target / 4);
    uint64_t files = unpacked_measure(l->files).size;
    if (files > target / 2)
        files = target / 2;
    if (l->used + files + more > bound)
        evict_entries(l, less(target - files, more), local_batch_rows(l));
    if (l->used + unpacked_measure(l->files).size + more > bound)
        unpacked_trim(l->files, less(target, l->used + more));
}

/* Going a tenth below the limit spreads the cost of reading all rows over many writes. */
void local_make_room(local *l, uint64_t more)
{
    uint64_t limit = l->limit;
    if (l->used + unpacked_measure(l->files).size + more > limit)
        evict(l, limit, limit - limit / 10, more);
}

static void change_nothing(transaction *t, totals *sums, void *context)
{
    (void)t;
    (void)sums;
    (void)context;
}

/* Deleting copies pages too, so it starts with a few rows, whose pages then serve the rest. LMDB
 * hands a page out again two transactions after it was freed. */
void local_retreat(local *l)
{
    database_drop_damaged(l->database);
    unpacked_trim(l->files, 0);
    uint64_t before = l->used;
    evict_entries(l, before - before / 4, 1);
    if (l->used >= before) {
        database_discard(l->database);
        l->used = 0;
    }
    local_write(l, change_nothing, NULL);
}

typedef struct summary {
    totals sums;
    uint64_t entries;
} summary;

static void read_summary(transaction *t, void *context)
{
    *(summary *)context = (summary){totals_get(t), transaction_count(t, TABLE_ROWS)};
}

void local_settle(local *l)
{
    summary found = {0};
    database_check(l->database);
    local_make_room(l, 0);
    if (database_read(l->database, read_summary, &found) || found.sums.limit != l->limit)
        local_write(l, change_nothing, NULL);
    uint64_t size = database_file_size(l->database);
    if (size > SMALLEST_COMPACTED && less(size, l->limit) > l->limit / 4)
        database_compact(l->database, NULL);
}

store_usage local_measure(local *l)
{
    local_flush(l);
    summary found = {0};
    database_read(l->database, read_summary, &found);
    unpacked_usage files = unpacked_measure(l->files);
    return (store_usage){.limit = l->limit,
                         .entries = found.entries,
                         .size = found.sums.size,
                         .stored_size = found.sums.stored_size,
                         .unpacked_files = files.files,
                         .unpacked_size = files.size,
                         .file_size = database_file_size(l->database),
                         .evicted = found.sums.evicted};
}

typedef struct listing {
    arena *arena;
    store_entries entries;
} listing;

static void list_entries(transaction *t, void *context)
{
    listing *list = context;
    arena scratch = {0};
    rows all = rows_all(t, &scratch);
    if (all.len)
        qsort(all.at, all.len, sizeof(row), by_age);
    buf start = {0};
    for (size_t i = all.len; i-- > 0 && !t->status;) {
        const row *r = &all.at[i];
        start.len = 0;
        row_read(t, r, LABEL_BYTES, &start);
        VEC_PUSH(list->arena, &list->entries,
                 (store_entry){r->key.id, r->key.type == ENTRY_BLOB,
                               label_copy(list->arena, packed_label(buf_str(&start))), r->size,
                               r->stored_size, (int64_t)r->used});
    }
    buf_free(&start);
    arena_free(&scratch);
}

store_entries local_list(local *l, arena *a)
{
    local_flush(l);
    listing list = {.arena = a};
    return database_read(l->database, list_entries, &list) ? (store_entries){0} : list.entries;
}

/* Unless it was stored anew since it was read. */
static void remove_damaged(transaction *t, totals *sums, void *context)
{
    const row *damaged = context;
    row r;
    if (row_get(t, damaged->key, &r) && r.first_chunk == damaged->first_chunk)
        row_delete(t, sums, r.key);
}

static void verify_entry(local *l, arena *a, entry_key key, strs *findings)
{
    arena scratch = {0};
    row r;
    bool damaged;
    local_load(l, &scratch, &(entry){.key = key}, &r, &damaged);
    if (damaged) {
        pthread_mutex_lock(&l->writing);
        local_write(l, remove_damaged, &r);
        pthread_mutex_unlock(&l->writing);
        strs_push(a, findings,
                  str_format(a, "removed the damaged %s %s",
                             key.type == ENTRY_BLOB ? "blob" : "record",
                             digest_hex(&scratch, key.id).ptr));
    }
    arena_free(&scratch);
}

uint64_t local_verify(local *l, arena *a, strs *findings)
{
    uint64_t renewals = database_renewals(l->database);
    local_flush(l);
    arena scratch = {0};
    rows all = all_rows(l, &scratch);
    VEC_EACH (r, all)
        verify_entry(l, a, r->key, findings);
    arena_free(&scratch);
    local_flush(l);
    if (database_renewals(l->database) != renewals)
        strs_push(a, findings, S("set the damaged database aside, and started an empty one"));
    return all.len;
}

bool local_shrink(local *l, uint64_t bytes, error *err)
{
    local_flush(l);
    pthread_mutex_lock(&l->writing);
    database_drop_damaged(l->database);
    if (!bytes || l->used + unpacked_measure(l->files).size > bytes)
        evict(l, bytes, bytes, 0);
    bool ok = database_compact(l->database, err);
    pthread_mutex_unlock(&l->writing);
    return ok;
}
