#include "daemon/graph/probing.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/graph/query.h"

#include <unistd.h>

/* It rises when a probe comes to rest on more facts. */
enum { PROBE_VERSION = 3 };
/* A larger file is taken for a program, unread. */
enum { LARGEST_TEXT = 256 << 10 };
/* No driver of GCC's is larger. */
enum { LARGEST_DRIVER = 64 << 20 };

typedef struct probe {
    compiler *compiler;
    strs programs; /* the words of the driver that name one */
    query query;
    bool parsed;

    /* For a new answer. */
    toolchain answer;
    str front_end;   /* its path, or the empty string */
    strs searched;   /* the places tried for the driver's other programs */
    strs components; /* the programs that it runs, and their libraries */
    str rehearsal_trace;
    bool interrupted;
} probe;

str probing_find_program(const work *w, arena *a, str cwd, str name)
{
    if (str_has(name, S("/"))) {
        str path = path_join(a, cwd, name);
        return files_stat(w->services->files, path).kind == FILE_REGULAR ? path : S("");
    }
    str dirs = env_get(w->request->env, "PATH");
    for (str dir; str_next(&dirs, ':', &dir);) {
        str path = path_join(a, path_join(a, cwd, dir), name);
        file_info info = files_stat(w->services->files, path);
        /* A link to bmi that is named after the compiler passes the command on. */
        if (info.kind == FILE_REGULAR && info.executable &&
            !str_eq(files_real_path(w->services->files, a, path), w->request->program))
            return path;
    }
    return S("");
}

strs probing_environment(compiler *c)
{
    return env_change(&c->arena, c->work->request->env, c->setup->variables);
}

static files *files_of(const probe *p)
{
    return p->compiler->work->services->files;
}

static bool read_up_to(const probe *p, arena *a, str path, uint64_t most, str *bytes)
{
    digest content;
    return files_stat(files_of(p), path).size <= most &&
           files_read(files_of(p), a, path, bytes, &content, NULL);
}

static void find_driver(void *arg)
{
    probe *p = arg;
    compiler *c = p->compiler;
    VEC_EACH (word, c->setup->driver) {
        str path = probing_find_program(c->work, &c->arena, c->setup->cwd, *word);
        if (!path.len)
            continue;
        strs_push(&c->arena, &p->programs, path);
        str bytes;
        if (read_up_to(p, &c->arena, path, LARGEST_TEXT, &bytes))
            c->opaque |= str_starts(bytes, S("#!"));
    }
    c->opaque |=
        c->setup->driver.len > 1 || toolchain_is_redirected(c->setup, c->work->request->env);
    p->query.placeless =
        p->programs.len &&
        toolchain_probe_is_placeless(&c->arena, c->setup,
                                     files_real_path(files_of(p), &c->arena, p->programs.at[0]),
                                     probing_environment(c));
}

/* Finds the first program of this name that the driver would, and the places that it tries. */
static void search_program(probe *p, str name)
{
    compiler *c = p->compiler;
    const toolchain *t = &p->answer;
    arena *a = &c->arena;
    strs tried = {0};
    VEC_EACH (flag, c->setup->flags) {
        if (!str_is(flag->name, "-B"))
            continue;
        strs_push(a, &tried, path_join(a, flag->value, name));
        strs_push(a, &tried, str_concat(a, flag->value, name));
    }
    VEC_EACH (dir, t->program_dirs)
        strs_push(a, &tried, path_join(a, *dir, name));
    str dirs = str_concat(a, env_get(c->work->request->env, "PATH"), S(":"));
    for (str dir; str_next(&dirs, ':', &dir);)
        strs_push(a, &tried, path_join(a, dir, name));
    VEC_EACH (path, tried) {
        str whole = path_join(a, c->setup->cwd, *path);
        file_info info = files_stat(files_of(p), whole);
        strs_push(a, &p->searched, *path);
        if (info.kind == FILE_REGULAR && info.executable) {
            strs_push(a, &p->components, whole);
            return;
        }
    }
}

static void find_programs(void *arg)
{
    probe *p = arg;
    compiler *c = p->compiler;
    p->searched = p->components = (strs){0};
    if (!toolchain_parse(&c->arena, p->query.result.out, p->query.result.err, &p->answer)) {
        p->answer = (toolchain){0};
        return;
    }
    p->front_end =
        probing_find_program(c->work, &c->arena, c->setup->cwd, p->answer.front_end.at[0]);
    if (p->front_end.len)
        strs_push(&c->arena, &p->components, p->front_end);
    for (const char *const *name = p->answer.family->programs; *name; name++)
        search_program(p, str_of(*name));
}

