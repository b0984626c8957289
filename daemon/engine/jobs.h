/* A node's jobs, and the BMIs that they read. */
#ifndef DAEMON_PLAN_JOBS_H
#define DAEMON_PLAN_JOBS_H

#include "daemon/graph/graph.h"

/* Where a published BMI is or would be unpacked, as an absolute path. */
str jobs_bmi_path(const node *n, arena *a);
/* Makes sure that the BMI is on disk. False with code ENOENT if the store has lost it. Blocks. */
bool jobs_unpack(const node *n, error *err);

/* The invocation that compiles `n` against `closure`. The caller adds the outputs. */
invocation jobs_invocation(const node *n, arena *a, nodes closure);

/* What the preprocessor would give, if the source is so plain that it need not run. It may block.
 */
bool jobs_plain_text(const node *n, arena *a, str *text);

typedef struct preprocessed {
    job_result result;
    str text;
} preprocessed;

/* Runs the preprocessor. The header units that `n` imports must be published. False if it fails or
 * the client has left. `depfile` may be empty. A task. */
bool jobs_preprocess(const node *n, arena *a, str depfile, preprocessed *p);
/* The same, but it writes only the depfile that -MMD would. */
bool jobs_list_own_headers(const node *n, arena *a, str depfile);

#endif
