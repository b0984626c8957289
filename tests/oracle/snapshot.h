/* The files of a tree, in memory. */
#ifndef TESTS_ORACLE_SNAPSHOT_H
#define TESTS_ORACLE_SNAPSHOT_H

#include "base/str.h"

typedef struct snapshot_file {
    str path; /* relative */
    str text;
} snapshot_file;

/* In the order of their paths. */
typedef VEC(snapshot_file) snapshot;

/* Says what went wrong with the oracle itself, and exits with 2. */
_Noreturn void give_up(const char *format, ...) PRINTF_LIKE(1, 2);

/* The regular files below `dir` whose names end in `suffix`, less .git and build. */
snapshot snapshot_load(arena *a, str dir, str suffix);
void snapshot_sort(snapshot s);
/* NULL if there is no such file. */
snapshot_file *snapshot_find(snapshot s, str path);
/* A list of its own that shares the texts. */
snapshot snapshot_fork(arena *a, snapshot s);
snapshot snapshot_copy(arena *a, snapshot s);
/* The paths that are in one alone, or whose texts differ. */
strs snapshot_changes(arena *a, snapshot before, snapshot after);
/* Turns a folder that holds `before` into one that holds `after`, and touches nothing else. */
void snapshot_write(str dir, snapshot before, snapshot after);

#endif
