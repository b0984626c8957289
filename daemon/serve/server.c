/* A connection is a visitor until its request has ended. The daemon serves, with a rest after
 * each burst of requests, until it has a reason to leave. It then admits nobody, lets those whom it
 * has admitted finish, closes its state and exits. It goes on listening meanwhile, and holds each
 * newcomer's connection open, so that they learn the moment when a successor can start. */
#include "daemon/serve/server.h"

#include "base/file.h"
#include "daemon/serve/admission.h"
#include "daemon/serve/tenancy.h"
#include "daemon/task/session_host.h"
#include "schema/cli.h"
#include "schema/version.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

enum {
    REST_AFTER_MS = 500,
    DEFAULT_IDLE_SECONDS = 3 * 60 * 60,
    COMPANY_MS = 1000,   /* between the looks of a daemon in a sandbox for anyone else there */
    GREETING_MS = 30000, /* for a connection to bring its hello and its request */
    MAX_MISSED_PULSES = 10,
    ACCEPT_PAUSE_MS = 50,
    LAST_OUTPUT_MS = 5000, /* for clients to take their output when the daemon leaves */
    LAST_OUTPUT_STEP_MS = 10,
    REQUESTS_PER_LOG_CHECK = 256,
    MAX_HELLO = 64 * 1024,
    MAX_REQUEST = 17 * 1024 * 1024,
};

static const int stop_signals[] = {SIGTERM, SIGINT, SIGHUP};

typedef struct visitor {
    struct visitor *next, **link;
    channel *channel; /* until the session takes it */
    session *session;
    uv_timer_t greeting;
    bool admitted;
} visitor;

static struct {
    const server_hooks *hooks;
    void *state;
    arena arena;
    tenancy tenancy;
    uv_loop_t loop;
    uv_poll_t listener, folder_events;
    uv_timer_t rest_timer, idle_timer, accept_timer, pulse_timer;
    uv_signal_t signals[COUNT_OF(stop_signals)];
    uint64_t idle_seconds; /* 0 for never */
    uint64_t idle_since;   /* on the loop's clock; a request that is refused does not move it */
    admission admission;
    bool may_be_deserted;

    visitor *visitors;
    size_t admitted;
    uint64_t served;
    bool rest_due, resting, leaving, closing, signalled;
    task_queue rested;
} server;

/* With its socket gone, nobody can reach this daemon, and the paths that it knows may be a
 * successor's. So it closes nothing: all that is stored survives a crash. */
static void exit_if_evicted(void)
{
    if (tenancy_holds(&server.tenancy))
        return;
    tenancy_log("leaving: the socket or its folder has gone");
    _exit(EXIT_DONE);
}

static void close_state(void *unused)
{
    (void)unused;
    exit_if_evicted();
    server.hooks->close(server.state);
    task_queue nobody = {0};
    for (int ms = 0; channel_unflushed() && ms < LAST_OUTPUT_MS; ms += LAST_OUTPUT_STEP_MS)
        task_wait_for(&nobody, LAST_OUTPUT_STEP_MS);
    uv_poll_stop(&server.listener);
    uv_timer_stop(&server.accept_timer);
    uv_timer_stop(&server.pulse_timer);
    if (server.tenancy.events >= 0)
        uv_poll_stop(&server.folder_events);
    uv_stop(&server.loop);
}

static void on_rest_timer(uv_timer_t *timer);
static void on_idle_timer(uv_timer_t *timer);

static uint64_t idle_ms_left(void)
{
    uint64_t end = server.idle_since + server.idle_seconds * 1000, now = uv_now(&server.loop);
    return end > now ? end - now : 0;
}

/* Decides what comes next, whenever some work has ended. */
static void settle(void)
{
    if (server.admitted || server.resting || server.closing)
        return;
    uv_update_time(&server.loop);
    if (server.leaving) {
        server.closing = true;
        task_spawn(NULL, close_state, NULL);
    } else if (server.rest_due) {
        uv_timer_start(&server.rest_timer, on_rest_timer, REST_AFTER_MS, 0);
    } else if (server.idle_seconds) {
        uint64_t left = idle_ms_left();
        uv_timer_start(&server.idle_timer, on_idle_timer,
                       server.may_be_deserted && left > COMPANY_MS ? COMPANY_MS : left, 0);
    }
}

