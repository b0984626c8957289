#include "client/refuge.h"

#include "base/path.h"
#include "schema/wire.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

str refuge_find(arena *a, str dir, bool create)
{
    /* A container may share TMPDIR with its host too. */
    wire_inode root = wire_inode_of(S("/")), mounts = wire_inode_of(S("/proc/self/ns/mnt"));
    str view = str_format(a, "%jx %jx %jx %.*s", (uintmax_t)root.device, (uintmax_t)root.inode,
                          (uintmax_t)mounts.inode, SA(dir));
    str parent = str_of(getenv("TMPDIR"));
    if (!path_is_absolute(parent))
        parent = S("/tmp");
    str path = path_resolve(a, parent,
                            str_format(a, "bmi-%u-%016jx", geteuid(), (uintmax_t)str_hash(view)));
    const char *name = str_c(a, path);
    if (create)
        (void)mkdir(name, 0700);
    /* Anyone can guess the name, and could have put a link there. */
    struct stat st;
    return lstat(name, &st) == 0 && S_ISDIR(st.st_mode) && st.st_uid == geteuid() ? path : S("");
}
