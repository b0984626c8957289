#include "client/help.h"

#include "schema/cli.h"

static const char overview_head[] =
    "usage: bmi COMMAND [OPTION...] [ARGUMENT...]\n"
    "       bmi COMPILER ARG...      compile through the cache, building imports on demand\n"
    "       bmi --version\n";

static const char overview_tail[] = "\nexamples:\n"
                                    "  bmi build\n"
                                    "  make CXX='bmi g++'\n"
                                    "\n'bmi help COMMAND' gives a command's options.\n";

static void list_commands(buf *out, str prefix)
{
    buf_add(out, S("\ncommands:\n"));
    for (const cli_command *command = cli_commands; command->name; command++)
        if (!(command->flags & CLI_INTERNAL) && str_starts(str_of(command->name), prefix))
            buf_format(out, "  %-14s%s\n", command->name, command->summary);
}

static void add_examples(buf *out, const cli_command *command)
{
    str rest = str_of(command->examples);
    for (str line; str_next(&rest, '\n', &line);)
        buf_format(out, "  %.*s\n", SA(line));
}

static str spell_option(arena *a, const cli_option_spec *option)
{
    str letter = option->letter ? str_format(a, "-%c,", option->letter) : S("   ");
    return str_format(a, "%.*s --%s %s", SA(letter), option->name,
                      option->value ? option->value : "");
}

static void describe_command(buf *out, arena *a, const cli_command *command)
{
    buf_format(out, "usage: bmi %s [OPTION...]%s%s\n\n  %s\n\noptions:\n", command->name,
               command->operands ? " " : "", command->operands ? command->operands : "",
               command->summary);
    const cli_option_spec *option;
    for (size_t i = 0; (option = cli_option_at(command, i)); i++)
        buf_format(out, "  %-22s %s\n", spell_option(a, option).ptr, option->help);
    buf_add(out, S("\nexamples:\n"));
    add_examples(out, command);
}

static void describe_group(buf *out, arena *a, str word)
{
    str prefix = str_concat(a, word, S(" "));
    buf_format(out, "usage: bmi %.*s COMMAND [OPTION...]\n", SA(word));
    list_commands(out, prefix);
    buf_add(out, S("\nexamples:\n"));
    for (const cli_command *command = cli_commands; command->name; command++)
        if (str_starts(str_of(command->name), prefix))
            add_examples(out, command);
}

bool help_write(buf *out, strs topic, error *err)
{
    str name = strs_join(err->arena, topic, S(" "));
    const cli_command *command = cli_find(name);
    if (!name.len) {
        buf_add(out, str_of(overview_head));
        list_commands(out, name);
        buf_add(out, str_of(overview_tail));
    } else if (command && !(command->flags & CLI_INTERNAL)) {
        describe_command(out, err->arena, command);
    } else if (cli_is_command_word(name)) {
        describe_group(out, err->arena, name);
    } else {
        /* The parser knows what may have been meant. */
        cli_call call;
        return cli_parse(err->arena, topic, &call, err) &&
               fail(err, "'%.*s' is no command; see 'bmi help'", SA(name));
    }
    return true;
}
