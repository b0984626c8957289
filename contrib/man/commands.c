/* Prints the COMMANDS section of bmi(1) from the table that `bmi help` reads. */
#include "schema/cli.h"

#include <stdio.h>

/* `literal` text is typed by the user, so its dashes and quotes must stay ASCII. */
static void print_text(const char *text, bool literal)
{
    (void)fputs("\\&", stdout);
    for (; *text; text++) {
        if (*text == '\\')
            (void)fputs("\\e", stdout);
        else if (*text == '\n')
            (void)fputs("\n\\&", stdout);
        else if (literal && *text == '-')
            (void)fputs("\\-", stdout);
        else if (literal && *text == '\'')
            (void)fputs("\\(aq", stdout);
        else
            putchar(*text);
    }
}

static void print_option(const cli_option_spec *option)
{
    printf(".TP\n\\fB");
    if (option->letter)
        printf("\\-%c\\fR, \\fB", option->letter);
    printf("\\-\\-");
    print_text(option->name, true);
    if (option->value)
        printf(" \\fI%s", option->value);
    printf("\\fR\n");
    print_text(option->help, false);
    printf("\n");
}

static void print_command(const cli_command *command)
{
    printf(".SS \"bmi %s%s ", command->name, command->flags & CLI_QUERY ? " [\\-\\-json]" : "");
    print_text(command->operands ? command->operands : "", true);
    printf("\"\n");
    print_text(command->summary, false);
    printf("\n");
    for (size_t i = 0; i < CLI_MAX_OPTIONS && command->options[i]; i++)
        print_option(command->options[i]);
    printf(".PP\n.RS 4\n.EX\n");
    print_text(command->examples, true);
    printf("\n.EE\n.RE\n");
}

int main(void)
{
    for (const cli_command *command = cli_commands; command->name; command++) {
        if (!(command->flags & CLI_INTERNAL))
            print_command(command);
    }
    return fflush(stdout) != 0;
}
