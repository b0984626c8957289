#include "daemon/engine/compile.h"

#include "base/file.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/early.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/outputs.h"
#include "daemon/engine/placing.h"
#include "daemon/engine/schedule.h"

#include <ctype.h>

/* All attempts at one compile. */
typedef struct compile {
    node *node;
    description *description;
    lease *lease;
    grade grade;            /* of the next attempt */
    const interface *stale; /* whose lines an earlier attempt could not use */
    proposal proposal;
    task_group describing;
    bool seen_before;
} compile;

static void propose(void *arg)
{
    compile *c = arg;
    c->proposal = interface_propose(c->node, &c->description->summary);
    c->seen_before = c->proposal.kept || interface_was_ever_stored(c->node);
}

/* Importers that have been built before may need no compile, and can find that out meanwhile. */
static void announce(void *arg)
{
    compile *c = arg;
    node *n = c->node;
    describe(c->description, DESCRIBE_SUMMARY);
    if (!interface_goes_by_summary(n, &c->description->summary))
        return;
    task_offload(propose, c);
    if (!c->seen_before || !n->imported)
        return;
    interface_publish(n, &c->proposal.entry, NULL);
    bmis_expect(n, true);
}

static void recall_whether_seen(void *arg)
{
    compile *c = arg;
    c->seen_before = !c->node->plan->outcomes_only || interface_was_ever_stored(c->node);
}

static void note_foreseen(void *arg)
{
    compile *c = arg;
    node *n = c->node;
    if (node_needs_interface(n))
        c->proposal = interface_propose(n, &c->description->summary);
    n->object.entry = (result_entry){.interface = c->proposal.entry};
    explain_effect(n, &c->proposal, NULL);
    explain_outcome(n, OUTCOME_COMPILED);
}

/* For a dry run. If the unit was never built, its importers compile whatever its summary is. */
static outcome foresee(compile *c)
{
    node *n = c->node;
    outcome below = schedule_await_imports(n);
    if (below != OUTCOME_CURRENT)
        return below;
    if (node_needs_interface(n))
        task_offload(recall_whether_seen, c);
    if (c->seen_before)
        describe(c->description, DESCRIBE_SUMMARY);
    task_offload(note_foreseen, c);
    if (node_needs_interface(n))
        interface_publish(n, &c->proposal.entry, NULL);
    return OUTCOME_COMPILED;
}

/* What holds a BMI must match the files that the build system names, and no others. */
static bool can_have(const node *n, grade g)
{
    const command *c = &n->command;
    bool holds_bmi = c->language == LANGUAGE_BMI ||
                     (c->product >= PRODUCT_PRECOMPILED && c->product != PRODUCT_NOTHING);
    return g < GRADE_COUNT && !(holds_bmi && n->plan->host->names_bmis);
}

static outcome fail_for_lines(attempt *t, const interface *stale)
{
    fail(&t->err,
         "the BMI of '%.*s' has the lines of an earlier text, which %.*s could record; touch %.*s, "
         "and build again",
         SA(node_name(stale->node)), SA(node_label(t->node)), SA(stale->source));
    task_offload(attempt_fail, t);
    return t->outcome;
}

static outcome try_current_lines(compile *c, attempt *t)
{
    if (t->set.grade >= GRADE_CURRENT || !can_have(c->node, GRADE_CURRENT))
        return fail_for_lines(t, t->moved.import);
    task_offload(attempt_discard, t);
    c->grade = GRADE_CURRENT;
    c->stale = t->moved.import;
    return OUTCOME_PENDING;
}

static outcome do_without_bmis(compile *c, attempt *t, str problem)
{
    node *n = c->node;
    task_join(&c->describing);
    outcome below = schedule_await_imports(n);
    if (below != OUTCOME_CURRENT || schedule_has_stopped(n->plan))
        return below == OUTCOME_PENDING ? below : OUTCOME_BLOCKED;
    if (n->plan->dry_run)
        return foresee(c);
    if (problem.len && t->set.grade < GRADE_WHOLE) {
        c->grade = GRADE_WHOLE;
        return OUTCOME_PENDING;
    }
    interface *const *failed = t->set.all.at;
    while ((*failed)->bmis[t->set.grade].state != BMI_FAILED)
        failed++;
    const interface *lacking = *failed;
    if (!problem.len && lacking->node->named_bmi.len)
        return fail_for_lines(t, lacking);
    fail(&t->err, "%.*s needs the BMI of '%.*s', which cannot be had; build again",
         SA(node_label(n)), SA(node_name(lacking->node)));
    task_offload(attempt_fail, t);
    n->problem = str_concat(&n->arena, problem, n->problem);
    return t->outcome;
}

