#include "daemon/query/survey.h"

#include "base/path.h"
#include "daemon/drivers/build/membership.h"
#include "daemon/drivers/build/project.h"
#include "daemon/engine/engine.h"
#include "daemon/query/tree_commands.h"
#include "daemon/toolchain/stdlib.h"

typedef struct survey {
    project *project;
    atlas *atlas;
    size_t known; /* the sources after this many have a neighbour's command */
    arena scratch;
    nodes nodes;   /* for each unit: its own node, or else its first importer's */
    map strings;   /* each is in the atlas once */
    map setups;    /* the atlas's copies, by compiler */
    map contrived; /* header units and the library's modules */
} survey;

/* The survey alone may change a unit. */
static atlas_unit *unit_at(const survey *s, size_t index)
{
    return (atlas_unit *)s->atlas->units.at[index];
}

static str intern(survey *s, str text)
{
    if (!text.len)
        return S("");
    const char *known = map_get(&s->strings, text);
    if (known)
        return (str){known, text.len};
    str copy = str_copy(&s->atlas->arena, text);
    map_put(&s->strings, copy, (void *)copy.ptr);
    return copy;
}

static const setup *copy_setup(survey *s, const node *n)
{
    arena *a = &s->atlas->arena;
    str key = {(const char *)&n->compiler, sizeof(void *)};
    setup *copy = map_get(&s->setups, key);
    if (copy)
        return copy;
    const setup *from = n->command.setup;
    copy = NEW(a, setup);
    *copy = (setup){.cwd = intern(s, from->cwd),
                    .driver = strs_copy(a, from->driver),
                    .portable = from->portable};
    VEC_EACH (flag, from->flags) {
        option same = *flag;
        same.name = intern(s, flag->name);
        same.value = intern(s, flag->value);
        same.words = strs_copy(a, flag->words);
        VEC_PUSH(a, &copy->flags, same);
    }
    map_put(&s->setups, key, copy);
    return copy;
}

static void copy_unit(survey *s, atlas_unit *u, const unit *from)
{
    arena *a = &s->atlas->arena;
    size_t count = from->imports.len;
    u->unit = *from;
    u->unit.name = intern(s, from->name);
    u->unit.imports = (unit_imports){NEW_ARRAY(a, unit_import, count), count, count};
    u->providers = NEW_ARRAY(a, const atlas_unit *, count);
    for (size_t i = 0; i < count; i++) {
        unit_import *import = &u->unit.imports.at[i];
        *import = from->imports.at[i];
        import->name = intern(s, import->name);
        import->header = intern(s, import->header);
        import->file = intern(s, import->file);
    }
}

static atlas_unit *add_unit(survey *s, node *n, atlas_origin origin, str path)
{
    atlas *t = s->atlas;
    atlas_unit *u = NEW(&t->arena, atlas_unit);
    *u = (atlas_unit){.index = t->units.len, .origin = origin, .path = intern(s, path)};
    u->command.setup = copy_setup(s, n);
    u->command.modules_flag = n->command.modules_flag;
    VEC_PUSH(&t->arena, &t->units, u);
    VEC_PUSH(&s->scratch, &s->nodes, n);
    if (path.len && !map_get(&t->by_path, path))
        map_put(&t->by_path, u->path, u);
    return u;
}

static void add_source(survey *s, node *n, atlas_origin origin)
{
    atlas *t = s->atlas;
    atlas_unit *u = add_unit(s, n, origin, n->path);
    copy_unit(s, u, &n->unit);
    u->command.source = str_copy(&t->arena, n->command.source);
    u->command.output = str_copy(&t->arena, n->command.output);
    u->command.language = n->command.language;
    u->command.product = n->command.product;
    u->source = n->source;
    u->finding = intern(s, n->finding.len || !n->problem.len ? n->finding : str_trim(n->problem));
    u->stored = digest_is_set(n->facts);
    if (!unit_provides(&u->unit))
        return;
    atlas_units *same = map_get(&t->by_name, u->unit.name);
    if (!same) {
        same = NEW(&t->arena, atlas_units);
        *same = (atlas_units){NEW(&t->arena, const atlas_unit *), 0, 1};
        map_put(&t->by_name, u->unit.name, same);
        strs_push(&t->arena, &t->names, u->unit.name);
    }
    VEC_PUSH(&t->arena, same, u);
}

static atlas_unit *find_header_unit(survey *s, node *importer, str header)
{
    str path = path_resolve(&s->scratch, importer->command.setup->cwd, header);
    atlas_unit *u = map_get(&s->contrived, path);
    if (u)
        return u;
    u = add_unit(s, importer, ORIGIN_HEADER, path);
    map_put(&s->contrived, path, u);
    scan_result scan = {0};
    if (!compiler_is_system_header(importer->compiler, header) &&
        scan_unit(compiler_scanner(importer->compiler), &s->scratch, header, &scan, NULL)) {
        copy_unit(s, u, &(unit){.imports = scan.unit.imports});
        u->finding = intern(s, scan.doubt);
    }
    return u;
}

