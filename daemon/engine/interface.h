/* A unit's interface, and its id, which the keys of importers hold in place of its text.
 *
 * The id is found by the summary's digest, less the positions that each importer checks for itself
 * (reuse/moved.h). It stays while each new object bears the summary out, that is, has the
 * initializers and the symbols of the first one (objects/linkage.h). */
#ifndef DAEMON_ENGINE_INTERFACE_H
#define DAEMON_ENGINE_INTERFACE_H

#include "daemon/graph/graph.h"

typedef struct proposal {
    interface_entry entry;
    digest key;      /* of the id; none if the id goes by the text */
    bool kept;       /* an earlier compile had this id */
    bool unforeseen; /* it would have, but for its object */
} proposal;

/* Whether the id goes by this summary, and so is known before the compile has ended. */
bool interface_goes_by_summary(const node *n, const summary_entry *s);

/* These may block. */

/* The interface that the node will have, unless its object shows otherwise. */
proposal interface_propose(const node *n, const summary_entry *s);
/* Holds the proposal against the object, which may be empty, and stores its id. */
void interface_settle(const node *n, proposal *p, str object);
/* The same for the object of the node's result. False if the store has lost what it takes. */
bool interface_settle_on_stored(const node *n, proposal *p);
/* The interface of a unit whose result cannot be stored, and whose BMI has this content. */
interface_entry interface_of_blob(const node *n, digest blob, digest meaning);
/* Whether the unit has ever had an interface, with these flags. */
bool interface_was_ever_stored(const node *n);

/* Makes one above the interfaces on the node's edges. It does not block. */
interface *interface_new(node *n, arena *a, const interface_entry *entry);
/* Publishes the entry, unless the node's present interface is the same. `own` is the BMI that its
 * compile has written, or NULL. For tasks; it does not wait. */
interface *interface_publish(node *n, const interface_entry *entry, const bmi *own);
/* The same for an entry from interface_of_blob. */
void interface_publish_unstored(node *n, const bmi *own);

#endif
