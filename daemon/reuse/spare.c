#include "daemon/reuse/spare.h"

#include "daemon/graph/keys.h"
#include "daemon/objects/linkage.h"
#include "daemon/reuse/observers.h"

bool spare_may_apply(const node *n)
{
    return n->plan->spare && !node_is_exact(n) && n->imports.len &&
           n->command.language == LANGUAGE_CXX && node_is_cached(n);
}

bool spare_applies(const node *n)
{
    return spare_may_apply(n) && digest_is_set(n->facts);
}

static void record(const node *n, store_scope scope)
{
    work_put(n->plan->work, scope, (store_label){S("baseline"), n->command.source}, key_baseline(n),
             &baseline_layout, &(baseline_entry){.compile_key = n->object.key});
}

void spare_record(const node *n)
{
    if (spare_applies(n))
        record(n, STORE_SHARED);
}

void spare_record_hit(const node *n)
{
    if (!spare_applies(n))
        return;
    arena scratch = {0};
    baseline_entry last;
    if (work_get(n->plan->work, &scratch, STORE_LOCAL, key_baseline(n), &baseline_layout, &last) &&
        !digest_eq(last.compile_key, n->object.key))
        record(n, STORE_LOCAL);
    arena_free(&scratch);
}

static bool add_import(sparing *s, const interface *i, const change *c, unsigned sights)
{
    const work *w = s->node->plan->work;
    summaries *all = &w->services->summaries;
    const summary *now = summaries_get(all, w->view, i->entry.summary.blob);
    reach_import import = {node_stored_name(i->node), now, now};
    if (!now || i->opaque ||
        (c && node_is_header_unit(i->node) && !digest_eq(c->before.id, i->entry.id)))
        return false;
    if (c && !digest_eq(c->before.summary.blob, i->entry.summary.blob)) {
        const summary *old = summaries_get(all, w->view, c->before.summary.blob);
        /* Its warnings would be shown again with places that may have moved. */
        if (!old || summary_is_cited(old, s->result.err))
            return false;
        import.before = sight_apply(s->arena, old, sights);
        import.after = sight_apply(s->arena, now, sights);
    }
    VEC_PUSH(s->arena, &s->imports, import);
    return true;
}

bool spare_begin(sparing *s, node *n, arena *a, digest named)
{
    const work *w = n->plan->work;
    *s = (sparing){.node = n, .arena = a};
    baseline_entry baseline;
    if (!work_get(w, a, STORE_SHARED, key_baseline(n), &baseline_layout, &baseline) ||
        !work_get(w, &n->arena, STORE_SHARED, baseline.compile_key, &result_layout, &s->result) ||
        (!n->plan->dry_run && !digest_eq(s->result.files, named)) ||
        !basis_compare(n, a, s->result.basis, &s->changed))
        return false;
    map changed = {.arena = a};
    VEC_EACH (c, s->changed)
        map_put(&changed, digest_str(&c->now->basis), c);
    unsigned sights = observers_sights(n, (unsigned)s->result.sights);
    observers_mark(n, sights);
    interfaces below = node_interfaces_below(n, a);
    VEC_EACH (i, below) {
        if (!add_import(s, *i, map_get(&changed, digest_str(&(*i)->basis)), sights))
            return false;
    }
    return true;
}

spare_verdict spare_check_reach(const sparing *s, str names)
{
    spare_verdict v = {0};
    v.kind = reach_is_unaffected(&s->node->arena, names, s->imports.at, s->imports.len, &v.chain)
                 ? SPARE_UNAFFECTED
                 : SPARE_REACHED;
    return v;
}

/* The object is read only if an import's symbols differ. */
static linkage_change compare_objects(const sparing *s, const change *c, str *object)
{
    const plan *p = s->node->plan;
    store_view *view = p->work->view;
    digest now = c->now->node->object.entry.interface.linkage;
    /* A dry run has no object for a unit that it would compile, and hopes for the best. */
    if (digest_eq(c->before.id, c->now->entry.id) || (p->dry_run && !digest_is_set(now)))
        return LINKAGE_HOLDS;
    bool same = digest_eq(c->before.linkage, now);
    arena scratch = {0};
    str before;
    str after;
    linkage_change found = LINKAGE_UNREAD;
    if (store_get_blob(view, &scratch, now, &after) &&
        (same || store_get_blob(view, &scratch, c->before.linkage, &before)) &&
        (same || object->ptr || !digest_is_set(s->result.output) ||
         store_get_blob(view, s->arena, s->result.output, object)))
        found = linkage_compare(same ? after : before, after, object);
    arena_free(&scratch);
    return found;
}

spare_verdict spare_check_objects(const sparing *s)
{
    static const spare_finding findings[] = {[LINKAGE_UNREAD] = SPARE_UNREAD,
                                             [LINKAGE_INITIALIZER] = SPARE_INITIALIZER,
                                             [LINKAGE_SYMBOL] = SPARE_SYMBOL};
    str object = {0};
    VEC_EACH (c, s->changed) {
        linkage_change found = compare_objects(s, c, &object);
        if (found != LINKAGE_HOLDS)
            return (spare_verdict){.kind = findings[found], .provider = c->now->node};
    }
    return (spare_verdict){.kind = SPARE_UNAFFECTED};
}
