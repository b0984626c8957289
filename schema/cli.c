#include "schema/cli.h"

enum { MAX_JOBS = 4096 };

static const cli_option_spec json = {"json", 0, NULL, "print JSON"};
static const cli_option_spec directory = {"directory", 'C', "DIR", "run as if started in DIR"};
static const cli_option_spec help = {"help", 'h', NULL, "print this"};

typedef struct parser {
    arena *arena;
    strs args;
    size_t next;                /* the first word still unread */
    const cli_command *command; /* NULL until its name has been read */
    cli_call *call;
    error *err;
} parser;

const cli_command *cli_find(str name)
{
    for (const cli_command *command = cli_commands; command->name; command++)
        if (str_is(name, command->name))
            return command;
    return NULL;
}

static str first_word(const cli_command *command)
{
    return (str){command->name, strcspn(command->name, " ")};
}

bool cli_is_command_word(str word)
{
    for (const cli_command *command = cli_commands; command->name; command++)
        if (!(command->flags & CLI_INTERNAL) && str_eq(word, first_word(command)))
            return true;
    return false;
}

const cli_option_spec *cli_option_at(const cli_command *command, size_t index)
{
    for (size_t i = 0; command && i < CLI_MAX_OPTIONS && command->options[i]; i++)
        if (index-- == 0)
            return command->options[i];
    if (command && (command->flags & CLI_QUERY) && index-- == 0)
        return &json;
    if (index > 1)
        return NULL;
    return index ? &help : &directory;
}

size_t cli_leading_options(strs args)
{
    size_t count = 0;
    while (count < args.len) {
        str word = args.at[count];
        if (str_is(word, "-C") || str_is(word, "--directory"))
            count += 2;
        else if (str_starts(word, S("-C")) || str_starts(word, S("--directory=")))
            count++;
        else
            break;
    }
    return count < args.len ? count : args.len;
}

static bool fail_unknown_option(parser *p, str word)
{
    strs known = {0};
    const cli_option_spec *spec;
    for (size_t i = 0; (spec = cli_option_at(p->command, i)); i++)
        strs_push(p->arena, &known, str_of(spec->name));
    str nearest = str_nearest(str_tail(word, str_starts(word, S("--")) ? 2 : 1), known);
    if (nearest.len)
        return fail(p->err, "unknown option %.*s; did you mean --%.*s?", SA(word), SA(nearest));
    return fail(p->err, "unknown option %.*s; see 'bmi help%s%s'", SA(word), p->command ? " " : "",
                p->command ? p->command->name : "");
}

/* `value` is what came in the same word; its `ptr` is NULL if nothing did. */
static bool add_option(parser *p, const cli_option_spec *spec, str value)
{
    if (!spec->value && value.ptr)
        return fail(p->err, "--%s takes no value", spec->name);
    if (spec->value && !value.ptr && p->next < p->args.len)
        value = p->args.at[p->next++];
    if (spec->value && !value.len)
        return fail(p->err, "--%s needs a value: --%s %s", spec->name, spec->name, spec->value);
    uint64_t count;
    if (!strcmp(spec->name, "jobs") && (!str_to_u64(value, &count) || !count || count > MAX_JOBS))
        return fail(p->err, "--jobs needs a number from 1 to %d, not '%.*s'", MAX_JOBS, SA(value));
    VEC_PUSH(p->arena, &p->call->options, (cli_option){str_of(spec->name), value});
    return true;
}

static bool read_long_option(parser *p, str word)
{
    size_t equals = str_find(word, S("="));
    str name = str_head(word, equals);
    const cli_option_spec *spec;
    for (size_t i = 0; (spec = cli_option_at(p->command, i)); i++)
        if (str_is(str_tail(name, 2), spec->name))
            return add_option(p, spec, equals == STR_NONE ? (str){0} : str_tail(word, equals + 1));
    return fail_unknown_option(p, name);
}

static bool read_short_options(parser *p, str word)
{
    for (size_t at = 1; at < word.len; at++) {
        const cli_option_spec *spec;
        for (size_t i = 0; (spec = cli_option_at(p->command, i)); i++)
            if (spec->letter && spec->letter == word.ptr[at])
                break;
        if (!spec)
            return fail_unknown_option(p, word);
        if (spec->value && at + 1 < word.len)
            return add_option(p, spec, str_tail(word, at + 1));
        if (!add_option(p, spec, (str){0}))
            return false;
    }
    return true;
}

