/* Compiles whose build system knows nothing of BMIs. Their imports are found in the tree and built
 * on demand; the provider's object is stored too, so that its own compile is then a hit. For tasks.
 */
#ifndef DAEMON_DRIVERS_LAUNCHER_MANAGED_H
#define DAEMON_DRIVERS_LAUNCHER_MANAGED_H

#include "daemon/drivers/launcher/mismatch.h"

typedef struct managed {
    plan *plan;
    chooser chooser;
    files_mark start;
    map providers;                      /* nodes by name: a compile can load only one of each */
    VEC(choice *) choices;              /* by the node's index; NULL for a shared unit */
    const choice *first;                /* of the first unit that the caller asked for */
    const struct managed *previous;     /* the attempt that this one repeats, or NULL */
    VEC(struct assumption) assumptions; /* in the order they were chosen */
    size_t given;                       /* how many of them a compiler has already been told of */
} managed;

/* `previous` may be NULL. */
managed *managed_new(work *w, const managed *previous);
/* Adds a unit that the caller asked for, and finds what it provides and imports. */
node *managed_add(managed *m, const command *c);
/* Adds a unit to be built for its BMI. */
node *managed_add_intermediate(managed *m, const command *c, const choice *chosen);
/* Adds an importer whose source is unknown. It is never compiled. */
node *managed_add_importer(managed *m, const command *c);

/* After a failure: whether other choices are worth another attempt. It may ask make. */
bool managed_reconsider(managed *m);
/* Prints why providers failed. */
void managed_report(managed *m);

/* Puts the receipt of the node's output; see receipt_put for `replaces`. False if a real command
 * has arrived since the choice and differs from it, or a provider has been edited, so that the work
 * must be done again. */
bool managed_record(managed *m, node *n, digest replaces);
/* What a provider has given. Its `module` is empty if the node is none, or its output is unknown.
 */
provision managed_provision(managed *m, node *n);
const choice *managed_choice(const managed *m, const node *n);
void managed_set_choice(managed *m, const node *n, const choice *c);

#endif
