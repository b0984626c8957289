/* How a tree is really built: by `bmi build`, through the launcher, or by a build system that left
 * a compilation database. */
#ifndef DAEMON_QUERY_TREE_COMMANDS_H
#define DAEMON_QUERY_TREE_COMMANDS_H

#include "daemon/drivers/build/database.h"
#include "daemon/drivers/build/project.h"
#include "daemon/query/snapshot.h"

typedef struct tree_commands {
    work *work;
    command_origin origin;       /* with ORIGIN_SETTINGS, the list is empty */
    commands list;               /* a source's main command comes before its others */
    VEC(command_entry) launched; /* in step with the list */
    size_t built;                /* those after this many are no part of the last build */
    size_t known;                /* and those after this many are taken from a neighbour */
} tree_commands;

/* In place of project_discover: finds the commands, and gives the project their units. A task. */
bool tree_commands_discover(project *p, tree_commands *found, error *err);
/* Whether the tree was last built through the launcher. A task. */
bool tree_commands_are_launched(work *w);
/* Notes that `bmi build` has built it since, though that may have found nothing to do. It takes the
 * work, and blocks. */
void tree_commands_note_own_build(void *arg);

#endif
