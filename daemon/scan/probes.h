/* Finds the headers that a compile may have looked for without including them: the operands of
 * __has_include, and header units. It goes by all the directives, whatever their conditions. */
#ifndef DAEMON_SCAN_PROBES_H
#define DAEMON_SCAN_PROBES_H

#include "daemon/scan/context.h"

/* A file that a compile read, or the macros of its command line. */
typedef struct read_file {
    str path; /* as the compiler spells it */
    const directive_list *directive_list;
    digest content;
} read_file;
typedef VEC(read_file) read_files;

typedef struct header_probe {
    header_query query;
    const read_file *from; /* NULL if it is in a macro, which any file may use */
} header_probe;
typedef VEC(header_probe) header_probes;

/* Returns the empty string, or the place of a probe whose header cannot be told. */
str scan_find_probes(arena *a, read_files files, header_probes *probes);

#endif
