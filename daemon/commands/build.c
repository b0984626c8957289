/* bmi build. */
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/commands/trace.h"
#include "daemon/commands/verify.h"
#include "daemon/drivers/build/editor.h"
#include "daemon/drivers/build/links.h"
#include "daemon/engine/report.h"
#include "daemon/engine/schedule.h"
#include "daemon/query/tree_commands.h"
#include "daemon/toolchain/stdlib.h"

static void show_node(plan *p, node *n)
{
    work *w = p->work;
    if (n->outcome == OUTCOME_FAILED && work_will_repeat(w))
        return;
    arena scratch = {0};
    if (n->outcome == OUTCOME_COMPILED || (n->outcome == OUTCOME_FAILED && !n->problem.len)) {
        const char *verb = n->outcome == OUTCOME_FAILED ? "FAILED" : "compile";
        session_progress(w->session, p->done, p->wanted,
                         str_format(&scratch, "%s %.*s", verb, SA(node_label(n))));
        if (n->object.args.len)
            work_printf(w, "%.*s\n", SA(shell_join(&scratch, n->object.args)));
    }
    if (n->outcome != OUTCOME_CURRENT && n->outcome != OUTCOME_BLOCKED)
        report_node(n);
    if (n->outcome == OUTCOME_FAILED && !n->problem.len && !n->object.entry.err.len)
        work_fail(w, "the compiler ended with status %d on %.*s", n->object.status,
                  SA(node_label(n)));
    arena_free(&scratch);
}

static void show_bmi(plan *p, const bmi_span *made)
{
    arena scratch = {0};
    session_progress(p->work->session, p->done, p->wanted,
                     str_format(&scratch, "BMI of %.*s", SA(node_label(made->node))));
    if (made->args.len)
        work_printf(p->work, "%.*s\n", SA(shell_join(&scratch, made->args)));
    arena_free(&scratch);
}

/* What is wrong with the imports is known before any compile, and is all told at once. */
static bool report_problems(const project *p, const selection *s)
{
    nodes all = nodes_in_order(s->units, &p->work->arena);
    map told = {.arena = &p->work->arena};
    VEC_EACH (n, all) {
        /* The same advice for each of a hundred importers would hide the rest. */
        str text = str_tail((*n)->problem, str_find((*n)->problem, S("error: ")));
        if ((*n)->problem.len && map_add(&told, text))
            report_node(*n);
    }
    return told.len > 0;
}

static void print_totals(const project *p, const selection *s)
{
    static const char *const words[] = {[OUTCOME_COMPILED] = "compiled",
                                        [OUTCOME_SPARED] = "spared",
                                        [OUTCOME_RESTORED] = "from the cache"};
    work *w = p->work;
    size_t counts[OUTCOME_BLOCKED + 1] = {0};
    size_t links = 0;
    VEC_EACH (n, p->plan->nodes)
        counts[(*n)->outcome]++;
    VEC_EACH (t, s->targets) {
        links += (*t)->outcome == OUTCOME_COMPILED;
        counts[OUTCOME_RESTORED] += (*t)->outcome == OUTCOME_RESTORED;
    }
    strs parts = {0};
    for (size_t o = OUTCOME_COMPILED; o >= OUTCOME_RESTORED; o--) {
        if (counts[o])
            strs_push(&w->arena, &parts, str_format(&w->arena, "%zu %s", counts[o], words[o]));
    }
    if (links)
        strs_push(&w->arena, &parts, str_format(&w->arena, "%zu linked", links));
    size_t alone = p->plan->made_alone.len;
    if (alone)
        strs_push(&w->arena, &parts,
                  str_format(&w->arena, "%zu BMI%s made alone", alone, alone == 1 ? "" : "s"));
    if (parts.len)
        work_printf(w, "bmi: %.*s\n", SA(strs_join(&w->arena, parts, S(", "))));
    else if (!cli_has(&w->call, "watch"))
        work_printf(w, "bmi: nothing to do\n");
}

static bool build(project *p, selection *s, error *err)
{
    work *w = p->work;
    if (!project_discover(p, err) || !targets_select(p, w->call.operands, s, err))
        return false;
    if (!p->plan->keep_going && report_problems(p, s))
        return false;
    bool ok = schedule_run(p->plan, s->units);
    if (session_is_gone(w->session))
        return false;
    task_group aside = {0};
    task_spawn(&aside, editor_update, p);
    if (ok || p->plan->keep_going)
        ok = targets_add_programs(p, s, err) && links_run(p, s->targets) && ok;
    task_join(&aside);
    return ok;
}

int command_build(work *w)
{
    error err = {.arena = &w->arena};
    project *p = project_open(w, S(""), &err);
    if (!p)
        return work_fail(w, "%.*s", SA(err.message));
    p->host.finished = show_node;
    p->host.made_alone = show_bmi;
    p->plan->keep_going = cli_has(&w->call, "keep-going");

    /* Two builds in one folder would link each other's objects. */
    lease folder;
    if (lease_take(&w->services->leases, digest_of(p->build_dir), w->session, &folder))
        task_offload(work_sync, w);
    selection s = {0};
    bool ok = build(p, &s, &err);
    bool verified = !cli_has(&w->call, "verify") || err.message.len || verify_build(p, &err);
    /* The file that `bmi ninja` writes runs `bmi build std` as one of its steps. */
    strs names = w->call.operands;
    if (!p->from_database && !(names.len == 1 && stdlib_has_module(names.at[0])))
        task_offload(tree_commands_note_own_build, w);
    lease_release(&folder);

    str trace = cli_value(&w->call, "trace");
    if (trace.len && !err.message.len)
        ok = trace_write(p, s.targets, work_path(w, &w->arena, trace), &err) && ok;
    if (!ok && work_will_repeat(w))
        return EXIT_FAILED;
    if (!ok || !verified)
        return work_fail(w, "%.*s", SA(err.message.len ? err.message : S("the build failed")));
    print_totals(p, &s);
    return EXIT_DONE;
}
