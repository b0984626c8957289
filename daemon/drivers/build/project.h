/* A whole tree as one plan: its sources under the settings, or a compilation database's entries.
 * For tasks. */
#ifndef DAEMON_DRIVERS_BUILD_PROJECT_H
#define DAEMON_DRIVERS_BUILD_PROJECT_H

#include "daemon/graph/graph.h"

typedef struct project {
    work *work;
    plan *plan;
    plan_host host;     /* `finished` is the caller's to set */
    void *context;      /* and so is this */
    str build_dir;      /* absolute */
    bool from_database; /* then there are no programs or libraries to link */
    const setup *cxx;   /* the settings' C++ compiler and flags; NULL with a database */
    nodes sources;      /* with what each provides and imports; not yet linked to their providers */
    const command_entry *launched; /* NULL, or for each source what the launcher knows of it */
    map providers;                 /* `nodes *` by module name */
} project;

/* Opens the workspace at the client's folder if need be, and finds the units of its sources, or of
 * the database that -p names. NULL, with a message, if the settings or the database are wrong. */
project *project_load(work *w, error *err);
/* The same in two steps, between which the caller may set the plan's flags. `build_dir` may be
 * empty, for that of the settings. */
project *project_open(work *w, str build_dir, error *err);
bool project_discover(project *p, error *err);
/* In place of project_discover: takes just these commands as the project's sources. */
void project_discover_commands(project *p, const command *list, size_t count);
/* False if a source's compiler does not work. project_discover asks this itself. */
bool project_check_compilers(const project *p, error *err);

/* The settings' compiler and flags for C or C++, as the project uses them. */
const setup *project_setup(work *w, bool cxx, error *err);

/* All that provide the module or partition. */
nodes project_providers(const project *p, str name);
/* The one of them that the importer gets. NULL if there is none, and with a message if two suit it
 * equally. With `launched` it may block. */
node *project_choose(const project *p, const node *importer, str name, error *err);
/* Says that two sources provide one name, and returns false. */
bool project_fail_rivals(const node *first, const node *second, error *err);
/* The first node for the source at this absolute path, or NULL. */
node *project_find_source(const project *p, str path);

#endif
