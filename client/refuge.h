/* The refuge is a state folder under TMPDIR, for a client that cannot use the proper one. */
#ifndef CLIENT_REFUGE_H
#define CLIENT_REFUGE_H

#include "base/str.h"

/* The one that stands in for `dir`, for this user and this view of the file system. With
 * `create`, it is made if it is absent. Empty if it is not there, or is not the user's own. */
str refuge_find(arena *a, str dir, bool create);

#endif
