/* Runs a program under ptrace, to learn which files it and its descendants consult. That is the
 * only way to know what a compiler's wrapper depends on. schema/wire.h describes the list. */
#ifndef CLIENT_TRACER_H
#define CLIENT_TRACER_H

#include "base/str.h"

/* For a job's own process, just before it would exec. It returns in a traced child, which goes on
 * to exec. The caller's process waits for that, writes the list, and exits as the child did. Where
 * tracing is not allowed or may have missed something, the job still runs, and there is no list. */
void tracer_fork(arena *a, str list_file);

#endif
