/* Ends processes with all that they have started. Jobs have no process group of their own, and a
 * compiler's driver does not pass a signal on to its children. */
#ifndef CLIENT_DESCENDANTS_H
#define CLIENT_DESCENDANTS_H

#include <stddef.h>
#include <sys/types.h>

/* `roots` are children that are not yet reaped, and stay so. All get SIGTERM, and a little later
 * SIGKILL. Returns when they have gone. */
void descendants_end(const pid_t *roots, size_t count);

#endif
