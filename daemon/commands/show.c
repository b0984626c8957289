/* bmi show: a module's units, and what each declares. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/query/declarations.h"
#include "daemon/query/dry_run.h"

static void add_declarations(page *p, const declared *d, bool exported)
{
    bool first = true;
    VEC_EACH (each, d->list) {
        if (each->exported != exported)
            continue;
        if (first)
            page_line(p, "  %s:",
                      exported                         ? "exported"
                      : snapshot_is_interface(d->unit) ? "only reachable"
                                                       : "for the units that import it");
        first = false;
        page_line(p, "    %s %.*s (%.*s:%u)", each->kind, SA(each->name), SA(each->file),
                  each->line);
    }
}

static void add_unit(page *p, json_t *list, const declared *d)
{
    const snapshot_unit *u = d->unit;
    strs exports = {0};
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        if (u->unit.imports.at[i].exported)
            strs_push(p->arena, &exports, u->unit.imports.at[i].name);
    }
    if (list) {
        json_t *entry = json_push_object(list);
        json_set_str(entry, "name", u->unit.name);
        json_set_str(entry, "kind", str_of(snapshot_kind(u)));
        json_set_str(entry, "source", snapshot_file(p->work, u));
        json_set_strs(entry, "exports", exports);
        json_set_bool(entry, "approximate", d->approximate);
        json_t *inner = json_set_array(entry, "declarations");
        VEC_EACH (each, d->list)
            declarations_describe(json_push_object(inner), each);
        return;
    }
    page_line(p, "%.*s (%s) in %.*s", SA(u->unit.name), snapshot_kind(u),
              SA(snapshot_file(p->work, u)));
    if (d->approximate)
        page_line(p, "  it could not be preprocessed, so this goes by its text alone");
    if (exports.len)
        page_line(p, "  exports %.*s", SA(strs_join(p->arena, exports, S(", "))));
    add_declarations(p, d, true);
    add_declarations(p, d, false);
}

static snapshot_units units_of(const snapshot *t, arena *a, str name, unit_kind kind,
                               snapshot_units found)
{
    VEC_EACH (u, t->units) {
        str its = (*u)->unit.name;
        if ((*u)->unit.kind == kind && snapshot_is_source(*u) &&
            (str_eq(its, name) || str_eq(unit_module_of(its), name)))
            VEC_PUSH(a, &found, *u);
    }
    return found;
}

static int show_text(work *w, const snapshot *t, const snapshot_unit *u)
{
    bool stripped = false;
    error err = {.arena = &w->arena};
    str text = dry_run_text(w, t, u, &stripped, &err);
    if (err.message.len)
        return work_fail(w, "%.*s", SA(err.message));
    page p = page_open(w);
    if (p.json) {
        json_set_str(p.json, "module", u->unit.name);
        json_set_str(p.json, "source", snapshot_file(w, u));
        json_set_bool(p.json, "stripped", stripped);
        json_set_str(p.json, "text", text);
    } else {
        work_print(w, STREAM_OUT, text);
    }
    return page_close(&p, EXIT_DONE);
}

static int show(work *w, const snapshot *t)
{
    static const unit_kind importable[] = {UNIT_INTERFACE, UNIT_INTERFACE_PARTITION,
                                           UNIT_IMPLEMENTATION_PARTITION};
    arena *a = &w->arena;
    str name = w->call.operands.at[0];
    const snapshot_unit *file =
        snapshot_providers(t, name).len ? NULL : snapshot_find_file(t, w, name);
    if (file && !file->unit.name.len)
        return work_fail(w, "%.*s is no module unit; `bmi resolve` describes it",
                         SA(page_escape(a, name)));
    name = file ? file->unit.name : name;
    if (cli_has(&w->call, "interface") && snapshot_providers(t, name).len)
        return show_text(
            w, t, file && unit_provides(&file->unit) ? file : snapshot_providers(t, name).at[0]);
    snapshot_units units = {0};
    for (size_t i = 0; i < COUNT_OF(importable); i++)
        units = units_of(t, a, name, importable[i], units);
    snapshot_units others = units_of(t, a, name, UNIT_IMPLEMENTATION, (snapshot_units){0});
    if (!units.len && !others.len)
        return snapshot_fail_unknown(t, w, name);

    declarations all = declarations_of(w, t, units, S(""));
    page p = page_open(w);
    if (p.json)
        json_set_str(p.json, "module", name);
    json_t *list = p.json ? json_set_array(p.json, "units") : NULL;
    VEC_EACH (d, all)
        add_unit(&p, list, d);
    VEC_EACH (u, others)
        add_unit(&p, list, &(declared){.unit = *u});
    return page_close(&p, EXIT_DONE);
}

int command_show(work *w)
{
    return snapshot_serve(w, show);
}
