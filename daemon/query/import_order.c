#include "daemon/query/import_order.h"

static void search(import_order *order, arena *a, const snapshot_unit *root, size_t *followed)
{
    order->rank[root->index] = SIZE_MAX;
    for (const snapshot_unit *at = root; at;) {
        if (followed[at->index] == at->unit.imports.len) {
            VEC_PUSH(a, &order->units, at);
            order->rank[at->index] = order->units.len;
            at = order->importer[at->index];
            continue;
        }
        const snapshot_unit *provider = at->providers[followed[at->index]++];
        if (provider && !order->rank[provider->index]) {
            order->rank[provider->index] = SIZE_MAX;
            order->importer[provider->index] = at;
            at = provider;
        }
    }
}

import_order import_order_of(const snapshot *t, arena *a, snapshot_units roots)
{
    size_t count = t->units.len;
    import_order order = {.rank = NEW_ARRAY(a, size_t, count),
                          .importer = NEW_ARRAY(a, const snapshot_unit *, count)};
    size_t *followed = NEW_ARRAY(a, size_t, count);
    VEC_EACH (root, roots) {
        if (!order.rank[(*root)->index])
            search(&order, a, *root, followed);
    }
    return order;
}

bool import_order_closes_cycle(const import_order *order, const snapshot_unit *from,
                               const snapshot_unit *to)
{
    return order->rank[to->index] >= order->rank[from->index];
}
