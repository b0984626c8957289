#include "tests/oracle/builder.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"

#include <fcntl.h>
#include <jansson.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

bool run_program_in(str dir, strs args, str log)
{
    arena a = {0};
    char **argv = NEW_ARRAY(&a, char *, args.len + 1);
    for (size_t i = 0; i < args.len; i++)
        argv[i] = (char *)str_c(&a, args.at[i]);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, 1, str_c(&a, log), O_WRONLY | O_CREAT | O_TRUNC,
                                     0644);
    posix_spawn_file_actions_adddup2(&actions, 1, 2);
    posix_spawn_file_actions_addchdir_np(&actions, str_c(&a, dir));
    pid_t child;
    int status = 0;
    if (!args.len || posix_spawnp(&child, argv[0], &actions, NULL, argv, environ) != 0 ||
        waitpid(child, &status, 0) != child)
        give_up("cannot run %.*s", SA(shell_join(&a, args)));
    posix_spawn_file_actions_destroy(&actions);
    arena_free(&a);
    return status == 0;
}

bool run_program(strs args, str log)
{
    return run_program_in(S("."), args, log);
}

str run_app(arena *a, str home)
{
    strs args = {0};
    shell_split(a, S("timeout 60 tree/build/app"), &args);
    str log = path_join(a, home, S("output"));
    bool ok = run_program_in(home, args, log);
    str output = {0};
    file_read(a, log, &output, NULL);
    return ok ? output : str_concat(a, output, S(APP_FAILED));
}

static bool run_bmi(const builder *b, arena *a, strs words)
{
    str tree = path_join(a, b->home, S("tree"));
    setenv("BMI_DIR", str_c(a, path_join(a, b->home, S("state"))), 1);
    setenv("BMI_ROOT", str_c(a, tree), 1);
    strs args = {0};
    strs_push(a, &args, b->bmi);
    strs_push(a, &args, S("-C"));
    strs_push(a, &args, tree);
    strs_append(a, &args, words);
    return run_program(args, path_join(a, b->home, S("log")));
}

static compiles read_trace(arena *a, str path)
{
    compiles all = {0};
    json_t *trace = json_load_file(str_c(a, path), 0, NULL);
    const json_t *events = json_object_get(trace, "traceEvents");
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        const json_t *needs = json_object_get(json_object_get(event, "args"), "needs");
        compile c = {.source =
                         str_copy(a, str_of(json_string_value(json_object_get(event, "name"))))};
        for (size_t k = 0; k < json_array_size(needs); k++)
            strs_push(a, &c.needs,
                      str_copy(a, str_of(json_string_value(json_array_get(needs, k)))));
        if (str_is(str_of(json_string_value(json_object_get(event, "cat"))), "compile"))
            VEC_PUSH(a, &all, c);
    }
    json_decref(trace);
    return all;
}

static strs failed_sources(arena *a, str log)
{
    strs sources = {0};
    for (str line; str_next(&log, '\n', &line);) {
        str rest = str_tail(line, str_find(line, S("] ")));
        if (str_starts(line, S("[")) && str_skip(&rest, S("] FAILED ")))
            strs_push(a, &sources, rest);
    }
    strs_sort_unique(&sources);
    return sources;
}

/* From the last line, such as "bmi: 3 compiled, 2 spared". */
static size_t count_spared(str log)
{
    str line = str_tail(log, str_find_last(str_trim(log), '\n') + 1);
    str before = str_head(line, str_find(line, S(" spared")));
    uint64_t count = 0;
    return str_to_u64(str_tail(before, str_find_last(before, ' ') + 1), &count) ? count : 0;
}

built builder_build(builder *b, arena *a, snapshot files)
{
    snapshot_write(path_join(a, b->home, S("tree")), b->files, files);
    arena_free(&b->arena);
    b->files = snapshot_copy(&b->arena, files);

    str trace = path_join(a, b->home, S("trace.json"));
    file_remove(trace);
    strs words = {0};
    shell_split(a, b->exact ? S("build -k --exact --trace") : S("build -k --trace"), &words);
    strs_push(a, &words, trace);
    strs_append(a, &words, b->targets);
    built result = {.ok = run_bmi(b, a, words)};
    file_read(a, path_join(a, b->home, S("log")), &result.log, NULL);
    result.failed = failed_sources(a, result.log);
    result.compiled = read_trace(a, trace);
    result.objects = snapshot_load(a, path_join(a, b->home, S("tree/build/obj.dir")), S(".o"));
    result.spared = count_spared(result.log);
    if (result.ok && b->runs)
        result.output = run_app(a, b->home);
    return result;
}

size_t builder_count_from_text(const builder *b, arena *a)
{
    strs words = {0};
    shell_split(a, S("build -k --verify"), &words);
    strs_append(a, &words, b->targets);
    run_bmi(b, a, words);
    str log = {0};
    file_read(a, path_join(a, b->home, S("log")), &log, NULL);
    str rest = str_tail(log, str_find(log, S("interface text makes them: ")));
    str line = str_head(rest, str_find(rest, S("\n")));
    uint64_t count = 0;
    return !str_has(log, S("differs from a clean")) &&
                   str_to_u64(str_tail(line, str_find_last(line, ' ') + 1), &count)
               ? count
               : 0;
}

void builder_clean(const builder *b)
{
    arena a = {0};
    file_remove_tree(path_join(&a, b->home, S("tree/build")));
    arena_free(&a);
}

void builder_forget(const builder *b)
{
    arena a = {0};
    struct stat st;
    str state = path_join(&a, b->home, S("state"));
    strs words = {0};
    strs_push(&a, &words, S("stop"));
    if (file_stat(state, &st) && run_bmi(b, &a, words))
        file_remove_tree(state);
    arena_free(&a);
}

const compile *built_compile(const built *b, str source)
{
    VEC_EACH (c, b->compiled) {
        if (str_eq(c->source, source))
            return c;
    }
    return NULL;
}
