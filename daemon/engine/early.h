/* Early release: a compiler writes the BMI before it generates code, so importers need not wait for
 * the end of the compile. The BMI serves this plan alone until the compile has succeeded, since a
 * compiler that is killed may leave half of one. For tasks. */
#ifndef DAEMON_PLAN_EARLY_H
#define DAEMON_PLAN_EARLY_H

#include "daemon/engine/interface.h"

/* It lives with the compile, and must not move. */
typedef struct early {
    interface *interface;
    task_group *summarizing;
    files_mark mark; /* from before the compile and the summary */

    arrival file;
    task_group releasing;
    bool ended;
} early;

/* Before the summary and the compile start, with the first three fields set. */
void early_begin(early *e, str bmi_file);
/* Once the compile has ended. */
void early_end(early *e);

#endif
