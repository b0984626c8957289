/* Words as a POSIX shell quotes them, and environments as lists of NAME=VALUE. */
#ifndef BASE_SHELL_H
#define BASE_SHELL_H

#include "base/str.h"

/* Appends the words of `text`, with no expansion. False if a quote is left open. */
bool shell_split(arena *a, str text, strs *words);
/* The words as one line, quoted where they need it. */
str shell_join(arena *a, strs words);
/* A variable's value. Its `ptr` is NULL if it is unset. */
str env_get(strs env, const char *name);
/* `env` after `changes`, each of which is NAME=VALUE to set a variable or NAME to unset it. */
strs env_change(arena *a, strs env, strs changes);

#endif
