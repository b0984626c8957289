/* A client that says what bmi never would, to the Unix socket that a test names.
 *
 *   rude_client SOCKET STEP...
 *
 * It takes the steps in order, and fails if one cannot be taken.
 */
#include "base/file.h"
#include "base/shell.h"
#include "schema/wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { READ_SIZE = 64 * 1024, REPEATS = 20 };

static arena memory;
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static int fd = -1;

static bool reconnect(void)
{
    if (fd >= 0)
        close(fd);
    fd = socket(AF_UNIX, SOCK_STREAM, 0);
    return fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0;
}

/* The other side may hang up at any time, and is meant to. */
static bool say(str bytes)
{
    for (ssize_t put = 0; bytes.len && put >= 0; bytes = str_tail(bytes, (size_t)put))
        put = send(fd, bytes.ptr, bytes.len, MSG_NOSIGNAL);
    return true;
}

static str frame(const message *m)
{
    buf bytes = {0};
    wire_put(&bytes, m);
    return buf_finish(&bytes, &memory);
}

static str hello_frame(str release)
{
    message m = {.kind = MESSAGE_HELLO, .hello = wire_own_hello()};
    if (release.len)
        m.hello.release = release;
    return frame(&m);
}

static str request_frame(str line)
{
    char *cwd = realpath(".", NULL);
    message m = {.kind = MESSAGE_REQUEST, .request = {.cwd = str_of(cwd), .slots = 1}};
    shell_split(&memory, line, &m.request.args);
    for (char **entry = environ; *entry; entry++)
        strs_push(&memory, &m.request.env, str_of(*entry));
    m.request.umask = umask(0);
    umask(m.request.umask);
    m.request.root_inode = wire_inode_of(S("/"));
    m.request.cwd_inode = wire_inode_of(S("."));
    str bytes = frame(&m);
    free(cwd);
    return bytes;
}

static buf hear_all(void)
{
    buf heard = {0};
    for (ssize_t got; (got = read(fd, buf_reserve(&heard, READ_SIZE), READ_SIZE)) > 0;)
        heard.len += (size_t)got;
    return heard;
}

static bool send_hello(str release)
{
    return say(hello_frame(release));
}

static bool send_request(str line)
{
    return say(request_frame(line));
}

static bool send_kind(str number)
{
    uint64_t kind;
    return str_to_u64(number, &kind) &&
           say(frame(&(message){.kind = (message_kind)kind, .id = UINT32_MAX}));
}

static bool send_input(str unused)
{
    (void)unused;
    str bytes;
    return file_read_fd(&memory, STDIN_FILENO, &bytes) && say(bytes);
}

static bool end_sending(str unused)
{
    (void)unused;
    (void)shutdown(fd, SHUT_WR);
    return true;
}

static bool print_bytes(str unused)
{
    (void)unused;
    buf heard = hear_all();
    return file_write_fd(STDOUT_FILENO, buf_finish(&heard, &memory));
}

static bool print_messages(str unused)
{
    (void)unused;
    buf heard = hear_all();
    str rest = buf_finish(&heard, &memory);
    for (message m; wire_take(&memory, &rest, &m) == WIRE_OK;)
        if (m.kind == MESSAGE_HELLO)
            printf("hello %d %.*s\n", m.hello.verdict, SA(m.hello.reason));
        else
            printf("message %d\n", m.kind);
    return !rest.len;
}

static bool stall(str path)
{
    if (file_write(path, S(""), 0600, NULL))
        pause();
    return false;
}

/* Each byte in turn is where the greeting ends, and then is the byte that is wrong. */
static bool send_every_damage(str line)
{
    str whole = str_concat(&memory, hello_frame(S("")), request_frame(line));
    for (size_t i = 0; i < whole.len; i++) {
        if (!reconnect())
            return false;
        say(str_head(whole, i));
    }
    /* A hello that is wrong in its version would make the daemon leave. */
    char *damaged = arena_copy(&memory, whole.ptr, whole.len);
    for (size_t i = hello_frame(S("")).len; i < whole.len; i++) {
        damaged[i] = (char)~damaged[i];
        if (!reconnect())
            return false;
        say((str){damaged, whole.len});
        end_sending(line);
        buf heard = hear_all();
        buf_free(&heard);
        damaged[i] = whole.ptr[i];
    }
    return true;
}

static bool succeeds_without_jobs(void)
{
    buf heard = {0};
    message m = {0};
    for (ssize_t got = 1; got > 0 && m.kind != MESSAGE_EXIT && m.kind != MESSAGE_JOB;) {
        str rest = buf_str(&heard);
        if (wire_take(&memory, &rest, &m) == WIRE_OK)
            buf_consume(&heard, heard.len - rest.len);
        else if ((got = read(fd, buf_reserve(&heard, READ_SIZE), READ_SIZE)) > 0)
            heard.len += (size_t)got;
    }
    buf_free(&heard);
    return m.kind == MESSAGE_EXIT && m.status == 0;
}

static bool repeat_request(str line)
{
    str whole = str_concat(&memory, hello_frame(S("")), request_frame(line));
    for (int i = 0; i < REPEATS; i++)
        if (!reconnect() || !say(whole) || !succeeds_without_jobs())
            return false;
    return true;
}

static const struct step {
    const char *name; /* a value may follow it, after "=" */
    bool (*take)(str value);
} steps[] = {
    {"hello", send_hello},         /* of this release, or of the one given */
    {"request", send_request},     /* the command line */
    {"kind", send_kind},           /* a message of that kind, with next to nothing in it */
    {"input", send_input},         /* all of standard input */
    {"damage", send_every_damage}, /* that request, cut and garbled in every place */
    {"repeat", repeat_request},    /* that request, 20 times; it must succeed with no job */
    {"end", end_sending},
    {"bytes", print_bytes},       /* what comes, until the other side hangs up */
    {"messages", print_messages}, /* the same, decoded */
    {"stall", stall},             /* makes that file, and reads nothing until it is killed */
};

static bool take_step(str word)
{
    str name = {0};
    (void)str_next(&word, '=', &name);
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (str_is(name, steps[i].name))
            return steps[i].take(word);
    return false;
}

int main(int argc, char **argv)
{
    if (argc < 2 || strlen(argv[1]) >= sizeof address.sun_path)
        return 2;
    memcpy(address.sun_path, argv[1], strlen(argv[1]));
    if (!reconnect()) {
        perror(argv[1]);
        return 1;
    }
    for (int i = 2; i < argc; i++)
        if (!take_step(str_of(argv[i]))) {
            (void)fprintf(stderr, "cannot take the step %s\n", argv[i]);
            return 1;
        }
    return 0;
}
