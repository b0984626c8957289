/* What editors need of a build: compile_commands.json, and BMIs under their modules' names. */
#ifndef DAEMON_DRIVERS_BUILD_EDITOR_H
#define DAEMON_DRIVERS_BUILD_EDITOR_H

#include "daemon/drivers/build/project.h"

/* Brings both up to date in the build folder. It does what it can, and never fails. A task, whose
 * argument is the project. */
void editor_update(void *arg);

#endif
