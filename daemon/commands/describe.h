/* The store's entries, decoded for people. */
#ifndef DAEMON_COMMANDS_DESCRIBE_H
#define DAEMON_COMMANDS_DESCRIBE_H

#include "daemon/config/json.h"

/* An entry of this kind as an object. NULL for a file's content, and for what cannot be decoded. */
json_t *describe_entry(arena *a, str kind, str bytes);

#endif
