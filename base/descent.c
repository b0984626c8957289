#include "base/descent.h"

#include "base/file.h"
#include "base/path.h"
#include "base/user.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/openat2.h>
#include <sys/fsuid.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { OPEN_FOLDER = O_PATH | O_DIRECTORY | O_CLOEXEC, OTHERS_WRITE = S_IWGRP | S_IWOTH };

typedef struct descent {
    new_folders how;
    int fd;
    uid_t guide; /* the ordinary user whose link has led root here, or 0 */
} descent;

static bool may_write(const descent *d, ownership *folder)
{
    if (!user_ownership(d->fd, "", folder))
        return false;
    errno = EACCES;
    return !d->guide || folder->user == d->guide || (folder->mode & OTHERS_WRITE);
}

static bool make_as_we_are(const descent *d, const char *name)
{
    if (mkdirat(d->fd, name, d->how.mode) != 0)
        return errno == EEXIST;
    ownership made;
    if (d->how.exact && (d->how.mode & OTHERS_WRITE) && user_ownership(d->fd, name, &made))
        (void)fchmodat(d->fd, name, (made.mode & S_ISGID) | d->how.mode, AT_SYMLINK_NOFOLLOW);
    return true;
}

/* These two identities belong to the calling thread alone. */
static bool make_as(const descent *d, const char *name, ownership owner)
{
    setfsgid(owner.group);
    setfsuid(owner.user);
    bool ok = make_as_we_are(d, name);
    setfsuid(user_id());
    setfsgid(user_group());
    return ok;
}

static bool make(const descent *d, const char *name)
{
    ownership above;
    if (!may_write(d, &above))
        return false;
    bool gives = d->how.for_owner && !(above.mode & S_ISVTX) && user_is_root_beside(above.user);
    return (gives && make_as(d, name, above)) || make_as_we_are(d, name);
}

static int open_entry(descent *d, const char *name)
{
    int fd = openat(d->fd, name, OPEN_FOLDER | O_NOFOLLOW);
    ownership link, above;
    if (fd >= 0 || errno != ENOTDIR || !user_ownership(d->fd, name, &link) ||
        !user_ownership(d->fd, "", &above))
        return fd;
    /* Whoever owns the folder can replace a link in it at any moment. */
    if (user_is_root_beside(link.user))
        d->guide = link.user;
    else if (user_is_root_beside(above.user))
        d->guide = above.user;
    return openat(d->fd, name, OPEN_FOLDER);
}

static int descend(arena *a, str path, new_folders how)
{
    descent d = {.how = how, .fd = open(path_is_absolute(path) ? "/" : ".", OPEN_FOLDER)};
    for (str piece; d.fd >= 0 && str_next(&path, '/', &piece);) {
        if (!piece.len)
            continue;
        const char *name = str_c(a, piece);
        int next = open_entry(&d, name);
        if (next < 0 && errno == ENOENT && make(&d, name))
            next = open_entry(&d, name);
        file_close(d.fd);
        d.fd = next;
    }
    ownership end;
    if (d.fd < 0 || may_write(&d, &end))
        return d.fd;
    file_close(d.fd);
    return -1;
}

int descent_open(str path, new_folders how)
{
    arena scratch = {0};
    const char *name = str_c(&scratch, path);
    struct open_how plainly = {.flags = OPEN_FOLDER, .resolve = RESOLVE_NO_SYMLINKS};
    int fd = user_id() ? open(name, OPEN_FOLDER)
                       : (int)syscall(SYS_openat2, AT_FDCWD, name, &plainly, sizeof plainly);
    if (fd < 0)
        fd = descend(&scratch, path, how);
    arena_free(&scratch);
    return fd;
}
