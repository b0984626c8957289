#include "cache/clock.h"
#include "cache/local_state.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <time.h>

enum {
    LARGEST_BATCH = 4 << 20,
    MOST_BATCH_ROWS = 512,
    BYTES_A_BATCH_ROW = 256 << 10,
    SMALLEST_PATCHED = 1024,
    LARGEST_PATCHED = 128 << 20,
    WARNING_INTERVAL_MS = 10 * 60 * 1000,
};

typedef struct writing {
    local *local;
    void (*body)(transaction *t, totals *sums, void *context);
    void *context;
    uint64_t used;
} writing;

static void write_with_totals(transaction *t, void *context)
{
    writing *w = context;
    totals sums = totals_get(t);
    w->body(t, &sums, w->context);
    sums.limit = w->local->limit;
    sums.clock = w->local->clock;
    totals_put(t, sums);
    w->used = transaction_used(t);
}

int local_write(local *l, void (*body)(transaction *t, totals *sums, void *context), void *context)
{
    writing w = {l, body, context, 0};
    int status = database_write(l->database, write_with_totals, &w);
    if (database_is_damaged(l->database)) {
        database_renew(l->database);
        l->used = 0;
        status = database_write(l->database, write_with_totals, &w);
    }
    if (!status)
        l->used = w.used;
    return status;
}

size_t local_batch_rows(const local *l)
{
    uint64_t count = 2 + l->limit / BYTES_A_BATCH_ROW;
    return count < MOST_BATCH_ROWS ? count : MOST_BATCH_ROWS;
}

/* A change, ready for a transaction. With nothing packed, it removes. */
typedef struct prepared {
    row row;
    buf packed;
    bool is_known; /* the same blob is stored already */
} prepared;
typedef VEC(prepared) batch;

static uint64_t family_of(const entry *e)
{
    if (e->key.type != ENTRY_BLOB || !e->label.name.len || e->content.len < SMALLEST_PATCHED ||
        e->content.len > LARGEST_PATCHED)
        return 0;
    hasher h = hasher_start("family");
    hasher_add(&h, e->label.kind);
    hasher_add(&h, e->label.name);
    uint64_t family;
    memcpy(&family, hasher_finish(&h).bytes, sizeof family);
    return le64toh(family) | 1;
}

typedef struct base_search {
    uint64_t family;
    row row;
    bool found;
} base_search;

static void search_base(transaction *t, void *context)
{
    base_search *s = context;
    s->found = row_find_base(t, s->family, &s->row);
}

/* A patch is always on a whole blob, so a read needs two entries at most. When versions have
 * drifted so far that a patch saves little, the new one is stored whole and becomes the base. */
static bool pack_as_patch(local *l, const entry *e, prepared *p)
{
    base_search s = {.family = p->row.family};
    if (database_read(l->database, search_base, &s) || !s.found)
        return false;
    arena scratch = {0};
    entry base = {.key = s.row.key};
    bool damaged;
    bool ok = local_load(l, &scratch, &base, &s.row, &damaged);
    if (ok)
        pack_entry(&p->packed, e, base.content);
    arena_free(&scratch);
    if (!ok || p->packed.len * s.row.size * 4 > s.row.stored_size * e->content.len * 3) {
        p->packed.len = 0;
        return false;
    }
    p->row.base = base.key.id;
    p->row.family = 0;
    return true;
}

/* Reads it in full, so that putting a blob again mends a damaged copy. */
static bool is_stored(local *l, entry_key key)
{
    arena scratch = {0};
    row r;
    bool damaged;
    bool ok = local_load(l, &scratch, &(entry){.key = key}, &r, &damaged);
    arena_free(&scratch);
    return ok;
}

static prepared prepare(local *l, const change *c)
{
    const entry *e = &c->entry;
    prepared p = {.row = {.key = e->key,
                          .stamp = c->stamp,
                          .used = (uint64_t)time(NULL),
                          .size = e->content.len}};
    if (c->removes || (p.is_known = e->key.type == ENTRY_BLOB && is_stored(l, e->key)))
        return p;
    p.row.family = family_of(e);
    if (!p.row.family || !pack_as_patch(l, e, &p))
        pack_entry(&p.packed, e, S(""));
    /* What cannot stay must not push out everything else first. */
    if (p.packed.len > l->limit - l->limit / 8)
        buf_free(&p.packed);
    return p;
}

