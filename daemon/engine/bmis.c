#include "daemon/engine/bmis.h"

#include "daemon/engine/alone.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/engine/schedule.h"

#include <assert.h>

#define FROM(before) (1U << BMI_##before)

static void move(interface *i, grade g, bmi_result next)
{
    static const unsigned allowed[] = {
        [BMI_UNASKED] = FROM(SOUGHT), [BMI_SOUGHT] = FROM(UNASKED),
        [BMI_MAKING] = FROM(SOUGHT),  [BMI_READY] = FROM(SOUGHT) | FROM(MAKING),
        [BMI_FAILED] = FROM(MAKING),
    };
    assert(task_is_on_loop() && allowed[next.state] & 1U << i->bmis[g].state);
    assert((next.state == BMI_READY) == (next.bmi != NULL));
    i->bmis[g] = next;
}

static bmi_query query_of(arena *a, const interface *i, grade g)
{
    bmi_query q = {.interface = i,
                   .grade = g,
                   .imports = NEW_ARRAY(a, const bmi *, i->imports.len),
                   .own = i->own,
                   .sights = g == GRADE_ANY ? i->served : i->served | i->node->plan->sights,
                   .unpacks = true};
    for (size_t k = 0; k < i->imports.len; k++)
        q.imports[k] = i->imports.at[k]->bmis[g].bmi;
    return q;
}

typedef struct making {
    interface *interface;
    grade grade;
} making;

static void make(void *arg)
{
    const making *m = arg;
    interface *i = m->interface;
    plan *p = i->node->plan;
    arena scratch = {0};
    bmi_set set = {i->imports, interfaces_in_order(i->imports, &scratch), m->grade};
    bmi_query query = query_of(&scratch, i, m->grade);
    for (; i->compiling && !bmi_fits(&query, i->own);)
        schedule_await_bmis(p);
    query.own = i->own;
    /* Whoever asked for an interface that has failed or is to be replaced will not use it. */
    outcome o = i->node->outcome;
    bool wanted = (i->node->interface == i || i->is_copy) && !schedule_is_overtaken(i->node) &&
                  (o == OUTCOME_PENDING || outcome_is_good(o));
    move(i, m->grade, wanted ? alone_make(&query, &set) : (bmi_result){.state = BMI_FAILED});
    arena_free(&scratch);
    schedule_note_bmis(p);
}

/* One trip to the pool seeks many BMIs, each once those below it have been found. */
typedef struct search {
    arena scratch, kept;
    VEC(bmi_query) queries;
    map place;         /* of an interface among the queries, by its address */
    const bmi **found; /* for each query */
} search;

static str address_of(interface *const *slot)
{
    return (str){(const char *)slot, sizeof(void *)};
}

/* Fills in the query's imports from earlier ones. False if one of those was not found. */
static bool complete(const search *s, bmi_query *q)
{
    for (size_t k = 0; k < q->interface->imports.len; k++) {
        if (q->imports[k])
            continue;
        const size_t *place = map_get(&s->place, address_of(&q->interface->imports.at[k]));
        if (!(q->imports[k] = s->found[*place]))
            return false;
    }
    return true;
}

static void seek(void *arg)
{
    search *s = arg;
    for (size_t k = 0; k < s->queries.len; k++) {
        if (complete(s, &s->queries.at[k]))
            s->found[k] = bmi_store_find(&s->queries.at[k], &s->kept);
    }
}

/* Adds the interface if each of its imports has a BMI, or is in the search too. */
static void add_query(search *s, interface *const *slot, grade g)
{
    interface *i = *slot;
    VEC_EACH (import, i->imports) {
        if ((*import)->bmis[g].state != BMI_READY && !map_get(&s->place, address_of(import)))
            return;
    }
    bmi_query query = query_of(&s->scratch, i, g);
    map_put(&s->place, address_of(slot), arena_copy(&s->scratch, &s->queries.len, sizeof(size_t)));
    VEC_PUSH(&s->scratch, &s->queries, query);
    move(i, g, (bmi_result){.state = BMI_SOUGHT});
}

static void conclude(plan *p, search *s, size_t place, grade g)
{
    bmi_query *q = &s->queries.at[place];
    interface *i = (interface *)q->interface;
    if (s->found[place]) {
        move(i, g, (bmi_result){BMI_READY, s->found[place], {0}});
    } else if (complete(s, q)) {
        move(i, g, (bmi_result){.state = BMI_MAKING});
        schedule_spawn(p, make, arena_copy(&p->arena, &(making){i, g}, sizeof(making)));
    } else {
        move(i, g, (bmi_result){.state = BMI_UNASKED});
    }
}

/* False if none of them can be sought yet. */
static bool seek_some(plan *p, interfaces lacking, grade g)
{
    search s = {.place.arena = &s.scratch};
    VEC_EACH (i, lacking) {
        if ((*i)->bmis[g].state == BMI_UNASKED)
            add_query(&s, i, g);
    }
    size_t count = s.queries.len;
    if (count) {
        s.found = NEW_ARRAY(&s.scratch, const bmi *, count);
        task_offload(seek, &s);
        for (size_t k = 0; k < count; k++)
            conclude(p, &s, k, g);
        arena_adopt(&p->arena, &s.kept);
        schedule_note_bmis(p);
    }
    arena_free(&s.scratch);
    return count > 0;
}

bool bmis_need(plan *p, arena *a, interfaces direct, grade g, bmi_set *set, str *problem)
{
    VEC_EACH (i, direct)
        g = (*i)->pinned ? GRADE_WHOLE : g;
    *set = (bmi_set){direct, interfaces_in_order(direct, a), g};
    *problem = S("");
    interfaces lacking = {0};
    VEC_EACH (i, set->all)
        VEC_PUSH(a, &lacking, *i);
    for (;;) {
        size_t count = 0;
        VEC_EACH (i, lacking) {
            const bmi_result *result = &(*i)->bmis[g];
            if (result->state == BMI_FAILED) {
                *problem = result->problem;
                return false;
            }
            if (result->state != BMI_READY)
                lacking.at[count++] = *i;
        }
        if (!(lacking.len = count))
            return true;
        if (!seek_some(p, lacking, g))
            schedule_await_bmis(p);
    }
}

void bmis_expect(node *n, bool compiling)
{
    if (n->interface)
        n->interface->compiling = compiling;
    schedule_note_bmis(n->plan);
}
