/* How a tree is really built: by `bmi build`, through the launcher, or by a build system that left
 * a compilation database. */
#ifndef DAEMON_ATLAS_TREE_COMMANDS_H
#define DAEMON_ATLAS_TREE_COMMANDS_H

#include "daemon/drivers/build/database.h"
#include "daemon/query/atlas.h"

typedef struct tree_commands {
    work *work;          /* set by the caller; it must be open */
    atlas_origin origin; /* with ORIGIN_SETTINGS, the list is empty */
    commands list;       /* one for each source */
    size_t known;        /* those after this many are taken from a neighbour */
} tree_commands;

/* The argument is a tree_commands. It may block. */
void tree_commands_find(void *arg);

#endif
