/* What the engine gets for a unit: its object, its interface, and on demand its BMIs.
 *
 * An interface stands for one text of the unit above one interface of each import, so interfaces
 * form a graph of their own that never changes. A unit may publish one before its compile has
 * ended. If the compile shows it to be wrong, the unit publishes another, and those who have seen
 * the first take their turn again. */
#ifndef DAEMON_GRAPH_RESULTS_H
#define DAEMON_GRAPH_RESULTS_H

#include "daemon/task/task.h"
#include "schema/entries.h"

#include <stdatomic.h>

typedef struct node node;
typedef struct interface interface;
typedef VEC(interface *) interfaces;

typedef enum outcome {
    OUTCOME_PENDING,
    OUTCOME_CURRENT,  /* its outputs were right already */
    OUTCOME_RESTORED, /* from the store */
    OUTCOME_SPARED,   /* an import changed where it cannot tell */
    OUTCOME_COMPILED, /* in a dry run: it would be */
    OUTCOME_FAILED,
    OUTCOME_BLOCKED, /* an import failed, or the build stopped first */
} outcome;

/* The name that JSON and SQL give the outcome. */
const char *outcome_name(outcome o);
bool outcome_is_good(outcome o);

/* A unit's object, or whatever its command makes in that place. */
typedef struct object_result {
    digest key; /* the compile key; none if the result cannot be stored */
    result_entry entry;
    struct reason *reason; /* for the outcome; may be NULL */
    facts_entry inputs;    /* the node's facts themselves, where the plan keeps them */
    str depfile;           /* the compiler's own text, where the plan keeps it and has it at hand */
    bool misjudged;        /* its compile succeeded, but did not write what we took it to write */
    int status;            /* the compiler's */
    strs args;             /* of the compile, if one ran */
    uint64_t started_us, ended_us;
    uint64_t released_us; /* when importers could have a BMI, if that was during the compile */
} object_result;

/* Which of an interface's BMIs will do. Each grade asks for more than the one before. */
typedef enum grade {
    GRADE_ANY,     /* it may have the positions of an earlier text */
    GRADE_CURRENT, /* it has the present ones */
    GRADE_WHOLE,   /* and was not made from interface text */
    GRADE_COUNT,
} grade;

/* A BMI. It never changes. */
typedef struct bmi {
    bmi_entry entry;
    str named;      /* the build system's file, as that spells it; empty for one in the store */
    digest closure; /* covers it and all the BMIs that it was made against */
    digest basis;   /* covers the texts that they were all made from */
    bool unsteady;  /* one of those texts changed while it was read */
} bmi;

typedef enum bmi_state { BMI_UNASKED, BMI_SOUGHT, BMI_MAKING, BMI_READY, BMI_FAILED } bmi_state;

/* Only engine/bmis.c writes it. */
typedef struct bmi_result {
    bmi_state state;
    const bmi *bmi; /* once it is ready; it is then on disk until the request ends */
    str problem;    /* why it failed, as whole lines for the user; may be empty */
} bmi_result;

struct interface {
    node *node;
    interface_entry entry; /* but for `linkage`, which comes with the node's result */
    digest setup;          /* the compiler, the flags and the path */
    str source, directory; /* as its command spells it, and where that runs */
    interfaces imports;
    digest basis;    /* covers its text, and those of all that it imports */
    unsigned unseen; /* the sights that show positions which its id, or one below, leaves out */
    unsigned macro_sights; /* of a header unit: those that its macros may give an importer */
    bool opaque;           /* it is a named BMI, and what it imports is unknown */
    bool unstored;         /* no second compile is sure to give the same, so it has just one BMI */
    bool pinned;           /* that is so of it or of one below, so every grade counts as whole */
    bool is_copy, stays_whole; /* see engine/repeat.h; the second means never from interface text */
    atomic_bool recorded;      /* the store has its basis */

    /* For the loop's thread. */
    digest facts;    /* of its text; none until they are known */
    bool compiling;  /* a compile that will give it `own` has not ended */
    const bmi *own;  /* from the unit's compile, or the build system's file; may be NULL */
    unsigned served; /* the sights for which even its BMI of any grade has present positions */
    bmi_result bmis[GRADE_COUNT];
};

/* The roots and all that they import, providers before their importers. */
interfaces interfaces_in_order(interfaces roots, arena *a);
/* The shortest chain of imports from one of the roots to `target`. */
interfaces interfaces_route(interfaces roots, const interface *target, arena *a);

/* A consistent set of BMIs: each was made against the others. engine/bmis.h fills one. */
typedef struct bmi_set {
    interfaces direct;
    interfaces all; /* providers before their importers */
    grade grade;
} bmi_set;

/* The set's BMI of one of its interfaces. */
const bmi *bmi_in(const bmi_set *set, const interface *i);
/* Those of each of the interfaces, as an array. */
const bmi **bmis_in(const bmi_set *set, interfaces some, arena *a);

/* A BMI that was made alone. */
typedef struct bmi_span {
    const node *node;
    strs args; /* set if the request is verbose */
    uint64_t started_us, ended_us;
} bmi_span;

#endif
