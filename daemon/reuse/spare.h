/* Sparing: a unit keeps its object when its imports change only where it cannot reach, and their
 * objects bear that out. The comparison is with its last result for the same text, the *baseline*.
 * Everything here may block. */
#ifndef DAEMON_REUSE_SPARE_H
#define DAEMON_REUSE_SPARE_H

#include "daemon/reuse/basis.h"
#include "daemon/summary/reach.h"

typedef enum spare_finding {
    SPARE_UNTRIED,
    SPARE_UNAFFECTED,
    SPARE_REACHED,     /* it can reach a change */
    SPARE_UNREAD,      /* the object of an import cannot be checked */
    SPARE_INITIALIZER, /* it has gained or lost one */
    SPARE_SYMBOL,      /* it has lost one that this unit needs */
} spare_finding;

typedef struct spare_verdict {
    spare_finding kind;
    str chain;            /* of declarations, from the change to the unit */
    const node *provider; /* whose object stands in the way */
} spare_verdict;

typedef struct sparing {
    node *node;
    arena *arena;
    result_entry result; /* the baseline, in the node's arena */
    changes changed;
    VEC(reach_import) imports;
} sparing;

/* Whether the node could ever be spared, and whether it could be now. These two do not block. */
bool spare_may_apply(const node *n);
bool spare_applies(const node *n);

/* The three steps. The first is false if there is no baseline for these `named` files to compare
 * with. */
bool spare_begin(sparing *s, node *n, arena *a, digest named);
spare_verdict spare_check_reach(const sparing *s, str names);
/* The imports must have their outcomes. */
spare_verdict spare_check_objects(const sparing *s);

/* Makes the result that has just been stored the baseline. */
void spare_record(const node *n);
/* Does so for one that the cache held, as after a switch of branch. */
void spare_record_hit(const node *n);

#endif
