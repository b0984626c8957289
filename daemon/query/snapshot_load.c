#include "daemon/query/snapshot_load.h"

#include "base/path.h"
#include "daemon/drivers/build/membership.h"
#include "daemon/drivers/build/project.h"
#include "daemon/engine/engine.h"
#include "daemon/query/last_compiles.h"
#include "daemon/query/tree_commands.h"
#include "daemon/toolchain/stdlib.h"

/* A unit, and its own node or else its first importer's. */
typedef struct pair {
    snapshot_unit *unit;
    node *node;
} pair;

typedef struct loader {
    project *project;
    snapshot *snapshot;
    tree_commands commands;
    arena scratch;
    VEC(pair) pairs; /* those of the project's sources are at their nodes' indices */
    nodes nodes;     /* by the index of a unit */
    map strings;     /* each is in the snapshot once */
    map setups;      /* the snapshot's copies, by compiler */
    map dialects;    /* the `library_user` of each */
    map unlisted;    /* header units and the library's modules */
} loader;

/* The loader alone may change a unit. */
static snapshot_unit *unit_at(const loader *s, size_t index)
{
    return (snapshot_unit *)s->snapshot->units.at[index];
}

static str intern(loader *s, str text)
{
    if (!text.len)
        return S("");
    const char *known = map_get(&s->strings, text);
    if (known)
        return (str){known, text.len};
    str copy = str_copy(&s->snapshot->arena, text);
    map_put(&s->strings, copy, (void *)copy.ptr);
    return copy;
}

