/* bmi's commands and options, as one table. The client checks usage and prints help from it, and
 * the daemon reads a request's arguments with it. */
#ifndef SCHEMA_CLI_H
#define SCHEMA_CLI_H

#include "base/error.h"

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

typedef struct cli_option {
    str name;  /* its long name, without dashes */
    str value; /* empty for a switch */
} cli_option;

typedef struct cli_call {
    str command; /* such as "build" or "cache stats"; "compile" for the launcher */
    VEC(cli_option) options;
    strs operands; /* for "compile", the compiler and its arguments */
} cli_call;

typedef struct cli_option_spec {
    const char *name;  /* without dashes */
    char letter;       /* its short form, or 0 */
    const char *value; /* what help calls its value; NULL for a switch */
    const char *help;
} cli_option_spec;

enum { CLI_MAX_OPTIONS = 12, CLI_ANY = -1 };

typedef enum cli_flag {
    CLI_QUERY = 1,    /* takes --json */
    CLI_DASHES = 2,   /* "--" starts a compiler's command line, and stays among the operands */
    CLI_INTERNAL = 4, /* made by the client, not typed; all that follows its name is an operand */
} cli_flag;

typedef struct cli_command {
    const char *name;
    const char *summary;
    const char *operands; /* as help shows them */
    int least, most;      /* how many operands; `most` may be CLI_ANY */
    unsigned flags;
    const cli_option_spec *options[CLI_MAX_OPTIONS]; /* apart from -C, --help and --json */
    const char *examples;                            /* a command a line */
} cli_command;

/* It ends with a row that has no name. */
extern const cli_command cli_commands[];

const cli_command *cli_find(str name);
/* Whether `word` is a command, or the first word of some, as "cache" is. */
bool cli_is_command_word(str word);
/* The command's options, the common ones included, one by one. NULL after the last. */
const cli_option_spec *cli_option_at(const cli_command *command, size_t index);
/* How many words at the front of `args` are -C options. */
size_t cli_leading_options(strs args);

/* Reads the words after the program's name. False, with a message, on wrong usage. With --help
 * anywhere, the call is "help" with the command's name as its operand. */
bool cli_parse(arena *a, strs args, cli_call *call, error *err);
bool cli_has(const cli_call *call, const char *option);
/* The option's last value, or the empty string. */
str cli_value(const cli_call *call, const char *option);

#endif
