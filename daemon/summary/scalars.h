/* Which names in a function's body surely mean variables of built-in type. */
#ifndef DAEMON_SUMMARY_SCALARS_H
#define DAEMON_SUMMARY_SCALARS_H

#include "base/map.h"
#include "daemon/summary/outline.h"

/* Stands for the type, and any constant value, of such a variable; 0 for any other name. */
typedef uint64_t meaning;

typedef struct local {
    uint32_t name;
    bool is_doubtful; /* a statement may have declared it anew, with any type */
    meaning meaning;
    uint32_t hidden; /* the local of this name that it hides, or 0 */
} local;

typedef struct scalars {
    const outline *o;
    map variables;      /* items, by class or scope, and name */
    map classes;        /* items, by scope and name */
    uint32_t *local_of; /* by word */
    VEC(local) locals;  /* the first is a blank */
    const item *function;
    uint32_t class; /* the item of the function's class, if that is known; else 0 */
} scalars;

scalars scalars_start(const outline *o);
/* Moves to a function, and declares its parameters. */
void scalars_enter(scalars *s, const item *f);
void scalars_declare(scalars *s, uint32_t name, meaning m, bool is_doubtful);
/* Ends a block, before which `locals` had this length. */
void scalars_forget(scalars *s, size_t count);

/* Of the name at token `i`. */
meaning scalars_meaning(const scalars *s, uint32_t i);
/* The innermost parameter or local that may have this name, or NULL. */
const local *scalars_local(const scalars *s, uint32_t name);
/* Whether the function's class has such a member. */
bool scalars_is_member(const scalars *s, uint32_t name);

#endif
