#include "daemon/reuse/spare.h"

#include "daemon/engine/explain.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/schedule.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/linkages.h"
#include "daemon/reuse/observers.h"
#include "daemon/summary/reach.h"

/* Only a later compile tells whether a build system's partition has importers. */
static bool needs_baseline(const node *n)
{
    bool may_be_unimported = n->bmi_output.len && n->unit.kind == UNIT_IMPLEMENTATION_PARTITION;
    return n->plan->spare && !node_is_exact(n) && n->imports.len &&
           (!node_needs_bmi(n) || may_be_unimported) && digest_is_set(n->facts) &&
           n->command.language == LANGUAGE_CXX && lookup_is_cached(n);
}

static void record(const node *n, nodes closure, store_scope scope)
{
    arena scratch = {0};
    baseline_entry baseline = {n->compile_key, explain_imports(closure, &scratch)};
    work_put(n->plan->work, scope, (store_label){S("baseline"), n->command.source}, key_baseline(n),
             &baseline_layout, &baseline);
    arena_free(&scratch);
}

void spare_record(const node *n, nodes closure)
{
    if (needs_baseline(n))
        record(n, closure, STORE_SHARED);
}

void spare_record_hit(const node *n)
{
    if (!needs_baseline(n))
        return;
    arena scratch = {0};
    baseline_entry last;
    if (work_get(n->plan->work, &scratch, STORE_LOCAL, key_baseline(n), &baseline_layout, &last) &&
        !digest_eq(last.compile_key, n->compile_key))
        record(n, node_closure(n, &scratch), STORE_LOCAL);
    arena_free(&scratch);
}

typedef struct changed_import {
    node *provider;
    digest bmi_before;
} changed_import;

typedef struct trial {
    node *node;
    arena arena;
    result_entry result;
    VEC(reach_import) imports;
    VEC(changed_import) changed;
    bool comparable, unaffected;
    files_mark mark;
    str text;  /* preprocessed */
    str names; /* `ptr` is NULL until they are known */
    outcome outcome;
} trial;

static bool compare_with(trial *t, const baseline_entry *baseline)
{
    const work *w = t->node->plan->work;
    summaries *all = &w->services->summaries;
    nodes closure = node_closure(t->node, &t->arena);
    import_entries now = explain_imports(closure, &t->arena);
    if (baseline->imports.len != now.len)
        return false;
    unsigned sights = observers_sights(t->node, (unsigned)t->result.sights);
    for (size_t i = 0; i < now.len; i++) {
        node *provider = closure.at[i];
        const import_entry *old = &baseline->imports.at[i];
        bool same = digest_eq(old->bmi, now.at[i].bmi);
        if (!str_eq(old->name, now.at[i].name) || !digest_eq(old->setup, now.at[i].setup) ||
            provider->opaque || (!same && node_is_header_unit(provider)))
            return false;
        reach_import import = {old->name, NULL, summaries_get(all, w->view, now.at[i].summary)};
        import.before = same ? import.after : summaries_get(all, w->view, old->summary);
        if (!import.before || !import.after)
            return false;
        /* Its warnings would be shown again with places that may have moved. */
        if (!same && summary_is_cited(import.before, t->result.err))
            return false;
        if (!same) {
            import.before = sight_apply(&t->arena, import.before, sights);
            import.after = sight_apply(&t->arena, import.after, sights);
            VEC_PUSH(&t->arena, &t->changed, (changed_import){provider, old->bmi});
        }
        VEC_PUSH(&t->arena, &t->imports, import);
    }
    return true;
}

static void set_names(trial *t, str text)
{
    buf names = {0};
    reach_names(&names, text);
    t->names = buf_finish(&names, &t->arena);
}

static void decide(trial *t)
{
    node *n = t->node;
    str why = {0};
    t->unaffected = reach_is_unaffected(&t->arena, t->names, t->imports.at, t->imports.len, &why);
    if (!t->unaffected) {
        /* The reason may have named the declaration that the chain starts from. */
        size_t chain = str_find(why, S("; "));
        if (chain != STR_NONE && str_ends(n->reason, str_head(why, chain)))
            why = str_tail(why, chain + 2);
        n->reason = str_format(&n->arena, "%.*s; %.*s", SA(n->reason), SA(why));
    }
}

