/* The questions, and the locking. One about a known path takes only the read lock. A file is read
 * and hashed with no lock held. */
#include "daemon/watch/files.h"

#include "base/path.h"
#include "daemon/watch/history.h"
#include "daemon/watch/ledger.h"
#include "daemon/watch/pump.h"
#include "daemon/watch/refresh.h"
#include "daemon/watch/walk.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>

enum { UNUSED_SECONDS = 4 * 60 * 60 };

static void lock(files *f)
{
    pthread_rwlock_wrlock(&f->lock);
}

static void unlock(files *f)
{
    pthread_rwlock_unlock(&f->lock);
}

static void announce(files *f)
{
    if (atomic_exchange(&f->announced, f->generation) != f->generation && f->pump)
        pump_wake(f->pump);
}

static void refresh(files *f, bool poll)
{
    refresh_watched(f);
    if (poll)
        refresh_polled(f);
    announce(f);
}

static void take_in(void *f, bool poll)
{
    lock(f);
    refresh(f, poll);
    unlock(f);
}

static uint64_t announced_generation(void *f)
{
    return atomic_load(&((files *)f)->announced);
}

static bool needs_polling(void *f)
{
    return atomic_load(&((files *)f)->polling);
}

static void open_events(files *f)
{
    if (events_are_off()) {
        buf_add(&f->why_polled, S("BMI_WATCH turns watching off; unset it, then run `bmi stop`"));
        return;
    }
    f->events = events_open();
    if (!f->events) {
        const char *remedy = events_remedy(errno);
        buf_add(&f->why_polled, str_of(remedy ? remedy : "the system refused to watch files"));
        return;
    }
    uint64_t ours;
    f->watch_limit = events_watch_limit();
    f->limit_is_ours = str_to_u64(str_of(getenv("BMI_MAX_WATCHES")), &ours);
    if (f->limit_is_ours && ours < f->watch_limit)
        f->watch_limit = ours;
}

files *files_open(struct uv_loop_s *loop)
{
    files *f = mem_alloc(sizeof *f);
    pthread_rwlockattr_t fair;
    pthread_rwlockattr_init(&fair);
    pthread_rwlockattr_setkind_np(&fair, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&f->lock, &fair);
    pthread_rwlockattr_destroy(&fair);
    f->generation = 1;
    atomic_store(&f->announced, f->generation);
    f->root = node_new(f, NULL, S("/"));
    f->history = history_new();
    (void)history_check_clock(f);
    open_events(f);
    int descriptor = f->events ? events_descriptor(f->events) : -1;
    if (loop)
        f->pump = pump_open(
            loop, (pump_source){descriptor, take_in, announced_generation, needs_polling, f});
    return f;
}

void files_close(files *f)
{
    if (f->pump)
        pump_close(f->pump);
    if (f->events)
        events_close(f->events);
    MAP_EACH (entry, &f->nodes) {
        node *n = entry->value;
        free((char *)n->text.ptr);
        free(n);
    }
    walk_forget(f);
    map_free(&f->nodes);
    map_free(&f->watches);
    buf_free(&f->child_path);
    buf_free(&f->why_polled);
    free((void *)f->poll_list);
    free(f->history);
    pthread_rwlock_destroy(&f->lock);
    free(f);
}

void files_use_ledger(files *f, files_ledger ledger)
{
    f->ledger = ledger;
}

uint64_t files_sync(files *f)
{
    lock(f);
    refresh(f, true);
    uint64_t generation = f->generation;
    unlock(f);
    return generation;
}

/* The node that exists at the place, or NULL. */
static node *use(const files *f, place end)
{
    node *n = end.node;
    if (n && atomic_load_explicit(&n->used, memory_order_relaxed) != f->seconds)
        atomic_store_explicit(&n->used, f->seconds, memory_order_relaxed);
    return n && !end.beyond && n->stamp.mode ? n : NULL;
}

