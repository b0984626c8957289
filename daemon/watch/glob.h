/* Patterns for relative paths, as git reads them. "*", "?" and "[...]" stay within one name, and a
 * name that is just "**" stands for any number of names: at least one, at the end. */
#ifndef DAEMON_WATCH_GLOB_H
#define DAEMON_WATCH_GLOB_H

#include "base/str.h"

bool glob_matches_name(str pattern, str name);
bool glob_matches_path(str pattern, str path);
/* Whether the pattern matches the path or a folder above it. */
bool glob_covers_path(str pattern, str path);

#endif
