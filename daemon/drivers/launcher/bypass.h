/* An observer that finds stale positions in a BMI that the build system names (plan/observers.h).
 *
 * Other compiles may be reading that file, and the BMIs above it, so they are left as they are. The
 * commands that made them are run again for BMIs that stay in the store, and the observer's object
 * is compiled against those. Its own BMI must match the build system's files, and is made from
 * them. The observer's marks make the files right when their units are next compiled. For tasks. */
#ifndef DAEMON_LAUNCH_BYPASS_H
#define DAEMON_LAUNCH_BYPASS_H

#include "daemon/graph/graph.h"

/* Gets the result of a node from named_plan that has refuted a BMI. Gives the node that has the
 * outcome, or NULL with a message. */
node *bypass_run(node *n, error *err);

#endif
