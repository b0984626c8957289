#include "daemon/engine/repeat.h"

#include "base/file.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/scratch.h"

/* The same interface with no BMIs yet, above the copies of its imports. */
static interface *copy_of(const interface *i, interface **by_node, bool whole, map *copies)
{
    arena *a = copies->arena;
    interface copy = {.node = i->node,
                      .entry = i->entry,
                      .setup = i->setup,
                      .source = i->source,
                      .facts = i->facts,
                      .unstored = true,
                      .is_copy = true,
                      .stays_whole = whole};
    buf key = {0};
    buf_format(&key, "%zu %d", i->node->index, whole);
    VEC_EACH (import, i->imports) {
        VEC_PUSH(a, &copy.imports, by_node[(*import)->node->index]);
        buf_format(&key, " %p", (void *)by_node[(*import)->node->index]);
    }
    str name = buf_finish(&key, a);
    if (!map_get(copies, name))
        map_put(copies, name, arena_copy(a, &copy, sizeof copy));
    return map_get(copies, name);
}

typedef struct repetition {
    const node *node;
    arena *arena;
    scratch files;
    str object;
} repetition;

static void prepare(void *arg)
{
    repetition *r = arg;
    r->files = scratch_open(r->node, r->arena, false);
}

static void conclude(void *arg)
{
    repetition *r = arg;
    if (!file_read(r->arena, r->files.object, &r->object, NULL))
        r->object = S("");
    scratch_close(&r->files);
}

str repeat_compile(const node *n, map *copies, arena *a)
{
    interface **by_node = NEW_ARRAY(a, interface *, n->plan->nodes.len);
    interfaces below = node_interfaces_below(n, a);
    VEC_EACH (i, below) {
        bool whole = !strs_has(n->object.entry.from_text, node_name((*i)->node));
        by_node[(*i)->node->index] = copy_of(*i, by_node, whole, copies);
    }
    interfaces direct = {0};
    VEC_EACH (e, n->imports)
        VEC_PUSH(a, &direct, by_node[e->provider->index]);
    bmi_set set;
    str problem;
    if (!bmis_need(n->plan, a, direct, GRADE_ANY, &set, &problem))
        return S("");
    repetition r = {.node = n, .arena = a};
    task_offload(prepare, &r);
    invocation run = jobs_invocation(n, a, &set);
    run.output = r.files.object;
    run.bmi_output = r.files.bmi;
    action act = jobs_action(n, a, &set, &run);
    job_result result = {0};
    bool ok = action_run(n->plan, a, &act, &result) && result.status == 0;
    task_offload(conclude, &r);
    return ok ? r.object : S("");
}
