/* Questions put to the disk itself, with nothing remembered. */
#ifndef DAEMON_WATCH_DISK_H
#define DAEMON_WATCH_DISK_H

#include "base/digest.h"
#include "base/input.h"

/* What stat says of a name. All zeroes for one that is absent. */
typedef struct stamp {
    uint64_t device, inode, size;
    int64_t mtime_ns, ctime_ns;
    uint32_t mode, links;
} stamp;

/* Follows no final link, and asks a network file system's server. On failure errno is set. */
bool disk_stamp(const char *path, stamp *s);
bool stamp_eq(const stamp *x, const stamp *y);
/* Whether its times seem to count in steps, of two seconds at worst. */
bool stamp_is_coarse(const stamp *s);
/* Whether any change after `wall_ns` must give another ctime. `foreign` allows for a file system
 * with a clock of its own. */
bool stamp_is_before(const stamp *s, int64_t wall_ns, bool foreign);
/* The clock that stamps files, which lags the precise one by up to a tick. */
int64_t disk_clock_ns(void);

/* A file system. All zeroes if it cannot be asked. */
typedef struct volume {
    uint64_t id;
    bool stamps_writes; /* it is known to give a file a new ctime when it is written */
    bool layered;       /* it shows the files of others, which `id` does not cover */
} volume;

volume disk_volume(const char *path);

/* These fail, with errno set, on all but a regular file. */
bool disk_digest(const char *path, digest *content);
bool disk_read(input_kind kind, arena *a, const char *path, str *bytes);
/* Empty on failure. */
str disk_link_target(arena *a, const char *path);
/* A folder's entries, sorted: for each, a DT_ type byte other than DT_UNKNOWN, the name, a NUL. */
bool disk_list(arena *a, const char *path, str *listing);

#endif
