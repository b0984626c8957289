/* The lock on the state folder decides which daemon lives. The start lock, which clients take, only
 * saves the work of starting daemons that would lose. */
#include "client/connection.h"

#include "base/path.h"
#include "client/clock.h"
#include "client/process.h"
#include "client/signals.h"
#include "client/terminal.h"
#include "schema/endpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    READ_SIZE = 64 * 1024,
    HELLO_MS = 60 * 1000,
    QUIET_DEPARTURE_MS = 5000, /* after this, the user is told what we wait for */
    DEPARTURE_MS = 10 * 60 * 1000,
    START_LOCK_MS = 10 * 1000,
    START_LOCK_STEP_MS = 3,
    MAX_STARTS = 4,
    MAX_ATTEMPTS = 100,
};

typedef enum greeting { GREETED, HUNG_UP, SILENT } greeting;

/* What an attempt to reach the daemon needs and learns. */
typedef struct approach {
    connection *connection;
    endpoint endpoint;
    const request *request;
    arena arena;
    int starts; /* how many daemons we have started */
    error *err;
} approach;

void connection_close(connection *c)
{
    if (c->fd >= 0)
        close(c->fd);
    buf_free(&c->in);
    *c = (connection){.fd = -1};
}

static bool send_frames(int fd, buf *frames)
{
    str rest = buf_str(frames);
    while (fd >= 0 && rest.len && !signals_pending()) {
        ssize_t put = send(fd, rest.ptr, rest.len, MSG_NOSIGNAL);
        if (put < 0 && errno != EINTR)
            break;
        rest = str_tail(rest, put > 0 ? (size_t)put : 0);
    }
    buf_free(frames);
    if (fd >= 0 && rest.len)
        shutdown(fd, SHUT_RDWR);
    return !rest.len;
}

bool connection_send(connection *c, const message *m)
{
    buf frame = {0};
    wire_put(&frame, m);
    return send_frames(c->fd, &frame);
}

bool connection_read(connection *c)
{
    buf_consume(&c->in, c->taken);
    c->taken = 0;
    ssize_t got = read(c->fd, buf_reserve(&c->in, READ_SIZE), READ_SIZE);
    if (got > 0)
        c->in.len += (size_t)got;
    return got > 0 || (got < 0 && errno == EINTR);
}

wire_status connection_take(connection *c, arena *a, message *m)
{
    str rest = str_tail(buf_str(&c->in), c->taken);
    wire_status status = wire_take(a, &rest, m);
    c->taken = c->in.len - rest.len;
    return status;
}

static bool await_bytes(const connection *c, uint64_t deadline)
{
    struct pollfd watched = {.fd = c->fd, .events = POLLIN};
    int ready = -1;
    while (ready < 0 && !signals_pending())
        ready = poll(&watched, 1, clock_until(deadline));
    return ready > 0;
}

static greeting await_hello(connection *c, arena *a, hello *h)
{
    uint64_t deadline = clock_ms() + HELLO_MS;
    message m;
    wire_status status;
    while ((status = connection_take(c, a, &m)) == WIRE_INCOMPLETE) {
        if (!await_bytes(c, deadline))
            return SILENT;
        if (!connection_read(c))
            return HUNG_UP;
    }
    if (status != WIRE_OK || m.kind != MESSAGE_HELLO)
        return HUNG_UP;
    *h = m.hello;
    return GREETED;
}

static bool await_hang_up(connection *c, uint64_t milliseconds)
{
    uint64_t deadline = clock_ms() + milliseconds;
    while (await_bytes(c, deadline)) {
        c->taken = c->in.len;
        if (!connection_read(c))
            return true;
    }
    return false;
}

/* A daemon that is leaving closes the connection when its successor can start. */
static bool await_departure(connection *c, const hello *h, error *err)
{
    if (await_hang_up(c, QUIET_DEPARTURE_MS))
        return true;
    /* Inside a job, we may be what it waits for. */
    if (!getenv(PROCESS_INSIDE) && !signals_pending()) {
        terminal_say(
            "waiting for the daemon to finish its requests and leave ('kill %u' ends them)",
            h->pid);
        if (await_hang_up(c, DEPARTURE_MS))
            return true;
    }
    return fail(err, "the daemon is leaving, but still serves a request; end it with 'kill %u'",
                h->pid);
}

static bool fail_silent(const connection *c, error *err)
{
    int pid = 0;
    (void)endpoint_peer_is_user(c->fd, &pid);
    if (pid == getpid())
        return fail(err, "the daemon takes too long to start; see the log in BMI_DIR");
    return fail(err, "the daemon does not answer; end it with 'kill -9 %d'", pid);
}

/* True, with `fd` at -1, if no daemon listens. */
static bool try_connect(connection *c, const endpoint *e, error *err)
{
    c->fd = endpoint_connect(e);
    if (c->fd < 0)
        return errno == ENOENT || errno == ECONNREFUSED ||
               fail_errno(err, "cannot reach the daemon in %.*s", SA(e->dir));
    return endpoint_peer_is_user(c->fd, NULL) ||
           fail(err, "another user's daemon serves %.*s; set BMI_DIR to a folder of your own",
                SA(e->dir));
}

static void put_hello(buf *frames, bool stop)
{
    message m = {.kind = MESSAGE_HELLO, .hello = wire_own_hello()};
    m.hello.stop = stop;
    wire_put(frames, &m);
}

/* fakeroot's library would tell the daemon lies, and needs a server that ends long before it. */
static void leave_fakeroot(arena *a)
{
    str rest = str_replace(a, str_of(getenv("LD_PRELOAD")), S(" "), S(":"));
    if (!str_has(rest, S("fakeroot")))
        return;
    strs kept = {0};
    for (str library; str_next(&rest, ':', &library);) {
        if (!str_has(path_base(library), S("fakeroot")))
            strs_push(a, &kept, library);
    }
    setenv("LD_PRELOAD", str_c(a, strs_join(a, kept, S(":"))), 1);
}

