/* Tells a definition of the program's main from other uses of the name. */
#ifndef DAEMON_SCAN_SCOPE_H
#define DAEMON_SCAN_SCOPE_H

#include "base/str.h"

/* Counts braces through a text. Start it with `rest` alone set. */
typedef struct scan_scope {
    str rest;          /* the text not yet counted */
    size_t depth;      /* open braces, but for those of `extern "C" {` */
    VEC(size_t) at_if; /* the depth at each open #if, from which each of its branches starts */
    str previous;      /* the last token counted */
} scan_scope;

/* Whether the `main` at `name` is defined there, in the global namespace. Calls must not go
 * backwards. */
bool scan_scope_defines_main(scan_scope *s, arena *a, const char *name);

#endif
