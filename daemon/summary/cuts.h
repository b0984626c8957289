/* Which bytes of a module's source go from its interface text. For strip.c. */
#ifndef DAEMON_SUMMARY_CUTS_H
#define DAEMON_SUMMARY_CUTS_H

#include "daemon/summary/outline.h"
#include "daemon/summary/summary.h"

/* What goes of one function. */
typedef struct cut {
    uint32_t begin, end; /* tokens of the preprocessor's output */
    str bytes;           /* within the source */
    str remains;         /* what takes their place; it fits there, or nothing follows on its line */
    bool is_withdrawn;
} cut;
typedef VEC(cut) cuts;

/* In order. `t` is zeroed, or gets the tokens of `input->text`, and needs tokens_free. */
cuts cuts_choose(arena *a, const summary_input *input, str source, tokens *t);

#endif
