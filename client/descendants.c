#include "client/descendants.h"

#include "base/file.h"
#include "client/clock.h"

#include <dirent.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>

enum { GRACE_MS = 2000, STEP_MS = 2, START_TIME_FIELD = 19 /* counted from the state */ };

typedef struct member {
    pid_t pid, parent;
    uint64_t started; /* tells it from a later process with the same id */
    bool running;
} member;
typedef VEC(member) members;

static member inspect(pid_t pid)
{
    arena scratch = {0};
    member m = {.pid = pid};
    str text, field;
    if (file_read(&scratch, str_format(&scratch, "/proc/%d/stat", pid), &text, NULL)) {
        text = str_tail(text, str_find_last(text, ')') + 2);
        m.running = text.len && !strchr("ZX", text.ptr[0]);
        for (int i = 0; i <= START_TIME_FIELD && str_next(&text, ' ', &field); i++) {
            uint64_t number = 0;
            (void)str_to_u64(field, &number);
            if (i == 1)
                m.parent = (pid_t)number;
            m.started = number;
        }
    }
    arena_free(&scratch);
    return m;
}

static bool is_running(const member *m)
{
    member now = inspect(m->pid);
    return now.running && now.started == m->started;
}

static bool has(members family, pid_t pid)
{
    VEC_EACH (m, family)
        if (m->running && m->pid == pid)
            return true;
    return false;
}

/* Stops and adds the children of members. False if there were none to add. */
static bool add_children(arena *a, members *family)
{
    size_t before = family->len;
    DIR *proc = opendir("/proc");
    for (struct dirent *entry; proc && (entry = readdir(proc));) {
        uint64_t pid;
        if (!str_to_u64(str_of(entry->d_name), &pid) || has(*family, (pid_t)pid))
            continue;
        member m = inspect((pid_t)pid);
        if (m.running && has(*family, m.parent) && kill(m.pid, SIGSTOP) == 0)
            VEC_PUSH(a, family, m);
    }
    if (proc)
        closedir(proc);
    return family->len > before;
}

static void signal_running(members family, int number)
{
    VEC_EACH (m, family) {
        m->running = m->running && is_running(m);
        if (m->running)
            kill(m->pid, number);
    }
}

/* A stopped process starts no other, so none slips through. False if some outlast the grace. */
static bool end_with(arena *a, members *family, int number)
{
    signal_running(*family, SIGSTOP);
    while (add_children(a, family)) {
    }
    signal_running(*family, number);
    signal_running(*family, SIGCONT);
    uint64_t deadline = clock_ms() + GRACE_MS;
    VEC_EACH (m, *family)
        while (m->running && is_running(m)) {
            if (!clock_until(deadline))
                return false;
            poll(NULL, 0, STEP_MS);
        }
    return true;
}

void descendants_end(const pid_t *roots, size_t count)
{
    arena a = {0};
    members family = {0};
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(&a, &family, inspect(roots[i]));
    if (count && !end_with(&a, &family, SIGTERM))
        (void)end_with(&a, &family, SIGKILL);
    /* Without /proc, nothing above has had any effect. */
    for (size_t i = 0; i < count; i++)
        kill(roots[i], SIGKILL);
    arena_free(&a);
}