static bool is_option(str word)
{
    return word.len > 1 && word.ptr[0] == '-';
}

static bool read_option(parser *p)
{
    str word = p->args.at[p->next++];
    return word.ptr[1] == '-' ? read_long_option(p, word) : read_short_options(p, word);
}

static bool read_leading_options(parser *p)
{
    while (p->next < p->args.len && is_option(p->args.at[p->next]))
        if (!read_option(p))
            return false;
    return true;
}

/* `group` is the word before it, for a command of two words. */
static bool fail_unknown_command(parser *p, str group, str word)
{
    strs known = {0};
    for (const cli_command *command = cli_commands; command->name; command++) {
        if (!group.len && !(command->flags & CLI_INTERNAL))
            strs_push(p->arena, &known, first_word(command));
        else if (str_eq(group, first_word(command)))
            strs_push(p->arena, &known, str_tail(str_of(command->name), group.len + 1));
    }
    str nearest = str_nearest(word, known);
    if (group.len && nearest.len)
        return fail(p->err, "'%.*s %.*s' is no command; did you mean '%.*s %.*s'?", SA(group),
                    SA(word), SA(group), SA(nearest));
    if (group.len) {
        str choices = strs_join(p->arena, known, S(", "));
        return fail(p->err, "'bmi %.*s' needs one of: %.*s", SA(group), SA(choices));
    }
    if (nearest.len)
        return fail(p->err, "'%.*s' is no command, and no compiler on PATH; did you mean '%.*s'?",
                    SA(word), SA(nearest));
    return fail(p->err, "'%.*s' is no command, and no compiler on PATH; see 'bmi help'", SA(word));
}

/* Reads the name, of one word or two. With --help, a part of it will do. */
static bool read_command(parser *p)
{
    if (!read_leading_options(p))
        return false;
    if (p->next == p->args.len)
        return cli_has(p->call, "help") || fail(p->err, "a command is needed; see 'bmi help'");
    str word = p->call->command = p->args.at[p->next++];
    p->command = cli_find(word);
    if (p->command)
        return true;
    if (!cli_is_command_word(word))
        return fail_unknown_command(p, S(""), word);
    if (!read_leading_options(p))
        return false;
    if (p->next == p->args.len)
        return cli_has(p->call, "help") || fail_unknown_command(p, word, S(""));
    str second = p->args.at[p->next++];
    p->call->command = str_format(p->arena, "%.*s %.*s", SA(word), SA(second));
    p->command = cli_find(p->call->command);
    return p->command || fail_unknown_command(p, word, second);
}

static bool read_arguments(parser *p)
{
    bool options_ended = p->command->flags & CLI_INTERNAL;
    while (p->next < p->args.len) {
        str word = p->args.at[p->next];
        bool dashes = !options_ended && str_is(word, "--");
        if (!options_ended && !dashes && is_option(word)) {
            if (!read_option(p))
                return false;
            continue;
        }
        if (!dashes || (p->command->flags & CLI_DASHES))
            strs_push(p->arena, &p->call->operands, word);
        options_ended |= dashes;
        p->next++;
    }
    return true;
}

static bool check_operands(const cli_command *command, strs operands, error *err)
{
    if (operands.len < (size_t)command->least)
        return fail(err, "'bmi %s' needs %s; see 'bmi help %s'", command->name,
                    command->operands ? command->operands : "an argument", command->name);
    if (command->most != CLI_ANY && operands.len > (size_t)command->most)
        return fail(err, "unexpected argument '%.*s'; see 'bmi help %s'",
                    SA(operands.at[command->most]), command->name);
    return true;
}

bool cli_parse(arena *a, strs args, cli_call *call, error *err)
{
    *call = (cli_call){0};
    parser p = {.arena = a, .args = args, .call = call, .err = err};
    if (!read_command(&p) || (p.command && !read_arguments(&p)))
        return false;
    if (p.command && !cli_has(call, "help"))
        return check_operands(p.command, call->operands, err);
    str topic = call->command;
    *call = (cli_call){.command = S("help")};
    if (topic.len)
        strs_push(a, &call->operands, topic);
    return true;
}

bool cli_has(const cli_call *call, const char *option)
{
    VEC_EACH (given, call->options)
        if (str_is(given->name, option))
            return true;
    return false;
}

str cli_value(const cli_call *call, const char *option)
{
    str value = S("");
    VEC_EACH (given, call->options)
        if (str_is(given->name, option))
            value = given->value;
    return value;
}
