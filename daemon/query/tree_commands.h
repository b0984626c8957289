/* How a tree is really built: by `bmi build`, through the launcher, or by a build system that left
 * a compilation database. */
#ifndef DAEMON_QUERY_TREE_COMMANDS_H
#define DAEMON_QUERY_TREE_COMMANDS_H

#include "daemon/drivers/build/database.h"
#include "daemon/drivers/build/project.h"
#include "daemon/query/atlas.h"

typedef struct tree_commands {
    work *work;
    bool guesses;
    atlas_origin origin; /* with ORIGIN_SETTINGS, the list is empty */
    commands list;       /* one for each source */
    size_t known;        /* those after this many are taken from a neighbour */
} tree_commands;

/* In place of project_discover: finds the commands, and gives the project their units. Only with
 * `guesses` is a database taken that -p does not name. A task. */
bool tree_commands_discover(project *p, bool guesses, tree_commands *found, error *err);

#endif
