/* Each unit draws how many modules it imports directly, and how many in all, and then picks earlier
 * interfaces that keep it within both. The first interfaces form the longest chain. As picks fall
 * short of what was drawn, the draws are scaled until the medians are the shape's. */
#include "tests/bench/shape.h"

#include <math.h>
#include <stdlib.h>

enum { TRIES_FOR_EACH_IMPORT = 12, CALIBRATION_ROUNDS = 40 };

/* SplitMix64. */
size_t draw_below(uint64_t *state, size_t bound)
{
    uint64_t x = *state += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return bound ? (x ^ x >> 31) % bound : 0;
}

static double draw_fraction(uint64_t *state)
{
    return (double)draw_below(state, 1 << 30) / (1 << 30);
}

size_t draw_around(uint64_t *state, double median)
{
    double nearly_normal = -2;
    for (int i = 0; i < 4; i++)
        nearly_normal += draw_fraction(state);
    return (size_t)fmax(1, round(median * exp(1.3 * nearly_normal)));
}

static int compare_sizes(const void *x, const void *y)
{
    size_t first = *(const size_t *)x;
    size_t second = *(const size_t *)y;
    return (first > second) - (first < second);
}

size_t median_of(size_t *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_sizes);
    return values[count / 2];
}

static size_t least(size_t x, size_t y)
{
    return x < y ? x : y;
}

shape shape_resize(shape s, size_t units)
{
    s.leaves = 1 + (s.leaves - 1) * units / s.units;
    size_t interfaces = units - s.leaves;
    s.most_direct = least(s.most_direct, s.most_direct * units / s.units + 1);
    s.transitive = least(s.transitive, interfaces / 2 + 1);
    s.direct = least(s.direct, s.transitive / 2 + 1);
    s.depth = least(s.depth, interfaces / 3 + 2);
    s.units = units;
    return s;
}

typedef struct drawing {
    arena *arena;
    graph graph;
    uint64_t state;
    size_t words;              /* of a closure */
    double direct, transitive; /* the medians to draw around */
    bool *imported;
    size_t unimported; /* every interface before this one is imported */
} drawing;

static bool reaches(const node *n, size_t interface)
{
    return n->closure[interface / 64] >> interface % 64 & 1;
}

static size_t transitive_with(const drawing *d, const node *n, size_t import)
{
    const uint64_t *more = d->graph.nodes[import].closure;
    size_t count = n->transitive + !reaches(n, import);
    for (size_t i = 0; i <= import / 64; i++) {
        uint64_t fresh = more[i] & ~n->closure[i];
        count += fresh ? (size_t)__builtin_popcountll(fresh) : 0;
    }
    return count;
}

static void add_import(drawing *d, node *n, size_t import)
{
    VEC_EACH (known, n->imports) {
        if (*known == import)
            return;
    }
    const node *other = &d->graph.nodes[import];
    VEC_PUSH(d->arena, &n->imports, import);
    n->transitive = transitive_with(d, n, import);
    for (size_t i = 0; i <= import / 64; i++)
        n->closure[i] |= other->closure[i];
    n->closure[import / 64] |= UINT64_C(1) << import % 64;
    if (n->depth <= other->depth)
        n->depth = other->depth + 1;
    d->imported[import] = true;
}

/* Early interfaces are the tree's foundations, and are picked most. */
static size_t draw_candidate(drawing *d, size_t below, size_t try)
{
    while (d->unimported < below && d->imported[d->unimported])
        d->unimported++;
    if (try == 0 && d->unimported < below)
        return d->unimported;
    return (size_t)((double)below * pow(draw_fraction(&d->state), 2));
}

