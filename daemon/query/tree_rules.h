/* The standard's rules for modules that span files. */
#ifndef DAEMON_QUERY_TREE_RULES_H
#define DAEMON_QUERY_TREE_RULES_H

#include "daemon/query/snapshot.h"
#include "daemon/scan/rules.h"

/* Appends the findings, with files as the user would name them. An import at which `found` has an
 * error already is not reported as unknown too. It may block. */
void tree_rules_check(const work *w, const snapshot *t, arena *a, findings *found);

#endif
