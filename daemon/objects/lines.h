/* Compares the line tables of two objects whose code agrees. */
#ifndef DAEMON_OBJECTS_LINES_H
#define DAEMON_OBJECTS_LINES_H

#include "daemon/objects/program.h"

/* Whether the rows have the same files, lines and columns, in any order. A function with further
 * handlers may have further rows. It follows program_compare. */
bool lines_agree(arena *a, const program *ours, const program *clean);

#endif
