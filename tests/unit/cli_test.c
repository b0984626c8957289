/* Reading bmi's own command line. */
#include "tests/unit/check.h"

#include "schema/cli.h"

static cli_call parse(arena *a, const char *line)
{
    cli_call call;
    error err = {.arena = a};
    if (!cli_parse(a, words_of(a, line), &call, &err))
        assert_str(err.message, "");
    return call;
}

static str complaint(arena *a, const char *line)
{
    cli_call call;
    error err = {.arena = a};
    assert_false(cli_parse(a, words_of(a, line), &call, &err));
    return err.message;
}

TEST(options_may_be_short_long_joined_and_among_operands)
{
    cli_call call = parse(a, "-Cup build one -kvj3 --database=x two -p y -- -three");
    assert_str(call.command, "build");
    assert_strs(call.operands, "one|two|-three");
    assert_true(cli_has(&call, "keep-going") && cli_has(&call, "verbose"));
    assert_false(cli_has(&call, "watch"));
    assert_str(cli_value(&call, "jobs"), "3");
    assert_str(cli_value(&call, "database"), "y");
    assert_str(cli_value(&call, "directory"), "up");
}

TEST(a_compilers_words_are_never_read_as_options)
{
    assert_strs(parse(a, "scan a.cpp -- c++ -o a.o --help").operands, "a.cpp|--|c++|-o|a.o|--help");
    assert_strs(parse(a, "compile /bin/c++ -C -h --").operands, "/bin/c++|-C|-h|--");
}

TEST(help_may_be_asked_for_anywhere)
{
    assert_strs(parse(a, "cache show -h").operands, "cache show");
    assert_strs(parse(a, "--help cache").operands, "cache");
    assert_str(parse(a, "why --help").command, "help");
}

TEST(wrong_usage_names_the_remedy)
{
    assert_str(complaint(a, "build --wacth"), "unknown option --wacth; did you mean --watch?");
    assert_str(complaint(a, "cache stast"),
               "'cache stast' is no command; did you mean 'cache stats'?");
    assert_str(complaint(a, "build -j0"), "--jobs needs a number from 1 to 4096, not '0'");
    assert_str(complaint(a, "build -p"), "--database needs a value: --database FILE");
    assert_str(complaint(a, "status --json=1"), "--json takes no value");
    assert_str(complaint(a, "why"), "'bmi why' needs FILE; see 'bmi help why'");
    assert_str(complaint(a, "stop now"), "unexpected argument 'now'; see 'bmi help stop'");
}

TEST(every_example_in_the_help_is_right_usage)
{
    for (const cli_command *command = cli_commands; command->name; command++) {
        str rest = str_of(command->examples);
        for (str line; str_next(&rest, '\n', &line);) {
            if (!str_skip(&line, S("bmi ")))
                continue;
            line = str_head(str_head(line, str_find(line, S(" | "))), str_find(line, S(" && ")));
            assert_true(cli_find(parse(a, str_c(a, line)).command));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_may_be_short_long_joined_and_among_operands),
        cmocka_unit_test(a_compilers_words_are_never_read_as_options),
        cmocka_unit_test(help_may_be_asked_for_anywhere),
        cmocka_unit_test(wrong_usage_names_the_remedy),
        cmocka_unit_test(every_example_in_the_help_is_right_usage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
