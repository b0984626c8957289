#include "daemon/drivers/launcher/managed.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/engine.h"
#include "daemon/engine/report.h"

typedef struct assumption {
    const choice *importer;
    str module;
    node *provider;
} assumption;

const choice *managed_choice(const managed *m, const node *n)
{
    return n->index < m->choices.len ? m->choices.at[n->index] : NULL;
}

void managed_set_choice(managed *m, const node *n, const choice *c)
{
    while (m->choices.len <= n->index)
        VEC_PUSH(&m->plan->arena, &m->choices, NULL);
    m->choices.at[n->index] = arena_copy(&m->plan->arena, c, sizeof *c);
}

node *managed_add_intermediate(managed *m, const command *c, const choice *chosen)
{
    node *n = plan_add(m->plan, c);
    n->intermediate = true;
    n->own_output = chosen->entry.output;
    managed_set_choice(m, n, chosen);
    return n;
}

typedef struct choosing {
    managed *managed;
    const choice *importer;
    str module;
    choice chosen;
    error *err;
    bool ok;
} choosing;

static void choose(void *arg)
{
    choosing *c = arg;
    c->ok = choose_provider(&c->managed->chooser, c->importer, c->module, &c->chosen, c->err);
}

static node *find_provider(plan *p, node *importer, const unit_import *import, error *err)
{
    managed *m = p->context;
    node *n = map_get(&m->providers, import->name);
    const choice *own = managed_choice(m, importer);
    /* The library imports only itself; a header unit imports for whoever started the request. */
    if (n || (!own && !node_is_header_unit(importer)))
        return n;
    choosing c = {m, own ? own : m->first, import->name, .err = err};
    task_offload(choose, &c);
    command made;
    if (!c.ok || !known_command(p->work, &p->arena, &c.chosen.entry, &made))
        return NULL;
    n = managed_add_intermediate(m, &made, &c.chosen);
    map_put(&m->providers, import->name, n);
    VEC_PUSH(&p->arena, &m->assumptions, (assumption){c.importer, import->name, n});
    discover_units(p, (nodes){&n, 1, 0});
    if (!n->problem.len && !str_eq(n->unit.name, import->name)) {
        fail(err,
             "%.*s does not provide '%.*s' with the flags that were assumed for it; compile "
             "it before its importers, once",
             SA(node_label(n)), SA(import->name));
        return NULL;
    }
    return n;
}

static strs list_modules(plan *p, arena *a)
{
    const managed *m = p->context;
    return map_sorted_keys(&m->chooser.providers, a);
}

/* A provider's warnings belong to its own compile, which will replay them. */
static void show_intermediate(plan *p, node *n)
{
    (void)p;
    if (n->intermediate && node_is_header_unit(n) && n->outcome == OUTCOME_COMPILED)
        report_node(n);
}

void managed_report(managed *m)
{
    VEC_EACH (each, m->plan->nodes) {
        node *n = *each;
        if (!n->intermediate || n->outcome != OUTCOME_FAILED)
            continue;
        report_node(n);
        const choice *chosen = managed_choice(m, n);
        if (!n->problem.len && chosen && chosen->guessed && !m->chooser.make_answered)
            work_print(
                m->plan->work, STREAM_ERR,
                str_format(&n->arena,
                           "bmi: note: %.*s was compiled for an importer, with assumed flags; if "
                           "it needs others, compile it before its importers, once\n",
                           SA(node_label(n))));
    }
}

managed *managed_new(work *w, const managed *previous)
{
    static const plan_host host = {
        .provider = find_provider, .modules = list_modules, .finished = show_intermediate};
    managed *m = NEW(&w->arena, managed);
    m->plan = engine_plan(w, &host, m);
    m->plan->launched = true;
    m->start = files_mark_now(w->services->files);
    m->providers.arena = &m->plan->arena;
    m->previous = previous;
    m->chooser = (chooser){.work = w, .arena = &w->arena};
    if (previous) {
        m->chooser.failed_at = previous->chooser.failed_at;
        m->chooser.make_answered = previous->chooser.make_answered;
    }
    return m;
}

static bool would_choose_otherwise(managed *m)
{
    for (size_t i = m->given; i < m->assumptions.len; i++) {
        const assumption *l = &m->assumptions.at[i];
        choice now;
        if (choose_provider(&m->chooser, l->importer, l->module, &now, NULL) &&
            !digest_eq(known_digest(&now.entry),
                       known_digest(&managed_choice(m, l->provider)->entry)))
            return true;
    }
    return false;
}

typedef struct reconsidering {
    managed *managed;
    bool otherwise;
} reconsidering;

