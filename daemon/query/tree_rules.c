#include "daemon/query/tree_rules.h"

#include "base/path.h"
#include "daemon/query/import_order.h"
#include "daemon/query/last_compiles.h"
#include "daemon/query/visibility.h"
#include "daemon/watch/tree.h"

/* A longer cycle is named by its start and its length. */
enum { LONGEST_CYCLE_SHOWN = 100 };
/* Each suggestion compares the name with that of every module. */
enum { MOST_SUGGESTIONS = 200 };

typedef enum tree_rule {
    SECOND_PRIMARY,
    SECOND_PARTITION,
    NO_PRIMARY,
    PARTITION_NOT_EXPORTED,
    PARTITION_PERHAPS_NOT_EXPORTED,
    UNKNOWN_MODULE,
    UNKNOWN_PARTITION,
    MODULE_WITHOUT_SOURCE,
    MODULE_NOT_GENERATED,
    UNKNOWN_HEADER,
    IMPLEMENTATION_EXPORTED,
    CYCLE,
    NOT_SOLE_UNIT,
    IMPLEMENTATION_IMPORTED,
} tree_rule;

static const rule_text rules[] = {
    [SECOND_PRIMARY] = {"module.unit", "the module '*' has a second primary interface unit",
                        "the first is here",
                        "make one a partition, rename or exclude it, or give each a target of its "
                        "own in bmi.ini",
                        FINDING_ERROR},
    [SECOND_PARTITION] = {"module.unit", "the partition '*' is declared by a second unit",
                          "the first is here", "rename one, or exclude it in bmi.ini",
                          FINDING_ERROR},
    [NO_PRIMARY] = {"module.unit", "the module '*' has no primary interface unit", NULL,
                    "add a source with 'export module *;'", FINDING_ERROR},
    [PARTITION_NOT_EXPORTED] = {"module.unit",
                                "the interface partition '*' is not exported by its primary "
                                "interface unit",
                                "that unit is here",
                                "name the partition there after 'export import', or make it an "
                                "implementation partition by removing 'export'",
                                FINDING_ERROR},
    [PARTITION_PERHAPS_NOT_EXPORTED] = {"module.unit",
                                        "the interface partition '*' seems not to be exported by "
                                        "its primary interface unit",
                                        "that unit is here, and some of its imports may be hidden",
                                        "run 'bmi resolve' on that file to see what hides them",
                                        FINDING_WARNING},
    [UNKNOWN_MODULE] = {"module.import", "no source provides the module '*'", NULL,
                        "add its interface unit to the tree, or exclude this file in bmi.ini",
                        FINDING_ERROR},
    [UNKNOWN_PARTITION] = {"module.import", "no source provides the partition '*'", NULL,
                           "add a unit that declares it, or remove the import", FINDING_ERROR},
    [MODULE_WITHOUT_SOURCE] = {"module.import",
                               "no source provides '*', though the build found a BMI of it", NULL,
                               "if it is not a prebuilt module, put its source back",
                               FINDING_WARNING},
    [MODULE_NOT_GENERATED] = {"module.import", "the source of '*' has not been generated here",
                              "this template declares it",
                              "configure the build, and give its compile_commands.json with -p",
                              FINDING_WARNING},
    [UNKNOWN_HEADER] = {"module.import", "the imported header '*' is not found", NULL,
                        "add its folder to the include path", FINDING_WARNING},
    [IMPLEMENTATION_EXPORTED] = {"module.import", "the implementation partition '*' is exported",
                                 "it is declared here, without 'export'",
                                 "remove 'export' from the import, or add it to the partition's "
                                 "declaration",
                                 FINDING_ERROR},
    [CYCLE] = {"module.import", "the imports form a cycle: *", "the cycle starts here",
               "move what they share to a module of its own", FINDING_ERROR},
    [NOT_SOLE_UNIT] = {"module.private.frag",
                       "the module '*' has a private fragment, and more than one unit",
                       "another unit is here",
                       "move the fragment's content to an implementation unit", FINDING_ERROR},
    [IMPLEMENTATION_IMPORTED] = {"module.reach",
                                 "an interface unit imports the implementation partition '*', "
                                 "which its importers may or may not be able to reach",
                                 "it is declared here, without 'export'",
                                 "make it an interface partition and export that, or import it "
                                 "from implementation units alone",
                                 FINDING_WARNING},
};

typedef struct checking {
    const work *work;
    const snapshot *snapshot;
    arena *arena;
    findings *found;
    map faulty_lines; /* "FILE:LINE" of the errors that one file decides */
    map possible;     /* names that a source which could not be fully scanned may provide */
    map told;         /* modules, for what is said once of each */
    map suggestions;  /* `str *` by unknown name */
    map templates;    /* `str *`: the path of the NAME.in that declares each name */
    bool knows_templates;
} checking;

