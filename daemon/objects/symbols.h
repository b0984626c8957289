/* What an object offers the linker and asks of it: native 64-bit ELF, and the symbol tables of
 * GCC's and LLVM's objects for link-time optimization. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_SYMBOLS_H
#define DAEMON_OBJECTS_SYMBOLS_H

#include "base/str.h"

typedef enum binding { BINDING_UNDEFINED, BINDING_LOCAL, BINDING_WEAK, BINDING_STRONG } binding;

typedef struct symbol {
    str name;
    binding binding;
} symbol;

typedef struct symbol_table {
    VEC(symbol) symbols;
    bool shows_startup;       /* the count below is known */
    uint64_t startup_entries; /* functions that run before `main` */
} symbol_table;

/* False for any other file. The names point into `object`. */
bool symbols_read(arena *a, str object, symbol_table *table);

#endif
