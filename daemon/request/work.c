#include "daemon/request/work.h"

#include "base/descent.h"
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/graph/compiler.h"
#include "daemon/graph/graph.h"
#include "daemon/watch/tree.h"
#include "schema/entries.h"

#include <stdatomic.h>
#include <stdlib.h>

static uint64_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

work *work_new(services *s, session *client, const cli_call *call)
{
    work *w = mem_alloc(sizeof *w);
    w->services = s;
    w->session = client;
    w->request = session_request(client);
    w->call = *call;
    w->store = s->stand_in ? s->stand_in : s->store;
    w->compilers.arena = &w->arena;
    w->facts_checked.arena = &w->facts_arena;
    w->started_us = now_us();
    pthread_mutex_init(&w->lock, NULL);
    return w;
}

typedef struct opening {
    work *work;
    str dir;
    error *err;
    bool ok;
    str remote_problem;
} opening;

static void open_workspace(void *arg)
{
    opening *o = arg;
    work *w = o->work;
    services *s = w->services;
    strs env = w->request->env;
    w->root =
        tree_find_root(s->files, &w->arena, o->dir, w->request->cwd, env_get(env, "BMI_ROOT"));
    o->ok = settings_load(s->files, &w->arena, w->root, env, &w->settings, o->err);
    if (!o->ok)
        return;
    w->settings.exact |= cli_has(&w->call, "exact");
    if (w->settings.has_max_size)
        store_set_limit(w->store, w->settings.max_size);
    error why = {.arena = &w->arena};
    if (w->settings.remote.len)
        w->remote = store_remote(w->store, w->settings.remote, &why);
    o->remote_problem = why.message;
    w->view = store_view_open(w->store, w->remote);
    w->local_view = w->remote ? store_view_open(w->store, NULL) : w->view;
}

bool work_open(work *w, str dir, error *err)
{
    opening o = {.work = w, .dir = dir, .err = err};
    task_offload(open_workspace, &o);
    if (o.remote_problem.len)
        work_warn(w, "%.*s; going on without the remote cache", SA(o.remote_problem));
    if (w->store != w->services->store)
        work_warn(w, "%.*s; using a temporary cache", SA(w->services->stand_in_reason));
    return o.ok;
}

typedef struct closing {
    work *work;
    strs notices;
} closing;

static void close_workspace(void *arg)
{
    closing *c = arg;
    work *w = c->work;
    VEC_EACH (p, w->plans)
        plan_free(*p);
    MAP_EACH (entry, &w->compilers)
        compiler_free(entry->value);
    if (w->local_view != w->view)
        store_view_close(w->local_view);
    if (w->view)
        store_view_close(w->view);
    db_commit(w->services->db);
    c->notices = store_take_notices(w->store, &w->arena);
    str notice = db_take_notice(w->services->db, &w->arena);
    if (notice.len)
        strs_push(&w->arena, &c->notices, notice);
}

void work_free(work *w)
{
    closing c = {.work = w};
    task_offload(close_workspace, &c);
    VEC_EACH (notice, c.notices)
        work_warn(w, "%.*s", SA(*notice));
    if (w->changed)
        answers_forget(&w->services->answers);
    buf_free(&w->out);
    buf_free(&w->err);
    pthread_mutex_destroy(&w->lock);
    arena_free(&w->facts_arena);
    arena_free(&w->arena);
    free(w);
}

bool work_will_repeat(const work *w)
{
    return w->store_full && w->store == w->services->store;
}

void work_print(work *w, stream to, str text)
{
    if (!text.len)
        return;
    session_print(w->session, to, text);
    w->long_winded |= w->out.len + w->err.len + text.len > ANSWERS_MOST_BYTES;
    if (!w->changed && !w->long_winded)
        buf_add(to == STREAM_OUT ? &w->out : &w->err, text);
}

PRINTF_LIKE(4, 0)
static void print_formatted(work *w, stream to, const char *kind, const char *format, va_list args)
{
    buf text = {0};
    if (kind)
        buf_format(&text, "bmi: %s: ", kind);
    buf_vformat(&text, format, args);
    if (kind)
        buf_add_char(&text, '\n');
    work_print(w, to, buf_str(&text));
    buf_free(&text);
}

void work_printf(work *w, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_formatted(w, STREAM_OUT, NULL, format, args);
    va_end(args);
}

void work_warn(work *w, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_formatted(w, STREAM_ERR, "warning", format, args);
    va_end(args);
}

int work_fail(work *w, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_formatted(w, STREAM_ERR, "error", format, args);
    va_end(args);
    return EXIT_FAILED;
}

void work_sync(void *arg)
{
    const work *w = arg;
    files_sync(w->services->files);
}

str work_path(const work *w, arena *a, str path)
{
    return path_resolve(a, w->request->cwd, path);
}

str work_show(const work *w, str path)
{
    return str_is(w->request->cwd, "/") ? path : path_shorten(w->request->cwd, path);
}

bool work_write(const work *w, str path, str content, bool executable, error *err)
{
    return file_write(path, content, (executable ? 0777U : 0666U) & ~w->request->umask, err);
}

bool work_update(const work *w, str path, str content, error *err)
{
    digest present;
    if (files_digest(w->services->files, path, &present) && digest_eq(present, digest_of(content)))
        return true;
    return work_write(w, path, content, false, err);
}

bool work_make_dirs(const work *w, str path)
{
    int fd = descent_open(path, (new_folders){S_IRWXU | (0777U & ~w->request->umask), true, true});
    file_close(fd);
    return fd >= 0;
}

str work_scratch(const work *w, arena *a, const char *suffix)
{
    static atomic_ullong made;
    /* The time sets these apart from a dead daemon's names, which its jobs may still write. */
    return str_format(a, "%.*s/%jx-%llu%s", SA(store_scratch_dir(w->store)),
                      (uintmax_t)w->started_us, atomic_fetch_add(&made, 1), suffix);
}

uint64_t work_clock(const work *w)
{
    return now_us() - w->started_us;
}

hasher work_key(const char *purpose)
{
    hasher h = hasher_start(purpose);
    hasher_add_u64(&h, ENTRIES_VERSION);
    return h;
}

bool work_get(const work *w, arena *a, store_scope scope, digest key, const layout *l, void *value)
{
    str bytes;
    return store_get(w->view, a, scope, key, &bytes) && fields_decode(a, l, bytes, value);
}

void work_put(const work *w, store_scope scope, store_label label, digest key, const layout *l,
              const void *value)
{
    arena scratch = {0};
    /* A full disk costs a later compile, and the store has a notice for the user. */
    store_put(w->view, scope, label, key, fields_encode(&scratch, l, value), NULL);
    arena_free(&scratch);
}
