/* Where a client goes that cannot use the proper state folder.
 *
 * The refuge is a state folder under TMPDIR, for one who cannot write there. A client that a
 * folder's daemon refuses for its view tries that folder's spares, in order; see endpoint.h. */
#ifndef CLIENT_REFUGE_H
#define CLIENT_REFUGE_H

#include "base/error.h"

/* How far a client has gone. Zeroed but for `home`, it is at the proper folder. */
typedef struct refuge {
    str home;       /* the proper folder; empty if the environment names none */
    str base;       /* the refuge in use; empty while that is `home` */
    unsigned tried; /* of the places for a refuge */
    unsigned spare; /* the number of the base's spare folder that is in use, or 0 */
} refuge;

/* Each gives the next folder to try, or the empty string. `is_new` says if it had to be made. */
str refuge_next_spare(refuge *r, arena *a, bool *is_new);
str refuge_next_base(refuge *r, arena *a, bool *is_new);

/* Stops the daemons in the spare folders of `dir`. */
bool refuge_stop_spares(arena *a, str dir, error *err);
/* Stops those in all refuges that stand in for `home`, and in their spares. */
bool refuge_stop_all(arena *a, str home, error *err);

#endif