/* Takes one lock or the other, and returns what exists at the path, or NULL. */
static node *lock_and_find(files *f, str path)
{
    place end;
    pthread_rwlock_rdlock(&f->lock);
    if (!walk_recall(f, path, &end)) {
        unlock(f);
        lock(f);
        end = walk_find(f, path);
    }
    return use(f, end);
}

static file_kind kind_of(uint32_t mode)
{
    if (S_ISREG(mode))
        return FILE_REGULAR;
    return S_ISDIR(mode) ? FILE_FOLDER : FILE_OTHER;
}

file_info files_stat(files *f, str path)
{
    file_info info = {0};
    const node *n = lock_and_find(f, path);
    if (n) {
        const stamp *s = &n->stamp;
        info = (file_info){kind_of(s->mode), s->size,  s->mtime_ns,
                           s->device,        s->inode, (s->mode & 0111) != 0};
    }
    unlock(f);
    return info;
}

/* A file that is being read with no lock held, while its node may go stale or be freed. */
typedef struct reading {
    str path;
    uint64_t loaded;
    int64_t began_ns;
    stamp stamp;
    bool may_recall;
} reading;

static reading begin_reading(const files *f, arena *a, const node *n)
{
    return (reading){str_copy(a, node_path(n)), n->loaded, disk_clock_ns(), n->stamp,
                     ledger_may_know(f, n)};
}

static void learn_content(files *f, node *n, digest content, int64_t began_ns)
{
    /* What a racy file held before this reading is anyone's guess. */
    if (n->racy && node_is_polled(n))
        n->loaded = ++f->tick;
    n->content = content;
    n->racy = node_is_racy(n, began_ns);
    n->settled = stamp_is_before(&n->stamp, began_ns, true);
    n->unrecorded = true;
}

/* `content` is NULL if the reading failed with `code`. */
static void end_reading(files *f, reading r, const digest *content, int code)
{
    lock(f);
    node *n = map_get(&f->nodes, r.path);
    if (!content) {
        /* The failure may pass with no event, so no answer may rest on it. */
        f->generation += code != EACCES && code != EPERM && code != EFBIG;
    } else if (n && n->loaded && digest_is_set(n->content)) {
        if (!digest_eq(n->content, *content))
            node_change(f, n);
        /* The ledger's keeper may have learnt more of the file than its digest. */
        n->unrecorded = true;
    } else if (n && n->loaded == r.loaded) {
        learn_content(f, n, *content, r.began_ns);
    }
    unlock(f);
}

static bool recall(files *f, reading r, digest *content)
{
    ledger_entry entry = {.path = r.path, .stamp = r.stamp};
    bool due;
    if (!r.may_recall || !ledger_recall(f, &entry, &due))
        return false;
    lock(f);
    node *n = map_get(&f->nodes, r.path);
    bool current = n && n->loaded == r.loaded;
    if (current && !digest_is_set(n->content)) {
        n->content = entry.content;
        n->settled = true;
        n->unrecorded |= due;
    }
    if (current)
        *content = n->content;
    unlock(f);
    return current;
}

static bool find_digest(files *f, str path, bool may_read, digest *content)
{
    const node *n = lock_and_find(f, path);
    bool ok = n && S_ISREG(n->stamp.mode);
    *content = ok ? n->content : (digest){0};
    if (!ok || digest_is_set(*content)) {
        unlock(f);
        return ok;
    }
    arena scratch = {0};
    reading r = begin_reading(f, &scratch, n);
    unlock(f);
    ok = recall(f, r, content);
    if (!ok && may_read) {
        ok = disk_digest(r.path.ptr, content);
        end_reading(f, r, ok ? content : NULL, errno);
    }
    arena_free(&scratch);
    return ok;
}

bool files_digest(files *f, str path, digest *content)
{
    return find_digest(f, path, true, content);
}

bool files_known_digest(files *f, str path, digest *content)
{
    return find_digest(f, path, false, content);
}

