/* The true lines and columns of tokens. The preprocessor's output has lost the columns, and Clang's
 * has joined some lines, so they are taken from the files themselves. */
#ifndef DAEMON_SUMMARY_PLACES_H
#define DAEMON_SUMMARY_PLACES_H

#include "daemon/summary/summary.h"
#include "daemon/summary/tokens.h"

typedef struct places places;

places *places_start(arena *a, const tokens *t, const summary_input *input);
/* Adds bytes that change whenever one of the tokens moves. */
void places_add(places *p, buf *out, uint32_t begin, uint32_t end);
/* Adds the digest of the whole file that an inclusion reads. */
void places_add_file(places *p, buf *out, uint32_t inclusion_index);

#endif
