#include "daemon/commands/table.h"

#include "daemon/commands/commands.h"

static const handler handlers[] = {
    {"build", command_build, true},
    {"compile", command_compile, false},
    {"mapper", command_mapper, false},
    {"scan", command_scan, true},
    {"scan-deps", command_scan_deps, false},
    {"ninja", command_ninja, false},
    {"dyndep", command_dyndep, false},
    {"makedeps", command_makedeps, false},
    {"stale", command_stale, true},
    {"resolve", command_resolve, true},
    {"why", command_why, true},
    {"modules", command_modules, true},
    {"status", command_status, false},
    {"cache stats", command_cache_stats, false},
    {"cache verify", command_cache_verify, false},
    {"cache gc", command_cache_gc, false},
    {"cache clear", command_cache_clear, false},
    {"check", command_check, true},
    {"graph", command_graph, true},
    {"show", command_show, true},
    {"which", command_which, true},
    {"doctor", command_doctor, false},
    {"cache ls", command_cache_ls, false},
    {"cache show", command_cache_show, false},
};

const handler *handler_find(str command)
{
    for (size_t i = 0; i < COUNT_OF(handlers); i++) {
        if (str_is(command, handlers[i].name))
            return &handlers[i];
    }
    return NULL;
}
