/* hiredis connects, formats and parses. The bytes are moved here, since its own time limit starts
 * again with each one. */
#include "cache/backend.h"
#include "cache/clock.h"
#include "cache/pack.h"

#include <errno.h>
#include <fcntl.h>
#include <hiredis/hiredis.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

enum { READ_SIZE = 64 << 10, MOST_WORDS = 4, LONGEST_LINE = 4096 };

typedef struct connection {
    const remote_setting *setting;
    redisContext *redis; /* NULL while there is no socket */
    uint64_t moved;      /* in this exchange */
    bool timed_out;
} connection;

static void *redis_open(const remote_setting *setting)
{
    connection *c = mem_alloc(sizeof *c);
    c->setting = setting;
    return c;
}

static void hang_up(connection *c)
{
    redisFree(c->redis);
    c->redis = NULL;
}

static void redis_close(void *data)
{
    hang_up(data);
    free(data);
}

static bool wait_for(connection *c, exchange *x, short events)
{
    int64_t left = exchange_deadline(x, c->setting, c->moved) - clock_ms();
    if (left > c->setting->timeout_ms)
        left = c->setting->timeout_ms;
    struct pollfd socket = {.fd = c->redis->fd, .events = events};
    c->timed_out = left <= 0 || poll(&socket, 1, (int)left) == 0;
    return !c->timed_out || fail(x->why, "it did not answer in time");
}

static bool is_retry(void)
{
    return errno == EAGAIN || errno == EINTR;
}

static bool send_all(connection *c, exchange *x, str bytes)
{
    while (bytes.len) {
        if (!wait_for(c, x, POLLOUT))
            return false;
        ssize_t sent = send(c->redis->fd, bytes.ptr, bytes.len, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent < 0 && !is_retry())
            return fail_errno(x->why, "cannot send");
        if (sent > 0) {
            bytes = str_tail(bytes, (size_t)sent);
            c->moved += (size_t)sent;
        }
    }
    return true;
}

/* No reply here is an array, whose claimed length hiredis would allocate at once. */
static bool is_plausible(char first, size_t received)
{
    return first == '$' ||
           ((first == '+' || first == '-' || first == ':') && received <= LONGEST_LINE);
}

static redisReply *receive(connection *c, exchange *x)
{
    char *piece = mem_resize(NULL, READ_SIZE);
    redisReader *reader = c->redis->reader;
    void *reply = NULL;
    char first = 0;
    size_t received = 0;
    bool ok = true;
    while (ok && !reply && wait_for(c, x, POLLIN)) {
        ssize_t got = recv(c->redis->fd, piece, READ_SIZE, MSG_DONTWAIT);
        if (got <= 0) {
            ok = got ? is_retry() || fail_errno(x->why, "cannot receive")
                     : fail(x->why, "it closed the connection");
            continue;
        }
        if (!received)
            first = piece[0];
        received += (size_t)got;
        c->moved += (size_t)got;
        if (!input_fits(INPUT_BLOB, received)) {
            ok = input_fail(x->why, INPUT_BLOB, S("its answer"));
            continue;
        }
        ok = (is_plausible(first, received) &&
              redisReaderFeed(reader, piece, (size_t)got) == REDIS_OK &&
              redisReaderGetReply(reader, &reply) == REDIS_OK &&
              (!reply || reader->pos == reader->len)) ||
             fail(x->why, "its answer is not in the Redis protocol");
    }
    free(piece);
    if (ok)
        return reply;
    freeReplyObject(reply);
    return NULL;
}

static redisReply *command(connection *c, exchange *x, const str *words, size_t count)
{
    const char *texts[MOST_WORDS];
    size_t lengths[MOST_WORDS];
    for (size_t i = 0; i < count; i++) {
        texts[i] = str_chars(words[i]);
        lengths[i] = words[i].len;
    }
    char *request = NULL;
    long long len = redisFormatCommandArgv(&request, (int)count, texts, lengths);
    bool sent = len > 0 ? send_all(c, x, (str){request, (size_t)len})
                        : fail(x->why, "the entry is too large");
    redisFreeCommand(request);
    return sent ? receive(c, x) : NULL;
}

