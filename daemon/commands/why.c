/* bmi why: what the next build will do with a source, what the last one did, and the reasons. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/dry_run.h"
#include "daemon/query/last_compiles.h"

static const struct {
    const char *action; /* in JSON */
    const char *next, *last;
} phrases[] = {
    [OUTCOME_CURRENT] = {"nothing", "is up to date", NULL},
    [OUTCOME_RESTORED] = {"restore", "will come from the cache", "came from the cache"},
    [OUTCOME_SPARED] = {"spare", "will be spared", "was spared"},
    [OUTCOME_COMPILED] = {"compile", "will be compiled", "was compiled"},
    [OUTCOME_FAILED] = {"fail", "cannot be compiled", "failed to compile"},
    [OUTCOME_BLOCKED] = {"fail", "cannot be compiled", NULL},
};

typedef struct recalled {
    work *work;
    const snapshot *snapshot;
    str path;
    last_compiles compiles;
    strs unnoticed; /* imports that were edited and compiled since, to no effect on it */
} recalled;

static void recall(void *arg)
{
    recalled *q = arg;
    arena *a = &q->work->arena;
    q->compiles = last_compiles_of(q->work, a, q->path);
    if (!q->compiles.len)
        return;
    VEC_EACH (import, q->compiles.at[0].state.imports) {
        if (!snapshot_providers(q->snapshot, import->name).len)
            continue;
        str source = snapshot_providers(q->snapshot, import->name).at[0]->path;
        last_compiles other = last_compiles_of(q->work, a, source);
        if (other.len && other.at[0].time >= q->compiles.at[0].time && other.at[0].state.unnoticed)
            strs_push(a, &q->unnoticed, work_show(q->work, source));
    }
}

static const char *last_phrase(str outcome_text)
{
    for (size_t o = 0; o < COUNT_OF(phrases); o++) {
        if (phrases[o].last && str_is(outcome_text, outcome_name((outcome)o)))
            return phrases[o].last;
    }
    return "was built";
}

static void add_last_compiles(page *p, str file, last_compiles compiles)
{
    json_t *list = p->json ? json_set_array(p->json, "last") : NULL;
    VEC_EACH (c, compiles) {
        str output = c->output.len ? work_show(p->work, c->output) : c->output;
        if (list) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "outcome", c->outcome);
            json_set_str(entry, "reason", c->reason);
            json_set_str(entry, "output", output);
            json_set_u64(entry, "time", (uint64_t)c->time);
            json_set_u64(entry, "milliseconds", c->milliseconds);
        }
        str purpose = compiles.len == 1 ? S("")
                      : output.len      ? str_concat(p->arena, S(" for "), output)
                                        : S(" for its BMI alone");
        page_line(p, "%.*s %s%.*s at %.*s: %.*s", SA(file), last_phrase(c->outcome), SA(purpose),
                  SA(page_date(p->arena, c->time)), SA(c->reason));
    }
}

typedef struct prediction {
    outcome outcome;
    str reason;
} prediction;

/* Of the source's commands, the one with the most to do speaks for all. */
static prediction predict(work *w, const snapshot *t, const snapshot_unit *u)
{
    nodes all = dry_run_sources(w, t, (snapshot_units){&u, 1, 0}, false);
    node *n = all.at[0];
    VEC_EACH (other, all)
        n = (*other)->outcome > n->outcome ? *other : n;
    str obstacle = dry_run_obstacle(n);
    if (obstacle.len)
        return (prediction){OUTCOME_BLOCKED, obstacle};
    return (prediction){
        n->outcome, n->outcome >= OUTCOME_SPARED ? *dry_run_reasons(w, (nodes){&n, 1, 0}) : S("")};
}

static int explain(work *w, const snapshot *t)
{
    str name = w->call.operands.at[0];
    const snapshot_unit *u = snapshot_find(t, w, name);
    recalled q = {.work = w, .snapshot = t, .path = u ? u->path : work_path(w, &w->arena, name)};
    task_offload(recall, &q);
    bool is_source = u && snapshot_is_source(u);
    if (!u && !q.compiles.len)
        return snapshot_fail_unknown(t, w, name);

    page p = page_open(w);
    str file = work_show(w, q.path);
    prediction next = is_source ? predict(w, t, u) : (prediction){0};
    if (next.outcome == OUTCOME_CURRENT && !next.reason.len && q.unnoticed.len)
        next.reason = str_format(&w->arena, "the edit to %.*s left the interface as it was",
                                 SA(strs_join(&w->arena, q.unnoticed, S(", "))));
    if (p.json) {
        json_set_str(p.json, "file", file);
        json_set_str(p.json, "next", str_of(is_source ? phrases[next.outcome].action : "unknown"));
        json_set_str(p.json, "reason", next.reason);
    }
    if (is_source)
        page_line(&p, "%.*s %s%s%.*s", SA(file), phrases[next.outcome].next,
                  next.reason.len ? ": " : "", SA(next.reason));
    else if (!q.compiles.len)
        page_line(&p, "%.*s has not been compiled here", SA(file));
    add_last_compiles(&p, file, q.compiles);
    return page_close(&p, EXIT_DONE);
}

int command_why(work *w)
{
    return snapshot_serve(w, explain);
}
