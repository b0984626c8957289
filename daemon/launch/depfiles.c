#include "daemon/launch/depfiles.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/plan/jobs.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/stdlib.h"

typedef struct writing {
    node *node;
    arena arena;
    const depfile_request *asked;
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
    bool system = x->asked->system_headers;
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

static str variable(const node *n, const char *name)
{
    return env_get(n->plan->work->request->env, name);
}

/* The imports that the build system does not follow by itself. */
static nodes unfollowed(writing *x)
{
    const node *n = x->node;
    nodes roots = {0};
    VEC_EACH (e, n->imports) {
        bool followed = variable(n, "BMI_STAMP").len && !node_is_header_unit(e->provider);
        if (!n->command.names.given && !followed)
            VEC_PUSH(&x->arena, &roots, e->provider);
    }
    return nodes_in_order(roots, &x->arena);
}

static bool write_depfile(writing *x, const depfile_request *asked)
{
    const node *n = x->node;
    x->asked = asked;
    x->seen = (map){.arena = &x->arena};
    x->prerequisites.len = 0;
    add_inputs(x, n);
    size_t own = x->prerequisites.len;
    nodes providers = unfollowed(x);
    VEC_EACH (provider, providers) {
        bool of_system = (*provider)->command.language == LANGUAGE_SYSTEM_HEADER_UNIT ||
                         stdlib_has_module((*provider)->unit.name);
        if (asked->system_headers || !of_system)
            add_inputs(x, *provider);
    }
    buf text = {0};
    depfile_add_rule(&text, asked->targets, x->prerequisites);
    /* The Makefile knows nothing of the providers' files, and must survive their removal. */
    size_t first_phony = asked != &n->command.depfile ? 0 : asked->phony_targets ? 1 : own;
    for (size_t i = first_phony; i < x->prerequisites.len; i++)
        depfile_add_phony(&text, x->prerequisites.at[i]);
    if (n->command.names.given && asked == &n->command.depfile)
        add_module_rules(x, &text);
    return work_write(n->plan->work, path_join(&x->arena, n->command.setup->cwd, asked->path),
                      buf_finish(&text, &x->arena), false, x->err);
}

static bool write_to_folder(writing *x, str folder)
{
    arena *a = &x->arena;
    str output = x->node->command.output;
    str name = str_concat(a, str_head(digest_hex(a, digest_of(output)), 32), S(".d"));
    depfile_request asked = {.path = path_join(a, folder, name)};
    strs_push(a, &asked.targets, depfile_escape(a, output));
    work_update(x->node->plan->work,
                work_path(x->node->plan->work, a, path_join(a, folder, S(".gitignore"))), S("*\n"),
                NULL);
    return write_depfile(x, &asked);
}

/* A spared unit has no BMI, and its importers, if it gains any, must go by all of its inputs. */
static bool write_stamp(writing *x, str path)
{
    const node *n = x->node;
    const work *w = n->plan->work;
    return work_update(w, work_path(w, &x->arena, path),
                       digest_hex(&x->arena, n->published ? n->closure : n->compile_key), x->err);
}

static void write_all(void *arg)
{
    writing *x = arg;
    const command *c = &x->node->command;
    str folder = variable(x->node, "BMI_DEPFILES");
    str stamp = variable(x->node, "BMI_STAMP");
    x->ok = (!c->depfile.wanted || write_depfile(x, &c->depfile)) &&
            (!folder.len || !c->output.len || c->temporary || write_to_folder(x, folder)) &&
            (!stamp.len || !node_makes_bmi(x->node) || write_stamp(x, stamp));
    arena_free(&x->arena);
}

bool depfiles_write(node *n, error *err)
{
    writing x = {.node = n, .err = err, .ok = true};
    if (n->command.language != LANGUAGE_BMI)
        task_offload(write_all, &x);
    return x.ok;
}
