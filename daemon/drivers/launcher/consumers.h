/* The libraries, programs and other objects into which an object went before it was compiled again.
 * Those that we linked are in the index; the others are looked for in the build's folders. All of
 * this blocks. */
#ifndef DAEMON_DRIVERS_LAUNCHER_CONSUMERS_H
#define DAEMON_DRIVERS_LAUNCHER_CONSUMERS_H

#include "daemon/drivers/launcher/remake.h"

/* Set the first two fields, and leave the rest zero. */
typedef struct consumers {
    const work *work;
    arena *arena;
    map searched;   /* folders */
    strs libraries; /* and the objects that we did not compile */
} consumers;

/* One that has the object's old bytes, or the empty string. One that has the provider's object too
 * does not count, since the build system is about to make it again. */
str consumers_find(consumers *c, const remake *r, const mismatch *b);

#endif
