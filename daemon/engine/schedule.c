#include "daemon/engine/schedule.h"

#include <assert.h>

/* Look-ups in a remote cache mostly wait, so many overlap. */
enum { REMOTE_WIDTH = 12 };
/* What a compile is taken to cost beyond its source's bytes, in bytes. */
enum { BASE_COST = 4096 };
/* Each task that waits holds a stack, so past this many, none is added while any other works. */
enum { MOST_WAITING = 256 };

typedef enum state {
    STATE_UNWANTED,
    STATE_WAITING, /* for its imports' interfaces, or for their outcomes */
    STATE_READY,   /* for a look-up */
    STATE_MISSED,
    STATE_RUNNING,
    STATE_DONE,
} state;

typedef enum event { EVENT_INTERFACE, EVENT_OUTCOME, EVENT_COUNT } event;

typedef struct turn {
    state state;
    size_t awaited;             /* imports */
    nodes waiting[EVENT_COUNT]; /* importers */
    task_queue awaiting;        /* its outcome */
    uint64_t priority;          /* the estimated time from its start to the end of the build */
} turn;

typedef struct schedule {
    const schedule_rules *rules;
    nodes ready, missed;
    size_t running, lent;
    bool looking;
    task_group tasks;
    task_queue awaiting_bmis;
} schedule;

static void advance(plan *p);

void schedule_open(plan *p, const schedule_rules *rules)
{
    p->schedule = NEW(&p->arena, schedule);
    p->schedule->rules = rules;
}

static turn *turn_of(node *n)
{
    if (!n->turn)
        n->turn = NEW(&n->plan->arena, turn);
    return n->turn;
}

#define FROM(before) (1U << STATE_##before)

static void move(node *n, state next)
{
    static const unsigned allowed[] = {
        [STATE_WAITING] = FROM(UNWANTED) | FROM(READY) | FROM(RUNNING) | FROM(DONE),
        [STATE_READY] = FROM(WAITING),
        [STATE_MISSED] = FROM(READY),
        [STATE_RUNNING] = FROM(MISSED),
        [STATE_DONE] = FROM(READY) | FROM(MISSED) | FROM(RUNNING),
    };
    assert(task_is_on_loop() && allowed[next] & 1U << n->turn->state);
    n->turn->state = next;
}

static bool is_before(const node *x, const node *y)
{
    uint64_t left = x->turn->priority;
    uint64_t right = y->turn->priority;
    return left != right ? left > right : x->index < y->index;
}

