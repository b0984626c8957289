/* Whether a node has stayed the same since a mark, also where it was first seen after the mark.
 * Every function needs the write lock. */
#ifndef DAEMON_WATCH_HISTORY_H
#define DAEMON_WATCH_HISTORY_H

#include "daemon/watch/node.h"

/* To be released with free. */
struct history *history_new(void);
/* Notes an event for a path that has no node. */
void history_note(files *f, str path);
/* Notes that nodes were freed, and with them what they had seen. */
void history_forget(files *f);
/* Reads the clocks, and returns whether the wall clock was set back since the last call. */
bool history_check_clock(files *f);
/* Whether the name of a known node has surely kept its meaning, and a file its content. */
bool history_is_steady(const files *f, const node *n, files_mark mark);

#endif
