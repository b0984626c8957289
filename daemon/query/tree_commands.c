#include "daemon/query/tree_commands.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/configuration.h"
#include "daemon/drivers/launcher/known.h"
#include "daemon/watch/tree.h"

typedef struct search {
    work *work;
    arena *arena;
    strs sources; /* of the tree, absolute */
    map listed;   /* the same */
    map taken;    /* the sources that have a command */
    map made;     /* the named BMIs that have a command */
    tree_commands *found;
} search;

static str source_of(arena *a, const command *c)
{
    return path_resolve(a, c->setup->cwd, c->source);
}

static bool is_file(const search *s, str path)
{
    return files_stat(s->work->services->files, path).kind == FILE_REGULAR;
}

/* `entry` may be NULL. Only with `also` does a source get a second command. */
static void take(search *s, const command *c, const command_entry *entry, bool also)
{
    str path = source_of(s->arena, c);
    if ((c->language != LANGUAGE_C && c->language != LANGUAGE_CXX) || !is_file(s, path) ||
        !(map_add(&s->taken, path) || also))
        return;
    VEC_PUSH(s->arena, &s->found->list, *c);
    VEC_PUSH(s->arena, &s->found->launched, entry ? *entry : (command_entry){0});
}

static void take_launched(search *s, const command_entry *entry, bool also)
{
    command c;
    if (!known_whole_command(s->work, s->arena, entry, &c))
        return;
    /* A BMI that none of the commands makes is taken as it is. */
    for (size_t i = 0; i < entry->bmis.len && i < entry->bmi_names.len; i++) {
        if (!map_get(&s->made, entry->bmis.at[i]))
            VEC_PUSH(s->arena, &c.names.files,
                     (module_file){entry->bmi_names.at[i], entry->bmis.at[i]});
    }
    take(s, &c, entry, also);
}

/* The tree's latest command, unless `bmi build` has run since. */
static db_rows last_launch(work *w)
{
    return DB_RUN(w->services->db, &w->arena, "last_launch", DB_TEXT(w->root));
}

static size_t *best_depth(map *depths, const command_entry *entry)
{
    str source = known_source(depths->arena, entry);
    if (!map_get(depths, source))
        map_put(depths, source, NEW(depths->arena, size_t));
    return map_get(depths, source);
}

/* Without bmi.ini or .git, the launcher's root is the build folder, which may be anywhere. The
 * build's providers may be anywhere too. */
static void find_launched(search *s, const command_entry *latest)
{
    work *w = s->work;
    arena *a = s->arena;
    command_entries own = {0};
    command_entries others = {0};
    map depths = {.arena = a};
    db_rows rows =
        DB_RUN(w->services->db, a, "commands_of_tree", DB_TEXT(w->root), DB_TEXT(latest->cwd));
    VEC_EACH (row, rows) {
        command_entry entry;
        bool in_tree = str_eq((*row)[1].text, w->root) || map_get(&s->listed, (*row)[2].text);
        if (!known_decode(a, (*row)[0].text, &entry))
            continue;
        if (!configuration_same_build_tree(a, latest, &entry)) {
            if (in_tree)
                VEC_PUSH(a, &others, entry);
        } else if (in_tree || entry.bmi.len || (*row)[3].number) {
            size_t *best = best_depth(&depths, &entry);
            size_t depth = path_common_depth(entry.output, latest->output);
            *best = depth > *best ? depth : *best;
            if (entry.bmi.len)
                map_add(&s->made, entry.bmi);
            VEC_PUSH(a, &own, entry);
        }
    }
    /* One folder may hold several builds, such as debug/ and release/, so a source's commands count
     * only if their outputs are the nearest to the latest one's. A build system that names BMIs has
     * a folder to itself. */
    for (size_t with_object = 2; with_object-- > 0;) {
        VEC_EACH (entry, own) {
            size_t depth = path_common_depth(entry->output, latest->output);
            if ((entry->product < PRODUCT_NOTHING) == with_object &&
                (s->made.len || depth == *best_depth(&depths, entry)))
                take_launched(s, entry, is_file(s, entry->output));
        }
    }
    s->found->built = s->found->list.len;
    VEC_EACH (entry, others)
        take_launched(s, entry, false);
}

