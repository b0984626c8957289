#include "daemon/query/forecast.h"

#include "base/file.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/preprocess.h"
#include "daemon/engine/reason.h"
#include "daemon/engine/text.h"
#include "daemon/query/atlas_plan.h"
#include "daemon/query/past.h"

/* Gives the first line of what keeps the node, or an import, from being compiled. */
static str run(node *n)
{
    nodes goal = {&n, 1, 0};
    discover_imports(n->plan, goal);
    nodes order = nodes_in_order(goal, &n->plan->arena);
    for (size_t i = order.len; i-- > 0;) {
        str rest = order.at[i]->problem;
        str line;
        if (str_next(&rest, '\n', &line))
            return line;
    }
    return schedule_run(n->plan, goal) ? S("") : S("a header unit that it needs does not compile");
}

typedef struct wording {
    nodes list;
    arena *arena;
    str *texts;
} wording;

static void put_into_words(void *arg)
{
    const wording *x = arg;
    for (size_t i = 0; i < x->list.len; i++) {
        if (x->list.at[i]->outcome >= OUTCOME_RESTORED)
            x->texts[i] = reason_text(x->list.at[i], x->arena);
    }
}

const str *forecast_reasons(work *w, nodes list)
{
    wording x = {list, &w->arena, NEW_ARRAY(&w->arena, str, list.len)};
    task_offload(put_into_words, &x);
    return x.texts;
}

forecast forecast_compile(work *w, const atlas *t, const atlas_unit *u)
{
    node *n = atlas_plan_node(atlas_plan_new(w, t, &executor_dry), u);
    str obstacle = run(n);
    if (obstacle.len)
        return (forecast){OUTCOME_BLOCKED, obstacle};
    return (forecast){
        n->outcome, n->outcome >= OUTCOME_SPARED ? *forecast_reasons(w, (nodes){&n, 1, 0}) : S("")};
}

typedef struct watching {
    work *work;
    str path;
} watching;

/* Asking the watcher about it ends the answer's life in memory once the file is evicted. */
static void watch_file(void *arg)
{
    watching *x = arg;
    if (files_stat(x->work->services->files, x->path).kind != FILE_REGULAR)
        x->work->unwatched = true;
}

str forecast_bmi_of_node(node *n)
{
    work *w = n->plan->work;
    watching x = {.work = w};
    bmi_set set;
    str problem;
    n->imported = n->plan->outcomes_only = true;
    if (!run(n).len &&
        bmis_need(n->plan, &w->arena, (interfaces){&n->interface, 1, 0}, GRADE_ANY, &set, &problem))
        x.path = jobs_bmi_path(n, bmi_in(&set, n->interface), &w->arena);
    w->unwatched |= !x.path.len;
    if (x.path.len)
        task_offload(watch_file, &x);
    return x.path;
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
    return r.compiled
               ? forecast_bmi_of_node(atlas_plan_node(atlas_plan_new(w, t, &executor_of_bmis), u))
               : S("");
}

typedef struct showing {
    interface_text text;
    str folder;
    str shown;
    error *err;
} showing;

static void conclude_text(void *arg)
{
    showing *x = arg;
    const node *n = x->text.node;
    file_remove_tree(x->folder);
    x->shown = x->text.stripped;
    if (!x->shown.len)
        files_read_as(INPUT_SOURCE, n->plan->work->services->files, &n->plan->work->arena, n->path,
                      &x->shown, NULL, x->err);
}

str forecast_text(work *w, const atlas *t, const atlas_unit *u, bool *stripped, error *err)
{
    node *n = atlas_plan_node(atlas_plan_new(w, t, &executor_dry), u);
    n->imported = w->unwatched = true;
    str obstacle = run(n);
    if (obstacle.len) {
        fail(err, "%.*s cannot be compiled: %.*s", SA(node_label(n)), SA(obstacle));
        return S("");
    }
    showing x = {.text = {.node = n, .interface = n->interface, .facts = n->facts},
                 .folder = work_scratch(w, &w->arena, ""),
                 .err = err};
    bmi_set set;
    str problem;
    if (preprocess_needs(n, &w->arena, &set, &problem))
        text_get(&x.text, &w->arena, &set, x.folder);
    task_offload(conclude_text, &x);
    *stripped = x.text.stripped.len > 0;
    return x.shown;
}
