#include "base/file.h"

#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int file_open(str path, int flags, mode_t mode)
{
    arena scratch = {0};
    int fd = open(str_c(&scratch, path), flags | O_CLOEXEC, mode);
    arena_free(&scratch);
    return fd;
}

bool file_stat(str path, struct stat *st)
{
    arena scratch = {0};
    bool ok = stat(str_c(&scratch, path), st) == 0;
    arena_free(&scratch);
    return ok;
}

bool file_remove(str path)
{
    arena scratch = {0};
    bool ok = unlink(str_c(&scratch, path)) == 0;
    arena_free(&scratch);
    return ok;
}

void file_close(int fd)
{
    int code = errno;
    if (fd >= 0)
        close(fd);
    errno = code;
}

bool file_links_to(str link, str target)
{
    arena scratch = {0};
    char *text = arena_bytes(&scratch, target.len + 1);
    ssize_t len = readlink(str_c(&scratch, link), text, target.len + 1);
    bool same = len >= 0 && str_eq((str){text, (size_t)len}, target);
    arena_free(&scratch);
    return same;
}

bool file_read_fd_as(input_kind kind, arena *a, int fd, str *content)
{
    struct stat st;
    if (fstat(fd, &st) != 0 || !input_fits(kind, (uint64_t)st.st_size))
        return false;
    size_t cap = st.st_size > 0 ? (size_t)st.st_size + 1 : 256;
    size_t len = 0;
    char *text = arena_bytes(a, cap);
    for (;;) {
        /* A pipe states no size, and a file may grow. */
        if (len == cap && !input_fits(kind, len))
            return false;
        text = arena_grow(a, text, len, &cap, 1);
        ssize_t got = read(fd, text + len, cap - len);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return false;
        len += got > 0 ? (size_t)got : 0;
    }
    text[len] = '\0';
    *content = (str){text, len};
    return true;
}

bool file_read_fd(arena *a, int fd, str *content)
{
    return file_read_fd_as(INPUT_BLOB, a, fd, content);
}

bool file_read_as(input_kind kind, arena *a, str path, str *content, error *err)
{
    int fd = file_open(path, O_RDONLY, 0);
    bool ok = (fd >= 0 && file_read_fd_as(kind, a, fd, content)) || input_fail(err, kind, path);
    file_close(fd);
    return ok;
}

bool file_read(arena *a, str path, str *content, error *err)
{
    return file_read_as(INPUT_BLOB, a, path, content, err);
}

bool file_write_fd(int fd, str content)
{
    while (content.len) {
        ssize_t put = write(fd, content.ptr, content.len);
        if (put < 0 && errno != EINTR)
            return false;
        content = str_tail(content, put > 0 ? (size_t)put : 0);
    }
    return true;
}

static int open_temporary(arena *a, str dir, char **name)
{
    str pattern = path_join(a, dir, S(".bmi-XXXXXX"));
    *name = arena_copy(a, pattern.ptr, pattern.len + 1);
    return mkostemp(*name, O_CLOEXEC);
}

bool file_write(str path, str content, mode_t mode, error *err)
{
    arena scratch = {0};
    char *temporary;
    int fd = open_temporary(&scratch, path_dir(path), &temporary);
    if (fd < 0 && errno == ENOENT && file_make_dirs(path_dir(path), 0777, NULL))
        fd = open_temporary(&scratch, path_dir(path), &temporary);
    bool ok = fd >= 0 && file_write_fd(fd, content) && fchmod(fd, mode) == 0;
    if (fd >= 0 && close(fd) != 0)
        ok = false;
    ok = ok && rename(temporary, str_c(&scratch, path)) == 0;
    if (!ok) {
        fail_errno(err, "cannot write %.*s", SA(path));
        if (fd >= 0)
            unlink(temporary);
    }
    arena_free(&scratch);
    return ok;
}

bool file_rename(str from, str to, error *err)
{
    arena scratch = {0};
    bool ok = rename(str_c(&scratch, from), str_c(&scratch, to)) == 0 ||
              fail_errno(err, "cannot move %.*s to %.*s", SA(from), SA(to));
    arena_free(&scratch);
    return ok;
}

bool file_make_dirs(str path, mode_t mode, error *err)
{
    arena scratch = {0};
    const char *name = str_c(&scratch, path);
    bool ok = mkdir(name, mode) == 0 || errno == EEXIST;
    if (!ok && errno == ENOENT && path_dir(path).len < path.len &&
        file_make_dirs(path_dir(path), mode, NULL))
        ok = mkdir(name, mode) == 0 || errno == EEXIST;
    if (!ok)
        fail_errno(err, "cannot make the folder %.*s", SA(path));
    arena_free(&scratch);
    return ok;
}

static int remove_entry(const char *path, const struct stat *st, int kind, struct FTW *walk)
{
    (void)st;
    (void)kind;
    (void)walk;
    return remove(path) != 0 && errno != ENOENT;
}

bool file_remove_tree(str path)
{
    arena scratch = {0};
    bool ok =
        nftw(str_c(&scratch, path), remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT;
    arena_free(&scratch);
    return ok;
}
