/* Facts: what had to be true of the files for a job to end as it did. A result is used again only
 * while all of its facts hold. Everything here may block, and is safe on any thread. */
#ifndef DAEMON_REQUEST_FACTS_H
#define DAEMON_REQUEST_FACTS_H

#include "daemon/request/work.h"
#include "schema/entries.h"

typedef struct fact_list {
    work *work;
    arena *arena;
    str cwd; /* where relative paths start */
    facts_entry entry;
    bool broken; /* some file was not as its fact says, so the list proves nothing */
} fact_list;

/* Adds a fact about the file as it is now. */
void facts_add(fact_list *list, enum fact_kind kind, str path);
/* Whether all have been true since the mark, up to the last sync. */
bool facts_steady(const fact_list *list, files_mark mark);
/* The same for a list that was loaded, whose facts are yet to be checked. */
bool facts_held_since(const fact_list *list, files_mark mark);
/* Stores the list, and returns its identity. */
digest facts_store(const fact_list *list, store_view *view);

bool facts_load(const work *w, arena *a, digest id, facts_entry *entry);
/* The first fact that is no longer true, or NULL. */
const fact *facts_first_broken(const work *w, str cwd, facts_entry entry);
/* Whether the stored facts are true. The answer is remembered for the request. */
bool facts_hold(work *w, str cwd, digest id);

#endif
