/* Putting a node's result where the caller wants it. Everything here may block. */
#ifndef DAEMON_PLAN_OUTPUTS_H
#define DAEMON_PLAN_OUTPUTS_H

#include "daemon/graph/graph.h"

/* Where the compiler writes the side output with this extension, as an absolute path. */
str outputs_side_path(const node *n, arena *a, str extension);

/* Writes the outputs of `n->result` that are not there yet; a dry run only tells whether it would.
 * False with no message if the store has lost one. */
bool outputs_restore(node *n, bool *written, error *err);
/* The same, in two steps, after a compile, which has made `object` and the side outputs. */
bool outputs_place_bmi(node *n, error *err);
bool outputs_place_object(node *n, str object, error *err);
/* Makes the error the node's problem, and returns OUTCOME_FAILED. */
outcome outputs_fail(node *n, const error *err);

#endif
