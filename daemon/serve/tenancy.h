/* The daemon's hold on its state folder: the lock, the socket and the log. */
#ifndef DAEMON_SERVE_TENANCY_H
#define DAEMON_SERVE_TENANCY_H

#include "schema/endpoint.h"
#include "schema/wire.h"

typedef struct tenancy {
    endpoint endpoint;
    str socket_path;
    wire_inode socket_inode;
    int listener; /* does not block */
    int events;   /* readable when an entry of the folder has gone; -1 without inotify */
    bool logging; /* standard error is the folder's log */
} tenancy;

/* Cuts this process loose from the client that started it; all it keeps is ENDPOINT_STARTER_FD. */
bool tenancy_detach(error *err);
/* Gives this process the signals, limits and umask of a daemon, whatever it inherited. */
void tenancy_reset_process(void);

/* Locks the folder and listens there. The error's code is EADDRINUSE if another daemon serves. */
bool tenancy_take(tenancy *t, arena *a, str dir, error *err);
/* Whether the socket at the folder's path is still ours. */
bool tenancy_holds(const tenancy *t);
/* Empties `events`. */
void tenancy_drain_events(const tenancy *t);
/* Removes the socket if it is ours, and unlocks the folder. */
void tenancy_give_up(tenancy *t);

/* Sends standard output and error to the log. */
void tenancy_open_log(tenancy *t);
/* Starts a new log if this one is long, and keeps only the one before. */
void tenancy_bound_log(tenancy *t);
/* Writes a line on standard error, with the time and the process id. */
void tenancy_log(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
