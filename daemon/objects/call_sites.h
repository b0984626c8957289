/* Reads a function's table of handlers, from .gcc_except_table. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_CALL_SITES_H
#define DAEMON_OBJECTS_CALL_SITES_H

#include "daemon/objects/atoms.h"

/* A run of code from one call that may throw to another. Offsets are in the code's section. */
typedef struct call_site {
    uint64_t begin, end;
    uint64_t pad;    /* where an exception lands; 0 if it goes on to the caller */
    uint64_t action; /* covers the types that are caught there */
} call_site;
typedef VEC(call_site) call_sites;

/* Gives none for code that has no table. False if the table has a form that is not read here. */
bool call_sites_read(arena *a, const atoms *c, const atom *code, call_sites *sites);

#endif
