#include "daemon/serve/admission.h"

#include "base/file.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

enum { MARK_SIZE = 48 };

/* The start of a process's table of mounts. It holds a mount's number, which no other namespace
 * has. Anyone may read it, unlike the link that names the namespace. */
static str mark_of(arena *a, str process)
{
    char *start = arena_bytes(a, MARK_SIZE);
    int fd = file_open(str_format(a, "/proc/%.*s/mountinfo", SA(process)), O_RDONLY, 0);
    ssize_t got = fd < 0 ? 0 : read(fd, start, MARK_SIZE);
    file_close(fd);
    return (str){start, got > 0 ? (size_t)got : 0};
}

static bool has_mark(arena *a, int pid, str mark)
{
    return pid > 0 && pid != getpid() && str_eq(mark_of(a, str_format(a, "%d", pid)), mark);
}

static int find_companion(arena *a, str mark)
{
    int found = 0;
    DIR *all = opendir("/proc");
    for (const struct dirent *entry; all && !found && (entry = readdir(all));) {
        uint64_t pid;
        if (str_to_u64(str_of(entry->d_name), &pid) && has_mark(a, (int)pid, mark))
            found = (int)pid;
    }
    if (all)
        closedir(all);
    return found;
}

company admission_company(admission *self)
{
    arena scratch = {0};
    str own = mark_of(&scratch, S("self")), first = mark_of(&scratch, S("1"));
    bool of_system = !own.len || !first.len || str_eq(own, first);
    if (!of_system && !has_mark(&scratch, self->companion, own))
        self->companion = find_companion(&scratch, own);
    arena_free(&scratch);
    return of_system ? COMPANY_SYSTEM : self->companion ? COMPANY_SANDBOX : COMPANY_NONE;
}

static bool sees_same(str path, wire_inode theirs)
{
    wire_inode ours = wire_inode_of(path);
    return ours.device == theirs.device && ours.inode == theirs.inode;
}

static bool differs(str ours, str theirs)
{
    return theirs.len && !str_eq(ours, theirs);
}

static str other_files(const admission *self, arena *a, const request *r)
{
    bool same_root = sees_same(S("/"), r->root_inode);
    if (!same_root || !sees_same(r->cwd, r->cwd_inode))
        return str_format(a,
                          "the daemon sees other files at %.*s than this process does, as across "
                          "a container or chroot",
                          SA(same_root ? r->cwd : S("/")));
    return differs(self->view.mounts, r->view.mounts)
               ? S("the daemon has other mounts than this process, as across a container or "
                   "sandbox")
               : S("");
}

/* One sandbox must not cost the system's daemon what it has in memory. In all other cases the
 * newcomer is as likely to come again as those before it, and the cache is best kept in one. */
ruling admission_rule(admission *self, arena *a, const request *r, bool busy)
{
    bool may_leave = !busy && !self->supervised;
    str reason = other_files(self, a, r);
    if (reason.len)
        may_leave = may_leave && admission_company(self) != COMPANY_SYSTEM;
    else if (differs(self->view.rights, r->view.rights))
        reason = S("the daemon has other groups or permissions than this process");
    else if (!self->supervised && view_has_lower_limit(&self->view, &r->view))
        reason = S("the daemon has lower limits (ulimit) than this process");
    else
        return (ruling){0};
    return (ruling){str_concat(a, reason, S("; set BMI_DIR to a folder for this side alone")),
                    may_leave};
}
