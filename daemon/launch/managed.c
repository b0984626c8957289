#include "daemon/launch/managed.h"

#include "base/path.h"
#include "daemon/launch/borrowing.h"
#include "daemon/plan/discover.h"
#include "daemon/plan/report.h"

typedef struct loan {
    const choice *importer;
    str module;
    node *provider;
} loan;

const choice *managed_choice(const managed *m, const node *n)
{
    return n->index < m->choices.len ? m->choices.at[n->index] : NULL;
}

static void set_choice(managed *m, const node *n, const choice *c)
{
    while (m->choices.len <= n->index)
        VEC_PUSH(&m->plan->arena, &m->choices, NULL);
    m->choices.at[n->index] = arena_copy(&m->plan->arena, c, sizeof *c);
}

node *managed_add_borrowed(managed *m, const command *c, const choice *chosen)
{
    node *n = plan_add(m->plan, c);
    n->borrowed = true;
    n->own_output = chosen->entry.output;
    set_choice(m, n, chosen);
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
    if (!c.ok || !known_command(&p->arena, &c.chosen.entry, &made))
        return NULL;
    n = managed_add_borrowed(m, &made, &c.chosen);
    map_put(&m->providers, import->name, n);
    VEC_PUSH(&p->arena, &m->loans, (loan){c.importer, import->name, n});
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
static void show_borrowed(plan *p, node *n)
{
    bool has_no_other = node_is_header_unit(n) && n->outcome == OUTCOME_COMPILED;
    if (n->borrowed && (n->outcome == OUTCOME_FAILED || has_no_other))
        report_node(n);
    const choice *chosen = managed_choice(p->context, n);
    if (n->borrowed && n->outcome == OUTCOME_FAILED && !n->problem.len && chosen && chosen->guessed)
        work_print(
            p->work, STREAM_ERR,
            str_format(&n->arena,
                       "bmi: note: %.*s was compiled for an importer, with assumed flags; if "
                       "it needs others, compile it before its importers, once\n",
                       SA(node_label(n))));
}

managed *managed_new(work *w)
{
    static const plan_host host = {find_provider, list_modules, show_borrowed, false};
    managed *m = NEW(&w->arena, managed);
    m->plan = plan_new(w, &host, m);
    m->plan->launched = true;
    m->start = files_mark_now(w->services->files);
    m->providers.arena = &m->plan->arena;
    m->chooser = (chooser){.work = w, .arena = &w->arena};
    return m;
}

typedef struct recalling {
    work *work;
    choice *choice;
} recalling;

static void recall_earlier(void *arg)
{
    const recalling *r = arg;
    command_entry earlier;
    if (known_for_output(r->work, &r->work->arena, r->choice->entry.output, &earlier))
        r->choice->earlier_words = earlier.words;
}

static void add_choice(managed *m, node *n)
{
    work *w = m->plan->work;
    choice own = {.entry = known_entry(w, &w->arena, &n->command)};
    task_offload(recall_earlier, &(recalling){w, &own});
    set_choice(m, n, &own);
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
        known_put(n->plan->work, entry, n->unit.name, (digest){0});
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
    bool holds;
} recording;

/* An object that is newer than such an edit would pass for current from then on. */
static bool was_edited(const managed *m, const node *n)
{
    const work *w = m->plan->work;
    arena scratch = {0};
    facts_entry own = {0};
    VEC_PUSH(&scratch, &own.facts, (fact){FACT_READ, n->path, digest_str(&n->source)});
    VEC_EACH (input, n->inputs.facts) {
        if (input->kind == FACT_READ)
            VEC_PUSH(&scratch, &own.facts, *input);
    }
    fact_list list = {
        .work = m->plan->work, .arena = &scratch, .cwd = n->command.setup->cwd, .entry = own};
    /* A unit with no key may have been edited before its inputs were noted. */
    bool edited = facts_first_broken(w, list.cwd, own) ||
                  (!digest_is_set(n->compile_key) && !facts_steady(&list, m->start));
    arena_free(&scratch);
    return edited;
}

/* The borrowings go in before the choices are checked, and a real command goes in before it checks
 * the borrowings. So of two that race, one sees the other. */
static void record(void *arg)
{
    recording *r = arg;
    managed *m = r->managed;
    work *w = m->plan->work;
    const node *n = r->node;
    const command_entry *own = &managed_choice(m, n)->entry;
    if (!unit_provides(&n->unit))
        known_put(w, own, S(""), (digest){0});
    borrowing_clear(w, own->output);
    VEC_EACH (l, m->loans) {
        if (l->provider->has_bmi)
            borrowing_add(w, own->output, l->module, &managed_choice(m, l->provider)->entry,
                          l->provider->bmi.interface);
    }
    work_sync(w);
    VEC_EACH (other, m->plan->nodes)
        r->holds &= !((*other)->borrowed && (*other)->has_bmi && was_edited(m, *other));
    VEC_EACH (l, m->loans) {
        choice now;
        if (choose_provider(&m->chooser, l->importer, l->module, &now, NULL) && !now.guessed &&
            !digest_eq(known_digest(&now.entry),
                       known_digest(&managed_choice(m, l->provider)->entry)))
            r->holds = false;
    }
}

bool managed_record(managed *m, node *n)
{
    recording r = {m, n, true};
    if (managed_choice(m, n)->entry.output.len)
        task_offload(record, &r);
    return r.holds;
}

typedef struct confirming {
    managed *managed;
    const choice *real;
    str module;
    digest interface;
    error *err;
    bool ok;
} confirming;

static void confirm(void *arg)
{
    confirming *c = arg;
    work *w = c->managed->plan->work;
    known_put(w, &c->real->entry, c->module, c->interface);
    work_sync(w);
    c->ok = borrowing_check(&c->managed->chooser, c->real, c->module, c->interface, c->err);
}

bool managed_confirm(managed *m, const choice *real, str module, digest interface, error *err)
{
    confirming c = {m, real, module, interface, err, true};
    if (real->entry.output.len)
        task_offload(confirm, &c);
    return c.ok;
}
