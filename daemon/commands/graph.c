/* bmi graph: the imports of a tree, or of one unit, and where its compile time goes. */
#include "daemon/commands/commands.h"
#include "daemon/query/drawing.h"
#include "daemon/query/timings.h"

#include <inttypes.h>

typedef struct graph_page {
    page page;
    const snapshot *snapshot;
    snapshot_units roots;
    bool dot, wants_path, wants_costs;
    import_order order;
    const uint64_t *times;
} graph_page;

static json_t *push_unit(const graph_page *c, json_t *list, const snapshot_unit *u)
{
    json_t *entry = json_push_object(list);
    json_set_u64(entry, "id", u->index);
    json_set_str(entry, "name", snapshot_name(c->page.work, u));
    json_set_str(entry, "source", snapshot_file(c->page.work, u));
    return entry;
}

static void write_units(const graph_page *c)
{
    json_t *list = json_set_array(c->page.json, "units");
    VEC_EACH (each, c->order.units) {
        const snapshot_unit *u = *each;
        json_t *entry = push_unit(c, list, u);
        json_set_str(entry, "kind", str_of(snapshot_kind(u)));
        json_set_str(entry, "module", u->unit.name);
        json_set_u64(entry, "milliseconds", c->times[u->index]);
        json_t *imports = json_set_array(entry, "imports");
        for (size_t i = 0; i < u->unit.imports.len; i++) {
            const unit_import *import = &u->unit.imports.at[i];
            json_t *arrow = json_push_object(imports);
            json_set_str(arrow, "name", import->name);
            json_object_set_new(arrow, "id",
                                u->providers[i] ? json_integer((json_int_t)u->providers[i]->index)
                                                : json_null());
            json_set_bool(arrow, "exported", import->exported);
            json_set_bool(arrow, "implicit", import->implicit);
        }
    }
}

static void write_path(graph_page *c, snapshot_units path)
{
    page *p = &c->page;
    json_t *list = p->json ? json_set_array(p->json, "critical_path") : NULL;
    uint64_t along = 0;
    uint64_t total = 0;
    VEC_EACH (u, path) {
        uint64_t time = c->times[(*u)->index];
        along += time;
        if (list)
            json_set_u64(push_unit(c, list, *u), "milliseconds", time);
        page_line(p, "%12.*s  %.*s", SA(time ? page_duration(p->arena, time) : S("?")),
                  SA(snapshot_name(p->work, *u)));
    }
    VEC_EACH (u, c->order.units)
        total += c->times[(*u)->index];
    if (p->json) {
        json_set_u64(p->json, "critical_milliseconds", along);
        json_set_u64(p->json, "total_milliseconds", total);
    }
    if (along)
        page_line(p, "%12.*s  on this path, of %.*s in all: at most %.1f times faster in parallel",
                  SA(page_duration(p->arena, along)), SA(page_duration(p->arena, total)),
                  (double)total / (double)along);
}

static void write_costs(graph_page *c)
{
    page *p = &c->page;
    json_t *list = p->json ? json_set_array(p->json, "costs") : NULL;
    costs all = timings_costs(c->snapshot, p->arena, c->order.units, c->times);
    page_line(p, "%12s  %9s  %s", "compile time", "importers", "interface");
    VEC_EACH (each, all) {
        if (list) {
            json_t *entry = push_unit(c, list, each->unit);
            json_set_u64(entry, "importers", each->importers);
            json_set_u64(entry, "milliseconds", each->milliseconds);
        }
        page_line(p, "%12.*s  %9" PRIu64 "  %.*s",
                  SA(each->milliseconds ? page_duration(p->arena, each->milliseconds) : S("?")),
                  each->importers, SA(snapshot_name(p->work, each->unit)));
    }
}

static void note_untimed(graph_page *c)
{
    size_t untimed = 0;
    VEC_EACH (u, c->order.units)
        untimed += !c->times[(*u)->index] && snapshot_is_source(*u);
    if (c->page.json)
        json_set_u64(c->page.json, "untimed", untimed);
    if (untimed)
        page_line(&c->page, "no compile time is recorded for %.*s; a build records them",
                  SA(page_count(c->page.arena, untimed, "unit")));
}

static void write_page(void *arg)
{
    graph_page *c = arg;
    page *p = &c->page;
    c->order = import_order_of(c->snapshot, p->arena, c->roots);
    c->times = timings_load(p->work, c->snapshot, p->arena);
    snapshot_units path = c->wants_path
                              ? timings_critical_path(c->snapshot, p->arena, &c->order, c->times)
                              : (snapshot_units){0};
    if (c->dot) {
        drawing_dot(p, c->snapshot, &c->order, path);
    } else if (c->wants_path || c->wants_costs) {
        if (c->wants_path)
            write_path(c, path);
        if (c->wants_costs)
            write_costs(c);
        note_untimed(c);
    } else if (p->json) {
        write_units(c);
    } else {
        drawing_tree(p, c->snapshot, c->roots);
    }
}

/* Those that nothing imports come first; of the rest, only a cycle is not reached from them. */
static snapshot_units all_roots(const snapshot *t, arena *a)
{
    snapshot_units roots = {0};
    for (size_t imported = 0; imported < 2; imported++) {
        VEC_EACH (u, t->units) {
            if ((*u)->imported == imported)
                VEC_PUSH(a, &roots, *u);
        }
    }
    return roots;
}

static int graph(work *w, const snapshot *t)
{
    graph_page c = {.snapshot = t,
                    .dot = cli_has(&w->call, "dot"),
                    .wants_path = cli_has(&w->call, "critical-path"),
                    .wants_costs = cli_has(&w->call, "costs")};
    if (w->call.operands.len) {
        str name = w->call.operands.at[0];
        c.roots = snapshot_providers(t, name);
        const snapshot_unit *file = c.roots.len ? NULL : snapshot_find_file(t, w, name);
        if (file)
            VEC_PUSH(&w->arena, &c.roots, file);
        if (!c.roots.len)
            return snapshot_fail_unknown(t, w, name);
    } else {
        c.roots = all_roots(t, &w->arena);
    }
    c.page = page_open(w);
    task_offload(write_page, &c);
    return page_close(&c.page, EXIT_DONE);
}

int command_graph(work *w)
{
    if (cli_has(&w->call, "dot") && (cli_has(&w->call, "json") || cli_has(&w->call, "costs"))) {
        work_fail(w, "--dot goes with neither --json nor --costs");
        return EXIT_USAGE;
    }
    return snapshot_serve(w, graph);
}
