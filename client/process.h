/* One job as a running process: its output, its mapper and its end. Nothing here waits. */
#ifndef CLIENT_PROCESS_H
#define CLIENT_PROCESS_H

#include "client/job_mapper.h"

#include <poll.h>
#include <sys/types.h>

/* Set for every job, so that a launcher inside it just runs the compiler. */
#define PROCESS_INSIDE "BMI_INSIDE"

enum { PROCESS_OUT, PROCESS_ERR, PROCESS_MAPPER, PROCESS_FDS };

typedef struct process {
    struct process *next;
    arena arena; /* holds the job */
    uint64_t id;
    job job;
    job_result result;

    pid_t pid;            /* 0 before it starts, and once it is reaped */
    int fds[PROCESS_FDS]; /* -1 once closed */
    buf printed[PROCESS_MAPPER];
    job_mapper mapper;
    uint64_t started_at, reaped_at;
    uint64_t peak_memory; /* in bytes, once it is reaped */
    bool killed;          /* a signal ended it */
    int overflowed;       /* if it printed more than input_fits allows, the errno from that */
} process;

/* Takes over the arena that holds the job. */
process *process_new(uint64_t id, const job *j, arena *a);
void process_free(process *p);

/* `cwd` is the client's. A process that cannot start is done at once, with the reason. */
void process_start(process *p, str cwd);
/* Fills PROCESS_FDS entries for poll; process_pump takes them back afterwards. */
void process_watch(const process *p, struct pollfd *fds);
void process_pump(process *p, const struct pollfd *fds);
/* Notes its exit, if that has come. */
void process_reap(process *p);
/* When it will be done even if nothing more happens; 0 if there is no such time. */
uint64_t process_deadline(const process *p);
/* If it is done, completes `result` and says so. */
bool process_finish(process *p);
void process_remove_outputs(const process *p);

#endif
