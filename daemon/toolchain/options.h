/* What the options of GCC and Clang mean to a cache. */
#ifndef DAEMON_TOOLCHAIN_OPTIONS_H
#define DAEMON_TOOLCHAIN_OPTIONS_H

#include "base/str.h"

typedef enum option_role {
    /* Flags: these stay on the command line and are part of the key. */
    ROLE_OTHER,          /* may change the meaning of code */
    ROLE_MACRO,          /* -D, -U */
    ROLE_USER_DIR,       /* -I, -iquote */
    ROLE_SYSTEM_DIR,     /* -isystem, --sysroot and the like */
    ROLE_FORCED_INCLUDE, /* -include, -imacros */
    ROLE_INPUT_FILE,     /* names a file that no depfile lists */
    ROLE_WARNING,
    ROLE_OPTIMIZE,
    ROLE_DEBUG,
    ROLE_SPLIT_DWARF,
    ROLE_COVERAGE,  /* embeds the output's path, and may write notes beside it */
    ROLE_POSITIONS, /* puts lines and columns into the program */
    ROLE_CODEGEN,   /* changes the object, never what a declaration means */
    ROLE_PREFIX_MAP,
    ROLE_SCAN_RECORD, /* GCC writes what the unit provides and imports beside the output */
    ROLE_UNKNOWN,     /* may do anything, so the result is not stored */
    ROLE_SIDE_EFFECT, /* reads or writes something that we cannot follow */

    /* These are taken off the command line, and put back as each job needs them. */
    ROLE_LINK_ONLY,
    ROLE_OUTPUT,
    ROLE_LANGUAGE,
    ROLE_STOP,    /* where the driver stops: -c, -S and so on */
    ROLE_FOREIGN, /* asks for something other than a compile */
    ROLE_COLOUR,
    ROLE_DEPFILE,
    ROLE_MODULES,
} option_role;

/* One option as it was given. */
typedef struct option {
    option_role role;
    str name;  /* the usual spelling; all of an option that is known only by its kind, or not */
    str value; /* what follows the name, in the same word or the next */
    strs words;
} option;
typedef VEC(option) options;

/* Reads the option at `args.at[*at]`, and moves past it. False if its value is missing. */
bool option_read(strs args, size_t *at, option *o);
/* Whether the word is the pattern. A "*" at the pattern's end stands for any rest. */
bool option_matches(str word, const char *pattern);

#endif
