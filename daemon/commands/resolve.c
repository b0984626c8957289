/* bmi resolve: a module's source and BMI, or what a file imports, sees and is compiled with. */
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/drivers/build/project.h"
#include "daemon/emit/page.h"
#include "daemon/graph/shared_units.h"
#include "daemon/query/dry_run.h"
#include "daemon/query/visibility.h"
#include "daemon/toolchain/stdlib.h"

typedef struct location {
    str name, source, bmi;
    const char *kind;
    uint32_t line;
    strs others; /* the sources of the same name in other targets */
} location;

static int print_location(work *w, const location *l)
{
    page p = page_open(w);
    if (p.json) {
        json_set_str(p.json, "module", l->name);
        json_set_str(p.json, "kind", str_of(l->kind));
        json_set_str(p.json, "source", l->source);
        json_set_u64(p.json, "line", l->line);
        json_set_str(p.json, "bmi", l->bmi);
        json_set_strs(p.json, "other_sources", l->others);
    }
    page_line(&p, "module: %.*s (%s)", SA(l->name), l->kind);
    page_line(&p, "source: %.*s", SA(l->source));
    page_line(&p, "bmi:    %.*s", SA(l->bmi.len ? l->bmi : S("none is current")));
    VEC_EACH (other, l->others)
        page_line(&p, "also:   %.*s", SA(*other));
    return page_close(&p, EXIT_DONE);
}

static int resolve_module(work *w, const snapshot *t, snapshot_units providers)
{
    const snapshot_unit *u = providers.at[0];
    location l = {.name = u->unit.name,
                  .source = snapshot_file(w, u),
                  .bmi = dry_run_bmi(w, t, u),
                  .kind = snapshot_kind(u),
                  .line = u->unit.line};
    for (size_t i = 1; i < providers.len; i++)
        strs_push(&w->arena, &l.others, snapshot_file(w, providers.at[i]));
    return print_location(w, &l);
}

/* The library's module, as the tree's first C++ source would get it. */
static int resolve_library(work *w, const snapshot *t, str name)
{
    error err = {.arena = &w->arena};
    command importer = {.source = S("."), .language = LANGUAGE_CXX, .modules_flag = true};
    for (size_t i = 0; i < t->units.len && !importer.setup; i++) {
        if (t->units.at[i]->command.language == LANGUAGE_CXX)
            importer.setup = t->units.at[i]->command.setup;
    }
    if (!importer.setup && !(importer.setup = project_setup(w, true, &err)))
        return work_fail(w, "%.*s", SA(err.message));
    node *from = plan_add(dry_run_plan(w, t, &executor_of_bmis), &importer);
    err.message = from->compiler->problem;
    node *n = err.message.len ? NULL : shared_std_module(from, name, &err);
    if (!n)
        return work_fail(w, "%.*s", SA(err.message));
    str path = dry_run_node_bmi(n);
    return print_location(w, &(location){.name = name,
                                         .source = node_label(n),
                                         .bmi = path,
                                         .kind = unit_kind_name(UNIT_INTERFACE),
                                         .line = n->unit.line});
}

static str spelling(arena *a, const unit_import *import)
{
    static const char *const brackets[] = {[IMPORT_ANGLE] = "<>", [IMPORT_QUOTE] = "\"\""};
    const char *pair = brackets[import->kind];
    return pair ? str_format(a, "%c%.*s%c", pair[0], SA(import->name), pair[1]) : import->name;
}

static void add_imports(page *p, const snapshot_unit *u, strs *findings)
{
    const work *w = p->work;
    arena *a = p->arena;
    json_t *list = p->json ? json_set_array(p->json, "imports") : NULL;
    if (u->unit.imports.len)
        page_line(p, "imports:");
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        const unit_import *import = &u->unit.imports.at[i];
        const snapshot_unit *provider = u->providers[i];
        str name = spelling(a, import);
        str file = snapshot_import_file(w, a, u, import);
        str source = provider ? snapshot_file(w, provider) : S("");
        if (!provider)
            strs_push(
                a, findings,
                str_format(a, "%.*s:%u: nothing provides %.*s", SA(file), import->line, SA(name)));
        if (list) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "name", name);
            json_set_str(entry, "source", source);
            json_set_str(entry, "file", file);
            json_set_u64(entry, "line", import->line);
            json_set_bool(entry, "exported", import->exported);
            json_set_bool(entry, "implicit", import->implicit);
            json_set_bool(entry, "found", provider != NULL);
        }
        str place = import->file.len ? str_concat(a, S(", in "), file) : S("");
        page_line(p, "  %.*s (%.*s%s%s%.*s)", SA(name),
                  SA(source.len ? source
                     : provider ? S("the standard library")
                                : S("not found")),
                  import->exported ? ", exported" : "", import->implicit ? ", implicit" : "",
                  SA(place));
    }
}

