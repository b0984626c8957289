/* Early release: a compiler writes the BMI before it generates code, so importers need not wait for
 * the end of the compile. The BMI serves this plan alone until the compile has succeeded, since a
 * compiler that is killed may leave half of one. For tasks. */
#ifndef DAEMON_ENGINE_EARLY_H
#define DAEMON_ENGINE_EARLY_H

#include "daemon/engine/attempt.h"

/* Set the first two fields. It lives with the compile, and must not move. */
typedef struct early {
    attempt *attempt;
    task_group *describing; /* sets the attempt's proposal */

    arrival file;
    task_group releasing;
    bool ended;
} early;

/* Whether the node's BMI would be released early. */
bool early_applies(const node *n);
/* Before the compile starts. */
void early_begin(early *e);
/* Once it has ended. */
void early_end(early *e);

#endif
