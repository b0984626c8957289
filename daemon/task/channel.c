#include "daemon/task/channel.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

enum {
    READ_SIZE = 32 * 1024,
    READS_IN_A_ROW = 32, /* then others have their turn */
    KEPT_BUFFER = 1024 * 1024,
    MAX_UNREAD = 128 * 1024 * 1024,
};

struct channel {
    int fd;
    uv_poll_t poll;
    uv_prepare_t flusher; /* active while there is something new to send */
    int events;           /* what `poll` waits for */
    int open_handles;
    channel_owner owner;
    buf in, out;
    size_t sent; /* of `out` */
    bool overflowed, finishing, closed;
};

static size_t unflushed;

static void on_closed(uv_handle_t *handle)
{
    channel *c = handle->data;
    if (--c->open_handles)
        return;
    buf_free(&c->in);
    buf_free(&c->out);
    free(c);
}

static void close_handles(channel *c)
{
    c->closed = true;
    unflushed -= c->finishing;
    uv_close((uv_handle_t *)&c->poll, on_closed);
    uv_close((uv_handle_t *)&c->flusher, on_closed);
}

void channel_close(channel *c)
{
    close_handles(c);
    close(c->fd);
}

static void lose(channel *c)
{
    channel_close(c);
    if (!c->finishing)
        c->owner.lost(c->owner.arg);
}

/* Sends what the socket takes. False if the client has left. */
static bool send_queued(channel *c)
{
    while (c->sent < c->out.len) {
        ssize_t put =
            send(c->fd, c->out.ptr + c->sent, c->out.len - c->sent, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (put < 0)
            return errno == EAGAIN || errno == EINTR;
        c->sent += (size_t)put;
    }
    c->sent = c->out.len = 0;
    if (c->out.cap > KEPT_BUFFER)
        buf_free(&c->out);
    return true;
}

/* False if the client has broken the protocol. */
static bool deliver(channel *c)
{
    str rest = buf_str(&c->in);
    wire_status status = WIRE_OK;
    while (status == WIRE_OK && !c->closed && !c->finishing) {
        arena a = {0};
        message m;
        status = wire_take(&a, &rest, &m);
        if (status == WIRE_OK && !c->owner.received(c->owner.arg, &m, &a))
            status = WIRE_MALFORMED;
        arena_free(&a);
    }
    buf_consume(&c->in, c->in.len - (c->finishing ? 0 : rest.len));
    if (!c->in.len && c->in.cap > KEPT_BUFFER)
        buf_free(&c->in);
    return status != WIRE_MALFORMED && (!c->owner.max_message || c->in.len <= c->owner.max_message);
}

void channel_read_now(channel *c)
{
    for (int i = 0; i < READS_IN_A_ROW && !c->closed; i++) {
        ssize_t got = recv(c->fd, buf_reserve(&c->in, READ_SIZE), READ_SIZE, MSG_DONTWAIT);
        if (got < 0 && (errno == EAGAIN || errno == EINTR))
            return;
        c->in.len += got > 0 ? (size_t)got : 0;
        if ((got <= 0 || !deliver(c)) && !c->closed)
            lose(c);
        if (got < READ_SIZE)
            return;
    }
}

static void on_poll(uv_poll_t *poll, int status, int events);

static void flush(channel *c)
{
    if (c->overflowed || !send_queued(c) || (c->finishing && !c->out.len)) {
        lose(c);
        return;
    }
    int events = UV_READABLE | (c->out.len ? UV_WRITABLE : 0);
    if (events != c->events)
        uv_poll_start(&c->poll, c->events = events, on_poll);
}

static void on_poll(uv_poll_t *poll, int status, int events)
{
    channel *c = poll->data;
    if (status < 0)
        lose(c);
    else if (events & UV_READABLE)
        channel_read_now(c);
    if (!c->closed && (events & UV_WRITABLE))
        flush(c);
}

static void on_flush(uv_prepare_t *flusher)
{
    uv_prepare_stop(flusher);
    flush(flusher->data);
}

channel *channel_open(uv_loop_t *loop, int fd, channel_owner owner)
{
    channel *c = mem_alloc(sizeof *c);
    if (uv_poll_init(loop, &c->poll, fd) != 0) {
        free(c);
        close(fd);
        return NULL;
    }
    uv_prepare_init(loop, &c->flusher);
    c->poll.data = c->flusher.data = c;
    c->open_handles = 2;
    c->fd = fd;
    c->owner = owner;
    uv_poll_start(&c->poll, c->events = UV_READABLE, on_poll);
    return c;
}

void channel_set_owner(channel *c, channel_owner owner)
{
    c->owner = owner;
}

void channel_send(channel *c, const message *m)
{
    if (c->sent > c->out.len / 2) {
        buf_consume(&c->out, c->sent);
        c->sent = 0;
    }
    c->overflowed |= c->out.len - c->sent > MAX_UNREAD;
    if (!c->overflowed)
        wire_put(&c->out, m);
    uv_prepare_start(&c->flusher, on_flush);
}

void channel_finish(channel *c)
{
    c->finishing = true;
    unflushed++;
    flush(c);
}

void channel_park(channel *c)
{
    (void)send_queued(c);
    /* A client that is still sending must not wait for us to read. */
    shutdown(c->fd, SHUT_RD);
    close_handles(c);
}

size_t channel_unflushed(void)
{
    return unflushed;
}