static void find_database(search *s)
{
    const work *w = s->work;
    arena *a = s->arena;
    str dirs[] = {w->root, path_resolve(a, w->root, w->settings.build_dir)};
    for (size_t i = 0; i < COUNT_OF(dirs) && !s->found->list.len; i++) {
        commands loaded = {0};
        strs skipped = {0};
        /* The database beside obj.dir is the one that `bmi build` writes for editors. */
        if (files_stat(w->services->files, path_join(a, dirs[1], S("obj.dir"))).kind ||
            !database_load(w, a, path_join(a, dirs[i], S("compile_commands.json")), &loaded,
                           &skipped, NULL))
            continue;
        VEC_EACH (c, loaded) {
            if (path_is_under(source_of(a, c), w->root))
                take(s, c, NULL, false);
        }
    }
}

static bool has_own_flags(const work *w)
{
    strs env = w->request->env;
    return w->settings.file.len || env_get(env, "CXX").len || env_get(env, "CXXFLAGS").len ||
           env_get(env, "CPPFLAGS").len;
}

/* A source that the build has not compiled yet takes the flags of the nearest one that it has. */
static void add_the_rest(search *s)
{
    arena *a = s->arena;
    map nearest = {.arena = a};
    commands known = s->found->list;
    VEC_EACH (c, known) {
        str dir = source_of(a, c);
        while (c->language == LANGUAGE_CXX && dir.len > 1 &&
               !map_get(&nearest, dir = path_dir(dir)))
            map_put(&nearest, dir, arena_copy(a, c, sizeof *c));
    }
    VEC_EACH (path, s->sources) {
        const command *model = NULL;
        for (str dir = *path; !model && dir.len > 1;)
            model = map_get(&nearest, dir = path_dir(dir));
        if (model && !tree_is_c(*path))
            take(s,
                 &(command){.setup = model->setup,
                            .source = *path,
                            .language = LANGUAGE_CXX,
                            .product = PRODUCT_OBJECT,
                            .modules_flag = true},
                 NULL, false);
    }
}

static void find(void *arg)
{
    tree_commands *found = arg;
    work *w = found->work;
    arena *a = &w->arena;
    db_rows last = last_launch(w);
    command_entry latest;
    bool launched = last.len && known_decode(a, last.at[0][0].text, &latest);
    if (!launched &&
        (has_own_flags(w) || DB_RUN(w->services->db, a, "tree_was_built", DB_TEXT(w->root)).len))
        return;
    search s = {.work = w, .arena = a, .found = found};
    s.listed.arena = s.taken.arena = s.made.arena = a;
    s.sources =
        tree_sources(w->services->files, a, w->root, w->settings.exclude, w->settings.build_dir);
    VEC_EACH (path, s.sources)
        map_add(&s.listed, *path = path_join(a, w->root, *path));
    if (launched)
        find_launched(&s, &latest);
    else
        find_database(&s);
    found->known = found->list.len;
    if (found->known) {
        found->origin = launched ? ORIGIN_LAUNCHER : ORIGIN_DATABASE;
        add_the_rest(&s);
    }
}

bool tree_commands_discover(project *p, tree_commands *found, error *err)
{
    *found = (tree_commands){.work = p->work};
    if (p->from_database)
        found->origin = ORIGIN_DATABASE;
    else
        task_offload(find, found);
    if (!found->known)
        return project_discover(p, err);
    p->from_database = true;
    p->launched = found->origin == ORIGIN_LAUNCHER ? found->launched.at : NULL;
    project_discover_commands(p, found->list.at, found->list.len);
    return project_check_compilers(p, err);
}

static void find_origin(void *arg)
{
    tree_commands *found = arg;
    found->origin = last_launch(found->work).len ? ORIGIN_LAUNCHER : ORIGIN_SETTINGS;
}

bool tree_commands_are_launched(work *w)
{
    tree_commands found = {.work = w};
    task_offload(find_origin, &found);
    return found.origin == ORIGIN_LAUNCHER;
}

void tree_commands_note_own_build(void *arg)
{
    work *w = arg;
    if (!last_launch(w).len)
        return;
    DB_RUN(w->services->db, &w->arena, "own_build_put", DB_TEXT(w->root));
    w->changed = true;
}
