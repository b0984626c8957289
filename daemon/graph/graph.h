/* A plan: the units that one request deals with, and the imports between them.
 *
 * A node goes through three stages. discover.h finds what it provides and imports, and links it to
 * its providers. schedule.h orders the work. lookup.h and compile.h then get its result from the
 * store or from the compiler. One task, or one thread of the pool, has a node at a time; its BMI
 * does not change once it is published, and importers read that freely. */
#ifndef DAEMON_PLAN_GRAPH_H
#define DAEMON_PLAN_GRAPH_H

#include "daemon/graph/compiler.h"
#include "daemon/toolchain/positions.h"

typedef struct node node;
typedef struct plan plan;
typedef VEC(node *) nodes;

typedef enum node_stage { STAGE_NEW, STAGE_SCANNED, STAGE_SETTLED, STAGE_LINKED } node_stage;

typedef enum outcome {
    OUTCOME_PENDING,
    OUTCOME_CURRENT,  /* its outputs were right already */
    OUTCOME_RESTORED, /* from the store */
    OUTCOME_SPARED,   /* an import changed where it cannot tell */
    OUTCOME_COMPILED, /* in a dry run: it would be */
    OUTCOME_FAILED,
    OUTCOME_BLOCKED, /* an import failed, or the build stopped first */
} outcome;

/* An import, and the unit that it resolved to. */
typedef struct edge {
    const unit_import *import; /* NULL for a BMI that the command line offers unasked */
    node *provider;
} edge;

struct node {
    arena arena;
    plan *plan;
    size_t index; /* in the plan's list */
    command command;
    compiler *compiler;
    position_features features;
    str path;          /* of the source, absolute and clean */
    bool indexed;      /* it is one of the workspace's sources */
    bool borrowed;     /* it is built for an importer's sake; nobody asked for its outputs */
    str own_output;    /* but its own command, if one is known, has this object */
    str bmi_output;    /* where the caller wants its BMI, absolute; or empty */
    bool bmi_optional; /* but nobody is known to read it there */
    str named_bmi;     /* it stands for this BMI of the build system's, and is never built */

    /* What discovery found. */
    node_stage stage;
    digest source; /* the content */
    uint64_t size;
    digest source_key;
    unit unit;
    const scan_result *scan; /* NULL unless the native scanner had to run */
    bool doubtful;           /* only the preprocessor can tell its imports */
    str finding;             /* why the imports may be incomplete */
    str problem;             /* why it cannot be compiled, as whole lines for the user */
    bool closes_cycle;       /* that is among its problems */
    VEC(edge) imports;
    bool imported;
    bool opaque; /* it is a named BMI, and what it imports is unknown */

    /* The schedule's. */
    bool wanted;
    size_t unpublished; /* imports */
    nodes waiting;      /* importers */
    uint64_t priority;  /* the estimated time from its start to the end of the build */
    unsigned retries;
    task_queue awaiting;

    /* What the look-up or the compile found. */
    digest facts; /* none if no stored set of inputs holds */
    digest compile_key;
    result_entry result;
    bool has_bmi;
    bool published;
    bmi_entry bmi;
    digest closure;      /* covers the BMI and all that it imports */
    digest text_summary; /* of its present text; a kept BMI's may be of an older one */
    facts_entry inputs;  /* the facts themselves, where the plan keeps them */
    bool imagined;       /* a dry run stands in for its BMI */
    bool bmi_kept;       /* the compile's own BMI was dropped for an older one */
    bool unforeseen;     /* its object has shown that the older one does not do; see linkages.h */
    bool unstored;       /* its result cannot be stored; see held.h */
    bool misjudged;      /* its compile succeeded, but did not write what we took it to write */
    str depfile;         /* the compiler's own text, where the plan keeps it and has it at hand */
    outcome outcome;
    outcome earlier; /* its outcome before the plan started again */
    str reason;      /* for the outcome */
    int status;      /* the compiler's */
    strs args;       /* of the compile, if one ran */
    uint64_t started_us, ended_us;
    uint64_t published_us; /* of its BMI, if that came during the compile */

    /* See drift.h. */
    uint32_t first_moved; /* unless 0, its BMI has stale positions from this line on */
    bool above_drift;     /* so has one that it may read */
    bool pinned;          /* it must use its own BMI */

