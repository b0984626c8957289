/* Getting a node's result from the store. Everything here may block. */
#ifndef DAEMON_PLAN_LOOKUP_H
#define DAEMON_PLAN_LOOKUP_H

#include "daemon/graph/graph.h"

/* Whether the node's results are ever stored. */
bool lookup_is_cached(const node *n);

/* Finds the result, and puts its outputs in place. OUTCOME_PENDING means that it must be compiled.
 * The BMIs of its imports must be published. */
outcome lookup_node(node *n);
/* The second half of that, for a result found in another way: `how` is its outcome. */
outcome lookup_accept(node *n, const result_entry *result, outcome how);
/* Sets the `refutes` of a node that is about to get this outcome, in whatever way. */
void lookup_check_positions(node *n, outcome o);

/* Whether importers can count on the BMI that the entry names. */
bool lookup_bmi_is_there(const node *n, const bmi_entry *bmi);

#endif
