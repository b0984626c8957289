#include "daemon/engine/lookup.h"

#include "daemon/engine/explain.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/graph/keys.h"
#include "daemon/index/counters.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/moved.h"
#include "daemon/reuse/spare.h"

/* A depfile and messages hold the files' paths. A full BMI also holds their signatures. */
digest lookup_files(const node *n)
{
    if (!n->plan->host->names_bmis || !n->imports.len)
        return (digest){0};
    arena scratch = {0};
    hasher h = hasher_start("named files");
    hasher_add(&h, n->command.names.repository);
    interfaces below = node_interfaces_below(n, &scratch);
    VEC_EACH (i, below) {
        hasher_add(&h, (*i)->node->named_bmi);
        if (n->command.product == PRODUCT_PRECOMPILED)
            hasher_add_digest(&h, (*i)->own->entry.blob);
    }
    arena_free(&scratch);
    return hasher_finish(&h);
}

/* Results with one compile key may differ in the positions that they show, and in those files. */
static digest key_for(const node *n, basis_links basis, digest named)
{
    return key_variant(key_variant(n->object.key, basis_digest_of(basis)), named);
}

static bool sees_macros(const node *n)
{
    VEC_EACH (e, n->imports) {
        if (node_is_header_unit(e->provider))
            return true;
    }
    return false;
}

static lookup_verdict judge(node *n, const result_entry *result, digest named)
{
    if (!n->plan->dry_run && !digest_eq(result->files, named))
        return LOOKUP_MISS;
    moved_lines moved = moved_check_result(n, result);
    if (moved.import)
        explain_moved(n, &moved);
    return moved.import ? LOOKUP_MOVED : LOOKUP_HIT;
}

lookup_verdict lookup_result(node *n)
{
    const work *w = n->plan->work;
    n->object.reason = NULL;
    if (!node_is_cached(n))
        return LOOKUP_MISS;
    unit stored;
    if (sees_macros(n) || !digest_is_set(n->facts))
        manifest_find(n, STORE_SHARED, &stored);
    if (!digest_is_set(n->facts))
        return LOOKUP_MISS;
    n->object.key = key_compile(n);
    result_entry result;
    if (!work_get(w, &n->arena, STORE_SHARED, n->object.key, &result_layout, &result))
        return LOOKUP_MISS;
    digest named = lookup_files(n);
    lookup_verdict verdict = judge(n, &result, named);
    if (verdict != LOOKUP_HIT &&
        work_get(w, &n->arena, STORE_SHARED, key_for(n, basis_of_imports(n, &n->arena), named),
                 &result_layout, &result))
        verdict = LOOKUP_HIT;
    if (verdict == LOOKUP_HIT) {
        n->object.entry = result;
        n->object.reason = NULL;
    }
    return verdict;
}

void lookup_store(const node *n)
{
    const work *w = n->plan->work;
    const result_entry *result = &n->object.entry;
    store_label label = {S("result"), n->command.source};
    arena scratch = {0};
    result_entry older;
    if (n->imports.len &&
        work_get(w, &scratch, STORE_LOCAL, n->object.key, &result_layout, &older)) {
        digest key = key_for(n, older.basis, older.files);
        if (!digest_eq(key, key_for(n, result->basis, result->files)))
            work_put(w, STORE_SHARED, label, key, &result_layout, &older);
    }
    work_put(w, STORE_SHARED, label, n->object.key, &result_layout, result);
    spare_record(n);
    arena_free(&scratch);
}

/* Whether the result has diagnostics in another locale or other colours than the caller's. */
static bool is_worded_otherwise(const node *n, const result_entry *result)
{
    return result->err.len &&
           !digest_eq(result->wording,
                      toolchain_wording(&n->compiler->toolchain, n->plan->work->request->env));
}

outcome lookup_deliver(node *n, outcome how)
{
    const plan *p = n->plan;
    work *w = p->work;
    const result_entry *result = &n->object.entry;
    bool otherwise = !n->intermediate && is_worded_otherwise(n, result);
    if (p->launched && (otherwise || !facts_load(w, &n->arena, n->facts, &n->object.inputs)))
        return OUTCOME_PENDING;
    error err = {.arena = &n->arena};
    bool written = false;
    if (!outputs_restore(n, &written, &err))
        return err.message.len ? outputs_fail(n, &err) : OUTCOME_PENDING;
    if (written && otherwise)
        return OUTCOME_PENDING;
    if (how == OUTCOME_RESTORED && !written && (n->intermediate || !p->launched))
        how = OUTCOME_CURRENT;
    if (how == OUTCOME_RESTORED)
        explain_cause(n, CAUSE_CACHED);
    if (how != OUTCOME_CURRENT && !p->dry_run) {
        counter_add(w->services->db, how == OUTCOME_SPARED ? COUNTER_SPARED : COUNTER_HITS, 1);
        counter_add(w->services->db, COUNTER_SAVED_MS, result->milliseconds);
        if (how == OUTCOME_RESTORED)
            spare_record_hit(n);
    }
    explain_outcome(n, how);
    return how;
}
