/* Keeps the nodes true, and few. Every function needs the write lock. */
#ifndef DAEMON_WATCH_REFRESH_H
#define DAEMON_WATCH_REFRESH_H

#include "daemon/watch/node.h"

/* Takes in the waiting events. */
void refresh_watched(files *f);
/* Compares what is not watched with the disk. */
void refresh_polled(files *f);
/* Frees the nodes that are stale, or that nobody has asked about for `seconds`. */
void refresh_sweep(files *f, uint32_t seconds);

#endif
