/* An object that was compiled against a BMI of our choosing has borrowed it, as its receipt says.
 * This finds the objects whose provider turns out to have another interface; repair.h deals with
 * them. Everything here may block. */
#ifndef DAEMON_DRIVERS_LAUNCHER_BORROWING_H
#define DAEMON_DRIVERS_LAUNCHER_BORROWING_H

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

typedef struct borrower {
    str output;
    provision provider; /* at a link, with only the first three fields */
    bool guessed;       /* the provider's command was yet to come when it was compiled */
    bool same_command;  /* it chose the provider's present command */
    bool same_compiler;
    int64_t loans; /* how many it has, which is more than any of its providers has */
} borrower;
typedef VEC(borrower) borrowers;

/* Whether any output has borrowed the module with a command that is not known to be this one. */
bool borrowing_is_in_doubt(const work *w, const provision *real);
/* Those that have another interface than the provider's, providers first. The others are noted as
 * right. A mere edit of the provider is left to the build system, and to the link. */
borrowers borrowing_check(chooser *c, const provision *real);
/* The same for the objects of a link, edits included. An object comes once for each module. */
borrowers borrowing_check_link(const work *w, arena *a, linked_objects objects);
/* Whether it still has another interface. */
bool borrowing_is_wrong(const work *w, const borrower *b);

#endif
