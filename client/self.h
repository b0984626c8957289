/* What this process knows of itself, and its replacement by another program. */
#ifndef CLIENT_SELF_H
#define CLIENT_SELF_H

#include "base/error.h"

/* Both are absolute and without links. */
bool self_cwd(arena *a, str *cwd, error *err);
bool self_program(arena *a, str *path, error *err);

/* Returns only if it cannot, after saying so, with the status that a shell would give. */
int self_exec(arena *a, strs args);

#endif
