#include "client/process.h"

#include "base/file.h"
#include "base/shell.h"
#include "client/clock.h"
#include "client/signals.h"
#include "client/tracer.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    READ_SIZE = 64 * 1024,
    NOT_STARTED = 127,
    ORPHANS_MS = 5000, /* for the children of a killed driver to stop writing its outputs */
    LAST_READS = 64,   /* more than a pipe holds */
};

process *process_new(uint64_t id, const job *j, arena *a)
{
    process *p = mem_alloc(sizeof *p);
    *p = (process){.id = id, .job = *j, .fds = {-1, -1, -1}};
    arena_adopt(&p->arena, a);
    return p;
}

static void close_fd(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

void process_free(process *p)
{
    for (int i = 0; i < PROCESS_FDS; i++)
        close_fd(&p->fds[i]);
    buf_free(&p->printed[PROCESS_OUT]);
    buf_free(&p->printed[PROCESS_ERR]);
    mapper_peer_free(&p->mapper.peer);
    arena_free(&p->arena);
    free(p);
}

static _Noreturn void fail_in_child(const char *what, str subject)
{
    dprintf(STDERR_FILENO, "bmi: cannot %s %.*s: %s\n", what, SA(subject), strerror(errno));
    _exit(NOT_STARTED);
}

static bool place_fd(int fd, int at)
{
    if (fd < 0)
        return false;
    return fd == at ? fcntl(fd, F_SETFD, 0) == 0 : dup2(fd, at) == at;
}

static void set_environment(process *p, str cwd)
{
    setenv(PROCESS_INSIDE, "1", 1);
    /* It may name bmi itself, which would wait for the very job that it serves. */
    unsetenv("CXX_MODULE_MAPPER");
    if (p->job.cwd.len && !str_eq(p->job.cwd, cwd))
        setenv("PWD", str_c(&p->arena, p->job.cwd), 1);
    VEC_EACH (change, p->job.env) {
        size_t equals = str_find(*change, S("="));
        const char *name = str_c(&p->arena, str_head(*change, equals));
        if (equals == STR_NONE)
            unsetenv(name);
        else
            setenv(name, str_c(&p->arena, str_tail(*change, equals + 1)), 1);
    }
}

/* The child stays in the client's process group, so the terminal's signals reach it. */
static _Noreturn void become_job(process *p, str cwd, const int *ends, pid_t client)
{
    /* The job of a client that is killed goes to another, and two must not write its outputs. */
    if (prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() != client)
        _exit(NOT_STARTED);
    if (!place_fd(ends[PROCESS_ERR], STDERR_FILENO) ||
        !place_fd(ends[PROCESS_OUT], STDOUT_FILENO) ||
        !place_fd(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) ||
        (p->job.mapper && !place_fd(ends[PROCESS_MAPPER], JOB_MAPPER_FD)))
        fail_in_child("give descriptors to", p->job.args.at[0]);
    if (p->job.cwd.len && chdir(str_c(&p->arena, p->job.cwd)) != 0)
        fail_in_child("enter", p->job.cwd);
    set_environment(p, cwd);
    char **argv = NEW_ARRAY(&p->arena, char *, p->job.args.len + 1);
    for (size_t i = 0; i < p->job.args.len; i++)
        argv[i] = (char *)str_c(&p->arena, p->job.args.at[i]);
    if (p->job.trace.len)
        tracer_fork(&p->arena, p->job.trace);
    execvp(argv[0], argv);
    fail_in_child("run", p->job.args.at[0]);
}

/* `ends` gets the child's side of each. */
static bool open_fds(process *p, int *ends)
{
    for (int i = 0; i < (p->job.mapper ? PROCESS_FDS : PROCESS_MAPPER); i++) {
        int pair[2];
        if (i == PROCESS_MAPPER ? socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair)
                                : pipe2(pair, O_CLOEXEC))
            return false;
        p->fds[i] = pair[0];
        ends[i] = pair[1];
        if (fcntl(pair[0], F_SETFL, O_NONBLOCK) != 0)
            return false;
    }
    return true;
}

void process_start(process *p, str cwd)
{
    int ends[PROCESS_FDS] = {-1, -1, -1};
    pid_t client = getpid();
    p->started_at = clock_ms();
    pid_t pid = open_fds(p, ends) ? signals_fork() : -1;
    if (pid == 0)
        become_job(p, cwd, ends, client);
    if (pid < 0) {
        buf_format(&p->printed[PROCESS_ERR], "bmi: cannot start %.*s (try a lower -j): %s\n",
                   SA(p->job.args.at[0]), strerror(errno));
        p->result.status = NOT_STARTED;
        p->reaped_at = p->started_at;
    }
    p->pid = pid > 0 ? pid : 0;
    for (int i = 0; i < PROCESS_FDS; i++)
        close_fd(&ends[i]);
    if (p->job.mapper)
        job_mapper_open(&p->mapper, &p->arena, &p->job, &p->result);
}

