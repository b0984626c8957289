/* Source bytes after the first two phases of translation [lex.phases]. */
#ifndef DAEMON_SCAN_TEXT_H
#define DAEMON_SCAN_TEXT_H

#include "base/str.h"

typedef struct scan_text {
    str chars;           /* no byte order mark, no splices, and every line end holds a '\n' */
    VEC(size_t) splices; /* the offsets in `chars` at which a line was joined, ascending */
    size_t located;      /* the offset up to which the fields below have counted */
    size_t newlines, splices_passed, line_start;
} scan_text;

typedef struct scan_position {
    uint32_t line, column; /* in the file as saved, from 1 */
} scan_position;

/* Copies `bytes` only if something has to change. */
scan_text scan_text_of(arena *a, str bytes);
/* Where the character at `at` was. Calls must not go backwards. */
scan_position scan_text_locate(scan_text *t, const char *at);
/* Whether a splice was removed after the character at `first`, and before the one at `last`. */
bool scan_text_has_splice(const scan_text *t, const char *first, const char *last);

#endif
