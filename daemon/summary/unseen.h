/* Gathers the positions that only some sights show (sight.h), as the declarations are made. */
#ifndef DAEMON_SUMMARY_UNSEEN_H
#define DAEMON_SUMMARY_UNSEEN_H

#include "daemon/summary/outline.h"
#include "daemon/summary/places.h"

/* Zeroed but for the first five fields, it is empty. */
typedef struct unseen_maker {
    arena *arena;
    summary *s;
    const outline *o;
    places *places;
    bool notes_spelling;
    buf headers, omitted; /* the positions of items with no declaration that is compared */
    unsigned header_sights, omitted_sights;
} unseen_maker;

/* Notes an item that is omitted, or from which the summary's last declaration was made. */
void unseen_add(unseen_maker *u, item *it);
void unseen_finish(unseen_maker *u);

#endif
