#include "daemon/commands/trace.h"

#include "daemon/config/json.h"

#include <stdlib.h>

typedef struct span {
    str name;
    const char *category;
    uint64_t start, end;
    strs needs;
    uint64_t release; /* when importers could go on, if that was before the end */
} span;

typedef struct tracing {
    const project *project;
    targets linked;
    str path;
    error *err;
    bool ok;
} tracing;

static int by_start(const void *x, const void *y)
{
    uint64_t first = ((const span *)x)->start;
    uint64_t second = ((const span *)y)->start;
    return (first > second) - (first < second);
}

static void add_if_compiled(arena *a, strs *needs, const node *n)
{
    if (n->object.ended_us)
        strs_push(a, needs, node_label(n));
}

/* Each job goes on the first track that is free when it starts. */
static json_t *events_of(arena *a, span *spans, size_t count)
{
    json_t *trace = json_object();
    json_t *events = json_set_array(trace, "traceEvents");
    VEC(uint64_t) track_ends = {0};
    if (count)
        qsort(spans, count, sizeof *spans, by_start);
    for (const span *s = spans; count && s < spans + count; s++) {
        size_t track = 0;
        while (track < track_ends.len && track_ends.at[track] > s->start)
            track++;
        if (track == track_ends.len)
            VEC_PUSH(a, &track_ends, 0);
        track_ends.at[track] = s->end;
        json_t *event = json_push_object(events);
        json_set_str(event, "name", s->name);
        json_set_str(event, "cat", str_of(s->category));
        json_set_str(event, "ph", S("X"));
        json_set_u64(event, "ts", s->start);
        json_set_u64(event, "dur", s->end - s->start);
        json_set_u64(event, "pid", 1);
        json_set_u64(event, "tid", track + 1);
        json_t *args = json_set_object(event, "args");
        json_set_strs(args, "needs", s->needs);
        if (s->release && s->release < s->end)
            json_set_u64(args, "bmi_after", s->release > s->start ? s->release - s->start : 0);
    }
    return trace;
}

static void write_trace(void *arg)
{
    tracing *t = arg;
    arena scratch = {0};
    arena *a = &scratch;
    VEC(span) spans = {0};
    VEC_EACH (n, t->project->plan->nodes) {
        span s = {node_label(*n),        "compile", (*n)->object.started_us,
                  (*n)->object.ended_us, {0},       (*n)->object.released_us};
        VEC_EACH (e, (*n)->imports)
            add_if_compiled(a, &s.needs, e->provider);
        if (s.end)
            VEC_PUSH(a, &spans, s);
    }
    VEC_EACH (made, t->project->plan->made_alone) {
        span s = {node_label(made->node), "bmi", made->started_us, made->ended_us, {0}, 0};
        VEC_EACH (e, made->node->imports)
            add_if_compiled(a, &s.needs, e->provider);
        VEC_PUSH(a, &spans, s);
    }
    VEC_EACH (each, t->linked) {
        span s = {(*each)->output, "link", (*each)->started_us, (*each)->ended_us, {0}, 0};
        VEC_EACH (n, (*each)->units)
            add_if_compiled(a, &s.needs, *n);
        VEC_EACH (library, (*each)->uses) {
            if ((*library)->ended_us)
                strs_push(a, &s.needs, (*library)->output);
        }
        if (s.end)
            VEC_PUSH(a, &spans, s);
    }
    t->ok = work_write(t->project->work, t->path, json_finish(a, events_of(a, spans.at, spans.len)),
                       false, t->err);
    arena_free(&scratch);
}

bool trace_write(const project *p, targets linked, str path, error *err)
{
    tracing t = {.project = p, .linked = linked, .path = path, .err = err};
    p->work->changed = true;
    task_offload(write_trace, &t);
    return t.ok;
}
