#include "cache/clock.h"
#include "cache/local_state.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

enum {
    LARGEST_BATCH = 4 << 20,
    MOST_BATCH_ROWS = 512,
    BYTES_A_BATCH_ROW = 256 << 10,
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
                 (row_get(t, (entry_key){ENTRY_BLOB, p->row.base}, &base) &&
                  !digest_is_set(base.base)))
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
        notices_add(l->notices, "cannot write to the cache in %.*s: %s; %s", SA(l->folder->dir),
                    mdb_strerror(status),
                    database_remedy(status, "free some space, or lower BMI_MAX_SIZE"));
    }
    if (status == ENOSPC || status == EDQUOT || status == EFBIG) {
        local_retreat(l);
        local_write(l, apply_batch, b);
    }
}

change *local_write_changes(local *l, change *first, const change *last)
{
    arena scratch = {0};
    batch b = {0};
    uint64_t bytes = 0;
    uint64_t most = l->limit / 32 < LARGEST_BATCH ? l->limit / 32 : LARGEST_BATCH;
    change *c = first;
    for (;; c = c->next) {
        bytes += local_prepare(l, &scratch, &b, c);
        if (c == last || b.len >= local_batch_rows(l) ||
            bytes + c->next->entry.content.len > most || local_depends_on(&b, c->next))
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
