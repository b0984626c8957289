/* The actions that run a compiler on a node, and the BMIs that they read. */
#ifndef DAEMON_ENGINE_JOBS_H
#define DAEMON_ENGINE_JOBS_H

#include "daemon/engine/action.h"

/* Where a BMI of the node's is or would be unpacked, as an absolute path. */
str jobs_bmi_path(const node *n, const bmi *b, arena *a);

/* The invocation that compiles `n` against the set. The caller adds the outputs. */
invocation jobs_invocation(const node *n, arena *a, const bmi_set *set);
/* The action for an invocation from there. */
action jobs_action(const node *n, arena *a, const bmi_set *set, const invocation *run);
/* The kind of action that the node's own command is. */
action_kind jobs_kind(const node *n);

typedef struct preprocessed {
    job_result result;
    str text;
} preprocessed;

/* Runs the preprocessor, with the header units of the set. `how` gives the depfile, the text that
 * stands in and whether it only lists headers. False if it fails or the client has left. A task. */
bool jobs_preprocess(const node *n, arena *a, const bmi_set *set, invocation how, preprocessed *p);

/* These may block. */

/* What the preprocessor would give, if the source is so plain that it need not run. */
bool jobs_plain_text(const node *n, arena *a, interfaces imports, str *text);
/* What the summary is made from, given the node's preprocessed text. */
summary_input jobs_summary_input(const node *n, arena *a, interfaces imports, str text);

#endif
