/* The seeded mutator: one random edit to one file. */
#ifndef TESTS_ORACLE_MUTATE_H
#define TESTS_ORACLE_MUTATE_H

#include "tests/oracle/pieces.h"
#include "tests/oracle/snapshot.h"

typedef struct mutator {
    uint64_t random;
    bool declarations; /* most edits add, remove, reorder or alter declarations */

    /* For the edit in hand. */
    arena *arena;
    pieces file;
    pieces other; /* any file of the tree, as a source of names */
} mutator;

/* Edits one of the files at `paths`, and returns the name of the kind of edit. */
const char *mutate(mutator *m, arena *a, snapshot files, strs paths);

/* The rest serves the tables of mutations. */

typedef struct mutation {
    const char *name;
    unsigned weight;
    piece_kind target;
    /* Gives the file's new text. One that is unchanged is drawn again. */
    str (*apply)(mutator *m, str piece, piece_kind kind);
} mutation;

/* Each ends with a row that has no name. */
extern const mutation text_mutations[], declaration_mutations[];

size_t mutator_below(mutator *m, size_t bound);
/* The empty string if the list is empty. */
str mutator_pick(mutator *m, strs list);
/* One of the choices that `|` separates. */
str mutator_choose(mutator *m, const char *choices);
/* A name that is no keyword. */
str mutator_name(mutator *m, const pieces *from);
/* Fills in a pattern: $N a name of the tree, $F a fresh one, $T a built-in type, $V a number. */
str mutator_fill(mutator *m, str pattern);
/* `text` with its slice `piece` replaced. */
str mutator_splice(mutator *m, str text, str piece, str replacement);
/* The file with `added` before `piece`, and then a space or a new line. */
str mutator_insert(mutator *m, str piece, str added);

str mutate_delete(mutator *m, str piece, piece_kind kind);
/* Moves the piece before another of its kind, most often a near one. */
str mutate_move(mutator *m, str piece, piece_kind kind);

#endif
