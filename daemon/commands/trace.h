/* `bmi build --trace`: the jobs of a build in the Trace Event format, which Perfetto opens. */
#ifndef DAEMON_COMMANDS_TRACE_H
#define DAEMON_COMMANDS_TRACE_H

#include "daemon/drivers/build/targets.h"

/* A task. */
bool trace_write(const project *p, targets linked, str path, error *err);

#endif
