#include "client/tracer.h"

#include "base/file.h"
#include "base/map.h"
#include "base/path.h"
#include "schema/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* It needs the C library's types first. */
#include <linux/ptrace.h>

enum { NONE = -1, SYSCALL_STOP = SIGTRAP | 0x80 };

/* The system calls that consult a path, and the places of their arguments. */
static const struct {
    long number;
    int folder, path, flags;
    char use;
} calls[] = {
#ifdef SYS_open
    {SYS_open, NONE, 0, 1, TRACE_READ},          {SYS_stat, NONE, 0, NONE, TRACE_LOOKED},
    {SYS_lstat, NONE, 0, NONE, TRACE_LOOKED},    {SYS_access, NONE, 0, NONE, TRACE_LOOKED},
    {SYS_readlink, NONE, 0, NONE, TRACE_LOOKED}, {SYS_getdents, 0, NONE, NONE, TRACE_LISTED},
#endif
#ifdef SYS_newfstatat
    {SYS_newfstatat, 0, 1, NONE, TRACE_LOOKED},
#endif
    {SYS_openat, 0, 1, 2, TRACE_READ},           {SYS_openat2, 0, 1, NONE, TRACE_READ},
    {SYS_execve, NONE, 0, NONE, TRACE_READ},     {SYS_execveat, 0, 1, NONE, TRACE_READ},
    {SYS_statx, 0, 1, NONE, TRACE_LOOKED},       {SYS_faccessat, 0, 1, NONE, TRACE_LOOKED},
    {SYS_faccessat2, 0, 1, NONE, TRACE_LOOKED},  {SYS_readlinkat, 0, 1, NONE, TRACE_LOOKED},
    {SYS_chdir, NONE, 0, NONE, TRACE_LOOKED},    {SYS_getdents64, 0, NONE, NONE, TRACE_LISTED},
};

/* After one of these, paths may mean other files, or be opened unseen. */
static const long escapes[] = {SYS_chroot,  SYS_pivot_root, SYS_mount,
                               SYS_unshare, SYS_setns,      SYS_io_uring_setup};

typedef struct tracer {
    arena *arena;
    map seen;       /* a use and a path */
    map connecting; /* the processes that are inside connect() */
    buf list;
    uint32_t architecture;
    bool incomplete;
} tracer;

static long trace(int what, pid_t pid, uintptr_t address, uintptr_t data)
{
    return syscall(SYS_ptrace, what, pid, address, data);
}

static str read_text(tracer *t, pid_t pid, uint64_t address)
{
    buf text = {0};
    for (size_t len = sizeof(long); len == sizeof(long); address += sizeof(long)) {
        char word[sizeof(long)] = {0};
        if (address && trace(PTRACE_PEEKDATA, pid, address, (uintptr_t)word) != 0)
            t->incomplete = true;
        len = text.len < PATH_MAX && address ? strnlen(word, sizeof word) : 0;
        buf_add(&text, (str){word, len});
    }
    return buf_finish(&text, t->arena);
}

static str folder_of(tracer *t, pid_t pid, int fd)
{
    str link = fd == AT_FDCWD ? str_format(t->arena, "/proc/%jd/cwd", (intmax_t)pid)
                              : str_format(t->arena, "/proc/%jd/fd/%d", (intmax_t)pid, fd);
    char target[PATH_MAX];
    ssize_t len = readlink(link.ptr, target, sizeof target);
    t->incomplete |= len <= 0;
    return len > 0 ? str_copy(t->arena, (str){target, (size_t)len}) : S("");
}

static void note_call(tracer *t, pid_t pid, size_t row, const __u64 *args)
{
    char use = calls[row].use;
    uint64_t flags = calls[row].flags == NONE ? 0 : args[calls[row].flags];
    if (flags & (O_TRUNC | O_EXCL))
        use = TRACE_MADE;
    else if ((flags & O_ACCMODE) == O_WRONLY)
        return;
    str path = calls[row].path == NONE ? S(".") : read_text(t, pid, args[calls[row].path]);
    if (!path.len)
        return;
    if (!path_is_absolute(path)) {
        int fd = calls[row].folder == NONE ? AT_FDCWD : (int)args[calls[row].folder];
        path = path_join(t->arena, folder_of(t, pid, fd), path);
    }
    str item = str_format(t->arena, "%c%.*s", use, SA(path));
    if (map_add(&t->seen, item))
        buf_add(&t->list, (str){item.ptr, item.len + 1});
}

static void note_stop(tracer *t, pid_t pid)
{
    struct ptrace_syscall_info info = {0};
    t->incomplete |= trace(PTRACE_GET_SYSCALL_INFO, pid, sizeof info, (uintptr_t)&info) <= 0;
    t->architecture = t->architecture ? t->architecture : info.arch;
    t->incomplete |= info.arch != t->architecture;
    str id = {(const char *)&pid, sizeof pid};
    if (info.op != PTRACE_SYSCALL_INFO_ENTRY) {
        /* What a server answers rests on nothing that we can see. */
        if (map_remove(&t->connecting, id))
            t->incomplete |= !info.exit.is_error || info.exit.rval == -EINPROGRESS;
        return;
    }
    long number = (long)info.entry.nr;
    if (number == SYS_connect)
        map_add(&t->connecting, str_copy(t->arena, id));
    for (size_t i = 0; i < COUNT_OF(escapes); i++)
        t->incomplete |= number == escapes[i];
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        if (number == calls[i].number)
            note_call(t, pid, i, info.entry.args);
    }
}

/* Returns the status of `child`. Descendants that outlive it are let go when we exit. */
static int follow(tracer *t, pid_t child)
{
    for (;;) {
        int status;
        pid_t pid = waitpid(-1, &status, __WALL);
        if (pid < 0 && errno != EINTR)
            _exit(1);
        if (pid == child && !WIFSTOPPED(status))
            return status;
        if (pid < 0 || !WIFSTOPPED(status))
            continue;
        int signal_number = WSTOPSIG(status);
        if (signal_number == SYSCALL_STOP)
            note_stop(t, pid);
        bool is_event = signal_number == SYSCALL_STOP || status >> 16;
        trace(PTRACE_SYSCALL, pid, 0, is_event ? 0 : (uintptr_t)signal_number);
    }
}

void tracer_fork(arena *a, str list_file)
{
    int gate[2];
    pid_t child = pipe2(gate, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        return;
    if (child == 0) {
        char nothing;
        close(gate[1]);
        while (read(gate[0], &nothing, 1) < 0 && errno == EINTR)
            continue;
        return;
    }
    tracer t = {.arena = a, .seen = {.arena = a}, .connecting = {.arena = a}};
    uintptr_t options = PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK |
                        PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC;
    t.incomplete =
        trace(PTRACE_SEIZE, child, 0, options) != 0 || trace(PTRACE_INTERRUPT, child, 0, 0) != 0;
    close(gate[1]);
    int status = follow(&t, child);
    if (!t.incomplete && t.list.len)
        file_write(list_file, buf_str(&t.list), 0600, NULL);
    _exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}
