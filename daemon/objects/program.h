/* What an object gives the linker, apart from where each function and datum lies in it. */
#ifndef DAEMON_OBJECTS_PROGRAM_H
#define DAEMON_OBJECTS_PROGRAM_H

#include "daemon/objects/elf.h"

/* Covers each function and datum with its names, linkage, bytes, references and unwinding tables.
 * It leaves out their order, the padding between them, COMDAT groups, debug info and what aliases.h
 * undoes. It changes the code and the symbols that `e` shows. */
uint64_t program_hash(arena *a, elf *e);

#endif