/* A server's own words may repeat the command, and so the password. */
static void explain(const redisReply *reply, exchange *x)
{
    static const struct {
        const char *code, *meaning;
    } errors[] = {
        {"NOAUTH", "it wants a password; put one in BMI_REMOTE"},
        {"WRONGPASS", "it refused the credentials in BMI_REMOTE"},
        {"NOPERM", "the user lacks permission; add read-only to BMI_REMOTE if that is meant"},
        {"READONLY", "it is a read-only replica; add read-only to BMI_REMOTE"},
        {"OOM", "it is out of memory; set its maxmemory-policy to allkeys-lru"},
        {"MOVED", "it is part of a cluster, which is not supported"},
        {"LOADING", "it is still loading its data"},
        {"ERR DB index", "it has no database of that number"},
        {"ERR AUTH", "it refused the credentials in BMI_REMOTE"},
    };
    str text = reply->type == REDIS_REPLY_ERROR ? str_of(reply->str) : S("");
    fail(x->why, "it gave an unexpected answer");
    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        if (str_starts(text, str_of(errors[i].code)))
            fail(x->why, "%s", errors[i].meaning);
    }
}

static bool expect_ok(connection *c, exchange *x, const str *words, size_t count)
{
    redisReply *reply = command(c, x, words, count);
    bool ok = reply && reply->type == REDIS_REPLY_STATUS;
    if (reply && !ok)
        explain(reply, x);
    freeReplyObject(reply);
    return ok;
}

static bool greet(connection *c, exchange *x)
{
    const remote_setting *s = c->setting;
    if (s->user.len && !expect_ok(c, x, (str[]){S("AUTH"), s->user, s->password}, 3))
        return false;
    if (!s->user.len && s->password.len && !expect_ok(c, x, (str[]){S("AUTH"), s->password}, 2))
        return false;
    str number = str_format(x->why->arena, "%llu", (unsigned long long)s->database);
    return !s->database || expect_ok(c, x, (str[]){S("SELECT"), number}, 2);
}

static bool dial(connection *c, exchange *x)
{
    const remote_setting *s = c->setting;
    struct timeval limit = {s->timeout_ms / 1000, s->timeout_ms % 1000 * 1000};
    c->redis = s->socket.len ? redisConnectUnixWithTimeout(s->socket.ptr, limit)
                             : redisConnectWithTimeout(s->host.ptr, s->port, limit);
    if (!c->redis || c->redis->err)
        return fail(x->why, "cannot connect: %s", c->redis ? c->redis->errstr : "out of memory");
    fcntl(c->redis->fd, F_SETFD, FD_CLOEXEC);
    return greet(c, x);
}

static redisReply *request(connection *c, exchange *x)
{
    static const struct {
        const char *command;
        size_t words;
    } verbs[] = {[VERB_GET] = {"GET", 2},
                 [VERB_HAS] = {"EXISTS", 2},
                 [VERB_PUT] = {"SET", 3},
                 [VERB_PUT_NEW] = {"SET", 4}};
    str words[] = {str_of(verbs[x->verb].command), str_format(x->why->arena, "bmi:%s", x->name),
                   x->body, S("NX")};
    c->moved = 0;
    c->timed_out = false;
    redisReply *reply = c->redis || dial(c, x) ? command(c, x, words, verbs[x->verb].words) : NULL;
    if (!reply)
        hang_up(c);
    return reply;
}

static answer interpret(const redisReply *reply, exchange *x)
{
    bool writes = x->verb == VERB_PUT || x->verb == VERB_PUT_NEW;
    if (reply->type == REDIS_REPLY_NIL)
        return ANSWER_NO;
    if (x->verb == VERB_GET && reply->type == REDIS_REPLY_STRING) {
        buf_add(&x->reply, (str){reply->str, reply->len});
        return ANSWER_YES;
    }
    if (x->verb == VERB_HAS && reply->type == REDIS_REPLY_INTEGER)
        return reply->integer ? ANSWER_YES : ANSWER_NO;
    if (writes && reply->type == REDIS_REPLY_STATUS)
        return ANSWER_YES;
    explain(reply, x);
    /* A user who may only GET still reads. */
    return x->verb != VERB_GET && reply->type == REDIS_REPLY_ERROR ? ANSWER_REFUSED : ANSWER_FAILED;
}

static answer redis_ask(void *data, exchange *x)
{
    connection *c = data;
    bool was_idle = c->redis != NULL;
    redisReply *reply = request(c, x);
    if (!reply && was_idle && !c->timed_out) /* servers close idle connections */
        reply = request(c, x);
    answer result = reply ? interpret(reply, x) : ANSWER_FAILED;
    freeReplyObject(reply);
    if (result == ANSWER_FAILED)
        hang_up(c);
    return result;
}

const backend redis_backend = {redis_open, redis_close, redis_ask};