static void reconsider(void *arg)
{
    reconsidering *r = arg;
    work_sync(r->managed->plan->work);
    r->otherwise = would_choose_otherwise(r->managed);
}

/* An importer with its old flags that fails against providers with theirs has a fault of its own.
 */
static bool may_lack_flags(const managed *m)
{
    const choice *own = m->first;
    bool may = own->earlier_words.len && !strs_eq(own->earlier_words, own->entry.words);
    VEC_EACH (l, m->assumptions) {
        may |= managed_choice(m, l->provider)->guessed || l->provider->outcome == OUTCOME_FAILED ||
               !str_eq(l->provider->unit.name, l->module);
    }
    return may;
}

bool managed_reconsider(managed *m)
{
    if (!m->assumptions.len || session_is_gone(m->plan->work->session))
        return false;
    if (!m->chooser.failed_at) {
        m->chooser.failed_at = known_now();
        if (may_lack_flags(m))
            choose_ask_make(&m->chooser, m->first->entry.words.at[0]);
    }
    reconsidering r = {m, false};
    task_offload(reconsider, &r);
    return r.otherwise;
}

typedef struct recalling {
    managed *managed;
    choice *choice;
} recalling;

static void recall_earlier(void *arg)
{
    const recalling *r = arg;
    chooser *c = &r->managed->chooser;
    c->loaded.arena = c->arena;
    receipts_load(c->work, r->choice->entry.cwd, false, &c->loaded);
    r->choice->earlier_time = receipt_time(c->work, r->choice->entry.output);
    command_entry earlier;
    if (known_for_output(c->work, c->arena, r->choice->entry.output, &earlier)) {
        r->choice->earlier_words = earlier.words;
        r->choice->earlier_variables = earlier.variables;
    }
}

static void add_choice(managed *m, node *n)
{
    work *w = m->plan->work;
    choice own = {.entry = known_whole_entry(n, &w->arena)};
    /* The previous attempt has put its command in the place of the earlier one. */
    const choice *before = m->previous && !m->first ? m->previous->first : NULL;
    if (before)
        own = *before;
    else
        task_offload(recall_earlier, &(recalling){m, &own});
    managed_set_choice(m, n, &own);
    if (m->first)
        return;
    m->first = managed_choice(m, n);
    m->plan->goal = own.entry.output;
}

/* Importers that start while the provider compiles need not guess. */
static void announce(void *arg)
{
    const node *n = arg;
    const command_entry *entry = &managed_choice(n->plan->context, n)->entry;
    if (entry->output.len)
        known_put(n->plan->work, n->plan->work->root, entry, n->unit.name, (digest){0});
}

node *managed_add(managed *m, const command *c)
{
    node *n = plan_add(m->plan, c);
    if (n->compiler->problem.len)
        return n;
    n->indexed = (c->language == LANGUAGE_C || c->language == LANGUAGE_CXX) &&
                 path_is_under(n->path, m->plan->work->root);
    add_choice(m, n);
    discover_units(m->plan, (nodes){&n, 1, 0});
    if (unit_provides(&n->unit)) {
        map_put(&m->providers, n->unit.name, n);
        task_offload(announce, n);
    }
    return n;
}

node *managed_add_importer(managed *m, const command *c)
{
    node *n = plan_add(m->plan, c);
    n->stage = STAGE_LINKED;
    add_choice(m, n);
    return n;
}

typedef struct recording {
    managed *managed;
    node *node;
    digest replaces;
    bool holds;
} recording;

static digest meaning_of(const node *n)
{
    return n->interface ? n->interface->entry.meaning : (digest){0};
}

static bool is_unstored(const node *n)
{
    return n->interface && n->interface->unstored;
}

/* An object that is newer than such an edit would pass for current from then on. */
static bool was_edited(const managed *m, const node *n)
{
    const work *w = m->plan->work;
    arena scratch = {0};
    facts_entry own = {0};
    VEC_PUSH(&scratch, &own.facts, (fact){FACT_READ, n->path, digest_str(&n->source)});
    VEC_EACH (input, n->object.inputs.facts) {
        if (input->kind == FACT_READ)
            VEC_PUSH(&scratch, &own.facts, *input);
    }
    fact_list list = {
        .work = m->plan->work, .arena = &scratch, .cwd = n->command.setup->cwd, .entry = own};
    /* A unit with no key may have been edited before its inputs were noted. */
    bool edited = facts_first_broken(w, list.cwd, own) ||
                  (!digest_is_set(n->object.key) && !facts_steady(&list, m->start));
    arena_free(&scratch);
    return edited;
}

