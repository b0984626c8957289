/* Where no build system says so: which source provides a module, and with which flags. The flags
 * are those of its last real command in the importer's build, else of a compilation database, else
 * the importer's own. Everything here may block. */
#ifndef DAEMON_LAUNCH_CHOOSE_H
#define DAEMON_LAUNCH_CHOOSE_H

#include "daemon/launch/known.h"
#include "daemon/launch/linked.h"

/* What one request has learnt of the tree. Set the first three fields, and leave the rest zero. */
typedef struct chooser {
    work *work;
    arena *arena;
    const linked_objects *linked; /* what the importer is about to be linked with, or NULL */
    map providers;                /* `strs *` of absolute paths, by name */
    map indexed;                  /* the sources among them */
    unsigned searches;            /* how many ever wider ones have been made */
    bool database_read;
    command_entries database;
} chooser;

typedef struct choice {
    command_entry entry; /* for a guess, `output` is where the importer's rule would put it */
    strs earlier_words;  /* of this command, or of its importer, the time before; may be empty */
    bool guessed;        /* no real command that is still in force says so */
} choice;

/* False with no message if no source provides it. */
bool choose_provider(chooser *c, const choice *importer, str module, choice *chosen, error *err);
/* The choice of `source` with the importer's flags. */
choice choose_guess(chooser *c, const choice *importer, str source);

#endif
