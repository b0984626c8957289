/* What is known of the macros at one point in a unit. */
#ifndef DAEMON_SCAN_MACROS_H
#define DAEMON_SCAN_MACROS_H

#include "base/map.h"
#include "daemon/scan/directives.h"

/* In this order, `and` is the least of two and `or` the greatest. */
typedef enum truth { TRUTH_NO, TRUTH_MAYBE, TRUTH_YES } truth;

static inline truth truth_of(bool value)
{
    return value ? TRUTH_YES : TRUTH_NO;
}

static inline truth truth_not(truth t)
{
    return (truth)(TRUTH_YES - t);
}

static inline truth truth_and(truth x, truth y)
{
    return x < y ? x : y;
}

static inline truth truth_or(truth x, truth y)
{
    return x > y ? x : y;
}

typedef struct macro_value {
    truth defined;
    bool vague;    /* its replacement is not known; always so if `defined` is a maybe */
    bool compound; /* vague, and perhaps more than one operand: 0 && X need not be 0 */
    str body;      /* unless vague, all that follows the name in its #define */
} macro_value;

typedef struct macro {
    macro_value value;       /* as of the last directive that was followed */
    macro_value ever;        /* stands for each value that it has had */
    VEC(macro_value) pushed; /* by #pragma push_macro */
    bool stack_unknown;      /* a push or pop may or may not have happened */
    bool untracked;          /* code may push or pop it at any point */
    bool watched;            /* a header that was taken as maybe included changes or tests it */
    bool expanding;          /* its replacement is being rescanned */
} macro;

typedef struct macro_table {
    arena *arena;
    const struct macro_table *predefined; /* may be NULL */
    map macros;                           /* from name to macro */
    bool blind;                           /* anything may have happened to any macro */
    bool upset; /* a watched macro was set for certain, or is no longer surely defined */
    /* If set, says whether a header that was passed over may have changed the macro. Only a
     * #define can change one that was never defined. */
    bool (*is_hidden)(void *context, str name, bool never_defined);
    void *context;
} macro_table;

/* The name's entry, made if need be. The name must outlive the table. */
macro *scan_macro(macro_table *t, str name);
macro_value scan_macro_value(const macro_table *t, str name);
/* Follows a directive that changes a macro, and that is reached for certain or maybe. Other kinds
 * of directive are ignored. */
void scan_macros_follow(macro_table *t, const directive_list *o, const directive *d, truth reached);

#endif
