/* Verbs for tests of the file cache, which work in the empty folder that tests/run provides. */
#ifndef TESTS_UNIT_DISK_CHECK_H
#define TESTS_UNIT_DISK_CHECK_H

#include "tests/unit/check.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/watch/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A test's body runs in a new folder, with the arena `a` and a new cache `f`. */
#define FILES_TEST(name)                                                                           \
    static void name##_inside(arena *a, files *f);                                                 \
    TEST(name)                                                                                     \
    {                                                                                              \
        char folder[] = "case-XXXXXX";                                                             \
        assert_non_null(mkdtemp(folder));                                                          \
        assert_int_equal(chdir(folder), 0);                                                        \
        files *f = files_open(NULL);                                                               \
        name##_inside(a, f);                                                                       \
        files_close(f);                                                                            \
        assert_int_equal(chdir(".."), 0);                                                          \
        assert_true(file_remove_tree(str_of(folder)));                                             \
    }                                                                                              \
    static void name##_inside(__attribute__((unused)) arena *a, __attribute__((unused)) files *f)

/* The absolute path of a name in the test's folder; of the folder itself for "". */
static inline str here(arena *a, const char *name)
{
    char *cwd = realpath(".", NULL);
    assert_non_null(cwd);
    str path = str_format(a, "%s%s%s", cwd, *name ? "/" : "", name);
    free(cwd);
    return path;
}

/* Writes in place, and makes missing folders. */
static inline void put(const char *path, const char *text)
{
    assert_true(file_make_dirs(path_dir(str_of(path)), 0777, NULL));
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    assert_true(fd >= 0 && file_write_fd(fd, str_of(text)));
    assert_int_equal(close(fd), 0);
}

static inline void move(const char *from, const char *to)
{
    assert_int_equal(rename(from, to), 0);
}

/* Makes or retargets a symbolic link. */
static inline void point(const char *path, const char *target)
{
    assert_int_equal(symlink(target, "new-link"), 0);
    move("new-link", path);
}

/* After a sync, whether the name has this content; NULL stands for no file. */
static inline bool holds(files *f, arena *a, const char *name, const char *text)
{
    files_sync(f);
    digest content;
    if (!files_digest(f, here(a, name), &content))
        return !text;
    return text && digest_eq(content, digest_of(str_of(text)));
}

/* A folder ends in "/", a link in "@", and what is not there in "?". */
static inline str names_in(files *f, arena *a, str path)
{
    file_entries entries;
    if (!files_list(f, a, path, &entries))
        return S("none");
    strs names = {0};
    VEC_EACH (e, entries)
        strs_push(a, &names,
                  str_format(a, "%.*s%s%s%s", SA(e->name), e->is_link ? "@" : "",
                             e->kind == FILE_FOLDER ? "/" : "", e->kind == FILE_ABSENT ? "?" : ""));
    return strs_join(a, names, S(" "));
}

#endif
