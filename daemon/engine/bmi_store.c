#include "daemon/engine/bmi_store.h"

#include "daemon/graph/keys.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/moved.h"
#include "daemon/summary/sight.h"

static const work *work_of(const bmi_query *q)
{
    return q->interface->node->plan->work;
}

static str suffix_of(const bmi_query *q)
{
    return str_of(q->interface->node->compiler->toolchain.family->bmi_suffix);
}

static digest against(const bmi_query *q)
{
    arena scratch = {0};
    digests closures = {0};
    for (size_t k = 0; k < q->interface->imports.len; k++)
        VEC_PUSH(&scratch, &closures, q->imports[k]->closure);
    digest all = key_set("BMIs", closures);
    arena_free(&scratch);
    return all;
}

digest bmi_store_key(const bmi_query *q)
{
    return key_bmi(q->interface->entry.id, against(q));
}

bmi_query bmi_query_above(const interface *i, const bmi_set *set, arena *a)
{
    return (bmi_query){.interface = i,
                       .imports = bmis_in(set, i->imports, a),
                       .sights = SIGHT_ALL,
                       .unpacks = true};
}

bool bmi_fits(const bmi_query *q, const bmi *b)
{
    return b && digest_eq(b->entry.against, against(q));
}

bmi *bmi_new(const bmi_query *q, arena *a, const bmi_entry *entry, str named)
{
    bmi *b = NEW(a, bmi);
    *b = (bmi){.entry = *entry, .named = named};
    b->entry.against = against(q);
    hasher h = hasher_start("closure");
    hasher_add_digest(&h, entry->blob);
    hasher_add(&h, named);
    hasher_add_digest(&h, b->entry.against);
    b->closure = hasher_finish(&h);
    b->basis = basis_key(q->interface, &(basis_source){b, q->imports});
    for (size_t k = 0; k < q->interface->imports.len; k++)
        b->unsteady |= q->imports[k]->unsteady;
    return b;
}

static bool is_there(const bmi_query *q, digest blob)
{
    const work *w = work_of(q);
    return q->unpacks ? store_unpack(w->view, blob, suffix_of(q), NULL)
                      : store_has_blob(w->local_view, blob);
}

static bool will_do(const bmi_query *q, const bmi_entry *entry)
{
    return !(q->grade == GRADE_WHOLE && entry->stripped) &&
           moved_nothing(work_of(q), &entry->interface.summary, &q->interface->entry.summary,
                         q->sights);
}

static bool get(const bmi_query *q, arena *a, digest key, bmi_entry *entry)
{
    const interface *i = q->interface;
    return !i->unstored && node_is_cached(i->node) &&
           work_get(work_of(q), a, q->unpacks ? STORE_SHARED : STORE_LOCAL, key, &bmi_layout,
                    entry);
}

static void put(const bmi_query *q, digest key, const bmi_entry *entry)
{
    work_put(work_of(q), STORE_SHARED, (store_label){S("interface"), node_name(q->interface->node)},
             key, &bmi_layout, entry);
}

static digest key_of_other(digest key, const interface_entry *of)
{
    return key_variant(key, of->summary.blob);
}

static void use(const bmi_query *q, digest key, const bmi_entry *entry)
{
    arena scratch = {0};
    bmi_entry before;
    if (get(q, &scratch, key, &before) &&
        !digest_eq(before.interface.summary.blob, entry->interface.summary.blob))
        put(q, key_of_other(key, &before.interface), &before);
    put(q, key, entry);
    arena_free(&scratch);
}

void bmi_store_use(const bmi_query *q, const bmi *b)
{
    use(q, bmi_store_key(q), &b->entry);
}

