/* A node's result in the store. Everything here may block. */
#ifndef DAEMON_ENGINE_LOOKUP_H
#define DAEMON_ENGINE_LOOKUP_H

#include "daemon/graph/graph.h"

typedef enum lookup_verdict {
    LOOKUP_MISS,
    LOOKUP_MOVED, /* there is one, but it shows a position that has moved */
    LOOKUP_HIT,
} lookup_verdict;

/* Sets the node's compile key, and on a hit its result. */
lookup_verdict lookup_result(node *n);
/* Puts the outputs of the node's result in place, all but its BMI, and notes the outcome, which is
 * `how` unless they were there already. OUTCOME_PENDING if the result does not serve after all. */
outcome lookup_deliver(node *n, outcome how);
/* Stores the node's result under its compile key. */
void lookup_store(const node *n);
/* What a result's `files` must be for this node. */
digest lookup_files(const node *n);

#endif
