#include "daemon/query/atlas_order.h"

static void search(atlas_order *order, arena *a, const atlas_unit *root, size_t *followed)
{
    order->rank[root->index] = SIZE_MAX;
    for (const atlas_unit *at = root; at;) {
        if (followed[at->index] == at->unit.imports.len) {
            VEC_PUSH(a, &order->units, at);
            order->rank[at->index] = order->units.len;
            at = order->importer[at->index];
            continue;
        }
        const atlas_unit *provider = at->providers[followed[at->index]++];
        if (provider && !order->rank[provider->index]) {
            order->rank[provider->index] = SIZE_MAX;
            order->importer[provider->index] = at;
            at = provider;
        }
    }
}

atlas_order atlas_order_of(const atlas *t, arena *a, atlas_units roots)
{
    size_t count = t->units.len;
    atlas_order order = {.rank = NEW_ARRAY(a, size_t, count),
                         .importer = NEW_ARRAY(a, const atlas_unit *, count)};
    size_t *followed = NEW_ARRAY(a, size_t, count);
    VEC_EACH (root, roots) {
        if (!order.rank[(*root)->index])
            search(&order, a, *root, followed);
    }
    return order;
}

bool atlas_closes_cycle(const atlas_order *order, const atlas_unit *from, const atlas_unit *to)
{
    return order->rank[to->index] >= order->rank[from->index];
}
