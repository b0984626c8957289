#include "daemon/query/atlas_plan.h"

typedef struct partial {
    const atlas *atlas;
    map nodes; /* by path */
} partial;

node *atlas_plan_node(plan *p, const atlas_unit *u)
{
    partial *part = p->context;
    node *n = map_get(&part->nodes, u->path);
    if (n)
        return n;
    n = plan_add(p, &u->command);
    n->borrowed = !u->command.output.len;
    n->imported = u->imported;
    map_put(&part->nodes, n->path, n);
    return n;
}

static node *find_provider(plan *p, node *importer, const unit_import *import, error *err)
{
    const partial *part = p->context;
    const atlas_unit *from = map_get(&part->atlas->by_path, importer->path);
    atlas_units all = atlas_providers(part->atlas, import->name);
    const atlas_unit *found = all.len ? all.at[0] : NULL;
    for (size_t i = 0; all.len > 1 && from && i < from->unit.imports.len; i++) {
        const unit_import *known = &from->unit.imports.at[i];
        if (known->kind == IMPORT_NAMED && str_eq(known->name, import->name))
            found = from->providers[i];
    }
    VEC_EACH (other, all) {
        if ((*other)->rival == found) {
            fail(err, "both %.*s and %.*s provide '%.*s'; see `bmi check`",
                 SA(atlas_file(p->work, found)), SA(atlas_file(p->work, *other)), SA(import->name));
            return NULL;
        }
    }
    return found ? atlas_plan_node(p, found) : NULL;
}

static strs list_modules(plan *p, arena *a)
{
    (void)a;
    return ((const partial *)p->context)->atlas->names;
}

plan *atlas_plan_new(work *w, const atlas *t, const executor *e)
{
    static const plan_host host = {.provider = find_provider, .modules = list_modules};
    partial *part = NEW(&w->arena, partial);
    plan *p = engine_plan(w, &host, part);
    *part = (partial){.atlas = t, .nodes.arena = &p->arena};
    engine_use(p, e);
    p->keep_going = true;
    return p;
}
