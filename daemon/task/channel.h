/* The daemon's end of one connection: whole messages in and out, and nothing that waits. */
#ifndef DAEMON_TASK_CHANNEL_H
#define DAEMON_TASK_CHANNEL_H

#include "schema/wire.h"

struct uv_loop_s;
typedef struct channel channel;

typedef struct channel_owner {
    /* `m` lies in `a`, which the callee may adopt. False for a message that has no place now,
     * which loses the connection. */
    bool (*received)(void *arg, const message *m, arena *a);
    /* The client has left or broken the protocol. The channel is gone. */
    void (*lost)(void *arg);
    void *arg;
    size_t max_message; /* in bytes; 0 for whatever the wire allows */
} channel_owner;

/* Takes over a connected socket. NULL, with the socket closed, if the loop cannot watch it. */
channel *channel_open(struct uv_loop_s *loop, int fd, channel_owner owner);
void channel_set_owner(channel *c, channel_owner owner);
/* Delivers what has arrived already, ahead of the loop. The channel may be gone afterwards. */
void channel_read_now(channel *c);
/* Queues the message; all that is queued goes out together before the loop next waits. A client
 * that has left too much unread is lost instead, though never during this call. */
void channel_send(channel *c, const message *m);

/* Each of these ends the owner's use of the channel, and no callback follows. */
void channel_close(channel *c);
/* Closes once the client has taken all that was sent. */
void channel_finish(channel *c);
/* Sends what is queued, and leaves the socket open until this process has gone. */
void channel_park(channel *c);

/* How many finished channels still hold unsent bytes. */
size_t channel_unflushed(void);

#endif
