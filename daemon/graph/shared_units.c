#include "daemon/graph/shared_units.h"

#include "base/path.h"
#include "daemon/graph/query.h"
#include "daemon/toolchain/stdlib.h"

static node *add_shared(plan *p, str key, const command *c)
{
    /* Adding may wait for a probe, while another task asks for the same unit. */
    compiler_for(p->work, c->setup, true, c->modules_flag);
    node *n = map_get(&p->shared, key);
    if (!n) {
        n = plan_add(p, c);
        n->intermediate = !c->output.len;
        map_put(&p->shared, key, n);
    }
    return n;
}

typedef struct header_search {
    node *importer;
    const unit_import *import;
    str real_path;
    str name; /* by which the search of system folders finds it */
} header_search;

static void find_header(void *arg)
{
    header_search *s = arg;
    compiler *c = s->importer->compiler;
    arena *a = &s->importer->arena;
    files *f = c->work->services->files;
    s->real_path = files_real_path(f, a, path_join(a, c->setup->cwd, s->import->header));
    for (size_t i = c->config.first_system; i < c->config.angle_dirs.len && !s->name.len; i++) {
        str dir = files_real_path(f, a, path_join(a, c->setup->cwd, c->config.angle_dirs.at[i]));
        if (!dir.len || !s->real_path.len || !path_is_under(s->real_path, dir))
            continue;
        str name = path_shorten(dir, s->real_path);
        str found = scan_find_header(compiler_scanner(c), a, name, IMPORT_ANGLE);
        if (str_eq(files_real_path(f, a, path_join(a, c->setup->cwd, found)), s->real_path))
            s->name = name;
    }
}

node *shared_header_unit(node *importer, const unit_import *import, error *err)
{
    plan *p = importer->plan;
    const compiler *c = importer->compiler;
    str spelling = str_concat(&p->arena, digest_str(&c->key), import->header);
    spelling = str_concat(&p->arena, c->setup->cwd, spelling);
    node *n = map_get(&p->shared, spelling);
    if (n)
        return n;
    header_search search = {.importer = importer, .import = import};
    if (import->header.len)
        task_offload(find_header, &search);
    if (!search.real_path.len) {
        fail(err, "cannot find the header %.*s; check the include path", SA(import->name));
        return NULL;
    }
    command made = {
        .setup = c->setup,
        .source = search.name.len
                      ? search.real_path
                      : path_as_operand(&p->arena, path_shorten(c->setup->cwd, search.real_path)),
        .header_name = search.name,
        .language = search.name.len ? LANGUAGE_SYSTEM_HEADER_UNIT : LANGUAGE_USER_HEADER_UNIT,
        .product = PRODUCT_BMI,
        .modules_flag = c->modules_flag,
    };
    n = add_shared(p, str_concat(&p->arena, digest_str(&c->key), search.real_path), &made);
    map_put(&p->shared, spelling, n);
    return n;
}

typedef struct module_search {
    compiler *compiler;
    arena *arena;
    str name;
    str manifest;
    stdlib_module module;
    bool found;
} module_search;

static void observe_manifest(query *q, fact_list *facts)
{
    /* Where there is none, one may be installed at any time, so the answer is not kept. */
    facts_add(facts, FACT_FILE, str_trim(q->result.out));
}

static void read_manifest(void *arg)
{
    module_search *s = arg;
    arena *a = s->arena;
    files *f = s->compiler->work->services->files;
    str path = path_join(a, s->compiler->setup->cwd, s->manifest);
    str text;
    digest content;
    if (!files_read_as(INPUT_LIST, f, a, path, &text, &content, NULL))
        return;
    /* Its paths start at its own folder. Debian moves it, and leaves a link in the compiler's. */
    str real = files_real_path(f, a, path);
    str bin = path_dir(files_real_path(f, a, s->compiler->toolchain.front_end.at[0]));
    str beside = path_join(a, path_dir(bin), S("lib"));
    bool linked = str_eq(files_real_path(f, a, path_join(a, beside, path_base(path))), real);
    str dirs[] = {path_dir(real), linked ? beside : files_real_path(f, a, path_dir(path))};
    for (size_t i = 0; i < COUNT_OF(dirs) && !s->found; i++) {
        s->found = stdlib_read_manifest(a, text, dirs[i], s->name, &s->module) &&
                   files_stat(f, s->module.source).kind == FILE_REGULAR;
    }
    if (s->found)
        s->module.source = files_real_path(f, a, s->module.source);
}

static bool find_module(module_search *s)
{
    const compiler *c = s->compiler;
    s->manifest = c->work->settings.std_manifest;
    if (s->manifest.len) {
        task_offload(read_manifest, s);
        return s->found;
    }
    query q = {.context = c->identity, .observe = observe_manifest};
    for (unsigned attempt = 0;
         !s->found && stdlib_query_job(s->arena, &c->toolchain, c->setup, attempt, &q.job);
         attempt++) {
        if (!query_ask(c->work, s->arena, &q))
            continue;
        s->manifest = str_trim(q.result.out);
        task_offload(read_manifest, s);
    }
    return s->found;
}

node *shared_std_module(node *importer, str name, error *err)
{
    plan *p = importer->plan;
    arena *a = &importer->arena;
    compiler *c = importer->compiler;
    str key = str_concat(&p->arena, p->launched ? S("") : digest_str(&c->dialect), name);
    node *n = map_get(&p->shared, key);
    if (n)
        return n;
    /* The others import it, and would ask for it with their own flags added. */
    if (!str_is(name, "std") && !shared_std_module(importer, S("std"), err))
        return NULL;
    str failure_key = str_concat(&p->arena, key, S(" is absent"));
    module_search search = {.compiler = c, .arena = a, .name = name};
    if (map_get(&p->shared, failure_key) || !find_module(&search)) {
        map_put(&p->shared, failure_key, importer);
        p->work->unwatched = true;
        fail(err, "%.*s", SA(stdlib_advice(a, &c->toolchain, c->setup, name)));
        return NULL;
    }
    setup *s = NEW(a, setup);
    if (!stdlib_setup(a, &c->toolchain, c->setup, &search.module, s, err))
        return NULL;
    command made = {.setup = s,
                    .source = search.module.source,
                    .language = LANGUAGE_CXX,
                    .product = PRODUCT_OBJECT,
                    .modules_flag = true};
    if (p->library_dir.len)
        made.output = str_format(a, "%.*s/%.*s.o", SA(p->library_dir), SA(name));
    return add_shared(p, key, &made);
}
