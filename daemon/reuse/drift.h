/* Drift: with debug info, a line added to a body moves all declarations below it, yet few importers
 * mention those. So the BMI that importers last used, the *anchor*, stays in use, and each object
 * above it is checked. If one mentions a line that has moved, the plan starts again with the unit's
 * own BMI, which becomes the anchor. Everything here may block. */
#ifndef DAEMON_PLAN_DRIFT_H
#define DAEMON_PLAN_DRIFT_H

#include "daemon/graph/graph.h"

/* Gives the node the anchor in place of a BMI of its present text, which `own` describes. False if
 * there is none, or the two have the same positions. */
bool drift_start(node *n, const bmi_entry *own);
/* Makes the node's BMI the anchor, unless it drifts. */
void drift_anchor(const node *n);

/* Whether it imports a unit that drifts, directly or not. Its imports must be published. */
bool drift_is_below(const node *n);
/* Adds to the `refutes` of a node that is about to get this good outcome. */
void drift_check(node *n, outcome o);

#endif
