#include "daemon/drivers/launcher/parent_make.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/launcher/ancestor.h"

#define VARIABLE_MARK "bmi-variable "

/* make's SHELL. A recipe writes to make's own output, and $(shell ...) to a pipe of its own. */
static const char idle_shell[] = "#!/bin/sh\n"
                                 "[ -p /proc/$$/fd/1 ] && [ -p /proc/$PPID/fd/1 ] &&\n"
                                 "    ! [ /proc/$$/fd/1 -ef /proc/$PPID/fd/1 ] || exit 0\n"
                                 "command -v bash >/dev/null && exec bash \"$@\"\n"
                                 "exec /bin/sh \"$@\"\n";

/* Prints the words of each line of a file, with a NUL after each word and a line end as the last.
 */
static const char expander[] = "while IFS= read -r line; do\n"
                               "    (eval \"printf '%s\\\\0' $line\") </dev/null\n"
                               "    printf '\\n\\0'\n"
                               "done <\"$1\"\n";

str parent_make_variables(const work *w)
{
    str flags = env_get(w->request->env, "MAKEFLAGS");
    return str_tail(flags, str_find(flags, S("-- ")));
}

/* The options of one letter are the first word of MAKEFLAGS. */
static str letters(const work *w)
{
    str flags = env_get(w->request->env, "MAKEFLAGS");
    str first = str_head(flags, str_find(flags, S(" ")));
    return str_starts(first, S("-")) || str_has(first, S("=")) ? S("") : first;
}

bool parent_make_remakes_all(const work *w)
{
    return str_has(letters(w), S("B"));
}

static digest key_answer(const work *w)
{
    hasher h = work_key("make's answer");
    hasher_add(&h, w->request->cwd);
    hasher_add(&h, parent_make_variables(w));
    return hasher_finish(&h);
}

command_entries parent_make_recall(const work *w, arena *a)
{
    commands_entry told = {0};
    command_entries found = {0};
    if (work_get(w, a, STORE_LOCAL, key_answer(w), &commands_layout, &told)) {
        VEC_EACH (entry, told.commands) {
            if (entry->words.len)
                VEC_PUSH(a, &found, *entry);
        }
    }
    return found;
}

/* Adds make's arguments but for -C, which has had its effect. */
static void add_arguments(arena *a, strs given, strs *args)
{
    for (size_t i = 1; i < given.len; i++) {
        str word = given.at[i];
        if (str_starts(word, S("--dir"))) {
            i += !str_has(word, S("="));
            continue;
        }
        size_t at = str_starts(word, S("-")) && !str_starts(word, S("--")) ? 1 : word.len;
        while (at < word.len && !strchr("CfIoOWE", word.ptr[at]))
            at++;
        if (at < word.len && word.ptr[at] == 'C') {
            i += at + 1 == word.len;
            word = str_head(word, at);
        }
        if (!str_is(word, "-") && !str_is(word, "--"))
            strs_push(a, args, word);
    }
}

typedef struct question_to_make {
    work *work;
    arena arena;
    str driver;
    const map *sources;
    ancestor make;
    str shell, lines; /* scratch files */
    job_result result;
    bool ok;
} question_to_make;

static void write_shell(void *arg)
{
    question_to_make *q = arg;
    q->ok = file_write(q->shell, str_of(idle_shell), 0700, NULL);
}

/* make expands SHELL for each line of a recipe, with the target's own variables. So this prints
 * those that act as flags before each line, whether or not they are exported. */
static str telling_shell(arena *a, str shell)
{
    buf text = {0};
    buf_add(&text, S("SHELL="));
    strs names = known_variables(a, (strs){0});
    VEC_EACH (name, names)
        buf_format(&text, "$(if $@,$(info " VARIABLE_MARK "%.*s$(if $(%.*s),=$(%.*s))))", SA(*name),
                   SA(*name), SA(*name));
    buf_add(&text, shell);
    return buf_finish(&text, a);
}

static bool run_dry(question_to_make *q, uint64_t level)
{
    work *w = q->work;
    arena *a = &q->arena;
    job j = {.cwd = q->make.cwd};
    strs_push(a, &j.args, q->make.program);
    add_arguments(a, q->make.args, &j.args);
    shell_split(a, S("-n -k -j1 -Onone"), &j.args);
    strs_push(a, &j.args, telling_shell(a, q->shell));
    strs_push(a, &j.env,
              str_format(a, "MAKEFLAGS=%.*s %.*s", SA(letters(w)), SA(parent_make_variables(w))));
    strs_push(a, &j.env, str_format(a, "MAKELEVEL=%u", (unsigned)(level - 1)));
    task_offload(write_shell, q);
    return q->ok && session_run(w->session, a, &j, &q->result);
}

