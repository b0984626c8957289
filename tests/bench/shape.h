/* A seeded graph of imports with the proportions of a real tree. */
#ifndef TESTS_BENCH_SHAPE_H
#define TESTS_BENCH_SHAPE_H

#include "base/str.h"

typedef struct shape {
    const char *name;
    size_t units;
    size_t bytes;       /* of the median unit */
    size_t direct;      /* imports of the median unit */
    size_t most_direct; /* of any unit */
    size_t transitive;  /* imports of the median unit, direct or not */
    size_t depth;       /* units on the longest chain */
    size_t leaves;      /* units that nobody imports */
    bool separate;      /* the leaves are implementation units, and hold the code */
} shape;

typedef struct node {
    VEC(size_t) imports; /* earlier nodes; an implementation unit's interface is the first */
    uint64_t *closure;   /* a bit for each interface that it imports, directly or not */
    size_t transitive, depth;
    size_t dependents; /* nodes that have it in their closure */
} node;

/* The interfaces come first, then the leaves, and last the unit with `main`. */
typedef struct graph {
    shape shape;
    node *nodes;
    size_t interfaces;
    size_t hub; /* the interface on which nearest to a sixth of the tree depends; main imports it */
} graph;

/* The same proportions with another number of units. */
shape shape_resize(shape s, size_t units);
graph shape_draw(arena *a, shape s, uint64_t seed);

size_t draw_below(uint64_t *state, size_t bound);
/* A number from a log-normal distribution, at least 1. */
size_t draw_around(uint64_t *state, double median);
/* Sorts the values. */
size_t median_of(size_t *values, size_t count);

#endif
