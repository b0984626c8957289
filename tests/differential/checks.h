/* Compares what the splitter says of a text with what Clang says. */
#ifndef TESTS_DIFFERENTIAL_CHECKS_H
#define TESTS_DIFFERENTIAL_CHECKS_H

#include "daemon/summary/keys.h"
#include "tests/differential/ast.h"

/* The splitter's account of a text. */
typedef struct account {
    const marks *marks;
    const bool *is_stateful;  /* by item, as is the next */
    const decl *decls;        /* of those at namespace scope */
    const ast_place *offsets; /* by token */
} account;

/* A global fragment is checked too, but only counts in `unsafe`, since many units share one. */
typedef struct tally {
    size_t declarations; /* items that were compared, members included */
    size_t unread;       /* of those, with no known shape */
    size_t names, plain, inert, stateless;
    size_t unsafe;
} tally;

/* `skimmed` is the AST without the bodies that Clang can skip. Prints each unsafe disagreement,
 * and with `is_verbose` each declaration that was not read. */
tally compare(arena *a, const account *ours, const ast *full, const ast *skimmed, bool is_verbose);

#endif