static void stop_timers(void)
{
    uv_timer_stop(&server.rest_timer);
    uv_timer_stop(&server.idle_timer);
}

static bool others_may_wait(void)
{
    return server.admitted > (server.leaving ? 0 : 1);
}

/* A client that is suspended, as by Ctrl-Z, would hold its jobs for ever. It asks again when it
 * wakes. Ticks are counted in place of time, so that a pause of our own counts against nobody. */
static void on_pulse_timer(uv_timer_t *timer)
{
    if (!others_may_wait()) {
        uv_timer_stop(timer);
        return;
    }
    for (visitor *v = server.visitors; v; v = v->next) {
        if (v->session && session_expect_pulse(v->session) > MAX_MISSED_PULSES) {
            tenancy_log("dropping a client that has jobs and is silent");
            session_drop(v->session);
        }
    }
}

static void watch_pulses(void)
{
    if (others_may_wait() && !uv_is_active((uv_handle_t *)&server.pulse_timer))
        uv_timer_start(&server.pulse_timer, on_pulse_timer, WIRE_PULSE_MS, WIRE_PULSE_MS);
}

static void leave(const char *reason)
{
    if (server.leaving)
        return;
    tenancy_log("leaving: %s", reason);
    server.leaving = true;
    stop_timers();
    watch_pulses();
    for (visitor *v = server.visitors; v; v = v->next)
        if (v->session)
            session_end_idling(v->session);
    settle();
}

static void rest(void *unused)
{
    (void)unused;
    exit_if_evicted();
    server.hooks->rest(server.state);
    tenancy_bound_log(&server.tenancy);
    server.resting = false;
    task_wake_all(&server.rested);
    settle();
}

static void on_rest_timer(uv_timer_t *timer)
{
    (void)timer;
    server.rest_due = false;
    server.resting = true;
    task_spawn(NULL, rest, NULL);
}

static void on_idle_timer(uv_timer_t *timer)
{
    (void)timer;
    company found = server.may_be_deserted ? admission_company(&server.admission) : COMPANY_SYSTEM;
    server.may_be_deserted = found != COMPANY_SYSTEM;
    if (!idle_ms_left())
        leave("idle");
    else if (found == COMPANY_NONE)
        leave("its sandbox has ended");
    else
        settle();
}

static void free_visitor(uv_handle_t *greeting)
{
    free(greeting->data);
}

static void forget_visitor(void *arg)
{
    visitor *v = arg;
    *v->link = v->next;
    if (v->next)
        v->next->link = v->link;
    uv_close((uv_handle_t *)&v->greeting, free_visitor);
    if (v->admitted) {
        server.admitted--;
        settle();
    }
}

static void drop_visitor(visitor *v)
{
    if (v->session) {
        session_drop(v->session);
    } else {
        channel_close(v->channel);
        forget_visitor(v);
    }
}

static void serve(void *arg)
{
    visitor *v = arg;
    while (server.resting)
        task_wait(&server.rested);
    int status = server.hooks->handle(server.state, v->session);
    session_close(v->session, status);
    if (++server.served % REQUESTS_PER_LOG_CHECK == 0)
        tenancy_bound_log(&server.tenancy);
    server.rest_due = true;
    uv_update_time(&server.loop);
    server.idle_since = uv_now(&server.loop);
    forget_visitor(v);
}

static bool on_request(void *arg, const message *m, arena *a)
{
    visitor *v = arg;
    if (m->kind != MESSAGE_REQUEST)
        return false;
    const request *r = &m->request;
    ruling ruled = admission_rule(&server.admission, a, r, server.admitted > 1);
    if (ruled.reason.len) {
        if (ruled.gives_way)
            leave("a client with another view has come");
        channel_send(
            v->channel,
            &(message){.kind = MESSAGE_REFUSAL, .text = ruled.reason, .ok = ruled.gives_way});
        channel_finish(v->channel);
        forget_visitor(v);
        return true;
    }
    uv_timer_stop(&v->greeting);
    v->session = session_open(v->channel, r, a);
    if (server.leaving)
        session_end_idling(v->session);
    task_spawn(NULL, serve, v);
    return true;
}

