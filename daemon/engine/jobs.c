#include "daemon/engine/jobs.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/graph/keys.h"

static str stored_name(const node *n, const bmi *b, arena *a)
{
    return str_concat(a, digest_hex(a, b->entry.blob),
                      str_of(n->compiler->toolchain.family->bmi_suffix));
}

str jobs_bmi_path(const node *n, const bmi *b, arena *a)
{
    return b->named.len
               ? n->path
               : path_join(a, store_unpacked_dir(n->plan->work->store), stored_name(n, b, a));
}

/* Its path is from the invocation's repository. */
static module_file file_of(const node *importer, const bmi_set *set, const interface *i, arena *a)
{
    const node *n = i->node;
    const bmi *b = bmi_in(set, i);
    if (!n->plan->host->names_bmis && !b->named.len)
        return (module_file){node_name(n), stored_name(n, b, a)};
    bool as_spelt = b->named.len && str_eq(importer->command.setup->cwd, n->command.setup->cwd);
    return (module_file){node_name(n), as_spelt ? b->named : jobs_bmi_path(n, b, a)};
}

invocation jobs_invocation(const node *n, arena *a, const bmi_set *set)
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
    VEC_EACH (i, set->all) {
        if (!node_is_header_unit((*i)->node))
            VEC_PUSH(a, &run.imports, file_of(n, set, *i, a));
    }
    VEC_EACH (i, set->direct) {
        if (node_is_header_unit((*i)->node))
            VEC_PUSH(a, &run.header_units, file_of(n, set, *i, a));
    }
    return run;
}

action_kind jobs_kind(const node *n)
{
    return node_is_header_unit(n) ? ACTION_HEADER_UNIT : ACTION_OBJECT;
}

action jobs_action(const node *n, arena *a, const bmi_set *set, const invocation *run)
{
    action act = {.kind = run->preprocess                             ? ACTION_PREPROCESS
                          : run->bmi_alone && !node_is_header_unit(n) ? ACTION_BMI
                                                                      : jobs_kind(n),
                  .node = n,
                  .job = toolchain_job(a, &n->compiler->toolchain, run)};
    strs_push(a, &act.inputs, run->text.len ? run->text : n->path);
    VEC_EACH (i, set->all) {
        if (!run->preprocess || node_is_header_unit((*i)->node))
            strs_push(a, &act.inputs, jobs_bmi_path((*i)->node, bmi_in(set, *i), a));
    }
    const str outputs[] = {run->output, run->bmi_output, run->depfile};
    for (size_t k = 0; k < COUNT_OF(outputs); k++) {
        if (outputs[k].len)
            strs_push(a, &act.outputs, path_join(a, act.job.cwd, outputs[k]));
    }
    /* The others are in the scratch folder, but an object may be written in place. */
    if (run->output.len && !run->preprocess)
        strs_push(a, &act.job.outputs, act.outputs.at[0]);
    return act;
}

bool jobs_plain_text(const node *n, arena *a, interfaces imports, str *text)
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
    VEC_EACH (i, imports) {
        if (node_is_header_unit((*i)->node))
            return false;
    }
    str source;
    digest content;
    if (c->opaque || setup_has(c->setup, ROLE_INPUT_FILE) ||
        toolchain_has_side_effect(&c->toolchain, c->setup) || node_is_header_unit(n) ||
        str_has(name, S("\"")) || str_has(name, S("\\")) || str_has(name, S("\n")) ||
        !files_read_as(INPUT_PREPROCESSED, c->work->services->files, a,
                       path_join(a, c->setup->cwd, name), &source, &content, NULL) ||
        !digest_eq(content, n->source) || !scan_is_plain(compiler_scanner(c), source))
        return false;
    *text = str_concat(a, str_format(a, "# 1 \"%.*s\"\n", SA(name)), source);
    return true;
}

static bool read_marked_file(void *context, arena *a, str path, str *bytes)
{
    const node *n = context;
    str_skip(&path, S(PORTABLE_CWD "/"));
    digest content;
    return files_read(n->plan->work->services->files, a, path_join(a, n->command.setup->cwd, path),
                      bytes, &content, NULL);
}

summary_input jobs_summary_input(const node *n, arena *a, interfaces imports, str text)
{
    strs traits = {0};
    VEC_EACH (i, imports)
        strs_push(a, &traits, (*i)->entry.summary.traits);
    return (summary_input){.text = text,
                           .source = n->command.source,
                           .options = key_summary_options(n),
                           .import_traits = traits.at,
                           .import_count = traits.len,
                           .is_header_unit = node_is_header_unit(n),
                           .read = read_marked_file,
                           .context = (void *)n};
}

typedef struct preprocessing {
    arena *arena;
    str output;
    preprocessed *made;
    bool ok;
} preprocessing;

static void read_output(void *arg)
{
    preprocessing *p = arg;
    p->ok = p->ok && file_read_as(INPUT_PREPROCESSED, p->arena, p->output, &p->made->text, NULL);
    file_remove(p->output);
}

bool jobs_preprocess(const node *n, arena *a, const bmi_set *set, invocation how, preprocessed *p)
{
    invocation run = jobs_invocation(n, a, set);
    run.preprocess = true;
    run.imports.len = 0;
    run.lists_own_headers = how.lists_own_headers;
    run.depfile = how.depfile;
    run.text = how.text;
    run.output = how.lists_own_headers ? S("/dev/null") : work_scratch(n->plan->work, a, ".ii");
    /* An import that the scan could not see still needs modules turned on to be printed. */
    run.modules |= n->doubtful;
    action act = jobs_action(n, a, set, &run);
    *p = (preprocessed){0};
    preprocessing step = {a, run.output, p,
                          action_run(n->plan, a, &act, &p->result) && p->result.status == 0};
    if (!how.lists_own_headers)
        task_offload(read_output, &step);
    return step.ok;
}