    /* Sets of sights; see observers.h. */
    unsigned served;   /* for which its BMI's positions are current */
    unsigned asked;    /* of the importers that refuted its BMI before the plan started again */
    unsigned unserved; /* for which some BMI below it may not be current */
    unsigned sights;   /* its own, where any is unserved */

    nodes refutes; /* those whose stale positions its object holds, or would hold */
};

/* What differs between a whole project, the launcher and the mapper. Each hook runs as a task. */
typedef struct plan_host {
    /* Gives the unit that provides a named module, or with `names_bmis` a header unit too. NULL
     * with no message means that it knows of none. */
    node *(*provider)(plan *p, node *importer, const unit_import *import, error *err);
    /* The modules that it could provide, to suggest one. May be NULL. */
    strs (*modules)(plan *p, arena *a);
    /* Told of each node's outcome. May be NULL. */
    void (*finished)(plan *p, node *n);
    bool names_bmis; /* the build system does; an import that it does not name is left alone */
} plan_host;

struct plan {
    work *work;
    arena arena; /* for the loop's thread */
    const plan_host *host;
    void *context; /* the host's */
    nodes nodes;
    map shared; /* header units and the standard library's modules */

    str goal;          /* the object that a build system has asked for, absolute; or empty */
    str library_dir;   /* where the objects of the standard library's modules go, if anywhere */
    bool prunes_index; /* the next units to be indexed are all of the workspace's sources */
    bool strict;  /* a unit whose imports cannot be settled has a problem, not just a finding */
    bool dry_run; /* find what would be compiled, and compile nothing */
    bool outcomes_only; /* and make no summary that the outcomes do not turn on */
    bool keep_going;    /* after a failure */
    /* For a build system, which goes by times and tells of one unit at a time: outputs are written
     * even if they were right, every BMI is kept, and so is each node's list of inputs. */
    bool launched;
    bool uncached;    /* use no result and no BMI of another compile, and store none */
    bool exact;       /* key BMIs by their text */
    bool spare;       /* spare the units that cannot reach a change */
    bool drifts;      /* it checks every object that is made from its BMIs, so those may drift */
    bool refuted;     /* an older BMI does not do after all, so the plan must start again */
    unsigned served;  /* the sights that all its BMIs must serve; see observers.h */
    bool unobserved;  /* and its own units ask for no others */
    bool verify_bmis; /* a stored result counts only if its BMI can be had */
    bool lost_bmi;    /* one could not, so the plan must start again */

    /* The schedule's. */
    nodes ready, missed;
    size_t wanted, done, failed, running, lent;
    bool looking;
    task_group tasks;
};

/* The plan belongs to the work. */
plan *plan_new(work *w, const plan_host *host, void *context);
void plan_free(plan *p);
/* Adds a unit. The command's strings must outlive the plan. A task. */
node *plan_add(plan *p, const command *c);
/* Adds a node with nothing set but its place in the plan. */
node *plan_add_blank(plan *p);

/* The rest only reads, and is safe wherever the node is. */

/* Every unit that `n` imports, directly or not, providers before their importers. */
nodes node_closure(const node *n, arena *a);
/* The same for several, and they themselves are among it. */
nodes nodes_in_order(nodes roots, arena *a);
/* The shortest chain of imports that leads from `n` to `target`, without `n`. */
nodes node_route(const node *n, const node *target, arena *a);

bool node_is_header_unit(const node *n);
bool node_uses_modules(const node *n);
/* Whether nothing may be skipped or spared for it: by request, or for its compiler's sake. */
bool node_is_exact(const node *n);
/* Whether its compile writes a BMI. */
bool node_makes_bmi(const node *n);
/* Whether its result is of no use without the BMI. */
bool node_needs_bmi(const node *n);
/* What importers call it: its module's name, or its header's path. */
str node_name(const node *n);
/* Its source, as the user would name it. */
str node_label(const node *n);
/* Its main output as an absolute path, or the empty string. */
str node_output(const node *n, arena *a);
/* "FILE:LINE:COLUMN" of one of its imports. */
str node_import_place(const node *n, const unit_import *import, arena *a);
/* The name that JSON and SQL give the outcome. */
const char *outcome_name(outcome o);
bool outcome_is_good(outcome o);

#endif
