#include "daemon/engine/discover.h"

#include "base/file.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/preprocess.h"
#include "daemon/engine/scanning.h"
#include "daemon/engine/schedule.h"
#include "daemon/engine/trust.h"
#include "daemon/graph/shared_units.h"
#include "daemon/toolchain/stdlib.h"

void discover_problem(node *n, str place, str text)
{
    n->problem =
        str_format(&n->arena, "%.*s%.*s: error: %.*s\n", SA(n->problem), SA(place), SA(text));
}

void discover_edge(node *n, const unit_import *import, node *provider)
{
    VEC_EACH (e, n->imports) {
        if (e->provider == provider)
            return;
    }
    if (!provider->imported)
        provider->imported = true;
    VEC_PUSH(&n->arena, &n->imports, (edge){import, provider, provider->interface});
}

static void explain_missing(node *n, const unit_import *import, error *err)
{
    plan *p = n->plan;
    arena scratch = {0};
    strs known = p->host->modules ? p->host->modules(p, &scratch) : (strs){0};
    str nearest = str_nearest(import->name, known);
    const char *what = str_has(import->name, S(":")) ? "partition" : "module";
    if (nearest.len && !str_eq(nearest, import->name))
        fail(err, "no source provides the %s '%.*s'; did you mean '%.*s'?", what, SA(import->name),
             SA(nearest));
    else
        fail(err, "no source under %.*s provides the %s '%.*s'", SA(p->work->root), what,
             SA(import->name));
    arena_free(&scratch);
}

node *discover_provider(node *n, const unit_import *import, error *err)
{
    plan *p = n->plan;
    if (import->kind != IMPORT_NAMED && !p->host->names_bmis)
        return n->command.names.given ? NULL : shared_header_unit(n, import, err);
    node *provider = p->host->provider(p, n, import, err);
    if (provider || err->message.len || p->host->names_bmis)
        return provider;
    if (stdlib_has_module(import->name))
        return shared_std_module(n, import->name, err);
    explain_missing(n, import, err);
    return NULL;
}

static void resolve(node *n, const unit_import *import)
{
    error err = {.arena = &n->arena};
    node *provider = discover_provider(n, import, &err);
    if (provider)
        discover_edge(n, import, provider);
    else if (err.message.len)
        discover_problem(n, node_import_place(n, import, &n->arena), err.message);
}

static bool has_import(const unit *u, const unit_import *wanted)
{
    VEC_EACH (import, u->imports) {
        if (wanted->kind == IMPORT_NAMED
                ? import->kind == IMPORT_NAMED && str_eq(import->name, wanted->name)
                : str_eq(import->header, wanted->header))
            return true;
    }
    return false;
}

/* Adds those that are new to the unit, and returns them. */
static unit_imports add_imports(node *n, unit_imports imports)
{
    unit_imports added = {0};
    VEC_EACH (import, imports) {
        if (has_import(&n->unit, import))
            continue;
        unit_import copy = {.kind = import->kind,
                            .name = str_copy(&n->arena, import->name),
                            .header = str_copy(&n->arena, import->header)};
        VEC_PUSH(&n->arena, &n->unit.imports, copy);
        VEC_PUSH(&n->arena, &added, copy);
    }
    return added;
}

static nodes providers_of(const node *n, arena *a)
{
    nodes providers = {0};
    VEC_EACH (e, n->imports)
        VEC_PUSH(a, &providers, e->provider);
    return providers;
}

/* The preprocessor needs the macros of header units, so these are built even in a dry run. */
static bool build_header_units(node *n, unit_imports imports)
{
    VEC_EACH (import, imports) {
        if (import->kind != IMPORT_NAMED)
            resolve(n, import);
    }
    nodes headers = providers_of(n, &n->arena);
    discover_imports(n->plan, headers);
    VEC_EACH (header, headers) {
        /* One that is still being discovered imports this unit in turn. */
        if ((*header)->stage != STAGE_LINKED || !schedule_await(*header))
            return false;
    }
    node_see_imports(n);
    return !n->problem.len;
}

typedef struct settling {
    node *node;
    arena arena;
    str depfile;
    files_mark mark;
    preprocessed output;
} settling;

static void recall_unit(void *arg)
{
    settling *s = arg;
    node *n = s->node;
    n->doubtful = !manifest_find(n, STORE_SHARED, &n->unit);
    s->mark = files_mark_now(n->plan->work->services->files);
}