static _Noreturn void become_daemon(arena *a, const char *program, const char *dir, int fd)
{
    leave_fakeroot(a);
    if (fd == ENDPOINT_STARTER_FD ? fcntl(fd, F_SETFD, 0) == 0 : dup2(fd, ENDPOINT_STARTER_FD) >= 0)
        execl(program, "bmid", ENDPOINT_START_OPTION, dir, (char *)NULL);
    _exit(127);
}

/* The daemon is born with our connection, and with our hello waiting on it. */
static bool start_daemon(approach *p)
{
    const char *program =
        str_c(&p->arena, path_join(&p->arena, path_dir(p->request->program), S("bmid")));
    if (access(program, X_OK) != 0)
        return fail_errno(p->err, "cannot run %s (install bmid beside bmi)", program);
    if (++p->starts > MAX_STARTS)
        return fail(p->err, "the daemon ends as soon as it starts; see %.*s/" ENDPOINT_LOG,
                    SA(p->endpoint.dir));
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0)
        return fail_errno(p->err, "cannot start the daemon");
    p->connection->fd = pair[0];
    endpoint_limit_sends(pair[0]);
    buf frame = {0};
    put_hello(&frame, false);
    (void)send_frames(pair[0], &frame);
    pid_t child = signals_fork();
    if (child == 0)
        become_daemon(&p->arena, program, str_c(&p->arena, p->endpoint.dir), pair[1]);
    bool ok = child > 0 || fail_errno(p->err, "cannot start the daemon");
    close(pair[1]);
    while (ok && waitpid(child, NULL, 0) < 0 && errno == EINTR) {
    }
    return ok;
}

/* Connects, or else starts a daemon. `lock` must stay open until that one has answered. */
static bool reach(approach *p, int *lock)
{
    uint64_t deadline = clock_ms() + START_LOCK_MS;
    for (bool our_turn = false;;) {
        if (!try_connect(p->connection, &p->endpoint, p->err))
            return false;
        if (p->connection->fd >= 0)
            return true;
        if (our_turn)
            return start_daemon(p);
        if (*lock < 0)
            *lock =
                openat(p->endpoint.dir_fd, ENDPOINT_START_LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
        if (*lock < 0)
            return fail_errno(p->err, "cannot write in %.*s (set BMI_DIR to a writable folder)",
                              SA(p->endpoint.dir));
        our_turn =
            flock(*lock, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK || !clock_until(deadline);
        if (!our_turn)
            poll(NULL, 0, START_LOCK_STEP_MS);
    }
}

/* Sends the request without waiting for the daemon's hello, which saves a round trip. A daemon
 * that will not have it may close first, and has still said why. */
static greeting introduce(approach *p, bool started, hello *h)
{
    buf frames = {0};
    if (!started)
        put_hello(&frames, false);
    wire_put(&frames, &(message){.kind = MESSAGE_REQUEST, .request = *p->request});
    (void)send_frames(p->connection->fd, &frames);
    return await_hello(p->connection, &p->arena, h);
}

/* True, with the connection closed, if it is worth trying again. */
static bool attempt(approach *p)
{
    connection *c = p->connection;
    int lock = -1, starts = p->starts;
    hello h = {0};
    bool reached = reach(p, &lock), started = p->starts > starts;
    greeting got = reached ? introduce(p, started, &h) : HUNG_UP;
    if (lock >= 0)
        close(lock);
    if (!reached)
        return false;
    if (got == SILENT)
        return fail_silent(c, p->err);
    if (h.verdict == HELLO_REFUSED)
        return fail(p->err, "%.*s", SA(h.reason));
    if (got == GREETED && started && !wire_is_own_version(&h))
        return fail(p->err, "the bmid beside %.*s is of another version (%.*s); install both anew",
                    SA(p->request->program), SA(h.release));
    c->is_own_daemon = started;
    if (h.verdict == HELLO_ACCEPTED)
        return true;
    if (got == GREETED && !await_departure(c, &h, p->err))
        return false;
    connection_close(c);
    return true;
}

bool connection_open(connection *c, str dir, const request *r, error *err)
{
    *c = (connection){.fd = -1};
    approach p = {.connection = c, .request = r, .err = err};
    bool ok = true;
    for (int i = 0; ok && c->fd < 0; i++) {
        if (i == MAX_ATTEMPTS) {
            ok = fail(err, "the daemon in %.*s keeps hanging up; see its log there", SA(dir));
        } else {
            ok = endpoint_open(&p.endpoint, dir, true, err) && attempt(&p);
            endpoint_close(&p.endpoint);
        }
    }
    if (!ok)
        connection_close(c);
    arena_free(&p.arena);
    return ok;
}

static bool ask_to_stop(connection *c, error *err)
{
    buf frame = {0};
    put_hello(&frame, true);
    (void)send_frames(c->fd, &frame);
    hello h = {0};
    greeting got = await_hello(c, err->arena, &h);
    if (got == SILENT)
        return fail_silent(c, err);
    if (h.verdict == HELLO_REFUSED)
        return fail(err, "%.*s", SA(h.reason));
    return got == HUNG_UP || await_departure(c, &h, err);
}

bool connection_stop_daemon(str dir, error *err)
{
    endpoint e;
    if (!endpoint_open(&e, dir, false, err))
        return err->code == ENOENT || err->code == ENOTDIR;
    connection c = {.fd = -1};
    bool ok = try_connect(&c, &e, err) && (c.fd < 0 || ask_to_stop(&c, err));
    connection_close(&c);
    endpoint_close(&e);
    return ok;
}
