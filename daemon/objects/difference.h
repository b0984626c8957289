/* Tells the harmless differences between two objects from all others. docs/oracle.md says why each
 * is harmless. */
#ifndef DAEMON_OBJECTS_DIFFERENCE_H
#define DAEMON_OBJECTS_DIFFERENCE_H

#include "base/str.h"

typedef enum difference_kind {
    DIFFERENCE_NONE,
    DIFFERENCE_CHECKSUMS,    /* of sources, in DWARF 5 line tables */
    DIFFERENCE_DESCRIPTIONS, /* in what the debug info describes, or in its order */
    DIFFERENCE_PLACEMENT,    /* in the order or the sections of functions and data */
    DIFFERENCE_REAL,         /* or at least unexplained */
    DIFFERENCE_KINDS,
} difference_kind;

typedef struct difference {
    difference_kind kind;
    str where;       /* for a real one, the name of a section; it may point into either object */
    bool debug_only; /* a real one lies in debug info alone */
} difference;

difference difference_between(str x, str y);
/* Completes "objects that ...". */
const char *difference_text(difference_kind kind);

#endif
