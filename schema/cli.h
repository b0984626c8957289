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

/* Reads the words after the program's name. False, with a message, on wrong usage. */
bool cli_parse(arena *a, strs args, cli_call *call, error *err);
bool cli_has(const cli_call *call, const char *option);
/* The option's last value, or the empty string. */
str cli_value(const cli_call *call, const char *option);

#endif
