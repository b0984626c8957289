/* Derives a tree of sources from the grammar, and remembers each decision that it took. An edit
 * takes one decision otherwise and keeps all others, so it is small and nearly always compiles. */
#ifndef TESTS_ORACLE_DERIVE_H
#define TESTS_ORACLE_DERIVE_H

#include "tests/oracle/grammar.h"
#include "tests/oracle/snapshot.h"

typedef struct generator {
    grammar grammar;
    uint64_t random;
    map edits; /* how often each site was edited */
} generator;

typedef struct decision {
    uint64_t path;  /* identifies it from one derivation to the next */
    uint64_t value; /* identifies the option that was taken */
    uint64_t site;  /* where the grammar asks for it, and where it calls that rule */
    str rule;
    uint64_t odds; /* those of its file to be edited; 0 if there was no other option */
    bool in_body;  /* the variable of that name was set */
} decision;

typedef struct derivation {
    arena arena;
    uint64_t seed;
    VEC(decision) decisions;
    snapshot files;
    str edited; /* the rule in which the edit was made */
} derivation;

derivation derive_tree(generator *g);
/* The result has other files than `from`, and shares no memory with it. */
derivation derive_edit(generator *g, const derivation *from);

#endif
