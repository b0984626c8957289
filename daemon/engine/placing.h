/* Putting a BMI where the caller names it. A build system goes by that file's time, so the file
 * stays as it is unless importers must be looked at again. A record says which text it stands for,
 * which may be a later one than it was made from. */
#ifndef DAEMON_ENGINE_PLACING_H
#define DAEMON_ENGINE_PLACING_H

#include "daemon/graph/graph.h"

/* Does so if the node has a `bmi_output`. Its interface must be published, and its imports done.
 * It goes before the object, whose time vouches for both. `err` may be NULL. A task. */
bool placing_run(node *n, error *err);
/* What is known of the BMI at this path, which has this content. With no record of the path, it
 * goes by the content alone, and `entry` has no command. False if the BMI is none of ours. It may
 * block. */
bool placing_find(const work *w, arena *a, str path, digest content, placed_entry *entry,
                  bmi_entry *found);

#endif
