#include "daemon/plan/compiler.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/plan/query.h"

#include <stdlib.h>

enum { LARGEST_SCRIPT = 256 << 10 };
/* It rises when a probe comes to rest on more facts. */
enum { PROBE_VERSION = 2 };

str compiler_find_program(const work *w, arena *a, str cwd, str name)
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

typedef struct probe {
    compiler *compiler;
    strs programs; /* the words of the driver that name one */
    query query;
} probe;

static void find_driver(void *arg)
{
    probe *p = arg;
    compiler *c = p->compiler;
    files *f = c->work->services->files;
    VEC_EACH (word, c->setup->driver) {
        str path = compiler_find_program(c->work, &c->arena, c->setup->cwd, *word);
        if (!path.len)
            continue;
        strs_push(&c->arena, &p->programs, path);
        str bytes;
        digest content;
        if (files_stat(f, path).size <= LARGEST_SCRIPT &&
            files_read(f, &c->arena, path, &bytes, &content, NULL))
            c->is_script |= str_starts(bytes, S("#!"));
    }
    hasher h = hasher_start("driver");
    hasher_add_u64(&h, PROBE_VERSION);
    hasher_add_list(&h, p->programs);
    p->query.context = hasher_finish(&h);
    p->query.placeless = p->programs.len &&
                         toolchain_probe_is_placeless(
                             &c->arena, c->setup, files_real_path(f, &c->arena, p->programs.at[0]),
                             c->work->request->env);
}

static void observe_libraries(const toolchain *t, str front_end, fact_list *facts)
{
    arena *a = facts->arena;
    files *f = facts->work->services->files;
    str bin = path_dir(files_real_path(f, a, front_end));
    str lib = path_join(a, path_dir(bin), S("lib"));
    file_entries entries = {0};
    if (!t->family->libraries[0] || !files_list(f, a, lib, &entries))
        return;
    VEC_EACH (entry, entries) {
        for (const char *const *name = t->family->libraries; *name; name++) {
            if (entry->kind == FILE_REGULAR && str_starts(entry->name, str_of(*name)) &&
                str_has(entry->name, S(".so")))
                facts_add(facts, FACT_PROGRAM, path_join(a, lib, entry->name));
        }
    }
    /* A configuration file may appear beside the compiler. */
    facts_add(facts, FACT_LISTING, bin);
}

/* The first program of this name that the driver would find, and the places that it tries before.
 */
static void observe_search(const compiler *c, const toolchain *t, str name, fact_list *facts)
{
    arena *a = facts->arena;
    strs tried = {0};
    VEC_EACH (flag, c->setup->flags) {
        if (!str_is(flag->name, "-B"))
            continue;
        strs_push(a, &tried, path_join(a, flag->value, name));
        strs_push(a, &tried, str_concat(a, flag->value, name));
    }
    VEC_EACH (dir, t->program_dirs)
        strs_push(a, &tried, path_join(a, *dir, name));
    VEC_EACH (path, tried) {
        file_info info = files_stat(c->work->services->files, path_join(a, facts->cwd, *path));
        facts_add(facts, info.kind == FILE_REGULAR ? FACT_PROGRAM : FACT_NO_FILE, *path);
        if (info.kind == FILE_REGULAR && info.executable)
            return;
    }
    str found = compiler_find_program(c->work, a, facts->cwd, name);
    if (found.len)
        facts_add(facts, FACT_PROGRAM, found);
}

static void observe_compiler(const query *q, fact_list *facts)
{
    const probe *p = q->arg;
    const work *w = p->compiler->work;
    arena *a = facts->arena;
    toolchain t;
    VEC_EACH (program, p->programs)
        facts_add(facts, FACT_PROGRAM, *program);
    if (!toolchain_parse(a, q->result.out, q->result.err, &t))
        return;
    str front_end = compiler_find_program(w, a, facts->cwd, t.front_end.at[0]);
    if (front_end.len) {
        facts_add(facts, FACT_PROGRAM, front_end);
        observe_libraries(&t, front_end, facts);
    }
    if (t.family->assembler)
        observe_search(p->compiler, &t, str_of(t.family->assembler), facts);
    VEC_EACH (file, t.config_files)
        facts_add(facts, FACT_PROGRAM, *file);
    VEC_EACH (dir, t.absent_dirs)
        facts_add(facts, FACT_NO_FOLDER, *dir);
    VEC_EACH (dir, t.installation_dirs)
        facts_add(facts, FACT_LISTING, *dir);
}

/* A flag may name a file that the compiler reads and no depfile lists. */
static void add_named_file(compiler *c, hasher *h, const option *flag)
{
    str name = flag->value;
    if (flag->role != ROLE_INPUT_FILE) {
        str word = flag->words.at[flag->words.len - 1];
        size_t equals = str_find(word, S("="));
        if (flag->role != ROLE_OTHER || equals == STR_NONE || str_starts(word, S("-std=")))
            return;
        name = str_tail(word, equals + 1);
    }
    digest content;
    if (files_digest(c->work->services->files, path_join(&c->arena, c->setup->cwd, name), &content))
        hasher_add_digest(h, content);
}

