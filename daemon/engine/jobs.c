#include "daemon/engine/jobs.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/graph/keys.h"

static str suffix_of(const node *n)
{
    return str_of(n->compiler->toolchain.family->bmi_suffix);
}

static str file_name(const node *n, arena *a)
{
    return n->named_bmi.len ? n->named_bmi
                            : str_concat(a, digest_hex(a, n->bmi.blob), suffix_of(n));
}

str jobs_bmi_path(const node *n, arena *a)
{
    if (n->named_bmi.len)
        return n->path;
    return path_join(a, store_unpacked_dir(n->plan->work->store), file_name(n, a));
}

bool jobs_unpack(const node *n, error *err)
{
    return n->named_bmi.len || store_unpack(n->plan->work->view, n->bmi.blob, suffix_of(n), err);
}

invocation jobs_invocation(const node *n, arena *a, nodes closure)
{
    const command *c = &n->command;
    bool named = n->plan->host->names_bmis;
    invocation run = {
        .command = c,
        .unit = &n->unit,
        .modules = n->compiler->modules_flag || node_uses_modules(n),
        .repository = named ? c->names.repository : store_unpacked_dir(n->plan->work->store),
        .translate = named,
    };
    VEC_EACH (provider, closure) {
        if (!node_is_header_unit(*provider))
            VEC_PUSH(a, &run.imports, (module_file){node_name(*provider), file_name(*provider, a)});
    }
    VEC_EACH (e, n->imports) {
        if (node_is_header_unit(e->provider))
            VEC_PUSH(a, &run.header_units,
                     (module_file){node_name(e->provider), file_name(e->provider, a)});
    }
    return run;
}

bool jobs_plain_text(const node *n, arena *a, str *text)
{
    compiler *c = n->compiler;
    str name = n->command.source;
    VEC_EACH (word, c->toolchain.front_end) {
        if (str_starts(*word, S("-include")) || str_is(*word, "-imacros"))
            return false;
    }
    VEC_EACH (import, n->unit.imports) {
        if (import->kind != IMPORT_NAMED)
            return false;
    }
    str source;
    digest content;
    if (c->opaque || setup_has(c->setup, ROLE_INPUT_FILE) ||
        toolchain_has_side_effect(&c->toolchain, c->setup) ||
        !digest_eq(key_inputs(n), n->source_key) || node_is_header_unit(n) ||
        str_has(name, S("\"")) || str_has(name, S("\\")) || str_has(name, S("\n")) ||
        !files_read_as(INPUT_PREPROCESSED, c->work->services->files, a,
                       path_join(a, c->setup->cwd, name), &source, &content, NULL) ||
        !digest_eq(content, n->source) || !scan_is_plain(compiler_scanner(c), source))
        return false;
    *text = str_concat(a, str_format(a, "# 1 \"%.*s\"\n", SA(name)), source);
    return true;
}

typedef struct preprocessing {
    const node *node;
    arena *arena;
    str output;
    preprocessed *made;
    bool ok;
} preprocessing;

static void unpack_header_units(void *arg)
{
    preprocessing *p = arg;
    nodes roots = {0};
    VEC_EACH (e, p->node->imports) {
        if (node_is_header_unit(e->provider))
            VEC_PUSH(p->arena, &roots, e->provider);
    }
    nodes all = nodes_in_order(roots, p->arena);
    VEC_EACH (provider, all)
        jobs_unpack(*provider, NULL);
}

static void read_output(void *arg)
{
    preprocessing *p = arg;
    p->ok = p->ok && file_read_as(INPUT_PREPROCESSED, p->arena, p->output, &p->made->text, NULL);
    file_remove(p->output);
}

static bool run_preprocessor(preprocessing *step, str depfile, bool lists_own_headers)
{
    const node *n = step->node;
    invocation run = jobs_invocation(n, step->arena, (nodes){0});
    run.preprocess = true;
    run.lists_own_headers = lists_own_headers;
    run.output = step->output;
    run.depfile = depfile;
    /* An import that the scan could not see still needs modules turned on to be printed. */
    run.modules |= n->doubtful;
    if (run.header_units.len)
        task_offload(unpack_header_units, step);
    job j = toolchain_job(step->arena, &n->compiler->toolchain, &run);
    *step->made = (preprocessed){0};
    return session_run(n->plan->work->session, step->arena, &j, &step->made->result) &&
           step->made->result.status == 0;
}

bool jobs_list_own_headers(const node *n, arena *a, str depfile)
{
    preprocessed made;
    preprocessing step = {.node = n, .arena = a, .output = S("/dev/null"), .made = &made};
    return run_preprocessor(&step, depfile, true);
}

bool jobs_preprocess(const node *n, arena *a, str depfile, preprocessed *p)
{
    preprocessing step = {
        .node = n, .arena = a, .output = work_scratch(n->plan->work, a, ".ii"), .made = p};
    step.ok = run_preprocessor(&step, depfile, false);
    task_offload(read_output, &step);
    return step.ok;
}
