#include "daemon/engine/preprocess.h"

#include "daemon/engine/bmis.h"

bool preprocess_needs(const node *n, arena *a, bmi_set *set, str *problem)
{
    interfaces headers = {0};
    VEC_EACH (e, n->imports) {
        if (e->interface && node_is_header_unit(e->provider))
            VEC_PUSH(a, &headers, e->interface);
    }
    return bmis_need(n->plan, a, headers, GRADE_ANY, set, problem);
}

static bool run(const node *n, arena *a, invocation how, preprocessed *p)
{
    bmi_set set;
    *p = (preprocessed){0};
    bool ok = preprocess_needs(n, a, &set, &p->result.err);
    /* What comes of it is stored under the header units' ids, so it must be of those texts. */
    VEC_EACH (i, set.direct)
        ok = ok && !bmi_in(&set, *i)->unsteady;
    return ok && jobs_preprocess(n, a, &set, how, p);
}

bool preprocess(const node *n, arena *a, str depfile, preprocessed *p)
{
    return run(n, a, (invocation){.depfile = depfile}, p);
}

bool preprocess_own_headers(const node *n, arena *a, str depfile)
{
    preprocessed made;
    return run(n, a, (invocation){.depfile = depfile, .lists_own_headers = true}, &made);
}
