#include "daemon/graph/results.h"

#include "base/map.h"

#include <assert.h>

const char *outcome_name(outcome o)
{
    static const char *const names[] = {"pending",  "current", "restored", "spared",
                                        "compiled", "failed",  "blocked"};
    return names[o];
}

bool outcome_is_good(outcome o)
{
    return o >= OUTCOME_CURRENT && o <= OUTCOME_COMPILED;
}

const bmi *bmi_in(const bmi_set *set, const interface *i)
{
    assert(i->bmis[set->grade].state == BMI_READY);
    return i->bmis[set->grade].bmi;
}

const bmi **bmis_in(const bmi_set *set, interfaces some, arena *a)
{
    const bmi **all = NEW_ARRAY(a, const bmi *, some.len);
    for (size_t k = 0; k < some.len; k++)
        all[k] = bmi_in(set, some.at[k]);
    return all;
}

/* `slot` must outlive the set. */
static bool first_visit(map *seen, interface *const *slot)
{
    return map_add(seen, (str){(const char *)slot, sizeof(void *)});
}

typedef struct frame {
    interface *importer; /* NULL for the roots */
    interfaces imports;
    size_t next;
} frame;

interfaces interfaces_in_order(interfaces roots, arena *a)
{
    arena scratch = {0};
    map seen = {.arena = &scratch};
    interfaces order = {0};
    VEC(frame) stack = {0};
    VEC_PUSH(&scratch, &stack, (frame){NULL, roots, 0});
    while (stack.len) {
        frame *top = &stack.at[stack.len - 1];
        if (top->next < top->imports.len) {
            interface **next = &top->imports.at[top->next++];
            if (first_visit(&seen, next))
                VEC_PUSH(&scratch, &stack, (frame){*next, (*next)->imports, 0});
        } else if (--stack.len) {
            VEC_PUSH(a, &order, top->importer);
        }
    }
    arena_free(&scratch);
    return order;
}

typedef struct hop {
    interface *to;
    size_t from; /* the hop before it, or STR_NONE */
    size_t length;
} hop;

interfaces interfaces_route(interfaces roots, const interface *target, arena *a)
{
    map seen = {.arena = a};
    VEC(hop) hops = {0};
    size_t at = STR_NONE;
    do {
        interfaces next = at == STR_NONE ? roots : hops.at[at].to->imports;
        size_t length = at == STR_NONE ? 1 : hops.at[at].length + 1;
        VEC_EACH (import, next) {
            if (first_visit(&seen, import))
                VEC_PUSH(a, &hops, (hop){*import, at, length});
        }
        at = at == STR_NONE ? 0 : at + 1;
    } while (at < hops.len && hops.at[at].to != target);
    size_t length = at < hops.len ? hops.at[at].length : 0;
    interfaces route = {NEW_ARRAY(a, interface *, length), length, length};
    for (; length; at = hops.at[at].from)
        route.at[--length] = hops.at[at].to;
    return route;
}
