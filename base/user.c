#include "base/user.h"

#include "base/path.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

uid_t user_id(void)
{
    return (uid_t)getauxval(AT_EUID);
}

gid_t user_group(void)
{
    return (gid_t)getauxval(AT_EGID);
}

int user_groups(int room, gid_t *groups)
{
#ifdef SYS_getgroups32
    return (int)syscall(SYS_getgroups32, room, groups);
#else
    return (int)syscall(SYS_getgroups, room, groups);
#endif
}

bool user_ownership(int fd, const char *name, ownership *o)
{
    int flags = AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH;
    struct statx raw = {0};
    if (syscall(SYS_statx, fd, name, flags, STATX_BASIC_STATS, &raw) == 0) {
        *o = (ownership){raw.stx_uid, raw.stx_gid, raw.stx_mode};
        return true;
    }
    struct stat st;
    if ((errno != ENOSYS && errno != EPERM) || fstatat(fd, name, &st, flags) != 0)
        return false;
    *o = (ownership){st.st_uid, st.st_gid, st.st_mode};
    return true;
}

/* In a user namespace, the system's own files show under some other number. */
bool user_is_root_beside(uid_t owner)
{
    ownership top;
    return user_id() == 0 && owner != 0 &&
           !(user_ownership(AT_FDCWD, "/", &top) && top.user == owner);
}

user_reach user_reach_into(str path)
{
    arena scratch = {0};
    user_reach reach = REACH_NONE;
    for (; user_id() == 0 && reach != REACH_LINK && path.len > 1; path = path_dir(path)) {
        ownership o;
        if (!user_ownership(AT_FDCWD, str_c(&scratch, path), &o))
            continue;
        if (S_ISLNK(o.mode) && user_is_root_beside(o.user))
            reach = REACH_LINK;
        else if (S_ISLNK(o.mode))
            (void)user_ownership(AT_FDCWD, str_concat(&scratch, path, S("/.")).ptr, &o);
        if (reach == REACH_NONE && user_is_root_beside(o.user))
            reach = REACH_FOLDER;
    }
    arena_free(&scratch);
    return reach;
}
