#include "daemon/reuse/moved.h"

#include "base/path.h"
#include "daemon/graph/keys.h"
#include "daemon/objects/dwarf.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/observers.h"

static bool agree_but_for_debug_info(const work *w, const summary_entry *x, const summary_entry *y,
                                     unsigned sights)
{
    sights &= (unsigned)(x->unseen | y->unseen);
    return !sights || digest_eq(x->blob, y->blob) ||
           digest_eq(observers_positions(w, x->blob, sights),
                     observers_positions(w, y->blob, sights));
}

bool moved_nothing(const work *w, const summary_entry *x, const summary_entry *y, unsigned sights)
{
    return (!(sights & SIGHT_FLAGS) || digest_eq(x->places, y->places)) &&
           agree_but_for_debug_info(w, x, y, sights);
}

typedef struct check {
    const node *node;
    arena arena;
    unsigned sights;
    bool ahead;  /* there is no object yet, so hope for the best */
    digest blob; /* of a stored object */
    str object;  /* or its bytes */
} check;

/* The lowest line of the earlier text that lies in a declaration that has moved; 0 if unknown. */
static uint32_t first_moved(const work *w, const change *c)
{
    arena scratch = {0};
    str before;
    str after;
    uint32_t line = store_get_blob(w->view, &scratch, c->before.summary.places, &before) &&
                            store_get_blob(w->view, &scratch, c->now->entry.summary.places, &after)
                        ? summary_first_moved(before, after)
                        : 0;
    arena_free(&scratch);
    return line;
}

static str source_of(const interface *i, arena *a)
{
    return path_resolve(a, i->directory, i->source);
}

/* Objects are searched for the source's base name, which a link's target may not have. */
static bool has_one_name(const interface *i, arena *a)
{
    str real = files_real_path(i->node->plan->work->services->files, a, source_of(i, a));
    return str_eq(path_base(real), path_base(i->source));
}

static bool ends_folder(str prefix)
{
    return !prefix.len || str_ends(prefix, S("/"));
}

/* Whether a flag such as -ffile-prefix-map=OLD=NEW cuts into the provider's base name, or may join
 * NEW to it. */
static bool renames(const node *n, const interface *provider, arena *a)
{
    const str paths[] = {provider->source, source_of(provider, a)};
    VEC_EACH (flag, n->command.setup->flags) {
        if (flag->role != ROLE_PREFIX_MAP)
            continue;
        str old = str_head(flag->value, str_find(flag->value, S("=")));
        if (ends_folder(old) && !ends_folder(str_tail(flag->value, old.len + 1)))
            return true;
        for (size_t i = 0; i < COUNT_OF(paths); i++) {
            if (str_starts(paths[i], old) && old.len > paths[i].len - path_base(paths[i]).len)
                return true;
        }
    }
    return false;
}

static uint64_t last_line(check *k, str base_name)
{
    const work *w = k->node->plan->work;
    if (!digest_is_set(k->blob))
        return dwarf_last_line(k->object, base_name);
    digest key = key_extent(k->blob, base_name);
    uint64_t line = UINT32_MAX;
    str known;
    if (!(store_get(w->view, &k->arena, STORE_LOCAL, key, &known) && str_to_u64(known, &line)) &&
        (k->object.ptr || store_get_blob(w->view, &k->arena, k->blob, &k->object))) {
        line = dwarf_last_line(k->object, base_name);
        store_put(w->view, STORE_LOCAL, (store_label){S("extent"), k->node->command.source}, key,
                  str_format(&k->arena, "%u", (unsigned)line), NULL);
    }
    return line;
}

static bool shows(check *k, const change *c)
{
    const node *n = k->node;
    const work *w = n->plan->work;
    const summary_entry *now = &c->now->entry.summary;
    if (!agree_but_for_debug_info(w, &c->before.summary, now, k->sights))
        return true;
    if (!(k->sights & SIGHT_FLAGS) || digest_eq(c->before.summary.places, now->places))
        return false;
    if (n->command.product != PRODUCT_OBJECT || n->features.instruments ||
        renames(n, c->now, &k->arena) || !has_one_name(c->now, &k->arena))
        return true;
    return !k->ahead && last_line(k, path_base(c->now->source)) >= first_moved(w, c);
}

/* False if the unit can show no position that an id leaves out. A BMI shows none by itself: it is
 * made again when those below it are, and its importers have their own sights. */
static bool begin(check *k, unsigned of_code)
{
    const node *n = k->node;
    unsigned unseen = 0;
    VEC_EACH (e, n->imports)
        unseen |= e->interface->unseen;
    k->sights = unseen ? observers_sights(n, of_code) & unseen : 0;
    observers_mark(n, k->sights);
    return k->sights && n->command.product != PRODUCT_PRECOMPILED &&
           n->command.product < PRODUCT_BMI;
}

static moved_lines conclude(check *k, changes changed)
{
    moved_lines moved = {0};
    for (size_t i = 0; i < changed.len && !moved.import; i++) {
        if (shows(k, &changed.at[i]))
            moved = (moved_lines){changed.at[i].now, changed.at[i].before.summary.blob};
    }
    arena_free(&k->arena);
    return moved;
}

moved_lines moved_check_result(const node *n, const result_entry *result)
{
    check k = {.node = n, .blob = result->output};
    changes changed = {0};
    if (!begin(&k, (unsigned)result->sights) || basis_compare(n, &k.arena, result->basis, &changed))
        return conclude(&k, changed);
    arena_free(&k.arena);
    return (moved_lines){.import = n->imports.at[0].interface};
}

moved_lines moved_check_object(const node *n, const bmi_set *set, unsigned of_code, str object)
{
    check k = {.node = n, .object = object};
    return conclude(&k, begin(&k, of_code) ? basis_compare_set(&k.arena, set) : (changes){0});
}

moved_lines moved_check_ahead(const node *n, const bmi_set *set)
{
    check k = {.node = n, .ahead = true};
    changes changed = basis_compare_set(&k.arena, set);
    facts_entry read = {0};
    if (changed.len && !facts_load(n->plan->work, &k.arena, n->facts, &read))
        read = (facts_entry){0};
    bool can_show = changed.len && begin(&k, observers_read_code(n, read));
    return conclude(&k, can_show ? changed : (changes){0});
}