static finding *report(checking *k, tree_rule rule, finding_place at, finding_place other, str name)
{
    VEC_PUSH(k->arena, k->found, finding_make(k->arena, &rules[rule], at, other, name));
    return &k->found->at[k->found->len - 1];
}

static const finding_place nowhere = {0};

static finding_place declaration_of(const checking *k, const snapshot_unit *u)
{
    return (finding_place){snapshot_file(k->work, u), u->unit.line, u->unit.column};
}

static finding_place place_of(const checking *k, const snapshot_unit *u, const unit_import *import)
{
    return (finding_place){snapshot_import_file(k->work, k->arena, u, import), import->line,
                           import->column};
}

static str line_key(const checking *k, finding_place place)
{
    return str_format(k->arena, "%.*s:%u", SA(place.file), place.line);
}

static void suggest(checking *k, finding *f, str name)
{
    str *nearest = map_get(&k->suggestions, name);
    if (!nearest && k->suggestions.len < MOST_SUGGESTIONS) {
        nearest = NEW(k->arena, str);
        *nearest = str_nearest(name, k->snapshot->names);
        map_put(&k->suggestions, name, nearest);
    }
    if (nearest && nearest->len && !str_starts(*nearest, str_concat(k->arena, name, S(":"))))
        f->message =
            str_format(k->arena, "%.*s; did you mean '%.*s'?", SA(f->message), SA(*nearest));
}

static bool was_built_as_it_is(const checking *k, const snapshot_unit *u)
{
    last_compiles compiles = last_compiles_of(k->work, k->arena, u->path);
    return compiles.len && !str_is(compiles.at[0].outcome, outcome_name(OUTCOME_FAILED)) &&
           digest_eq(compiles.at[0].state.source, u->source);
}

static void find_templates_in(checking *k, str dir)
{
    arena *a = k->arena;
    file_entries entries = {0};
    files_list(k->work->services->files, a, dir, &entries);
    VEC_EACH (entry, entries) {
        if (!str_ends(entry->name, S(".in")) ||
            !tree_is_source(path_without_extension(entry->name)))
            continue;
        str path = path_join(a, dir, entry->name);
        strs names = scan_provided_names(k->work->services->scanner, a, path);
        VEC_EACH (name, names)
            map_put(&k->templates, *name, arena_copy(a, &path, sizeof path));
    }
}

/* The file beside the sources from which a configure step would make the module's unit, or NULL. */
static const str *template_of(checking *k, str name)
{
    map seen = {.arena = k->arena};
    for (size_t i = 0; !k->knows_templates && i < k->snapshot->units.len; i++) {
        const snapshot_unit *u = k->snapshot->units.at[i];
        if (snapshot_is_source(u) && map_add(&seen, path_dir(u->path)))
            find_templates_in(k, path_dir(u->path));
    }
    k->knows_templates = true;
    return map_get(&k->templates, name);
}

static void check_unknown(checking *k, const snapshot_unit *u, const unit_import *import)
{
    finding_place at = place_of(k, u, import);
    if (import->implicit || map_get(&k->possible, import->name) ||
        map_get(&k->faulty_lines, line_key(k, at)))
        return;
    const str *model = template_of(k, import->name);
    if (import->kind != IMPORT_NAMED)
        report(k, UNKNOWN_HEADER, at, nowhere, import->name);
    else if (model)
        report(k, MODULE_NOT_GENERATED, at, (finding_place){work_show(k->work, *model), 1, 1},
               import->name);
    else if (u->origin == ORIGIN_LAUNCHER && was_built_as_it_is(k, u))
        report(k, MODULE_WITHOUT_SOURCE, at, nowhere, import->name);
    else
        suggest(k,
                report(k, str_has(import->name, S(":")) ? UNKNOWN_PARTITION : UNKNOWN_MODULE, at,
                       nowhere, import->name),
                import->name);
}

static void check_imports(checking *k, const snapshot_unit *u)
{
    for (size_t i = 0; i < u->unit.imports.len; i++) {
        const unit_import *import = &u->unit.imports.at[i];
        const snapshot_unit *provider = u->providers[i];
        if (!provider)
            check_unknown(k, u, import);
        else if (provider->unit.kind == UNIT_IMPLEMENTATION_PARTITION &&
                 (import->exported || snapshot_is_interface(u)))
            report(k, import->exported ? IMPLEMENTATION_EXPORTED : IMPLEMENTATION_IMPORTED,
                   place_of(k, u, import), declaration_of(k, provider), import->name);
    }
}

static void check_membership(checking *k, const snapshot_unit *u)
{
    str module = unit_module_of(u->unit.name);
    const snapshot_unit *primary = u->primary;
    if (u->duplicate)
        report(k, u == primary ? SECOND_PRIMARY : SECOND_PARTITION, declaration_of(k, u),
               declaration_of(k, u->duplicate), u->unit.name);
    if (!primary && !map_get(&k->possible, module) && !template_of(k, module) &&
        map_add(&k->told, module))
        suggest(k, report(k, NO_PRIMARY, declaration_of(k, u), nowhere, module), module);
    if (primary && primary != u && primary->unit.private_fragment_line &&
        map_add(&k->told, primary->path))
        report(k, NOT_SOLE_UNIT,
               (finding_place){snapshot_file(k->work, primary), primary->unit.private_fragment_line,
                               1},
               declaration_of(k, u), module);
}

