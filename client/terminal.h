/* All that the client prints: whole texts, and the progress line that they must not mix with. */
#ifndef CLIENT_TERMINAL_H
#define CLIENT_TERMINAL_H

#include "schema/wire.h"

/* Whether escape sequences for colour are welcome there. */
bool terminal_has_colour(stream to);

void terminal_print(stream to, str text);
/* "bmi: ", the text and a newline, on standard error. */
void terminal_say(const char *format, ...) PRINTF_LIKE(1, 2);
/* "[done/total] label" on standard output: redrawn on a terminal, else a line each. */
void terminal_progress(uint64_t done, uint64_t total, str label);
/* Moves below the progress line, if one is showing. */
void terminal_end_progress(void);
/* The errno of the first write to standard output that failed, or 0. */
int terminal_failure(void);

#endif
