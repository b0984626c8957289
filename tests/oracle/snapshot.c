#include "tests/oracle/snapshot.h"

#include "base/file.h"
#include "base/path.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

void give_up(const char *format, ...)
{
    arena a = {0};
    va_list args;
    va_start(args, format);
    str message = str_vformat(&a, format, args);
    va_end(args);
    fprintf(stderr, "oracle: %.*s\n", SA(message));
    arena_free(&a);
    exit(2);
}

static int by_path(const void *x, const void *y)
{
    return str_compare(((const snapshot_file *)x)->path, ((const snapshot_file *)y)->path);
}

void snapshot_sort(snapshot s)
{
    if (s.len)
        qsort(s.at, s.len, sizeof *s.at, by_path);
}

static void load_folder(arena *a, str root, str folder, str suffix, snapshot *s)
{
    DIR *dir = opendir(str_c(a, path_join(a, root, folder)));
    if (!dir)
        return;
    for (const struct dirent *entry; (entry = readdir(dir));) {
        str name = str_copy(a, str_of(entry->d_name));
        snapshot_file file = {.path = path_join(a, folder, name)};
        str whole = path_join(a, root, file.path);
        struct stat st;
        error err = {.arena = a};
        if (str_is(name, ".") || str_is(name, "..") || str_is(name, ".git") ||
            str_is(file.path, "build") || lstat(str_c(a, whole), &st) != 0)
            continue;
        if (S_ISDIR(st.st_mode))
            load_folder(a, root, file.path, suffix, s);
        if (!S_ISREG(st.st_mode) || !str_ends(name, suffix))
            continue;
        if (!file_read(a, whole, &file.text, &err))
            give_up("%.*s", SA(err.message));
        VEC_PUSH(a, s, file);
    }
    closedir(dir);
}

snapshot snapshot_load(arena *a, str dir, str suffix)
{
    snapshot s = {0};
    load_folder(a, dir, S(""), suffix, &s);
    snapshot_sort(s);
    return s;
}

snapshot_file *snapshot_find(snapshot s, str path)
{
    snapshot_file wanted = {.path = path};
    return s.len ? bsearch(&wanted, s.at, s.len, sizeof *s.at, by_path) : NULL;
}

snapshot snapshot_fork(arena *a, snapshot s)
{
    snapshot fork = {0};
    VEC_EACH (file, s)
        VEC_PUSH(a, &fork, *file);
    return fork;
}

snapshot snapshot_copy(arena *a, snapshot s)
{
    snapshot copy = {0};
    VEC_EACH (file, s)
        VEC_PUSH(a, &copy, (snapshot_file){str_copy(a, file->path), str_copy(a, file->text)});
    return copy;
}

strs snapshot_changes(arena *a, snapshot before, snapshot after)
{
    strs paths = {0};
    VEC_EACH (file, before) {
        if (!snapshot_find(after, file->path))
            strs_push(a, &paths, file->path);
    }
    VEC_EACH (file, after) {
        const snapshot_file *old = snapshot_find(before, file->path);
        if (!old || !str_eq(old->text, file->text))
            strs_push(a, &paths, file->path);
    }
    return paths;
}

void snapshot_write(str dir, snapshot before, snapshot after)
{
    arena a = {0};
    error err = {.arena = &a};
    strs paths = snapshot_changes(&a, before, after);
    VEC_EACH (path, paths) {
        const snapshot_file *file = snapshot_find(after, *path);
        if (!file)
            file_remove(path_join(&a, dir, *path));
        else if (!file_write(path_join(&a, dir, *path), file->text, 0644, &err))
            give_up("%.*s", SA(err.message));
    }
    arena_free(&a);
}