/* Whether BMIs of the highest grade can be had, and are other ones than the attempt's. */
static bool has_better_bmis(attempt *t)
{
    bmi_set best;
    str problem;
    if (!bmis_need(t->node->plan, &t->arena, t->set.direct, GRADE_WHOLE, &best, &problem))
        return false;
    VEC_EACH (i, best.direct) {
        if (!digest_eq(bmi_in(&best, *i)->closure, bmi_in(&t->set, *i)->closure))
            return true;
    }
    return false;
}

/* A driver's remark on an option has no "FILE:LINE". */
static bool cites_a_line(str text)
{
    for (size_t at = 1; at < text.len; at++) {
        if (text.ptr[at - 1] == ':' && isdigit((unsigned char)text.ptr[at]))
            return true;
    }
    return false;
}

/* What the compiler says of the code above interface text may be of that text's making. */
static bool doubts_text(attempt *t)
{
    bool stripped = false;
    VEC_EACH (i, t->set.all)
        stripped |= bmi_in(&t->set, *i)->entry.stripped != 0;
    return stripped && (t->result.status || cites_a_line(t->result.err)) && !t->node->problem.len &&
           can_have(t->node, GRADE_WHOLE) &&
           (has_better_bmis(t) || schedule_has_stopped(t->node->plan));
}

static outcome try_better_bmis(compile *c, attempt *t)
{
    task_offload(attempt_discard, t);
    c->grade = GRADE_WHOLE;
    return OUTCOME_PENDING;
}

static outcome after_failure(compile *c, attempt *t)
{
    node *n = c->node;
    lease_release(c->lease);
    if (discover_more(n, n->compiler->toolchain.family->find_unknown(&t->arena, &t->result))) {
        task_offload(attempt_discard, t);
        return OUTCOME_PENDING;
    }
    if (doubts_text(t))
        return try_better_bmis(c, t);
    task_offload(attempt_note_failure, t);
    return t->outcome;
}

static outcome after_success(compile *c, attempt *t)
{
    node *n = c->node;
    if (doubts_text(t))
        return try_better_bmis(c, t);
    task_offload(attempt_observe, t);
    if (t->outcome != OUTCOME_PENDING)
        return t->outcome;
    if (t->moved.import)
        return try_current_lines(c, t);
    /* Its BMI cannot be made again, so it must serve importers that ask for any grade. */
    if (t->unstored && node_needs_interface(n) && !n->plan->host->names_bmis && has_better_bmis(t))
        return try_better_bmis(c, t);
    task_offload(attempt_keep, t);
    if (t->outcome != OUTCOME_PENDING)
        return t->outcome;
    if (t->unstored && t->own)
        interface_publish_unstored(n, t->own);
    else if (digest_is_set(n->object.entry.interface.id))
        interface_publish(n, &n->object.entry.interface, t->own);
    bmis_expect(n, false);
    bool placed = placing_run(n, &t->err);
    if (!placed && !t->err.message.len && c->stale)
        return fail_for_lines(t, c->stale);
    if (!placed && !t->err.message.len)
        fail(&t->err,
             "cannot make the BMI of %.*s against the files that the build names; touch "
             "their sources, and build again",
             SA(node_label(n)));
    task_offload(placed ? attempt_deliver : attempt_fail, t);
    return t->outcome;
}

