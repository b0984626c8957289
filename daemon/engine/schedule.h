/* The order of work. A node is looked up, in batches on the pool, as soon as its imports have
 * published their interfaces. One that misses gets a task, within the request's slots and longest
 * path first. No node has a good outcome before all that it imports have theirs. For tasks. */
#ifndef DAEMON_ENGINE_SCHEDULE_H
#define DAEMON_ENGINE_SCHEDULE_H

#include "daemon/graph/graph.h"

typedef struct finding {
    bool hit;        /* the store has its result */
    outcome outcome; /* pending unless that has been put in place */
} finding;

/* What is done with a node. The schedule knows nothing else of the engine. */
typedef struct schedule_rules {
    /* On the pool. `is_final` says that its imports have their outcomes. */
    finding (*look_up)(node *n, bool is_final);
    /* Follows a hit, and must not wait. */
    void (*publish)(node *n);
    /* A task. OUTCOME_PENDING asks for another turn, once its imports have their outcomes. */
    outcome (*run)(node *n);
} schedule_rules;

void schedule_open(plan *p, const schedule_rules *rules);

/* Gets the results of the linked nodes and of all that they import. False if any failed. */
bool schedule_run(plan *p, nodes goals);
/* The same for one node, while others may be having their turn. */
bool schedule_await(node *n);
/* Gives a node that is never built its interface, which may be NULL, and a good outcome. This one
 * may be called on the pool, before the plan runs. */
void schedule_give(node *n, interface *i);

/* For a node's task. */

/* Lets importers go on with this interface. */
void schedule_publish(node *n, interface *i);
/* Waits for the outcomes of its imports. Gives OUTCOME_CURRENT if the interfaces that it has seen
 * stand, OUTCOME_PENDING if one has been replaced, and OUTCOME_BLOCKED if an import failed. */
outcome schedule_await_imports(node *n);
/* Whether one of those interfaces has been replaced by now. */
bool schedule_is_overtaken(const node *n);
/* Takes a lease. Like the waits here, it lends the caller's slot meanwhile. */
void schedule_take_lease(plan *p, digest key, lease *l);

/* For BMIs. */

/* Starts a task that counts against the slots. schedule_run waits for it. */
void schedule_spawn(plan *p, void (*run)(void *), void *arg);
/* Waits until any BMI's state changes, and tells of such a change. */
void schedule_await_bmis(plan *p);
void schedule_note_bmis(plan *p);
/* Whether the plan starts no more work, after a failure or since the client has left. */
bool schedule_has_stopped(const plan *p);

#endif
