/* A unit's interface: its summary, and the BMI that is kept under it. */
#ifndef DAEMON_PLAN_INTERFACE_H
#define DAEMON_PLAN_INTERFACE_H

#include "daemon/graph/graph.h"

typedef struct interface {
    node *node;
    arena arena;
    summary_entry summary; /* zeroed if there is none */
    digest recalled_for;   /* the facts under which it was stored, if it came from the store */
    digest key;
    str text;
    str depfile;       /* if set, where the preprocessor is to list what it reads */
    bool preprocessed; /* it ran */
    bool any_kept;
    bool taken_early;
    bool refuted;  /* importers were given an older BMI that does not suit its object */
    str linkage;   /* of that object, if there is a summary */
    bmi_entry own; /* that of its present text, once there is one; the node's may drift */
} interface;

/* Whether the node's BMI is of any use once it is compiled. */
bool interface_is_wanted(const node *n);

/* Gets the summary, from the store or through the preprocessor. If a BMI is kept under it, that
 * becomes the node's, and its importers go on at once. A task, whose argument is an interface. */
void interface_summarize(void *arg);
/* For a dry run: gives the node a BMI that stands for the one a compile would make. A task. */
void interface_imagine(interface *i);

/* Makes a copy of a running compile's BMI the node's, and stores it under no key. It may block. */
bool interface_take_early(interface *i, str copy);

/* These follow a compile, and may block. */

/* Whether the compiler has rewritten a BMI that was taken early. */
bool interface_was_premature(const interface *i, str bmi_file);
/* Whether the summary is of the text that the node's facts now describe. */
bool interface_is_current(const interface *i);
/* Takes the BMI that the compiler wrote, unless an older one is kept and suits the `object`. With
 * `cacheable`, stores the summary and the BMI. */
bool interface_keep(interface *i, str bmi_file, str object, bool cacheable, error *err);

#endif
