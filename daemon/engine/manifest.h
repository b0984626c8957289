/* A source's manifest: the sets of headers that it has been preprocessed with, and what it then
 * provided and imported. Everything here may block. */
#ifndef DAEMON_ENGINE_MANIFEST_H
#define DAEMON_ENGINE_MANIFEST_H

#include "daemon/graph/graph.h"

/* Sets the node's facts to a stored set that holds, if there is one, and `found` to its unit. */
bool manifest_find(node *n, store_scope scope, unit *found);

/* What a job that has just ended read, going by its depfile. */
typedef struct inputs {
    fact_list facts;
    const char *uncacheable; /* if not NULL, why its result must not be stored */
} inputs;

/* Whether the node's source and these facts have held since the mark. Syncs the files. */
bool manifest_has_held(const node *n, digest facts, files_mark mark);
/* The same for the files in a set that a build system names, as of the last sync. */
bool manifest_files_have_held(const bmi_set *set, files_mark mark);

/* The job began after `mark`. Syncs the files. */
inputs manifest_observe(node *n, arena *a, str depfile, files_mark mark);
/* Stores the inputs, and makes them the node's facts. */
void manifest_add(node *n, const inputs *read);

#endif
