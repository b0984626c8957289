#include "daemon/engine/alone.h"

#include "daemon/engine/log.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/schedule.h"
#include "daemon/engine/scratch.h"
#include "daemon/engine/text.h"
#include "daemon/index/counters.h"

typedef struct making {
    const bmi_query *query;
    const bmi_set *set;
    interface_text text; /* its node has the command */
    arena arena, kept;
    scratch files;
    job_result result;
    bmi_span span;
    const bmi *made;
    str problem;
    bool store_full;
} making;

static void find(void *arg)
{
    making *m = arg;
    m->made = bmi_store_find(m->query, &m->kept);
}

static void prepare(void *arg)
{
    making *m = arg;
    const node *n = m->text.node;
    m->text.mark = files_mark_now(n->plan->work->services->files);
    m->files = scratch_open_for_bmi(n, &m->arena);
}

static bool run(making *m, str stand_in)
{
    const node *n = m->text.node;
    work *w = n->plan->work;
    invocation run = jobs_invocation(n, &m->arena, m->set);
    run.bmi_alone = true;
    run.bmi_output = m->files.bmi;
    run.text = stand_in;
    action act = jobs_action(n, &m->arena, m->set, &run);
    if (cli_has(&w->call, "verbose"))
        m->span.args = strs_copy(&m->kept, act.job.args);
    if (!action_run(n->plan, &m->arena, &act, &m->result))
        m->result = (job_result){.status = EXIT_FAILED};
    m->span.ended_us = work_clock(w);
    return m->result.status == 0;
}

static void conclude(void *arg)
{
    making *m = arg;
    const node *n = m->text.node;
    const work *w = n->plan->work;
    const interface *i = m->query->interface;
    error err = {.arena = &m->arena};
    bool steady = !m->result.status && manifest_has_held(n, m->text.facts, m->text.mark) &&
                  manifest_files_have_held(m->set, m->text.mark);
    bmi *made = m->result.status ? NULL
                                 : bmi_store_adopt(m->query, &m->kept, m->files.bmi,
                                                   steady && !i->unstored, &err);
    if (made) {
        made->entry.stripped = m->text.stripped.len > 0;
        made->unsteady |= !steady;
        counter_add(w->services->db, COUNTER_BMIS_ALONE, 1);
        log_bmi(i, made);
    } else {
        str said = scratch_rename(&m->files, n, m->set, &m->arena, m->result.err);
        m->problem = str_format(&m->kept, "%.*sbmi: error: cannot make the BMI of %.*s%s%.*s\n",
                                SA(toolchain_present(&m->arena, said, w->request->colour_stderr)),
                                SA(node_label(n)), err.message.len ? ": " : "", SA(err.message));
        m->store_full = scratch_disk_is_full(w);
    }
    if (made && !made->unsteady && !i->unstored) {
        bmi_store_use(m->query, made);
        text_store(&m->text);
    }
    m->made = made;
    scratch_close(&m->files);
}

static void make(making *m)
{
    plan *p = m->text.node->plan;
    m->span = (bmi_span){.node = m->text.node, .started_us = work_clock(p->work)};
    task_offload(prepare, m);
    if (m->query->grade < GRADE_WHOLE && !m->query->interface->stays_whole)
        text_get(&m->text, &m->arena, m->set, m->files.folder);
    if (!m->text.stripped.len || !run(m, m->text.stand_in)) {
        text_reject(&m->text);
        run(m, S(""));
    }
    task_offload(conclude, m);
    p->work->changed = true;
    p->work->store_full |= m->store_full;
    if (!m->made || m->query->interface->is_copy)
        return;
    VEC_PUSH(&p->arena, &p->made_alone, m->span);
    if (p->host->made_alone)
        p->host->made_alone(p, &m->span);
}

static bool can_make(const interface *i)
{
    const plan *p = i->node->plan;
    bool is_header = node_is_header_unit(i->node);
    bool is_foreseen = p->dry_run && !is_header && i->node->outcome == OUTCOME_COMPILED;
    return action_would_run(p, is_header ? ACTION_HEADER_UNIT : ACTION_BMI) && !is_foreseen &&
           !(i->pinned && i->unstored) && !schedule_has_stopped(p);
}

bmi_result alone_make(const bmi_query *q, const bmi_set *set)
{
    const interface *i = q->interface;
    plan *p = i->node->plan;
    making m = {.query = q, .set = set, .text = {.interface = i, .facts = i->facts}};
    lease turn = {0};
    if (can_make(i))
        schedule_take_lease(p, bmi_store_key(q), &turn);
    task_offload(find, &m);
    if (!m.made && can_make(i))
        m.text.node = i->node->named_bmi.len ? p->host->source_of(p, i->node) : i->node;
    if (m.text.node)
        make(&m);
    lease_release(&turn);
    arena_adopt(&p->arena, &m.kept);
    arena_free(&m.arena);
    return (bmi_result){m.made ? BMI_READY : BMI_FAILED, m.made, m.problem};
}
