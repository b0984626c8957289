/* A session as the server sees it: its beginning and its end. */
#ifndef DAEMON_TASK_SESSION_HOST_H
#define DAEMON_TASK_SESSION_HOST_H

#include "daemon/task/channel.h"
#include "daemon/task/session.h"

/* Takes over the channel, and the arena that holds the request. */
session *session_open(channel *c, const request *r, arena *a);
/* Gives the client its exit status or hand-back, and frees the session. */
void session_close(session *s, int status);
/* Makes session_idle false from now on. */
void session_end_idling(session *s);
/* Notes that a pulse is due. Returns how many in a row the client has missed while it had jobs. */
unsigned session_expect_pulse(session *s);
/* Cuts the client off, as if it had left. */
void session_drop(session *s);

#endif
