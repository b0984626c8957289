/* compile_commands.json, the JSON compilation database. */
#ifndef DAEMON_CONFIG_COMPDB_H
#define DAEMON_CONFIG_COMPDB_H

#include "base/error.h"

typedef struct compdb_entry {
    str directory; /* absolute and clean */
    str file;      /* absolute and clean */
    str output;    /* absolute and clean; empty if the entry has no "output" */
    strs args;     /* the compiler first, with no launcher such as ccache before it; never empty */
    str output_as_written; /* set by compdb_parse alone */
} compdb_entry;
typedef VEC(compdb_entry) compdb;

/* Appends the entries of `text`, the content of the file at the absolute `path`. A relative
 * "directory" starts at that file's folder. A message starts with "PATH:LINE: ". */
bool compdb_parse(arena *a, str path, str text, compdb *entries, error *err);
/* The text of a database, in the "arguments" form. */
str compdb_format(arena *a, compdb entries);

#endif
