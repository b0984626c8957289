#include "daemon/query/dry_run.h"

#include "base/file.h"
#include "daemon/drivers/launcher/named.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/preprocess.h"
#include "daemon/engine/reason.h"
#include "daemon/engine/text.h"
#include "daemon/graph/shared_units.h"
#include "daemon/query/last_compiles.h"
#include "daemon/query/visibility.h"
#include "daemon/toolchain/stdlib.h"

typedef struct dry_run {
    const snapshot *snapshot;
    const snapshot_unit *library_user; /* `std` has this unit's flags; or NULL */
    map nodes;                         /* by the address of a unit */
    map units;                         /* by the address of a node */
    map prebuilt;                      /* for named_offer */
    nodes goals;
} dry_run;

#define ADDRESS(pointer) ((str){(const char *)&(pointer), sizeof(void *)})

node *dry_run_node(plan *p, const snapshot_unit *u)
{
    dry_run *d = p->context;
    node *n = map_get(&d->nodes, ADDRESS(u));
    if (n)
        return n;
    n = plan_add(p, &u->command);
    n->intermediate = !u->command.output.len && !u->command.names.output.len;
    n->imported = u->imported || u->origin == ORIGIN_LAUNCHER;
    map_put(&d->nodes, str_copy(&p->arena, ADDRESS(u)), n);
    map_put(&d->units, str_copy(&p->arena, ADDRESS(n)), (void *)u);
    n->command.names.given = u->command.names.files.len > 0;
    if (n->command.names.given && !n->compiler->problem.len)
        named_offer(n, &d->prebuilt);
    return n;
}

/* The choice was made when the snapshot was loaded. */
static node *follow_import(plan *p, node *importer, const unit_import *import, error *err)
{
    const dry_run *d = p->context;
    VEC_EACH (e, importer->imports) {
        if (e->provider->named_bmi.len && str_eq(e->provider->unit.name, import->name))
            return e->provider;
    }
    const snapshot_unit *from = map_get(&d->units, ADDRESS(importer));
    from = from ? from : map_get(&d->snapshot->by_path, importer->path);
    snapshot_units all = snapshot_providers(d->snapshot, import->name);
    const snapshot_unit *found = all.len ? all.at[0] : NULL;
    for (size_t i = 0; from && i < from->unit.imports.len; i++) {
        const unit_import *known = &from->unit.imports.at[i];
        if (known->kind == IMPORT_NAMED && str_eq(known->name, import->name))
            found = from->providers[i];
    }
    VEC_EACH (other, all) {
        if (found && (*other)->duplicate == found) {
            fail(err, "both %.*s and %.*s provide '%.*s'; see `bmi check`",
                 SA(snapshot_file(p->work, found)), SA(snapshot_file(p->work, *other)),
                 SA(import->name));
            return NULL;
        }
    }
    if (found && snapshot_is_source(found))
        return dry_run_node(p, found);
    return d->library_user && stdlib_has_module(import->name)
               ? shared_std_module(dry_run_node(p, d->library_user), import->name, err)
               : NULL;
}

static strs list_modules(plan *p, arena *a)
{
    (void)a;
    return ((const dry_run *)p->context)->snapshot->names;
}

plan *dry_run_plan(work *w, const snapshot *t, const executor *e)
{
    static const plan_host host = {.provider = follow_import, .modules = list_modules};
    dry_run *d = NEW(&w->arena, dry_run);
    w->settings.exact |= t->exact;
    w->settings.loose_lines |= t->loose_lines;
    plan *p = engine_plan(w, &host, d);
    *d = (dry_run){.snapshot = t,
                   .nodes.arena = &p->arena,
                   .units.arena = &p->arena,
                   .prebuilt.arena = &p->arena};
    engine_use(p, e);
    p->keep_going = true;
    return p;
}

/* The launcher gives a compile one `std`, with the flags of the deepest unit that imports it. A
 * whole build has one for each dialect. */
static const snapshot_unit *library_user(const snapshot *t, const snapshot_unit *u)
{
    if (t->origin != ORIGIN_LAUNCHER || !t->library_varies)
        return t->library_varies ? *u->library_user : NULL;
    arena scratch = {0};
    dependencies below = visibility_all(&scratch, u);
    const snapshot_unit *found = NULL;
    for (size_t k = 0; k <= below.len; k++) {
        const snapshot_unit *at = k ? below.at[k - 1].unit : u;
        for (size_t i = 0; snapshot_is_source(at) && i < at->unit.imports.len; i++)
            found = at->providers[i] && at->providers[i]->origin == ORIGIN_LIBRARY ? at : found;
    }
    arena_free(&scratch);
    return found;
}

/* Units share a plan if they get the same `std`. `plans` has those so far, and may be empty. */
static node *add_goal(work *w, const snapshot *t, const executor *e, const snapshot_unit *u,
                      map *plans)
{
    const snapshot_unit *user = library_user(t, u);
    const setup *flags = user ? user->command.setup : NULL;
    plan *p = map_get(plans, ADDRESS(flags));
    plans->arena = &w->arena;
    if (!p)
        map_put(plans, str_copy(&w->arena, ADDRESS(flags)), p = dry_run_plan(w, t, e));
    dry_run *d = p->context;
    d->library_user = user;
    node *n = dry_run_node(p, u);
    VEC_PUSH(&p->arena, &d->goals, n);
    return n;
}

