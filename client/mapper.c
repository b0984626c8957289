#include "client/mapper.h"

#include "base/file.h"
#include "base/path.h"
#include "client/conversation.h"
#include "client/signals.h"
#include "client/terminal.h"
#include "schema/cli.h"
#include "schema/endpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

enum { READ_SIZE = 16 * 1024, MAX_QUOTED_OUTPUT = 64 * 1024, ACCEPT_PAUSE_MS = 50 };

/* One compiler's requests, on their way to the daemon. */
typedef struct relay {
    conversation conversation;
    bool shares_stderr; /* the compiler's user sees what we print */
    outcome last;       /* anything but OUTCOME_NONE and OUTCOME_ANSWER is final */
} relay;

static bool is_over(const relay *r)
{
    return r->last != OUTCOME_NONE && r->last != OUTCOME_ANSWER;
}

static void print_transcript(conversation *c)
{
    terminal_print(STREAM_ERR, buf_str(&c->transcript));
    c->transcript.len = 0;
}

/* An import's diagnostics travel in the error if the user would not see them otherwise. */
static str explain_failure(relay *r, arena *a)
{
    conversation *c = &r->conversation;
    if (r->last == OUTCOME_EXIT || r->last == OUTCOME_HAND_BACK) {
        str said = str_trim(buf_str(&c->transcript));
        fail(&c->err, "%.*s", SA(said.len ? said : S("the daemon has ended the request")));
        c->transcript.len = 0;
        r->last = OUTCOME_FAILED;
    }
    str reason = r->last == OUTCOME_ANSWER ? c->answer : c->err.message;
    str said = str_trim(str_head(buf_str(&c->transcript), MAX_QUOTED_OUTPUT));
    (void)str_skip(&reason, S("bmi: "));
    if (r->shares_stderr || !said.len)
        return str_format(a, "bmi: %.*s", SA(reason));
    return str_format(a, "bmi: %.*s\n%.*s", SA(reason), SA(said));
}

static bool ask(relay *r, arena *a, question q, str *text)
{
    conversation *c = &r->conversation;
    if (!is_over(r))
        r->last = conversation_ask(c, q);
    bool ok = r->last == OUTCOME_ANSWER && c->answer_ok;
    *text = ok ? c->answer : explain_failure(r, a);
    print_transcript(c);
    return ok;
}

static bool resolve(void *arg, arena *a, const mapper_request *asked, str *text)
{
    question_kind import = asked->name_only ? QUESTION_IMPORT_NAME : QUESTION_IMPORT;
    switch (asked->verb) {
    case MAPPER_REPO:
        return ask(arg, a, (question){QUESTION_REPOSITORY, S("")}, text);
    case MAPPER_EXPORT:
        return ask(arg, a, (question){QUESTION_EXPORT, asked->name}, text);
    case MAPPER_IMPORT:
        return ask(arg, a, (question){import, asked->name}, text);
    /* An #include stays text, so that a program does not depend on what happens to be built. */
    case MAPPER_TRANSLATE:
    case MAPPER_COMPILED:
        break;
    }
    return true;
}

/* False if the compiler broke the protocol. */
static bool relay_requests(relay *r, int in, int out)
{
    mapper_peer peer = {.resolve = resolve, .arg = r};
    bool ok = true;
    while (ok && !signals_pending()) {
        struct pollfd watched[] = {{.fd = in, .events = POLLIN},
                                   {.fd = signals_fd(), .events = POLLIN}};
        if (poll(watched, COUNT_OF(watched), -1) < 0 || watched[1].revents) {
            signals_drain();
            continue;
        }
        char bytes[READ_SIZE];
        ssize_t got = read(in, bytes, sizeof bytes);
        if (got <= 0)
            break;
        ok = mapper_feed(&peer, (str){bytes, (size_t)got});
        if (r->last == OUTCOME_INTERRUPTED || !file_write_fd(out, buf_str(&peer.out)))
            break;
        peer.out.len = 0;
    }
    mapper_peer_free(&peer);
    return ok;
}

