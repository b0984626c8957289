/* bmi. It decides what it was started as, and leaves nearly all else to the daemon. */
#include "base/path.h"
#include "client/conversation.h"
#include "client/help.h"
#include "client/launcher.h"
#include "client/machine.h"
#include "client/mapper.h"
#include "client/refuge.h"
#include "client/self.h"
#include "client/terminal.h"
#include "schema/cli.h"
#include "schema/endpoint.h"
#include "schema/version.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { MEGABYTE = 1024 * 1024, NOT_FOUND = 127 };

static arena memory;
static error err = {.arena = &memory};

static int report(int status)
{
    terminal_say("%.*s", SA(err.message));
    return status;
}

static strs words_from(strs words, size_t first)
{
    return (strs){.at = words.at + first, .len = words.len - first};
}

/* Otherwise a socket would take the number, and get what is meant for the user. */
static void fill_closed_streams(void)
{
    struct pollfd streams[] = {{.fd = STDIN_FILENO}, {.fd = STDOUT_FILENO}, {.fd = STDERR_FILENO}};
    poll(streams, COUNT_OF(streams), 0);
    for (size_t i = 0; i < COUNT_OF(streams); i++)
        if (streams[i].revents & POLLNVAL)
            (void)open("/dev/null", O_RDWR);
}

static bool enter_directories(const cli_call *call)
{
    VEC_EACH (option, call->options) {
        str cwd;
        if (!str_is(option->name, "directory"))
            continue;
        if (chdir(str_c(&memory, option->value)) != 0)
            return fail_errno(&err, "cannot enter %.*s", SA(option->value));
        if (!self_cwd(&memory, &cwd, &err))
            return false;
        setenv("PWD", cwd.ptr, 1);
    }
    return true;
}

static bool choose_slots(conversation *c, const cli_call *call)
{
    uint64_t jobs = 0, megabytes = 0;
    if (!str_to_u64(cli_value(call, "jobs"), &jobs)) {
        c->runner.jobserver = jobserver_find(str_of(getenv("MAKEFLAGS")));
        jobs = c->runner.jobserver.jobs ? c->runner.jobserver.jobs : machine_processors(S(""));
    }
    c->request.slots = (uint32_t)jobs;
    str size = str_of(getenv("BMI_JOB_MEGABYTES"));
    if (size.len && (!str_to_u64(size, &megabytes) || megabytes > UINT32_MAX))
        return fail(&c->err, "BMI_JOB_MEGABYTES must be a number, not '%.*s'", SA(size));
    c->runner.job_memory = megabytes * MEGABYTE;
    return true;
}

static int ask_daemon(strs args, const cli_call *call)
{
    conversation c;
    bool ready = conversation_open(&c, &memory, args) && choose_slots(&c, call);
    c.delivery = str_is(call->command, "build") ? DELIVER_AT_ONCE : DELIVER_AT_END;
    /* These must not act on another cache than the one that the user has in mind. */
    c.may_take_spare = !str_starts(call->command, S("cache"));
    c.may_take_refuge = c.may_take_spare || !str_of(getenv("BMI_DIR")).len;
    outcome result = ready ? conversation_run(&c) : OUTCOME_FAILED;
    conversation_close(&c);
    if (result == OUTCOME_HAND_BACK)
        return self_exec(&memory, c.hand_back);
    err = c.err;
    if (result == OUTCOME_EXIT && str_is(call->command, "cache clear")) {
        if (!refuge_stop_spares(&memory, c.dir, &err))
            return report(EXIT_FAILED);
        endpoint_remove_spares(c.dir, 0);
    }
    return result == OUTCOME_EXIT ? c.status : report(EXIT_FAILED);
}

static int run_help(const cli_call *call)
{
    buf text = {0};
    if (!help_write(&text, call->operands, &err))
        return report(EXIT_USAGE);
    terminal_print(STREAM_OUT, buf_finish(&text, &memory));
    return EXIT_DONE;
}

static int run_stop(const cli_call *call)
{
    (void)call;
    str dir;
    bool ok = true;
    if (endpoint_locate(&memory, &dir, NULL)) {
        ok = connection_stop_daemon(dir, &err);
        ok = refuge_stop_spares(&memory, dir, &err) && ok;
    }
    ok = refuge_stop_all(&memory, dir, &err) && ok;
    return ok ? EXIT_DONE : report(EXIT_FAILED);
}

static int run_mapper(const cli_call *call)
{
    str socket = cli_value(call, "listen");
    return socket.len ? mapper_listen(&memory, socket) : mapper_serve_parent(&memory);
}

static int run_compiler(str word, strs args)
{
    str compiler = launcher_find_compiler(&memory, word);
    if (compiler.len)
        return launcher_run(&memory, compiler, args);
    terminal_say("there is no %.*s on PATH, apart from links to bmi", SA(path_base(word)));
    return NOT_FOUND;
}

static int run_compile(const cli_call *call)
{
    return run_compiler(call->operands.at[0], words_from(call->operands, 1));
}

/* The commands that are more, or less, than one request. */
static const struct {
    const char *name;
    int (*run)(const cli_call *call);
} local_commands[] = {
    {"help", run_help},
    {"stop", run_stop},
    {"mapper", run_mapper},
    {"compile", run_compile},
};

static int run_command(strs args)
{
    cli_call call;
    if (!cli_parse(&memory, args, &call, &err) || !enter_directories(&call))
        return report(EXIT_USAGE);
    for (size_t i = 0; i < COUNT_OF(local_commands); i++)
        if (str_is(call.command, local_commands[i].name))
            return local_commands[i].run(&call);
    return ask_daemon(args, &call);
}

/* `args` with a command's name put in at `at`. */
static strs with_command(strs args, size_t at, str name)
{
    strs words = {0};
    strs_append(&memory, &words, (strs){.at = args.at, .len = at});
    strs_push(&memory, &words, name);
    strs_append(&memory, &words, words_from(args, at));
    return words;
}

static int run_as_bmi(strs args)
{
    /* A build may name the launcher twice, as in CXX and in a setting of its own. */
    while (args.len && str_is(path_base(args.at[0]), "bmi"))
        args = words_from(args, 1);
    size_t first = cli_leading_options(args);
    str word = first < args.len ? args.at[first] : S("");
    if (str_is(word, "--version")) {
        terminal_print(STREAM_OUT, S("bmi " BMI_VERSION "\n"));
        return EXIT_DONE;
    }
    if (!args.len)
        return run_help(&(cli_call){0}) == EXIT_DONE ? EXIT_USAGE : EXIT_FAILED;
    bool ours = str_starts(word, S("-")) || cli_is_command_word(word) || cli_find(word);
    str compiler = ours ? S("") : launcher_find_compiler(&memory, word);
    if (compiler.len && !first)
        return launcher_run(&memory, compiler, words_from(args, 1));
    return run_command(compiler.len ? with_command(args, first, S("compile")) : args);
}

static int run_as(str name, strs args)
{
    if (str_is(name, "bmi-scan-deps"))
        return run_command(with_command(args, 0, S("scan-deps")));
    return str_starts(name, S("bmi")) ? run_as_bmi(args) : run_compiler(name, args);
}

int main(int argc, char **argv)
{
    fill_closed_streams();
    strs args = {0};
    for (int i = 1; i < argc; i++)
        strs_push(&memory, &args, str_of(argv[i]));
    int status = run_as(argc ? path_base(str_of(argv[0])) : S("bmi"), args);
    if (status == EXIT_DONE && terminal_failure()) {
        terminal_say("cannot write to standard output: %s", strerror(terminal_failure()));
        return EXIT_FAILED;
    }
    return status;
}
