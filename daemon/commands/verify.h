/* bmi build --verify: builds the same units again from nothing, and compares. */
#ifndef DAEMON_COMMANDS_VERIFY_H
#define DAEMON_COMMANDS_VERIFY_H

#include "daemon/drivers/build/targets.h"

/* Prints each difference, and a total. False, with a message, unless all are harmless. `built` may
 * have failed to compile. A task. */
bool verify_build(const project *built, error *err);

#endif
