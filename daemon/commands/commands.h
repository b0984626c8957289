/* The daemon's side of bmi's commands. Each is a task, and returns the client's exit status. */
#ifndef DAEMON_COMMANDS_COMMANDS_H
#define DAEMON_COMMANDS_COMMANDS_H

#include "daemon/plan/work.h"

/* Serves one request. */
int commands_serve(services *s, session *client);

int command_build(work *w);
int command_stale(work *w);
int command_compile(work *w);
int command_mapper(work *w);

#endif
