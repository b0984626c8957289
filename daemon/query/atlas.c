#include "daemon/query/atlas.h"

#include "base/path.h"
#include "daemon/emit/page.h"
#include "daemon/query/survey.h"
#include "daemon/watch/tree.h"

#include <stdlib.h>

static void release(void *arg)
{
    atlas *t = arg;
    if (--t->users)
        return;
    arena_free(&t->arena);
    free(t);
}

/* That of an answer, with the database in place of the arguments. */
static digest atlas_key(const work *w)
{
    str database = cli_value(&w->call, "database");
    request bare = *w->request;
    bare.args = (strs){&database, cli_has(&w->call, "database"), 0};
    bare.colour_stdout = bare.colour_stderr = false;
    return answers_key(&w->services->answers, &bare);
}

static atlas *acquire(work *w)
{
    answers *memory = &w->services->answers;
    uint64_t epoch = memory->epoch;
    digest key = atlas_key(w);
    error err = {.arena = &w->arena};
    atlas *t = digest_eq(memory->kept.key, key) ? memory->kept.value : NULL;
    bool known = t != NULL;
    if (!known) {
        t = mem_alloc(sizeof *t);
        t->by_path.arena = t->by_name.arena = &t->arena;
    }
    t->users++;
    if (!work_open(w, w->request->cwd, &err) || (!known && !survey_tree(w, t, &err))) {
        work_fail(w, "%.*s", SA(err.message));
        release(t);
        return NULL;
    }
    if (!known && memory->epoch == epoch && !w->unwatched && !session_is_gone(w->session)) {
        t->users++;
        answers_hold(memory, (answers_kept){key, t, release});
    }
    return t;
}

int atlas_serve(work *w, int (*run)(work *w, const atlas *t))
{
    atlas *t = acquire(w);
    if (!t)
        return EXIT_FAILED;
    int status = run(w, t);
    release(t);
    return status;
}

bool atlas_is_source(const atlas_unit *u)
{
    return u->origin < ORIGIN_HEADER;
}

bool atlas_is_interface(const atlas_unit *u)
{
    return u->unit.kind == UNIT_INTERFACE || u->unit.kind == UNIT_INTERFACE_PARTITION;
}

atlas_units atlas_providers(const atlas *t, str name)
{
    const atlas_units *found = map_get(&t->by_name, name);
    return found ? *found : (atlas_units){0};
}

typedef struct file_search {
    const atlas *atlas;
    work *work;
    str path;
    bool exists;
    const atlas_unit *found;
} file_search;

static void find_through_links(void *arg)
{
    file_search *s = arg;
    files *f = s->work->services->files;
    file_info wanted = files_stat(f, s->path);
    s->exists = wanted.kind == FILE_REGULAR;
    for (size_t i = 0; s->exists && !s->found && i < s->atlas->units.len; i++) {
        const atlas_unit *u = s->atlas->units.at[i];
        file_info its = u->path.len ? files_stat(f, u->path) : (file_info){0};
        if (its.kind == FILE_REGULAR && its.device == wanted.device && its.inode == wanted.inode)
            s->found = u;
    }
}

static file_search search_file(const atlas *t, work *w, str file)
{
    file_search s = {.atlas = t, .work = w, .path = work_path(w, &w->arena, file)};
    s.found = map_get(&t->by_path, s.path);
    if (!s.found)
        task_offload(find_through_links, &s);
    return s;
}

const atlas_unit *atlas_find_file(const atlas *t, work *w, str file)
{
    return search_file(t, w, file).found;
}

static str nearest_file(const atlas *t, work *w, str name)
{
    strs known = {0};
    VEC_EACH (u, t->units) {
        if (str_eq(path_base((*u)->path), path_base(name)))
            return atlas_file(w, *u);
        strs_push(&w->arena, &known, atlas_file(w, *u));
    }
    return str_nearest(name, known);
}

int atlas_fail_unknown(const atlas *t, work *w, str name)
{
    arena *a = &w->arena;
    str text;
    str nearest = {0};
    if (search_file(t, w, name).exists) {
        text = str_format(a,
                          "%.*s is not among the units of %.*s: it is a header that nothing "
                          "imports, or it is excluded, ignored or outside the tree",
                          SA(name), SA(w->root));
    } else if (tree_is_source(name) || str_has(name, S("/"))) {
        text = str_format(a, "there is no source %.*s", SA(name));
        nearest = nearest_file(t, w, name);
    } else {
        text = str_format(a, "no source under %.*s provides the %s '%.*s'", SA(w->root),
                          str_has(name, S(":")) ? "partition" : "module", SA(name));
        nearest = str_nearest(name, t->names);
    }
    if (nearest.len)
        text = str_format(a, "%.*s; did you mean '%.*s'?", SA(text), SA(nearest));
    return work_fail(w, "%.*s", SA(page_escape(a, text)));
}

str atlas_file(const work *w, const atlas_unit *u)
{
    return u->path.len ? work_show(w, u->path) : u->path;
}

str atlas_name(const work *w, const atlas_unit *u)
{
    return unit_provides(&u->unit) ? u->unit.name : atlas_file(w, u);
}

str atlas_import_file(const work *w, arena *a, const atlas_unit *u, const unit_import *import)
{
    return import->file.len ? work_show(w, path_resolve(a, u->command.setup->cwd, import->file))
                            : atlas_file(w, u);
}

const char *atlas_kind(const atlas_unit *u)
{
    return u->origin == ORIGIN_HEADER ? "header unit" : unit_kind_name(u->unit.kind);
}
