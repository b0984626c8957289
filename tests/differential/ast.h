/* The declarations in the output of `clang -Xclang -ast-dump=json`. A dump can have gigabytes, so
 * it is read as a stream, and all that is within statements and expressions is folded into flags.
 */
#ifndef TESTS_DIFFERENTIAL_AST_H
#define TESTS_DIFFERENTIAL_AST_H

#include "base/map.h"

#include <stdio.h>

/* A place in the main file, as one more than its offset; 0 for any other. */
typedef uint32_t ast_place;

typedef struct ast_node {
    str kind, name;
    str type;                  /* of a variable or an alias, without its aliases */
    str id, previous, context; /* `context` is set where it is not the node that holds this one */
    ast_place at, first, last; /* its name, and its first and last tokens */
    ast_place body_last;       /* the last token of a function's body */
    struct ast_node *parent, *child, *next;
    bool is_implicit, is_instantiated; /* not written there */
    bool is_inline, is_constexpr, is_static, is_extern, is_scoped, has_initializer;
    bool has_code;        /* something within it is neither a literal nor arithmetic */
    bool has_active_attr; /* such as `constructor` */
    bool is_always_inline;
} ast_node;

typedef struct ast {
    ast_node *root; /* NULL if the dump could not be read */
    map by_id;
} ast;

ast ast_read(arena *a, FILE *dump, str main_file);

/* Whether its kind is among those that the space-separated list has. */
bool ast_is(const ast_node *n, const char *kinds);

#define AST_CHILD_EACH(c, n) for (const ast_node *(c) = (n)->child; (c); (c) = (c)->next)

#endif
