/* make's jobserver: a pipe or FIFO with a byte in it for each job that may still start. */
#ifndef CLIENT_JOBSERVER_H
#define CLIENT_JOBSERVER_H

#include "base/buf.h"

typedef struct jobserver {
    bool present;
    int read_fd, write_fd; /* reading does not block */
    uint32_t jobs;         /* the N of make's -jN, with or without a jobserver; else 0 */
    buf tokens;            /* those that we hold */
} jobserver;

/* Call it before opening any file: make names its descriptors even where it has closed them. */
jobserver jobserver_find(str makeflags);
/* False if there is no token now; `read_fd` becomes readable when there may be one. */
bool jobserver_take(jobserver *s);
/* Gives back tokens until at most `count` are held. */
void jobserver_keep(jobserver *s, size_t count);

#endif
