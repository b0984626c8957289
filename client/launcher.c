#include "client/launcher.h"

#include "base/file.h"
#include "base/path.h"
#include "client/conversation.h"
#include "client/self.h"
#include "client/terminal.h"
#include "schema/cli.h"

#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

/* The compilers that the launchers above this one have run, a line each. Another cache's link on
 * PATH finds ours just as we find it, and the two would take turns for ever. */
#define TRAIL "BMI_TRAIL"
#define DEFAULT_PATH "/usr/bin:/bin"

enum { MAX_VISITS = 2 };

static bool is_circling(str compiler)
{
    int visits = 0;
    str trail = str_of(getenv(TRAIL));
    for (str line; str_next(&trail, '\n', &line);)
        visits += str_eq(line, compiler);
    return visits >= MAX_VISITS;
}

/* This very file, or a link to another installation. */
static bool is_bmi(const char *path, const struct stat *st)
{
    wire_inode own = wire_inode_of(S("/proc/self/exe"));
    if (own.inode == st->st_ino && own.device == st->st_dev)
        return true;
    char *real = realpath(path, NULL);
    bool named_so = real && str_is(path_base(str_of(real)), "bmi");
    free(real);
    return named_so;
}

static str make_absolute(arena *a, str path)
{
    str cwd;
    if (path_is_absolute(path) || !self_cwd(a, &cwd, NULL))
        return path;
    (void)str_skip(&path, S("./"));
    return path_join(a, cwd, path);
}

static str search_path(arena *a, str name)
{
    const char *variable = getenv("PATH");
    /* The added colon keeps an empty last entry, which means the working directory. */
    str rest = str_concat(a, str_of(variable ? variable : DEFAULT_PATH), S(":"));
    for (str dir; str_next(&rest, ':', &dir);) {
        str candidate = make_absolute(a, path_join(a, dir, name));
        const char *path = str_c(a, candidate);
        struct stat st;
        if (stat(path, &st) == 0 && S_ISREG(st.st_mode) && access(path, X_OK) == 0 &&
            !is_bmi(path, &st) && !is_circling(candidate))
            return candidate;
    }
    return S("");
}

str launcher_find_compiler(arena *a, str word)
{
    struct stat st;
    if (str_has(word, S("/")) && !(file_stat(word, &st) && is_bmi(str_c(a, word), &st)))
        return make_absolute(a, word);
    return word.len ? search_path(a, path_base(word)) : word;
}

static bool is_switched_on(const char *variable)
{
    static const char *const off[] = {"", "0", "false", "no", "off"};
    const char *value = getenv(variable);
    for (size_t i = 0; value && i < COUNT_OF(off); i++)
        if (strcasecmp(value, off[i]) == 0)
            return false;
    return value != NULL;
}

static int run_unchanged(arena *a, strs command)
{
    if (is_circling(command.at[0])) {
        terminal_say("%.*s runs bmi, which runs it again; name the real compiler in it",
                     SA(command.at[0]));
        return EXIT_FAILED;
    }
    str trail = str_of(getenv(TRAIL));
    setenv(TRAIL, str_format(a, "%.*s%.*s\n", SA(trail), SA(command.at[0])).ptr, 1);
    setenv(PROCESS_INSIDE, "1", 1);
    return self_exec(a, command);
}

/* ccache in front of us would serve an importer's old object after an interface has changed. It
 * steps aside for a command that it cannot preprocess, so its own run of -E is made to fail. */
static bool is_ccaches_question(arena *a, strs args)
{
    if (!strs_has(args, S("-E")))
        return false;
    char *parent = realpath(str_format(a, "/proc/%jd/exe", (intmax_t)getppid()).ptr, NULL);
    bool is = parent && str_is(path_base(str_of(parent)), "ccache");
    free(parent);
    return is;
}

int launcher_run(arena *a, str compiler, strs args)
{
    strs words = {0};
    strs_push(a, &words, S("compile"));
    strs_push(a, &words, compiler);
    strs_append(a, &words, args);
    strs command = {.at = words.at + 1, .len = words.len - 1};
    if (is_switched_on(PROCESS_INSIDE) || is_switched_on("BMI_DISABLE") ||
        access(str_c(a, compiler), X_OK) != 0)
        return run_unchanged(a, command);
    if (is_ccaches_question(a, args))
        return EXIT_FAILED;

    conversation c;
    bool ready = conversation_open(&c, a, words);
    c.is_compiler = true;
    outcome result = ready ? conversation_run(&c) : OUTCOME_FAILED;
    conversation_close(&c);
    if (result == OUTCOME_EXIT)
        return c.status;
    if (result == OUTCOME_HAND_BACK)
        return run_unchanged(a, c.hand_back);
    terminal_say("warning: compiling without the cache: %.*s", SA(c.err.message));
    return run_unchanged(a, command);
}
