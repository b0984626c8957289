/* bmi which: the modules that export a name. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/declarations.h"

/* For each unit, by its index, those that export it themselves. */
static snapshot_units *find_exporters(const snapshot *t, arena *a)
{
    snapshot_units *exporters = NEW_ARRAY(a, snapshot_units, t->units.len);
    VEC_EACH (u, t->units) {
        for (size_t i = 0; i < (*u)->unit.imports.len; i++) {
            if ((*u)->providers[i] && (*u)->unit.imports.at[i].exported)
                VEC_PUSH(a, &exporters[(*u)->providers[i]->index], *u);
        }
    }
    return exporters;
}

/* The modules whose importers import `u`, nearest first. */
static strs modules_with(const snapshot_unit *u, const snapshot_units *exporters, arena *a)
{
    arena scratch = {0};
    map seen = {.arena = &scratch};
    snapshot_units queue = {0};
    strs modules = {0};
    map_add(&seen, u->path);
    VEC_PUSH(&scratch, &queue, u);
    for (size_t i = 0; i < queue.len; i++) {
        const snapshot_unit *at = queue.at[i];
        if (at->unit.kind == UNIT_INTERFACE)
            strs_push(a, &modules, at->unit.name);
        VEC_EACH (exporter, exporters[at->index]) {
            if (map_add(&seen, (*exporter)->path))
                VEC_PUSH(&scratch, &queue, *exporter);
        }
    }
    arena_free(&scratch);
    return modules;
}

static bool can_be_imported(const decl_view *d, strs modules)
{
    return d->exported && modules.len;
}

static str advice(arena *a, const snapshot_unit *u, const decl_view *d, strs modules)
{
    str name = u->unit.name;
    str module = unit_module_of(name);
    str partition = str_tail(name, module.len);
    if (!can_be_imported(d, modules))
        return partition.len ? str_format(a, "not exported; within %.*s, import %.*s;", SA(module),
                                          SA(partition))
                             : str_format(a, "not exported by %.*s", SA(module));
    str text = str_format(a, "import %.*s;", SA(modules.at[0]));
    strs others = {modules.at + 1, modules.len - 1, 0};
    return others.len ? str_format(a, "%.*s (or %.*s)", SA(text), SA(strs_join(a, others, S(", "))))
                      : text;
}

static void add_matches(page *p, json_t *list, const declared *found, strs modules, bool importable)
{
    VEC_EACH (d, found->list) {
        if (can_be_imported(d, modules) != importable)
            continue;
        if (list) {
            json_t *entry = json_push_object(list);
            declarations_describe(entry, d);
            json_set_str(entry, "unit", found->unit->unit.name);
            json_set_strs(entry, "import", importable ? modules : (strs){0});
            json_set_bool(entry, "approximate", found->approximate);
        }
        page_line(p, "%s %.*s (%.*s:%u): %.*s", d->kind, SA(d->name), SA(d->file), d->line,
                  SA(advice(p->arena, found->unit, d, modules)));
    }
}

static int which(work *w, const snapshot *t)
{
    arena *a = &w->arena;
    str name = w->call.operands.at[0];
    snapshot_units units = {0};
    VEC_EACH (u, t->units) {
        if (name.len && snapshot_is_source(*u) && unit_provides(&(*u)->unit))
            VEC_PUSH(a, &units, *u);
    }
    declarations all = declarations_of(w, t, units, name);
    const snapshot_units *exporters = find_exporters(t, a);
    strs *modules = NEW_ARRAY(a, strs, all.len);
    bool importable = false;
    for (size_t i = 0; i < all.len; i++) {
        if (all.at[i].list.len)
            modules[i] = modules_with(all.at[i].unit, exporters, a);
        VEC_EACH (d, all.at[i].list)
            importable |= can_be_imported(d, modules[i]);
    }
    page p = page_open(w);
    json_t *list = p.json ? json_set_array(p.json, "matches") : NULL;
    for (size_t i = 0; i < all.len; i++)
        add_matches(&p, list, &all.at[i], modules[i], importable);
    page_close(&p, EXIT_DONE);
    if (importable)
        return EXIT_DONE;
    return work_fail(w, "no module under %.*s exports '%.*s' at namespace scope%s", SA(w->root),
                     SA(page_escape(a, name)),
                     str_starts(name, S("std::")) ? "; for the library's names, import std" : "");
}

int command_which(work *w)
{
    return snapshot_serve(w, which);
}