static message own_hello(hello_verdict verdict, str reason)
{
    message m = {.kind = MESSAGE_HELLO, .hello = wire_own_hello()};
    m.hello.verdict = verdict;
    m.hello.pid = (uint32_t)getpid();
    m.hello.reason = reason;
    return m;
}

static bool on_hello(void *arg, const message *m, arena *a)
{
    (void)a;
    visitor *v = arg;
    if (m->kind != MESSAGE_HELLO)
        return false;
    if (m->hello.stop)
        leave("asked to stop");
    else if (!wire_is_own_version(&m->hello))
        leave("a client of another version has come");
    message reply = own_hello(server.leaving ? HELLO_LEAVING : HELLO_ACCEPTED, S(""));
    channel_send(v->channel, &reply);
    if (server.leaving) {
        channel_park(v->channel);
        forget_visitor(v);
        return true;
    }
    v->admitted = true;
    server.admitted++;
    stop_timers();
    watch_pulses();
    channel_set_owner(v->channel, (channel_owner){on_request, forget_visitor, v, MAX_REQUEST});
    return true;
}

static void on_greeting_late(uv_timer_t *timer)
{
    drop_visitor(timer->data);
}

/* A hello fits in any socket's buffer, and a client that is gone needs none. */
static void refuse(int fd, str reason)
{
    buf frame = {0};
    message reply = own_hello(HELLO_REFUSED, reason);
    wire_put(&frame, &reply);
    (void)send(fd, frame.ptr, frame.len, MSG_NOSIGNAL | MSG_DONTWAIT);
    buf_free(&frame);
    close(fd);
}

static void receive_visitor(int fd)
{
    if (!endpoint_peer_is_user(fd, NULL)) {
        refuse(fd, S("this daemon is another user's; set BMI_DIR to a folder of your own"));
        return;
    }
    visitor *v = mem_alloc(sizeof *v);
    v->channel =
        channel_open(&server.loop, fd, (channel_owner){on_hello, forget_visitor, v, MAX_HELLO});
    if (!v->channel) {
        free(v);
        return;
    }
    v->next = server.visitors;
    v->link = &server.visitors;
    if (v->next)
        v->next->link = &v->next;
    server.visitors = v;
    uv_timer_init(&server.loop, &v->greeting);
    v->greeting.data = v;
    uv_timer_start(&v->greeting, on_greeting_late, GREETING_MS, 0);
    channel_read_now(v->channel);
}

static void listen_again(uv_timer_t *timer);

static void on_connection(uv_poll_t *listener, int status, int events)
{
    (void)status;
    (void)events;
    exit_if_evicted();
    int fd = accept4(server.tenancy.listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd >= 0) {
        receive_visitor(fd);
    } else if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
        /* Out of descriptors: the client waits in the backlog until a request ends. */
        uv_poll_stop(listener);
        uv_timer_start(&server.accept_timer, listen_again, ACCEPT_PAUSE_MS, 0);
    }
}

static void listen_again(uv_timer_t *timer)
{
    (void)timer;
    uv_poll_start(&server.listener, UV_READABLE, on_connection);
}

static void on_folder_event(uv_poll_t *poll, int status, int events)
{
    (void)poll;
    (void)status;
    (void)events;
    tenancy_drain_events(&server.tenancy);
    exit_if_evicted();
}

/* A signal does not wait for requests: their clients start another daemon and go on. */
static void on_signal(uv_signal_t *handle, int number)
{
    (void)handle;
    if (server.signalled)
        _exit(EXIT_FAILED);
    server.signalled = true;
    leave(strsignal(number));
    for (visitor *v = server.visitors, *next; v; v = next) {
        next = v->next;
        drop_visitor(v);
    }
}

