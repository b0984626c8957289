/* Compares what two objects give the linker, function by function and datum by datum. */
#ifndef DAEMON_OBJECTS_PROGRAM_H
#define DAEMON_OBJECTS_PROGRAM_H

#include "daemon/objects/atoms.h"

typedef struct program {
    atoms atoms;
    /* By atom, once compared: it is a function that differs in its handlers, or a part of one, or
     * only the further handlers need it. */
    bool *is_excused;
} program;

typedef struct program_difference {
    str where; /* the first symbol or section that differs for no known reason; else empty */
    bool has_more_handlers;
} program_difference;

/* It changes the code and the symbols that `e` shows. */
program program_read(arena *a, elf *e);
/* Only `ours` may have handlers that the other lacks. `where` may point into either object. */
program_difference program_compare(arena *a, program *ours, program *clean);

#endif
