/* GCC leaves out the handlers around a call if it has seen that the callee's body cannot throw.
 * This tells whether two functions differ only so. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_HANDLERS_H
#define DAEMON_OBJECTS_HANDLERS_H

#include "daemon/objects/atoms.h"

/* Whether `more` runs the same instructions as `fewer`, from its start and in each handler that
 * `fewer` has, apart from what it takes to have further handlers. Both are x86-64 functions. */
bool handlers_are_only_added(const atoms *of_more, const atom *more, const atoms *of_fewer,
                             const atom *fewer);

#endif