static int serve(arena *a, str dir, int in, int out)
{
    strs args = {0};
    strs_push(a, &args, S("mapper"));
    relay r = {.shares_stderr = in != out};
    conversation *c = &r.conversation;
    if (!conversation_open(c, a, args))
        r.last = OUTCOME_FAILED;
    c->dir = dir;
    c->is_compiler = true;
    c->delivery = DELIVER_TO_OWNER;
    c->asker = out;
    c->request.colour_stderr &= r.shares_stderr;
    c->request.colour_stdout = c->request.colour_stderr;
    bool ok = relay_requests(&r, in, out);
    if (!is_over(&r))
        conversation_end_questions(c);
    print_transcript(c);
    conversation_close(c);
    return ok ? EXIT_DONE : EXIT_FAILED;
}

int mapper_serve_parent(arena *a)
{
    return serve(a, S(""), STDIN_FILENO, STDOUT_FILENO);
}

/* Takes on the compiler's working directory and environment, which hold its flags. Where the
 * system hides them, the listener's stand in. */
static void imitate(arena *a, int pid)
{
    str variables;
    if (chdir(str_format(a, "/proc/%d/cwd", pid).ptr) != 0 ||
        !file_read(a, str_format(a, "/proc/%d/environ", pid), &variables, NULL))
        return;
    clearenv();
    for (str entry; str_next(&variables, '\0', &entry);) {
        size_t equals = str_find(entry, S("="));
        if (equals != STR_NONE)
            setenv(str_c(a, str_head(entry, equals)), str_c(a, str_tail(entry, equals + 1)), 0);
    }
}

static void refuse(int fd)
{
    static const char reply[] = "ERROR 'bmi: this mapper belongs to another user'\n";
    (void)send(fd, reply, sizeof reply - 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

/* Each compiler gets a process of its own, as it would from `|bmi mapper`. */
static void accept_compiler(arena *a, str dir, int listener)
{
    int pid, fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (fd < 0) {
        poll(NULL, 0, errno == EAGAIN ? 0 : ACCEPT_PAUSE_MS);
        return;
    }
    if (!endpoint_peer_is_user(fd, &pid)) {
        refuse(fd);
    } else if (signals_fork() == 0) {
        close(listener);
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        (void)signal(SIGCHLD, SIG_DFL);
        imitate(a, pid);
        _exit(serve(a, dir, fd, fd));
    }
    close(fd);
}

/* Only a socket at which nobody listens is replaced. */
static bool is_stale(const struct sockaddr_un *address)
{
    struct stat st;
    if (lstat(address->sun_path, &st) != 0 || !S_ISSOCK(st.st_mode))
        return false;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0)
        return false;
    bool stale = connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                 errno == ECONNREFUSED;
    close(probe);
    return stale;
}

static bool open_listener(str path, int *listener, error *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (path.len >= sizeof address.sun_path)
        return fail(err,
                    "GCC cannot reach a socket whose path is over %zu bytes; use a shorter one",
                    sizeof address.sun_path - 1);
    memcpy(address.sun_path, path.ptr, path.len);
    if (is_stale(&address))
        unlink(address.sun_path);
    *listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    mode_t mask = umask(0177);
    bool ok = *listener >= 0 && bind(*listener, (struct sockaddr *)&address, sizeof address) == 0 &&
              listen(*listener, SOMAXCONN) == 0;
    umask(mask);
    return ok || fail_errno(err, "cannot listen at %.*s", SA(path));
}

int mapper_listen(arena *a, str path)
{
    error err = {.arena = a};
    str dir;
    int listener = -1;
    signals_catch();
    if (!endpoint_locate(a, &dir, NULL))
        dir = S("");
    if (!open_listener(path, &listener, &err)) {
        terminal_say("%.*s", SA(err.message));
        return EXIT_FAILED;
    }
    wire_inode ours = wire_inode_of(path);
    (void)signal(SIGCHLD, SIG_IGN);
    while (!signals_pending()) {
        struct pollfd watched[] = {{.fd = listener, .events = POLLIN},
                                   {.fd = signals_fd(), .events = POLLIN}};
        if (poll(watched, COUNT_OF(watched), -1) > 0 && watched[0].revents)
            accept_compiler(a, dir, listener);
        signals_drain();
    }
    if (wire_inode_of(path).inode == ours.inode)
        (void)file_remove(path);
    signals_release();
    return EXIT_DONE;
}
