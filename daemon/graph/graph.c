#include "daemon/graph/graph.h"

#include "base/path.h"
#include "daemon/graph/searched.h"
#include "daemon/summary/sight.h"
#include "daemon/toolchain/habits.h"

#include <stdlib.h>

plan *plan_new(work *w, const plan_host *host, void *context)
{
    plan *p = mem_alloc(sizeof *p);
    *p = (plan){.work = w,
                .host = host,
                .context = context,
                .exact = w->settings.exact,
                .spare = w->settings.spare && !w->settings.exact};
    p->shared.arena = &p->arena;
    p->bases.arena = &p->bases_arena;
    pthread_mutex_init(&p->lock, NULL);
    VEC_PUSH(&w->arena, &w->plans, p);
    return p;
}

void plan_free(plan *p)
{
    VEC_EACH (n, p->nodes)
        arena_free(&(*n)->arena);
    pthread_mutex_destroy(&p->lock);
    arena_free(&p->bases_arena);
    arena_free(&p->arena);
    free(p);
}

node *plan_add_blank(plan *p)
{
    node *n = NEW(&p->arena, node);
    n->plan = p;
    n->index = p->nodes.len;
    VEC_PUSH(&p->arena, &p->nodes, n);
    return n;
}

node *plan_add(plan *p, const command *c)
{
    bool cxx = c->language != LANGUAGE_C && c->language != LANGUAGE_C_HEADER;
    const node *last = p->nodes.len ? p->nodes.at[p->nodes.len - 1] : NULL;
    bool same = last && last->command.setup == c->setup && last->compiler->cxx == cxx &&
                last->compiler->modules_flag == (cxx && c->modules_flag);
    compiler *found =
        same ? last->compiler : compiler_for(p->work, c->setup, cxx, cxx && c->modules_flag);
    node *n = plan_add_blank(p);
    n->command = *c;
    n->compiler = found;
    if (!found->problem.len) {
        n->features =
            same ? last->features : toolchain_position_features(&found->toolchain, c->setup);
        p->sights |= node_possible_sights(n);
    }
    searched_locate(n);
    n->path = path_resolve(&p->arena, c->setup->cwd, n->command.source);
    return n;
}

void node_see_imports(node *n)
{
    VEC_EACH (e, n->imports)
        e->interface = e->provider->interface;
}

interfaces node_interfaces(const node *n, arena *a)
{
    size_t count = n->imports.len;
    interfaces all = {NEW_ARRAY(a, interface *, count), count, count};
    for (size_t i = 0; i < count; i++)
        all.at[i] = n->imports.at[i].interface;
    return all;
}

interfaces node_interfaces_below(const node *n, arena *a)
{
    return interfaces_in_order(node_interfaces(n, a), a);
}

/* A set of nodes. */
static bool first_visit(map *seen, const node *n)
{
    return map_add(seen, (str){(const char *)&n->index, sizeof n->index});
}

typedef struct frame {
    node *node;
    size_t next; /* among its imports */
} frame;

nodes nodes_in_order(nodes roots, arena *a)
{
    arena scratch = {0};
    map seen = {.arena = &scratch};
    nodes order = {0};
    VEC(frame) stack = {0};
    VEC_EACH (root, roots) {
        if (first_visit(&seen, *root))
            VEC_PUSH(&scratch, &stack, (frame){*root, 0});
        while (stack.len) {
            frame *top = &stack.at[stack.len - 1];
            if (top->next == top->node->imports.len) {
                VEC_PUSH(a, &order, top->node);
                stack.len--;
                continue;
            }
            node *provider = top->node->imports.at[top->next++].provider;
            if (first_visit(&seen, provider))
                VEC_PUSH(&scratch, &stack, (frame){provider, 0});
        }
    }
    arena_free(&scratch);
    return order;
}

nodes node_closure(const node *n, arena *a)
{
    nodes order = nodes_in_order((nodes){&n->plan->nodes.at[n->index], 1, 0}, a);
    order.len--;
    return order;
}

