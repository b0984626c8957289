/* Paths as Ninja and make read them. Each fails, naming the path, on one that the tool cannot. */
#ifndef DAEMON_EMIT_ESCAPE_H
#define DAEMON_EMIT_ESCAPE_H

#include "base/buf.h"
#include "base/error.h"

/* Each of these appends a space and the path. */
bool escape_for_ninja(buf *out, str path, error *err);
bool escape_for_make(buf *out, str path, error *err);
/* Appends the value of a Ninja variable. */
bool escape_ninja_value(buf *out, str text, error *err);

#endif
