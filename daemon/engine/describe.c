#include "daemon/engine/describe.h"

#include "daemon/engine/manifest.h"
#include "daemon/engine/preprocess.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/spare.h"
#include "daemon/summary/reach.h"
#include "daemon/summary/sight.h"

static bool can_summarize(const node *n)
{
    /* The launcher compares summaries to check the flags that it guessed, even with --exact. */
    if ((node_is_exact(n) && !n->plan->launched) ||
        !toolchain_preprocesses_plainly(&n->compiler->toolchain))
        return false;
    /* The preprocessor runs without the flags that we cannot follow, and they may change a BMI. */
    if (!node_is_cached(n) && !n->plan->dry_run)
        return false;
    VEC_EACH (e, n->imports) {
        if (!digest_is_set(e->interface->entry.summary.blob))
            return false;
    }
    return true;
}

typedef struct reading {
    description *description;
    unsigned lacking;
    arena arena;
    preprocessed output;
} reading;

static void summarize(reading *r)
{
    description *d = r->description;
    const node *n = d->node;
    store_view *view = n->plan->work->view;
    summary_input input =
        jobs_summary_input(n, &r->arena, node_interfaces(n, &r->arena), r->output.text);
    const summary *made = summary_make(&r->arena, &input);
    summary_floating floating = summary_floating_part(made);
    d->summary = (summary_entry){.traits = str_copy(&d->arena, summary_traits(made)),
                                 .interface = summary_digest(made),
                                 .floating = floating.digest,
                                 .unseen = sight_unseen(made)};
    buf encoded = {0};
    summary_encode(&encoded, made);
    store_put_blob(view, (store_label){S("summary"), node_name(n)}, buf_str(&encoded),
                   &d->summary.blob, NULL);
    if (floating.places.len)
        store_put_blob(view, (store_label){S("places"), node_name(n)}, floating.places,
                       &d->summary.places, NULL);
    buf_free(&encoded);
}

static void read_text(void *arg)
{
    reading *r = arg;
    description *d = r->description;
    if (r->lacking & DESCRIBE_SUMMARY)
        summarize(r);
    if (r->lacking & DESCRIBE_NAMES) {
        buf names = {0};
        reach_names(&names, r->output.text);
        d->names = buf_finish(&names, &d->arena);
    }
}

static void recall(void *arg)
{
    reading *r = arg;
    description *d = r->description;
    const node *n = d->node;
    const work *w = n->plan->work;
    unsigned asked = r->lacking;
    summary_entry stored;
    if (asked & DESCRIBE_SUMMARY && digest_is_set(n->facts) &&
        work_get(w, &d->arena, STORE_SHARED, key_summary(n), &summary_layout, &stored)) {
        d->summary = stored;
        r->lacking &= ~(unsigned)DESCRIBE_SUMMARY;
    }
    if (asked & DESCRIBE_NAMES &&
        store_get(w->view, &d->arena, STORE_LOCAL, key_names(n), &d->names))
        r->lacking &= ~(unsigned)DESCRIBE_NAMES;
    if (r->lacking != asked)
        d->facts = n->facts;
    if (r->lacking &&
        jobs_plain_text(n, &r->arena, node_interfaces(n, &r->arena), &r->output.text)) {
        read_text(r);
        d->fresh |= r->lacking & DESCRIBE_SUMMARY;
        r->lacking = 0;
    }
}

void describe(description *d, unsigned parts)
{
    const node *n = d->node;
    reading r = {.description = d, .lacking = parts & ~d->tried};
    d->tried |= parts;
    if (!can_summarize(n))
        r.lacking &= ~(unsigned)DESCRIBE_SUMMARY;
    if (r.lacking)
        task_offload(recall, &r);
    /* No event would tell of a change to a file that only the preprocessor has found. */
    n->plan->work->unwatched |= r.lacking && !digest_is_set(n->facts);
    if (r.lacking && preprocess(n, &r.arena, d->depfile, &r.output)) {
        /* With the text at hand, the names cost little, and sparing would run it again for them. */
        if (spare_may_apply(n) && !d->names.ptr)
            r.lacking |= DESCRIBE_NAMES;
        d->listed = d->depfile.len > 0;
        d->fresh |= r.lacking;
        task_offload(read_text, &r);
    }
    arena_free(&r.arena);
}

void description_end(description *d)
{
    node *n = d->node;
    summary_entry *kept = &n->object.entry.interface.summary;
    kept->traits = str_copy(&n->arena, kept->traits);
    arena_free(&d->arena);
}

bool description_is_steady(const description *d)
{
    const node *n = d->node;
    return description_is_current(d) && (!d->fresh || manifest_has_held(n, n->facts, d->mark));
}

bool description_is_current(const description *d)
{
    return !digest_is_set(d->facts) || digest_eq(d->facts, d->node->facts);
}

void description_store(const description *d)
{
    const node *n = d->node;
    const work *w = n->plan->work;
    if (d->fresh & DESCRIBE_SUMMARY)
        work_put(w, STORE_SHARED, (store_label){S("summary-key"), node_name(n)}, key_summary(n),
                 &summary_layout, &d->summary);
    if (d->fresh & DESCRIBE_NAMES)
        store_put(w->view, STORE_LOCAL, (store_label){S("names"), n->command.source}, key_names(n),
                  d->names, NULL);
}
