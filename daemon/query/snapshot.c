#include "daemon/query/snapshot.h"

#include "base/path.h"
#include "daemon/emit/page.h"
#include "daemon/query/snapshot_load.h"
#include "daemon/watch/tree.h"

#include <stdlib.h>

static void release(void *arg)
{
    snapshot *t = arg;
    if (--t->users)
        return;
    arena_free(&t->arena);
    free(t);
}

/* That of an answer, with the database in place of the arguments. */
static digest snapshot_key(const work *w)
{
    str database = cli_value(&w->call, "database");
    request bare = *w->request;
    bare.args = (strs){&database, cli_has(&w->call, "database"), 0};
    bare.colour_stdout = bare.colour_stderr = false;
    return answers_key(&w->services->answers, &bare);
}

static snapshot *acquire(work *w)
{
    answers *memory = &w->services->answers;
    uint64_t epoch = memory->epoch;
    digest key = snapshot_key(w);
    error err = {.arena = &w->arena};
    snapshot *t = digest_eq(memory->kept.key, key) ? memory->kept.value : NULL;
    bool known = t != NULL;
    if (!known) {
        t = mem_alloc(sizeof *t);
        t->by_path.arena = t->by_name.arena = &t->arena;
    }
    t->users++;
    if ((!w->view && !work_open(w, w->request->cwd, &err)) ||
        (!known && !snapshot_load(w, t, &err))) {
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

int snapshot_serve(work *w, int (*run)(work *w, const snapshot *t))
{
    snapshot *t = acquire(w);
    if (!t)
        return EXIT_FAILED;
    int status = run(w, t);
    release(t);
    return status;
}

bool snapshot_is_source(const snapshot_unit *u)
{
    return u->origin < ORIGIN_HEADER;
}

bool snapshot_is_interface(const snapshot_unit *u)
{
    return u->unit.kind == UNIT_INTERFACE || u->unit.kind == UNIT_INTERFACE_PARTITION;
}

snapshot_units snapshot_providers(const snapshot *t, str name)
{
    const snapshot_units *found = map_get(&t->by_name, name);
    return found ? *found : (snapshot_units){0};
}

typedef struct file_search {
    const snapshot *snapshot;
    work *work;
    str path;
    bool exists;
    const snapshot_unit *found;
} file_search;

static void find_through_links(void *arg)
{
    file_search *s = arg;
    files *f = s->work->services->files;
    file_info wanted = files_stat(f, s->path);
    s->exists = wanted.kind == FILE_REGULAR;
    for (size_t i = 0; s->exists && !s->found && i < s->snapshot->units.len; i++) {
        const snapshot_unit *u = s->snapshot->units.at[i];
        file_info its = u->path.len ? files_stat(f, u->path) : (file_info){0};
        if (its.kind == FILE_REGULAR && its.device == wanted.device && its.inode == wanted.inode)
            s->found = u;
    }
}

static file_search search_file(const snapshot *t, work *w, str file)
{
    file_search s = {.snapshot = t, .work = w, .path = work_path(w, &w->arena, file)};
    s.found = map_get(&t->by_path, s.path);
    if (!s.found)
        task_offload(find_through_links, &s);
    return s;
}

const snapshot_unit *snapshot_find_file(const snapshot *t, work *w, str file)
{
    return search_file(t, w, file).found;
}

const snapshot_unit *snapshot_find(const snapshot *t, work *w, str name)
{
    const snapshot_unit *u = snapshot_find_file(t, w, name);
    snapshot_units all = snapshot_providers(t, name);
    return u || !all.at ? u : all.at[0];
}

static str nearest_file(const snapshot *t, work *w, str name)
{
    strs known = {0};
    VEC_EACH (u, t->units) {
        if (str_eq(path_base((*u)->path), path_base(name)))
            return snapshot_file(w, *u);
        strs_push(&w->arena, &known, snapshot_file(w, *u));
    }
    return str_nearest(name, known);
}

int snapshot_fail_unknown(const snapshot *t, work *w, str name)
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

str snapshot_file(const work *w, const snapshot_unit *u)
{
    return u->path.len ? work_show(w, u->path) : u->path;
}

str snapshot_name(const work *w, const snapshot_unit *u)
{
    return unit_provides(&u->unit) ? u->unit.name : snapshot_file(w, u);
}

str snapshot_import_file(const work *w, arena *a, const snapshot_unit *u, const unit_import *import)
{
    return import->file.len ? work_show(w, path_resolve(a, u->command.setup->cwd, import->file))
                            : snapshot_file(w, u);
}

const char *snapshot_kind(const snapshot_unit *u)
{
    return u->origin == ORIGIN_HEADER ? "header unit" : unit_kind_name(u->unit.kind);
}
