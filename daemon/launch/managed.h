/* Compiles whose build system knows nothing of BMIs. Their imports are found in the tree and built
 * on demand; the provider's object is stored too, so that its own compile is then a hit. For tasks.
 */
#ifndef DAEMON_LAUNCH_MANAGED_H
#define DAEMON_LAUNCH_MANAGED_H

#include "daemon/launch/choose.h"

typedef struct managed {
    plan *plan;
    chooser chooser;
    files_mark start;
    map providers;          /* nodes by name: a compile can load only one of each */
    VEC(choice *) choices;  /* by the node's index; NULL for a shared unit */
    const choice *first;    /* of the first unit that the caller asked for */
    VEC(struct loan) loans; /* in the order they were chosen */
} managed;

managed *managed_new(work *w);
/* Adds a unit that the caller asked for, and finds what it provides and imports. */
node *managed_add(managed *m, const command *c);
/* Adds a unit to be built for its BMI. */
node *managed_add_borrowed(managed *m, const command *c, const choice *chosen);
/* Adds an importer whose source is unknown. It is never compiled. */
node *managed_add_importer(managed *m, const command *c);

/* Notes what the node's output has borrowed. False if a real command has arrived since the choice
 * and differs from it, or a provider has been edited, so that the work must be done again. */
bool managed_record(managed *m, node *n);
/* Stores a real command, which gave `interface`, and checks those that have borrowed its module.
 * False, with a message, if the build must stop. */
bool managed_confirm(managed *m, const choice *real, str module, digest interface, error *err);
const choice *managed_choice(const managed *m, const node *n);

#endif