/* Whether the objects of the imports that have changed bear the summaries out. */
static bool is_borne_out(trial *t)
{
    static const char *const findings[] = {
        [LINKAGE_UNREAD] = "cannot be checked against its summary",
        [LINKAGE_INITIALIZER] = "has gained or lost an initializer",
        [LINKAGE_SYMBOL] = "has lost a symbol that this unit needs"};
    node *n = t->node;
    const work *w = n->plan->work;
    str object = {0};
    if (t->changed.len && n->command.product != PRODUCT_NOTHING &&
        !store_get_blob(w->view, &t->arena, t->result.output, &object))
        return false;
    VEC_EACH (c, t->changed) {
        const node *provider = c->provider;
        /* A dry run has no object for a unit that it would compile, and hopes for the best. */
        linkage_change found = provider->imagined
                                   ? LINKAGE_HOLDS
                                   : linkages_compare(w, c->bmi_before, provider->bmi.blob, object);
        if (found == LINKAGE_HOLDS)
            continue;
        n->reason = str_format(&n->arena, "%.*s; the object of %.*s %s", SA(n->reason),
                               SA(node_name(provider)), findings[found]);
        return false;
    }
    return true;
}

static void accept(void *arg)
{
    trial *t = arg;
    node *n = t->node;
    if (!is_borne_out(t))
        return;
    str reason = n->reason;
    n->reason = str_format(&n->arena, "%.*s; it can reach none of that", SA(reason));
    /* Its BMI was made against the old imports, and must never be served with the new ones. */
    t->result.interface_key = (digest){0};
    t->outcome = lookup_accept(n, &t->result, OUTCOME_SPARED);
    if (t->outcome == OUTCOME_PENDING)
        n->reason = reason;
    else if (!n->plan->dry_run)
        work_put(n->plan->work, STORE_SHARED, (store_label){S("result"), n->command.source},
                 n->compile_key, &result_layout, &t->result);
}

static void begin(void *arg)
{
    trial *t = arg;
    node *n = t->node;
    const work *w = n->plan->work;
    baseline_entry baseline;
    t->comparable =
        work_get(w, &t->arena, STORE_SHARED, key_baseline(n), &baseline_layout, &baseline) &&
        work_get(w, &n->arena, STORE_SHARED, baseline.compile_key, &result_layout, &t->result) &&
        compare_with(t, &baseline);
    if (!t->comparable)
        return;
    if (!store_get(w->view, &t->arena, STORE_LOCAL, key_names(n), &t->names) &&
        jobs_plain_text(n, &t->arena, &t->text))
        set_names(t, t->text);
    if (t->names.ptr)
        decide(t);
    else
        t->mark = files_mark_now(w->services->files);
}

static void conclude(void *arg)
{
    trial *t = arg;
    const node *n = t->node;
    work *w = n->plan->work;
    files *f = w->services->files;
    fact_list facts = {.work = w, .arena = &t->arena, .cwd = n->command.setup->cwd};
    files_sync(f);
    if (!facts_load(w, &t->arena, n->facts, &facts.entry))
        return;
    VEC_PUSH(&t->arena, &facts.entry.facts,
             (fact){FACT_CONTENT, n->command.source, digest_str(&n->source)});
    if (!facts_held_since(&facts, t->mark))
        return;
    set_names(t, t->text);
    store_put(w->view, STORE_LOCAL, (store_label){S("names"), n->command.source}, key_names(n),
              t->names, NULL);
    decide(t);
}

outcome spare_try(node *n)
{
    if (!needs_baseline(n) || node_needs_bmi(n))
        return OUTCOME_PENDING;
    trial t = {.node = n};
    task_offload(begin, &t);
    preprocessed output;
    if (t.comparable && !t.names.ptr && jobs_preprocess(n, &t.arena, S(""), &output)) {
        t.text = output.text;
        task_offload(conclude, &t);
    }
    if (t.unaffected) {
        /* A BMI that was released early comes before its object. */
        VEC_EACH (c, t.changed)
            schedule_await(c->provider);
        task_offload(accept, &t);
    }
    arena_free(&t.arena);
    return t.outcome;
}
