/* One run of a command in a small tree that is made anew, and all that can be seen of it. */
#ifndef TESTS_COMPARE_TRIAL_H
#define TESTS_COMPARE_TRIAL_H

#include "base/map.h"

typedef struct trial {
    int status;
    str out, err;
    map files; /* `str *` contents, by path from the tree */
} trial;

/* Makes `folder`/tree the working directory, and the folder the home of all else that is written.
 */
void trial_setup(arena *a, str folder);
/* Makes the tree hold just these files. */
void trial_lay(const map *files);
/* Runs a command in the tree as it is. */
trial trial_run(arena *a, strs command);
/* What a shell command prints. */
str trial_ask(arena *a, str line);
void trial_put(arena *a, map *files, str path, str content);

#endif
