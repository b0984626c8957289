/* The daemon's side of bmi's commands. Each is a task, and returns the client's exit status. */
#ifndef DAEMON_COMMANDS_COMMANDS_H
#define DAEMON_COMMANDS_COMMANDS_H

#include "daemon/request/work.h"

/* Serves one request. */
int commands_serve(services *s, session *client);

int command_build(work *w);
int command_stale(work *w);
int command_scan(work *w);
int command_scan_deps(work *w);
int command_ninja(work *w);
int command_dyndep(work *w);
int command_makedeps(work *w);
int command_compile(work *w);
int command_mapper(work *w);
int command_resolve(work *w);
int command_why(work *w);
int command_modules(work *w);
int command_status(work *w);
int command_cache_stats(work *w);
int command_cache_verify(work *w);
int command_cache_gc(work *w);
int command_cache_clear(work *w);
int command_check(work *w);
int command_graph(work *w);
int command_show(work *w);
int command_which(work *w);
int command_doctor(work *w);
int command_cache_ls(work *w);
int command_cache_show(work *w);

#endif
