/* A rough reading of C++ as written, for the mutator. It shares nothing with the summary, so the
 * two have no blind spot in common. A mistake here costs only an edit that does not compile. */
#ifndef TESTS_ORACLE_PIECES_H
#define TESTS_ORACLE_PIECES_H

#include "base/str.h"

typedef enum piece_kind {
    PIECE_NAME,
    PIECE_NUMBER,
    PIECE_STRING,
    PIECE_SIGN,
    PIECE_TOKEN, /* any of the above */
    PIECE_COMMENT,
    PIECE_LINE,
    PIECE_DECLARATION, /* in a namespace */
    PIECE_MEMBER,
    PIECE_STATEMENT,
    PIECE_KINDS,
} piece_kind;

/* Each piece is a slice of the text. */
typedef struct pieces {
    str text;
    strs of[PIECE_KINDS];
} pieces;

pieces pieces_read(arena *a, str text);
bool piece_is_keyword(str name);

#endif