static void touch(transaction *t, entry_key key, uint64_t stamp)
{
    row r;
    if (!row_get(t, key, &r) || r.stamp > stamp)
        return;
    r.stamp = stamp;
    r.used = (uint64_t)time(NULL);
    row_update(t, &r);
}

static void apply_batch(transaction *t, totals *sums, void *context)
{
    const batch *b = context;
    VEC_EACH (p, *b) {
        row base;
        if (p->is_known)
            touch(t, p->row.key, p->row.stamp);
        else if (!p->packed.len)
            row_delete(t, sums, p->row.key);
        else if (!digest_is_set(p->row.base) ||
                 row_get(t, (entry_key){ENTRY_BLOB, p->row.base}, &base))
            row_insert(t, sums, &p->row, buf_str(&p->packed));
    }
}

/* Keeps the eviction that makes room for a batch from taking what the batch relies on. */
static void touch_needed(transaction *t, totals *sums, void *context)
{
    (void)sums;
    const batch *b = context;
    VEC_EACH (p, *b) {
        if (p->is_known)
            touch(t, p->row.key, p->row.stamp);
        else if (digest_is_set(p->row.base))
            touch(t, (entry_key){ENTRY_BLOB, p->row.base}, p->row.stamp);
    }
}

static void write_batch(local *l, batch *b, uint64_t bytes)
{
    if (l->used + unpacked_measure(l->files).size + bytes > l->limit) {
        local_write(l, touch_needed, b);
        local_make_room(l, bytes);
    }
    int status = local_write(l, apply_batch, b);
    if (status <= 0)
        return;
    if (clock_ms() >= l->quiet_until) {
        l->quiet_until = clock_ms() + WARNING_INTERVAL_MS;
        notices_add(l->notices,
                    "cannot write to the cache in %.*s: %s; free some space, or lower BMI_MAX_SIZE",
                    SA(l->folder->dir), mdb_strerror(status));
    }
    if (status == ENOSPC || status == EDQUOT || status == EFBIG) {
        local_retreat(l);
        local_write(l, apply_batch, b);
    }
}

/* Whether `c` must see the batch written: it has the same key, or could be a patch on a member. */
static bool depends_on(const batch *b, const change *c)
{
    uint64_t family = family_of(&c->entry);
    VEC_EACH (p, *b) {
        if (c->entry.key.type == ENTRY_BLOB &&
            (digest_eq(p->row.key.id, c->entry.key.id) || (family && p->row.family == family)))
            return true;
    }
    return false;
}

change *local_write_changes(local *l, change *first, const change *last)
{
    arena scratch = {0};
    batch b = {0};
    uint64_t bytes = 0;
    uint64_t most = l->limit / 32 < LARGEST_BATCH ? l->limit / 32 : LARGEST_BATCH;
    change *c = first;
    for (;; c = c->next) {
        VEC_PUSH(&scratch, &b, prepare(l, c));
        bytes += b.at[b.len - 1].packed.len;
        if (c == last || b.len >= local_batch_rows(l) ||
            bytes + c->next->entry.content.len > most || depends_on(&b, c->next))
            break;
    }
    write_batch(l, &b, bytes);
    VEC_EACH (p, b)
        buf_free(&p->packed);
    arena_free(&scratch);
    return c;
}

static void apply_uses(transaction *t, totals *sums, void *context)
{
    (void)sums;
    const use_list *uses = context;
    VEC_EACH (u, *uses)
        touch(t, (*u)->key, (*u)->stamp);
}

static int by_key(const void *x, const void *y)
{
    return memcmp(&(*(use *const *)x)->key, &(*(use *const *)y)->key, sizeof(entry_key));
}

void local_write_uses(local *l, use_list uses)
{
    if (!uses.len)
        return;
    qsort((void *)uses.at, uses.len, sizeof(use *), by_key);
    for (size_t done = 0; done < uses.len;) {
        use_list part = {.at = uses.at + done, .len = local_batch_rows(l)};
        if (part.len > uses.len - done)
            part.len = uses.len - done;
        if (local_write(l, apply_uses, &part))
            return;
        done += part.len;
    }
}