nodes dry_run_sources(work *w, const snapshot *t, snapshot_units sources, bool outcomes_only)
{
    map plans = {0};
    nodes all = {0};
    VEC_EACH (first, sources) {
        for (const snapshot_unit *u = *first; u; u = u->next) {
            node *n = add_goal(w, t, &executor_dry, u, &plans);
            VEC_PUSH(&w->arena, &all, n);
        }
    }
    MAP_EACH (entry, &plans) {
        plan *p = entry->value;
        p->outcomes_only = outcomes_only;
        discover_imports(p, ((dry_run *)p->context)->goals);
        schedule_run(p, ((dry_run *)p->context)->goals);
    }
    return all;
}

str dry_run_obstacle(node *n)
{
    nodes order = nodes_in_order((nodes){&n, 1, 0}, &n->plan->arena);
    for (size_t i = order.len; i-- > 0;) {
        str rest = order.at[i]->problem;
        str line;
        if (str_next(&rest, '\n', &line))
            return line;
    }
    return outcome_is_good(n->outcome) ? S("") : S("a header unit that it needs does not compile");
}

static str run(node *n)
{
    n->imported = true;
    discover_imports(n->plan, (nodes){&n, 1, 0});
    schedule_run(n->plan, (nodes){&n, 1, 0});
    return dry_run_obstacle(n);
}

typedef struct wording {
    nodes list;
    arena *arena;
    str *texts;
} wording;

static void put_into_words(void *arg)
{
    const wording *x = arg;
    for (size_t i = 0; i < x->list.len; i++) {
        if (x->list.at[i]->outcome >= OUTCOME_RESTORED)
            x->texts[i] = reason_text(x->list.at[i], x->arena);
    }
}

const str *dry_run_reasons(work *w, nodes list)
{
    wording x = {list, &w->arena, NEW_ARRAY(&w->arena, str, list.len)};
    task_offload(put_into_words, &x);
    return x.texts;
}

typedef struct watching {
    work *work;
    str path;
} watching;

/* Asking the watcher about it ends the answer's life in memory once the file is evicted. */
static void watch_file(void *arg)
{
    watching *x = arg;
    if (files_stat(x->work->services->files, x->path).kind != FILE_REGULAR)
        x->work->unwatched = true;
}

str dry_run_node_bmi(node *n)
{
    work *w = n->plan->work;
    watching x = {.work = w};
    bmi_set set;
    str problem;
    n->plan->outcomes_only = true;
    if (!run(n).len &&
        bmis_need(n->plan, &w->arena, (interfaces){&n->interface, 1, 0}, GRADE_ANY, &set, &problem))
        x.path = jobs_bmi_path(n, bmi_in(&set, n->interface), &w->arena);
    w->unwatched |= !x.path.len;
    if (x.path.len)
        task_offload(watch_file, &x);
    return x.path;
}

typedef struct last_compile_query {
    work *work;
    str source;
    bool compiled;
} last_compile_query;

static void was_compiled(void *arg)
{
    last_compile_query *r = arg;
    r->compiled = last_compiles_of(r->work, &r->work->arena, r->source).len > 0;
}

str dry_run_bmi(work *w, const snapshot *t, const snapshot_unit *u)
{
    last_compile_query r = {w, u->path, u->stored || w->remote};
    if (!r.compiled)
        task_offload(was_compiled, &r);
    return r.compiled ? dry_run_node_bmi(add_goal(w, t, &executor_of_bmis, u, &(map){0})) : S("");
}

typedef struct showing {
    interface_text text;
    str folder;
    str shown;
    error *err;
} showing;

static void conclude_text(void *arg)
{
    showing *x = arg;
    const node *n = x->text.node;
    file_remove_tree(x->folder);
    x->shown = x->text.stripped;
    if (!x->shown.len)
        files_read_as(INPUT_SOURCE, n->plan->work->services->files, &n->plan->work->arena, n->path,
                      &x->shown, NULL, x->err);
}

str dry_run_text(work *w, const snapshot *t, const snapshot_unit *u, bool *stripped, error *err)
{
    node *n = add_goal(w, t, &executor_dry, u, &(map){0});
    w->unwatched = true;
    str obstacle = run(n);
    if (obstacle.len) {
        fail(err, "%.*s cannot be compiled: %.*s", SA(node_label(n)), SA(obstacle));
        return S("");
    }
    showing x = {.text = {.node = n, .interface = n->interface, .facts = n->facts},
                 .folder = work_scratch(w, &w->arena, ""),
                 .err = err};
    bmi_set set;
    str problem;
    if (preprocess_needs(n, &w->arena, &set, &problem))
        text_get(&x.text, &w->arena, &set, x.folder);
    task_offload(conclude_text, &x);
    *stripped = x.text.stripped.len > 0;
    return x.shown;
}
