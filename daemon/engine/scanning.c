#include "daemon/engine/scanning.h"

#include "base/path.h"
#include "daemon/engine/manifest.h"
#include "daemon/graph/keys.h"
#include "daemon/index/sources.h"

static void read_source(void *arg, size_t index)
{
    const read_ahead *r = arg;
    const command *c = &r->commands[index];
    if (r->ended || c->language != LANGUAGE_CXX)
        return;
    arena scratch = {0};
    digest content;
    scanner_identify(r->work->services->scanner, path_join(&scratch, c->setup->cwd, c->source),
                     &content);
    arena_free(&scratch);
}

static void read_sources(void *arg)
{
    read_ahead *r = arg;
    if (!r->ended)
        task_parallel(r->count, 0, read_source, r);
}

void scanning_read_ahead(read_ahead *r)
{
    if (r->count > 1)
        task_spawn(&r->reading, read_sources, r);
}

void scanning_end_read_ahead(read_ahead *r)
{
    r->ended = true;
    task_join(&r->reading);
}

static bool may_use_modules(const node *n)
{
    const command *c = &n->command;
    if (c->language != LANGUAGE_CXX)
        return node_is_header_unit(n);
    return c->modules_flag || c->names.given || n->compiler->toolchain.standard >= CXX20 ||
           language_is_module_extension(c->source);
}

/* False if a file is too large for that. */
static bool scan_natively(node *n)
{
    arena *a = &n->arena;
    scan_result scan = {0};
    error err = {.arena = a};
    if (!scan_unit(compiler_scanner(n->compiler), a, n->command.source, &scan, &err)) {
        n->finding = err.message;
        n->problem = str_format(a, "bmi: error: %.*s\n", SA(err.message));
        return !input_was_too_large(err.code);
    }
    n->unit = scan.unit;
    n->scan = arena_copy(a, &scan, sizeof scan);
    /* Without a header, the preprocessor would fail too; the compile will say so. */
    n->doubtful = scan.doubt.len && (!scan.missing.len || n->plan->strict);
    n->finding = scan.doubt;
    if (scan.missing.len) {
        const scan_include *missing = &scan.missing.at[0];
        str file = missing->file.len ? missing->file : n->command.source;
        n->finding = str_format(a, "%.*s:%u: cannot find the header %.*s", SA(file), missing->line,
                                SA(missing->name));
    }
    return true;
}

static bool identify(node *n, str path)
{
    const services *s = n->plan->work->services;
    return (n->command.language == LANGUAGE_CXX &&
            scanner_identify(s->scanner, path, &n->source)) ||
           files_digest(s->files, path, &n->source);
}

typedef struct scanning {
    nodes units;
    _Atomic(node *) too_large; /* one of those that are */
} scanning;

static void scan_node(void *arg, size_t index)
{
    scanning *all = arg;
    node *n = all->units.at[index];
    const work *w = n->plan->work;
    str path = path_join(&n->arena, n->command.setup->cwd, n->command.source);
    if (n->compiler->problem.len) {
        n->problem = str_format(&n->arena, "bmi: error: %.*s\n", SA(n->compiler->problem));
    } else if (!identify(n, path)) {
        n->problem = str_format(&n->arena, "bmi: error: cannot read %.*s\n", SA(node_label(n)));
    } else {
        n->size = files_stat(w->services->files, path).size;
        n->source_key = key_source(n);
        if (!manifest_find(n, STORE_LOCAL, &n->unit) && may_use_modules(n) && !scan_natively(n))
            all->too_large = n;
    }
}

void scanning_run(nodes units)
{
    scanning all = {.units = units};
    task_parallel(units.len, 0, scan_node, &all);
    /* The launcher will run the plain compiler, which could not say why it finds no import. */
    const node *n = all.too_large;
    if (n && n->plan->launched && !n->intermediate)
        work_warn(n->plan->work, "compiling without the cache: %.*s", SA(n->finding));
}

typedef struct indexing {
    plan *plan;
    nodes units;
    arena arena;
    map paths, stamps;
    bool prunes;
} indexing;

static indexed_source row_of(const node *n)
{
    str root = n->plan->work->root;
    return (indexed_source){.root = root,
                            .path = path_shorten(root, n->path),
                            .content = n->source,
                            .is_c = !n->compiler->cxx,
                            .unit = &n->unit,
                            .finding = n->finding};
}

static void load_stamps(void *arg)
{
    indexing *x = arg;
    const work *w = x->plan->work;
    str only = x->units.len == 1 && !x->prunes ? row_of(x->units.at[0]).path : S("");
    x->stamps = sources_stamps(w->services->db, &x->arena, w->root, only);
    MAP_EACH (entry, &x->stamps) {
        if (x->prunes && !map_get(&x->paths, entry->key))
            sources_remove(w->services->db, w->root, entry->key);
    }
}

static void index_node(void *arg, size_t index)
{
    const indexing *x = arg;
    const node *n = x->units.at[index];
    indexed_source row = row_of(n);
    const str *stored = map_get(&x->stamps, row.path);
    digest stamp = sources_stamp(&row);
    if (stored && str_eq(*stored, digest_str(&stamp)))
        return;
    arena scratch = {0};
    scan_result scan = {0};
    if (!n->scan)
        scan_unit(compiler_scanner(n->compiler), &scratch, n->command.source, &scan, NULL);
    sources_put(x->plan->work->services->db, &row, n->scan ? n->scan : &scan);
    arena_free(&scratch);
}

void scanning_index(plan *p, nodes units)
{
    indexing x = {.plan = p};
    x.paths.arena = &x.arena;
    VEC_EACH (n, units) {
        if ((*n)->indexed && digest_is_set((*n)->source) && map_add(&x.paths, row_of(*n).path))
            VEC_PUSH(&x.arena, &x.units, *n);
    }
    if (x.units.len) {
        x.prunes = p->prunes_index;
        p->prunes_index = false;
        task_offload(load_stamps, &x);
        /* The index takes one writer at a time, and more threads only fight for its lock. */
        task_parallel(x.units.len, 1, index_node, &x);
    }
    arena_free(&x.arena);
}
