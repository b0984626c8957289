#include "daemon/engine/early.h"

#include "base/file.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/manifest.h"

/* If the result cannot be stored, importers will have to start again, so they had better wait. The
 * compile's depfile comes only at its end; that of the summary stands in for it. */
static bool may_be_stored(const description *d, arena *a)
{
    node *n = d->node;
    return digest_is_set(n->facts)
               ? manifest_has_held(n, n->facts, d->mark)
               : !manifest_observe(n, a, d->listed ? d->depfile : S(""), d->mark).uncacheable;
}

/* A copy, since Clang 19 goes on to make the object from the file. */
static void take_copy(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    const work *w = n->plan->work;
    arena own = {0};
    str copy = work_scratch(w, &own, "");
    bmi_query q = bmi_query_above(interface_new(n, &own, &t->proposal->entry), &t->set, &own);
    str bytes;
    if (file_read(&own, t->files.bmi, &bytes, NULL) && bytes.len &&
        may_be_stored(t->description, &own) && work_write(w, copy, bytes, false, NULL) &&
        !(t->draft = bmi_store_adopt(&q, &n->arena, copy, false, NULL)))
        file_remove(copy);
    arena_free(&own);
}

static void release(void *arg)
{
    early *e = arg;
    attempt *t = e->attempt;
    task_join(e->describing);
    if (e->ended || !digest_is_set(t->proposal->key) || t->proposal->kept)
        return;
    task_offload(take_copy, t);
    if (!t->draft)
        return;
    interface_publish(t->node, &t->proposal->entry, t->draft);
    bmis_expect(t->node, true);
    t->node->object.released_us = work_clock(t->node->plan->work);
}

static void on_arrival(void *arg)
{
    early *e = arg;
    task_spawn(&e->releasing, release, e);
}

bool early_applies(const node *n)
{
    return n->imported && n->plan->work->request->slots > 1 &&
           n->command.product == PRODUCT_OBJECT && node_makes_bmi(n) && !node_is_header_unit(n);
}

void early_begin(early *e)
{
    const node *n = e->attempt->node;
    e->file = (arrival){.path = e->attempt->files.bmi, .arrived = on_arrival, .arg = e};
    if (early_applies(n))
        (void)arrivals_expect(n->plan->work->services->arrivals, &e->file);
}

void early_end(early *e)
{
    e->ended = true;
    arrivals_cancel(e->attempt->node->plan->work->services->arrivals, &e->file);
    task_join(&e->releasing);
}
