/* The make that runs the launcher, if one does.
 *
 * Where a build would otherwise fail, make is asked which compiles it has yet to run. That is a dry
 * run in which no recipe runs, not even one that `make -n` would run. The Makefile is read again,
 * so its $(shell ...) calls do run, and so do the command substitutions within a provider's
 * compile. What make says is only a guess, which the real command checks like any other. */
#ifndef DAEMON_DRIVERS_LAUNCHER_PARENT_MAKE_H
#define DAEMON_DRIVERS_LAUNCHER_PARENT_MAKE_H

#include "daemon/drivers/launcher/known.h"

/* The variables on its command line, such as BUILD=release, as MAKEFLAGS has them. */
str parent_make_variables(const work *w);
/* Whether it was given -B. */
bool parent_make_remakes_all(const work *w);

/* Asks for the commands that run this compiler on sources with these base names, and keeps them.
 * False if there is no make, or it told of no compile at all. A task. */
bool parent_make_ask(work *w, str driver, const map *sources);
/* What it last told a request from this folder. It may block. */
command_entries parent_make_recall(const work *w, arena *a);

#endif
