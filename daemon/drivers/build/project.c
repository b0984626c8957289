#include "daemon/drivers/build/project.h"

#include "base/path.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/build/flag_files.h"
#include "daemon/drivers/build/membership.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/engine.h"
#include "daemon/engine/scanning.h"
#include "daemon/watch/tree.h"

nodes project_providers(const project *p, str name)
{
    const nodes *found = map_get(&p->providers, name);
    return found ? *found : (nodes){0};
}

node *project_find_source(const project *p, str path)
{
    VEC_EACH (n, p->sources) {
        if (str_eq((*n)->path, path))
            return *n;
    }
    return NULL;
}

/* Whether the importer's last compile through the launcher had this provider's BMI. */
static bool was_imported(const project *p, const node *importer, const node *provider, arena *a)
{
    if (!p->launched || importer->index >= p->sources.len)
        return false;
    const command_entry *from = &p->launched[importer->index];
    const command_entry *to = &p->launched[provider->index];
    return from->bmis.len
               ? strs_has(from->bmis, to->bmi)
               : DB_RUN(p->work->services->db, a, "borrowing_from", DB_TEXT(from->output),
                        DB_TEXT(provider->unit.name), DB_TEXT(to->output))
                         .len > 0;
}

/* How well a provider suits an importer. Of several with one name, the best alone is taken. */
static size_t affinity(const project *p, const node *importer, const node *provider, arena *a)
{
    if (was_imported(p, importer, provider, a))
        return SIZE_MAX;
    if (p->from_database) {
        size_t by_output = path_common_depth(node_output(importer, a), node_output(provider, a));
        size_t by_source = path_common_depth(importer->path, provider->path);
        return (by_output << 20) + (by_source << 2) +
               2U * (importer->compiler == provider->compiler) + !provider->intermediate;
    }
    return membership_affinity(p->work, a, importer->path, provider->path);
}

bool project_fail_rivals(const node *first, const node *second, error *err)
{
    return fail(err,
                "two sources provide '%.*s': %.*s:%u and %.*s:%u; rename one, exclude it, or give "
                "each a target of its own in bmi.ini [module.unit]",
                SA(first->unit.name), SA(node_label(first)), first->unit.line,
                SA(node_label(second)), second->unit.line);
}

node *project_choose(const project *p, const node *importer, str name, error *err)
{
    nodes candidates = project_providers(p, name);
    if (candidates.len < 2)
        return candidates.len ? candidates.at[0] : NULL;
    arena scratch = {0};
    node *best = NULL;
    node *rival = NULL;
    size_t most = 0;
    VEC_EACH (candidate, candidates) {
        size_t score = affinity(p, importer, *candidate, &scratch);
        if (!best || score > most) {
            best = *candidate;
            most = score;
            rival = NULL;
        } else if (score == most && !str_eq(best->path, (*candidate)->path)) {
            rival = *candidate;
        }
    }
    arena_free(&scratch);
    return !rival || project_fail_rivals(best, rival, err) ? best : NULL;
}

static node *find_provider(plan *in, node *importer, const unit_import *import, error *err)
{
    return project_choose(in->context, importer, import->name, err);
}

static strs list_modules(plan *in, arena *a)
{
    const project *p = in->context;
    return map_sorted_keys(&p->providers, a);
}

static bool has_shared_library(const settings *s)
{
    VEC_EACH (target, s->targets) {
        if (target->kind == TARGET_SHARED)
            return true;
    }
    return false;
}

static const setup *parse_setup(work *w, strs words, error *err)
{
    setup *s = NEW(&w->arena, setup);
    if (!setup_parse(&w->arena, words, w->root, s, err))
        return NULL;
    command c = {.setup = s};
    command_make_portable(&w->arena, &c, w->root);
    return c.setup;
}

const setup *project_setup(work *w, bool cxx, error *err)
{
    arena *a = &w->arena;
    const settings *given = &w->settings;
    if (!flag_files_expand(w, err))
        return NULL;
    strs words = {0};
    strs_append(a, &words, cxx ? given->cxx : given->cc);
    /* Jobs run at the root, but CXX may be a path from the client's folder. */
    if (str_has(words.at[0], S("/")) && !str_eq(w->root, w->request->cwd) &&
        files_stat(w->services->files, work_path(w, a, words.at[0])).kind == FILE_REGULAR)
        words.at[0] = work_path(w, a, words.at[0]);
    strs_append(a, &words, given->cppflags);
    strs_append(a, &words, cxx ? given->cxxflags : given->cflags);
    if (has_shared_library(given))
        strs_push(a, &words, S("-fPIC"));
    const setup *s = parse_setup(w, words, err);
    bool has_standard = !cxx;
    VEC_EACH (word, words)
        has_standard |= str_starts(*word, S("-std=")) || str_starts(*word, S("--std"));
    if (!s || has_standard || compiler_for(w, s, true, true)->toolchain.standard >= CXX20)
        return s;
    strs_push(a, &words, S("-std=c++20"));
    return parse_setup(w, words, err);
}

