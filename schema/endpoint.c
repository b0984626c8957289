#include "schema/endpoint.h"

#include "base/file.h"
#include "base/path.h"
#include "base/user.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

/* A daemon that takes no connection and no byte for this long counts as dead. */
enum { SEND_SECONDS = 60 };

static bool exists(str path)
{
    struct stat st;
    return file_stat(path, &st);
}

/* A folder that root made in a user's home would lock that user out, and the user could put a link
 * in its place. Root may name such a folder itself, as a container does to keep its cache. */
static bool suits_root(str dir, bool is_named, str home)
{
    user_reach reach = user_reach_into(dir);
    if (reach != REACH_FOLDER)
        return reach == REACH_NONE;
    return is_named && !getenv("SUDO_UID") && !getenv("DOAS_USER") &&
           (exists(dir) || home.len < 2 || !path_is_under(dir, home));
}

bool endpoint_locate(arena *a, str *dir, error *err)
{
    str named = str_of(getenv("BMI_DIR"));
    str cache = str_of(getenv("XDG_CACHE_HOME"));
    str home = str_of(getenv("HOME"));
    str path = named;
    *dir = S("");
    if (!named.len && path_is_absolute(cache))
        path = path_join(a, cache, S("bmi"));
    else if (!named.len && exists(home))
        path = path_join(a, home, S(".cache/bmi"));
    else if (!named.len)
        return fail(err, "HOME %s; set BMI_DIR to a folder for the cache",
                    home.len ? "names no folder" : "is not set");

    char *cwd = path_is_absolute(path) ? NULL : realpath(".", NULL);
    if (!path_is_absolute(path) && !cwd)
        return fail_errno(err, "BMI_DIR is relative, and the working directory is unknown");
    *dir = str_copy(a, path_resolve(a, str_of(cwd), path));
    free(cwd);
    return suits_root(*dir, named.len > 0, path_clean(a, home)) ||
           fail(err, "%.*s lies among another user's files; set BMI_DIR to a folder of root's own",
                SA(*dir));
}

str endpoint_spare(arena *a, str dir, unsigned number)
{
    return str_format(a, "%.*s/spare/%u", SA(dir), number);
}

void endpoint_remove_spares(str dir, int64_t unused_seconds)
{
    arena scratch = {0};
    bool has_some = exists(path_dir(endpoint_spare(&scratch, dir, 1)));
    for (unsigned number = 1; has_some && number <= ENDPOINT_SPARES; number++) {
        str spare = endpoint_spare(&scratch, dir, number);
        int fd = file_open(spare, O_RDONLY | O_DIRECTORY, 0);
        struct stat st;
        /* Each daemon moves its folder's time, as it makes and removes the socket. */
        if (fd >= 0 && fstat(fd, &st) == 0 &&
            (!unused_seconds || time(NULL) - st.st_mtime > unused_seconds) &&
            flock(fd, LOCK_EX | LOCK_NB) == 0)
            (void)file_remove_tree(spare);
        file_close(fd);
    }
    arena_free(&scratch);
}

static bool check_folder(const endpoint *e, bool tighten, error *err)
{
    ownership o;
    if (!user_ownership(e->dir_fd, "", &o))
        return fail_errno(err, "cannot inspect %.*s", SA(e->dir));
    if (o.user != user_id())
        return fail(err, "%.*s belongs to another user; set BMI_DIR to a folder of your own",
                    SA(e->dir));
    if (o.mode & S_ISVTX)
        return fail(err, "%.*s is a shared folder; set BMI_DIR to a folder of your own",
                    SA(e->dir));
    if (tighten && (o.mode & 077) && fchmod(e->dir_fd, o.mode & 0700) != 0)
        return fail_errno(err, "cannot close %.*s to other users (set BMI_DIR to another folder)",
                          SA(e->dir));
    return true;
}

bool endpoint_open(endpoint *e, str dir, bool create, error *err)
{
    *e = (endpoint){dir, file_open(dir, O_RDONLY | O_DIRECTORY, 0)};
    if (e->dir_fd < 0 && errno == ENOENT && create && file_make_dirs(dir, 0700, NULL))
        e->dir_fd = file_open(dir, O_RDONLY | O_DIRECTORY, 0);
    if (e->dir_fd < 0)
        return fail_errno(err, "cannot use %.*s (set BMI_DIR to a folder of your own)", SA(dir));
    if (check_folder(e, create, err))
        return true;
    endpoint_close(e);
    return false;
}

void endpoint_close(endpoint *e)
{
    if (e->dir_fd >= 0)
        close(e->dir_fd);
    e->dir_fd = -1;
}

struct sockaddr_un endpoint_address(const endpoint *e)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    static const char name[] = "/" ENDPOINT_SOCKET;
    if (e->dir.len + sizeof name <= sizeof address.sun_path) {
        memcpy(address.sun_path, e->dir.ptr, e->dir.len);
        memcpy(address.sun_path + e->dir.len, name, sizeof name);
    } else {
        (void)snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d%s", e->dir_fd,
                       name);
    }
    return address;
}

void endpoint_limit_sends(int fd)
{
    struct timeval patience = {.tv_sec = SEND_SECONDS};
    (void)setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
}

int endpoint_connect(const endpoint *e)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    endpoint_limit_sends(fd);
    struct sockaddr_un address = endpoint_address(e);
    while (connect(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        int code = errno;
        if (code == EINTR)
            continue;
        close(fd);
        errno = code;
        return -1;
    }
    return fd;
}

bool endpoint_peer_is_user(int fd, int *pid)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0)
        return false;
    if (pid)
        *pid = peer.pid;
    return peer.uid == user_id();
}