static void read_unit(void *arg)
{
    settling *s = arg;
    node *n = s->node;
    unit found = {0};
    scan_preprocessed(compiler_scanner(n->compiler), &s->arena, n->command.source, s->output.text,
                      &found);
    buf encoded = {0};
    unit_encode(&encoded, &found);
    unit_decode(&n->arena, buf_finish(&encoded, &n->arena), &n->unit);
    inputs read = manifest_observe(n, &s->arena, s->depfile, s->mark);
    if (!read.uncacheable && !n->plan->uncached)
        manifest_add(n, &read);
    n->doubtful = false;
}

static void remove_depfile(void *arg)
{
    file_remove(((settling *)arg)->depfile);
}

static str first_error(arena *a, str diagnostics)
{
    str rest = toolchain_present(a, diagnostics, false);
    for (str line; str_next(&rest, '\n', &line);) {
        if (str_has(line, S("error")))
            return line;
    }
    return S("the preprocessor fails on it");
}

/* If the preprocessor fails, the unit goes on with the imports that are certain, and its compile
 * reports the error. */
static void settle(node *n)
{
    work *w = n->plan->work;
    settling s = {.node = n};
    s.depfile = work_scratch(w, &s.arena, ".d");
    for (unit_imports fresh = n->unit.imports; n->doubtful && build_header_units(n, fresh);) {
        task_offload(recall_unit, &s);
        if (!n->doubtful)
            break;
        if (preprocess(n, &s.arena, s.depfile, &s.output)) {
            task_offload(read_unit, &s);
            break;
        }
        task_offload(remove_depfile, &s);
        fresh =
            add_imports(n, n->compiler->toolchain.family->find_unknown(&s.arena, &s.output.result));
        if (!fresh.len) {
            w->unwatched = true;
            n->finding = first_error(&n->arena, s.output.result.err);
            if (n->plan->strict)
                n->problem = str_copy(&n->arena, toolchain_present(&s.arena, s.output.result.err,
                                                                   w->request->colour_stderr));
            break;
        }
    }
    if (!n->doubtful)
        n->finding = S("");
    arena_free(&s.arena);
}

typedef struct settlers {
    nodes units;
    size_t next;
} settlers;

static void settle_some(void *arg)
{
    settlers *all = arg;
    while (all->next < all->units.len)
        settle(all->units.at[all->next++]);
}

static bool imports_header(const node *n)
{
    VEC_EACH (import, n->unit.imports) {
        if (import->kind != IMPORT_NAMED)
            return true;
    }
    return false;
}

void discover_units(plan *p, nodes units)
{
    arena scratch = {0};
    nodes fresh = {0};
    VEC_EACH (n, units) {
        if ((*n)->stage != STAGE_NEW)
            continue;
        (*n)->stage = STAGE_SCANNED;
        VEC_PUSH(&scratch, &fresh, *n);
    }
    scanning_run(fresh);

    /* Header units are shared, so the units that need them are settled one by one. */
    settlers independent = {0};
    VEC_EACH (n, fresh) {
        if ((*n)->doubtful && imports_header(*n))
            settle(*n);
        else if ((*n)->doubtful)
            VEC_PUSH(&scratch, &independent.units, *n);
    }
    task_group group = {0};
    for (size_t i = 0; i < p->work->request->slots && i < independent.units.len; i++)
        task_spawn(&group, settle_some, &independent);
    task_join(&group);

    VEC_EACH (n, fresh)
        (*n)->stage = STAGE_SETTLED;
    trust_settle(fresh);
    scanning_index(p, fresh);
    arena_free(&scratch);
}