bool files_read_as(input_kind kind, files *f, arena *a, str path, str *bytes, digest *content,
                   error *err)
{
    const node *n = lock_and_find(f, path);
    uint32_t mode = n ? n->stamp.mode : 0;
    reading r = S_ISREG(mode) ? begin_reading(f, a, n) : (reading){0};
    unlock(f);
    if (mode && !S_ISREG(mode) && !S_ISDIR(mode))
        return fail(err, "cannot read %.*s: it is not a regular file", SA(path));
    int code = mode ? EISDIR : ENOENT;
    if (S_ISREG(mode)) {
        code = disk_read(kind, a, r.path.ptr, bytes) ? 0 : errno;
        input_note(kind, path, code ? 0 : bytes->len);
        digest found = code ? (digest){0} : digest_of(*bytes);
        end_reading(f, r, code ? NULL : &found, code);
        if (content)
            *content = found;
    }
    errno = code;
    return !code || input_fail(err, kind, path);
}

bool files_read(files *f, arena *a, str path, str *bytes, digest *content, error *err)
{
    return files_read_as(INPUT_BLOB, f, a, path, bytes, content, err);
}

bool files_list(files *f, arena *a, str path, file_entries *entries)
{
    lock(f);
    node *n = use(f, walk_find(f, path));
    bool ok = n && S_ISDIR(n->stamp.mode) && node_list(f, n);
    str listing = ok ? str_copy(a, n->text) : S("");
    unlock(f);
    *entries = (file_entries){0};
    for (str item; str_next(&listing, '\0', &item);) {
        uint32_t mode = DTTOIF((uint32_t)item.ptr[0]);
        file_entry entry = {str_tail(item, 1), kind_of(mode), S_ISLNK(mode)};
        if (entry.is_link)
            entry.kind = files_stat(f, path_join(a, path, entry.name)).kind;
        VEC_PUSH(a, entries, entry);
    }
    return ok;
}

str files_real_path(files *f, arena *a, str path)
{
    const node *n = lock_and_find(f, path);
    str real = n ? str_copy(a, node_path(n)) : S("");
    unlock(f);
    return real;
}

files_mark files_mark_now(files *f)
{
    lock(f);
    refresh(f, true);
    files_mark mark = {f->tick, disk_clock_ns()};
    unlock(f);
    return mark;
}

static bool is_steady(files *f, node *n, void *mark)
{
    return history_is_steady(f, n, *(const files_mark *)mark);
}

bool files_unchanged_since(files *f, str path, files_mark mark)
{
    lock(f);
    bool steady = walk_all(f, path, is_steady, &mark);
    unlock(f);
    return steady;
}

void files_on_change(files *f, void (*changed)(void *), void *arg)
{
    if (f->pump)
        pump_listen(f->pump, changed, arg);
}

void files_record(files *f)
{
    arena scratch = {0};
    lock(f);
    ledger_entries entries = ledger_collect(f, &scratch);
    announce(f);
    unlock(f);
    ledger_write(f, entries);
    arena_free(&scratch);
}

void files_trim(files *f)
{
    arena scratch = {0};
    lock(f);
    refresh(f, true);
    /* The sweep frees the nodes that know of a change. */
    ledger_entries entries = ledger_collect(f, &scratch);
    refresh_sweep(f, UNUSED_SECONDS);
    /* Dropping many watches can overflow the queue, which is best found out now. */
    refresh(f, false);
    unlock(f);
    ledger_write(f, entries);
    arena_free(&scratch);
}

files_status files_report(files *f, arena *a)
{
    pthread_rwlock_rdlock(&f->lock);
    files_status status = {f->nodes.len, f->watches.len, 0, str_copy(a, buf_str(&f->why_polled))};
    for (size_t i = 0; i < f->poll_len; i++) {
        const node *n = f->poll_list[i];
        status.polled += n->polled;
        for (const node *child = n->first_child; n->polled && child; child = child->sibling)
            status.polled += child->loaded && !child->polled;
    }
    unlock(f);
    return status;
}
