/* The real server with commands that a test can steer, for testing the client and the sessions.
 *
 *   build SCRIPT...   runs each as a job under sh, with the output N.out for the Nth, and a mapper
 *                     that knows the NAME=PATH words in $IMPORTS and $TRANSLATED
 *   compile ARG...    hands the command back, after printing it
 *   show WORD         prints the word, and dies if a file of that name can be removed or the word
 *                     is "fatal"
 *   graph             prints more than a client may leave unread
 *   any other         prints facts about the request
 */
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/serve/server.h"
#include "schema/cli.h"

#include <signal.h>
#include <unistd.h>

enum { FLOOD_PIECE = 1024 * 1024, FLOOD_PIECES = 140, FLUSH_MS = 20 };

typedef struct batch {
    session *session;
    arena *arena;
    strs scripts;
    size_t started, done;
    int status;
} batch;

static module_files read_pairs(arena *a, str text)
{
    module_files files = {0};
    strs words = {0};
    shell_split(a, text, &words);
    VEC_EACH (word, words) {
        size_t equals = str_find(*word, S("="));
        VEC_PUSH(a, &files, (module_file){str_head(*word, equals), str_tail(*word, equals + 1)});
    }
    return files;
}

static job describe_job(arena *a, const request *r, str script, size_t number)
{
    job j = {.cwd = r->cwd, .mapper = true, .repository = S("repo"), .export_path = S("made.gcm")};
    shell_split(a, S("sh -c"), &j.args);
    strs_push(a, &j.args, script);
    shell_split(a, S("SET_BY_JOB=yes UNSET_BY_JOB"), &j.env);
    strs_push(a, &j.outputs, path_join(a, r->cwd, str_format(a, "%zu.out", number)));
    j.imports = read_pairs(a, env_get(r->env, "IMPORTS"));
    j.translated = read_pairs(a, env_get(r->env, "TRANSLATED"));
    return j;
}

static void run_script(void *arg)
{
    batch *b = arg;
    size_t number = ++b->started;
    job j = describe_job(b->arena, session_request(b->session), b->scripts.at[number - 1], number);
    job_result result;
    if (!session_run(b->session, b->arena, &j, &result))
        return;
    session_progress(b->session, ++b->done, b->scripts.len, j.args.at[2]);
    session_print(b->session, STREAM_OUT, result.out);
    session_print(b->session, STREAM_ERR, result.err);
    VEC_EACH (name, result.unknown)
        session_print(b->session, STREAM_OUT, str_format(b->arena, "unknown %.*s\n", SA(*name)));
    session_print(b->session, STREAM_OUT, result.exported ? S("exported\n") : S(""));
    b->status = b->status ? b->status : result.status;
}

static int build(session *s, arena *a, strs scripts)
{
    batch b = {.session = s, .arena = a, .scripts = scripts};
    task_group group = {0};
    for (size_t i = 0; i < scripts.len; i++)
        task_spawn(&group, run_script, &b);
    task_join(&group);
    return b.status;
}

static void show(session *s, arena *a, str word)
{
    session_print(s, STREAM_OUT, str_concat(a, word, S("\n")));
    task_wait_for(&(task_queue){0}, FLUSH_MS);
    if (str_is(word, "fatal") || file_remove(path_join(a, session_request(s)->cwd, word)))
        (void)raise(SIGKILL);
}

static void flood(session *s, arena *a)
{
    str piece = {arena_alloc(a, FLOOD_PIECE), FLOOD_PIECE};
    for (int i = 0; i < FLOOD_PIECES; i++)
        session_print(s, STREAM_OUT, piece);
    session_idle(s, &(task_queue){0});
    (void)file_write(path_join(a, session_request(s)->cwd, S("dropped")), S(""), 0600, NULL);
}

static str describe_request(arena *a, const request *r)
{
    str args = shell_join(a, r->args);
    return str_format(a, "pid %d\nargs %.*s\ncwd %.*s\nslots %u\ncolour %d\numask %03o\n", getpid(),
                      SA(args), SA(r->cwd), r->slots, r->colour_stdout, r->umask);
}

static int handle(void *state, session *s)
{
    (void)state;
    arena a = {0};
    cli_call call;
    int status = EXIT_DONE;
    if (!cli_parse(&a, session_request(s)->args, &call, NULL)) {
        status = EXIT_USAGE;
    } else if (str_is(call.command, "build")) {
        status = build(s, &a, call.operands);
    } else if (str_is(call.command, "compile")) {
        session_print(s, STREAM_OUT, str_concat(&a, shell_join(&a, call.operands), S("\n")));
        session_hand_back(s, call.operands);
    } else if (str_is(call.command, "show")) {
        show(s, &a, call.operands.at[0]);
    } else if (str_is(call.command, "graph")) {
        flood(s, &a);
    } else {
        session_print(s, STREAM_OUT, describe_request(&a, session_request(s)));
    }
    arena_free(&a);
    return status;
}

static void *open_state(struct uv_loop_s *loop, str dir, error *err)
{
    (void)dir;
    (void)err;
    return loop;
}

static void do_nothing(void *state)
{
    (void)state;
}

int main(int argc, char **argv)
{
    static const server_hooks hooks = {open_state, handle, do_nothing, do_nothing};
    return server_main(argc, argv, &hooks);
}
