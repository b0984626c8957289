/* What git ignores, read from .gitignore and .git/info/exclude. Paths are absolute and clean.
 * A file that is too large has no rules, and fills `err`, which may be NULL. */
#ifndef DAEMON_WATCH_IGNORE_H
#define DAEMON_WATCH_IGNORE_H

#include "daemon/watch/files.h"

/* The rules in force in one folder. NULL is none. */
typedef struct ignore_rules ignore_rules;

/* The rules that `root` inherits from a repository around it. If that repository ignores the root
 * itself, the root is no part of it and inherits none. */
const ignore_rules *ignore_above(files *f, arena *a, str root, error *err);
/* The rules inside `folder`, given those of the folder above. */
const ignore_rules *ignore_enter(files *f, arena *a, const ignore_rules *above, str folder,
                                 error *err);
/* For an entry of the folder that `rules` belong to. */
bool ignore_matches(const ignore_rules *rules, str path, bool is_folder);

#endif
