#include "daemon/engine/lookup.h"

#include "daemon/engine/explain.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/graph/keys.h"
#include "daemon/index/counters.h"
#include "daemon/reuse/drift.h"
#include "daemon/reuse/observers.h"
#include "daemon/reuse/spare.h"

bool lookup_is_cached(const node *n)
{
    return !n->plan->uncached &&
           !toolchain_has_side_effect(&n->compiler->toolchain, n->command.setup);
}

bool lookup_bmi_is_there(const node *n, const bmi_entry *bmi)
{
    const work *w = n->plan->work;
    if (!n->plan->verify_bmis && store_has_blob(w->view, bmi->blob))
        return true;
    return store_unpack(w->view, bmi->blob, str_of(n->compiler->toolchain.family->bmi_suffix),
                        NULL);
}

/* A BMI that nobody turns out to read is never fetched, and may even have been evicted. */
static bool find_bmi(node *n, const result_entry *result)
{
    return node_makes_bmi(n) && digest_is_set(result->interface_key) &&
           work_get(n->plan->work, &n->arena, STORE_SHARED, result->interface_key, &bmi_layout,
                    &n->bmi) &&
           observers_accept(n, &n->bmi, result->summary) &&
           (!n->plan->verify_bmis || lookup_bmi_is_there(n, &n->bmi));
}

/* Whether the result has diagnostics in another locale or other colours than the caller's. */
static bool is_worded_otherwise(const node *n, const result_entry *result)
{
    return result->err.len &&
           !digest_eq(result->wording,
                      toolchain_wording(&n->compiler->toolchain, n->plan->work->request->env));
}

outcome lookup_accept(node *n, const result_entry *result, outcome how)
{
    const plan *p = n->plan;
    work *w = p->work;
    bool has_bmi = find_bmi(n, result);
    if ((!has_bmi && node_needs_bmi(n)) ||
        (p->launched && !facts_load(w, &n->arena, n->facts, &n->inputs)))
        return OUTCOME_PENDING;
    n->result = *result;
    n->text_summary = result->summary;
    n->has_bmi = has_bmi;
    error err = {.arena = &n->arena};
    bool written = false;
    if (!outputs_restore(n, &written, &err)) {
        n->has_bmi = false;
        return err.message.len ? outputs_fail(n, &err) : OUTCOME_PENDING;
    }
    if (!n->borrowed && (written || p->launched) && is_worded_otherwise(n, result)) {
        n->has_bmi = false;
        return OUTCOME_PENDING;
    }
    if (has_bmi && !drift_start(n, &n->bmi))
        drift_anchor(n);
    if (how == OUTCOME_RESTORED && !written && (n->borrowed || !p->launched))
        return OUTCOME_CURRENT;
    if (p->dry_run)
        return how;
    counter_add(w->services->db, how == OUTCOME_SPARED ? COUNTER_SPARED : COUNTER_HITS, 1);
    counter_add(w->services->db, COUNTER_SAVED_MS, result->milliseconds);
    if (how == OUTCOME_RESTORED) {
        n->reason = S("the cache held the result of this very compile");
        spare_record_hit(n);
    }
    explain_record(n, how);
    return how;
}

static bool sees_macros(const node *n)
{
    VEC_EACH (e, n->imports) {
        if (node_is_header_unit(e->provider))
            return true;
    }
    return false;
}

outcome lookup_node(node *n)
{
    const work *w = n->plan->work;
    if (!lookup_is_cached(n))
        return OUTCOME_PENDING;
    observers_recall(n);
    unit stored;
    if (sees_macros(n) || !digest_is_set(n->facts))
        manifest_find(n, STORE_SHARED, &stored);
    if (!digest_is_set(n->facts))
        return OUTCOME_PENDING;
    n->compile_key = key_compile(n);
    result_entry result;
    if (!work_get(w, &n->arena, STORE_SHARED, n->compile_key, &result_layout, &result))
        return OUTCOME_PENDING;
    return lookup_accept(n, &result, OUTCOME_RESTORED);
}

void lookup_check_positions(node *n, outcome o)
{
    if (!outcome_is_good(o))
        return;
    drift_check(n, o);
    observers_check(n, (unsigned)n->result.sights);
}
