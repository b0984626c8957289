#include "cache/clock.h"
#include "cache/local_state.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#define DEFAULT_LIMIT UINT64_C(5000000000)

enum {
    MOST_QUEUED = 48 << 20,
    CHANGE_DELAY_MS = 10,
    USE_DELAY_MS = 2000,
    STAMP_BYTES = 4096,
    /* A use is not written down while the last one lies within this fraction of the limit, and
     * within this time. So builds with no work write nothing. */
    FRESH_FRACTION = 64,
    FRESH_SECONDS = 600,
};

/* The caller holds the lock. */
static void wake_writer(local *l, int64_t delay_ms)
{
    int64_t due = clock_ms() + delay_ms;
    if (l->due && l->due <= due)
        return;
    l->due = due;
    pthread_cond_signal(&l->work);
}

static void wake_soon(local *l)
{
    pthread_mutex_lock(&l->lock);
    wake_writer(l, 0);
    pthread_mutex_unlock(&l->lock);
}

static size_t weight(const change *c)
{
    return c->entry.content.len + sizeof *c + c->entry.label.name.len;
}

/* Drops the changes up to and with `last`, and returns the next. */
static change *retire(local *l, const change *last)
{
    pthread_mutex_lock(&l->lock);
    for (bool done = false; !done;) {
        change *c = l->first;
        done = c == last;
        l->first = c->next;
        l->queued_bytes -= weight(c);
        if (map_get(&l->changes, entry_key_str(&c->entry.key)) == c)
            map_remove(&l->changes, entry_key_str(&c->entry.key));
        arena_free(&c->memory);
    }
    change *next = l->first;
    if (!next)
        l->last = &l->first;
    pthread_cond_broadcast(&l->progress);
    pthread_mutex_unlock(&l->lock);
    return next;
}

/* Called and left with the lock held. Uses go first, so that eviction knows of them. */
static void run_round(local *l)
{
    arena memory = {0};
    use_list uses = {0};
    MAP_EACH (slot, &l->uses)
        VEC_PUSH(&memory, &uses, slot->value);
    map_free(&l->uses);
    arena_adopt(&memory, &l->use_memory);
    change *next = l->first;
    change *last = next;
    while (last && last->next)
        last = last->next;
    l->due = 0;
    l->started++;
    pthread_mutex_unlock(&l->lock);

    pthread_mutex_lock(&l->writing);
    local_write_uses(l, uses);
    while (next) {
        const change *done = local_write_changes(l, next, last);
        bool more = done != last;
        next = retire(l, done);
        if (!more)
            break;
    }
    local_settle(l);
    pthread_mutex_unlock(&l->writing);
    arena_free(&memory);

    pthread_mutex_lock(&l->lock);
    l->ended++;
    pthread_cond_broadcast(&l->progress);
}

static void *run_writer(void *data)
{
    local *l = data;
    pthread_setname_np(pthread_self(), "cache-writer");
    pthread_mutex_lock(&l->lock);
    while (l->due || !l->closing) {
        if (!l->due)
            pthread_cond_wait(&l->work, &l->lock);
        else if (l->closing || l->due <= clock_ms())
            run_round(l);
        else
            clock_wait(&l->work, &l->lock, l->due);
    }
    pthread_mutex_unlock(&l->lock);
    return NULL;
}

static void load_totals(transaction *t, void *context)
{
    local *l = context;
    totals sums = totals_get(t);
    if (t->status)
        return;
    l->clock = sums.clock;
    l->used = transaction_used(t);
    if (sums.limit)
        l->limit = sums.limit;
}

static void destroy(local *l)
{
    database_close(l->database);
    map_free(&l->changes);
    pthread_cond_destroy(&l->work);
    pthread_cond_destroy(&l->progress);
    pthread_mutex_destroy(&l->lock);
    pthread_mutex_destroy(&l->writing);
    free(l);
}

local *local_open(const folder *f, unpacked *files, notices *n, error *err)
{
    database *d = database_open(f, n, err);
    if (!d)
        return NULL;
    local *l = mem_alloc(sizeof *l);
    l->folder = f;
    l->database = d;
    l->files = files;
    l->notices = n;
    l->limit = DEFAULT_LIMIT;
    l->last = &l->first;
    pthread_mutex_init(&l->writing, NULL);
    pthread_mutex_init(&l->lock, NULL);
    clock_cond_init(&l->work);
    clock_cond_init(&l->progress);
    if (database_read(d, load_totals, l) && database_is_damaged(d))
        database_renew(d);
    if (pthread_create(&l->writer, NULL, run_writer, l) == 0)
        return l;
    fail(err, "cannot start a thread for the cache; raise the limit on processes");
    destroy(l);
    return NULL;
}

void local_close(local *l)
{
    pthread_mutex_lock(&l->lock);
    l->closing = true;
    pthread_cond_signal(&l->work);
    pthread_mutex_unlock(&l->lock);
    pthread_join(l->writer, NULL);
    if (database_is_damaged(l->database))
        database_renew(l->database);
    destroy(l);
}

void local_check(local *l)
{
    if (!database_check(l->database))
        wake_soon(l);
}

/* The caller holds the lock. */
static void note_use(local *l, entry_key key)
{
    use *u = map_get(&l->uses, entry_key_str(&key));
    if (!u) {
        u = NEW(&l->use_memory, use);
        u->key = key;
        map_put(&l->uses, entry_key_str(&u->key), u);
        wake_writer(l, USE_DELAY_MS);
    }
    u->stamp = ++l->clock;
}

