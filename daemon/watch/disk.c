#include "daemon/watch/disk.h"

#include "base/buf.h"
#include "base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <time.h>
#include <unistd.h>

static const int64_t second_ns = 1000000000;

/* Wraps around for dates past 2262, which stay distinct enough. */
static int64_t nanoseconds(int64_t seconds, int64_t rest)
{
    return (int64_t)((uint64_t)seconds * (uint64_t)second_ns + (uint64_t)rest);
}

bool disk_stamp(const char *path, stamp *s)
{
    struct statx st;
    int flags = AT_SYMLINK_NOFOLLOW;
    *s = (stamp){0};
    /* Where libc stands in for a kernel without statx, it refuses to force a sync. */
    if (statx(AT_FDCWD, path, flags | AT_STATX_FORCE_SYNC, STATX_BASIC_STATS, &st) != 0 &&
        (errno != EINVAL || statx(AT_FDCWD, path, flags, STATX_BASIC_STATS, &st) != 0))
        return false;
    *s = (stamp){
        .device = makedev(st.stx_dev_major, st.stx_dev_minor),
        .inode = st.stx_ino,
        .size = st.stx_size,
        .mtime_ns = nanoseconds(st.stx_mtime.tv_sec, st.stx_mtime.tv_nsec),
        .ctime_ns = nanoseconds(st.stx_ctime.tv_sec, st.stx_ctime.tv_nsec),
        .mode = st.stx_mode,
        .links = st.stx_nlink,
    };
    return true;
}

bool stamp_eq(const stamp *x, const stamp *y)
{
    return x->device == y->device && x->inode == y->inode && x->size == y->size &&
           x->mtime_ns == y->mtime_ns && x->ctime_ns == y->ctime_ns && x->mode == y->mode;
}

bool stamp_is_coarse(const stamp *s)
{
    return s->ctime_ns % (second_ns / 1000) == 0;
}

bool stamp_is_before(const stamp *s, int64_t wall_ns, bool foreign)
{
    bool coarse = foreign || stamp_is_coarse(s);
    return s->ctime_ns < wall_ns - (coarse ? 2 * second_ns : 0);
}

int64_t disk_clock_ns(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    return nanoseconds(now.tv_sec, now.tv_nsec);
}

volume disk_volume(const char *path)
{
    /* Not tmpfs, where a write through mmap to a page that was read first moves no time. */
    static const uint32_t sound[] = {EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC,
                                     F2FS_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC};
    volume v = {0};
    struct statfs fs;
    if (statfs(path, &fs) != 0)
        return v;
    memcpy(&v.id, &fs.f_fsid, sizeof v.id);
    v.layered = fs.f_type == OVERLAYFS_SUPER_MAGIC;
    for (size_t i = 0; i < COUNT_OF(sound); i++)
        v.stamps_writes |= (uint32_t)fs.f_type == sound[i];
    return v;
}

static int open_regular(const char *path)
{
    /* A pipe may have taken the file's place, and must not make us wait. */
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    struct stat st;
    if (fd < 0 || (fstat(fd, &st) == 0 && S_ISREG(st.st_mode)))
        return fd;
    close(fd);
    errno = EINVAL;
    return -1;
}

bool disk_digest(const char *path, digest *content)
{
    int fd = open_regular(path);
    bool ok = fd >= 0 && digest_of_fd(fd, content);
    file_close(fd);
    return ok;
}

bool disk_read(input_kind kind, arena *a, const char *path, str *bytes)
{
    int fd = open_regular(path);
    bool ok = fd >= 0 && file_read_fd_as(kind, a, fd, bytes);
    file_close(fd);
    return ok;
}

str disk_link_target(arena *a, const char *path)
{
    for (size_t room = 256;; room *= 4) {
        char *target = arena_bytes(a, room);
        ssize_t len = readlink(path, target, room);
        if (len < (ssize_t)room)
            return (str){target, len > 0 ? (size_t)len : 0};
    }
}

static int compare_names(const void *x, const void *y)
{
    return str_compare(str_tail(*(const str *)x, 1), str_tail(*(const str *)y, 1));
}

static char entry_type(DIR *folder, const struct dirent *entry)
{
    struct stat st;
    if (entry->d_type != DT_UNKNOWN)
        return (char)entry->d_type;
    int fd = dirfd(folder);
    if (fd < 0 || fstatat(fd, entry->d_name, &st, AT_SYMLINK_NOFOLLOW) != 0)
        return DT_UNKNOWN;
    return (char)IFTODT(st.st_mode);
}

static bool read_entries(arena *a, DIR *folder, strs *entries)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry)
            return errno == 0;
        str name = str_of(entry->d_name);
        char type = entry_type(folder, entry);
        if (type != DT_UNKNOWN && !str_is(name, ".") && !str_is(name, ".."))
            strs_push(a, entries, str_concat(a, (str){&type, 1}, name));
    }
}

bool disk_list(arena *a, const char *path, str *listing)
{
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    strs entries = {0};
    bool ok = read_entries(a, folder, &entries);
    closedir(folder);
    if (entries.len)
        qsort(entries.at, entries.len, sizeof *entries.at, compare_names);
    buf text = {0};
    VEC_EACH (entry, entries)
        buf_add(&text, (str){entry->ptr, entry->len + 1});
    *listing = buf_finish(&text, a);
    return ok;
}
