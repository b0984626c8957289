/* The atlas: a tree's units and the imports between them, for the commands that only look. It
 * takes the tree as it is, so imports may be unresolved or form cycles. It points into no request,
 * and the last one made serves later requests until a file, the store or the index changes. */
#ifndef DAEMON_QUERY_ATLAS_H
#define DAEMON_QUERY_ATLAS_H

#include "daemon/graph/graph.h"

/* Where a unit's command comes from. The last two are no sources, and have no command. */
typedef enum atlas_origin {
    ORIGIN_SETTINGS,
    ORIGIN_DATABASE,
    ORIGIN_LAUNCHER,
    ORIGIN_NEIGHBOUR, /* the build has none for it, so it takes that of a source nearby */
    ORIGIN_HEADER,    /* a header unit */
    ORIGIN_LIBRARY,   /* std or std.compat */
} atlas_origin;

typedef struct atlas_unit atlas_unit;
typedef VEC(const atlas_unit *) atlas_units;

struct atlas_unit {
    size_t index; /* in the atlas */
    atlas_origin origin;
    str path; /* absolute; empty for the library */
    unit unit;
    const atlas_unit **providers; /* one for each of the unit's imports; NULL where none is found */
    const atlas_unit *primary;    /* of its module; NULL if it has none */
    const atlas_unit *rival;      /* another unit that provides its name to the same program */
    command command;              /* a header unit has only the setup of its first importer */
    digest source;                /* the content */
    str finding;                  /* why its imports may be incomplete */
    bool imported;
    bool stored; /* the store knows this text */
};

typedef struct atlas {
    arena arena;
    size_t users;
    atlas_origin origin; /* of the tree's commands */
    atlas_units units;   /* the sources first */
    map by_path;
    map by_name; /* `atlas_units *`: those that provide a module or partition */
    strs names;  /* its keys, sorted */
} atlas;

/* Opens the workspace, and runs a command with its atlas. If the settings or the compiler are
 * wrong, it prints why and fails instead. A task, and the first thing that its command does. */
int atlas_serve(work *w, int (*run)(work *w, const atlas *t));

bool atlas_is_source(const atlas_unit *u);
bool atlas_is_interface(const atlas_unit *u);
atlas_units atlas_providers(const atlas *t, str name);
/* The unit of a file, as the user names it; NULL if there is none. A task. */
const atlas_unit *atlas_find_file(const atlas *t, work *w, str file);
/* Says that nothing has this name, suggests the nearest, and returns EXIT_FAILED. A task. */
int atlas_fail_unknown(const atlas *t, work *w, str name);

/* The unit's module or partition, else its file. */
str atlas_name(const work *w, const atlas_unit *u);
/* Its file, as the user would name it; empty for the library. */
str atlas_file(const work *w, const atlas_unit *u);
/* The file that holds one of its imports, in the same form. */
str atlas_import_file(const work *w, arena *a, const atlas_unit *u, const unit_import *import);
/* The name that JSON gives its kind. */
const char *atlas_kind(const atlas_unit *u);

#endif
