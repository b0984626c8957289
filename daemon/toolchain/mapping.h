/* GCC's mapping files, and the files that it gives BMIs without one. */
#ifndef DAEMON_TOOLCHAIN_MAPPING_H
#define DAEMON_TOOLCHAIN_MAPPING_H

#include "daemon/toolchain/command.h"

/* Reads a mapping file's lines for `ident`. False where GCC would refuse the file. */
bool mapping_file_parse(arena *a, str text, str ident, bmi_names *names);

/* The file that GCC gives a module or a header when nobody names one. */
str mapping_default_file(arena *a, str name);

#endif
