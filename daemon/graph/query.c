#include "daemon/graph/query.h"

#include "base/shell.h"
#include "daemon/toolchain/toolchain.h"

typedef struct asking {
    work *work;
    arena *arena;
    query *query;
    digest key;
    bool known;
    files_mark mark;
} asking;

static digest key_of(const work *w, arena *a, const query *q)
{
    hasher h = work_key("query");
    hasher_add_list(&h, q->job.args);
    hasher_add(&h, q->placeless ? S("") : q->job.cwd);
    hasher_add_digest(&h, q->context);
    hasher_add(&h, env_get(w->request->env, "PATH"));
    hasher_add_list(&h, toolchain_environment(a, env_change(a, w->request->env, q->job.env)));
    return hasher_finish(&h);
}

static void recall(void *arg)
{
    asking *x = arg;
    query *q = x->query;
    run_entry entry;
    x->known = !q->fresh && work_get(x->work, x->arena, STORE_LOCAL, x->key, &run_layout, &entry) &&
               facts_load(x->work, x->arena, entry.facts, &q->facts) &&
               !facts_first_broken(x->work, q->job.cwd, q->facts);
    q->stored = x->known;
    if (x->known) {
        q->partial = entry.partial;
        q->result = (job_result){.out = entry.out, .err = entry.err};
    } else {
        x->mark = files_mark_now(x->work->services->files);
    }
}

static void remember(void *arg)
{
    asking *x = arg;
    query *q = x->query;
    work *w = x->work;
    fact_list facts = {.work = w, .arena = x->arena, .cwd = q->job.cwd};
    files_sync(w->services->files);
    q->observe(q, &facts);
    q->facts = facts.entry;
    run_entry entry = {.facts = facts_store(&facts, w->local_view),
                       .out = q->result.out,
                       .err = q->result.err,
                       .partial = q->partial};
    q->stored = !q->fresh && facts_steady(&facts, x->mark);
    if (q->stored)
        work_put(w, STORE_LOCAL, (store_label){S("probe"), q->job.args.at[0]}, x->key, &run_layout,
                 &entry);
}

bool query_ask(work *w, arena *a, query *q)
{
    asking x = {.work = w, .arena = a, .query = q, .key = key_of(w, a, q)};
    lease held = {0};
    task_offload(recall, &x);
    if (!x.known && !q->fresh && lease_take(&w->services->leases, x.key, w->session, &held))
        task_offload(recall, &x);
    bool ok = x.known || (session_run(w->session, a, &q->job, &q->result) && !q->result.status);
    if (ok && !x.known && q->follow_up)
        q->follow_up(q);
    if (ok && !x.known)
        task_offload(remember, &x);
    lease_release(&held);
    return ok;
}
