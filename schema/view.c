#include "schema/view.h"

#include "base/buf.h"
#include "base/user.h"
#include "schema/wire.h"

#include <fcntl.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    FILE_CAPABILITIES = 1 << CAP_DAC_OVERRIDE | 1 << CAP_DAC_READ_SEARCH | 1 << CAP_FOWNER,
};

static const struct {
    unsigned resource;
    uint64_t enough;
} limits[VIEW_LIMITS] = {
    {RLIMIT_AS, UINT64_MAX},
    {RLIMIT_DATA, UINT64_MAX},
    {RLIMIT_FSIZE, UINT64_MAX},
    {RLIMIT_NOFILE, 4096},
};

/* A mount belongs to one namespace, and its number can be had without /proc since Linux 5.8. */
static str describe_mounts(arena *a)
{
    struct statx root = {0};
    (void)syscall(SYS_statx, AT_FDCWD, "/", 0, STATX_INO | STATX_MNT_ID, &root);
    uint64_t where = root.stx_mask & STATX_MNT_ID ? root.stx_mnt_id
                                                  : wire_inode_of(S("/proc/self/ns/mnt")).inode;
    return str_format(a, "%jx %jx", (uintmax_t)where, (uintmax_t)root.stx_ino);
}

static unsigned file_capabilities(void)
{
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    (void)syscall(SYS_capget, &header, sets);
    return sets[0].effective & FILE_CAPABILITIES;
}

/* Landlock and seccomp do not show themselves, but both need the flag that is asked for here. */
static str describe_rights(arena *a)
{
    buf text = {0};
    unsigned capabilities = file_capabilities();
    /* They reach only the files of the users whom the namespace maps. */
    uint64_t users = capabilities ? wire_inode_of(S("/proc/self/ns/user")).inode : 0;
    buf_format(&text, "%u %u %x %jx %d", user_id(), user_group(), capabilities, (uintmax_t)users,
               prctl(PR_GET_NO_NEW_PRIVS, 0L, 0L, 0L, 0L));
    int count = user_groups(0, NULL);
    gid_t *groups = NEW_ARRAY(a, gid_t, count > 0 ? (size_t)count : 1);
    count = count > 0 ? user_groups(count, groups) : 0;
    for (int i = 0; i < count; i++) {
        if (groups[i] != user_group())
            buf_format(&text, " %u", groups[i]);
    }
    return buf_finish(&text, a);
}

process_view view_own(arena *a)
{
    process_view v = {.mounts = describe_mounts(a), .rights = describe_rights(a)};
    for (size_t i = 0; i < VIEW_LIMITS; i++) {
        struct rlimit limit;
        if (getrlimit(limits[i].resource, &limit) == 0)
            v.limits[i] = limit.rlim_max < limits[i].enough ? limit.rlim_max : limits[i].enough;
    }
    return v;
}

static void raise_limit(unsigned resource)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0)
        setrlimit(resource, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

void view_raise_limits(void)
{
    for (size_t i = 0; i < VIEW_LIMITS; i++)
        raise_limit(limits[i].resource);
    raise_limit(RLIMIT_CPU);
}

bool view_has_lower_limit(const process_view *v, const process_view *other)
{
    for (size_t i = 0; i < VIEW_LIMITS; i++) {
        if (v->limits[i] < other->limits[i])
            return true;
    }
    return false;
}
