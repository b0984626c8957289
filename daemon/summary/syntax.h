/* Steps over the small phrases of a declaration. Each function takes the phrase's first token and
 * gives the one after its last. Those that can fail give 0. */
#ifndef DAEMON_SUMMARY_SYNTAX_H
#define DAEMON_SUMMARY_SYNTAX_H

#include "daemon/summary/tokens.h"

/* Any number of attributes, alignment specifiers and assembler names. */
uint32_t skip_attributes(const tokens *t, uint32_t i);
/* Template arguments or parameters, from the <. */
uint32_t skip_angles(const tokens *t, uint32_t i);
/* A requires clause, from the keyword. */
uint32_t skip_constraints(const tokens *t, uint32_t i);
/* A constructor's initializers, from the colon up to the body. */
uint32_t skip_initializers(const tokens *t, uint32_t i);

/* A name with its qualifiers, which may end in a destructor, an operator or ::*. */
typedef struct name_phrase {
    uint32_t end;       /* 0 on failure */
    uint32_t last;      /* the token of the last identifier, of the ~ or of `operator` */
    uint32_t qualifier; /* the word before the last :: */
    bool is_qualified, has_arguments, is_member_pointer;
    bool is_conversion;
} name_phrase;

name_phrase read_name(const tokens *t, uint32_t i);

/* Whether the [ at `i` could open a lambda. */
bool may_open_lambda(const tokens *t, uint32_t i);
/* Whether the token is a literal that calls no literal operator. */
bool is_plain_literal(const tokens *t, uint32_t i);

/* Whether the name at `i` is called with arguments in a way that can find functions in the
 * namespaces of those arguments. */
bool is_free_call(const tokens *t, uint32_t i);
/* The specifiers and pointers of a built-in type, or of a standard name for one; not `auto`. */
uint32_t skip_scalar_type(const tokens *t, uint32_t i);

#endif
