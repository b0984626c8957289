/* As much of DWARF as it takes to compare the debug info of two objects, and to tell which lines of
 * a source it mentions. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_DWARF_H
#define DAEMON_OBJECTS_DWARF_H

#include "daemon/objects/elf.h"

/* A copy of a .debug_line section with its files' MD5 sums zeroed. */
str dwarf_without_checksums(arena *a, str lines);
/* Whether all that both objects describe has the same position, size, offset, value and type in
 * both. False too if either's .debug_info cannot be read. */
bool dwarf_entries_agree(arena *a, const elf *x, const elf *y);

/* The highest line that an object mentions in any file of this base name: 0 if none, and
 * UINT32_MAX if it may hold positions in a form that is not read here. */
uint32_t dwarf_last_line(str object, str base_name);

#endif
