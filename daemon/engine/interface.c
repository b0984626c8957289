#include "daemon/engine/interface.h"

#include "daemon/engine/schedule.h"
#include "daemon/graph/keys.h"
#include "daemon/objects/linkage.h"
#include "daemon/reuse/basis.h"
#include "daemon/summary/sight.h"

/* An object may be made from a full BMI, and a header unit has macros, so all their text counts. */
bool interface_goes_by_summary(const node *n, const summary_entry *s)
{
    return digest_is_set(s->blob) && !node_is_exact(n) && !node_is_header_unit(n) &&
           (n->command.product != PRODUCT_FULL_BMI || node_makes_only_bmi(n)) && node_is_cached(n);
}

static digest key_by_summary(const node *n, const summary_entry *s)
{
    bool floats = digest_is_set(s->floating) && !n->features.instruments;
    return key_interface(n, key_variant(floats ? s->floating : s->interface, digest_of(s->traits)));
}

proposal interface_propose(const node *n, const summary_entry *s)
{
    const work *w = n->plan->work;
    proposal p = {.entry = {.meaning = key_meaning(n, s->interface), .summary = *s}};
    if (!interface_goes_by_summary(n, s)) {
        p.entry.id = key_interface(n, key_variant(key_inputs(n), n->facts));
        return p;
    }
    p.key = key_by_summary(n, s);
    arena scratch = {0};
    interface_entry first;
    str linkage;
    p.kept = work_get(w, &scratch, STORE_SHARED, p.key, &interface_layout, &first) &&
             store_get_blob(w->view, &scratch, first.linkage, &linkage);
    /* If the record has been lost, only the same text may have the same id again. */
    p.entry.id = p.kept ? first.id : key_variant(key_variant(p.key, n->source), s->blob);
    if (p.kept)
        p.entry.linkage = first.linkage;
    arena_free(&scratch);
    return p;
}

static void settle(const node *n, proposal *p, arena *a, str linkage)
{
    const work *w = n->plan->work;
    str first = {0};
    if (p->kept && (!store_get_blob(w->view, a, p->entry.linkage, &first) ||
                    linkage_compare(first, linkage, NULL) > LINKAGE_UNREAD)) {
        p->kept = false;
        p->unforeseen = true;
        p->entry.id = key_variant(p->key, digest_of(linkage));
    }
    bool stays = p->kept && (linkage_has_object(first) || !linkage_has_object(linkage));
    if (!stays)
        p->entry.linkage = digest_of(linkage);
    /* A server may be newer than the record, and the result that is about to go there needs it. */
    if (n->plan->dry_run || (stays && !w->remote))
        return;
    store_put_blob(w->view, (store_label){S("linkage"), node_name(n)}, stays ? first : linkage,
                   &p->entry.linkage, NULL);
    if (!digest_is_set(p->key))
        return;
    work_put(w, STORE_SHARED, (store_label){S("interface-id"), node_name(n)}, p->key,
             &interface_layout, &p->entry);
    store_put(w->view, STORE_SHARED, (store_label){S("unit"), node_name(n)}, key_setup(n),
              S("kept"), NULL);
}

void interface_settle(const node *n, proposal *p, str object)
{
    arena scratch = {0};
    if (digest_is_set(p->entry.summary.blob))
        settle(n, p, &scratch, linkage_of(&scratch, object));
    arena_free(&scratch);
}

bool interface_settle_on_stored(const node *n, proposal *p)
{
    const result_entry *result = &n->object.entry;
    store_view *view = n->plan->work->view;
    arena scratch = {0};
    str bytes = {0};
    bool ok = true;
    if (digest_is_set(p->entry.summary.blob) && digest_is_set(result->interface.linkage) &&
        store_get_blob(view, &scratch, result->interface.linkage, &bytes))
        settle(n, p, &scratch, bytes);
    else if ((ok = !digest_is_set(result->output) ||
                   store_get_blob(view, &scratch, result->output, &bytes)))
        interface_settle(n, p, bytes);
    arena_free(&scratch);
    return ok;
}

interface_entry interface_of_blob(const node *n, digest blob, digest meaning)
{
    return (interface_entry){.id = key_variant(blob, key_imports(n)), .meaning = meaning};
}

bool interface_was_ever_stored(const node *n)
{
    arena scratch = {0};
    str mark;
    bool was = store_get(n->plan->work->view, &scratch, STORE_SHARED, key_setup(n), &mark);
    arena_free(&scratch);
    return was;
}

interface *interface_new(node *n, arena *a, const interface_entry *entry)
{
    interface *i = NEW(a, interface);
    i->node = n;
    i->entry = *entry;
    i->entry.below = key_imports(n);
    i->entry.linkage = (digest){0};
    i->entry.summary.traits = str_copy(a, entry->summary.traits);
    i->setup = key_setup(n);
    i->source = n->command.source;
    i->directory = n->command.setup->cwd;
    i->macro_sights = (unsigned)n->object.entry.sights;
    i->imports = node_interfaces(n, a);
    i->unseen =
        (unsigned)entry->summary.unseen | (digest_is_set(entry->summary.places) ? SIGHT_FLAGS : 0U);
    VEC_EACH (import, i->imports) {
        i->unseen |= (*import)->unseen;
        i->pinned |= (*import)->pinned;
    }
    return i;
}

static bool still_stands(const node *n, const interface_entry *entry, const bmi *own)
{
    const interface *i = n->interface;
    if (!i || !digest_eq(i->entry.id, entry->id) || i->imports.len != n->imports.len ||
        !digest_eq(i->entry.summary.blob, entry->summary.blob) ||
        (own && i->own && !digest_eq(own->closure, i->own->closure)) ||
        (own && i->bmis[GRADE_ANY].state == BMI_FAILED))
        return false;
    for (size_t k = 0; k < n->imports.len; k++) {
        if (i->imports.at[k] != n->imports.at[k].interface)
            return false;
    }
    return true;
}

static interface *publish(node *n, const interface_entry *entry, const bmi *own, bool unstored)
{
    interface *i = n->interface;
    if (!still_stands(n, entry, own)) {
        if (i)
            i->compiling = false;
        i = interface_new(n, &n->plan->arena, entry);
        i->basis = basis_key(i, NULL);
        i->unstored = unstored;
        /* A build system's files are one consistent set in any case. */
        i->pinned |= unstored && !n->plan->host->names_bmis;
    }
    i->facts = n->facts;
    if (own)
        i->own = own;
    schedule_publish(n, i);
    return i;
}

interface *interface_publish(node *n, const interface_entry *entry, const bmi *own)
{
    return publish(n, entry, own, false);
}

void interface_publish_unstored(node *n, const bmi *own)
{
    publish(n, &own->entry.interface, own, true);
}
