/* A receipt says which BMIs of our choosing its object was compiled against.
 * This finds the objects whose provider turns out to have another interface; repair.h deals with
 * them. Everything here may block. */
#ifndef DAEMON_DRIVERS_LAUNCHER_MISMATCH_H
#define DAEMON_DRIVERS_LAUNCHER_MISMATCH_H

#include "daemon/drivers/launcher/choose.h"

/* What a provider's real command gave. */
typedef struct provision {
    command_entry entry;
    str module;
    digest interface;
    bool unstored;        /* the same command and text may give another interface */
    int64_t source_time;  /* when its source was edited */
    int64_t inputs_time;  /* or any file that its importers' depfiles list for it */
    int64_t earlier_time; /* of its last compile, which has settled all guesses before it */
} provision;
typedef VEC(provision) provisions;

typedef struct mismatch {
    str output;
    provision provider; /* at a link, with only the first three fields */
    bool guessed;       /* the provider's command was yet to come when it was compiled */
    bool same_command;  /* it chose the provider's present command */
    bool same_compiler;
    int64_t depth; /* how many modules it imports, which is more than any of its providers does */
} mismatch;
typedef VEC(mismatch) mismatches;

/* Whether any output has imported the module with a command that is not known to be this one. */
bool mismatch_is_possible(const work *w, const provision *real);
/* Those that have another interface than the provider's, providers first. The others are noted as
 * right. A mere edit of the provider is left to the build system, and to the link. */
mismatches mismatches_with(chooser *c, const provision *real);
/* The same for the objects of a link, edits included. An object comes once for each module. */
mismatches mismatches_in_link(const work *w, arena *a, linked_objects objects);
/* Whether it still has another interface. */
bool mismatch_remains(const work *w, const mismatch *b);

#endif
