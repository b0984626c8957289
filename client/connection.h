/* The client's end of a connection: finding the daemon, starting one, and whole messages. */
#ifndef CLIENT_CONNECTION_H
#define CLIENT_CONNECTION_H

#include "base/error.h"
#include "schema/wire.h"

typedef struct connection {
    int fd; /* -1 once closed */
    buf in;
    size_t taken;       /* of `in` */
    bool is_own_daemon; /* this process started it */
} connection;

/* Gives the request to the daemon of the state folder `dir`. It starts one if none runs, and
 * replaces one of another version. */
bool connection_open(connection *c, str dir, const request *r, error *err);
void connection_close(connection *c);

/* After a failure, what the daemon had sent can still be read, and then reading fails too. */
bool connection_send(connection *c, const message *m);
/* Waits if nothing has arrived. False once the daemon has gone. */
bool connection_read(connection *c);
/* The next of the messages that have been read. */
wire_status connection_take(connection *c, arena *a, message *m);

/* Has the daemon leave, if one runs, and waits until it has. */
bool connection_stop_daemon(str dir, error *err);

#endif
