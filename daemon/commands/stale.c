/* bmi stale: a build that preprocesses where it must, and compiles nothing. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/config/json.h"
#include "daemon/drivers/build/links.h"
#include "daemon/engine/report.h"
#include "daemon/query/dry_run.h"
#include "daemon/query/import_order.h"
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
    str output = node_output(n, &w->arena);
    if (l->document) {
        json_t *entry = json_push_object(json_object_get(l->document, verb));
        json_set_str(entry, "file", node_label(n));
        json_set_str(entry, "module", n->unit.name);
        json_set_str(entry, "output", output.len ? work_show(w, output) : output);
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

static int print(work *w, nodes order, targets links, const char *origin)
{
    listing l = {.work = w, .document = cli_has(&w->call, "json") ? json_object() : NULL};
    static const char *const lists[] = {"compile", "link", "restore", "spare"};
    for (size_t i = 0; l.document && i < COUNT_OF(lists); i++)
        json_set_array(l.document, lists[i]);
    if (l.document)
        json_set_str(l.document, "flags_from", str_of(origin));
    /* What a server holds can change at any time. */
    w->unwatched |= w->remote != NULL;
    size_t restored = 0;
    bool ok = true;
    const str *reasons = dry_run_reasons(w, order);
    VEC_EACH (n, order) {
        if ((*n)->outcome == OUTCOME_FAILED)
            report_node(*n);
        ok &= outcome_is_good((*n)->outcome);
        restored += (*n)->outcome == OUTCOME_RESTORED;
        add_unit(&l, *n, reasons[n - order.at]);
    }
    VEC_EACH (t, links)
        add_target(&l, *t);
    if (l.document)
        work_print(w, STREAM_OUT, json_finish(&w->arena, l.document));
    else if (restored)
        work_printf(w, "restore %zu from the cache\n", restored);
    else if (!l.lines && ok)
        work_printf(w, "nothing is stale\n");
    return ok ? EXIT_DONE : EXIT_FAILED;
}

static int of_own_build(work *w)
{
    error err = {.arena = &w->arena};
    project *p = project_open(w, S(""), &err);
    selection s;
    engine_use(p->plan, &executor_dry);
    p->plan->outcomes_only = p->plan->keep_going = true;
    if (!project_discover(p, &err) || !targets_select(p, w->call.operands, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    schedule_run(p->plan, s.units);
    if (!targets_add_programs(p, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    links_run(p, s.targets);
    return print(w, nodes_in_order(s.units, &w->arena), s.targets,
                 p->from_database ? "database" : "settings");
}

/* Whether the environment has a compiler or a flag that no command of the launcher's had. A path
 * may have been spelt otherwise, and a depfile's options are not kept. */
static bool has_other_flags(work *w, const snapshot *t)
{
    arena *a = &w->arena;
    strs env = w->request->env;
    strs flags = {0};
    shell_split(
        a, str_format(a, "%.*s %.*s", SA(env_get(env, "CPPFLAGS")), SA(env_get(env, "CXXFLAGS"))),
        &flags);
    bool other = env_get(env, "CXX").len > 0;
    map had = {.arena = a};
    VEC_EACH (u, t->units) {
        const setup *s = (*u)->command.setup;
        VEC_EACH (word, w->settings.cxx)
            other &= !str_eq(path_base(*word), path_base(s->driver.at[0]));
        strs words = flags.len ? setup_words(a, s, 0) : (strs){0};
        VEC_EACH (word, words)
            map_add(&had, *word);
    }
    VEC_EACH (flag, flags)
        other |= !map_get(&had, *flag) && !str_has(*flag, S("/")) && !str_starts(*flag, S("-M")) &&
                 !str_starts(*flag, S("-fmodules"));
    return other;
}

/* What only `bmi build` knows of, such as a program's name, makes it a question about that. */
static int of_launcher(work *w, const snapshot *t)
{
    arena *a = &w->arena;
    bool own = t->origin != ORIGIN_LAUNCHER || has_other_flags(w, t);
    snapshot_units roots = {0};
    VEC_EACH (name, w->call.operands) {
        const snapshot_unit *u = snapshot_find(t, w, *name);
        own |= !u || settings_find_target(&w->settings, *name);
        VEC_PUSH(a, &roots, u);
    }
    if (own)
        return of_own_build(w);
    VEC_EACH (u, t->units) {
        if (!w->call.operands.len && snapshot_is_source(*u) && !(*u)->left_out)
            VEC_PUSH(a, &roots, *u);
    }
    snapshot_units order = import_order_of(t, a, roots).units;
    snapshot_units sources = {0};
    VEC_EACH (u, order) {
        if (snapshot_is_source(*u))
            VEC_PUSH(a, &sources, t->units.at[(*u)->index]);
    }
    nodes goals = dry_run_sources(w, t, sources, true);
    /* Header units and the library's modules come first. */
    nodes all = {0};
    map seen = {.arena = a};
    VEC_EACH (goal, goals) {
        const plan *p = (*goal)->plan;
        if (!map_add(&seen, (str){(const char *)&(*goal)->plan, sizeof(void *)}))
            continue;
        VEC_EACH (n, p->nodes) {
            const snapshot_unit *u = map_get(&t->by_path, (*n)->path);
            if (!u || !snapshot_is_source(u))
                VEC_PUSH(a, &all, *n);
        }
    }
    VEC_EACH (goal, goals)
        VEC_PUSH(a, &all, *goal);
    return print(w, all, (targets){0}, "launcher");
}

int command_stale(work *w)
{
    error err = {.arena = &w->arena};
    if (!work_open(w, w->request->cwd, &err))
        return work_fail(w, "%.*s", SA(err.message));
    bool own = cli_has(&w->call, "database") || cli_has(&w->call, "exact");
    return own || !tree_commands_are_launched(w) ? of_own_build(w) : snapshot_serve(w, of_launcher);
}