static const setup *copy_setup(loader *s, const node *n)
{
    arena *a = &s->snapshot->arena;
    str key = {(const char *)&n->compiler, sizeof(void *)};
    setup *copy = map_get(&s->setups, key);
    if (copy)
        return copy;
    const setup *from = n->command.setup;
    copy = NEW(a, setup);
    *copy = (setup){.cwd = intern(s, from->cwd),
                    .driver = strs_copy(a, from->driver),
                    .variables = strs_copy(a, from->variables),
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

static void copy_unit(loader *s, snapshot_unit *u, const unit *from)
{
    arena *a = &s->snapshot->arena;
    size_t count = from->imports.len;
    u->unit = *from;
    u->unit.name = intern(s, from->name);
    u->unit.imports = (unit_imports){NEW_ARRAY(a, unit_import, count), count, count};
    u->providers = NEW_ARRAY(a, const snapshot_unit *, count);
    for (size_t i = 0; i < count; i++) {
        unit_import *import = &u->unit.imports.at[i];
        *import = from->imports.at[i];
        import->name = intern(s, import->name);
        import->header = intern(s, import->header);
        import->file = intern(s, import->file);
    }
}

static snapshot_unit *add_unit(loader *s, node *n, command_origin origin, str path)
{
    snapshot *t = s->snapshot;
    snapshot_unit *u = NEW(&t->arena, snapshot_unit);
    *u = (snapshot_unit){.index = t->units.len, .origin = origin, .path = intern(s, path)};
    u->command.setup = copy_setup(s, n);
    u->command.modules_flag = n->command.modules_flag;
    VEC_PUSH(&s->scratch, &s->pairs, (pair){u, n});
    snapshot_unit *same = map_get(&t->by_path, path);
    if (same && snapshot_is_source(u)) {
        u->index = same->index;
        u->next = same->next;
        same->next = u;
        return u;
    }
    VEC_PUSH(&t->arena, &t->units, u);
    VEC_PUSH(&s->scratch, &s->nodes, n);
    if (path.len && !same)
        map_put(&t->by_path, u->path, u);
    return u;
}

static void add_source(loader *s, node *n)
{
    snapshot *t = s->snapshot;
    bool borrows_flags = s->commands.known && n->index >= s->commands.known;
    snapshot_unit *u = add_unit(s, n, borrows_flags ? ORIGIN_NEIGHBOUR : t->origin, n->path);
    u->left_out = t->origin == ORIGIN_LAUNCHER && n->index >= s->commands.built &&
                  !last_compile_failed(s->project->work, &s->scratch, n->path);
    copy_unit(s, u, &n->unit);
    u->command.source = str_copy(&t->arena, n->command.source);
    u->command.output = str_copy(&t->arena, n->command.output);
    u->command.language = n->command.language;
    u->command.product = n->command.product;
    u->command.idle_language = strs_copy(&t->arena, n->command.idle_language);
    u->command.names = (bmi_names){.wants_output = n->command.names.wants_output,
                                   .only_imported = n->command.names.only_imported,
                                   .output = str_copy(&t->arena, n->command.names.output)};
    VEC_EACH (file, n->command.names.files)
        VEC_PUSH(&t->arena, &u->command.names.files,
                 (module_file){intern(s, file->name), intern(s, file->path)});
    str dialect = digest_str(&n->compiler->dialect);
    if (!(u->library_user = map_get(&s->dialects, dialect)))
        map_put(&s->dialects, dialect, u->library_user = NEW(&t->arena, const snapshot_unit *));
    u->source = n->source;
    u->finding = intern(s, n->finding.len || !n->problem.len ? n->finding : str_trim(n->problem));
    u->stored = digest_is_set(n->facts);
    if (!unit_provides(&u->unit) || u != t->units.at[u->index])
        return;
    snapshot_units *same = map_get(&t->by_name, u->unit.name);
    if (!same) {
        same = NEW(&t->arena, snapshot_units);
        *same = (snapshot_units){NEW(&t->arena, const snapshot_unit *), 0, 1};
        map_put(&t->by_name, u->unit.name, same);
        strs_push(&t->arena, &t->names, u->unit.name);
    }
    VEC_PUSH(&t->arena, same, u);
}

static snapshot_unit *find_header_unit(loader *s, node *importer, str header)
{
    str path = path_resolve(&s->scratch, importer->command.setup->cwd, header);
    snapshot_unit *u = map_get(&s->unlisted, path);
    if (u)
        return u;
    u = add_unit(s, importer, ORIGIN_HEADER, path);
    map_put(&s->unlisted, path, u);
    scan_result scan = {0};
    if (!compiler_is_system_header(importer->compiler, header) &&
        scan_unit(compiler_scanner(importer->compiler), &s->scratch, header, &scan, NULL)) {
        copy_unit(s, u, &(unit){.imports = scan.unit.imports});
        u->finding = intern(s, scan.doubt);
    }
    return u;
}

static snapshot_unit *find_library(loader *s, node *importer, str name)
{
    snapshot_unit *u = map_get(&s->unlisted, name);
    if (u) {
        s->snapshot->library_varies |= u->command.setup != copy_setup(s, importer);
        return u;
    }
    u = add_unit(s, importer, ORIGIN_LIBRARY, S(""));
    map_put(&s->unlisted, name, u);
    unit made = {.kind = UNIT_INTERFACE, .name = name};
    if (!str_is(name, "std"))
        VEC_PUSH(&s->scratch, &made.imports, (unit_import){.name = S("std"), .exported = true});
    copy_unit(s, u, &made);
    return u;
}

/* The provider that a build would take. Where it would refuse to choose, the first stands in, and
 * for an import the second is then a duplicate. */
static snapshot_unit *find_named(loader *s, node *importer, str name, bool is_import)
{
    const node *chosen = project_choose(s->project, importer, name, NULL);
    snapshot_units all = snapshot_providers(s->snapshot, name);
    if (chosen || !all.len)
        return chosen ? s->pairs.at[chosen->index].unit : NULL;
    if (is_import && all.len > 1 && !all.at[1]->duplicate)
        unit_at(s, all.at[1]->index)->duplicate = all.at[0];
    return unit_at(s, all.at[0]->index);
}

static void link_unit(loader *s, snapshot_unit *u, node *n)
{
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        const unit_import *import = &u->unit.imports.at[i];
        bool named = import->kind == IMPORT_NAMED;
        snapshot_unit *provider = named                ? find_named(s, n, import->name, true)
                                  : import->header.len ? find_header_unit(s, n, import->header)
                                                       : NULL;
        if (!provider && named && stdlib_has_module(import->name)) {
            provider = find_library(s, n, import->name);
            if (snapshot_is_source(u))
                *u->library_user = u;
        }
        if ((u->providers[i] = provider))
            provider->imported = unit_at(s, provider->index)->imported = true;
    }
    if (u->unit.kind == UNIT_INTERFACE)
        u->primary = u;
    else if (u->unit.kind != UNIT_PLAIN)
        u->primary = find_named(s, n, unit_module_of(u->unit.name), false);
}

static bool links_with(loader *s, const settings_target *target, const node *n)
{
    bool has = membership_has(s->project->work, target, n->path);
    settings_targets used = membership_used(s->project->work, &s->scratch, target);
    VEC_EACH (library, used)
        has |= membership_has(s->project->work, library, n->path);
    return has;
}

static bool share_a_program(loader *s, const node *x, const node *y)
{
    const project *p = s->project;
    if (p->from_database) {
        str left = x->intermediate ? x->path : node_output(x, &s->scratch);
        str right = y->intermediate ? y->path : node_output(y, &s->scratch);
        return x->intermediate == y->intermediate && str_eq(path_dir(left), path_dir(right));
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

static void find_duplicate(loader *s, snapshot_unit *u)
{
    snapshot_units all = snapshot_providers(s->snapshot, u->unit.name);
    for (size_t i = 0; all.at[i] != u && !u->duplicate; i++) {
        if (share_a_program(s, s->nodes.at[all.at[i]->index], s->nodes.at[u->index]))
            u->duplicate = all.at[i];
    }
}

static void copy_tree(void *arg)
{
    loader *s = arg;
    snapshot *t = s->snapshot;
    VEC_EACH (n, s->project->sources)
        add_source(s, *n);
    strs_sort_unique(&t->names);
    for (size_t i = 0; i < t->units.len; i++) {
        if (unit_provides(&unit_at(s, i)->unit))
            find_duplicate(s, unit_at(s, i));
    }
    /* Linking adds header units and the library, which are linked in turn. */
    for (size_t i = 0; i < s->pairs.len; i++)
        link_unit(s, s->pairs.at[i].unit, s->pairs.at[i].node);
}

bool snapshot_load(work *w, snapshot *t, error *err)
{
    loader s = {.project = project_open(w, S(""), err), .snapshot = t};
    if (!s.project)
        return false;
    engine_use(s.project->plan, &executor_dry);
    s.project->plan->keep_going = true;
    if (!tree_commands_discover(s.project, &s.commands, err))
        return false;
    t->origin = s.commands.origin;
    t->exact = s.commands.known && s.commands.launched.at[0].exact;
    t->loose_lines = s.commands.known && s.commands.launched.at[0].loose_lines;
    s.strings.arena = s.setups.arena = s.dialects.arena = s.unlisted.arena = &s.scratch;
    task_offload(copy_tree, &s);
    arena_free(&s.scratch);
    return true;
}
