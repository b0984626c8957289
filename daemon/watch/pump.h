/* Ties `files` to the event loop: has the pool take in changes between requests, so that the
 * kernel's queue stays short, and tells a listener. Its handles do not keep the loop alive. */
#ifndef DAEMON_WATCH_PUMP_H
#define DAEMON_WATCH_PUMP_H

#include <stdbool.h>
#include <stdint.h>

struct uv_loop_s;
typedef struct pump pump;

typedef struct pump_source {
    int descriptor; /* readable while events wait; -1 for none */
    /* Runs on the pool. Takes in events, and with `poll` all other changes too. */
    void (*take_in)(void *arg, bool poll);
    /* These run on the loop, and must not block. */
    uint64_t (*generation)(void *arg);
    bool (*needs_polling)(void *arg);
    void *arg;
} pump_source;

/* NULL if the loop is out of resources. */
pump *pump_open(struct uv_loop_s *loop, pump_source source);
/* The source is not used after this returns. The memory goes when the loop next runs. */
void pump_close(pump *p);
void pump_listen(pump *p, void (*changed)(void *), void *arg);
/* From any thread: the generation has moved, or polling has begun. */
void pump_wake(pump *p);

#endif
