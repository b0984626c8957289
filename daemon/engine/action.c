#include "daemon/engine/action.h"

#include <assert.h>

static bool run_in_client(const executor *self, work *w, arena *a, const action *act,
                          job_result *result)
{
    (void)self;
    return session_run(w->session, a, &act->job, result);
}

const executor executor_client = {ACTION_LINK, run_in_client};
const executor executor_dry = {ACTION_HEADER_UNIT, run_in_client};
const executor executor_of_bmis = {ACTION_BMI, run_in_client};

bool action_would_run(const plan *p, action_kind kind)
{
    return kind <= p->executor->last;
}

bool action_run(const plan *p, arena *a, const action *act, job_result *result)
{
    assert(task_is_on_loop() && action_would_run(p, act->kind));
    return p->executor->run(p->executor, p->work, a, act, result);
}
