/* Reasons: what went into each output is kept in the index, to tell what has changed since.
 * Everything here may block. */
#ifndef DAEMON_PLAN_EXPLAIN_H
#define DAEMON_PLAN_EXPLAIN_H

#include "daemon/graph/graph.h"

/* The end of the reason for a compile that importers did not notice. */
#define EXPLAIN_KEPT "; its interface is unchanged, so its BMI is kept"
/* The same, for one that moved declarations. */
#define EXPLAIN_DRIFT "; its BMI is kept unless an importer's debug info has those lines"
/* For one whose object belied its summary. */
#define EXPLAIN_UNFORESEEN "; its object has other initializers or fewer symbols, so its BMI is new"

/* The BMIs in a closure, as they are stored. */
import_entries explain_imports(nodes closure, arena *a);

/* Sets the node's reason for a compile, and returns the kind under which it is counted. */
const char *explain_miss(node *n);
/* The declarations in which the node's present summary differs from that of its last compile. */
str explain_interface_change(const node *n, arena *a);
/* Which header makes the stored facts untrue, and how; empty if none is known to. */
str explain_broken_facts(const work *w, arena *a, str cwd, digest id);
/* Notes the outcome, the reason and, unless it failed, all that went into it. */
void explain_record(const node *n, outcome o);
/* Whether its outputs were last made against the same BMIs. */
bool explain_same_imports(const node *n);
/* The blob of the summary of a source's text at its last compile; none if that is unknown. */
digest explain_last_summary(const work *w, str source);

#endif
