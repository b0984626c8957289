/* The help text, made from the table of commands. */
#ifndef CLIENT_HELP_H
#define CLIENT_HELP_H

#include "base/buf.h"
#include "base/error.h"

/* `topic` is the words of a command, the first word of some, or none for the overview. */
bool help_write(buf *out, strs topic, error *err);

#endif
