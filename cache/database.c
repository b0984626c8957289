#include "cache/database.h"

#include "base/file.h"
#include "base/path.h"
#include "cache/crash.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum {
    SPARE_MAP = 16 << 20,
    WORKING_MEMORY = 256 << 20,
    PLENTY = 1 << 30,
    KEEP_DAMAGED_SECONDS = 24 * 60 * 60
};

static const char *const table_names[TABLE_COUNT] = {"rows", "chunks", "bases", "totals"};
/* A bad page can also spoil the heap, and bring the process down anywhere. So the marker moves on
 * by one name with each such crash, until a clean close. A crash inside LMDB goes to the last. */
static const char *const marker_names[] = {"sound", "crashed-once", "crashed-twice", "crashed"};
enum { LAST_MARKER = COUNT_OF(marker_names) - 1 };

struct database {
    arena memory;
    const folder *folder;
    notices *notices;
    str path, damaged_path, copy_path;
    const char *markers[COUNT_OF(marker_names)];
    crash_marker crash;
    atomic_bool damaged;
    _Atomic uint64_t file_size, renewals;

    pthread_rwlock_t lock; /* for the fields below, and for the file's content */
    MDB_env *env;          /* NULL if the file could not be opened again; the next write tries */
    MDB_dbi tables[TABLE_COUNT];
    size_t page_size, map_size;
    int fd;
    ino_t inode;
};

/* Anything else is blamed on the file. */
static bool is_system_failure(int status)
{
    return status == ENOSPC || status == EDQUOT || status == EFBIG || status == EROFS ||
           status == EACCES || status == EPERM || status == EMFILE || status == ENFILE ||
           status == ENOENT || status == ENOMEM || status == EAGAIN;
}

/* A bad page can make LMDB ask for any amount of memory, and then there is plenty for all else. */
static int judge(int status)
{
    return status == ENOMEM && mem_has_room(PLENTY) ? MDB_CORRUPTED : status;
}

static void report_damage(database *d, const char *what)
{
    if (!atomic_exchange(&d->damaged, true))
        notices_add(d->notices, "the cache in %.*s %s; it was set aside, and starts again empty",
                    SA(d->folder->dir), what);
}

static void close_file(database *d)
{
    crash_enter(&d->crash);
    if (d->env)
        mdb_env_close(d->env);
    crash_leave();
    d->env = NULL;
}

static uint64_t size_in_use(database *d)
{
    MDB_envinfo info;
    mdb_env_info(d->env, &info);
    return (info.me_last_pgno + 1) * d->page_size;
}

/* LMDB never writes a last page that it took and freed in one transaction. Making up the length
 * lets a short file always mean damage. */
static void note_file_size(database *d)
{
    uint64_t size = size_in_use(d);
    struct stat st;
    if (size != d->file_size && fstat(d->fd, &st) == 0 &&
        ((uint64_t)st.st_size >= size || ftruncate(d->fd, (off_t)size) == 0))
        d->file_size = size;
}

static int open_tables(database *d)
{
    MDB_txn *txn;
    int status = mdb_txn_begin(d->env, NULL, 0, &txn);
    if (status)
        return status;
    for (size_t i = 0; i < TABLE_COUNT && !status; i++)
        status = mdb_dbi_open(txn, table_names[i], MDB_CREATE, &d->tables[i]);
    if (!status)
        return mdb_txn_commit(txn);
    mdb_txn_abort(txn);
    return status;
}

