/* Held BMIs. A provider whose result cannot be stored may give another BMI each time it is
 * compiled. Where we manage BMIs for a build system, one of them is therefore held for all its
 * importers, much as a plain build keeps a file.
 *
 * A held BMI has an owner: the provider's object, or until that is made, the importer for which it
 * was built. It lasts while the owner exists or is being made, and the inputs that we can follow
 * stay the same. The provider's own compile replaces it, unless it gives the same BMI. If only the
 * time kept the result from being stored, that compile takes the object that came with the BMI. */
#ifndef DAEMON_ENGINE_HELD_H
#define DAEMON_ENGINE_HELD_H

#include "daemon/graph/graph.h"

/* Whether the node's BMI would be held if its result could not be stored. */
bool held_applies(const node *n);
/* Marks the request as running, until the lease is released. A task. */
void held_begin(work *w, lease *running);

/* These need the lease on the node's source key. */

/* OUTCOME_PENDING unless what is held serves the node. A task. */
outcome held_find(node *n);
/* Takes in the BMI that a compile against the set wrote to `file`, and holds it if that applies.
 * The compile began after `mark`, and made `object`, which may be empty. Gives the BMI that
 * importers are to get, or NULL with a message. It may block. */
const bmi *held_keep(node *n, const bmi_set *set, str file, str object, files_mark mark,
                     error *err);

/* For a compile of the node that somebody else began after `mark`, and that wrote `bmi_file`: if
 * its result could not be stored, holds that BMI, makes it the node's, and says so. A task. */
bool held_adopt(node *n, str bmi_file, files_mark mark);

#endif
