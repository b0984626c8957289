/* As much of DWARF as it takes to compare the debug info of two objects. */
#ifndef DAEMON_DIFFERENCE_DWARF_H
#define DAEMON_DIFFERENCE_DWARF_H

#include "daemon/difference/elf.h"

/* A copy of a .debug_line section with its files' MD5 sums zeroed. */
str dwarf_without_checksums(arena *a, str lines);
/* Covers the line and column of each row in a .debug_line section, in any order. */
uint64_t dwarf_rows_hash(str lines);
/* Whether all that both objects describe has the same position, size, offset, value and type in
 * both. False too if either's .debug_info cannot be read. */
bool dwarf_entries_agree(arena *a, const elf *x, const elf *y);

/* These take from the front of `rest`, and give zeroes past its end. */
str dwarf_take(str *rest, uint64_t len);
uint64_t dwarf_fixed(str *rest, size_t size);
uint64_t dwarf_leb(str *rest);
uint64_t dwarf_signed_leb(str *rest);

#endif
