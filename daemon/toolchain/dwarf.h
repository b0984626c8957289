/* As much of DWARF as it takes to compare the debug info of two objects. */
#ifndef DAEMON_TOOLCHAIN_DWARF_H
#define DAEMON_TOOLCHAIN_DWARF_H

#include "daemon/toolchain/elf.h"

/* A copy of a .debug_line section with its files' MD5 sums zeroed. */
str dwarf_without_checksums(arena *a, str lines);

#endif
