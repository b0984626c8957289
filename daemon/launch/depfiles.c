#include "daemon/launch/depfiles.h"

#include "base/path.h"
#include "daemon/plan/jobs.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/stdlib.h"

typedef struct writing {
    node *node;
    arena arena;
    map seen;
    strs prerequisites;
    error *err;
    bool ok;
} writing;

static void add(writing *x, const node *of, str path)
{
    str cwd = x->node->command.setup->cwd;
    if (!str_eq(of->command.setup->cwd, cwd) && !path_is_absolute(path))
        path = path_join(&x->arena, of->command.setup->cwd, path);
    if (map_add(&x->seen, path))
        strs_push(&x->arena, &x->prerequisites, path);
}

static void add_inputs(writing *x, const node *n)
{
    bool system = x->node->command.depfile.system_headers;
    add(x, n, n->command.source);
    VEC_EACH (f, n->inputs.facts) {
        if (f->kind == FACT_READ || (system && f->kind == FACT_READ_SYSTEM))
            add(x, n, f->path);
    }
}

static void add_module_rules(writing *x, buf *out)
{
    const node *n = x->node;
    nodes direct = {0};
    VEC_EACH (e, n->imports) {
        if (e->import)
            VEC_PUSH(&x->arena, &direct, e->provider);
    }
    invocation run = jobs_invocation(n, &x->arena, direct);
    run.header_units.len = 0;
    if (n->bmi_output.len)
        run.bmi_output = path_shorten(n->command.setup->cwd, path_clean(&x->arena, n->bmi_output));
    n->compiler->toolchain.family->add_depfile_rules(&x->arena, &n->compiler->toolchain, &run, out);
}

static void write_depfile(void *arg)
{
    writing *x = arg;
    const node *n = x->node;
    const depfile_request *asked = &n->command.depfile;
    x->seen.arena = &x->arena;
    add_inputs(x, n);
    size_t own = x->prerequisites.len;
    nodes closure = n->command.names.given ? (nodes){0} : node_closure(n, &x->arena);
    VEC_EACH (provider, closure) {
        bool of_system = (*provider)->command.language == LANGUAGE_SYSTEM_HEADER_UNIT ||
                         stdlib_has_module((*provider)->unit.name);
        if (asked->system_headers || !of_system)
            add_inputs(x, *provider);
    }
    buf text = {0};
    depfile_add_rule(&text, asked->targets, x->prerequisites);
    /* The Makefile knows nothing of the providers' files, and must survive their removal. */
    for (size_t i = asked->phony_targets ? 1 : own; i < x->prerequisites.len; i++)
        depfile_add_phony(&text, x->prerequisites.at[i]);
    if (n->command.names.given)
        add_module_rules(x, &text);
    x->ok = work_write(n->plan->work, path_join(&x->arena, n->command.setup->cwd, asked->path),
                       buf_str(&text), false, x->err);
    buf_free(&text);
    arena_free(&x->arena);
}

bool depfiles_write(node *n, error *err)
{
    writing x = {.node = n, .err = err, .ok = true};
    if (n->command.depfile.wanted && n->command.language != LANGUAGE_BMI)
        task_offload(write_depfile, &x);
    return x.ok;
}
