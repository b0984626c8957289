/* The engine. For each node that is wanted it takes the first of these that gives a result: the
 * store (lookup.h), a held BMI (held.h), an object that no change reaches (reuse/spare.h), and the
 * compiler (compile.h). BMIs are results of their own, and are made on demand (bmis.h). */
#ifndef DAEMON_ENGINE_ENGINE_H
#define DAEMON_ENGINE_ENGINE_H

#include "daemon/engine/action.h"
#include "daemon/engine/schedule.h"

/* A plan that schedule_run can build, with the client as its executor. It belongs to the work. */
plan *engine_plan(work *w, const plan_host *host, void *context);
/* Changes the executor, before any node is discovered. */
void engine_use(plan *p, const executor *e);

#endif
