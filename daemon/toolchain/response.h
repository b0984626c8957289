/* Response files: the part of a command line that @FILE stands for. */
#ifndef DAEMON_TOOLCHAIN_RESPONSE_H
#define DAEMON_TOOLCHAIN_RESPONSE_H

#include "daemon/toolchain/command.h"

/* Appends the words of a response file, split as GCC and Clang both split them. */
void response_split(arena *a, str text, strs *words);

/* The text of a response file that holds these words. */
str response_join(arena *a, strs words);

/* Appends `args` with each @FILE replaced by its words, nested ones too. False if one cannot be
 * read, or they nest or multiply past all reason. Sets `*saw_modmap` on one of CMake's maps. */
bool response_expand(arena *a, strs args, str cwd, const command_reader *reader, strs *expanded,
                     bool *saw_modmap);

#endif
