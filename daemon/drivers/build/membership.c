#include "daemon/drivers/build/membership.h"

#include "base/path.h"
#include "daemon/watch/tree.h"

bool membership_has(const work *w, const settings_target *target, str source)
{
    VEC_EACH (pattern, target->sources) {
        if (path_is_under(source, w->root) && tree_matches(*pattern, path_shorten(w->root, source)))
            return true;
    }
    return false;
}

static void add_used(const work *w, const settings_target *target, map *seen,
                     settings_targets *order)
{
    for (size_t i = target->uses.len; i-- > 0;) {
        const settings_target *used = settings_find_target(&w->settings, target->uses.at[i]);
        if (!map_add(seen, used->name))
            continue;
        add_used(w, used, seen, order);
        VEC_PUSH(seen->arena, order, *used);
    }
}

settings_targets membership_used(const work *w, arena *a, const settings_target *target)
{
    map seen = {.arena = a};
    settings_targets backwards = {0};
    settings_targets order = {0};
    add_used(w, target, &seen, &backwards);
    for (size_t i = backwards.len; i-- > 0;)
        VEC_PUSH(a, &order, backwards.at[i]);
    return order;
}

size_t membership_affinity(const work *w, arena *a, str importer, str provider)
{
    size_t best = 0;
    VEC_EACH (target, w->settings.targets) {
        if (!membership_has(w, target, importer))
            continue;
        if (membership_has(w, target, provider))
            return 2;
        settings_targets used = membership_used(w, a, target);
        VEC_EACH (library, used)
            best |= membership_has(w, library, provider);
    }
    return best;
}
