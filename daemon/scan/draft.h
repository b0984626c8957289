/* A directive list while the lexer makes it. */
#ifndef DAEMON_SCAN_DRAFT_H
#define DAEMON_SCAN_DRAFT_H

#include "base/buf.h"
#include "daemon/scan/directives.h"

typedef struct scan_draft {
    arena arena;
    scan_text source;
    buf directives;          /* an array of directive */
    buf text;                /* their texts */
    VEC(uint32_t) branches;  /* the latest branch of each open conditional */
    const char *hidden_read; /* these three are as in a directive list */
    uint32_t unbalanced;
    bool uses_time;
} scan_draft;

/* Adds a directive that starts at `at` in the source, and links it to its conditional. The result
 * lasts until the next call. */
directive *scan_draft_add(scan_draft *d, directive_kind kind, const char *at, str text);
/* Frees the draft. */
directive_list *scan_draft_finish(scan_draft *d);

#endif
