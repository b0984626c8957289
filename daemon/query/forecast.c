#include "daemon/query/forecast.h"

#include "daemon/engine/discover.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/schedule.h"
#include "daemon/graph/keys.h"
#include "daemon/query/atlas_plan.h"
#include "daemon/query/past.h"

/* A walk through a node's imports, providers first, that ends at the node. It runs on the pool,
 * and stops at each unit that has changed. */
typedef struct walk {
    const atlas *atlas;
    nodes order;
    size_t at;
    past_compile last; /* of the unit that it stopped at */
    str change;
} walk;

static walk walk_to(const atlas *t, node *n)
{
    nodes goal = {&n, 1, 0};
    discover_imports(n->plan, goal);
    return (walk){.atlas = t, .order = nodes_in_order(goal, &n->arena)};
}

/* Runs the preprocessor, and gives the node a BMI if one is kept for its present interface. */
static void summarize(node *n)
{
    interface i = {.node = n};
    n->plan->work->unwatched = true;
    interface_summarize(&i);
    arena_adopt(&n->arena, &i.arena);
}

static void look_up(void *arg)
{
    walk *k = arg;
    for (; k->at < k->order.len; k->at++) {
        node *n = k->order.at[k->at];
        if (!n->has_bmi && !n->problem.len)
            lookup_node(n);
        if (!n->has_bmi) {
            k->last.state.summary = explain_last_summary(n->plan->work, n->path);
            return;
        }
        n->closure = key_closure(n);
        n->published = true;
    }
}

typedef struct unpacking {
    node *node;
    str path;
} unpacking;

static void unpack(void *arg)
{
    unpacking *u = arg;
    work *w = u->node->plan->work;
    str path = jobs_bmi_path(u->node, &w->arena);
    /* Asking the watcher about it ends the answer's life in memory once the file is evicted. */
    if (jobs_unpack(u->node, NULL) && files_stat(w->services->files, path).kind == FILE_REGULAR)
        u->path = path;
}

static str bmi_path(node *n)
{
    unpacking u = {.node = n};
    task_offload(unpack, &u);
    n->plan->work->unwatched |= !u.path.len;
    return u.path;
}

str forecast_bmi_of_node(node *n)
{
    walk k = walk_to(NULL, n);
    for (task_offload(look_up, &k); k.at < k.order.len; task_offload(look_up, &k)) {
        node *missed = k.order.at[k.at];
        if (digest_is_set(k.last.state.summary) && !missed->problem.len)
            summarize(missed);
        if (!missed->has_bmi)
            return S("");
    }
    return bmi_path(n);
}

static bool has_made(const node *provider, digest blob, arena *a)
{
    const work *w = provider->plan->work;
    past_compiles all = past_of(w, a, provider->path);
    bmi_entry bmi;
    VEC_EACH (c, all) {
        if (past_bmi(w, a, c, &bmi) && digest_eq(bmi.blob, blob))
            return true;
    }
    return !provider->has_bmi;
}

static str route_text(const node *n, const node *target, arena *a)
{
    strs names = {0};
    nodes route = node_route(n, target, a);
    VEC_EACH (step, route)
        strs_push(a, &names, work_show(n->plan->work, node_name(*step)));
    return strs_join(a, names, S(" -> "));
}

/* ": " and the declarations that differ between two summaries; else the empty string. `same` says
 * whether they are known to be equal. */
static str differences(const work *w, arena *a, digest before, digest after, bool *same)
{
    const summary *old = summaries_get(&w->services->summaries, w->view, before);
    const summary *now = summaries_get(&w->services->summaries, w->view, after);
    str text = old && now ? summary_difference(a, old, now) : S("");
    *same = old && now && !text.len;
    return text.len ? str_concat(a, S(": "), text) : text;
}

/* Says so if an import has had a new BMI since the last node of the walk was compiled. */
static str rebuilt_import(const walk *k, node *n)
{
    arena *a = &n->arena;
    map read = {.arena = a};
    VEC_EACH (entry, k->last.state.imports)
        map_put(&read, entry->name, entry);
    VEC_EACH (each, k->order) {
        const node *provider = *each;
        const import_entry *old = map_get(&read, provider->unit.name);
        if (!old || digest_eq(old->bmi, provider->bmi.blob) || has_made(provider, old->bmi, a))
            continue;
        bool same;
        str detail = differences(n->plan->work, a, old->summary, provider->bmi.summary, &same);
        return str_format(a, "it imports %.*s, which changed%.*s", SA(route_text(n, provider, a)),
                          SA(detail));
    }
    return S("");
}

