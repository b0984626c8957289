/* The daemon's life: one per state folder, from taking the lock to leaving when idle. */
#ifndef DAEMON_SERVE_SERVER_H
#define DAEMON_SERVE_SERVER_H

#include "base/error.h"
#include "daemon/task/session.h"

struct uv_loop_s;

typedef struct server_hooks {
    /* Opens the state, once this process has won the folder and before any request. It may block.
     * NULL, with a message for the client that started the daemon, on failure. */
    void *(*open)(struct uv_loop_s *loop, str dir, error *err);
    /* Serves one request, as a task, and returns the client's exit status. */
    int (*handle)(void *state, session *s);
    /* Runs as a task shortly after the last request ends. No request starts until it returns. */
    void (*rest)(void *state);
    /* Runs as a task after the last request, before the folder's lock is given up. */
    void (*close)(void *state);
} server_hooks;

/* All of bmid's main. */
int server_main(int argc, char **argv, const server_hooks *hooks);

#endif
