#include "daemon/drivers/build/targets.h"

#include "base/path.h"
#include "daemon/drivers/build/membership.h"
#include "daemon/engine/discover.h"
#include "daemon/graph/shared_units.h"
#include "daemon/toolchain/stdlib.h"

static str stem_of(const node *n)
{
    return path_without_extension(path_base(n->path));
}

static target *new_target(project *p, target_kind kind, str name)
{
    static const char *const prefixes[] = {"", "lib", "lib"};
    static const char *const suffixes[] = {"", ".a", ".so"};
    arena *a = &p->work->arena;
    target *t = NEW(a, target);
    str file = str_format(a, "%s%.*s%s", prefixes[kind], SA(name), suffixes[kind]);
    *t = (target){.kind = kind,
                  .name = name,
                  .output = path_shorten(p->work->root, path_join(a, p->build_dir, file))};
    return t;
}

static bool is_in_any(const project *p, settings_targets list, const node *n)
{
    VEC_EACH (t, list) {
        if (membership_has(p->work, t, n->path))
            return true;
    }
    return false;
}

/* A module that a target imports from outside its libraries comes along, with those of its units
 * that belong to no target. */
static void add_imported(project *p, target *t, settings_targets used)
{
    arena *a = &p->work->arena;
    map modules = {.arena = a};
    for (size_t before = 0; before != t->units.len;) {
        discover_imports(p->plan, t->units);
        nodes all = nodes_in_order(t->units, a);
        map held = {.arena = a};
        VEC_EACH (n, t->units)
            map_add(&held, (*n)->path);
        VEC_EACH (n, all) {
            if ((*n)->intermediate || is_in_any(p, used, *n))
                continue;
            map_add(&modules, unit_module_of((*n)->unit.name));
            if (map_add(&held, (*n)->path))
                VEC_PUSH(a, &t->units, *n);
        }
        before = t->units.len;
        VEC_EACH (n, p->sources) {
            str module = unit_module_of((*n)->unit.name);
            if (module.len && map_get(&modules, module) && !map_get(&held, (*n)->path) &&
                !is_in_any(p, p->work->settings.targets, *n))
                VEC_PUSH(a, &t->units, *n);
        }
    }
}

static target *find_selected(const selection *s, str name)
{
    VEC_EACH (t, s->targets) {
        if (str_eq((*t)->name, name))
            return *t;
    }
    return NULL;
}

static bool select_one(project *p, const settings_target *given, selection *s, error *err)
{
    if (find_selected(s, given->name))
        return true;
    arena *a = &p->work->arena;
    target *t = new_target(p, given->kind, given->name);
    strs_append(a, &t->ldflags, given->ldflags);
    strs_append(a, &t->ldlibs, given->ldlibs);
    settings_targets used = membership_used(p->work, a, given);
    VEC_EACH (library, used) {
        VEC_PUSH(a, &t->uses, find_selected(s, library->name));
        if (library->kind == TARGET_STATIC) {
            strs_append(a, &t->ldflags, library->ldflags);
            strs_append(a, &t->ldlibs, library->ldlibs);
        }
    }
    VEC_EACH (n, p->sources) {
        if (membership_has(p->work, given, (*n)->path))
            VEC_PUSH(a, &t->units, *n);
    }
    if (!t->units.len)
        return fail(err, "%.*s:%u: no source matches those of '%.*s'",
                    SA(work_show(p->work, p->work->settings.file)), given->line, SA(given->name));
    add_imported(p, t, used);
    VEC_EACH (n, t->units)
        VEC_PUSH(a, &s->units, *n);
    VEC_PUSH(a, &s->targets, t);
    return true;
}

static bool select_target(project *p, const settings_target *given, selection *s, error *err)
{
    settings_targets used = membership_used(p->work, &p->work->arena, given);
    for (size_t i = used.len; i-- > 0;) {
        if (!select_one(p, &used.at[i], s, err))
            return false;
    }
    return select_one(p, given, s, err);
}

static bool has_own_programs(const project *p)
{
    return !p->from_database && !p->work->settings.targets.len;
}

static bool select_program(project *p, str name, selection *s)
{
    arena *a = &p->work->arena;
    bool found = false;
    VEC_EACH (n, p->sources)
        found |= (*n)->unit.defines_main && str_eq(stem_of(*n), name);
    if (!found)
        return false;
    strs_push(a, &s->programs, name);
    VEC_EACH (n, p->sources) {
        if (!(*n)->unit.defines_main || str_eq(stem_of(*n), name))
            VEC_PUSH(a, &s->units, *n);
    }
    return true;
}

