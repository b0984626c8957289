/* Putting a node's object and side outputs where the caller wants them. Everything here may block.
 */
#ifndef DAEMON_ENGINE_OUTPUTS_H
#define DAEMON_ENGINE_OUTPUTS_H

#include "daemon/graph/graph.h"

/* Where the compiler writes the side output with this extension, as an absolute path. */
str outputs_side_path(const node *n, arena *a, str extension);
/* Whether the caller lets an output that is right keep its time, as Ninja does under `restat`. */
bool outputs_may_stay(const node *n);
/* Whether the file has this content. */
bool outputs_hold(const node *n, str path, digest content);
/* False with no message if the store has lost the blob. A dry run only tells whether it has. */
bool outputs_write_blob(const node *n, str path, digest blob, error *err);

/* Writes those of the node's result that are not there yet. It fails as outputs_write_blob does. */
bool outputs_restore(node *n, bool *written, error *err);
/* The same after a compile, which has made `object` and the side outputs. */
bool outputs_place_object(node *n, str object, error *err);
/* As after a failure of the plain compiler, leaves no older output to pass for this one's. */
void outputs_remove(const node *n);
/* Makes the error the node's problem, and returns OUTCOME_FAILED. */
outcome outputs_fail(node *n, const error *err);

#endif
