#include "schema/endpoint.h"

#include "base/file.h"
#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* A daemon that takes no connection and no byte for this long counts as dead. */
enum { SEND_SECONDS = 60 };

bool endpoint_locate(arena *a, str *dir, error *err)
{
    str named = str_of(getenv("BMI_DIR"));
    str cache = str_of(getenv("XDG_CACHE_HOME"));
    str home = str_of(getenv("HOME"));
    if (!named.len && path_is_absolute(cache))
        named = path_join(a, cache, S("bmi"));
    else if (!named.len && home.len)
        named = path_join(a, home, S(".cache/bmi"));
    else if (!named.len)
        return fail(err, "HOME is not set; set BMI_DIR to a folder for the cache");

    char *cwd = path_is_absolute(named) ? NULL : realpath(".", NULL);
    if (!path_is_absolute(named) && !cwd)
        return fail_errno(err, "BMI_DIR is relative, and the working directory is unknown");
    *dir = str_copy(a, path_resolve(a, str_of(cwd), named));
    free(cwd);
    return true;
}

static bool check_folder(const endpoint *e, bool tighten, error *err)
{
    struct stat st;
    if (fstat(e->dir_fd, &st) != 0)
        return fail_errno(err, "cannot inspect %.*s", SA(e->dir));
    if (st.st_uid != geteuid())
        return fail(err, "%.*s belongs to another user; set BMI_DIR to a folder of your own",
                    SA(e->dir));
    if (st.st_mode & S_ISVTX)
        return fail(err, "%.*s is a shared folder; set BMI_DIR to a folder of your own",
                    SA(e->dir));
    if (tighten && (st.st_mode & 077) && fchmod(e->dir_fd, st.st_mode & 0700) != 0)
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
    return peer.uid == geteuid();
}