static atlas_unit *find_library(survey *s, node *importer, str name)
{
    atlas_unit *u = map_get(&s->contrived, name);
    if (u)
        return u;
    u = add_unit(s, importer, ORIGIN_LIBRARY, S(""));
    map_put(&s->contrived, name, u);
    unit made = {.kind = UNIT_INTERFACE, .name = name};
    if (!str_is(name, "std"))
        VEC_PUSH(&s->scratch, &made.imports, (unit_import){.name = S("std"), .exported = true});
    copy_unit(s, u, &made);
    return u;
}

/* The provider that a build would take. Where it would refuse to choose, the first stands in. */
static atlas_unit *find_named(survey *s, node *importer, str name, bool *ambiguous)
{
    const project *p = s->project;
    atlas_units all = atlas_providers(s->atlas, name);
    if (all.len < 2)
        return all.len ? unit_at(s, all.at[0]->index) : NULL;
    const node *chosen = p->host.provider(p->plan, importer, &(unit_import){.name = name}, NULL);
    *ambiguous = !chosen;
    return chosen ? map_get(&s->atlas->by_path, chosen->path) : unit_at(s, all.at[0]->index);
}

static atlas_unit *find_provider(survey *s, node *importer, const unit_import *import)
{
    if (import->kind != IMPORT_NAMED)
        return import->header.len ? find_header_unit(s, importer, import->header) : NULL;
    bool ambiguous = false;
    atlas_unit *found = find_named(s, importer, import->name, &ambiguous);
    if (ambiguous) {
        atlas_unit *second = unit_at(s, atlas_providers(s->atlas, import->name).at[1]->index);
        second->rival = second->rival ? second->rival : found;
    }
    return found || !stdlib_has_module(import->name) ? found
                                                     : find_library(s, importer, import->name);
}

static void link_unit(survey *s, atlas_unit *u)
{
    node *n = s->nodes.at[u->index];
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        atlas_unit *provider = find_provider(s, n, &u->unit.imports.at[i]);
        u->providers[i] = provider;
        if (provider)
            provider->imported = true;
    }
    bool ambiguous = false;
    if (u->unit.kind == UNIT_INTERFACE)
        u->primary = u;
    else if (u->unit.kind != UNIT_PLAIN)
        u->primary = find_named(s, n, unit_module_of(u->unit.name), &ambiguous);
}

static bool links_with(survey *s, const settings_target *target, const node *n)
{
    bool has = membership_has(s->project->work, target, n->path);
    settings_targets used = membership_used(s->project->work, &s->scratch, target);
    VEC_EACH (library, used)
        has |= membership_has(s->project->work, library, n->path);
    return has;
}

static bool share_a_program(survey *s, const node *x, const node *y)
{
    const project *p = s->project;
    if (p->from_database) {
        str left = x->borrowed ? x->path : node_output(x, &s->scratch);
        str right = y->borrowed ? y->path : node_output(y, &s->scratch);
        return x->borrowed == y->borrowed && str_eq(path_dir(left), path_dir(right));
    }
    bool in_any = false;
    VEC_EACH (target, p->work->settings.targets) {
        bool has_x = links_with(s, target, x);
        bool has_y = links_with(s, target, y);
        if (has_x && has_y)
            return true;
        in_any |= has_x || has_y;
    }
    return !in_any;
}

static void find_rival(survey *s, atlas_unit *u)
{
    atlas_units all = atlas_providers(s->atlas, u->unit.name);
    for (size_t i = 0; all.at[i] != u && !u->rival; i++) {
        if (share_a_program(s, s->nodes.at[all.at[i]->index], s->nodes.at[u->index]))
            u->rival = all.at[i];
    }
}

static void chart(void *arg)
{
    survey *s = arg;
    atlas *t = s->atlas;
    nodes sources = s->project->sources;
    for (size_t i = 0; i < sources.len; i++) {
        if (!map_get(&t->by_path, sources.at[i]->path))
            add_source(s, sources.at[i], i < s->known ? t->origin : ORIGIN_NEIGHBOUR);
    }
    strs_sort_unique(&t->names);
    for (size_t i = 0; i < t->units.len; i++) {
        if (unit_provides(&unit_at(s, i)->unit))
            find_rival(s, unit_at(s, i));
    }
    /* Linking adds header units and the library, which are linked in turn. */
    for (size_t i = 0; i < t->units.len; i++)
        link_unit(s, unit_at(s, i));
}

bool survey_tree(work *w, atlas *t, error *err)
{
    survey s = {.project = project_open(w, S(""), err), .atlas = t};
    if (!s.project)
        return false;
    engine_use(s.project->plan, &executor_dry);
    s.project->plan->keep_going = true;
    tree_commands found;
    if (!tree_commands_discover(s.project, true, &found, err))
        return false;
    t->origin = found.origin;
    s.known = found.known ? found.known : SIZE_MAX;
    s.strings.arena = s.setups.arena = s.contrived.arena = &s.scratch;
    task_offload(chart, &s);
    arena_free(&s.scratch);
    return true;
}
