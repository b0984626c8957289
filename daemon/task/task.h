/* Tasks: straight-line code on the event loop's thread.
 *
 * A task has a stack of its own. It runs until it calls something here that waits, and only then
 * does another run, so tasks share data without locks. Whatever can block goes to libuv's pool
 * through task_offload or task_parallel. Code on the pool must call nothing in this file. */
#ifndef DAEMON_TASK_TASK_H
#define DAEMON_TASK_TASK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct uv_loop_s;

/* Tasks that wait for something. Zeroed, it is empty. */
typedef struct task_queue {
    struct task *first, *last;
} task_queue;

/* Tasks to be joined. Zeroed, it is empty. */
typedef struct task_group {
    size_t running;
    task_queue joiners;
} task_group;

/* Once, on the loop's thread, before anything else here; and once when no task is left. */
void tasks_open(struct uv_loop_s *loop);
void tasks_close(void);

/* Starts `run(arg)` once the caller waits or returns to the loop. `group` may be NULL. */
void task_spawn(task_group *group, void (*run)(void *), void *arg);
void task_join(task_group *group);

/* Runs `work(arg)` on the pool, and waits for it. */
void task_offload(void (*work)(void *), void *arg);
/* Runs `work(arg, i)` on the pool for each i below `count`, on at most `width` threads (0: one
 * for each processor), and waits for all. */
void task_parallel(size_t count, unsigned width, void (*work)(void *, size_t), void *arg);

void task_wait(task_queue *queue);
/* False if the time ran out first. */
bool task_wait_for(task_queue *queue, uint64_t milliseconds);
/* This only marks tasks as ready, oldest first. It may be called from libuv's callbacks. */
void task_wake_all(task_queue *queue);

/* Whether the caller is on the loop's thread, and not on the pool. Safe on any thread. */
bool task_is_on_loop(void);
struct task *task_current(void);
/* Takes a task out of the queue that it waits in, if any, and marks it as ready. */
void task_interrupt(struct task *t);

#endif
