/* Steps over the small phrases of a declaration. Each function takes the phrase's first token and
 * gives the one after its last. Those that can fail give 0, as they do where the phrase could end
 * elsewhere if its names meant something else. */
#ifndef DAEMON_SUMMARY_SYNTAX_H
#define DAEMON_SUMMARY_SYNTAX_H

#include "daemon/summary/tokens.h"

/* Any number of attributes, alignment specifiers and assembler names. */
uint32_t skip_attributes(const tokens *t, uint32_t i);
/* Template arguments, from the <. */
uint32_t skip_angles(const tokens *t, uint32_t i);
/* Template parameters, from the <. */
uint32_t skip_template_parameters(const tokens *t, uint32_t i);
/* A requires clause, from the keyword. */
uint32_t skip_constraints(const tokens *t, uint32_t i);
/* A constructor's initializers, from the colon up to the body. */
uint32_t skip_initializers(const tokens *t, uint32_t i);
/* An expression, up to the end of its brackets, a semicolon, or a comma that may separate it from
 * the next of a list. */
uint32_t skip_expression(const tokens *t, uint32_t i);

/* A name with its qualifiers, which may end in a destructor, an operator or ::*. */
typedef struct name_phrase {
    uint32_t end;       /* 0 on failure */
    uint32_t last;      /* the token of the last identifier, of the ~ or of `operator` */
    uint32_t qualifier; /* the word before the last :: */
    bool is_qualified, has_arguments, is_member_pointer;
    bool is_conversion;
} name_phrase;

name_phrase read_name(const tokens *t, uint32_t i);

/* What `T x(...)` needs in order to declare a function, and not a variable ([dcl.ambig.res]), from
 * the (. That is a name that must be a type, or one of these. */
enum { DOUBT_NONE = W_END, DOUBT_UNRESOLVED = W_PAREN };
uint32_t parameters_doubt(const tokens *t, uint32_t open);

/* Whether the [ at `i` could open a lambda. */
bool may_open_lambda(const tokens *t, uint32_t i);
/* Whether the token is a literal that calls no literal operator. */
bool is_plain_literal(const tokens *t, uint32_t i);
/* Whether the spelling is one that only the implementation may declare ([lex.name]). */
bool is_reserved_name(str name);
/* Whether the name at `i` is declared there as a template's parameter for a type. */
bool is_type_parameter(const tokens *t, uint32_t i);

/* Whether the name at `i` may be called with arguments in a way that can find functions in the
 * namespaces of those arguments. */
bool may_be_free_call(const tokens *t, uint32_t i);
/* Whether the spelling is a standard name for a built-in type. */
bool is_scalar_name(str name);
/* The specifiers and pointers of a built-in type, or of a standard name for one; not `auto`. */
uint32_t skip_scalar_type(const tokens *t, uint32_t i);

#endif
