#include "daemon/graph/compiler.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/graph/probing.h"

#include <stdlib.h>

/* It rises when results that were stored under the same compiler may be wrong. */
enum { COMPILER_VERSION = 2 };

/* An option's value may name a file that the compiler reads and no depfile lists, or one that it
 * writes. So the file's content is part of the key, and it must not change during a compile. */
static void add_named_file(compiler *c, hasher *h, str name)
{
    fact_list facts = {c->work, &c->arena, c->setup->cwd, c->facts, false};
    file_info info = files_stat(c->work->services->files, path_join(&c->arena, facts.cwd, name));
    facts_add(&facts, info.kind == FILE_REGULAR ? FACT_CONTENT : FACT_NO_FILE, name);
    c->facts = facts.entry;
    if (info.kind == FILE_REGULAR)
        hasher_add(h, c->facts.facts.at[c->facts.facts.len - 1].content);
}

static str after_equals(str word)
{
    size_t equals = str_find_last(word, '=');
    return equals == STR_NONE ? S("") : str_tail(word, equals + 1);
}

static void add_named_files(compiler *c, hasher *h)
{
    VEC_EACH (flag, c->setup->flags) {
        str name = after_equals(flag->words.at[flag->words.len - 1]);
        if (flag->role == ROLE_INPUT_FILE)
            add_named_file(c, h, flag->value);
        else if (flag->role == ROLE_OTHER && name.len && !str_starts(flag->name, S("-std")))
            add_named_file(c, h, name);
    }
    /* The driver, a wrapper or a configuration file may have added more. */
    for (size_t i = 1; i < c->toolchain.front_end.len; i++) {
        str word = c->toolchain.front_end.at[i];
        str name = str_starts(word, S("-")) ? after_equals(word) : word;
        if (str_has(name, S("/")) || str_has(name, S(".")))
            add_named_file(c, h, name);
    }
}

static void make_keys(compiler *c)
{
    const toolchain *t = &c->toolchain;
    hasher h = work_key("compiler");
    hasher_add_u64(&h, COMPILER_VERSION);
    hasher_add(&h, t->predefined);
    const strs lists[] = {t->front_end, t->driver_options, t->quote_dirs, t->angle_dirs};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        hasher_add_list(&h, lists[i]);
    VEC_EACH (f, c->facts.facts) {
        if (f->kind == FACT_PROGRAM)
            hasher_add(&h, f->content);
    }
    c->identity = hasher_finish(&h);

    h = work_key("setup");
    hasher_add_digest(&h, c->identity);
    hasher_add_list(&h, setup_words(&c->arena, c->setup, 0));
    hasher_add_list(&h, toolchain_environment(&c->arena, probing_environment(c)));
    hasher_add_u64(&h, c->setup->portable * 2U +
                           (c->modules_flag && c->toolchain.family->needs_modules_flag));
    add_named_files(c, &h);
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
    str variable = env_get(probing_environment(c), "CPATH");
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
    make_keys(arg);
    configure_scanner(arg);
}

static void run_probe(void *arg)
{
    compiler *c = arg;
    probing_run(c);
    if (!c->problem.len)
        task_offload(read_probe, c);
}

compiler *compiler_for(work *w, const setup *s, bool cxx, bool modules_flag)
{
    hasher h = hasher_start("setup in a request");
    hasher_add(&h, s->cwd);
    hasher_add_list(&h, s->driver);
    hasher_add_list(&h, s->variables);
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
