#include "daemon/graph/searched.h"

#include "base/path.h"

static str find(node *n, str name)
{
    bool system = setup_source_search(n->command.setup) == SEARCH_AS_SYSTEM_HEADER;
    return scan_find_header(compiler_scanner(n->compiler), &n->arena, name,
                            system ? IMPORT_ANGLE : IMPORT_QUOTE);
}

static str name_below(node *n, strs dirs)
{
    str source = n->command.source;
    VEC_EACH (dir, dirs) {
        str name = source;
        if (!str_skip(&name, *dir) || !(str_skip(&name, S("/")) || str_ends(*dir, S("/"))))
            continue;
        if (name.len && !strchr("-@", name.ptr[0]) && str_eq(find(n, name), source))
            return name;
    }
    return S("");
}

static str name_of(node *n)
{
    const command *c = &n->command;
    str name = name_below(n, n->compiler->config.quote_dirs);
    if (!name.len)
        name = name_below(n, n->compiler->config.angle_dirs);
    if (!name.len && str_eq(find(n, c->source), c->source))
        name = c->source;
    return name.len ? name : path_join(&n->arena, c->setup->cwd, c->source);
}

static void locate(void *arg)
{
    node *n = arg;
    command *c = &n->command;
    if (!c->header_name.len)
        c->header_name = name_of(n);
    str found = find(n, c->header_name);
    if (found.len)
        c->source = found;
}

void searched_locate(node *n)
{
    const command *c = &n->command;
    if (!n->compiler->problem.len && !language_is_header_unit(c->language) &&
        setup_source_search(c->setup) != SEARCH_NOWHERE)
        task_offload(locate, n);
}