static void draw_imports(drawing *d, size_t at)
{
    const graph *g = &d->graph;
    node *n = &g->nodes[at];
    size_t below = least(at, g->interfaces);
    size_t direct = least(draw_around(&d->state, d->direct), g->shape.most_direct);
    size_t transitive = draw_around(&d->state, d->transitive);
    /* The chain leaves room for main above it. */
    size_t deepest = g->shape.depth - 1;
    bool implements = at >= g->interfaces && g->shape.separate;
    if (implements)
        add_import(d, n, (at - g->interfaces) % g->interfaces);
    else if (at > 0 && at < deepest)
        add_import(d, n, at - 1);
    for (size_t try = 0; below && try < TRIES_FOR_EACH_IMPORT * direct; try++) {
        size_t import = draw_candidate(d, below, try);
        const node *other = &g->nodes[import];
        /* GCC 12 refuses an implementation unit that imports an importer of its module. */
        if (implements && reaches(other, n->imports.at[0]))
            continue;
        if (n->imports.len < direct && other->depth < deepest && other->transitive < transitive &&
            transitive_with(d, n, import) <= transitive)
            add_import(d, n, import);
    }
}

static void choose_hub(graph *g)
{
    for (size_t at = 0; at < g->shape.units; at++) {
        for (size_t word = 0; word * 64 < g->interfaces; word++) {
            for (uint64_t bits = g->nodes[at].closure[word]; bits; bits &= bits - 1)
                g->nodes[word * 64 + (size_t)__builtin_ctzll(bits)].dependents++;
        }
    }
    long best = (long)g->shape.units;
    for (size_t i = 0; i < g->interfaces; i++) {
        long off = labs((long)g->nodes[i].dependents + 1 - (long)g->shape.units / 6);
        if (off < best) {
            best = off;
            g->hub = i;
        }
    }
    g->nodes[g->hub].dependents++;
}

/* It tops the chain, takes what nobody else imports, and has the most imports. */
static void draw_main(drawing *d)
{
    graph *g = &d->graph;
    node *n = &g->nodes[g->shape.units - 1];
    add_import(d, n, g->hub);
    add_import(d, n, g->shape.depth - 2);
    for (size_t i = 0; i < g->interfaces; i++) {
        if (!d->imported[i])
            add_import(d, n, i);
    }
    while (n->imports.len < least(g->shape.most_direct, g->interfaces))
        add_import(d, n, draw_below(&d->state, g->interfaces));
}

static void draw_graph(drawing *d, shape s, uint64_t seed)
{
    d->graph = (graph){s, NEW_ARRAY(d->arena, node, s.units), s.units - s.leaves, 0};
    d->words = d->graph.interfaces / 64 + 1;
    d->imported = NEW_ARRAY(d->arena, bool, s.units);
    d->unimported = 0;
    for (size_t at = 0; at < s.units; at++)
        d->graph.nodes[at] = (node){.closure = NEW_ARRAY(d->arena, uint64_t, d->words), .depth = 1};
    for (size_t at = 0; at + 1 < s.units; at++) {
        /* With a sequence for each unit, a small change of scale makes a small change of graph. */
        d->state = seed << 32 | at;
        draw_imports(d, at);
    }
    choose_hub(&d->graph);
    draw_main(d);
}

graph shape_draw(arena *a, shape s, uint64_t seed)
{
    drawing d = {.direct = (double)s.direct, .transitive = (double)s.transitive};
    size_t *counts = NEW_ARRAY(a, size_t, 2 * s.units);
    for (int round = 1;; round++) {
        arena attempt = {0};
        d.arena = &attempt;
        draw_graph(&d, s, seed);
        for (size_t at = 0; at < s.units; at++) {
            counts[at] = d.graph.nodes[at].imports.len;
            counts[s.units + at] = d.graph.nodes[at].transitive;
        }
        size_t direct = median_of(counts, s.units);
        size_t transitive = median_of(counts + s.units, s.units);
        if ((direct == s.direct && transitive == s.transitive) || round == CALIBRATION_ROUNDS) {
            arena_adopt(a, &attempt);
            return d.graph;
        }
        d.direct *= sqrt((double)s.direct / fmax(1, (double)direct));
        d.transitive *= sqrt((double)s.transitive / fmax(1, (double)transitive));
        arena_free(&attempt);
    }
}
