/* Whether two commands belong to one build, going by their text. */
#ifndef DAEMON_DRIVERS_LAUNCHER_CONFIGURATION_H
#define DAEMON_DRIVERS_LAUNCHER_CONFIGURATION_H

#include "base/map.h"
#include "schema/entries.h"

/* The make rule that would give a command's output: "src/x/a.cpp" to "debug/x/a.o" has the source
 * folder "src" and the output "debug/%.o". */
typedef struct pattern {
    str source_dir, output;
} pattern;

pattern configuration_pattern(arena *a, const command_entry *entry);
/* Whether the flags let one read the other's BMIs. GNU extensions count only `strictly`, since
 * compilers differ on that. */
bool configuration_same_dialect(arena *a, const command_entry *x, const command_entry *y,
                                bool strictly);
/* Where a recursive build out of the tree would compile the sources of `dir`; else `dir`. */
str configuration_mirror(arena *a, const command_entry *importer, str dir);
/* Whether their working directories are parts of one build, and not two builds of one tree. */
bool configuration_same_build_tree(arena *a, const command_entry *importer,
                                   const command_entry *provider);
/* `words`, changed in the way that `before` changed to `after`. */
strs configuration_follow(arena *a, strs words, strs before, strs after);

#endif
