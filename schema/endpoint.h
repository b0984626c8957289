/* Where bmi and bmid meet: the state folder, and the socket in it. */
#ifndef SCHEMA_ENDPOINT_H
#define SCHEMA_ENDPOINT_H

#include "base/error.h"

#include <sys/un.h>

#define ENDPOINT_SOCKET "socket"
#define ENDPOINT_LOG "log"
#define ENDPOINT_START_LOCK "start.lock"

/* A client starts `bmid --started-by-client DIR`, with its connection as this descriptor. */
#define ENDPOINT_START_OPTION "--started-by-client"
enum { ENDPOINT_STARTER_FD = 3 };

typedef struct endpoint {
    str dir;    /* absolute */
    int dir_fd; /* the daemon holds an exclusive flock on the folder while it lives */
} endpoint;

/* The state folder that the environment names, as an absolute path. False if it names none, and
 * `dir` is then empty, or if root must keep out of that one. */
bool endpoint_locate(arena *a, str *dir, error *err);

/* A state folder has spare ones inside, numbered from 1, for the clients whose view is not that of
 * its daemon. A spare serves one view at a time, and keeps its cache from one to the next. */
enum { ENDPOINT_SPARES = 256 };
str endpoint_spare(arena *a, str dir, unsigned number);
/* Removes those that have had no daemon for so long. */
void endpoint_remove_spares(str dir, int64_t unused_seconds);

/* Opens the folder, which must be the user's own. With `create`, it is made if it is absent, and
 * closed to others if it is not. */
bool endpoint_open(endpoint *e, str dir, bool create, error *err);
void endpoint_close(endpoint *e);

/* The socket's address, however long the folder's path. It lasts while `e` is open. */
struct sockaddr_un endpoint_address(const endpoint *e);
/* Makes a send on a blocking socket fail once the other end has long taken nothing. */
void endpoint_limit_sends(int fd);
/* A blocking connection with that limit, or -1 with errno set. */
int endpoint_connect(const endpoint *e);
/* Whether the other end of a Unix socket is this user's. `pid` may be NULL. */
bool endpoint_peer_is_user(int fd, int *pid);

#endif
