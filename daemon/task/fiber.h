/* A stack, and the switch to it and back. This is all of tasks that sanitizers must be told of. */
#ifndef DAEMON_TASK_FIBER_H
#define DAEMON_TASK_FIBER_H

#include <stdbool.h>

typedef struct fiber fiber;

/* A fiber that will call `run(arg)` when it is first resumed. */
fiber *fiber_new(void (*run)(void *), void *arg);
/* From the thread's own stack: runs the fiber until it suspends. False if `run` has returned, in
 * which case the fiber is gone. */
bool fiber_resume(fiber *f);
/* From inside a fiber: returns to the caller of fiber_resume. */
void fiber_suspend(void);
/* Unmaps the stacks that are kept for reuse. */
void fiber_free_spares(void);

#endif
