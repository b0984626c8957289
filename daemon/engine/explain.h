/* Finding a node's reason. What went into each output is kept in the index, to tell what has
 * changed since. Everything here may block. */
#ifndef DAEMON_ENGINE_EXPLAIN_H
#define DAEMON_ENGINE_EXPLAIN_H

#include "daemon/engine/interface.h"
#include "daemon/engine/reason.h"
#include "daemon/reuse/moved.h"

/* Each of these three gives the node a new reason. The last does so only if it has none. */
void explain_cause(node *n, cause c);
void explain_moved(node *n, const moved_lines *moved);
void explain_miss(node *n);
/* Adds what its compile did to its interface, and why the result is not stored, if it is not. */
void explain_effect(node *n, const proposal *p, const char *unstored);

/* Notes the outcome, the reason and, unless it failed, all that went into it. */
void explain_outcome(const node *n, outcome o);

#endif
