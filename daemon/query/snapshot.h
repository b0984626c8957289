/* A snapshot of a tree's graph, for the commands that only look: what project.h finds and chooses,
 * without the memory that a build needs. Imports may be unresolved or form cycles. It points into
 * no request, and the last one made serves later ones until a file, the store or the index changes.
 */
#ifndef DAEMON_QUERY_SNAPSHOT_H
#define DAEMON_QUERY_SNAPSHOT_H

#include "daemon/graph/graph.h"

/* Where a unit's command comes from. The last two are no sources, and have no command. */
typedef enum command_origin {
    ORIGIN_SETTINGS,
    ORIGIN_DATABASE,
    ORIGIN_LAUNCHER,
    ORIGIN_NEIGHBOUR, /* the build has none for it, so it takes that of a source nearby */
    ORIGIN_HEADER,    /* a header unit */
    ORIGIN_LIBRARY,   /* std or std.compat */
} command_origin;

typedef struct snapshot_unit snapshot_unit;
typedef VEC(const snapshot_unit *) snapshot_units;

struct snapshot_unit {
    /* A source with several commands has a unit for each, and they share an index. Only the first
     * is in the snapshot's lists, but any may be a provider. */
    size_t index;
    const snapshot_unit *next;
    command_origin origin;
    str path; /* absolute; empty for the library */
    unit unit;
    const snapshot_unit *
        *providers;               /* one for each of the unit's imports; NULL where none is found */
    const snapshot_unit *primary; /* of its module; NULL if it has none */
    const snapshot_unit *duplicate; /* another unit that provides its name to the same program */
    command command;                /* a header unit has only the setup of its first importer */
    const snapshot_unit **library_user; /* the last source of its dialect that imports `std` */
    digest source;                      /* the content */
    str finding;                        /* why its imports may be incomplete */
    bool imported;
    bool left_out; /* the launcher's last build did not try to compile it */
    bool stored;   /* the store knows this text */
};

typedef struct snapshot {
    arena arena;
    size_t users;
    command_origin origin;   /* of the tree's commands */
    snapshot_units units;    /* the sources first */
    bool exact, loose_lines; /* the settings under which the launcher last ran */
    bool library_varies;     /* the importers of `std` differ in their flags */
    map by_path;
    map by_name; /* `snapshot_units *`: those that provide a module or partition */
    strs names;  /* its keys, sorted */
} snapshot;

/* Opens the workspace if need be, and runs a command with its snapshot. If the settings or the
 * compiler are wrong, it prints why and fails instead. A task. */
int snapshot_serve(work *w, int (*run)(work *w, const snapshot *t));

bool snapshot_is_source(const snapshot_unit *u);
bool snapshot_is_interface(const snapshot_unit *u);
snapshot_units snapshot_providers(const snapshot *t, str name);
/* The unit of a file, as the user names it; NULL if there is none. A task. */
const snapshot_unit *snapshot_find_file(const snapshot *t, work *w, str file);
/* That of a file, or else the first that provides a module. A task. */
const snapshot_unit *snapshot_find(const snapshot *t, work *w, str name);
/* Says that nothing has this name, suggests the nearest, and returns EXIT_FAILED. A task. */
int snapshot_fail_unknown(const snapshot *t, work *w, str name);

/* The unit's module or partition, else its file. */
str snapshot_name(const work *w, const snapshot_unit *u);
/* Its file, as the user would name it; empty for the library. */
str snapshot_file(const work *w, const snapshot_unit *u);
/* The file that holds one of its imports, in the same form. */
str snapshot_import_file(const work *w, arena *a, const snapshot_unit *u,
                         const unit_import *import);
/* The name that JSON gives its kind. */
const char *snapshot_kind(const snapshot_unit *u);

#endif