const bmi *bmi_store_find(const bmi_query *q, arena *a)
{
    const bmi *own = bmi_fits(q, q->own) && will_do(q, &q->own->entry) ? q->own : NULL;
    if (own && own->named.len)
        return own;
    digest key = bmi_store_key(q);
    bmi_entry entry;
    if (get(q, a, key, &entry) && will_do(q, &entry) && is_there(q, entry.blob))
        return bmi_new(q, a, &entry, S(""));
    if (q->unpacks && get(q, a, key_of_other(key, &q->interface->entry), &entry) &&
        will_do(q, &entry) && is_there(q, entry.blob)) {
        use(q, key, &entry);
        return bmi_new(q, a, &entry, S(""));
    }
    return own && is_there(q, own->entry.blob) ? own : NULL;
}

bmi *bmi_store_adopt(const bmi_query *q, arena *a, str file, bool shared, error *err)
{
    const interface *i = q->interface;
    const work *w = work_of(q);
    bmi_entry entry = {
        .name = i->node->unit.name, .source = i->source, .setup = i->setup, .interface = i->entry};
    entry.interface.summary.traits = str_copy(a, i->entry.summary.traits);
    if (!store_adopt(shared ? w->view : w->local_view, (store_label){S("bmi"), node_name(i->node)},
                     file, suffix_of(q), &entry.blob, err))
        return NULL;
    for (size_t k = 0; k < i->imports.len; k++)
        VEC_PUSH(a, &entry.imports,
                 (bmi_import_entry){i->imports.at[k]->node->unit.name, q->imports[k]->named});
    return bmi_new(q, a, &entry, S(""));
}

bool bmi_store_has_equal(const bmi_query *q)
{
    const work *w = work_of(q);
    arena scratch = {0};
    digest key = bmi_store_key(q);
    bmi_entry entry;
    bool has =
        get(q, &scratch, key, &entry) && will_do(q, &entry) && store_has_blob(w->view, entry.blob);
    /* A server may be newer than that BMI. */
    if (has && w->remote) {
        str value = fields_encode(&scratch, &bmi_layout, &entry);
        store_share_blob(w->view, entry.blob);
        store_share_blob(w->view, entry.interface.summary.blob);
        store_put_first(w->view, &scratch,
                        (store_label){S("interface"), node_name(q->interface->node)}, key, &value,
                        NULL);
    }
    arena_free(&scratch);
    return has;
}

/* Another request or machine may have got there first. */
void bmi_store_offer(const bmi_query *q, const bmi *b)
{
    const work *w = work_of(q);
    arena scratch = {0};
    digest key = bmi_store_key(q);
    str value = fields_encode(&scratch, &bmi_layout, &b->entry);
    bmi_entry first;
    if (store_put_first(w->view, &scratch,
                        (store_label){S("interface"), node_name(q->interface->node)}, key, &value,
                        NULL) &&
        !(fields_decode(&scratch, &bmi_layout, value, &first) &&
          digest_eq(first.blob, b->entry.blob))) {
        bool stays = digest_is_set(first.blob) &&
                     (store_has_blob(w->view, first.blob) || is_there(q, first.blob));
        put(q, stays ? key_of_other(key, &b->entry.interface) : key, &b->entry);
    }
    arena_free(&scratch);
}

const bmi **bmi_store_survey(const plan *p, arena *a)
{
    interfaces all = {0};
    VEC_EACH (n, p->nodes) {
        if ((*n)->imported && outcome_is_good((*n)->outcome))
            VEC_PUSH(a, &all, (*n)->interface);
    }
    all = interfaces_in_order(all, a);
    const bmi **found = NEW_ARRAY(a, const bmi *, p->nodes.len);
    VEC_EACH (each, all) {
        const interface *i = *each;
        bmi_query q = {i, GRADE_ANY, NEW_ARRAY(a, const bmi *, i->imports.len), i->own, 0, false};
        bool possible = true;
        for (size_t k = 0; k < i->imports.len; k++)
            possible &= (q.imports[k] = found[i->imports.at[k]->node->index]) != NULL;
        found[i->node->index] = possible ? bmi_store_find(&q, a) : NULL;
    }
    return found;
}
