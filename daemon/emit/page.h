/* The answer to a query: lines for a terminal or, with --json, one document. */
#ifndef DAEMON_EMIT_PAGE_H
#define DAEMON_EMIT_PAGE_H

#include "daemon/config/json.h"
#include "daemon/request/work.h"

typedef struct page {
    work *work;
    arena *arena; /* the work's */
    json_t *json; /* an object; NULL for a terminal */
    buf text;
} page;

page page_open(work *w);
/* Adds a line, with control characters and bytes that are not UTF-8 spelt as \xNN. With --json it
 * does nothing. */
void page_line(page *p, const char *format, ...) PRINTF_LIKE(2, 3);
/* Prints the page, and returns `status`. A task. */
int page_close(page *p, int status);

/* The text as page_line would write it. */
str page_escape(arena *a, str text);
/* "1.5 MB", "2.3 s" and "2030-01-31 12:00:00". */
str page_size(arena *a, uint64_t bytes);
str page_duration(arena *a, uint64_t milliseconds);
str page_date(arena *a, int64_t seconds_since_1970);
/* "1 unit" or "2 units". */
str page_count(arena *a, uint64_t count, const char *noun);

/* Opens the client's workspace for a command that can do without it: wrong settings give a
 * warning. A task. */
void page_try_workspace(work *w);

#endif