/* Reports the cycle that the node's edge closes, and removes the edge. */
static void break_cycle(node *n, size_t edge_index)
{
    arena *a = &n->arena;
    edge closing = n->imports.at[edge_index];
    nodes cycle = {0};
    VEC_PUSH(a, &cycle, closing.provider);
    nodes rest = closing.provider == n ? (nodes){0} : node_route(closing.provider, n, a);
    VEC_EACH (member, rest)
        VEC_PUSH(a, &cycle, *member);

    buf names = {0};
    buf notes = {0};
    for (size_t i = 0; i < cycle.len; i++) {
        const node *from = cycle.at[i];
        const node *to = cycle.at[(i + 1) % cycle.len];
        buf_format(&names, "%.*s -> ", SA(node_name(from)));
        VEC_EACH (e, from->imports) {
            if (e->provider == to && e->import)
                buf_format(&notes, "\n%.*s: note: '%.*s' imports '%.*s'",
                           SA(node_import_place(from, e->import, a)), SA(node_name(from)),
                           SA(node_name(to)));
        }
    }
    str text =
        str_format(a,
                   "the imports form a cycle: %.*s%.*s; move what they share to a "
                   "module of its own [module.import]%.*s",
                   SA(buf_str(&names)), SA(node_name(closing.provider)), SA(buf_str(&notes)));
    discover_problem(n, closing.import ? node_import_place(n, closing.import, a) : node_label(n),
                     text);
    n->closes_cycle = true;
    n->imports.at[edge_index] = n->imports.at[--n->imports.len];
    buf_free(&names);
    buf_free(&notes);
}

/* In the order, an edge to a later node is one that closes a cycle. */
void discover_cycles(plan *p, nodes roots)
{
    arena scratch = {0};
    arena *a = &scratch;
    nodes order = nodes_in_order(roots, a);
    bool *earlier = NEW_ARRAY(a, bool, p->nodes.len);
    VEC_EACH (each, order) {
        node *n = *each;
        for (size_t i = n->imports.len; i-- > 0;) {
            if (!earlier[n->imports.at[i].provider->index])
                break_cycle(n, i);
        }
        earlier[n->index] = true;
    }
    arena_free(&scratch);
}

static bool is_library_import(const unit_import *import)
{
    return import->kind == IMPORT_NAMED && stdlib_has_module(import->name);
}

/* The units that have been met, in waves. */
typedef struct frontier {
    arena arena;
    map seen;
    nodes next;
} frontier;

static void meet(frontier *f, node *n)
{
    if (map_add(&f->seen, (str){(const char *)&n->index, sizeof n->index}))
        VEC_PUSH(&f->arena, &f->next, n);
}

static void resolve_some(node *n, bool of_library, frontier *f)
{
    if (n->stage != STAGE_SETTLED)
        return;
    if (!n->imports.at && n->unit.imports.len) {
        n->imports.cap = n->unit.imports.len;
        n->imports.at = NEW_ARRAY(&n->arena, edge, n->imports.cap);
    }
    for (size_t i = 0; i < n->unit.imports.len; i++) {
        const unit_import *import = &n->unit.imports.at[i];
        /* A header that settling could not find has its problem already. */
        bool reported = import->kind != IMPORT_NAMED && n->problem.len;
        if (is_library_import(import) == of_library && !reported)
            resolve(n, import);
    }
    VEC_EACH (e, n->imports) {
        if (e->provider->stage < STAGE_LINKED)
            meet(f, e->provider);
    }
}

void discover_imports(plan *p, nodes units)
{
    frontier f = {.seen.arena = &f.arena};
    nodes all = {0};
    size_t complete = 0; /* how many of `all` have had the library resolved */
    VEC_EACH (n, units)
        meet(&f, *n);
    while (f.next.len) {
        nodes wave = f.next;
        f.next = (nodes){0};
        discover_units(p, wave);
        VEC_EACH (n, wave) {
            VEC_PUSH(&f.arena, &all, *n);
            resolve_some(*n, false, &f);
        }
        /* The library comes last, and for the deepest unit first, so that the unit gets the BMI of
         * `std` that it would get if it were compiled alone. */
        if (!f.next.len) {
            for (size_t i = all.len; i-- > complete;)
                resolve_some(all.at[i], true, &f);
            complete = all.len;
        }
    }
    VEC_EACH (n, all) {
        if ((*n)->stage == STAGE_SETTLED)
            (*n)->stage = STAGE_LINKED;
    }
    discover_cycles(p, all);
    arena_free(&f.arena);
}

bool discover_more(node *n, unit_imports imports)
{
    size_t before = n->imports.len;
    unit_imports added = add_imports(n, imports);
    VEC_EACH (import, added)
        resolve(n, import);
    discover_imports(n->plan, providers_of(n, &n->arena));
    for (size_t i = n->imports.len; i-- > before;) {
        node *provider = n->imports.at[i].provider;
        if (provider == n || node_route(provider, n, &n->arena).len)
            break_cycle(n, i);
    }
    return n->imports.len > before && !n->problem.len;
}
