/* The programs and libraries of a project, and the units that go into each. For tasks. */
#ifndef DAEMON_DRIVERS_BUILD_TARGETS_H
#define DAEMON_DRIVERS_BUILD_TARGETS_H

#include "daemon/drivers/build/project.h"

typedef struct target {
    target_kind kind;
    str name;
    str output;                /* relative to the root if it lies below it */
    nodes units;               /* whose objects it holds */
    VEC(struct target *) uses; /* libraries, in the order of a link line */
    strs ldflags, ldlibs;      /* its own, and those of the static libraries that it uses */

    /* Set by links_run. */
    outcome outcome;
    digest content;
    uint64_t started_us, ended_us;
} target;
typedef VEC(target *) targets;

/* What a command line asks to build. */
typedef struct selection {
    nodes units;     /* linked to their providers */
    targets targets; /* libraries before their users */
    strs programs;   /* where the settings name no targets: the stems asked for */
    bool everything;
} selection;

/* Each name is a target, a source or a module; with none, all is selected. False, with a message,
 * on a name that is none of these. */
bool targets_select(project *p, strs names, selection *s, error *err);
/* Where the settings name no targets, adds a program for each source that defines `main`. It goes
 * by the object if the unit has a result, and else by the text. */
bool targets_add_programs(project *p, selection *s, error *err);

#endif