/* What one primary interface exports. */
typedef struct exports {
    map names;
    bool incomplete;
} exports;

static const exports *exports_of(const checking *k, const snapshot_unit *primary, exports **known)
{
    if (known[primary->index])
        return known[primary->index];
    exports *e = known[primary->index] = NEW(k->arena, exports);
    *e = (exports){.names.arena = k->arena, .incomplete = primary->finding.len > 0};
    dependencies all = visibility_exported_partitions(k->arena, primary);
    VEC_EACH (s, all) {
        map_add(&e->names, s->unit->unit.name);
        e->incomplete |= s->unit->finding.len > 0;
    }
    return e;
}

static void check_partitions(checking *k)
{
    exports **known = NEW_ARRAY(k->arena, exports *, k->snapshot->units.len);
    VEC_EACH (each, k->snapshot->units) {
        const snapshot_unit *u = *each;
        if (u->unit.kind != UNIT_INTERFACE_PARTITION || !u->primary)
            continue;
        const exports *e = exports_of(k, u->primary, known);
        if (!map_get(&e->names, u->unit.name))
            report(k, e->incomplete ? PARTITION_PERHAPS_NOT_EXPORTED : PARTITION_NOT_EXPORTED,
                   declaration_of(k, u), declaration_of(k, u->primary), u->unit.name);
    }
}

static finding_place import_of(const checking *k, const snapshot_unit *u,
                               const snapshot_unit *provider)
{
    size_t i = 0;
    while (!u->providers[i] || u->providers[i]->index != provider->index)
        i++;
    return place_of(k, u, &u->unit.imports.at[i]);
}

static void report_cycle(checking *k, const import_order *order, const snapshot_unit *last,
                         const snapshot_unit *first)
{
    arena scratch = {0};
    snapshot_units backwards = {0};
    size_t start_index = first->index;
    for (first = last; first->index != start_index; first = order->importer[first->index])
        VEC_PUSH(&scratch, &backwards, first);
    buf names = {0};
    buf_add(&names, snapshot_name(k->work, first));
    for (size_t i = 0; i < backwards.len && i < LONGEST_CYCLE_SHOWN; i++)
        buf_format(&names, " -> %.*s",
                   SA(snapshot_name(k->work, backwards.at[backwards.len - 1 - i])));
    if (backwards.len > LONGEST_CYCLE_SHOWN)
        buf_format(&names, " -> (%zu more)", backwards.len - LONGEST_CYCLE_SHOWN);
    buf_format(&names, " -> %.*s", SA(snapshot_name(k->work, first)));
    finding_place start =
        backwards.len ? import_of(k, first, backwards.at[backwards.len - 1]) : nowhere;
    report(k, CYCLE, import_of(k, last, first), start, buf_str(&names));
    buf_free(&names);
    arena_free(&scratch);
}

/* Of the cycles that start at one unit, one is reported. */
static void check_cycles(checking *k)
{
    import_order order = import_order_of(k->snapshot, k->arena, k->snapshot->units);
    bool *reported = NEW_ARRAY(k->arena, bool, k->snapshot->units.len);
    VEC_EACH (u, order.units) {
        for (size_t i = 0; i < (*u)->unit.imports.len; i++) {
            const snapshot_unit *provider = (*u)->providers[i];
            if (!provider || !import_order_closes_cycle(&order, *u, provider) ||
                reported[provider->index])
                continue;
            reported[provider->index] = true;
            report_cycle(k, &order, *u, provider);
        }
    }
}

static void note_what_is_known(checking *k)
{
    VEC_EACH (f, *k->found) {
        if (f->severity == FINDING_ERROR)
            map_add(&k->faulty_lines, line_key(k, f->at));
    }
    VEC_EACH (u, k->snapshot->units) {
        if (!(*u)->finding.len || !snapshot_is_source(*u))
            continue;
        strs names = scan_provided_names(k->work->services->scanner, k->arena, (*u)->path);
        VEC_EACH (name, names)
            map_add(&k->possible, *name);
    }
}

void tree_rules_check(const work *w, const snapshot *t, arena *a, findings *found)
{
    checking k = {.work = w, .snapshot = t, .arena = a, .found = found};
    k.faulty_lines.arena = k.possible.arena = k.told.arena = k.suggestions.arena = a;
    k.templates.arena = a;
    note_what_is_known(&k);
    VEC_EACH (u, t->units) {
        check_imports(&k, *u);
        if (snapshot_is_source(*u) && (*u)->unit.kind != UNIT_PLAIN)
            check_membership(&k, *u);
    }
    check_partitions(&k);
    check_cycles(&k);
}
