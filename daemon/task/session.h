/* One client's request, as the code that serves it sees it. For tasks only, not for the pool. */
#ifndef DAEMON_TASK_SESSION_H
#define DAEMON_TASK_SESSION_H

#include "daemon/task/task.h"
#include "schema/wire.h"

typedef struct session session;

/* Valid until the request's handler returns. */
const request *session_request(const session *s);
/* Whether the client has left. Nothing here then waits or has any effect. */
bool session_is_gone(const session *s);

/* task_wait for a request with no end of its own, between its rounds of work. False, at once, if
 * the client has left or the daemon wants to; the handler must then return. */
bool session_idle(session *s, task_queue *queue);

/* Has the client run a job, and waits for it. Any number of tasks may call this at once; jobs
 * start in the order of the calls, within the request's slots. False if the client has left. */
bool session_run(session *s, arena *a, const job *j, job_result *result);
/* The jobs of later calls make these changes before their own. The list must outlive its use. */
void session_change_environment(session *s, strs changes);
/* How many more jobs would start at once. */
uint32_t session_free_slots(const session *s);

/* The client writes the text in one piece, clear of the progress line. Neither call waits. */
void session_print(session *s, stream to, str text);
/* "[done/total] label" on standard output: one line redrawn on a terminal, else a line each. */
void session_progress(session *s, uint64_t done, uint64_t total, str label);

/* Makes the client exec `args` when the handler returns, in place of exiting with its status. */
void session_hand_back(session *s, strs args);

/* Waits for the next question of a "mapper" request. False once the client has no more. */
bool session_question(session *s, arena *a, question *q);
/* Answers it with a path, or with a message for GCC to print. */
void session_answer(session *s, bool ok, str text);

#endif
