/* What the readers of people's files share. */
#ifndef DAEMON_CONFIG_TEXT_H
#define DAEMON_CONFIG_TEXT_H

#include "base/error.h"

/* Drops a UTF-8 byte-order mark. Fails, naming the encoding, for UTF-16, UTF-32 and binary data. */
bool text_check_encoding(str name, str *text, error *err);
/* The number of the line that holds `offset`, from 1. */
unsigned text_line_at(str text, size_t offset);
/* `word` with its ASCII letters in lower case. */
str text_lower(arena *a, str word);
/* A command without the caches, such as ccache or bmi itself, that stand before its compiler. */
strs text_drop_launchers(strs command);

#endif
