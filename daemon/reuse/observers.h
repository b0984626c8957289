/* Observers: units that can show positions of their imports. A unit's *sights* (summary/sight.h)
 * say which. They come from its flags, its own files and its imports' traits.
 *
 * A build system runs an importer's step only if a file has changed. So there an observer leaves a
 * mark for each unit below it, whose BMI or stamp from then on changes when those positions move.
 * Everything here may block. */
#ifndef DAEMON_REUSE_OBSERVERS_H
#define DAEMON_REUSE_OBSERVERS_H

#include "daemon/graph/graph.h"
#include "daemon/summary/sight.h"

/* The sights that the node's code may have, if it reads these files. */
unsigned observers_read_code(const node *n, facts_entry read);
/* All of its sights, given those of its code. */
unsigned observers_sights(const node *n, unsigned of_code);
/* Covers the positions in a summary that the sights show. */
digest observers_positions(const work *w, digest summary_blob, unsigned sights);

/* Leaves the node's marks, if a build system goes by them. */
void observers_mark(const node *n, unsigned sights);
/* The sights that have been marked for a named BMI. */
unsigned observers_of_file(const work *w, str path);
/* Covers the node's interface, and all positions in it or below it that an importer may show. */
digest observers_stamp(const node *n);
/* The path by which records know a BMI's file. That may have been written a moment ago, so the
 * cache of files is not asked. */
str observers_real_path(arena *a, str path);

#endif
