/* The true lines and columns of tokens. The preprocessor's output has lost the columns, and Clang's
 * has joined some lines, so they are taken from the files themselves. */
#ifndef DAEMON_SUMMARY_PLACES_H
#define DAEMON_SUMMARY_PLACES_H

#include "daemon/summary/outline.h"

typedef struct places places;

places *places_start(arena *a, const tokens *t, const summary_input *input);
/* Adds bytes that change whenever one of the tokens moves. */
void places_add(places *p, buf *out, uint32_t begin, uint32_t end);
/* Adds bytes that change with the spelling of all in the item that importers compile: its macros,
 * comments and layout. A compiler goes by those when it decides whether to warn. */
void places_add_spelling(places *p, buf *out, const outline *o, item *top);
/* Adds the digest of the whole file that an inclusion reads. */
void places_add_file(places *p, buf *out, uint32_t inclusion_index);

#endif
