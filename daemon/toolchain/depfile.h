/* Depfiles: the rules in which compilers and linkers tell make what they read. */
#ifndef DAEMON_TOOLCHAIN_DEPFILE_H
#define DAEMON_TOOLCHAIN_DEPFILE_H

#include "base/buf.h"

/* The target that our own jobs give their one rule. */
#define DEPFILE_TARGET "bmi"

/* The prerequisites of the one rule for DEPFILE_TARGET. False if there is no such rule. */
bool depfile_parse(arena *a, str text, strs *prerequisites);
/* The prerequisites in a linker's --dependency-file, which has one on a line. */
strs depfile_parse_linker(arena *a, str text);

/* A path as make and Ninja both read it. */
str depfile_escape(arena *a, str path);
/* Appends a rule. The targets are already escaped. */
void depfile_add_rule(buf *out, strs targets, strs prerequisites);
/* Appends an empty rule, so that make goes on once the file is deleted. */
void depfile_add_phony(buf *out, str path);

#endif
