#include "daemon/engine/engine.h"

#include "daemon/engine/compile.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/held.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/placing.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/spare.h"

static bool is_whole(const node *n)
{
    return digest_is_set(n->object.entry.interface.id) || !node_needs_interface(n);
}

/* What needs a task, such as a BMI for the caller, is left to `run`. */
static finding look_up(node *n, bool is_final)
{
    if (n->bmi_output.len || lookup_result(n) != LOOKUP_HIT || !is_whole(n))
        return (finding){0};
    if (!is_final)
        return (finding){.hit = true};
    outcome o = lookup_deliver(n, OUTCOME_RESTORED);
    return (finding){outcome_is_good(o), o};
}

static void publish(node *n)
{
    if (digest_is_set(n->object.entry.interface.id))
        interface_publish(n, &n->object.entry.interface, NULL);
}

/* A node's turn. */
typedef struct trial {
    node *node;
    description description;
    lease lease;
    lookup_verdict found;
    arena arena;
    sparing sparing;
    proposal proposal;
    bool ok;
    outcome outcome;
} trial;

/* Another request may have done the work since the look-up. */
static void look_again(void *arg)
{
    trial *t = arg;
    t->description.mark = files_mark_now(t->node->plan->work->services->files);
    t->found = lookup_result(t->node);
    if (t->found != LOOKUP_HIT)
        explain_miss(t->node);
}

static void propose(void *arg)
{
    trial *t = arg;
    t->ok = description_is_steady(&t->description);
    if (t->ok && !is_whole(t->node))
        t->proposal = interface_propose(t->node, &t->description.summary);
}

/* Makes an older result that of the present imports. */
static void renew(void *arg)
{
    trial *t = arg;
    node *n = t->node;
    if (t->found != LOOKUP_HIT)
        n->object.reason->verdict = spare_check_objects(&t->sparing);
    t->ok = t->found == LOOKUP_HIT || n->object.reason->verdict.kind == SPARE_UNAFFECTED;
    if (t->ok && !is_whole(n)) {
        t->ok = interface_settle_on_stored(n, &t->proposal);
        n->object.entry.interface = t->proposal.entry;
    }
    if (!t->ok || n->plan->dry_run)
        return;
    description_store(&t->description);
    if (t->found != LOOKUP_HIT)
        n->object.entry.basis = basis_record(n, &n->arena, NULL);
    lookup_store(n);
}

static void deliver(void *arg)
{
    trial *t = arg;
    t->outcome =
        lookup_deliver(t->node, t->found == LOOKUP_HIT ? OUTCOME_RESTORED : OUTCOME_SPARED);
    if (t->outcome == OUTCOME_PENDING)
        explain_miss(t->node);
}

/* Uses the result that the node holds. Its importers need not wait for its imports. */
static outcome reuse(trial *t)
{
    node *n = t->node;
    bool is_new = t->found != LOOKUP_HIT || !is_whole(n);
    if (!is_whole(n))
        describe(&t->description, DESCRIBE_SUMMARY);
    if (is_new)
        task_offload(propose, t);
    if (is_new && (!t->ok || session_is_gone(n->plan->work->session)))
        return OUTCOME_PENDING;
    if (is_whole(n))
        publish(n);
    else
        interface_publish(n, &t->proposal.entry, NULL);
    outcome below = schedule_await_imports(n);
    if (below != OUTCOME_CURRENT)
        return below;
    if (is_new)
        task_offload(renew, t);
    if (is_new && !t->ok)
        return OUTCOME_PENDING;
    publish(n);
    if (!placing_run(n, NULL))
        return OUTCOME_PENDING;
    task_offload(deliver, t);
    return t->outcome;
}

static outcome take_stored(trial *t)
{
    return t->found == LOOKUP_HIT ? reuse(t) : OUTCOME_PENDING;
}

static outcome take_held(trial *t)
{
    return held_find(t->node);
}

static void begin_sparing(void *arg)
{
    trial *t = arg;
    t->ok = spare_begin(&t->sparing, t->node, &t->arena, lookup_files(t->node));
}

static void judge_sparing(void *arg)
{
    trial *t = arg;
    spare_verdict *verdict = &t->node->object.reason->verdict;
    *verdict = spare_check_reach(&t->sparing, t->description.names);
    t->ok = verdict->kind == SPARE_UNAFFECTED;
}

static outcome take_spared(trial *t)
{
    node *n = t->node;
    if (t->found == LOOKUP_HIT || !spare_applies(n))
        return OUTCOME_PENDING;
    task_offload(begin_sparing, t);
    if (!t->ok)
        return OUTCOME_PENDING;
    describe(&t->description, DESCRIBE_NAMES | (node_needs_interface(n) ? DESCRIBE_SUMMARY : 0U));
    if (!t->description.names.ptr)
        return OUTCOME_PENDING;
    task_offload(judge_sparing, t);
    if (!t->ok)
        return OUTCOME_PENDING;
    n->object.entry = t->sparing.result;
    n->object.entry.interface.id = (digest){0};
    return reuse(t);
}

static outcome take_compiled(trial *t)
{
    return compile_object(&t->description, t->found == LOOKUP_MOVED ? GRADE_CURRENT : GRADE_ANY,
                          &t->lease);
}

static outcome run(node *n)
{
    static outcome (*const ways[])(trial *) = {take_stored, take_held, take_spared, take_compiled};
    trial t = {.node = n, .description = {.node = n}};
    if (!n->plan->dry_run && (node_is_cached(n) || held_applies(n)))
        schedule_take_lease(n->plan, n->source_key, &t.lease);
    task_offload(look_again, &t);
    outcome o = OUTCOME_PENDING;
    for (size_t i = 0; i < COUNT_OF(ways) && o == OUTCOME_PENDING && !schedule_is_overtaken(n); i++)
        o = ways[i](&t);
    lease_release(&t.lease);
    description_end(&t.description);
    arena_free(&t.arena);
    return o;
}

void engine_use(plan *p, const executor *e)
{
    p->executor = e;
    p->dry_run = !action_would_run(p, ACTION_OBJECT);
}

plan *engine_plan(work *w, const plan_host *host, void *context)
{
    static const schedule_rules rules = {look_up, publish, run};
    plan *p = plan_new(w, host, context);
    schedule_open(p, &rules);
    engine_use(p, &executor_client);
    return p;
}
