/* The graph: the units that one request deals with, and the imports between them.
 *
 * engine/discover.h finds what a node provides and imports, and links it to its providers. The
 * engine then gets its results (results.h). One task, or one thread of the pool, has a node at a
 * time. Importers read only its command and the interface that it has published. */
#ifndef DAEMON_GRAPH_GRAPH_H
#define DAEMON_GRAPH_GRAPH_H

#include "daemon/graph/compiler.h"
#include "daemon/graph/results.h"
#include "daemon/toolchain/positions.h"

typedef struct plan plan;
typedef VEC(node *) nodes;

typedef enum node_stage { STAGE_NEW, STAGE_SCANNED, STAGE_SETTLED, STAGE_LINKED } node_stage;

/* An import, and the unit that it resolved to. */
typedef struct edge {
    const unit_import *import; /* NULL for a BMI that the command line offers unasked */
    node *provider;
    interface *interface; /* the provider's, as it was when the importer's turn began */
} edge;

/* What discovery found of a source. */
struct node {
    arena arena;
    plan *plan;
    size_t index; /* in the plan's list */
    command command;
    compiler *compiler;
    position_features features;
    str path;          /* of the source, absolute and clean */
    bool indexed;      /* it is one of the workspace's sources */
    bool intermediate; /* it is built for an importer's sake; nobody asked for its outputs */
    str own_output;    /* but its own command, if one is known, has this object */
    str bmi_output;    /* where the caller wants its BMI, absolute; or empty */
    bool bmi_read;     /* by compiles that may not go through us, so its lines must be current */
    str named_bmi;     /* it stands for this BMI of the build system's, and has no source */

    node_stage stage;
    digest source; /* the content */
    uint64_t size;
    digest source_key;
    digest facts; /* none if no stored set of inputs holds */
    unit unit;
    const scan_result *scan; /* NULL unless the native scanner had to run */
    bool doubtful;           /* only the preprocessor can tell its imports */
    str finding;             /* why the imports may be incomplete */
    str problem;             /* why it cannot be compiled, as whole lines for the user */
    bool closes_cycle;       /* that is among its problems */
    VEC(edge) imports;
    bool imported;

    /* Only engine/schedule.c writes these two. */
    outcome outcome;
    interface *interface; /* NULL until it is published */
    struct turn *turn;    /* its place in the schedule */

    object_result object;
};

/* What differs between a whole project, the launcher and the mapper. Each hook runs as a task. */
typedef struct plan_host {
    /* Gives the unit that provides a named module, or with `names_bmis` a header unit too. NULL
     * with no message means that it knows of none. */
    node *(*provider)(plan *p, node *importer, const unit_import *import, error *err);
    /* The rest may be NULL. */
    /* The modules that it could provide, to suggest one. */
    strs (*modules)(plan *p, arena *a);
    /* Gives a node with the command and the inputs that a named BMI stands for, or NULL. */
    const node *(*source_of)(plan *p, node *file);
    /* Told of each node's outcome, and of each BMI that is made alone. */
    void (*finished)(plan *p, node *n);
    void (*made_alone)(plan *p, const bmi_span *made);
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
    bool strict; /* a unit whose imports cannot be settled has a problem, not just a finding */
    bool outcomes_only; /* a dry run makes no summary that the outcomes do not turn on */
    bool keep_going;    /* after a failure */
    /* For a build system, which goes by times and tells of one unit at a time: outputs are written
     * even if they were right, and every provider has an interface and a list of inputs. */
    bool launched;
    bool uncached;      /* use no result and no BMI of another compile, and store none */
    bool exact;         /* key interfaces by their text */
    bool spare;         /* spare the units that cannot reach a change */
    atomic_uint sights; /* all with which its units could observe positions; see summary/sight.h */

    /* Set by engine/engine.h. */
    bool dry_run; /* its executor makes no objects, so it only finds what would be compiled */
    const struct executor *executor;
    struct schedule *schedule;
    pthread_mutex_t lock; /* guards these two, which are for reuse/basis.c */
    arena bases_arena;
    map bases;

    size_t wanted, done, failed; /* nodes */
    VEC(bmi_span) made_alone;
};

/* The plan belongs to the work. It has no engine; see engine_plan. */
plan *plan_new(work *w, const plan_host *host, void *context);
void plan_free(plan *p);
/* Adds a unit. The command's strings must outlive the plan. A task. */
node *plan_add(plan *p, const command *c);
/* Adds a node with nothing set but its place in the plan. */
node *plan_add_blank(plan *p);
/* Sets the `interface` of each of the node's edges to the provider's present one. */
void node_see_imports(node *n);

/* The rest only reads. These three follow edges, so no node below may be having its turn. */

/* Every unit that `n` imports, directly or not, providers before their importers. */
nodes node_closure(const node *n, arena *a);
/* The same for several, and they themselves are among it. */
nodes nodes_in_order(nodes roots, arena *a);
/* The shortest chain of imports that leads from `n` to `target`, without `n`. */
nodes node_route(const node *n, const node *target, arena *a);

/* The interfaces of its edges, and with `_below` those of all that they import too, in order. */
interfaces node_interfaces(const node *n, arena *a);
interfaces node_interfaces_below(const node *n, arena *a);

bool node_is_header_unit(const node *n);
bool node_uses_modules(const node *n);
/* Whether nothing may be skipped or spared for it: by request, or for its compiler's sake. */
bool node_is_exact(const node *n);
/* Whether its results are ever stored. */
bool node_is_cached(const node *n);
/* Whether its compile writes a BMI. */
bool node_makes_bmi(const node *n);
/* Whether its command makes a BMI for importers, and nothing else. */
bool node_makes_only_bmi(const node *n);
/* Whether its result is of no use without an interface. */
bool node_needs_interface(const node *n);
/* Whether its flags put lines and columns into its object. */
bool node_emits_positions(const node *n);
/* The sights of a unit with the node's flags, if nothing is known of its code. */
unsigned node_possible_sights(const node *n);
/* What importers call it: its module's name, or its header's path. */
str node_name(const node *n);
/* The same, but alike in every checkout. */
str node_stored_name(const node *n);
/* Its source, as the user would name it. */
str node_label(const node *n);
/* Its main output as an absolute path, or the empty string. */
str node_output(const node *n, arena *a);
/* "FILE:LINE:COLUMN" of one of its imports. */
str node_import_place(const node *n, const unit_import *import, arena *a);

#endif
