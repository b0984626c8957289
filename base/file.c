#include "base/file.h"

#include "base/descent.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdatomic.h>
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
    if (ok)
        input_note(kind, path, content->len);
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

static int open_temporary(arena *a, int folder, const char **name)
{
    static atomic_uint made;
    int fd;
    do {
        *name = str_format(a, ".bmi-%x-%x", (unsigned)getpid(), atomic_fetch_add(&made, 1)).ptr;
        fd = openat(folder, *name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    } while (fd < 0 && errno == EEXIST);
    return fd;
}

bool file_write(str path, str content, mode_t mode, error *err)
{
    arena scratch = {0};
    const char *temporary = "";
    mode_t folder_mode = S_IRWXU | mode | (mode & 0444) >> 2;
    int folder = descent_open(path_dir(path), (new_folders){folder_mode, true, true});
    int fd = folder < 0 ? -1 : open_temporary(&scratch, folder, &temporary);
    bool ok = fd >= 0 && file_write_fd(fd, content) && fchmod(fd, mode) == 0;
    if (fd >= 0 && close(fd) != 0)
        ok = false;
    ok = ok && renameat(folder, temporary, folder, str_c(&scratch, path_base(path))) == 0;
    if (!ok) {
        fail_errno(err, "cannot write %.*s", SA(path));
        if (fd >= 0)
            unlinkat(folder, temporary, 0);
    }
    file_close(folder);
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
    int fd = descent_open(path, (new_folders){.mode = mode, .for_owner = mode != S_IRWXU});
    file_close(fd);
    return fd >= 0 || fail_errno(err, "cannot make the folder %.*s", SA(path));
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
