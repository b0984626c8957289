/* Tells the harmless differences between two objects from all others. docs/oracle.md says why each
 * is harmless. */
#ifndef DAEMON_OBJECTS_DIFFERENCE_H
#define DAEMON_OBJECTS_DIFFERENCE_H

#include "base/str.h"

typedef enum difference_kind {
    DIFFERENCE_NONE,
    DIFFERENCE_CHECKSUMS,    /* of sources, in DWARF 5 line tables */
    DIFFERENCE_DESCRIPTIONS, /* in what the debug info describes, or in its order */
    DIFFERENCE_PLACEMENT,    /* in the order, sections or local numbers of functions and data */
    DIFFERENCE_HANDLERS,     /* in exception handlers that only `ours` has */
    DIFFERENCE_REAL,         /* or at least unexplained */
    DIFFERENCE_KINDS,
} difference_kind;

typedef struct difference {
    difference_kind kind;
    str where;       /* for a real one, a symbol or a section; it may point into either object */
    bool debug_only; /* a real one lies in debug info alone */
} difference;

/* The order matters: a handler that only the clean object has is a real difference. */
difference difference_between(str ours, str clean);
/* Completes "objects that ...". */
const char *difference_text(difference_kind kind);

#endif