static void rehearse(probe *p)
{
    compiler *c = p->compiler;
    query *q = &p->query;
    job j = toolchain_rehearsal_job(&c->arena, c->setup, c->cxx);
    if (q->job.trace.len)
        j.trace = p->rehearsal_trace = work_scratch(c->work, &c->arena, ".trace");
    job_result result = {0};
    p->interrupted |= !session_run(c->work->session, &c->arena, &j, &result);
    q->result.err = toolchain_add_rehearsal(&c->arena, q->result.err, result.err);
}

static void follow_up(query *q)
{
    /* The front end and the assembler. */
    enum { WITH_LIBRARIES = 2 };
    probe *p = q->arg;
    compiler *c = p->compiler;
    if (c->opaque)
        rehearse(p);
    task_offload(find_programs, p);
    for (size_t i = 0, count = p->components.len; i < count && i < WITH_LIBRARIES; i++) {
        job j = toolchain_libraries_job(&c->arena, c->setup->cwd, p->components.at[i]);
        job_result result = {0};
        p->interrupted |= !session_run(c->work->session, &c->arena, &j, &result);
        strs_append(&c->arena, &p->components,
                    toolchain_libraries(&c->arena, &p->answer, result.out));
    }
}

/* Compilers leave out a folder of the search path that is absent, or is another under a new name.
 */
static void observe_folders(const toolchain *t, fact_list *facts)
{
    const strs lists[] = {t->quote_dirs, t->angle_dirs, t->duplicate_dirs};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        VEC_EACH (dir, lists[i])
            facts_add(facts, FACT_STATUS, *dir);
    }
    VEC_EACH (dir, t->absent_dirs)
        facts_add(facts, FACT_NO_FOLDER, *dir);
    VEC_EACH (dir, t->installation_dirs)
        facts_add(facts, FACT_LISTING, *dir);
}

static bool is_of_the_kernel(str path)
{
    return path_is_under(path, S("/proc")) || path_is_under(path, S("/sys")) ||
           path_is_under(path, S("/dev"));
}

/* A text that was read is part of the compiler, since it may hold flags that a probe does not show.
 */
static void observe_trace(const probe *p, str trace, map *seen, fact_list *facts)
{
    arena *a = facts->arena;
    str list = {0};
    facts->broken |= !file_read(a, trace, &list, NULL);
    map made = {.arena = a};
    for (str item; str_next(&list, '\0', &item) && item.len;) {
        str path = str_tail(item, 1);
        str bytes;
        if (item.ptr[0] == TRACE_MADE)
            map_add(&made, path);
        if (map_get(&made, path) || is_of_the_kernel(path) || !map_add(seen, item))
            continue;
        facts_add(facts, item.ptr[0] == TRACE_LISTED ? FACT_LISTING : FACT_STATUS, path);
        if (item.ptr[0] != TRACE_READ || !read_up_to(p, a, path, LARGEST_TEXT, &bytes))
            continue;
        facts_add(facts, str_has(bytes, S("\0")) ? FACT_CONTENT : FACT_PROGRAM, path);
    }
}

static bool is_own_driver(const probe *p, const toolchain *t, str front_end, arena *a)
{
    str bytes;
    if (p->programs.len != 1)
        return false;
    if (t->family->driver_mark)
        return read_up_to(p, a, p->programs.at[0], LARGEST_DRIVER, &bytes) &&
               str_has(bytes, str_of(t->family->driver_mark));
    return str_eq(files_real_path(files_of(p), a, p->programs.at[0]),
                  files_real_path(files_of(p), a, front_end));
}

