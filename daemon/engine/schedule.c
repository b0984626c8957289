#include "daemon/engine/schedule.h"

#include "daemon/engine/compile.h"
#include "daemon/engine/lookup.h"
#include "daemon/graph/keys.h"
#include "daemon/reuse/drift.h"
#include "daemon/reuse/observers.h"

/* Look-ups in a remote cache mostly wait, so many overlap. */
enum { REMOTE_WIDTH = 12 };
/* What a compile is taken to cost beyond its source's bytes, in bytes. */
enum { BASE_COST = 4096 };

static void advance(plan *p);

static bool is_before(const node *x, const node *y)
{
    return x->priority != y->priority ? x->priority > y->priority : x->index < y->index;
}

static void heap_push(plan *p, node *n)
{
    VEC_PUSH(&p->arena, &p->missed, n);
    node **heap = p->missed.at;
    size_t at = p->missed.len - 1;
    for (; at && is_before(n, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = n;
}

static node *heap_pop(plan *p)
{
    node **heap = p->missed.at;
    node *first = heap[0];
    node *moved = heap[--p->missed.len];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < p->missed.len; at = child) {
        child += child + 1 < p->missed.len && is_before(heap[child + 1], heap[child]);
        if (!is_before(heap[child], moved))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
    return first;
}

static bool has_stopped(const plan *p)
{
    return (p->failed && !p->keep_going) || p->lost_bmi || p->refuted ||
           session_is_gone(p->work->session);
}

static void release_importers(node *n)
{
    plan *p = n->plan;
    VEC_EACH (importer, n->waiting) {
        if (--(*importer)->unpublished == 0)
            VEC_PUSH(&p->arena, &p->ready, *importer);
    }
    n->waiting.len = 0;
}

void schedule_publish(node *n)
{
    n->closure = key_closure(n);
    n->published = true;
    n->published_us = work_clock(n->plan->work);
    release_importers(n);
    advance(n->plan);
}

static void finish(node *n)
{
    plan *p = n->plan;
    if (outcome_is_good(n->outcome) && n->has_bmi && !n->published) {
        n->closure = key_closure(n);
        n->published = true;
    }
    VEC_EACH (provider, n->refutes) {
        /* No plan can change the build system's file; see launcher/bypass.h. */
        p->refuted |= !(*provider)->named_bmi.len;
        (*provider)->asked |= n->sights;
        (*provider)->pinned = true;
    }
    p->done++;
    p->failed += n->outcome == OUTCOME_FAILED;
    p->work->changed |=
        !p->dry_run && n->outcome != OUTCOME_CURRENT && n->outcome != OUTCOME_BLOCKED;
    release_importers(n);
    if (p->host->finished)
        p->host->finished(p, n);
    if (n->outcome == OUTCOME_CURRENT && outcome_is_good(n->earlier))
        n->outcome = n->earlier;
    task_wake_all(&n->awaiting);
}

/* Puts the node in line for a look-up, once its imports are there. */
static void enqueue(node *n)
{
    plan *p = n->plan;
    VEC_EACH (e, n->imports) {
        node *provider = e->provider;
        if (!provider->published && provider->outcome == OUTCOME_PENDING) {
            n->unpublished++;
            VEC_PUSH(&p->arena, &provider->waiting, n);
        }
    }
    if (!n->unpublished)
        VEC_PUSH(&p->arena, &p->ready, n);
}

static void want(plan *p, nodes goals)
{
    arena scratch = {0};
    nodes order = nodes_in_order(goals, &scratch);
    for (size_t i = order.len; i-- > 0;) {
        node *n = order.at[i];
        if (n->wanted)
            continue;
        n->priority += BASE_COST + n->size;
        VEC_EACH (e, n->imports) {
            if (!e->provider->wanted && e->provider->priority < n->priority)
                e->provider->priority = n->priority;
        }
    }
    VEC_EACH (n, order) {
        /* A unit that was built with no importer in sight may have to give its BMI after all. */
        bool again = outcome_is_good((*n)->outcome) && node_needs_bmi(*n) && !(*n)->published;
        if ((*n)->wanted && !again)
            continue;
        (*n)->wanted = true;
        (*n)->outcome = OUTCOME_PENDING;
        p->wanted++;
        enqueue(*n);
    }
    arena_free(&scratch);
}

static void run_compile(void *arg)
{
    node *n = arg;
    plan *p = n->plan;
    if (compile_node(n)) {
        finish(n);
    } else {
        want(p, (nodes){&n, 1, 0});
        enqueue(n);
    }
    p->running--;
    advance(p);
}

static bool can_start(node *n)
{
    if (n->problem.len) {
        n->outcome = OUTCOME_FAILED;
        n->status = 1;
        return false;
    }
    bool blocked = has_stopped(n->plan);
    VEC_EACH (e, n->imports)
        blocked |= !e->provider->published;
    if (blocked) {
        n->outcome = OUTCOME_BLOCKED;
        return false;
    }
    n->above_drift = drift_is_below(n);
    observers_look_below(n);
    return true;
}

typedef struct batch {
    nodes nodes;
    outcome *found;
} batch;

static void look_up(void *arg, size_t index)
{
    const batch *b = arg;
    node *n = b->nodes.at[index];
    b->found[index] = lookup_node(n);
    lookup_check_positions(n, b->found[index]);
}

static void run_lookups(void *arg)
{
    plan *p = arg;
    while (p->ready.len) {
        arena scratch = {0};
        batch b = {0};
        /* Finishing one may add more. */
        for (size_t i = 0; i < p->ready.len; i++) {
            node *n = p->ready.at[i];
            if (can_start(n))
                VEC_PUSH(&scratch, &b.nodes, n);
            else
                finish(n);
        }
        p->ready.len = 0;
        b.found = NEW_ARRAY(&scratch, outcome, b.nodes.len);
        task_parallel(b.nodes.len, p->work->remote ? REMOTE_WIDTH : 0, look_up, &b);
        for (size_t i = 0; i < b.nodes.len; i++) {
            node *n = b.nodes.at[i];
            n->outcome = b.found[i];
            if (n->outcome == OUTCOME_PENDING)
                heap_push(p, n);
            else
                finish(n);
        }
        arena_free(&scratch);
        advance(p);
    }
    p->looking = false;
}

static void advance(plan *p)
{
    while (p->missed.len && (p->running < p->work->request->slots + p->lent || has_stopped(p))) {
        /* Importers that have just become ready may be on a longer path than any that waits. */
        bool outranked = false;
        for (size_t i = 0; i < p->ready.len && !outranked && !p->work->remote; i++)
            outranked = is_before(p->ready.at[i], p->missed.at[0]);
        if (outranked)
            break;
        node *n = heap_pop(p);
        if (has_stopped(p)) {
            n->outcome = OUTCOME_BLOCKED;
            finish(n);
        } else {
            p->running++;
            task_spawn(&p->tasks, run_compile, n);
        }
    }
    if (p->ready.len && !p->looking) {
        p->looking = true;
        task_spawn(&p->tasks, run_lookups, p);
    }
}

bool schedule_await(node *n)
{
    plan *p = n->plan;
    want(p, (nodes){&n, 1, 0});
    /* The caller may be a compile that has found one more import; it lends its slot. */
    p->lent++;
    advance(p);
    while (n->outcome == OUTCOME_PENDING)
        task_wait(&n->awaiting);
    p->lent--;
    return n->published;
}

/* Forgets the results. What was compiled is in the store, and is found again at once. A failure
 * stands, unless a lost BMI may have caused it. */
static void start_again(plan *p)
{
    p->wanted = p->done = p->failed = p->lost_bmi ? 0 : p->failed;
    VEC_EACH (each, p->nodes) {
        node *n = *each;
        if (n->named_bmi.len)
            continue;
        n->has_bmi = n->published = n->bmi_kept = n->imagined = n->above_drift = false;
        n->first_moved = 0;
        n->refutes.len = 0;
        if (n->outcome == OUTCOME_FAILED && !p->lost_bmi)
            continue;
        if (outcome_is_good(n->outcome))
            n->earlier = n->outcome;
        n->wanted = false;
        n->priority = 0;
        n->outcome = OUTCOME_PENDING;
    }
    p->verify_bmis |= p->lost_bmi;
    p->lost_bmi = p->refuted = false;
    task_offload(work_sync, p->work);
}

bool schedule_run(plan *p, nodes goals)
{
    for (;;) {
        want(p, goals);
        advance(p);
        task_join(&p->tasks);
        if (!p->lost_bmi && !p->refuted)
            break;
        start_again(p);
    }
    VEC_EACH (n, goals) {
        if (!outcome_is_good((*n)->outcome))
            return false;
    }
    return !p->failed;
}