static void start_listening(void)
{
    uv_timer_init(&server.loop, &server.rest_timer);
    uv_timer_init(&server.loop, &server.idle_timer);
    uv_timer_init(&server.loop, &server.accept_timer);
    uv_timer_init(&server.loop, &server.pulse_timer);
    uv_poll_init(&server.loop, &server.listener, server.tenancy.listener);
    listen_again(NULL);
    if (server.tenancy.events >= 0) {
        uv_poll_init(&server.loop, &server.folder_events, server.tenancy.events);
        uv_poll_start(&server.folder_events, UV_READABLE, on_folder_event);
    }
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        uv_signal_init(&server.loop, &server.signals[i]);
        uv_signal_start(&server.signals[i], on_signal, stop_signals[i]);
    }
}

static bool read_idle_time(bool foreground, error *err)
{
    str text = str_of(getenv("BMI_IDLE_SECONDS"));
    server.idle_seconds = foreground ? 0 : DEFAULT_IDLE_SECONDS;
    if (text.len && (!str_to_u64(text, &server.idle_seconds) || server.idle_seconds > UINT32_MAX))
        return fail(err, "BMI_IDLE_SECONDS must be a number of seconds, not '%.*s'", SA(text));
    return true;
}

static bool open_state(str dir, bool foreground, error *err)
{
    tenancy_reset_process();
    if (!read_idle_time(foreground, err) || !tenancy_take(&server.tenancy, &server.arena, dir, err))
        return false;
    if (!foreground)
        tenancy_open_log(&server.tenancy);
    int failure = uv_loop_init(&server.loop);
    if (failure) {
        fail(err, "cannot start the event loop: %s", uv_strerror(failure));
    } else {
        tasks_open(&server.loop);
        server.state = server.hooks->open(&server.loop, dir, err);
    }
    if (!server.state)
        tenancy_give_up(&server.tenancy);
    return server.state != NULL;
}

static void serve_until_left(bool foreground)
{
    tenancy_log("version %s serves %.*s", BMI_VERSION, SA(server.tenancy.endpoint.dir));
    uv_update_time(&server.loop);
    server.idle_since = uv_now(&server.loop);
    server.admission = (admission){.view = view_own(&server.arena), .supervised = foreground};
    server.may_be_deserted = !foreground && admission_company(&server.admission) != COMPANY_SYSTEM;
    start_listening();
    settle();
    /* The starter is admitted before anyone can ask this daemon to leave, so clients of two
     * versions take turns and each turn gets work done. */
    if (!foreground)
        receive_visitor(ENDPOINT_STARTER_FD);
    uv_run(&server.loop, UV_RUN_DEFAULT);
    tasks_close();
    tenancy_give_up(&server.tenancy);
}

static int print_usage(int fd, int status)
{
    (void)file_write_fd(fd,
                        S("usage: bmid --foreground | --version\n\n"
                          "bmi starts this daemon when it needs it. With --foreground, it "
                          "serves BMI_DIR\nuntil it is stopped, and logs to standard error.\n"));
    return status;
}

int server_main(int argc, char **argv, const server_hooks *hooks)
{
    str option = str_of(argc > 1 ? argv[1] : NULL);
    if (argc == 2 && str_is(option, "--version"))
        return file_write_fd(STDOUT_FILENO, S("bmid " BMI_VERSION "\n")) ? EXIT_DONE : EXIT_FAILED;
    if (argc == 2 && str_is(option, "--help"))
        return print_usage(STDOUT_FILENO, EXIT_DONE);
    bool foreground = argc == 2 && str_is(option, "--foreground");
    if (!foreground && (argc != 3 || !str_is(option, ENDPOINT_START_OPTION)))
        return print_usage(STDERR_FILENO, EXIT_USAGE);

    server.hooks = hooks;
    error err = {.arena = &server.arena};
    str dir = str_of(argv[2]);
    if ((foreground ? endpoint_locate(&server.arena, &dir, &err) : tenancy_detach(&err)) &&
        open_state(dir, foreground, &err)) {
        serve_until_left(foreground);
        return EXIT_DONE;
    }
    tenancy_log("%.*s", SA(err.message));
    /* Where another daemon won, the starter sees us hang up, and turns to that one. */
    if (!foreground && err.code != EADDRINUSE)
        refuse(ENDPOINT_STARTER_FD, err.message);
    return EXIT_FAILED;
}
