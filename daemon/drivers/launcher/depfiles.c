#include "daemon/drivers/launcher/depfiles.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/engine/listing.h"
#include "daemon/reuse/observers.h"
#include "daemon/toolchain/stdlib.h"

typedef struct writing {
    node *node;
    arena arena;
    nodes providers; /* those that the build system does not follow by itself */
    const map **own; /* by a node's index: its own headers, if they are needed and known */
    const depfile_request *asked;
    map seen; /* the prerequisites so far */
    error *err;
    bool ok;
} writing;

static bool is_listed(const writing *x, const node *n, str header)
{
    return x->asked->system_headers || !x->own[n->index] || map_get(x->own[n->index], header);
}

static bool is_source(writing *x, str path)
{
    const node *n = x->node;
    return str_eq(path_resolve(&x->arena, n->command.setup->cwd, path), n->path);
}

static bool is_bmi(const node *n, str path)
{
    bool is = str_ends(path, str_of(n->compiler->toolchain.family->bmi_suffix));
    VEC_EACH (other, n->plan->nodes)
        is |= (*other)->named_bmi.len && str_ends(path, (*other)->named_bmi);
    return is;
}

/* Whether the caller's own command would have listed a prerequisite of our job's. */
static bool keeps(void *context, str path)
{
    writing *x = context;
    const node *n = x->node;
    if (is_bmi(n, path))
        return n->command.names.given && x->asked == &n->command.depfile;
    /* GCC 14 takes our mapper for a file. */
    return !str_starts(path, S("<>")) && (is_listed(x, n, path) || is_source(x, path));
}

static void add(writing *x, strs *list, const node *of, str path)
{
    str cwd = x->node->command.setup->cwd;
    if (!str_eq(of->command.setup->cwd, cwd) && !path_is_absolute(path))
        path = path_join(&x->arena, of->command.setup->cwd, path);
    if (map_add(&x->seen, path))
        strs_push(&x->arena, list, path);
}

static bool is_of_system(const node *n)
{
    return n->command.language == LANGUAGE_SYSTEM_HEADER_UNIT || stdlib_has_module(n->unit.name);
}

static void add_inputs(writing *x, strs *list, const node *n)
{
    add(x, list, n, n->command.source);
    VEC_EACH (f, n->object.inputs.facts) {
        if ((f->kind == FACT_READ || f->kind == FACT_READ_SYSTEM) && is_listed(x, n, f->path))
            add(x, list, n, f->path);
    }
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
    const command *c = &n->command;
    const family *f = n->compiler->toolchain.family;
    bool of_caller = asked == &c->depfile;
    x->asked = asked;
    x->seen = (map){.arena = &x->arena};
    depfile_changes changes = {
        .layout = f->add_depfile_word,
        .targets = asked->targets,
        .phony_targets = asked->phony_targets,
        .source = of_caller ? c->source : S(""),
        .module_rules = of_caller && c->names.given && !asked->no_module_rules,
        .bmi = path_shorten(c->setup->cwd, path_clean(&x->arena, n->bmi_output)),
        .keeps = keeps,
        .context = x};
    if (of_caller && n->compiler->toolchain.major >= f->lists_mapping_from)
        changes.mapping_file = c->names.mapping_file;
    if (asked->own_target.len && f->wp_hides_output)
        changes.targets = strs_copy(&x->arena, (strs){(str[]){asked->own_target}, 1, 0});
    add_inputs(x, &(strs){0}, n);
    /* The Makefile knows nothing of the providers' files, and must survive their removal. */
    VEC_EACH (provider, x->providers) {
        if (asked->system_headers || !is_of_system(*provider))
            add_inputs(x, &changes.added, *provider);
    }
    buf text = {0};
    depfile_rewrite(&text, n->object.depfile, &changes);
    return work_write(n->plan->work, path_join(&x->arena, n->command.setup->cwd, asked->path),
                      buf_finish(&text, &x->arena), false, x->err);
}

static bool write_to_folder(writing *x, str folder)
{
    arena *a = &x->arena;
    str output = x->node->command.output;
    str name = str_concat(a, str_head(digest_hex(a, digest_of(output)), 32), S(".d"));
    depfile_request asked = {.path = path_join(a, folder, name), .phony_targets = true};
    strs_push(a, &asked.targets, depfile_escape(a, output));
    work_update(x->node->plan->work,
                work_path(x->node->plan->work, a, path_join(a, folder, S(".gitignore"))), S("*\n"),
                NULL);
    return write_depfile(x, &asked);
}

static bool write_stamp(writing *x, str path)
{
    const node *n = x->node;
    const work *w = n->plan->work;
    return work_update(w, work_path(w, &x->arena, path), digest_hex(&x->arena, observers_stamp(n)),
                       x->err);
}

static str folder_for(const node *n)
{
    const command *c = &n->command;
    bool wanted = c->output.len && !c->temporary && outcome_is_good(n->outcome);
    return wanted ? variable(n, "BMI_DEPFILES") : S("");
}

static void write_all(void *arg)
{
    writing *x = arg;
    const node *n = x->node;
    str folder = folder_for(n);
    str stamp = outcome_is_good(n->outcome) ? variable(n, "BMI_STAMP") : S("");
    x->ok = (!n->command.depfile.wanted || write_depfile(x, &n->command.depfile)) &&
            (!folder.len || write_to_folder(x, folder)) &&
            (!stamp.len || !node_makes_bmi(n) || write_stamp(x, stamp));
}

static void load(void *arg)
{
    node *n = arg;
    if (!n->object.depfile.len && digest_is_set(n->object.entry.depfile))
        store_get_blob(n->plan->work->view, &n->arena, n->object.entry.depfile, &n->object.depfile);
    if (n->object.depfile.len || !outcome_is_good(n->outcome))
        return;
    /* The store has lost the compiler's own text, but not what that said. */
    strs read = {0};
    strs_push(&n->arena, &read, n->command.source);
    VEC_EACH (f, n->object.inputs.facts) {
        if (f->kind == FACT_READ || f->kind == FACT_READ_SYSTEM)
            strs_push(&n->arena, &read, f->path);
    }
    buf text = {0};
    depfile_add_rule(&text, (strs){&S(DEPFILE_TARGET), 1, 0}, read);
    n->object.depfile = buf_finish(&text, &n->arena);
}

bool depfiles_write(node *n, error *err)
{
    const depfile_request *asked = &n->command.depfile;
    if (n->command.language == LANGUAGE_BMI ||
        !(outcome_is_good(n->outcome) || n->object.depfile.len))
        return true;
    writing x = {.node = n, .err = err};
    x.providers = unfollowed(&x);
    x.own = NEW_ARRAY(&x.arena, const map *, n->plan->nodes.len);
    if (asked->wanted || folder_for(n).len)
        task_offload(load, n);
    if ((asked->wanted && !asked->system_headers) || folder_for(n).len) {
        x.own[n->index] = listing_own_headers(n);
        VEC_EACH (provider, x.providers) {
            if (!is_of_system(*provider))
                x.own[(*provider)->index] = listing_own_headers(*provider);
        }
    }
    task_offload(write_all, &x);
    arena_free(&x.arena);
    return x.ok;
}