project *project_open(work *w, str build_dir, error *err)
{
    if (!w->view && !work_open(w, w->request->cwd, err))
        return NULL;
    project *p = NEW(&w->arena, project);
    p->work = w;
    p->host = (plan_host){.provider = find_provider, .modules = list_modules};
    p->plan = engine_plan(w, &p->host, p);
    p->providers.arena = &w->arena;
    p->build_dir =
        path_resolve(&w->arena, w->root, build_dir.len ? build_dir : w->settings.build_dir);
    p->from_database = cli_has(&w->call, "database");
    return p;
}

void project_discover_commands(project *p, const command *list, size_t count)
{
    arena *a = &p->work->arena;
    read_ahead sources = {.work = p->work, .commands = list, .count = count};
    scanning_read_ahead(&sources);
    for (size_t i = 0; i < count; i++) {
        node *n = plan_add(p->plan, &list[i]);
        n->indexed = path_is_under(n->path, p->work->root);
        n->intermediate = !list[i].output.len;
        VEC_PUSH(a, &p->sources, n);
    }
    scanning_end_read_ahead(&sources);
    discover_units(p->plan, p->sources);
    VEC_EACH (each, p->sources) {
        node *n = *each;
        if (!unit_provides(&n->unit))
            continue;
        nodes *known = map_get(&p->providers, n->unit.name);
        if (!known) {
            known = NEW(a, nodes);
            map_put(&p->providers, n->unit.name, known);
        }
        VEC_PUSH(a, known, n);
    }
}

typedef struct listing {
    project *project;
    error *err;
    bool ok;
    strs paths;
    commands commands;
} listing;

static void read_database(void *arg)
{
    listing *l = arg;
    work *w = l->project->work;
    str path = work_path(w, &w->arena, cli_value(&w->call, "database"));
    l->ok = database_load(w, &w->arena, path, &l->commands, &l->paths, l->err);
}

static void list_tree(void *arg)
{
    listing *l = arg;
    work *w = l->project->work;
    l->paths = tree_sources_checked(w->services->files, &w->arena, w->root, w->settings.exclude,
                                    w->settings.build_dir, l->err);
}

static bool list_commands(listing *l)
{
    project *p = l->project;
    work *w = p->work;
    arena *a = &w->arena;
    task_offload(list_tree, l);
    if (l->err->message.len)
        return false;
    p->cxx = project_setup(w, true, l->err);
    const setup *c = p->cxx ? project_setup(w, false, l->err) : NULL;
    if (!c)
        return false;
    str objects =
        path_as_operand(a, path_shorten(w->root, path_join(a, p->build_dir, S("obj.dir"))));
    /* No source's name starts with a dot, so no object has this folder's name. */
    p->plan->library_dir = path_resolve(a, w->root, path_join(a, objects, S(".library")));
    l->commands = (commands){NEW_ARRAY(a, command, l->paths.len), 0, l->paths.len};
    VEC_EACH (path, l->paths) {
        bool is_c = tree_is_c(*path);
        command made = {.setup = is_c ? c : p->cxx,
                        .source = path_as_operand(a, *path),
                        .language = is_c ? LANGUAGE_C : LANGUAGE_CXX,
                        .product = PRODUCT_OBJECT,
                        .output = str_format(a, "%.*s/%.*s.o", SA(objects), SA(*path)),
                        .modules_flag = !is_c};
        VEC_PUSH(a, &l->commands, made);
    }
    return true;
}

bool project_check_compilers(const project *p, error *err)
{
    VEC_EACH (n, p->sources) {
        if ((*n)->compiler->problem.len)
            return fail(err, "%.*s", SA((*n)->compiler->problem));
    }
    return true;
}

bool project_discover(project *p, error *err)
{
    listing l = {.project = p, .err = err};
    if (p->from_database) {
        task_offload(read_database, &l);
        VEC_EACH (skipped, l.paths)
            work_warn(p->work, "leaving out the entry for %.*s", SA(*skipped));
    } else {
        l.ok = list_commands(&l);
    }
    if (!l.ok)
        return false;
    p->plan->prunes_index = !p->from_database;
    project_discover_commands(p, l.commands.at, l.commands.len);
    return project_check_compilers(p, err);
}

project *project_load(work *w, error *err)
{
    project *p = project_open(w, S(""), err);
    return p && project_discover(p, err) ? p : NULL;
}
