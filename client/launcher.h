/* `bmi COMPILER ARG...`, and bmi under a compiler's name. */
#ifndef CLIENT_LAUNCHER_H
#define CLIENT_LAUNCHER_H

#include "base/str.h"

/* The absolute path of the compiler that `word` names, or the empty string. Links to bmi are
 * passed over. Other links stay, since a driver acts by the name that it is given. */
str launcher_find_compiler(arena *a, str word);
/* Compiles through the daemon, or failing that without it. Returns the exit status. */
int launcher_run(arena *a, str compiler, strs args);

#endif
