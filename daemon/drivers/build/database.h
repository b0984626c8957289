/* A compilation database as commands. */
#ifndef DAEMON_DRIVERS_BUILD_DATABASE_H
#define DAEMON_DRIVERS_BUILD_DATABASE_H

#include "daemon/request/work.h"
#include "daemon/toolchain/command.h"

typedef VEC(command) commands;

/* Reads response files through the daemon's view of the files. */
command_reader database_reader(const work *w, bool ignore_names);

/* The compiles of C and C++ in the database at `path`, which may be its folder. Where they say
 * that BMIs are is dropped. A command with no output makes only a BMI. `skipped` gets a line for
 * each entry that is no such compile. It may block. */
bool database_load(const work *w, arena *a, str path, commands *loaded, strs *skipped, error *err);

#endif