/* False if the client has left. */
static bool run_job(attempt *t)
{
    node *n = t->node;
    work *w = n->plan->work;
    invocation run = jobs_invocation(n, &t->arena, &t->set);
    run.output = t->files.object;
    run.bmi_output = t->files.bmi;
    run.depfile = t->files.depfile;
    action act = jobs_action(n, &t->arena, &t->set, &run);
    if (cli_has(&w->call, "verbose"))
        n->object.args = strs_copy(&n->arena, act.job.args);
    bool ran = action_run(n->plan, &t->arena, &act, &t->result);
    n->object.ended_us = work_clock(w);
    n->object.status = t->result.status;
    return ran;
}

/* The same. It also reads the object. */
static bool run_compiler(compile *c, attempt *t)
{
    node *n = t->node;
    early release = {.attempt = t, .describing = &c->describing};
    early_begin(&release);
    n->object.started_us = work_clock(n->plan->work);
    bool ran = run_job(t);
    early_end(&release);
    task_join(&c->describing);
    if (ran && !t->result.status)
        task_offload(attempt_read_object, t);
    if (t->leaked && !t->files.in_place && scratch_give_way(&t->files, n) && (ran = run_job(t)) &&
        !t->result.status)
        task_offload(attempt_read_object, t);
    /* If the preprocessor was cut short, the result would be stored with no summary. */
    return ran && !session_is_gone(n->plan->work->session);
}

/* A unit may define a function of its own module again, and must then be told so. */
static bool lacks_own_bodies(const attempt *t)
{
    const node *n = t->node;
    VEC_EACH (i, t->set.all) {
        if (bmi_in(&t->set, *i)->entry.stripped && n->unit.name.len &&
            str_eq(unit_module_of((*i)->node->unit.name), unit_module_of(n->unit.name)))
            return can_have(n, GRADE_WHOLE);
    }
    return false;
}

static outcome make_attempt(compile *c, attempt *t)
{
    node *n = c->node;
    str problem;
    if (!bmis_need(n->plan, &t->arena, node_interfaces(n, &t->arena), c->grade, &t->set, &problem))
        return do_without_bmis(c, t, problem);
    if (schedule_has_stopped(n->plan) || schedule_is_overtaken(n))
        return schedule_is_overtaken(n) ? OUTCOME_PENDING : OUTCOME_BLOCKED;
    if (lacks_own_bodies(t) && has_better_bmis(t))
        return try_better_bmis(c, t);
    task_offload(attempt_prepare, t);
    if (t->moved.import)
        return try_current_lines(c, t);
    outcome below = run_compiler(c, t) ? schedule_await_imports(n) : OUTCOME_BLOCKED;
    if (below == OUTCOME_CURRENT)
        return t->result.status ? after_failure(c, t) : after_success(c, t);
    task_offload(attempt_discard, t);
    return below;
}

static void remove_depfile(void *arg)
{
    file_remove(((const description *)arg)->depfile);
}

outcome compile_object(description *d, grade first, lease *held)
{
    node *n = d->node;
    work *w = n->plan->work;
    compile c = {.node = n, .description = d, .lease = held};
    if (!toolchain_accepts_text(&n->compiler->toolchain, n->command.setup))
        first = GRADE_WHOLE;
    c.grade = can_have(n, first) ? first : GRADE_ANY;
    if (!action_would_run(n->plan, jobs_kind(n)))
        return foresee(&c);
    error err = {.arena = &n->arena};
    if (node_uses_modules(n) &&
        !toolchain_check_version(&n->compiler->toolchain, n->command.setup, &err))
        return outputs_fail(n, &err);
    bmis_expect(n, true);
    if (early_applies(n) && !digest_is_set(n->facts))
        d->depfile = work_scratch(w, &d->arena, ".d");
    if (node_needs_interface(n) && session_free_slots(w->session) > 1)
        task_spawn(&c.describing, announce, &c);
    else if (node_needs_interface(n))
        announce(&c);
    outcome o;
    grade tried;
    do {
        attempt t = {.node = n, .description = d, .proposal = &c.proposal, .err.arena = &t.arena};
        tried = c.grade;
        o = make_attempt(&c, &t);
        w->store_full |= t.store_full;
        arena_free(&t.arena);
    } while (o == OUTCOME_PENDING && c.grade > tried);
    task_join(&c.describing);
    if (d->depfile.len)
        task_offload(remove_depfile, d);
    bmis_expect(n, false);
    return o;
}
