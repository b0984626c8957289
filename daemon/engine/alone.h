/* Making a BMI alone, for a unit whose object needs no compile. Below the highest grade it is made
 * from interface text (text.h), and from the whole source if that fails. */
#ifndef DAEMON_ENGINE_ALONE_H
#define DAEMON_ENGINE_ALONE_H

#include "daemon/engine/bmi_store.h"

/* Gives a result that is ready or has failed. `set` has the BMIs of the query's imports. It takes
 * one from the store if that has it by now. A task. */
bmi_result alone_make(const bmi_query *q, const bmi_set *set);

#endif
