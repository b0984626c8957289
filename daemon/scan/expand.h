/* Macro replacement [cpp.replace] and conditions [cpp.cond], where some macros are not known. */
#ifndef DAEMON_SCAN_EXPAND_H
#define DAEMON_SCAN_EXPAND_H

#include "daemon/scan/macros.h"
#include "daemon/scan/token.h"

typedef struct scan_expander {
    macro_table *macros;
    arena *scratch; /* holds the results */
    size_t spent;   /* the work of all calls so far; past a limit they fail */
    /* Answers __has_include and __has_include_next. If NULL, they are unknown. */
    truth (*has_include)(void *context, str name, bool angled, bool next);
    void *context;
    bool elifdef_unsure; /* the compiler may not know #elifdef and #elifndef */
} scan_expander;

/* Replaces the macros in a line. False if the result cannot be told. In a `condition`, `defined`
 * and __has_include become numbers, and an operand that is not known becomes PP_UNKNOWN. */
bool scan_expand(scan_expander *e, str text, bool condition, pp_tokens *tokens);
/* The header that replaced tokens start by naming. Returns how many tokens that took, or 0. */
size_t scan_expanded_header(arena *a, pp_tokens tokens, str *name, bool *angled);
/* The condition of an #if, an #ifdef or the like; true for #else. A faulty one is a maybe. */
truth scan_condition(scan_expander *e, const directive_list *o, const directive *d);

/* A #define, taken apart. */
typedef struct macro_definition {
    bool function_like;
    bool variadic; /* the last parameter takes the remaining arguments */
    strs parameters;
    str replacement;
} macro_definition;

/* `body` is what follows the name. False if the parameters are faulty, or too many. */
bool scan_definition_parse(arena *a, str body, macro_definition *definition);

#endif
