/* Word that a program has finished writing a file, while it still runs. It is a hint: it may never
 * come, and a program that is killed closes its files too. For the loop's thread. */
#ifndef DAEMON_WATCH_ARRIVALS_H
#define DAEMON_WATCH_ARRIVALS_H

#include "base/str.h"

struct uv_loop_s;
typedef struct arrivals arrivals;

/* It lives with whoever waits, and must not move. */
typedef struct arrival {
    str path; /* in a folder that no other arrival has */
    void (*arrived)(void *arg);
    void *arg;
    int watch; /* 0 unless it is awaited */
} arrival;

arrivals *arrivals_open(struct uv_loop_s *loop);
void arrivals_close(arrivals *all);

/* Has the loop call `arrived` once. False if the folder cannot be watched. */
bool arrivals_expect(arrivals *all, arrival *file);
/* Does nothing to one that is not awaited. */
void arrivals_cancel(arrivals *all, arrival *file);

#endif
