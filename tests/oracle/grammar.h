/* The generator's grammar, as read from the files *.txt of a folder. grammar/README.md describes
 * the notation. */
#ifndef TESTS_ORACLE_GRAMMAR_H
#define TESTS_ORACLE_GRAMMAR_H

#include "base/map.h"

typedef struct alternative {
    uint64_t weight;
    strs guards; /* each is NAME or NAME=VALUE, perhaps after a `!` */
    str text;
} alternative;

typedef struct rule {
    str name;
    strs parameters;
    VEC(alternative) alternatives;
} rule;

typedef struct grammar {
    map rules;
    map macros; /* the compiler's own, from a name to a str */
} grammar;

/* `macros` is the output of the compiler's -dM -E. */
grammar grammar_read(arena *a, str dir, str macros);
/* `text` starts with a bracket. Moves past its match, and returns the parts that `|` separates. */
strs grammar_split(arena *a, str *text);

#endif
