/* Units that no source list names: header units, and the standard library's modules. Each is added
 * to a plan once, however many units import it. For tasks. */
#ifndef DAEMON_GRAPH_SHARED_UNITS_H
#define DAEMON_GRAPH_SHARED_UNITS_H

#include "daemon/graph/graph.h"

/* NULL, with a message, if there is no such header. */
node *shared_header_unit(node *importer, const unit_import *import, error *err);
/* NULL, with a message, if the toolchain has no such module. Importers whose dialects agree share
 * the one that the first of them asked for, since a compile can load only one. So do all the units
 * of a launcher's plan, as they all go into one compile. */
node *shared_std_module(node *importer, str name, error *err);

#endif
