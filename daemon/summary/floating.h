/* Gathers a summary's floating part, as its declarations are made. */
#ifndef DAEMON_SUMMARY_FLOATING_H
#define DAEMON_SUMMARY_FLOATING_H

#include "daemon/summary/model.h"
#include "daemon/summary/outline.h"

/* Zeroed, it is empty. */
typedef struct floaters {
    VEC(size_t) indexes; /* among the declarations, rising */
    buf places;
} floaters;

/* Notes the summary's last declaration, which was made from `it`, if that floats in `source`. */
void floaters_add(floaters *f, const summary *s, const outline *o, const item *it, str source);
summary_floating floaters_finish(floaters *f, arena *a, const summary *s);

#endif
