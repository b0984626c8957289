/* Compiling an object again, in place, as its receipt says and behind the build system's back.
 *
 * The object and its depfile keep their times. A new time would hide from make any other reason
 * that it has to remake them, such as new flags in the Makefile. */
#ifndef DAEMON_DRIVERS_LAUNCHER_REMAKE_H
#define DAEMON_DRIVERS_LAUNCHER_REMAKE_H

#include "daemon/drivers/launcher/mismatch.h"

typedef enum remake_state {
    REMAKE_READY,
    REMAKE_GONE,    /* the object is not there, but could be made */
    REMAKE_FOREIGN, /* it is there, but we do not know how it came to be what it is */
    REMAKE_UNKNOWN, /* it is not there, and there is no command for it */
} remake_state;

/* It must not move. */
typedef struct remake {
    work *work;
    arena arena;
    lease turn;
    remake_state state;
    receipt_entry receipt;
    str path;     /* where the object is; the build may have renamed it */
    str bytes;    /* that it had */
    int64_t time; /* that it had */
    bool changed; /* it now has other bytes */
} remake;

/* These three are tasks. */

/* Waits until nobody else is compiling the output, and looks at it. */
void remake_begin(remake *r, work *w, str output);
/* Compiles against the providers in `linked` wherever it can, and adds what the object provides to
 * `provided`, in the work's arena. Only a failure is reported, and not if `silent`. If the
 * command cannot be repeated after all, the state becomes REMAKE_FOREIGN. */
bool remake_run(remake *r, const linked_objects *linked, bool silent, provisions *provided);
void remake_end(remake *r);

/* The time of an object that the build system is to make again. It is older than any source. */
#define REMAKE_OUT_OF_DATE INT64_C(1000000000)
/* 0 stands for the present. It may block. */
void remake_set_time(str path, int64_t time);

#endif
