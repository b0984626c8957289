#include "client/runner.h"

#include "client/clock.h"
#include "client/descendants.h"
#include "client/machine.h"
#include "client/signals.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/wait.h>

enum {
    FIRST_GUESS_OF_MEMORY = 256 * 1024 * 1024,
    GROWING_MS = 1000, /* a job this young has yet to take its memory */
    MEMORY_RETRY_MS = 100,
};

enum { WATCH_SIGNALS, WATCH_TOKENS, WATCH_FIXED };

void runner_add(runner *r, uint64_t id, const job *j, arena *a)
{
    process **last = &r->queued;
    while (*last)
        last = &(*last)->next;
    *last = process_new(id, j, a);
}

static uint64_t memory_per_job(const runner *r)
{
    if (r->job_memory)
        return r->job_memory;
    return r->learnt_memory ? r->learnt_memory : FIRST_GUESS_OF_MEMORY;
}

static bool has_memory_for_another(const runner *r)
{
    uint64_t now = clock_ms(), growing = 1;
    for (const process *p = r->running; p; p = p->next)
        growing += now - p->started_at < GROWING_MS;
    return machine_free_memory(S("")) / growing >= memory_per_job(r);
}

/* The first job runs on the slot that make gave to the client itself. */
static bool may_start(runner *r)
{
    if (!r->running)
        return true;
    r->short_of_memory = !has_memory_for_another(r);
    r->short_of_tokens = !r->short_of_memory && r->jobserver.present &&
                         r->jobserver.tokens.len < r->running_count &&
                         !jobserver_take(&r->jobserver);
    return !r->short_of_memory && !r->short_of_tokens;
}

static void start_queued(runner *r)
{
    r->short_of_memory = r->short_of_tokens = false;
    while (r->queued && may_start(r)) {
        process *p = r->queued;
        r->queued = p->next;
        p->next = r->running;
        r->running = p;
        r->running_count++;
        signals_catch();
        process_start(p, r->cwd);
    }
    jobserver_keep(&r->jobserver, r->running_count ? r->running_count - 1 : 0);
}

static int longest_wait(const runner *r)
{
    if (!r->running)
        return -1;
    int wait = r->short_of_memory ? MEMORY_RETRY_MS : WIRE_PULSE_MS;
    for (const process *p = r->running; p; p = p->next) {
        uint64_t deadline = process_deadline(p);
        if (deadline && clock_until(deadline) < wait)
            wait = clock_until(deadline);
    }
    return wait;
}

/* poll refuses more entries than a process may have descriptors, even if they are unused. */
static void poll_open(struct pollfd *fds, size_t count, int timeout)
{
    struct pollfd *open = mem_alloc(count * sizeof *open);
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (fds[i].fd >= 0)
            open[used++] = fds[i];
    bool ready = poll(open, used, timeout) > 0;
    used = 0;
    for (size_t i = 0; i < count; i++)
        fds[i].revents = (short)(ready && fds[i].fd >= 0 ? open[used++].revents : 0);
    free(open);
}

void runner_step(runner *r, struct pollfd *own, size_t count)
{
    start_queued(r);
    size_t total = WATCH_FIXED + count + r->running_count * PROCESS_FDS;
    struct pollfd *fds = mem_alloc(total * sizeof *fds);
    fds[WATCH_SIGNALS] = (struct pollfd){.fd = signals_fd(), .events = POLLIN};
    fds[WATCH_TOKENS] =
        (struct pollfd){.fd = r->short_of_tokens ? r->jobserver.read_fd : -1, .events = POLLIN};
    memcpy(fds + WATCH_FIXED, own, count * sizeof *own);
    struct pollfd *next = fds + WATCH_FIXED + count;
    for (process *p = r->running; p; p = p->next, next += PROCESS_FDS)
        process_watch(p, next);

    poll_open(fds, total, longest_wait(r));

    memcpy(own, fds + WATCH_FIXED, count * sizeof *own);
    if (fds[WATCH_SIGNALS].revents)
        signals_drain();
    next = fds + WATCH_FIXED + count;
    for (process *p = r->running; p; p = p->next, next += PROCESS_FDS) {
        process_pump(p, next);
        if (fds[WATCH_SIGNALS].revents)
            process_reap(p);
    }
    free(fds);
}

process *runner_take_done(runner *r)
{
    process **link = &r->running;
    while (*link && !process_finish(*link))
        link = &(*link)->next;
    process *p = *link;
    if (!p)
        return NULL;
    *link = p->next;
    r->running_count--;
    r->learnt_memory = (3 * memory_per_job(r) + p->peak_memory) / 4;
    return p;
}

void runner_end_all(runner *r)
{
    pid_t *pids = mem_alloc(r->running_count * sizeof *pids);
    size_t count = 0;
    for (const process *p = r->running; p; p = p->next)
        if (p->pid)
            pids[count++] = p->pid;
    descendants_end(pids, count);
    for (size_t i = 0; i < count; i++)
        while (waitpid(pids[i], NULL, 0) < 0 && errno == EINTR) {
        }
    free(pids);
    for (process *p; (p = r->running);) {
        r->running = p->next;
        process_remove_outputs(p);
        process_free(p);
    }
    for (process *p; (p = r->queued);) {
        r->queued = p->next;
        process_free(p);
    }
    r->running_count = 0;
    jobserver_keep(&r->jobserver, 0);
}
