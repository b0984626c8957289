/* The job runner. The daemon sends no more jobs than the request has slots; here they also wait
 * for make's jobserver and for memory. One job may always run. */
#ifndef CLIENT_RUNNER_H
#define CLIENT_RUNNER_H

#include "client/jobserver.h"
#include "client/process.h"

/* Set the first three fields, and zero the rest. */
typedef struct runner {
    str cwd; /* the client's */
    jobserver jobserver;
    uint64_t job_memory; /* the bytes that a job needs; 0 to learn it from those that finish */

    process *queued; /* oldest first */
    process *running;
    size_t running_count;
    uint64_t learnt_memory;
    bool short_of_tokens, short_of_memory;
} runner;

/* Queues a job, and takes over the arena that holds it. */
void runner_add(runner *r, uint64_t id, const job *j, arena *a);
/* Starts what may start, and tends the jobs until something happens: to one of them, to one of
 * the caller's `count` descriptors, whose `revents` it sets, or a signal. While there are
 * jobs, it waits for WIRE_PULSE_MS at most. */
void runner_step(runner *r, struct pollfd *own, size_t count);
/* A job that is done, for the caller to free; or NULL. */
process *runner_take_done(runner *r);
/* Ends every job with its descendants, removes their outputs, and gives back make's tokens. */
void runner_end_all(runner *r);

#endif
