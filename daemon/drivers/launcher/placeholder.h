/* Sparing an implementation partition whose BMI the build system names.
 *
 * The build system would not bring its importers back, so it must be certain that there are none:
 * a mark is stored when the BMI's file is written, and removed by any compile that reads the file.
 * A spared partition has no BMI. Its file then holds a placeholder, which no compiler accepts: a
 * line of text, and the command from which the first importer makes the real BMI. */
#ifndef DAEMON_LAUNCH_PLACEHOLDER_H
#define DAEMON_LAUNCH_PLACEHOLDER_H

#include "daemon/graph/graph.h"

typedef struct placeholder_state {
    bool applies;
    file_info file;
} placeholder_state;

/* These three may block. */

/* Before a unit's look-up: makes its BMI optional if nobody imports it. */
placeholder_state placeholder_begin(node *n);
/* Notes that the named BMI has an importer. */
void placeholder_note_reader(const node *bmi);
bool placeholder_is_at(const work *w, str path);

/* These two are tasks. */

/* After a unit's success: writes the mark, or the placeholder. */
bool placeholder_finish(node *n, placeholder_state before, error *err);
bool placeholder_command(work *w, str path, command *c);

#endif
