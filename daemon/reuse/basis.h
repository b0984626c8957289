/* A result's *basis*: the texts of its imports for which it is right. Each text has one record,
 * whose key covers those of its own imports. So a result names only its direct imports, and a
 * comparison with the present skips all that has not changed. Everything here may block. */
#ifndef DAEMON_REUSE_BASIS_H
#define DAEMON_REUSE_BASIS_H

#include "daemon/graph/graph.h"

/* The texts that a BMI and those of its imports were made from. */
typedef struct basis_source {
    const bmi *own;
    const bmi **imports;
} basis_source;

/* The key of the record for the interface's present text, or if `of` is not NULL, for that. */
digest basis_key(const interface *i, const basis_source *of);
/* The present texts of the node's imports. */
basis_links basis_of_imports(const node *n, arena *a);
digest basis_digest_of(basis_links links);
/* Gives the same, or the texts behind the set if that is not NULL, and makes sure that the store
 * has all their records. The imports must have their outcomes. */
basis_links basis_record(const node *n, arena *a, const bmi_set *set);

/* An import whose text, or that of a unit below it, is not as it was. */
typedef struct change {
    const interface *now;
    basis_entry before;
} change;
typedef VEC(change) changes;

/* False if a record is lost, or the node imported other units, or the same with other flags. */
bool basis_compare(const node *n, arena *a, basis_links before, changes *found);
/* Those of the set whose BMI is of an earlier text. */
changes basis_compare_set(arena *a, const bmi_set *set);

#endif