static receipt_entry receipt_of(const managed *m, const node *n, arena *a)
{
    const work *w = m->plan->work;
    const command *c = &n->command;
    strs env = w->request->env;
    receipt_entry receipt = {.command = managed_choice(m, n)->entry,
                             .args = c->args,
                             .environment = receipt_environment(a, env),
                             .umask = w->request->umask,
                             .root = w->root,
                             .began = (uint64_t)m->start.wall_ns,
                             .object = n->object.entry.output,
                             /* The mapper has no say in a depfile. */
                             .followed = digest_is_set(n->object.entry.output) &&
                                         (c->depfile.wanted || env_get(env, "BMI_DEPFILES").len)};
    if (digest_is_set(receipt.object))
        receipt.compiler = n->compiler->identity;
    if (unit_provides(&n->unit)) {
        receipt.module = n->unit.name;
        receipt.interface = meaning_of(n);
    }
    nodes closure = node_closure(n, a);
    VEC_EACH (provider, closure) {
        const choice *chosen = managed_choice(m, *provider);
        if (chosen && (*provider)->interface)
            VEC_PUSH(a, &receipt.assumptions,
                     (assumption_entry){(*provider)->unit.name, known_digest(&chosen->entry),
                                        meaning_of(*provider), (*provider)->path,
                                        chosen->entry.output, chosen->guessed});
    }
    return receipt;
}

/* Whether the provider's own compile has put another BMI in the place of a held one. */
static bool was_overtaken(const managed *m, const node *provider, arena *a)
{
    receipt_entry real;
    return is_unstored(provider) && receipt_get(m->plan->work, a, provider->own_output, &real) &&
           (int64_t)real.time >= m->start.wall_ns && digest_is_set(real.interface) &&
           !digest_eq(real.interface, meaning_of(provider));
}

/* A receipt goes in before its choices are checked, and before its importers are. So of an importer
 * and a provider that race, one sees the other. */
static void record(void *arg)
{
    recording *r = arg;
    managed *m = r->managed;
    work *w = m->plan->work;
    arena scratch = {0};
    receipt_entry receipt = receipt_of(m, r->node, &scratch);
    if (receipt.module.len || receipt.assumptions.len) {
        receipt_put(w, receipt, r->replaces);
    } else {
        known_put(w, w->root, &receipt.command, S(""), (digest){0});
        receipt_remove(w, receipt.command.output);
    }
    work_sync(w);
    VEC_EACH (other, m->plan->nodes) {
        if ((*other)->intermediate && (*other)->interface)
            r->holds &= !was_edited(m, *other) && !was_overtaken(m, *other, &scratch);
    }
    r->holds = r->holds && !would_choose_otherwise(m);
    arena_free(&scratch);
}

bool managed_record(managed *m, node *n, digest replaces)
{
    recording r = {m, n, replaces, true};
    if (managed_choice(m, n)->entry.output.len)
        task_offload(record, &r);
    return r.holds;
}

typedef struct providing {
    const node *node;
    provision provision;
} providing;

static void find_times(void *arg)
{
    providing *p = arg;
    files *f = p->node->plan->work->services->files;
    arena scratch = {0};
    int64_t *newest = &p->provision.inputs_time;
    *newest = p->provision.source_time = files_stat(f, p->node->path).mtime_ns;
    nodes all = is_unstored(p->node) ? node_closure(p->node, &scratch) : (nodes){0};
    strs paths = {0};
    for (size_t i = 0; is_unstored(p->node) && i <= all.len; i++) {
        const node *n = i < all.len ? all.at[i] : p->node;
        strs_push(&scratch, &paths, n->path);
        VEC_EACH (input, n->object.inputs.facts) {
            if (input->kind == FACT_READ)
                strs_push(&scratch, &paths,
                          path_join(&scratch, n->command.setup->cwd, input->path));
        }
    }
    VEC_EACH (path, paths) {
        int64_t time = files_stat(f, *path).mtime_ns;
        *newest = time > *newest ? time : *newest;
    }
    arena_free(&scratch);
}

provision managed_provision(managed *m, node *n)
{
    providing p = {n, {.entry = managed_choice(m, n)->entry}};
    if (n->command.temporary)
        p.provision.entry.output = n->command.output;
    if (!unit_provides(&n->unit) || !p.provision.entry.output.len)
        return p.provision;
    p.provision.module = n->unit.name;
    p.provision.interface = meaning_of(n);
    p.provision.earlier_time = managed_choice(m, n)->earlier_time;
    p.provision.unstored = is_unstored(n);
    task_offload(find_times, &p);
    return p.provision;
}
