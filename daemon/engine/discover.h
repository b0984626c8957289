/* Discovery: what each unit provides and imports, and which unit each import names. For tasks. */
#ifndef DAEMON_ENGINE_DISCOVER_H
#define DAEMON_ENGINE_DISCOVER_H

#include "daemon/graph/graph.h"

/* Finds what the units provide and import: from the store, by the native scanner, or failing both
 * by the preprocessor, for which header units may be built. It updates the index. */
void discover_units(plan *p, nodes units);
/* That, and then the same for all that they import, and an edge for each import. A missing module
 * or a cycle becomes the `problem` of the importer. */
void discover_imports(plan *p, nodes units);
/* Adds imports that only the compiler saw. False if none is new, or one cannot be resolved. */
bool discover_more(node *n, unit_imports imports);

/* The unit that one import names. NULL with a message, or with none if the build system names BMIs
 * and not this one. */
node *discover_provider(node *n, const unit_import *import, error *err);
/* Makes each cycle below the roots the problem of one importer, and removes that edge. */
void discover_cycles(plan *p, nodes roots);
/* Adds an edge, unless there is one. */
void discover_edge(node *n, const unit_import *import, node *provider);
/* Adds a line to the node's problem. */
void discover_problem(node *n, str place, str text);

#endif