/* Up to the first operator of the shell that is neither quoted nor within a substitution. */
static str simple_command(str text)
{
    char quote = 0;
    size_t depth = 0, at = 0;
    for (; at < text.len; at++) {
        char c = text.ptr[at];
        if (c == '\\' && quote != '\'')
            at++;
        else if (quote && c == quote)
            quote = 0;
        else if (quote)
            continue;
        else if (c == '\'' || c == '"' || c == '`')
            quote = c;
        else if (c == '(')
            depth++;
        else if (c == ')' && depth)
            depth--;
        else if (!depth && strchr(";&|<>)", c))
            break;
    }
    /* In "2>log", the number is no argument. */
    bool numbered = at > 1 && at < text.len && text.ptr[at] == '>' && text.ptr[at - 2] == ' ';
    return str_head(text, numbered ? at - 1 : at);
}

static bool names_source(const question_to_make *q, str args)
{
    while (args.len) {
        size_t end = 0;
        while (end < args.len && !strchr(" /'\"`", args.ptr[end]))
            end++;
        if (map_get(q->sources, str_head(args, end)))
            return true;
        args = str_tail(args, end + 1);
    }
    return false;
}

/* Adds the words such as CPATH=dir that come before a command. */
static void add_assignments(arena *a, str before, buf *words)
{
    strs names = known_variables(a, (strs){0});
    for (str word; str_next(&before, ' ', &word);) {
        if (str_has(word, S("=")) && strs_has(names, str_head(word, str_find(word, S("=")))))
            buf_format(words, "%.*s ", SA(simple_command(word)));
    }
}

/* Writes each compile that is asked about as a line: changes to the environment, "--", and the
 * arguments. */
static void pick_lines(void *arg)
{
    question_to_make *q = arg;
    arena *a = &q->arena;
    str name = str_concat(a, path_base(q->driver), S(" "));
    str text = str_replace(a, str_replace(a, q->result.out, S("\\\n"), S(" ")), S("\t"), S(" "));
    buf picked = {0};
    bool any = false;
    strs variables = {0};
    for (str line; str_next(&text, '\n', &line);) {
        if (str_skip(&line, S(VARIABLE_MARK))) {
            variables = env_change(a, variables, (strs){&line, 1, 0});
            continue;
        }
        for (size_t at; (at = str_find(line, name)) != STR_NONE;) {
            bool starts_word = !at || strchr(" /;&(", line.ptr[at - 1]);
            str before = str_head(line, at);
            line = str_tail(line, at + name.len - 1);
            str args = simple_command(line);
            bool compiles = starts_word && (str_has(args, S(" -c ")) || str_ends(args, S(" -c")));
            any |= compiles;
            if (!compiles || !names_source(q, args))
                continue;
            buf_format(&picked, "%.*s ", SA(shell_join(a, variables)));
            add_assignments(a, before, &picked);
            buf_format(&picked, "-- %.*s\n", SA(args));
        }
    }
    q->ok = any && file_write(q->lines, buf_str(&picked), 0600, NULL);
    buf_free(&picked);
}

static void keep_commands(void *arg)
{
    question_to_make *q = arg;
    const work *w = q->work;
    arena *a = &q->arena;
    command_reader reader = database_reader(w, true);
    commands_entry told = {0};
    strs changes = {0}, args = {0};
    for (str word; q->ok && str_next(&q->result.out, '\0', &word);) {
        if (!str_is(word, "\n")) {
            if (!args.len && str_is(word, "--"))
                strs_push(a, &args, q->driver);
            else
                strs_push(a, args.len ? &args : &changes, word);
            continue;
        }
        strs variables = known_variables(a, env_change(a, (strs){0}, changes));
        changes = (strs){0};
        if (!args.len)
            continue;
        command c;
        command_parse(a, args, q->make.cwd, w->request->env, &reader, &c);
        args = (strs){0};
        if (c.foreign || c.language != LANGUAGE_CXX)
            continue;
        if (w->settings.base_dir.len)
            command_make_portable(a, &c, w->settings.base_dir);
        command_entry entry = known_entry(w, a, &c);
        entry.variables = variables;
        VEC_PUSH(a, &told.commands, entry);
    }
    work_put(w, STORE_LOCAL, (store_label){S("make"), w->request->cwd}, key_answer(w),
             &commands_layout, &told);
    file_remove(q->shell);
    file_remove(q->lines);
}

static bool expand(question_to_make *q)
{
    arena *a = &q->arena;
    job j = {.cwd = q->make.cwd};
    shell_split(a, S("/bin/sh -c"), &j.args);
    strs_push(a, &j.args, str_of(expander));
    strs_push(a, &j.args, S("sh"));
    strs_push(a, &j.args, q->lines);
    task_offload(pick_lines, q);
    return q->ok && session_run(q->work->session, a, &j, &q->result);
}

bool parent_make_ask(work *w, str driver, const map *sources)
{
    question_to_make q = {.work = w, .driver = driver, .sources = sources};
    arena *a = &q.arena;
    q.shell = work_scratch(w, a, ".sh");
    q.lines = work_scratch(w, a, "");
    strs names = {0};
    shell_split(a, S("make gmake"), &names);
    uint64_t level;
    q.ok = str_to_u64(env_get(w->request->env, "MAKELEVEL"), &level) && level &&
           ancestor_find(w, a, names, &q.make) && run_dry(&q, level) && expand(&q);
    task_offload(keep_commands, &q);
    arena_free(a);
    return q.ok;
}
