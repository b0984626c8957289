/* Getting a node's result from the compiler.
 *
 * A compile starts with whatever BMIs there are. It runs again with those of a higher grade if its
 * object shows a position that they have out of date, or if it fails or warns above interface text.
 */
#ifndef DAEMON_ENGINE_COMPILE_H
#define DAEMON_ENGINE_COMPILE_H

#include "daemon/engine/describe.h"

/* Compiles the description's node. OUTCOME_PENDING if it must have another turn, since an import
 * has changed or the compiler has shown one more. It may release the node's lease. A task. */
outcome compile_object(description *d, grade first, lease *held);

#endif
