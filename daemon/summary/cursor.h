/* Cuts C++ text into preprocessing tokens and directives, without interpreting either. */
#ifndef DAEMON_SUMMARY_CURSOR_H
#define DAEMON_SUMMARY_CURSOR_H

#include "daemon/summary/words.h"

typedef struct cursor {
    const char *at, *end;
    const char *line_start;
    uint32_t line;
    bool mid_line; /* a token has been seen on this line, so a # opens no directive */
} cursor;

typedef struct piece {
    str text; /* of a directive, all that follows the # */
    bool is_directive;
    word_class class; /* name, number, character, string or punctuator */
    uint32_t line, column;
} piece;

cursor cursor_start(str text);
/* Moves past white space and comments to the next piece. False at the end. */
bool cursor_next(cursor *c, piece *p);
/* A directive's name, or "line" for a line marker. */
str cursor_directive_name(str directive);

#endif