typedef struct step {
    node *node;
    size_t from; /* the step before it, or STR_NONE */
} step;

nodes node_route(const node *n, const node *target, arena *a)
{
    map seen = {.arena = a};
    VEC(step) steps = {0};
    size_t at = STR_NONE;
    for (const node *from = n; from != target || at == STR_NONE; from = steps.at[at].node) {
        VEC_EACH (e, from->imports) {
            if (first_visit(&seen, e->provider))
                VEC_PUSH(a, &steps, (step){e->provider, at});
        }
        at = at == STR_NONE ? 0 : at + 1;
        if (at == steps.len)
            return (nodes){0};
    }
    nodes route = {0};
    for (; at != STR_NONE; at = steps.at[at].from)
        VEC_PUSH(a, &route, steps.at[at].node);
    for (size_t i = 0; i < route.len / 2; i++) {
        node *swapped = route.at[i];
        route.at[i] = route.at[route.len - 1 - i];
        route.at[route.len - 1 - i] = swapped;
    }
    return route;
}

bool node_is_header_unit(const node *n)
{
    return language_is_header_unit(n->command.language);
}

bool node_makes_bmi(const node *n)
{
    if (n->command.product == PRODUCT_NOTHING || n->command.language == LANGUAGE_BMI)
        return false;
    return node_is_header_unit(n) || unit_provides(&n->unit);
}

bool node_makes_only_bmi(const node *n)
{
    return n->command.product == PRODUCT_BMI || n->command.names.only_imported;
}

bool node_needs_interface(const node *n)
{
    bool partition =
        n->unit.kind == UNIT_INTERFACE_PARTITION || n->unit.kind == UNIT_IMPLEMENTATION_PARTITION;
    return node_makes_bmi(n) && (n->imported || n->plan->launched || !partition);
}

bool node_uses_modules(const node *n)
{
    return n->unit.kind != UNIT_PLAIN || n->unit.imports.len || node_is_header_unit(n);
}

bool node_is_exact(const node *n)
{
    const compiler *c = n->compiler;
    return n->plan->exact || (node_uses_modules(n) && !c->problem.len &&
                              toolchain_is_untested(&c->toolchain) && !c->trusted);
}

bool node_is_cached(const node *n)
{
    return !n->plan->uncached &&
           !toolchain_has_side_effect(&n->compiler->toolchain, n->command.setup);
}

bool node_emits_positions(const node *n)
{
    return n->features.instruments ||
           (n->compiler->toolchain.debug_info && !n->plan->work->settings.loose_lines);
}

unsigned node_possible_sights(const node *n)
{
    return SIGHT_CALLERS | (node_emits_positions(n) ? SIGHT_FLAGS : 0U) |
           (n->compiler->toolchain.family->type_names_hold_lines ? SIGHT_TYPE_NAMES : 0U) |
           (n->features.reflection ? SIGHT_REFLECTION : 0U) |
           (n->features.strict ? SIGHT_WARNINGS : 0U);
}

str node_stored_name(const node *n)
{
    return node_is_header_unit(n) && !n->named_bmi.len ? n->command.source : n->unit.name;
}

str node_name(const node *n)
{
    return node_is_header_unit(n) && !n->named_bmi.len ? n->path : n->unit.name;
}

str node_label(const node *n)
{
    return work_show(n->plan->work, n->path);
}

str node_output(const node *n, arena *a)
{
    const command *c = &n->command;
    str output = c->output.len || c->product == PRODUCT_NOTHING ? c->output : c->names.output;
    return output.len && !n->intermediate && !c->temporary ? path_resolve(a, c->setup->cwd, output)
                                                           : S("");
}

str node_import_place(const node *n, const unit_import *import, arena *a)
{
    str file = import->file.len ? path_resolve(a, n->command.setup->cwd, import->file) : n->path;
    file = work_show(n->plan->work, file);
    return import->line ? str_format(a, "%.*s:%u:%u", SA(file), import->line, import->column)
                        : file;
}
