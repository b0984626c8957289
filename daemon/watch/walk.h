/* From a path as it is spelt to its node, by the kernel's rules. */
#ifndef DAEMON_WATCH_WALK_H
#define DAEMON_WATCH_WALK_H

#include "daemon/watch/node.h"

/* Finds a path whose end is known, without the disk. Needs only the read lock. */
bool walk_recall(const files *f, str path, place *end);
/* Finds any path, and remembers the way. */
place walk_find(files *f, str path);
/* Whether `test` holds for every node on the way: folders, links and the end. */
bool walk_all(files *f, str path, bool (*test)(files *, node *, void *), void *arg);
/* Forgets the remembered ways. It must be called when a node is freed. */
void walk_forget(files *f);

#endif