static void make_keys(compiler *c)
{
    hasher h = work_key("compiler");
    hasher_add(&h, c->toolchain.predefined);
    hasher_add_list(&h, c->toolchain.front_end);
    VEC_EACH (f, c->facts.facts) {
        if (f->kind == FACT_PROGRAM)
            hasher_add(&h, f->content);
    }
    c->identity = hasher_finish(&h);

    h = work_key("setup");
    hasher_add_digest(&h, c->identity);
    hasher_add_list(&h, setup_words(&c->arena, c->setup, 0));
    hasher_add_list(&h, toolchain_environment(&c->arena, c->work->request->env));
    hasher_add_u64(&h, c->setup->portable * 2U +
                           (c->modules_flag && c->toolchain.family->needs_modules_flag));
    VEC_EACH (flag, c->setup->flags)
        add_named_file(c, &h, flag);
    c->key = hasher_finish(&h);
    c->dialect = toolchain_dialect(&c->toolchain);
}

static void configure_scanner(compiler *c)
{
    arena *a = &c->arena;
    const toolchain *t = &c->toolchain;
    scan_config *config = &c->config;
    *config = (scan_config){.cwd = c->setup->cwd,
                            .predefined = t->predefined,
                            .quote_dirs = t->quote_dirs,
                            .angle_dirs = t->angle_dirs};
    if (c->modules_flag && t->family->modules_macro)
        strs_push(a, &config->macro_options, str_of(t->family->modules_macro));
    map user_dirs = {.arena = a};
    str variable = env_get(c->work->request->env, "CPATH");
    for (str dir; str_next(&variable, ':', &dir);)
        map_add(&user_dirs, path_clean(a, dir));
    VEC_EACH (flag, c->setup->flags) {
        if (flag->role == ROLE_MACRO)
            strs_push(a, &config->macro_options, str_concat(a, flag->name, flag->value));
        else if (flag->role == ROLE_FORCED_INCLUDE)
            strs_push(a, &config->forced_includes, flag->value);
        else if (flag->role == ROLE_USER_DIR)
            map_add(&user_dirs, path_clean(a, flag->value));
    }
    while (config->first_system < t->angle_dirs.len &&
           map_get(&user_dirs, path_clean(a, t->angle_dirs.at[config->first_system])))
        config->first_system++;
}

static void read_probe(void *arg)
{
    probe *p = arg;
    compiler *c = p->compiler;
    c->facts = p->query.facts;
    if (!toolchain_parse(&c->arena, p->query.result.out, p->query.result.err, &c->toolchain)) {
        c->problem = str_format(&c->arena, "%.*s is neither GCC nor Clang; set CXX",
                                SA(c->setup->driver.at[0]));
        return;
    }
    make_keys(c);
    configure_scanner(c);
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

static void run_probe(void *arg)
{
    compiler *c = arg;
    probe p = {.compiler = c};
    p.query = (query){.job = toolchain_probe_job(&c->arena, c->setup, c->cxx),
                      .observe = observe_compiler,
                      .arg = &p};
    task_offload(find_driver, &p);
    p.query.fresh = c->is_script;
    c->work->unwatched |= c->is_script;
    if (query_ask(c->work, &c->arena, &p.query)) {
        task_offload(read_probe, &p);
        return;
    }
    c->work->unwatched = true;
    c->problem =
        str_format(&c->arena, "the compiler %.*s does not work with these flags: %.*s",
                   SA(c->setup->driver.at[0]), SA(complaint(&c->arena, p.query.result.err)));
    if (!p.programs.len)
        c->problem = str_format(&c->arena, "cannot find the compiler %.*s; install it, or set %s",
                                SA(c->setup->driver.at[0]), c->cxx ? "CXX" : "CC");
}

compiler *compiler_for(work *w, const setup *s, bool cxx, bool modules_flag)
{
    hasher h = hasher_start("setup in a request");
    hasher_add(&h, s->cwd);
    hasher_add_list(&h, s->driver);
    hasher_add_u64(&h, s->portable * 4U + cxx * 2U + modules_flag);
    VEC_EACH (flag, s->flags)
        hasher_add_list(&h, flag->words);
    digest key = hasher_finish(&h);
    compiler *c = map_get(&w->compilers, digest_str(&key));
    if (!c) {
        c = mem_alloc(sizeof *c);
        *c = (compiler){.work = w, .setup = s, .cxx = cxx, .modules_flag = modules_flag};
        pthread_mutex_init(&c->lock, NULL);
        map_put(&w->compilers, str_copy(&w->arena, digest_str(&key)), c);
        task_spawn(&c->probing, run_probe, c);
    }
    task_join(&c->probing);
    return c;
}

void compiler_free(compiler *c)
{
    if (c->scan)
        scan_context_free(c->scan);
    pthread_mutex_destroy(&c->lock);
    arena_free(&c->arena);
    free(c);
}

scan_context *compiler_scanner(compiler *c)
{
    pthread_mutex_lock(&c->lock);
    if (!c->scan)
        c->scan = scan_context_new(c->work->services->scanner, &c->config);
    pthread_mutex_unlock(&c->lock);
    return c->scan;
}

bool compiler_is_system_header(const compiler *c, str path)
{
    strs dirs = c->config.angle_dirs;
    size_t longest = 0;
    bool system = false;
    for (size_t i = 0; i < dirs.len; i++) {
        if (dirs.at[i].len > longest && path_is_under(path, dirs.at[i])) {
            longest = dirs.at[i].len;
            system = i >= c->config.first_system;
        }
    }
    return system;
}