static void add_dependencies(page *p, const snapshot_unit *from, const char *key,
                             const char *heading, dependencies found)
{
    const work *w = p->work;
    json_t *list = p->json ? json_set_array(p->json, key) : NULL;
    if (found.len)
        page_line(p, "%s:", heading);
    VEC_EACH (s, found) {
        str name = snapshot_name(w, s->unit);
        str through = s->through == from ? S("") : snapshot_name(w, s->through);
        if (list) {
            json_t *entry = json_push_object(list);
            json_set_str(entry, "name", name);
            json_set_str(entry, "source", snapshot_file(w, s->unit));
            json_set_str(entry, "through", through);
            json_set_bool(entry, "exported", s->exported);
        } else if (through.len) {
            page_line(p, "  %.*s (%s by %.*s)", SA(name), s->exported ? "exported" : "imported",
                      SA(through));
        } else {
            page_line(p, "  %.*s", SA(name));
        }
    }
}

static void add_flags(page *p, const snapshot_unit *u)
{
    static const char *const origins[] = {[ORIGIN_SETTINGS] = "settings",
                                          [ORIGIN_DATABASE] = "database",
                                          [ORIGIN_LAUNCHER] = "launcher",
                                          [ORIGIN_NEIGHBOUR] = "nearest source",
                                          [ORIGIN_HEADER] = "first importer"};
    const setup *s = u->command.setup;
    strs flags = setup_words(p->arena, s, 0);
    if (p->json) {
        json_set_strs(p->json, "compiler", s->driver);
        json_set_strs(p->json, "flags", flags);
        json_set_str(p->json, "directory", s->cwd);
        json_set_str(p->json, "flags_from", str_of(origins[u->origin]));
    }
    page_line(p, "flags:  %.*s %.*s (from the %s)", SA(shell_join(p->arena, s->driver)),
              SA(shell_join(p->arena, flags)), origins[u->origin]);
}

static int resolve_file(work *w, const snapshot_unit *u)
{
    page p = page_open(w);
    str file = snapshot_file(w, u);
    if (p.json) {
        json_set_str(p.json, "file", file);
        json_set_str(p.json, "kind", str_of(snapshot_kind(u)));
        json_set_str(p.json, "module", u->unit.name);
    }
    page_line(&p, "file:   %.*s (%s)", SA(file), snapshot_kind(u));
    if (u->unit.name.len)
        page_line(&p, "module: %.*s", SA(u->unit.name));
    add_flags(&p, u);
    strs findings = {0};
    if (u->finding.len)
        strs_push(p.arena, &findings, u->finding);
    add_imports(&p, u, &findings);
    visibility v = visibility_of(p.arena, u);
    add_dependencies(&p, u, "visible", "imported, so that their exports are visible", v.imported);
    add_dependencies(&p, u, "reachable", "not imported, but necessarily reachable", v.reachable);
    add_dependencies(&p, u, "maybe_reachable", "possibly reachable, which is not portable",
                     v.maybe_reachable);
    add_dependencies(&p, u, "macros_from", "macros from", v.macros);
    if (p.json)
        json_set_strs(p.json, "findings", findings);
    VEC_EACH (line, findings)
        page_line(&p, "finding: %.*s", SA(*line));
    return page_close(&p, EXIT_DONE);
}

static int resolve(work *w, const snapshot *t)
{
    str name = w->call.operands.at[0];
    snapshot_units providers = snapshot_providers(t, name);
    if (providers.len)
        return resolve_module(w, t, providers);
    if (stdlib_has_module(name))
        return resolve_library(w, t, name);
    const snapshot_unit *u = snapshot_find_file(t, w, name);
    return u ? resolve_file(w, u) : snapshot_fail_unknown(t, w, name);
}

int command_resolve(work *w)
{
    return snapshot_serve(w, resolve);
}
