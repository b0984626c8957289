#include "daemon/query/timings.h"

#include "base/path.h"

#include <stdlib.h>

const uint64_t *timings_load(const work *w, const snapshot *t, arena *a)
{
    uint64_t *times = NEW_ARRAY(a, uint64_t, t->units.len);
    map library = {.arena = a};
    VEC_EACH (u, t->units) {
        if ((*u)->origin == ORIGIN_LIBRARY)
            map_put(&library, (*u)->unit.name, (void *)*u);
    }
    db_rows rows = DB_RUN(w->services->db, a, "times_of_tree", DB_TEXT(w->root));
    VEC_EACH (row, rows) {
        str source = (*row)[0].text;
        const snapshot_unit *u = map_get(&t->by_path, source);
        /* Libraries name the source of each of their modules after it. */
        if (!u && !path_is_under(source, w->root))
            u = map_get(&library, path_without_extension(path_base(source)));
        if (u)
            times[u->index] = (uint64_t)(*row)[1].number;
    }
    return times;
}

/* The slowest chain that ends at a unit. */
typedef struct chain {
    uint64_t milliseconds, length;
    const snapshot_unit *previous;
} chain;

static bool is_slower(const chain *x, const chain *y)
{
    return x->milliseconds != y->milliseconds ? x->milliseconds > y->milliseconds
                                              : x->length > y->length;
}

snapshot_units timings_critical_path(const snapshot *t, arena *a, const import_order *order,
                                     const uint64_t *times)
{
    chain *chains = NEW_ARRAY(a, chain, t->units.len);
    const snapshot_unit *end = NULL;
    VEC_EACH (each, order->units) {
        const snapshot_unit *u = *each;
        chain best = {0};
        for (size_t i = 0; i < u->unit.imports.len; i++) {
            const snapshot_unit *provider = u->providers[i];
            const chain *its = provider ? &chains[provider->index] : NULL;
            if (its && is_slower(its, &best))
                best = (chain){its->milliseconds, its->length, provider};
        }
        chains[u->index] =
            (chain){best.milliseconds + times[u->index], best.length + 1, best.previous};
        if (!end || is_slower(&chains[u->index], &chains[end->index]))
            end = u;
    }
    size_t length = end ? chains[end->index].length : 0;
    snapshot_units path = {NEW_ARRAY(a, const snapshot_unit *, length), length, length};
    for (; end; end = chains[end->index].previous)
        path.at[--length] = end;
    return path;
}

enum { BATCH = 64 };

/* Each unit of the batch has one bit, which passes from providers to their importers. */
static void add_importers(const import_order *whole, cost *batch, size_t count, uint64_t *bits,
                          const uint64_t *times)
{
    memset(bits, 0, whole->units.len * sizeof *bits);
    for (size_t i = 0; i < count; i++)
        bits[batch[i].unit->index] = UINT64_C(1) << i;
    VEC_EACH (each, whole->units) {
        const snapshot_unit *u = *each;
        uint64_t inherited = 0;
        for (size_t i = 0; i < u->unit.imports.len; i++)
            inherited |= u->providers[i] ? bits[u->providers[i]->index] : 0;
        inherited &= ~bits[u->index];
        bits[u->index] |= inherited;
        for (; inherited; inherited &= inherited - 1) {
            cost *c = &batch[__builtin_ctzll(inherited)];
            c->importers++;
            c->milliseconds += times[u->index];
        }
    }
}

static int dearest_first(const void *left, const void *right)
{
    const cost *x = left;
    const cost *y = right;
    if (x->milliseconds != y->milliseconds)
        return x->milliseconds > y->milliseconds ? -1 : 1;
    if (x->importers != y->importers)
        return x->importers > y->importers ? -1 : 1;
    return str_compare(x->unit->path, y->unit->path);
}

costs timings_costs(const snapshot *t, arena *a, snapshot_units units, const uint64_t *times)
{
    costs all = {0};
    VEC_EACH (u, units) {
        if ((*u)->imported && (*u)->origin != ORIGIN_LIBRARY)
            VEC_PUSH(a, &all, (cost){*u, 0, times[(*u)->index]});
    }
    import_order whole = import_order_of(t, a, t->units);
    uint64_t *bits = NEW_ARRAY(a, uint64_t, t->units.len);
    for (size_t done = 0; done < all.len; done += BATCH)
        add_importers(&whole, all.at + done, all.len - done < BATCH ? all.len - done : BATCH, bits,
                      times);
    if (all.len)
        qsort(all.at, all.len, sizeof(cost), dearest_first);
    return all;
}
