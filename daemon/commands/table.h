/* Which function serves each command of schema/cli_commands.c. */
#ifndef DAEMON_COMMANDS_TABLE_H
#define DAEMON_COMMANDS_TABLE_H

#include "daemon/request/work.h"

typedef struct handler {
    const char *name;
    int (*run)(work *w);
    /* Unless it sets `changed` or `unwatched`, what it prints depends only on files that it read
     * through the watcher, and on the store and the index. It is then printed again from memory. */
    bool repeatable;
} handler;

/* NULL if there is none. */
const handler *handler_find(str command);

#endif
