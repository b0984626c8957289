/* Sources that the compiler looks for on the include path, as under -fsearch-include-path. The
 * compiler is given the name, which __BASE_FILE__ shows. All else needs the path. */
#ifndef DAEMON_GRAPH_SEARCHED_H
#define DAEMON_GRAPH_SEARCHED_H

#include "daemon/graph/graph.h"

/* Gives such a node's command both its `source` and its `header_name`. A command line has the name,
 * and a command that was recorded has the path. A name that finds nothing stays, for the compiler
 * to report. A task. */
void searched_locate(node *n);

#endif
