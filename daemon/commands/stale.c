/* bmi stale: a build that preprocesses where it must, and compiles nothing. */
#include "daemon/commands/commands.h"
#include "daemon/config/json.h"
#include "daemon/drivers/build/links.h"
#include "daemon/engine/engine.h"
#include "daemon/engine/report.h"
#include "daemon/query/forecast.h"
#include "daemon/query/tree_commands.h"

typedef struct listing {
    work *work;
    json_t *document; /* NULL for a terminal */
    size_t lines;
} listing;

static void add_unit(listing *l, const node *n, str reason)
{
    static const char *const actions[] = {
        [OUTCOME_RESTORED] = "restore", [OUTCOME_SPARED] = "spare", [OUTCOME_COMPILED] = "compile"};
    work *w = l->work;
    if (n->outcome < OUTCOME_RESTORED || n->outcome > OUTCOME_COMPILED)
        return;
    const char *verb = actions[n->outcome];
    if (l->document) {
        json_t *entry = json_push_object(json_object_get(l->document, verb));
        json_set_str(entry, "file", node_label(n));
        json_set_str(entry, "module", n->unit.name);
        json_set_str(entry, "reason", reason);
    } else if (n->outcome == OUTCOME_COMPILED) {
        work_printf(w, "compile %.*s: %.*s\n", SA(node_label(n)), SA(reason));
        l->lines++;
    }
}

static void add_target(listing *l, const target *t)
{
    if (t->outcome != OUTCOME_COMPILED && t->outcome != OUTCOME_RESTORED)
        return;
    const char *verb = t->outcome == OUTCOME_COMPILED ? "link" : "restore";
    if (l->document) {
        json_set_str(json_push_object(json_object_get(l->document, verb)), "file", t->output);
    } else if (t->outcome == OUTCOME_COMPILED) {
        work_printf(l->work, "link %.*s\n", SA(t->output));
        l->lines++;
    }
}

int command_stale(work *w)
{
    error err = {.arena = &w->arena};
    project *p = project_open(w, S(""), &err);
    selection s;
    tree_commands found;
    if (p) {
        engine_use(p->plan, &executor_dry);
        p->plan->outcomes_only = p->plan->keep_going = true;
    }
    if (!p || !tree_commands_discover(p, false, &found, &err) ||
        !targets_select(p, w->call.operands, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    /* What a server holds can change at any time. */
    w->unwatched |= w->remote != NULL;
    bool ok = schedule_run(p->plan, s.units);
    if (!targets_add_programs(p, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    links_run(p, s.targets);

    listing l = {.work = w, .document = cli_has(&w->call, "json") ? json_object() : NULL};
    static const char *const lists[] = {"compile", "link", "restore", "spare"};
    for (size_t i = 0; l.document && i < COUNT_OF(lists); i++)
        json_set_array(l.document, lists[i]);
    size_t restored = 0;
    nodes order = nodes_in_order(s.units, &w->arena);
    const str *reasons = forecast_reasons(w, order);
    VEC_EACH (n, order) {
        if ((*n)->outcome == OUTCOME_FAILED)
            report_node(*n);
        restored += (*n)->outcome == OUTCOME_RESTORED;
        add_unit(&l, *n, reasons[n - order.at]);
    }
    VEC_EACH (t, s.targets)
        add_target(&l, *t);
    if (l.document)
        work_print(w, STREAM_OUT, json_finish(&w->arena, l.document));
    else if (restored)
        work_printf(w, "restore %zu from the cache\n", restored);
    else if (!l.lines && ok)
        work_printf(w, "nothing is stale\n");
    return ok ? EXIT_DONE : EXIT_FAILED;
}
