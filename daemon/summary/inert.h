/* The shapes of declaration that are known to be inert. A unit can tell that an inert declaration
 * has changed only if it comes to one of its names. A change to any other counts for every unit. */
#ifndef DAEMON_SUMMARY_INERT_H
#define DAEMON_SUMMARY_INERT_H

#include "daemon/summary/marks.h"

/* Of an item at namespace scope, with all its members. It follows survey_names. An item with a
 * `doubt` is inert only if that name is a type, which takes all imports to tell. */
effect effect_of(const marks *m, item *top);

/* Whether to instantiate the item makes its specialization and nothing else: no code for start-up,
 * and no definition of a function that can be called without the class. */
bool instantiates_quietly(const marks *m, const item *it);

#endif