static void note_row_use(local *l, const row *r)
{
    if (l->clock - r->stamp < l->limit / STAMP_BYTES / FRESH_FRACTION &&
        (uint64_t)time(NULL) - r->used < FRESH_SECONDS)
        return;
    pthread_mutex_lock(&l->lock);
    note_use(l, r->key);
    pthread_mutex_unlock(&l->lock);
}

typedef struct lookup {
    entry_key key;
    row *row;
    bool wants_content;
    bool found, lacks_base, too_large;
    buf packed, packed_base;
} lookup;

static void look_up(transaction *t, void *context)
{
    lookup *q = context;
    q->found = row_get(t, q->key, q->row);
    if (!q->found)
        return;
    row base = {0};
    bool is_patch = digest_is_set(q->row->base);
    q->lacks_base = is_patch && (!row_get(t, (entry_key){ENTRY_BLOB, q->row->base}, &base) ||
                                 digest_is_set(base.base));
    if (!q->wants_content || q->lacks_base)
        return;
    q->too_large = !input_fits(INPUT_BLOB, q->row->size + base.size);
    if (q->too_large)
        return;
    if (is_patch)
        row_read(t, &base, UINT64_MAX, &q->packed_base);
    row_read(t, q->row, UINT64_MAX, &q->packed);
}

static bool run_lookup(local *l, lookup *q)
{
    if (database_read(l->database, look_up, q) == 0)
        return q->found;
    wake_soon(l);
    return false;
}

bool local_load(local *l, arena *a, entry *e, row *r, bool *damaged)
{
    lookup q = {.key = e->key, .row = r, .wants_content = true};
    arena scratch = {0};
    bool found = run_lookup(l, &q) && !q.too_large;
    str base = {0};
    bool ok = found && !q.lacks_base &&
              (!q.packed_base.len || unpack_base(&scratch, buf_str(&q.packed_base), &base)) &&
              unpack_entry(a, buf_str(&q.packed), base, e);
    *damaged = found && !ok && (q.lacks_base || errno != ENOMEM);
    buf_free(&q.packed);
    buf_free(&q.packed_base);
    arena_free(&scratch);
    return ok;
}

/* Whether a queued change settles the question. With an arena, it copies the entry. */
static bool find_queued(local *l, arena *a, entry *e, bool *found)
{
    pthread_mutex_lock(&l->lock);
    change *c = map_get(&l->changes, entry_key_str(&e->key));
    *found = c && !c->removes;
    if (*found)
        c->stamp = ++l->clock;
    *found = *found && (!a || input_fits(INPUT_BLOB, c->entry.content.len));
    if (*found && a) {
        e->label = label_copy(a, c->entry.label);
        e->content = str_copy(a, c->entry.content);
    }
    pthread_mutex_unlock(&l->lock);
    return c != NULL;
}

static void enqueue(local *l, const entry *e, arena *memory, bool removes, bool yields)
{
    change *c = NEW(memory, change);
    c->entry = (entry){e->key, label_copy(memory, e->label), e->content};
    c->removes = removes;
    arena_adopt(&c->memory, memory);
    str key = entry_key_str(&c->entry.key);
    pthread_mutex_lock(&l->lock);
    while (l->queued_bytes > MOST_QUEUED) {
        wake_writer(l, 0);
        pthread_cond_wait(&l->progress, &l->lock);
    }
    if (yields && map_get(&l->changes, key)) {
        arena_free(&c->memory);
    } else {
        c->stamp = l->clock += 1 + e->content.len / STAMP_BYTES;
        *l->last = c;
        l->last = &c->next;
        l->queued_bytes += weight(c);
        map_put(&l->changes, key, c);
        wake_writer(l, CHANGE_DELAY_MS);
    }
    pthread_mutex_unlock(&l->lock);
}

bool local_get(local *l, arena *a, entry *e)
{
    bool found;
    if (find_queued(l, a, e, &found))
        return found;
    row r;
    bool damaged;
    if (local_load(l, a, e, &r, &damaged)) {
        note_row_use(l, &r);
        return true;
    }
    if (damaged) {
        notices_add(l->notices,
                    "the cache in %.*s held a damaged entry, which was removed; "
                    "`bmi cache verify` checks the rest",
                    SA(l->folder->dir));
        enqueue(l, &(entry){.key = e->key}, &(arena){0}, true, true);
    }
    return false;
}

bool local_has(local *l, entry_key key)
{
    bool found;
    if (find_queued(l, NULL, &(entry){.key = key}, &found))
        return found;
    row r;
    lookup q = {.key = key, .row = &r};
    if (!run_lookup(l, &q) || q.lacks_base)
        return false;
    note_row_use(l, &r);
    return true;
}

void local_give(local *l, const entry *e, arena *memory)
{
    enqueue(l, e, memory, false, false);
}

void local_put(local *l, const entry *e)
{
    arena memory = {0};
    local_give(l, &(entry){e->key, e->label, str_copy(&memory, e->content)}, &memory);
}

void local_remove(local *l, entry_key key)
{
    enqueue(l, &(entry){.key = key}, &(arena){0}, true, false);
}

void local_set_limit(local *l, uint64_t bytes)
{
    bytes = bytes ? bytes : 1;
    if (atomic_exchange(&l->limit, bytes) != bytes)
        wake_soon(l);
}

void local_mind_limit(local *l)
{
    if (l->used + unpacked_measure(l->files).size > l->limit)
        wake_soon(l);
}

void local_flush(local *l)
{
    pthread_mutex_lock(&l->lock);
    uint64_t round = l->started + 1;
    wake_writer(l, 0);
    while (l->ended < round)
        pthread_cond_wait(&l->progress, &l->lock);
    pthread_mutex_unlock(&l->lock);
}
