/* Whether a unit can tell that the units it imports have changed: decl-reachability
 * ([module.global.frag]), over-approximated by name. Every call is safe on any thread. */
#ifndef DAEMON_SUMMARY_REACH_H
#define DAEMON_SUMMARY_REACH_H

#include "daemon/summary/summary.h"

/* Part of the key under which names are stored. */
enum { REACH_VERSION = 5 };

/* Encodes all that a unit's own preprocessed text can start a look-up with. */
void reach_names(buf *out, str text);

/* One unit that the unit imports, directly or not, at its last compile and now. The two are one
 * pointer where it has not changed. */
typedef struct reach_import {
    str name;
    const summary *before, *after;
} reach_import;

/* True only if a compile against every `after` surely ends as the compile against every `before`
 * did, diagnostics and failure included. Otherwise `why` names the chain of declarations from the
 * unit's text to a change. `names` is from reach_names. */
bool reach_is_unaffected(arena *a, str names, const reach_import *imports, size_t count, str *why);

#endif
