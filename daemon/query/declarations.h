/* What units declare: by the summaries of their last compiles, else through the preprocessor, and
 * where that fails, by their own text. */
#ifndef DAEMON_QUERY_DECLARATIONS_H
#define DAEMON_QUERY_DECLARATIONS_H

#include "daemon/config/json.h"
#include "daemon/query/snapshot.h"

typedef struct declared {
    const snapshot_unit *unit;
    VEC(decl_view) list; /* of its purview, with files as the user would name them */
    bool approximate;    /* macros and conditions were ignored */
} declared;
typedef VEC(declared) declarations;

/* One entry for each unit, in the work's arena. With a `name`, which may lack leading qualifiers,
 * only its declarations are listed, and a unit whose text cannot hold one is not preprocessed.
 * A task. */
declarations declarations_of(work *w, const snapshot *t, snapshot_units units, str name);
/* Sets the fields that describe a declaration. */
void declarations_describe(json_t *entry, const decl_view *d);

#endif
