/* Events from inotify. libuv's own watcher is of no use here: it hides queue overflow, and it
 * cannot be drained on demand. */
#include "daemon/watch/events.h"

#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <unistd.h>

enum {
    /* Closing is the only sign of a write through mmap. */
    CONTENT_BITS = IN_MODIFY | IN_CLOSE_WRITE,
    SELF_BITS = CONTENT_BITS | IN_ATTRIB | IN_DELETE_SELF | IN_MOVE_SELF | IN_DONT_FOLLOW,
    FOLDER_BITS = SELF_BITS | IN_CREATE | IN_DELETE | IN_MOVE | IN_ONLYDIR | IN_EXCL_UNLINK,
    MOST_READS = 1024, /* in one drain, so that a tireless writer cannot hold it for ever */
    LOWEST_DEFAULT_LIMIT = 8192,
};

struct events {
    int queue;
    int mounts; /* inotify says nothing of a mount over a watched folder; this does */
    _Alignas(struct inotify_event) char buffer[32 * 1024];
};

/* File systems that only this kernel changes, and whose names have one spelling. */
static const uint32_t local_file_systems[] = {
    EXT4_SUPER_MAGIC,     XFS_SUPER_MAGIC,   BTRFS_SUPER_MAGIC,
    F2FS_SUPER_MAGIC,     NILFS_SUPER_MAGIC, REISERFS_SUPER_MAGIC,
    TMPFS_MAGIC,          RAMFS_MAGIC,       OVERLAYFS_SUPER_MAGIC,
    ECRYPTFS_SUPER_MAGIC, SQUASHFS_MAGIC,    ISOFS_SUPER_MAGIC,
    0xe0f5e1e2, /* EROFS */
    0x2fc12fc1, /* ZFS */
    0xca451a4e, /* bcachefs */
    0x3153464a, /* JFS */
};

bool events_are_off(void)
{
    str wanted = str_of(getenv("BMI_WATCH"));
    return str_is(wanted, "0") || str_is(wanted, "off") || str_is(wanted, "no") ||
           str_is(wanted, "false");
}

events *events_open(void)
{
    int queue = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (queue < 0)
        return NULL;
    events *e = mem_alloc(sizeof *e);
    e->queue = queue;
    e->mounts = open("/proc/self/mounts", O_RDONLY | O_CLOEXEC);
    return e;
}

void events_close(events *e)
{
    close(e->queue);
    if (e->mounts >= 0)
        close(e->mounts);
    free(e);
}

int events_descriptor(const events *e)
{
    return e->queue;
}

uint64_t events_watch_limit(void)
{
    arena scratch = {0};
    str text;
    uint64_t limit;
    if (!file_read(&scratch, S("/proc/sys/fs/inotify/max_user_watches"), &text, NULL) ||
        !str_to_u64(str_trim(text), &limit))
        limit = LOWEST_DEFAULT_LIMIT;
    arena_free(&scratch);
    return limit;
}

bool events_cover(const char *path)
{
    struct statfs fs;
    if (statfs(path, &fs) != 0)
        return false;
    for (size_t i = 0; i < COUNT_OF(local_file_systems); i++) {
        if ((uint32_t)fs.f_type == local_file_systems[i])
            return true;
    }
    return false;
}

const char *events_remedy(int code)
{
    switch (code) {
    case ENOSPC:
        return "out of inotify watches; raise fs.inotify.max_user_watches with sysctl, then run "
               "`bmi stop`";
    case EMFILE:
        return "out of inotify instances; raise fs.inotify.max_user_instances with sysctl, then "
               "run `bmi stop`";
    case ENOSYS:
    case EPERM:
        return "inotify is not available to this process";
    default:
        return NULL;
    }
}

int events_watch(events *e, const char *path, bool is_folder)
{
    return inotify_add_watch(e->queue, path, is_folder ? FOLDER_BITS : SELF_BITS);
}

void events_unwatch(events *e, int watch)
{
    /* This fails if the kernel has dropped the watch along with its file. */
    (void)inotify_rm_watch(e->queue, watch);
}

static event translate(const struct inotify_event *raw)
{
    event ev = {EVENT_NAME,
                raw->wd,
                {raw->name, strnlen(raw->name, raw->len)},
                (raw->mask & (IN_CLOSE_WRITE | IN_MOVED_TO)) != 0};
    if (raw->mask & IN_Q_OVERFLOW)
        ev.kind = EVENT_LOST;
    else if (raw->mask & CONTENT_BITS)
        ev.kind = EVENT_CONTENT;
    else if (raw->mask & IN_ATTRIB)
        ev.kind = EVENT_ATTRIBUTES;
    return ev;
}

/* False if the queue could not be read to its end. */
static bool read_queue(events *e, void (*take)(void *, event), void *arg)
{
    for (int reads = 0; reads < MOST_READS; reads++) {
        ssize_t got = read(e->queue, e->buffer, sizeof e->buffer);
        if (got < 0 && errno != EINTR)
            return errno == EAGAIN;
        for (ssize_t at = 0; at < got;) {
            const struct inotify_event *raw = (const void *)(e->buffer + at);
            take(arg, translate(raw));
            at += (ssize_t)(sizeof *raw + raw->len);
        }
    }
    return false;
}

void events_drain(events *e, void (*take)(void *arg, event ev), void *arg)
{
    struct pollfd fds[] = {{e->queue, POLLIN, 0}, {e->mounts, POLLPRI, 0}};
    int ready;
    do {
        ready = poll(fds, COUNT_OF(fds), 0);
    } while (ready < 0 && errno == EINTR);
    if (ready == 0)
        return;
    if (ready < 0 || fds[1].revents || !read_queue(e, take, arg)) {
        take(arg, (event){.kind = EVENT_LOST});
        /* Each watch that was dropped just now has queued a last event. */
        (void)read_queue(e, take, arg);
    }
}
