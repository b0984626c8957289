/* Linking and archiving. A link is cached on this machine, like a compile. For tasks. */
#ifndef DAEMON_DRIVERS_BUILD_LINKS_H
#define DAEMON_DRIVERS_BUILD_LINKS_H

#include "daemon/drivers/build/targets.h"

/* The command that makes the target, to be run at the root. An archive must not exist before. */
strs links_command(const project *p, arena *a, const target *t);
/* How many of those words name the program; the rest may go into a response file. */
size_t links_program_words(const project *p, arena *a, const target *t);

/* Brings the targets whose units all have objects up to date; a dry run only sets their outcomes.
 * It prints progress and diagnostics. False if one fails. */
bool links_run(project *p, targets list);

#endif
