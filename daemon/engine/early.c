#include "daemon/engine/early.h"

#include "base/file.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/schedule.h"

/* Importers are spared on the word of the summary, so it must be of the text that was compiled.
 * The compile's depfile comes only at its end; the summary's own inputs stand in for it. */
static bool summary_is_steady(const early *e, arena *a)
{
    interface *i = e->interface;
    node *n = i->node;
    if (!digest_is_set(i->summary.blob))
        return true;
    if (manifest_observe(n, a, i->preprocessed ? i->depfile : S(""), e->mark).uncacheable)
        return false;
    fact_list recalled = {.work = n->plan->work, .arena = a, .cwd = n->command.setup->cwd};
    return !digest_is_set(i->recalled_for) ||
           (facts_load(recalled.work, a, i->recalled_for, &recalled.entry) &&
            facts_held_since(&recalled, e->mark));
}

/* A copy, since Clang 19 goes on to make the object from the file. */
static void take_copy(void *arg)
{
    const early *e = arg;
    const work *w = e->interface->node->plan->work;
    arena scratch = {0};
    str copy = work_scratch(w, &scratch, "");
    str bytes;
    if (file_read(&scratch, e->file.path, &bytes, NULL) && bytes.len &&
        summary_is_steady(e, &scratch) && work_write(w, copy, bytes, false, NULL) &&
        !interface_take_early(e->interface, copy))
        file_remove(copy);
    arena_free(&scratch);
}

static void release(void *arg)
{
    early *e = arg;
    node *n = e->interface->node;
    task_join(e->summarizing);
    if (e->ended || n->has_bmi)
        return;
    task_offload(take_copy, e);
    if (n->has_bmi)
        schedule_publish(n);
}

static void on_arrival(void *arg)
{
    early *e = arg;
    task_spawn(&e->releasing, release, e);
}

void early_begin(early *e, str bmi_file)
{
    interface *i = e->interface;
    const node *n = i->node;
    const work *w = n->plan->work;
    if (!n->waiting.len || w->request->slots < 2 || n->plan->verify_bmis ||
        n->command.product != PRODUCT_OBJECT || node_is_header_unit(n) || !bmi_file.len)
        return;
    e->file = (arrival){.path = bmi_file, .arrived = on_arrival, .arg = e};
    if (arrivals_expect(w->services->arrivals, &e->file))
        i->depfile = str_concat(&i->arena, bmi_file, S(".d"));
}

void early_end(early *e)
{
    e->ended = true;
    arrivals_cancel(e->interface->node->plan->work->services->arrivals, &e->file);
    task_join(&e->releasing);
}