static void heap_push(plan *p, node *n)
{
    nodes *missed = &p->schedule->missed;
    VEC_PUSH(&p->arena, missed, n);
    node **heap = missed->at;
    size_t at = missed->len - 1;
    for (; at && is_before(n, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = n;
}

static node *heap_pop(nodes *missed)
{
    node **heap = missed->at;
    node *first = heap[0];
    node *moved = heap[--missed->len];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < missed->len; at = child) {
        child += child + 1 < missed->len && is_before(heap[child + 1], heap[child]);
        if (!is_before(heap[child], moved))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
    return first;
}

bool schedule_has_stopped(const plan *p)
{
    return (p->failed && !p->keep_going) || session_is_gone(p->work->session);
}

static void make_ready(node *n)
{
    move(n, STATE_READY);
    VEC_PUSH(&n->plan->arena, &n->plan->schedule->ready, n);
}

static void release(node *n, event what)
{
    VEC_EACH (importer, n->turn->waiting[what]) {
        if (--(*importer)->turn->awaited == 0)
            make_ready(*importer);
    }
    n->turn->waiting[what].len = 0;
}

static void enqueue(node *n, event what)
{
    move(n, STATE_WAITING);
    VEC_EACH (e, n->imports) {
        node *provider = e->provider;
        if (provider->outcome != OUTCOME_PENDING ||
            (what == EVENT_INTERFACE && provider->interface))
            continue;
        n->turn->awaited++;
        VEC_PUSH(&n->plan->arena, &provider->turn->waiting[what], n);
    }
    if (!n->turn->awaited)
        make_ready(n);
}

void schedule_publish(node *n, interface *i)
{
    assert(task_is_on_loop() && n->outcome == OUTCOME_PENDING);
    n->interface = i;
    release(n, EVENT_INTERFACE);
    schedule_note_bmis(n->plan);
    advance(n->plan);
}

void schedule_give(node *n, interface *i)
{
    turn_of(n)->state = STATE_DONE;
    n->interface = i;
    n->outcome = OUTCOME_CURRENT;
}

/* A partition has an interface only once an importer is known, which a compile may yet show. */
static bool lacks_interface(const node *n, outcome o)
{
    return outcome_is_good(o) && !n->interface && node_needs_interface(n);
}

static void finish(node *n, outcome o)
{
    plan *p = n->plan;
    if (o == OUTCOME_PENDING || lacks_interface(n, o)) {
        enqueue(n, EVENT_OUTCOME);
        return;
    }
    move(n, STATE_DONE);
    n->outcome = o;
    p->done++;
    p->failed += o == OUTCOME_FAILED;
    p->work->changed |= !p->dry_run && o != OUTCOME_CURRENT && o != OUTCOME_BLOCKED;
    release(n, EVENT_INTERFACE);
    release(n, EVENT_OUTCOME);
    if (p->host->finished)
        p->host->finished(p, n);
    task_wake_all(&n->turn->awaiting);
}

static void want(plan *p, nodes goals)
{
    arena scratch = {0};
    nodes order = nodes_in_order(goals, &scratch);
    for (size_t i = order.len; i-- > 0;) {
        node *n = order.at[i];
        if (turn_of(n)->state != STATE_UNWANTED)
            continue;
        n->turn->priority += BASE_COST + n->size;
        VEC_EACH (e, n->imports) {
            turn *below = turn_of(e->provider);
            if (below->state == STATE_UNWANTED && below->priority < n->turn->priority)
                below->priority = n->turn->priority;
        }
    }
    VEC_EACH (each, order) {
        node *n = *each;
        if (n->turn->state != STATE_UNWANTED && !lacks_interface(n, n->outcome))
            continue;
        n->outcome = OUTCOME_PENDING;
        p->wanted++;
        enqueue(n, EVENT_INTERFACE);
    }
    arena_free(&scratch);
}

/* OUTCOME_PENDING while any import is, and else whether they all are good. */
static outcome outcome_of_imports(const node *n)
{
    outcome all = OUTCOME_CURRENT;
    VEC_EACH (e, n->imports) {
        if (e->provider->outcome == OUTCOME_PENDING)
            all = OUTCOME_PENDING;
        else if (!outcome_is_good(e->provider->outcome) || !e->provider->interface)
            return OUTCOME_BLOCKED;
    }
    return all;
}

typedef struct look {
    node *node;
    bool is_final;
    finding found;
} look;

static void look_up(void *arg, size_t index)
{
    look *l = (look *)arg + index;
    l->found = l->node->plan->schedule->rules->look_up(l->node, l->is_final);
}

static void conclude_look(const look *l)
{
    node *n = l->node;
    if (l->found.hit)
        n->plan->schedule->rules->publish(n);
    if (l->found.outcome != OUTCOME_PENDING || l->found.hit) {
        finish(n, l->found.outcome);
    } else {
        move(n, STATE_MISSED);
        heap_push(n->plan, n);
    }
}

static void run_lookups(void *arg)
{
    plan *p = arg;
    schedule *s = p->schedule;
    while (s->ready.len) {
        arena scratch = {0};
        VEC(look) batch = {0};
        /* Finishing one may add more. */
        for (size_t i = 0; i < s->ready.len; i++) {
            node *n = s->ready.at[i];
            outcome below = outcome_of_imports(n);
            node_see_imports(n);
            if (n->problem.len)
                finish(n, OUTCOME_FAILED);
            else if (below == OUTCOME_BLOCKED || schedule_has_stopped(p))
                finish(n, OUTCOME_BLOCKED);
            else
                VEC_PUSH(&scratch, &batch, (look){n, below == OUTCOME_CURRENT, {0}});
        }
        /* They stay in the list meanwhile, so that no unit on a shorter path takes their slot. */
        size_t taken = s->ready.len;
        task_parallel(batch.len, p->work->remote ? REMOTE_WIDTH : 0, look_up, batch.at);
        VEC_EACH (l, batch)
            conclude_look(l);
        memmove(s->ready.at, s->ready.at + taken, (s->ready.len -= taken) * sizeof(void *));
        arena_free(&scratch);
        advance(p);
    }
    s->looking = false;
}

static void run_node(void *arg)
{
    node *n = arg;
    outcome o = n->plan->schedule->rules->run(n);
    /* The compiler may have shown more imports. */
    if (o == OUTCOME_PENDING)
        want(n->plan, (nodes){&n, 1, 0});
    finish(n, o);
}

typedef struct counted {
    plan *plan;
    void (*run)(void *);
    void *arg;
} counted;

static void run_counted(void *arg)
{
    const counted *c = arg;
    c->run(c->arg);
    c->plan->schedule->running--;
    advance(c->plan);
}

void schedule_spawn(plan *p, void (*run)(void *), void *arg)
{
    p->schedule->running++;
    task_spawn(&p->schedule->tasks, run_counted,
               arena_copy(&p->arena, &(counted){p, run, arg}, sizeof(counted)));
}

static bool has_free_slot(const plan *p)
{
    const schedule *s = p->schedule;
    if (s->running >= p->work->request->slots + s->lent ||
        (s->lent >= MOST_WAITING && s->running > s->lent))
        return false;
    /* Importers that have just become ready may be on a longer path than any that waits. */
    for (size_t i = 0; i < s->ready.len && !p->work->remote; i++) {
        if (is_before(s->ready.at[i], s->missed.at[0]))
            return false;
    }
    return true;
}

static void advance(plan *p)
{
    schedule *s = p->schedule;
    while (s->missed.len && (schedule_has_stopped(p) || has_free_slot(p))) {
        node *n = heap_pop(&s->missed);
        if (schedule_has_stopped(p)) {
            finish(n, OUTCOME_BLOCKED);
        } else {
            move(n, STATE_RUNNING);
            schedule_spawn(p, run_node, n);
        }
    }
    if (s->ready.len && !s->looking) {
        s->looking = true;
        task_spawn(&s->tasks, run_lookups, p);
    }
}

static void lend_and_wait(plan *p, task_queue *queue)
{
    p->schedule->lent++;
    advance(p);
    task_wait(queue);
    p->schedule->lent--;
}

void schedule_await_bmis(plan *p)
{
    lend_and_wait(p, &p->schedule->awaiting_bmis);
}

void schedule_note_bmis(plan *p)
{
    task_wake_all(&p->schedule->awaiting_bmis);
}

void schedule_take_lease(plan *p, digest key, lease *l)
{
    leases *all = &p->work->services->leases;
    bool waits = lease_is_held(all, key);
    p->schedule->lent += waits;
    if (waits)
        advance(p);
    lease_take(all, key, p->work->session, l);
    p->schedule->lent -= waits;
}

bool schedule_is_overtaken(const node *n)
{
    VEC_EACH (e, n->imports) {
        if (e->interface != e->provider->interface)
            return true;
    }
    return false;
}

outcome schedule_await_imports(node *n)
{
    VEC_EACH (e, n->imports) {
        /* Advancing may itself finish the provider, if the plan has stopped. */
        for (advance(n->plan); e->provider->outcome == OUTCOME_PENDING;)
            lend_and_wait(n->plan, &e->provider->turn->awaiting);
    }
    outcome all = outcome_of_imports(n);
    return all == OUTCOME_CURRENT && schedule_is_overtaken(n) ? OUTCOME_PENDING : all;
}

bool schedule_await(node *n)
{
    want(n->plan, (nodes){&n, 1, 0});
    for (advance(n->plan); n->outcome == OUTCOME_PENDING;)
        lend_and_wait(n->plan, &n->turn->awaiting);
    return outcome_is_good(n->outcome);
}

bool schedule_run(plan *p, nodes goals)
{
    want(p, goals);
    advance(p);
    task_join(&p->schedule->tasks);
    VEC_EACH (n, goals) {
        assert((*n)->outcome != OUTCOME_PENDING);
        if (!outcome_is_good((*n)->outcome))
            return false;
    }
    return !p->failed;
}