/* Gives each node the BMI of its last compile. */
static void recall(void *arg)
{
    walk *k = arg;
    for (k->change = S(""); k->at < k->order.len; k->at++) {
        node *n = k->order.at[k->at];
        const work *w = n->plan->work;
        const atlas_unit *u = map_get(&k->atlas->by_path, n->path);
        past_compiles all = past_of(w, &n->arena, n->path);
        k->last = all.len ? all.at[0] : (past_compile){0};
        VEC_EACH (c, all)
            n->has_bmi = n->has_bmi || past_bmi(w, &n->arena, c, &n->bmi);
        if (u && atlas_is_source(u))
            k->change = past_change(w, &n->arena, u, &k->last);
        if (!k->change.len && k->at + 1 == k->order.len)
            k->change = rebuilt_import(k, n);
        if (k->change.len)
            return;
    }
}

typedef struct comparison {
    node *node;
    digest before;
    str detail;
    bool same;
} comparison;

static void compare(void *arg)
{
    comparison *c = arg;
    node *n = c->node;
    c->detail = differences(n->plan->work, &n->arena, c->before, n->text_summary, &c->same);
}

/* How the interface of the unit at which the walk stopped differs from that of its last compile. */
static comparison compare_interface(const walk *k)
{
    node *n = k->order.at[k->at];
    comparison c = {.node = n, .before = k->last.state.summary};
    if (!digest_is_set(c.before) || n->problem.len)
        return c;
    /* The launcher's keys are not this plan's, so the BMI that was recalled stays. */
    bmi_entry recalled = n->bmi;
    summarize(n);
    n->bmi = recalled;
    task_offload(compare, &c);
    c.same &= !node_is_exact(n);
    return c;
}

/* `same_interface` is set if the BMI of its last compile is still the one to use. */
static forecast forecast_launched(const atlas *t, node *n, bool *same_interface)
{
    arena *a = &n->arena;
    walk k = walk_to(t, n);
    for (task_offload(recall, &k); k.at < k.order.len; k.at++, task_offload(recall, &k)) {
        const node *changed = k.order.at[k.at];
        bool own = changed == n && !str_starts(k.change, S("it imports "));
        comparison c = own || changed != n ? compare_interface(&k) : (comparison){0};
        if (changed == n) {
            *same_interface = c.same;
            str kept = c.same ? S(EXPLAIN_KEPT) : c.detail;
            return (forecast){own ? OUTCOME_COMPILED : OUTCOME_PENDING,
                              str_concat(a, k.change, kept)};
        }
        if (!c.same)
            return (forecast){OUTCOME_PENDING,
                              str_format(a, "it imports %.*s, which is out of date (%.*s%.*s)",
                                         SA(route_text(n, changed, a)), SA(k.change),
                                         SA(c.detail))};
    }
    *same_interface = true;
    return (forecast){OUTCOME_CURRENT, S("")};
}

typedef struct recollection {
    work *work;
    str source;
    bool compiled;
} recollection;

static void was_compiled(void *arg)
{
    recollection *r = arg;
    r->compiled = past_of(r->work, &r->work->arena, r->source).len > 0;
}

str forecast_bmi(work *w, const atlas *t, const atlas_unit *u)
{
    recollection r = {w, u->path, u->stored || w->remote};
    if (!r.compiled)
        task_offload(was_compiled, &r);
    if (!r.compiled)
        return S("");
    node *n = atlas_plan_node(atlas_plan_new(w, t), u);
    if (t->origin != ORIGIN_LAUNCHER)
        return forecast_bmi_of_node(n);
    bool current = false;
    forecast_launched(t, n, &current);
    return current && n->has_bmi ? bmi_path(n) : S("");
}

/* The first line of what keeps the node, or an import, from being compiled. */
static str obstacle(node *n)
{
    nodes order = nodes_in_order((nodes){&n, 1, 0}, &n->arena);
    for (size_t i = order.len; i-- > 0;) {
        str rest = order.at[i]->problem;
        str line;
        if (str_next(&rest, '\n', &line))
            return line;
    }
    return S("a header unit that it needs does not compile");
}

forecast forecast_compile(work *w, const atlas *t, const atlas_unit *u)
{
    node *n = atlas_plan_node(atlas_plan_new(w, t), u);
    bool same_interface = false;
    if (t->origin == ORIGIN_LAUNCHER)
        return forecast_launched(t, n, &same_interface);
    nodes goal = {&n, 1, 0};
    discover_imports(n->plan, goal);
    nodes order = nodes_in_order(goal, &n->arena);
    bool possible = true;
    VEC_EACH (each, order)
        possible &= !(*each)->problem.len;
    if (!possible || !schedule_run(n->plan, goal))
        return (forecast){OUTCOME_BLOCKED, obstacle(n)};
    return (forecast){n->outcome, n->outcome >= OUTCOME_SPARED ? n->reason : S("")};
}