static bool refuse(project *p, str name, error *err)
{
    arena *a = &p->work->arena;
    strs known = {0};
    VEC_EACH (t, p->work->settings.targets)
        strs_push(a, &known, t->name);
    VEC_EACH (n, p->sources) {
        if ((*n)->unit.defines_main && has_own_programs(p))
            strs_push(a, &known, stem_of(*n));
        if (unit_provides(&(*n)->unit))
            strs_push(a, &known, (*n)->unit.name);
    }
    str nearest = str_nearest(name, known);
    return fail(err, "no target, source or module is called '%.*s'%s%.*s%s", SA(name),
                nearest.len ? "; did you mean '" : "", SA(nearest), nearest.len ? "'?" : "");
}

static bool select_name(project *p, str name, selection *s, error *err)
{
    work *w = p->work;
    const settings_target *given =
        p->from_database ? NULL : settings_find_target(&w->settings, name);
    str path = work_path(w, &w->arena, name);
    if (given)
        return select_target(p, given, s, err);
    if (has_own_programs(p) && select_program(p, path_shorten(p->build_dir, path), s))
        return true;
    if (has_own_programs(p) && select_program(p, name, s))
        return true;
    size_t before = s->units.len;
    VEC_EACH (n, p->sources) {
        if (str_eq((*n)->path, path) || str_eq(node_output(*n, &w->arena), path) ||
            (unit_provides(&(*n)->unit) && str_eq((*n)->unit.name, name)))
            VEC_PUSH(&w->arena, &s->units, *n);
    }
    for (size_t i = 0; i < p->sources.len && s->units.len == before && stdlib_has_module(name);
         i++) {
        if (!p->sources.at[i]->compiler->cxx)
            continue;
        node *library = shared_std_module(p->sources.at[i], name, err);
        if (!library)
            return false;
        VEC_PUSH(&w->arena, &s->units, library);
    }
    return s->units.len > before || refuse(p, name, err);
}

/* Without targets all objects go into each program, so a name can have only one provider. */
static bool check_providers(const project *p, error *err)
{
    VEC_EACH (n, p->sources) {
        nodes rivals = project_providers(p, (*n)->unit.name);
        if (rivals.len > 1)
            return project_fail_rivals(rivals.at[0], rivals.at[1], err);
    }
    return true;
}

bool targets_select(project *p, strs names, selection *s, error *err)
{
    work *w = p->work;
    *s = (selection){.everything = !names.len};
    if (!p->sources.len)
        return fail(err, "there are no C or C++ sources %s %.*s", p->from_database ? "in" : "under",
                    SA(p->from_database ? cli_value(&w->call, "database") : w->root));
    if (has_own_programs(p) && !check_providers(p, err))
        return false;
    VEC_EACH (name, names) {
        if (!select_name(p, *name, s, err))
            return false;
    }
    for (size_t i = 0; s->everything && !p->from_database && i < w->settings.targets.len; i++) {
        if (!select_target(p, &w->settings.targets.at[i], s, err))
            return false;
    }
    if (s->everything && !s->targets.len) {
        VEC_EACH (n, p->sources) {
            if (!(*n)->intermediate)
                VEC_PUSH(&w->arena, &s->units, *n);
        }
    }
    discover_imports(p->plan, s->units);
    return true;
}

static bool defines_main(const node *n)
{
    return digest_is_set(n->object.entry.output) ? n->object.entry.defines_main
                                                 : n->unit.defines_main;
}

bool targets_add_programs(project *p, selection *s, error *err)
{
    if (!has_own_programs(p) || (!s->everything && !s->programs.len))
        return true;
    arena *a = &p->work->arena;
    nodes all = nodes_in_order(s->units, a);
    bool *selected = NEW_ARRAY(a, bool, p->plan->nodes.len);
    VEC_EACH (n, all)
        selected[(*n)->index] = !(*n)->intermediate;
    map mains = {.arena = a};
    VEC_EACH (each, p->sources) {
        node *n = *each;
        if (!selected[n->index] || !defines_main(n) ||
            (!s->everything && !strs_has(s->programs, stem_of(n))))
            continue;
        target *t = new_target(p, TARGET_EXECUTABLE, stem_of(n));
        const node *rival = map_get(&mains, t->name);
        if (rival)
            return fail(err,
                        "%.*s and %.*s would both give the program %.*s; rename one, or name "
                        "the programs in bmi.ini",
                        SA(node_label(rival)), SA(node_label(n)), SA(t->output));
        map_put(&mains, t->name, n);
        /* In the order of their paths, as a shell would list them. */
        VEC_EACH (other, p->plan->nodes) {
            if (*other == n || (selected[(*other)->index] && !defines_main(*other)))
                VEC_PUSH(a, &t->units, *other);
        }
        VEC_PUSH(a, &s->targets, t);
    }
    return true;
}