static void observe_compiler(query *q, fact_list *facts)
{
    const probe *p = q->arg;
    arena *a = facts->arena;
    toolchain t = p->answer;
    VEC_EACH (program, p->programs)
        facts_add(facts, FACT_PROGRAM, *program);
    if (q->job.trace.len) {
        map seen = {.arena = a};
        observe_trace(p, q->job.trace, &seen, facts);
        observe_trace(p, p->rehearsal_trace, &seen, facts);
    }
    /* Another environment may make a compiler of it. */
    q->partial = !t.family || !p->front_end.len || !is_own_driver(p, &t, p->front_end, a);
    facts->broken |= p->interrupted;
    VEC_EACH (path, p->components)
        facts_add(facts, FACT_PROGRAM, *path);
    VEC_EACH (path, p->searched)
        facts_add(facts, FACT_STATUS, *path);
    /* A configuration file may appear beside a driver that is its own front end. */
    if (t.family && !t.family->driver_mark && p->front_end.len)
        facts_add(facts, FACT_LISTING, path_dir(files_real_path(files_of(p), a, p->front_end)));
    VEC_EACH (dir, t.program_dirs)
        facts_add(facts, FACT_STATUS, path_join(a, *dir, S("specs")));
    VEC_EACH (file, t.config_files) {
        str text;
        facts_add(facts, FACT_PROGRAM, *file);
        q->partial |= !read_up_to(p, a, path_join(a, facts->cwd, *file), LARGEST_TEXT, &text) ||
                      toolchain_config_is_open(text);
    }
    observe_folders(&t, facts);
}

static void parse(void *arg)
{
    probe *p = arg;
    compiler *c = p->compiler;
    c->facts = p->query.facts;
    p->parsed = toolchain_parse(&c->arena, p->query.result.out, p->query.result.err, &c->toolchain);
}

static void remove_traces(void *arg)
{
    const probe *p = arg;
    file_remove(p->query.job.trace);
    file_remove(p->rehearsal_trace);
}

static digest context_of(const probe *p)
{
    const compiler *c = p->compiler;
    const work *w = c->work;
    hasher h = hasher_start("driver");
    hasher_add_u64(&h, PROBE_VERSION);
    hasher_add_list(&h, p->programs);
    hasher_add(&h, env_get(w->request->env, "LD_LIBRARY_PATH"));
    if (c->opaque)
        hasher_add_digest(&h, answers_environment(w->request));
    /* A cache moves to another machine only while no daemon has it. */
    if (c->opaque || toolchain_targets_host(c->setup, w->request->env)) {
        hasher_add_u64(&h, (uint64_t)w->services->started);
        hasher_add_u64(&h, (uint64_t)getpid());
        hasher_add_u64(&h, w->request->processor);
    }
    return hasher_finish(&h);
}

static bool ask_opaque(probe *p)
{
    compiler *c = p->compiler;
    query *q = &p->query;
    c->opaque = true;
    answers_heed_environment(&c->work->services->answers);
    q->context = context_of(p);
    q->placeless = false;
    q->job.trace = work_scratch(c->work, &c->arena, ".trace");
    bool ok = query_ask(c->work, &c->arena, q);
    task_offload(remove_traces, p);
    c->work->unwatched |= !q->stored;
    if (ok || !p->programs.len)
        return ok;
    /* Some programs do not work under a tracer. */
    q->job.trace = S("");
    q->fresh = true;
    return query_ask(c->work, &c->arena, q);
}

/* The lines of a failed probe that say what is wrong, without the rest of -v. */
static str complaint(arena *a, str report)
{
    strs lines = {0};
    str rest = report;
    for (str line; str_next(&rest, '\n', &line);) {
        if (str_has(line, S("error")))
            strs_push(a, &lines, line);
    }
    return lines.len ? strs_join(a, lines, S("\n")) : str_trim(report);
}

void probing_run(compiler *c)
{
    arena *a = &c->arena;
    probe p = {.compiler = c};
    p.query = (query){.job = toolchain_probe_job(a, c->setup, c->cxx),
                      .follow_up = follow_up,
                      .observe = observe_compiler,
                      .arg = &p};
    task_offload(find_driver, &p);
    p.query.context = context_of(&p);
    bool ok = c->opaque || query_ask(c->work, a, &p.query);
    if (ok && (c->opaque || p.query.partial))
        ok = ask_opaque(&p);
    if (ok)
        task_offload(parse, &p);
    if (p.parsed)
        return;
    str name = c->setup->driver.at[0];
    c->work->unwatched |= !ok;
    if (ok)
        c->problem = str_format(a, "%.*s is neither GCC nor Clang; set CXX", SA(name));
    else if (p.programs.len)
        c->problem = str_format(a, "the compiler %.*s does not work with these flags: %.*s",
                                SA(name), SA(complaint(a, p.query.result.err)));
    else
        c->problem = str_format(a, "cannot find the compiler %.*s; install it, or set %s", SA(name),
                                c->cxx ? "CXX" : "CC");
}
