/* BMIs on demand. One is sought only when a compile is about to run or the caller names its file.
 * It comes from the store, from the unit's own compile, or is made alone (alone.h). Within a plan,
 * each interface has one BMI of each grade, so a set is always consistent. For tasks. */
#ifndef DAEMON_ENGINE_BMIS_H
#define DAEMON_ENGINE_BMIS_H

#include "daemon/engine/jobs.h"

/* Gets the BMIs of the interfaces and of all below them, of this grade or a higher one, and puts
 * them on disk. If not, `problem` has the lines for the user, or none if the fault is another
 * node's, the plan has stopped, or its executor makes no BMIs. */
bool bmis_need(plan *p, arena *a, interfaces direct, grade g, bmi_set *set, str *problem);

/* Says whether the node's compile is under way, so that its BMI is worth waiting for. */
void bmis_expect(node *n, bool compiling);

#endif
