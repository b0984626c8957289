/* A compiler's command line, taken apart. */
#ifndef DAEMON_TOOLCHAIN_COMMAND_H
#define DAEMON_TOOLCHAIN_COMMAND_H

#include "base/error.h"
#include "daemon/toolchain/options.h"
#include "schema/wire.h"

typedef enum language {
    LANGUAGE_UNKNOWN,
    LANGUAGE_C,
    LANGUAGE_CXX,
    LANGUAGE_C_HEADER, /* to be precompiled */
    LANGUAGE_CXX_HEADER,
    LANGUAGE_USER_HEADER_UNIT,   /* `source` is its path */
    LANGUAGE_SYSTEM_HEADER_UNIT, /* `source` is its path, and `header_name` finds it */
    LANGUAGE_BMI,                /* Clang's second phase, from a BMI to an object */
} language;

typedef enum product {
    PRODUCT_PROGRAM, /* the command goes on to link */
    PRODUCT_OBJECT,
    PRODUCT_ASSEMBLY,
    PRODUCT_PRECOMPILED, /* a full BMI in the object's place, beside a reduced one for importers */
    PRODUCT_NOTHING,
    PRODUCT_BMI,      /* for importers alone */
    PRODUCT_FULL_BMI, /* --precompile: an object may be made from it, so every body counts */
} product;

/* The depfile that the caller asked for. */
typedef struct depfile_request {
    bool wanted;
    bool system_headers;  /* -MD rather than -MMD */
    bool overruled;       /* there was a -MD as well as a -MMD */
    bool phony_targets;   /* -MP */
    bool no_module_rules; /* GCC was told to leave out its rules for modules */
    str path;
    strs targets; /* already escaped */
    /* With -Wp,-MD and no -MT: the target for a preprocessor that is not told of the output. */
    str own_target;
} depfile_request;

/* Where the build system says that BMIs are. Paths are as it spells them. */
typedef struct bmi_names {
    bool given;         /* false leaves BMIs to us */
    module_files files; /* by module, or for GCC by a header's path too */
    strs nameless;      /* Clang's -fmodule-file=PATH */
    strs prebuilt_dirs;
    str mapping_file;   /* GCC's */
    str repository;     /* its $root */
    bool defaults;      /* a module that is not listed has GCC's default file there */
    bool wants_output;  /* Clang's -fmodule-output */
    bool only_imported; /* the build system makes no object from this full BMI */
    str output;
} bmi_names;

/* What many units' commands have in common. */
typedef struct setup {
    str cwd;
    strs driver; /* the compiler, after any wrapper */
    options flags;
    /* No output may depend on `cwd`, so that other checkouts can share it. */
    bool portable;
    strs variables; /* how its environment differs from the request's, as in a job's `env` */
} setup;

typedef struct command_input {
    str path;
    language language; /* unknown for an object or a library */
    size_t at;         /* its place in `args` */
    str marked;        /* the -x in force for it, or the empty string */
} command_input;

typedef struct command {
    const setup *setup;
    str source;
    str header_name; /* if not empty, what the compiler is given, and finds the source by */
    language language;
    product product;
    str output;     /* empty where the caller wants none */
    bool temporary; /* the output is a step on the way to a program */
    str unwritable; /* an output that is known to be no ordinary file, or to have no folder */
    depfile_request depfile;
    bmi_names names;
    bool modules_flag; /* the caller turned GCC's modules on */
    bool listed;       /* it is from a compilation database, and says only how to compile */
    str listed_output; /* as that spells it; may be empty */
    int colour;        /* above 0 if the caller asked for colour, below 0 if for none */

    /* Set by command_parse alone. */
    strs args; /* with response files expanded */
    VEC(command_input) inputs;
    options steering;    /* the options that are not among the setup's flags */
    strs idle_language;  /* a -x that no input follows */
    const char *foreign; /* if not NULL, why this is no compile that we can stand in for */
} command;

/* How command_parse reads response files and mapping files. */
typedef struct command_reader {
    bool (*read)(void *context, arena *a, str path, str *bytes);
    void *context;
    /* Drop what says where BMIs are, even if its files are missing. */
    bool ignore_names;
    /* Whether there is no such file, so that @FILE is an ordinary word. It may be NULL. */
    bool (*lacks)(void *context, str path);
} command_reader;

/* `source` is set if there is just one input, and `output` then has its default. */
void command_parse(arena *a, strs args, str cwd, strs env, const command_reader *reader,
                   command *c);

/* Fills a setup from the words of CXX and the flags. False if a flag has no place there. */
bool setup_parse(arena *a, strs words, str cwd, setup *s, error *err);
/* Where the compiler looks for its source, besides the path as it is given. */
typedef enum source_search {
    SEARCH_NOWHERE,
    SEARCH_AS_USER_HEADER,
    SEARCH_AS_SYSTEM_HEADER,
} source_search;
source_search setup_source_search(const setup *s);
bool setup_has(const setup *s, option_role role);
/* The words of the flags whose role's bit is not in `without`. */
strs setup_words(arena *a, const setup *s, uint32_t without);
#define ROLE_BIT(role) (UINT32_C(1) << (role))

/* Spells the paths under `base` relative to the working directory, and makes `c` portable. */
void command_make_portable(arena *a, command *c, str base);

language language_of(str path, bool cxx_driver);
/* Whether the file is named as only module units are. */
bool language_is_module_extension(str path);
bool language_is_header_unit(language l);

#endif
