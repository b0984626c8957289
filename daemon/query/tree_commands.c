#include "daemon/query/tree_commands.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/known.h"
#include "daemon/watch/tree.h"

typedef struct search {
    work *work;
    arena *arena;
    strs sources; /* of the tree, absolute */
    map listed;   /* the same */
    map taken;    /* the sources that have a command */
    commands *list;
} search;

static str source_of(arena *a, const command *c)
{
    return path_resolve(a, c->setup->cwd, c->source);
}

static void take(search *s, const command *c)
{
    str path = source_of(s->arena, c);
    if ((c->language == LANGUAGE_C || c->language == LANGUAGE_CXX) &&
        files_stat(s->work->services->files, path).kind == FILE_REGULAR && map_add(&s->taken, path))
        VEC_PUSH(s->arena, s->list, *c);
}

static void take_launched(search *s, str encoded)
{
    command_entry entry;
    command c;
    if (!known_decode(s->arena, encoded, &entry) || !known_command(s->work, s->arena, &entry, &c))
        return;
    c.output = entry.output;
    if (language_of(c.source, false) != LANGUAGE_UNKNOWN)
        c.language = language_of(c.source, false);
    take(s, &c);
}

/* Without bmi.ini or .git, the launcher's root is the build folder, which may be anywhere. */
static void find_launched(search *s)
{
    const work *w = s->work;
    db_rows rows = DB_RUN(w->services->db, s->arena, "commands_of_tree", DB_TEXT(w->root));
    VEC_EACH (row, rows) {
        if (str_eq((*row)[1].text, w->root) || map_get(&s->listed, (*row)[2].text))
            take_launched(s, (*row)[0].text);
    }
}

static void find_database(search *s)
{
    const work *w = s->work;
    arena *a = s->arena;
    str dirs[] = {w->root, path_resolve(a, w->root, w->settings.build_dir)};
    for (size_t i = 0; i < COUNT_OF(dirs) && !s->list->len; i++) {
        commands loaded = {0};
        strs skipped = {0};
        /* The database beside obj.dir is the one that `bmi build` writes for editors. */
        if (files_stat(w->services->files, path_join(a, dirs[1], S("obj.dir"))).kind ||
            !database_load(w, a, path_join(a, dirs[i], S("compile_commands.json")), &loaded,
                           &skipped, NULL))
            continue;
        VEC_EACH (c, loaded) {
            if (path_is_under(source_of(a, c), w->root))
                take(s, c);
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
    commands known = *s->list;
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
            take(s, &(command){.setup = model->setup,
                               .source = *path,
                               .language = LANGUAGE_CXX,
                               .product = PRODUCT_OBJECT,
                               .modules_flag = true});
    }
}

static void find(void *arg)
{
    tree_commands *found = arg;
    work *w = found->work;
    arena *a = &w->arena;
    db_rows last = DB_RUN(w->services->db, a, "tree_was_launched", DB_TEXT(w->root));
    bool launched = last.len && last.at[0][0].number;
    if (!launched && (last.len || has_own_flags(w) || !found->guesses))
        return;
    search s = {.work = w, .arena = a, .listed.arena = a, .taken.arena = a, .list = &found->list};
    s.sources =
        tree_sources(w->services->files, a, w->root, w->settings.exclude, w->settings.build_dir);
    VEC_EACH (path, s.sources)
        map_add(&s.listed, *path = path_join(a, w->root, *path));
    if (launched)
        find_launched(&s);
    else
        find_database(&s);
    found->known = found->list.len;
    if (found->known) {
        found->origin = launched ? ORIGIN_LAUNCHER : ORIGIN_DATABASE;
        add_the_rest(&s);
    }
}

bool tree_commands_discover(project *p, bool guesses, tree_commands *found, error *err)
{
    *found = (tree_commands){.work = p->work, .guesses = guesses};
    if (p->from_database)
        found->origin = ORIGIN_DATABASE;
    else
        task_offload(find, found);
    if (!found->known)
        return project_discover(p, err);
    p->from_database = true;
    project_discover_commands(p, found->list.at, found->list.len);
    return project_check_compilers(p, err);
}