/* A large map must leave the daemon memory to work with. */
static bool can_map(size_t size)
{
    size_t wanted = size + (size < WORKING_MEMORY ? size : WORKING_MEMORY);
    void *probe = mmap(NULL, wanted, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return probe != MAP_FAILED && munmap(probe, wanted) == 0;
}

static int map_file(database *d)
{
    struct stat st;
    d->map_size = SPARE_MAP + (file_stat(d->path, &st) ? (size_t)st.st_size : 0);
    int status = can_map(d->map_size) ? mdb_env_create(&d->env) : ENOMEM;
    if (status)
        return status;
    mdb_env_set_maxdbs(d->env, TABLE_COUNT);
    mdb_env_set_mapsize(d->env, d->map_size);
    status = mdb_env_open(d->env, d->path.ptr, MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC, 0600);
    if (status)
        return can_map(d->map_size) ? judge(status) : status;
    MDB_stat pages;
    mdb_env_stat(d->env, &pages);
    d->page_size = pages.ms_psize;
    mdb_env_get_fd(d->env, &d->fd);
    if (fcntl(d->fd, F_SETFD, FD_CLOEXEC) != 0 || fstat(d->fd, &st) != 0)
        return errno;
    d->inode = st.st_ino;
    d->file_size = (uint64_t)st.st_size;
    return d->file_size < size_in_use(d) ? MDB_CORRUPTED : judge(open_tables(d));
}

static int open_file(database *d)
{
    int armed = file_open(str_of(d->crash.name), O_WRONLY | O_CREAT, 0600);
    if (armed < 0)
        return errno;
    close(armed);
    crash_enter(&d->crash);
    crash_unless_progress();
    int status = map_file(d);
    if (status)
        close_file(d);
    else
        note_file_size(d);
    crash_leave();
    return status;
}

/* The file goes before the marker does, so that a death in between changes nothing. */
static int start_again(database *d)
{
    if (file_rename(d->path, d->damaged_path, NULL))
        utimensat(AT_FDCWD, d->damaged_path.ptr, NULL, 0);
    else
        file_remove(d->path);
    file_remove(str_of(d->crash.inside));
    int status = open_file(d);
    if (status)
        file_remove(d->path);
    d->damaged = status != 0;
    return status;
}

static database *make(const folder *f, notices *n)
{
    database *d = mem_alloc(sizeof *d);
    arena *a = &d->memory;
    d->folder = f;
    d->notices = n;
    d->path = path_join(a, f->dir, S("data.mdb"));
    d->damaged_path = path_join(a, f->dir, S("damaged.mdb"));
    d->copy_path = path_join(a, f->scratch, S("compact.mdb"));
    size_t found = 0;
    for (size_t i = 0; i <= LAST_MARKER; i++) {
        d->markers[i] = path_join(a, f->dir, str_of(marker_names[i])).ptr;
        if (access(d->markers[i], F_OK) == 0)
            found = i % LAST_MARKER;
    }
    d->crash = (crash_marker){d->markers[found], d->markers[LAST_MARKER], d->markers[found + 1]};
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setkind_np(&attributes, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&d->lock, &attributes);
    pthread_rwlockattr_destroy(&attributes);
    return d;
}

const char *database_remedy(int status, const char *otherwise)
{
    return status == ENOMEM ? "raise the limit (ulimit -v) above the cache's size" : otherwise;
}

database *database_open(const folder *f, notices *n, error *err)
{
    database *d = make(f, n);
    crash_watch(&d->crash);
    struct stat st;
    if (file_stat(d->damaged_path, &st) && time(NULL) - st.st_mtime > KEEP_DAMAGED_SECONDS)
        database_drop_damaged(d);
    bool crashed = file_stat(str_of(d->crash.inside), &st);
    int status = crashed ? MDB_CORRUPTED : open_file(d);
    if (status && !is_system_failure(status)) {
        report_damage(d, crashed ? "seems to have crashed the daemon" : "is damaged");
        status = start_again(d);
    }
    if (!status)
        return d;
    fail(err, "cannot open %.*s: %s; %s", SA(d->path), mdb_strerror(status),
         database_remedy(status, "set BMI_DIR to a writable folder with free space"));
    database_close(d);
    return NULL;
}

void database_close(database *d)
{
    close_file(d);
    crash_unwatch(&d->crash);
    (void)rename(d->crash.name, d->markers[0]);
    pthread_rwlock_destroy(&d->lock);
    arena_free(&d->memory);
    free(d);
}

static int transact(database *d, unsigned flags, transaction_body *body, void *context)
{
    if (d->damaged)
        return MDB_CORRUPTED;
    if (!d->env)
        return ENOMEM;
    crash_enter(&d->crash);
    transaction t = {.tables = d->tables, .page_size = d->page_size};
    t.status = mdb_txn_begin(d->env, NULL, flags, &t.txn);
    if (!t.status) {
        body(&t, context);
        if (t.status || flags == MDB_RDONLY)
            mdb_txn_abort(t.txn);
        else if (!(t.status = mdb_txn_commit(t.txn)))
            note_file_size(d);
    }
    crash_leave();
    return judge(t.status);
}

int database_read(database *d, transaction_body *body, void *context)
{
    pthread_rwlock_rdlock(&d->lock);
    int status = transact(d, MDB_RDONLY, body, context);
    if (status && !is_system_failure(status))
        report_damage(d, "is damaged");
    pthread_rwlock_unlock(&d->lock);
    return status;
}

/* LMDB gives up its old map before it asks for the new one, and is of no use if that fails. */
static int grow_map(database *d)
{
    size_t more = d->map_size;
    while (more >= SPARE_MAP && !can_map(more))
        more /= 2;
    if (more < SPARE_MAP)
        return ENOMEM;
    d->map_size += more;
    int status = mdb_env_set_mapsize(d->env, d->map_size);
    if (status)
        close_file(d);
    return status;
}

int database_write(database *d, transaction_body *body, void *context)
{
    if (!database_check(d))
        return MDB_CORRUPTED;
    pthread_rwlock_wrlock(&d->lock);
    int status = d->env ? 0 : open_file(d);
    while (!status && (status = transact(d, 0, body, context)) == MDB_MAP_FULL)
        status = grow_map(d);
    /* LMDB reports a write that fitted only in part as EIO. */
    if (status == EIO)
        status = ENOSPC;
    if (status && !is_system_failure(status))
        report_damage(d, "is damaged");
    pthread_rwlock_unlock(&d->lock);
    return status;
}

bool database_check(database *d)
{
    struct stat st;
    pthread_rwlock_rdlock(&d->lock);
    if (stat(d->path.ptr, &st) != 0 || st.st_ino != d->inode)
        report_damage(d, "was deleted or replaced while in use");
    else if ((uint64_t)st.st_size < d->file_size)
        report_damage(d, "is damaged");
    pthread_rwlock_unlock(&d->lock);
    return !d->damaged;
}

bool database_is_damaged(const database *d)
{
    return d->damaged;
}

void database_renew(database *d)
{
    pthread_rwlock_wrlock(&d->lock);
    close_file(d);
    if (folder_mend(d->folder))
        start_again(d);
    d->renewals++;
    pthread_rwlock_unlock(&d->lock);
}

void database_discard(database *d)
{
    pthread_rwlock_wrlock(&d->lock);
    if (file_remove(d->path)) {
        close_file(d);
        start_again(d);
    }
    pthread_rwlock_unlock(&d->lock);
}

uint64_t database_renewals(const database *d)
{
    return d->renewals;
}

static int write_copy(database *d)
{
    if (!d->env)
        return ENOMEM;
    int fd = file_open(d->copy_path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    if (fd < 0)
        return errno;
    pthread_rwlock_rdlock(&d->lock);
    crash_enter(&d->crash);
    int status = mdb_env_copyfd2(d->env, fd, MDB_CP_COMPACT);
    crash_leave();
    pthread_rwlock_unlock(&d->lock);
    close(fd);
    return status;
}

bool database_compact(database *d, error *err)
{
    int status = database_check(d) ? write_copy(d) : MDB_CORRUPTED;
    pthread_rwlock_wrlock(&d->lock);
    if (!status && !file_rename(d->copy_path, d->path, NULL))
        status = errno;
    if (!status) {
        close_file(d);
        status = open_file(d);
    }
    if (status < 0 || (!d->env && status != ENOMEM))
        report_damage(d, "is damaged");
    pthread_rwlock_unlock(&d->lock);
    file_remove(d->copy_path);
    return !status || fail(err, "cannot compact %.*s: %s", SA(d->path), mdb_strerror(status));
}

void database_drop_damaged(database *d)
{
    file_remove(d->damaged_path);
}

uint64_t database_file_size(const database *d)
{
    return d->file_size;
}

static MDB_val value_of(str s)
{
    return (MDB_val){s.len, (void *)s.ptr};
}

/* Keeps a failure. Not finding something is none. */
static bool succeeded(transaction *t, int status)
{
    if (status != MDB_NOTFOUND && !t->status)
        t->status = status;
    return !status;
}

/* A value over half a page has a page to itself, whose header ends in a count of pages. Deleting
 * the value would free that many, unchecked. */
static bool take_value(transaction *t, MDB_val found, str *value)
{
    uint32_t pages = 1;
    if (found.mv_size > t->page_size / 2)
        memcpy(&pages, (const char *)found.mv_data - sizeof pages, sizeof pages);
    *value = (str){found.mv_data, found.mv_size};
    return succeeded(t, found.mv_size > t->page_size || pages != 1 ? MDB_CORRUPTED : 0);
}

bool transaction_get(transaction *t, table in, str key, str *value)
{
    MDB_val wanted = value_of(key);
    MDB_val found;
    return !t->status && succeeded(t, mdb_get(t->txn, t->tables[in], &wanted, &found)) &&
           take_value(t, found, value);
}

void transaction_put(transaction *t, table in, str key, str value, unsigned flags)
{
    MDB_val k = value_of(key);
    MDB_val v = value_of(value);
    crash_unless_progress();
    if (!t->status)
        t->status = mdb_put(t->txn, t->tables[in], &k, &v, flags);
}

bool transaction_delete(transaction *t, table in, str key)
{
    MDB_val k = value_of(key);
    str value;
    crash_unless_progress();
    return transaction_get(t, in, key, &value) &&
           succeeded(t, mdb_del(t->txn, t->tables[in], &k, NULL));
}

void transaction_walk(transaction *t, table in, str from,
                      bool (*visit)(transaction *t, str key, str value, void *context),
                      void *context)
{
    MDB_cursor *cursor;
    if (t->status || !succeeded(t, mdb_cursor_open(t->txn, t->tables[in], &cursor)))
        return;
    MDB_val key = value_of(from);
    MDB_val found;
    str value;
    MDB_cursor_op step = from.len ? MDB_SET_RANGE : MDB_FIRST;
    while (!t->status && succeeded(t, mdb_cursor_get(cursor, &key, &found, step)) &&
           take_value(t, found, &value) &&
           visit(t, (str){key.mv_data, key.mv_size}, value, context))
        step = MDB_NEXT;
    mdb_cursor_close(cursor);
}

static MDB_stat measure(transaction *t, table in)
{
    MDB_stat pages = {0};
    if (!t->status)
        t->status = mdb_stat(t->txn, t->tables[in], &pages);
    return pages;
}

uint64_t transaction_count(transaction *t, table in)
{
    return measure(t, in).ms_entries;
}

uint64_t transaction_used(transaction *t)
{
    uint64_t count = 0;
    for (table in = 0; in < TABLE_COUNT; in++) {
        MDB_stat pages = measure(t, in);
        count += pages.ms_branch_pages + pages.ms_leaf_pages + pages.ms_overflow_pages;
    }
    return count * t->page_size;
}

void transaction_damaged(transaction *t)
{
    succeeded(t, MDB_CORRUPTED);
}
