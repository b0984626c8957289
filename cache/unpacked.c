#include "cache/unpacked.h"

#include "base/file.h"
#include "base/map.h"
#include "base/path.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

/* Every file gets this time of modification. Any write moves it, even within one clock tick. */
enum { SEALED_TIME = 1000000000, HEX_SIZE = 2 * DIGEST_SIZE };

struct unpacked_file {
    unpacked_file *next; /* the same blob under another suffix */
    digest id;
    uint64_t stamp;
    size_t holds;
    bool busy;    /* one thread is checking or making it */
    bool present; /* counted in the usage */
    bool checked; /* it was whole when it had the stat data below */
    uint64_t size;
    ino_t inode;
    struct timespec modified, changed;
    str suffix;
    char path[];
};
typedef VEC(unpacked_file *) file_list;

struct unpacked {
    const folder *folder;
    pthread_mutex_t lock;
    pthread_cond_t idle;
    map by_id;
    bool listed; /* the folder is read on first need, which a build with no work never has */
    uint64_t clock;
    unpacked_usage usage;
};

static unpacked_file *find_or_add(unpacked *u, digest id, str suffix)
{
    unpacked_file *first = map_get(&u->by_id, digest_str(&id));
    for (unpacked_file *file = first; file; file = file->next) {
        if (str_eq(file->suffix, suffix))
            return file;
    }
    arena scratch = {0};
    str path = str_format(&scratch, "%.*s/%s%.*s", SA(u->folder->unpacked),
                          digest_hex(&scratch, id).ptr, SA(suffix));
    unpacked_file *file = mem_alloc(sizeof *file + path.len + 1);
    memcpy(file->path, path.ptr, path.len);
    file->suffix = (str){file->path + path.len - suffix.len, suffix.len};
    file->id = id;
    file->next = first;
    map_put(&u->by_id, digest_str(&file->id), file);
    arena_free(&scratch);
    return file;
}

static void forget(unpacked *u, unpacked_file *file)
{
    unpacked_file *first = map_remove(&u->by_id, digest_str(&file->id));
    unpacked_file **link = &first;
    while (*link != file)
        link = &(*link)->next;
    *link = file->next;
    if (first)
        map_put(&u->by_id, digest_str(&first->id), first);
    free(file);
}

/* `st` is NULL for a file that is gone. */
static void note(unpacked *u, unpacked_file *file, const struct stat *st, bool checked)
{
    u->usage.files -= file->present;
    u->usage.size -= file->size;
    file->present = st != NULL;
    file->checked = st && checked;
    file->size = st ? (uint64_t)st->st_size : 0;
    if (st) {
        file->inode = st->st_ino;
        file->modified = st->st_mtim;
        file->changed = st->st_ctim;
    }
    u->usage.files += file->present;
    u->usage.size += file->size;
}

