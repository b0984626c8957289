#include "daemon/reuse/basis.h"

#include "daemon/graph/keys.h"

digest basis_digest_of(basis_links links)
{
    arena scratch = {0};
    digests keys = {0};
    VEC_EACH (link, links)
        VEC_PUSH(&scratch, &keys, link->basis);
    digest all = key_set("bases", keys);
    arena_free(&scratch);
    return all;
}

static basis_links links_to(interfaces imports, const bmi **bmis, arena *a)
{
    basis_links links = {NEW_ARRAY(a, basis_link, imports.len), imports.len, imports.len};
    for (size_t k = 0; k < imports.len; k++)
        links.at[k] = (basis_link){node_stored_name(imports.at[k]->node),
                                   bmis ? bmis[k]->basis : imports.at[k]->basis};
    return links;
}

static basis_entry entry_of(const interface *i, const basis_source *of, arena *a)
{
    const interface_entry *text = of ? &of->own->entry.interface : &i->entry;
    return (basis_entry){.setup = i->setup,
                         .id = i->entry.id,
                         .summary = text->summary,
                         .imports = links_to(i->imports, of ? of->imports : NULL, a)};
}

digest basis_key(const interface *i, const basis_source *of)
{
    arena scratch = {0};
    basis_entry entry = entry_of(i, of, &scratch);
    hasher h = work_key("basis");
    hasher_add_digest(&h, entry.id);
    hasher_add_digest(&h, entry.summary.blob);
    hasher_add_digest(&h, entry.summary.places);
    hasher_add_digest(&h, basis_digest_of(entry.imports));
    arena_free(&scratch);
    return hasher_finish(&h);
}

basis_links basis_of_imports(const node *n, arena *a)
{
    return links_to(node_interfaces(n, a), NULL, a);
}

static void record(interface *i, const bmi_set *set)
{
    const work *w = i->node->plan->work;
    const bmi *b = set ? bmi_in(set, i) : NULL;
    bool is_present = !b || digest_eq(b->basis, i->basis);
    digest key = b ? b->basis : i->basis;
    if (is_present && i->recorded)
        return;
    arena scratch = {0};
    str known;
    if (!store_get(w->view, &scratch, STORE_LOCAL, key, &known)) {
        basis_entry entry =
            entry_of(i, is_present ? NULL : &(basis_source){b, bmis_in(set, i->imports, &scratch)},
                     &scratch);
        entry.linkage = i->node->object.entry.interface.linkage;
        work_put(w, STORE_SHARED, (store_label){S("basis"), node_name(i->node)}, key, &basis_layout,
                 &entry);
    }
    if (is_present)
        i->recorded = true;
    arena_free(&scratch);
}

basis_links basis_record(const node *n, arena *a, const bmi_set *set)
{
    arena scratch = {0};
    interfaces direct = set ? set->direct : node_interfaces(n, &scratch);
    interfaces all = set ? set->all : interfaces_in_order(direct, &scratch);
    for (size_t k = 0; k < all.len && !n->plan->uncached && !node_is_exact(n); k++)
        record(all.at[k], set);
    basis_links links = links_to(direct, set ? bmis_in(set, direct, &scratch) : NULL, a);
    arena_free(&scratch);
    return links;
}

/* Many importers ask for the same few, so the plan remembers them. NULL if it is lost. */
static const basis_entry *load(plan *p, digest key)
{
    pthread_mutex_lock(&p->lock);
    const basis_entry *known = map_get(&p->bases, digest_str(&key));
    pthread_mutex_unlock(&p->lock);
    arena scratch = {0};
    str bytes;
    if (!known && store_get(p->work->view, &scratch, STORE_SHARED, key, &bytes)) {
        pthread_mutex_lock(&p->lock);
        arena *a = &p->bases_arena;
        basis_entry *entry = NEW(a, basis_entry);
        if (fields_decode(a, &basis_layout, str_copy(a, bytes), entry)) {
            map_put(&p->bases, str_copy(a, digest_str(&key)), entry);
            known = entry;
        }
        pthread_mutex_unlock(&p->lock);
    }
    arena_free(&scratch);
    return known;
}

/* Links are mostly in the same order as the imports. */
static const basis_link *find_link(basis_links links, size_t place, str name)
{
    for (size_t k = 0; k < links.len; k++) {
        const basis_link *link = &links.at[(place + k) % links.len];
        if (str_eq(link->name, name))
            return link;
    }
    return NULL;
}

static bool compare_imports(plan *p, interfaces now, basis_links before, map *seen, changes *found)
{
    if (now.len != before.len)
        return false;
    for (size_t k = 0; k < now.len; k++) {
        const interface *i = now.at[k];
        const basis_link *link = find_link(before, k, node_stored_name(i->node));
        if (!link)
            return false;
        if (digest_eq(link->basis, i->basis) || !map_add(seen, digest_str(&i->basis)))
            continue;
        const basis_entry *entry = load(p, link->basis);
        if (!entry || !digest_eq(entry->setup, i->setup))
            return false;
        VEC_PUSH(seen->arena, found, (change){i, *entry});
    }
    return true;
}

bool basis_compare(const node *n, arena *a, basis_links before, changes *found)
{
    map seen = {.arena = a};
    *found = (changes){0};
    bool comparable = compare_imports(n->plan, node_interfaces(n, a), before, &seen, found);
    for (size_t k = 0; comparable && k < found->len; k++)
        comparable = compare_imports(n->plan, found->at[k].now->imports,
                                     found->at[k].before.imports, &seen, found);
    return comparable;
}

changes basis_compare_set(arena *a, const bmi_set *set)
{
    changes found = {0};
    VEC_EACH (i, set->all) {
        const summary_entry *made_from = &bmi_in(set, *i)->entry.interface.summary;
        if (!digest_eq(made_from->blob, (*i)->entry.summary.blob) ||
            !digest_eq(made_from->places, (*i)->entry.summary.places))
            VEC_PUSH(a, &found, (change){*i, {.id = (*i)->entry.id, .summary = *made_from}});
    }
    return found;
}
