/* bmi why: what the next build will do with a source, what the last one did, and the reasons. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/forecast.h"
#include "daemon/query/past.h"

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

typedef struct inquiry {
    work *work;
    const atlas *atlas;
    str path;
    past_compiles past;
    strs unnoticed; /* imports that were edited and compiled since, to no effect on it */
} inquiry;

static void recall(void *arg)
{
    inquiry *q = arg;
    arena *a = &q->work->arena;
    q->past = past_of(q->work, a, q->path);
    if (!q->past.len)
        return;
    VEC_EACH (import, q->past.at[0].state.imports) {
        if (!atlas_providers(q->atlas, import->name).len)
            continue;
        str source = atlas_providers(q->atlas, import->name).at[0]->path;
        past_compiles other = past_of(q->work, a, source);
        if (other.len && other.at[0].time >= q->past.at[0].time && other.at[0].state.unnoticed)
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

static void add_past(page *p, str file, past_compiles past)
{
    json_t *list = p->json ? json_set_array(p->json, "last") : NULL;
    VEC_EACH (c, past) {
        str output = c->output.len ? work_show(p->work, c->output) : c->output;
        if (list) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "outcome", c->outcome);
            json_set_str(entry, "reason", c->reason);
            json_set_str(entry, "output", output);
            json_set_u64(entry, "time", (uint64_t)c->time);
            json_set_u64(entry, "milliseconds", c->milliseconds);
        }
        str purpose = past.len == 1 ? S("")
                      : output.len  ? str_concat(p->arena, S(" for "), output)
                                    : S(" for its BMI alone");
        page_line(p, "%.*s %s%.*s at %.*s: %.*s", SA(file), last_phrase(c->outcome), SA(purpose),
                  SA(page_date(p->arena, c->time)), SA(c->reason));
    }
}

static int explain(work *w, const atlas *t)
{
    str name = w->call.operands.at[0];
    const atlas_unit *u = atlas_find_file(t, w, name);
    if (!u && atlas_providers(t, name).len)
        u = atlas_providers(t, name).at[0];
    inquiry q = {.work = w, .atlas = t, .path = u ? u->path : work_path(w, &w->arena, name)};
    task_offload(recall, &q);
    bool is_source = u && atlas_is_source(u);
    if (!u && !q.past.len)
        return atlas_fail_unknown(t, w, name);

    page p = page_open(w);
    str file = work_show(w, q.path);
    forecast next = is_source ? forecast_compile(w, t, u) : (forecast){0};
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
    else if (!q.past.len)
        page_line(&p, "%.*s has not been compiled here", SA(file));
    add_past(&p, file, q.past);
    return page_close(&p, EXIT_DONE);
}

int command_why(work *w)
{
    return atlas_serve(w, explain);
}