static void list_folder(unpacked *u)
{
    DIR *dir = opendir(u->folder->unpacked.ptr);
    if (!dir)
        return;
    int fd = dirfd(dir);
    for (const struct dirent *found; fd >= 0 && (found = readdir(dir));) {
        str name = str_of(found->d_name);
        digest id;
        struct stat st;
        if (!digest_from_hex(str_head(name, HEX_SIZE), &id) ||
            fstatat(fd, found->d_name, &st, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        unpacked_file *file = find_or_add(u, id, str_tail(name, HEX_SIZE));
        note(u, file, &st, false);
        file->stamp = (uint64_t)st.st_ctime;
        if (file->stamp > u->clock)
            u->clock = file->stamp;
    }
    closedir(dir);
}

static void lock_listed(unpacked *u)
{
    pthread_mutex_lock(&u->lock);
    if (!u->listed)
        list_folder(u);
    u->listed = true;
}

static file_list all_files(unpacked *u, arena *a)
{
    file_list files = {0};
    MAP_EACH (slot, &u->by_id) {
        for (unpacked_file *file = slot->value; file; file = file->next)
            VEC_PUSH(a, &files, file);
    }
    return files;
}

unpacked *unpacked_open(const folder *f)
{
    unpacked *u = mem_alloc(sizeof *u);
    u->folder = f;
    pthread_mutex_init(&u->lock, NULL);
    pthread_cond_init(&u->idle, NULL);
    return u;
}

void unpacked_close(unpacked *u)
{
    arena scratch = {0};
    file_list files = all_files(u, &scratch);
    VEC_EACH (file, files)
        free(*file);
    arena_free(&scratch);
    map_free(&u->by_id);
    pthread_cond_destroy(&u->idle);
    pthread_mutex_destroy(&u->lock);
    free(u);
}

unpacked_file *unpacked_hold(unpacked *u, digest id, str suffix)
{
    lock_listed(u);
    unpacked_file *file = find_or_add(u, id, suffix);
    file->holds++;
    file->stamp = ++u->clock;
    pthread_mutex_unlock(&u->lock);
    return file;
}

void unpacked_release(unpacked *u, unpacked_file *file)
{
    pthread_mutex_lock(&u->lock);
    if (--file->holds == 0 && !file->present)
        forget(u, file);
    pthread_mutex_unlock(&u->lock);
}

static bool same_time(struct timespec x, struct timespec y)
{
    return x.tv_sec == y.tv_sec && x.tv_nsec == y.tv_nsec;
}

static bool is_unchanged(const unpacked_file *file, const struct stat *st)
{
    return file->checked && file->inode == st->st_ino && file->size == (uint64_t)st->st_size &&
           same_time(file->modified, st->st_mtim) && same_time(file->changed, st->st_ctim);
}

static bool seal(const char *path)
{
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {.tv_sec = SEALED_TIME}};
    return chmod(path, 0444) == 0 && utimensat(AT_FDCWD, path, times, 0) == 0;
}

/* Checks the content, and gives the stat data from before it was read. */
static bool is_whole(const unpacked_file *file, struct stat *st)
{
    if (!S_ISREG(st->st_mode) ||
        (st->st_mtime != SEALED_TIME && !(seal(file->path) && lstat(file->path, st) == 0)))
        return false;
    digest found;
    return digest_of_file(str_of(file->path), &found) && digest_eq(found, file->id);
}

typedef enum condition { WHOLE, ABSENT, DAMAGED } condition;

/* Leaves the file busy. While it is, no other thread changes its stat data. */
static condition examine(unpacked *u, unpacked_file *file, bool trust_stat)
{
    pthread_mutex_lock(&u->lock);
    while (file->busy)
        pthread_cond_wait(&u->idle, &u->lock);
    file->busy = true;
    pthread_mutex_unlock(&u->lock);

    struct stat st;
    condition found = ABSENT;
    if (lstat(file->path, &st) == 0)
        found = (trust_stat && is_unchanged(file, &st)) || is_whole(file, &st) ? WHOLE : DAMAGED;
    if (found == DAMAGED)
        file_remove_tree(str_of(file->path));
    pthread_mutex_lock(&u->lock);
    note(u, file, found == WHOLE ? &st : NULL, true);
    pthread_mutex_unlock(&u->lock);
    return found;
}

void unpacked_done(unpacked *u, unpacked_file *file)
{
    pthread_mutex_lock(&u->lock);
    file->busy = false;
    pthread_cond_broadcast(&u->idle);
    pthread_mutex_unlock(&u->lock);
}

bool unpacked_ready(unpacked *u, unpacked_file *file)
{
    bool whole = examine(u, file, true) == WHOLE;
    if (whole)
        unpacked_done(u, file);
    return whole;
}

bool unpacked_move(unpacked *u, unpacked_file *file, str from, error *err)
{
    arena scratch = {0};
    str path = str_of(file->path);
    struct stat st;
    bool ok = seal(str_c(&scratch, from)) || fail_errno(err, "cannot change %.*s", SA(from));
    ok = ok &&
         (file_rename(from, path, err) || (folder_mend(u->folder) && file_rename(from, path, err)));
    ok = ok && (file_stat(path, &st) || fail_errno(err, "cannot find %s", file->path));
    if (ok) {
        pthread_mutex_lock(&u->lock);
        note(u, file, &st, true);
        pthread_mutex_unlock(&u->lock);
    }
    arena_free(&scratch);
    return ok;
}

bool unpacked_write(unpacked *u, unpacked_file *file, str content, error *err)
{
    arena scratch = {0};
    str draft = str_format(&scratch, "%.*s/unpack-%.*s", SA(u->folder->scratch),
                           SA(path_base(str_of(file->path))));
    bool ok = file_write(draft, content, 0444, err) && unpacked_move(u, file, draft, err);
    if (!ok)
        file_remove(draft);
    arena_free(&scratch);
    return ok;
}

static unpacked_file *hold_any(unpacked *u, digest id)
{
    lock_listed(u);
    unpacked_file *file = map_get(&u->by_id, digest_str(&id));
    while (file && !file->present)
        file = file->next;
    if (file) {
        file->holds++;
        file->stamp = ++u->clock;
    }
    pthread_mutex_unlock(&u->lock);
    return file;
}

bool unpacked_has(unpacked *u, digest id)
{
    unpacked_file *file = hold_any(u, id);
    if (!file)
        return false;
    bool whole = examine(u, file, true) == WHOLE;
    unpacked_done(u, file);
    unpacked_release(u, file);
    return whole;
}

bool unpacked_read(unpacked *u, arena *a, digest id, str *content)
{
    unpacked_file *file = hold_any(u, id);
    if (!file)
        return false;
    bool ok = file_read(a, str_of(file->path), content, NULL) && digest_eq(digest_of(*content), id);
    unpacked_release(u, file);
    return ok;
}

unpacked_usage unpacked_measure(unpacked *u)
{
    lock_listed(u);
    unpacked_usage usage = u->usage;
    pthread_mutex_unlock(&u->lock);
    return usage;
}

static int by_stamp(const void *x, const void *y)
{
    uint64_t first = (*(unpacked_file *const *)x)->stamp;
    uint64_t second = (*(unpacked_file *const *)y)->stamp;
    return (first > second) - (first < second);
}

void unpacked_trim(unpacked *u, uint64_t bytes)
{
    arena scratch = {0};
    lock_listed(u);
    file_list files = u->usage.size > bytes || !bytes ? all_files(u, &scratch) : (file_list){0};
    if (files.len)
        qsort((void *)files.at, files.len, sizeof(unpacked_file *), by_stamp);
    for (size_t i = 0; i < files.len && (u->usage.size > bytes || !bytes); i++) {
        unpacked_file *file = files.at[i];
        if (file->holds)
            continue;
        unlink(file->path);
        note(u, file, NULL, false);
        forget(u, file);
    }
    pthread_mutex_unlock(&u->lock);
    arena_free(&scratch);
}

uint64_t unpacked_verify(unpacked *u, arena *a, strs *findings)
{
    arena scratch = {0};
    lock_listed(u);
    file_list files = all_files(u, &scratch);
    VEC_EACH (file, files)
        (*file)->holds++;
    pthread_mutex_unlock(&u->lock);
    uint64_t checked = 0;
    VEC_EACH (file, files) {
        condition found = examine(u, *file, false);
        checked += found != ABSENT;
        if (found == DAMAGED)
            strs_push(a, findings, str_format(a, "removed the damaged file %s", (*file)->path));
        unpacked_done(u, *file);
        unpacked_release(u, *file);
    }
    arena_free(&scratch);
    return checked;
}
