/* Where no build system says so: which source provides a module, and with which flags. The flags
 * are those of its last real command in the importer's build, else what make has said that it will
 * run, else a compilation database's, else a guess. The compiler is always the importer's.
 * Everything here may block. */
#ifndef DAEMON_DRIVERS_LAUNCHER_CHOOSE_H
#define DAEMON_DRIVERS_LAUNCHER_CHOOSE_H

#include "daemon/drivers/launcher/known.h"
#include "daemon/drivers/launcher/linked.h"

/* What one request has learnt of the tree. Set the first five fields, and leave the rest zero. */
typedef struct chooser {
    work *work;
    arena *arena;
    const linked_objects *linked; /* what the importer is about to be linked with, or NULL */
    int64_t failed_at;            /* unless 0, when a compile failed with the first choices */
    bool make_answered;           /* and make then said what it is yet to run */
    map providers;                /* `strs *` of absolute paths, by name */
    map indexed;                  /* the sources among them */
    unsigned searches;            /* how many ever wider ones have been made */
    map loaded;                   /* folders, for receipts_load */
    bool database_read, foretold_read;
    command_entries database, foretold;
} chooser;

typedef struct choice {
    command_entry entry;    /* for a guess, `output` is where the importer's rule would put it */
    strs earlier_words;     /* of this command, or of its importer, the time before; may be empty */
    strs earlier_variables; /* that went with those words */
    bool guessed;           /* no real command that is still in force says so */
    int64_t earlier_time;   /* of a command that is being run: when its last receipt was put */
} choice;

/* False with no message if no source provides it. */
bool choose_provider(chooser *c, const choice *importer, str module, choice *chosen, error *err);
/* The choice of `source` with the importer's flags. */
choice choose_guess(chooser *c, const choice *importer, str source);

/* Asks make for the commands of the providers in the tree, and of others found so far. A task. */
void choose_ask_make(chooser *c, str driver);

#endif
