/* Actions, and the executors that run them. All work on a unit is an action, so the engine
 * does not know whether the client runs an action, or a test's fake, or nobody. */
#ifndef DAEMON_ENGINE_ACTION_H
#define DAEMON_ENGINE_ACTION_H

#include "daemon/graph/graph.h"

typedef enum action_kind {
    ACTION_PREPROCESS,
    ACTION_HEADER_UNIT, /* its BMI, whose macros the preprocessor needs */
    ACTION_BMI,         /* a module's, and nothing else */
    ACTION_OBJECT,      /* or whatever the command makes in its place; a provider's BMI comes too */
    ACTION_LINK,
} action_kind;

typedef struct action {
    action_kind kind;
    const node *node; /* NULL for a link */
    job job;
    /* Absolute paths. The first input is the source, or the text that stands in for it. A compile
     * also reads headers and a link reads libraries, which its depfile then lists. */
    strs inputs, outputs;
} action;

typedef struct executor executor;
struct executor {
    action_kind last; /* it runs the kinds up to this one */
    /* Waits for the action to end. False if it could not be run, since the client has left. */
    bool (*run)(const executor *self, work *w, arena *a, const action *act, job_result *result);
};

/* These have the client run each action. */
extern const executor executor_client;
/* For dry runs. The second also makes BMIs, for a user who has asked where one is. */
extern const executor executor_dry, executor_of_bmis;

bool action_would_run(const plan *p, action_kind kind);
/* The plan's executor must be one that runs it. A task. */
bool action_run(const plan *p, arena *a, const action *act, job_result *result);

#endif
