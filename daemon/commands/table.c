#include "daemon/commands/table.h"

#include "daemon/commands/commands.h"

static const handler handlers[] = {
    {"build", command_build, true},
    {"compile", command_compile, false},
    {"mapper", command_mapper, false},
    {"stale", command_stale, true},
};

const handler *handler_find(str command)
{
    for (size_t i = 0; i < COUNT_OF(handlers); i++) {
        if (str_is(command, handlers[i].name))
            return &handlers[i];
    }
    return NULL;
}