void process_watch(const process *p, struct pollfd *fds)
{
    for (int i = 0; i < PROCESS_FDS; i++)
        fds[i] = (struct pollfd){.fd = p->fds[i], .events = POLLIN};
    if (p->mapper.peer.out.len)
        fds[PROCESS_MAPPER].events = POLLOUT;
}

static bool must_retry(ssize_t count)
{
    return count < 0 && (errno == EAGAIN || errno == EINTR);
}

/* False if there was nothing to read. */
static bool read_output(process *p, int which)
{
    if (p->fds[which] < 0)
        return false;
    buf *text = &p->printed[which];
    ssize_t got = read(p->fds[which], buf_reserve(text, READ_SIZE), READ_SIZE);
    if (got > 0)
        text->len += (size_t)got;
    size_t total = p->printed[PROCESS_OUT].len + p->printed[PROCESS_ERR].len;
    if (!p->overflowed && !input_fits(INPUT_DIAGNOSTICS, total))
        p->overflowed = errno;
    if (p->overflowed || (got <= 0 && !must_retry(got)))
        close_fd(&p->fds[which]);
    return got > 0;
}

static void serve_mapper(process *p)
{
    mapper_peer *peer = &p->mapper.peer;
    int *fd = &p->fds[PROCESS_MAPPER];
    bool open = true;
    if (!peer->out.len) {
        char bytes[READ_SIZE];
        ssize_t got = read(*fd, bytes, sizeof bytes);
        open = got > 0 ? mapper_feed(peer, (str){bytes, (size_t)got}) : must_retry(got);
    }
    if (peer->out.len) {
        ssize_t put = send(*fd, peer->out.ptr, peer->out.len, MSG_NOSIGNAL);
        open &= put > 0 || must_retry(put);
        buf_consume(&peer->out, put > 0 ? (size_t)put : 0);
    }
    if (!open)
        close_fd(fd);
}

void process_pump(process *p, const struct pollfd *fds)
{
    for (int i = PROCESS_OUT; i <= PROCESS_ERR; i++)
        if (fds[i].revents)
            read_output(p, i);
    if (fds[PROCESS_MAPPER].revents)
        serve_mapper(p);
}

void process_reap(process *p)
{
    int status;
    struct rusage usage;
    if (!p->pid || wait4(p->pid, &status, WNOHANG, &usage) != p->pid)
        return;
    p->pid = 0;
    p->reaped_at = clock_ms();
    p->peak_memory = (uint64_t)usage.ru_maxrss * 1024;
    p->killed = WIFSIGNALED(status);
    p->result.status = p->killed ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
    if (p->killed)
        close_fd(&p->fds[PROCESS_MAPPER]);
}

/* After a plain exit, whoever still holds the pipes is a server that a wrapper has started, and
 * is not waited for. */
uint64_t process_deadline(const process *p)
{
    if (p->pid)
        return 0;
    bool orphans = p->killed && (p->fds[PROCESS_OUT] >= 0 || p->fds[PROCESS_ERR] >= 0);
    return p->reaped_at + (orphans ? ORPHANS_MS : 0);
}

bool process_finish(process *p)
{
    if (p->pid || clock_until(process_deadline(p)))
        return false;
    for (int i = PROCESS_OUT; i <= PROCESS_ERR; i++)
        for (int reads = 0; reads < LAST_READS && read_output(p, i); reads++) {
        }
    p->result.milliseconds = p->reaped_at - p->started_at;
    p->result.out = buf_str(&p->printed[PROCESS_OUT]);
    p->result.err = buf_str(&p->printed[PROCESS_ERR]);
    if (p->overflowed) {
        p->result.status = 1;
        p->result.out = S("");
        error err = {.arena = &p->arena};
        str name = str_concat(&p->arena, S("the output of "), shell_join(&p->arena, p->job.args));
        errno = p->overflowed;
        input_fail(&err, INPUT_DIAGNOSTICS, name);
        p->result.err = str_format(&p->arena, "bmi: %.*s\n", SA(err.message));
    }
    if (p->killed || p->overflowed)
        process_remove_outputs(p);
    return true;
}

void process_remove_outputs(const process *p)
{
    VEC_EACH (output, p->job.outputs) {
        /* An output may be /dev/null. */
        struct stat st;
        if (file_stat(*output, &st) && S_ISREG(st.st_mode))
            (void)file_remove(*output);
    }
}
