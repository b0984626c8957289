#include "daemon/toolchain/command.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/mapping.h"
#include "daemon/toolchain/response.h"

typedef struct language_row {
    const char *word;
    language language;
} language_row;

static const language_row extensions[] = {
    {".c", LANGUAGE_C},
    {".cc", LANGUAGE_CXX},
    {".cp", LANGUAGE_CXX},
    {".cpp", LANGUAGE_CXX},
    {".CPP", LANGUAGE_CXX},
    {".cxx", LANGUAGE_CXX},
    {".c++", LANGUAGE_CXX},
    {".C", LANGUAGE_CXX},
    {".cppm", LANGUAGE_CXX},
    {".ccm", LANGUAGE_CXX},
    {".cxxm", LANGUAGE_CXX},
    {".c++m", LANGUAGE_CXX},
    {".ixx", LANGUAGE_CXX},
    {".mpp", LANGUAGE_CXX},
    {".mxx", LANGUAGE_CXX},
    {".h", LANGUAGE_C_HEADER},
    {".hh", LANGUAGE_CXX_HEADER},
    {".hpp", LANGUAGE_CXX_HEADER},
    {".hxx", LANGUAGE_CXX_HEADER},
    {".pcm", LANGUAGE_BMI},
};

static const language_row language_names[] = {
    {"c", LANGUAGE_C},
    {"c++", LANGUAGE_CXX},
    {"c++-module", LANGUAGE_CXX},
    {"c-header", LANGUAGE_C_HEADER},
    {"c++-header", LANGUAGE_CXX_HEADER},
};

static language find_language(const language_row *rows, size_t count, str word)
{
    for (size_t i = 0; i < count; i++) {
        if (str_is(word, rows[i].word))
            return rows[i].language;
    }
    return LANGUAGE_UNKNOWN;
}

language language_of(str path, bool cxx_driver)
{
    language l = find_language(extensions, COUNT_OF(extensions), path_extension(path));
    if (cxx_driver && l == LANGUAGE_C)
        return LANGUAGE_CXX;
    return cxx_driver && l == LANGUAGE_C_HEADER ? LANGUAGE_CXX_HEADER : l;
}

bool language_is_module_extension(str path)
{
    str extension = path_extension(path);
    return str_starts(extension, S(".m")) || str_ends(extension, S("m")) ||
           str_is(extension, ".ixx");
}

bool language_is_header_unit(language l)
{
    return l == LANGUAGE_USER_HEADER_UNIT || l == LANGUAGE_SYSTEM_HEADER_UNIT;
}

static bool is_option(str word)
{
    return word.len > 1 && word.ptr[0] == '-';
}

static bool is_flag(const option *o)
{
    return o->role <= ROLE_SIDE_EFFECT;
}

typedef struct parser {
    arena *arena;
    command *command;
    setup *setup;
    str language; /* the -x in force */
    str mapper;
    bool bmi_only;       /* GCC's -fmodule-only */
    bool reduced;        /* what Clang precompiles is a reduced BMI */
    bool direct_depfile; /* it is asked of the preprocessor, past the driver */
    bool driver_depfile; /* it is asked of the driver */
    bool passed_option;  /* some option has been passed to the front end */
} parser;

static void take_stop(parser *p, const option *o)
{
    product *made = &p->command->product;
    p->reduced |= str_is(o->name, "-Xclang") || str_is(o->name, "--precompile-reduced-bmi");
    if (str_is(o->name, "-fmodule-only"))
        p->bmi_only = true;
    else if (str_is(o->name, "-fsyntax-only"))
        *made = PRODUCT_NOTHING;
    else if (str_starts(o->name, S("--precompile")) && *made != PRODUCT_NOTHING)
        *made = PRODUCT_FULL_BMI;
    else if (*made <= PRODUCT_OBJECT)
        *made = str_is(o->name, "-S") ? PRODUCT_ASSEMBLY : PRODUCT_OBJECT;
}

static void take_depfile_option(parser *p, const option *o)
{
    depfile_request *d = &p->command->depfile;
    if (str_has(o->name, S("MD"))) {
        /* -MMD wins, whatever the order. */
        bool all = !str_has(o->name, S("MMD"));
        d->overruled |= d->wanted && d->system_headers != all;
        d->system_headers = all && !d->overruled;
        d->wanted = true;
        p->direct_depfile |= o->value.len > 0;
        p->driver_depfile |= !o->value.len;
        /* GCC lets what passes its driver win, and Clang does not. */
        if (str_has(o->value, S(",")) || (p->direct_depfile && d->overruled))
            p->command->foreign = "unsupported option";
        else if (o->value.len)
            d->path = o->value;
    } else if (str_is(o->name, "-MP")) {
        d->phony_targets = true;
    } else if (str_is(o->name, "-MF")) {
        if (p->direct_depfile)
            p->command->foreign = "unsupported option";
        d->path = o->value;
    } else if (str_is(o->name, "-MT")) {
        strs_push(p->arena, &d->targets, o->value);
    } else if (str_is(o->name, "-MQ")) {
        strs_push(p->arena, &d->targets, depfile_escape(p->arena, o->value));
    } else {
        d->no_module_rules = !str_is(o->name, "-Mmodules");
    }
}

static void take_module_option(parser *p, const option *o)
{
    bmi_names *names = &p->command->names;
    size_t equals = str_find(o->value, S("="));
    if (str_is(o->name, "-fmodules-ts")) {
        p->command->modules_flag = true;
        return;
    }
    if (str_is(o->name, "-fmodule-mapper=")) {
        p->mapper = o->value;
        return;
    }
    names->given = true;
    if (str_is(o->name, "-fprebuilt-module-path=")) {
        strs_push(p->arena, &names->prebuilt_dirs, o->value);
    } else if (str_starts(o->name, S("-fmodule-output"))) {
        names->wants_output = true;
        /* A path wins, whatever the order. */
        if (str_ends(o->name, S("=")))
            names->output = o->value;
    } else if (equals == STR_NONE) {
        strs_push(p->arena, &names->nameless, o->value);
    } else {
        module_file file = {str_head(o->value, equals), str_tail(o->value, equals + 1)};
        VEC_PUSH(p->arena, &names->files, file);
    }
}

static int colour_wish(const option *o)
{
    if (str_is(o->value, "=auto"))
        return 0;
    return str_starts(o->name, S("-fno-")) || str_is(o->value, "=never") ? -1 : 1;
}

/* A word for the front end that follows no option for it is one more input. */
static void check_passed_word(parser *p, const option *o)
{
    str word = o->words.at[0];
    if (str_starts(o->name, S("-Xclang")) || str_is(o->name, "-Xpreprocessor"))
        word = o->value;
    else if (!str_skip(&word, S("-Wp,")))
        return;
    p->passed_option |= is_option(word) || str_starts(word, S("@"));
    if (!p->passed_option)
        p->command->foreign = "unsupported option";
}

static void take_option(parser *p, const option *o)
{
    command *c = p->command;
    if (o->role == ROLE_SCAN_RECORD && c->listed)
        return;
    check_passed_word(p, o);
    if (!is_flag(o))
        VEC_PUSH(p->arena, &c->steering, *o);
    if (is_flag(o)) {
        VEC_PUSH(p->arena, &p->setup->flags, *o);
        c->modules_flag |= str_is(o->name, "-fmodules");
        if (str_is(o->name, "-fdiagnostics-plain-output"))
            c->colour = -1;
    } else if (o->role == ROLE_OUTPUT) {
        if (c->output.len || !o->value.len)
            c->foreign = "unsupported option";
        c->output = o->value;
    } else if (o->role == ROLE_LANGUAGE) {
        p->language = str_is(o->value, "none") ? S("") : o->value;
        c->idle_language = o->words;
    } else if (o->role == ROLE_STOP) {
        take_stop(p, o);
    } else if (o->role == ROLE_DEPFILE) {
        take_depfile_option(p, o);
    } else if (o->role == ROLE_MODULES) {
        take_module_option(p, o);
    } else if (o->role == ROLE_COLOUR) {
        c->colour = colour_wish(o);
    } else if (o->role == ROLE_FOREIGN) {
        bool preprocesses = str_is(o->name, "-E") || str_is(o->name, "-M");
        c->foreign = preprocesses ? "preprocessing" : "not a compile";
    }
}

static void take_input(parser *p, size_t at)
{
    command *c = p->command;
    bool cxx_driver = str_has(path_base(c->args.at[0]), S("++"));
    command_input input = {c->args.at[at], language_of(c->args.at[at], cxx_driver), at,
                           p->language};
    if (p->language.len)
        input.language = find_language(language_names, COUNT_OF(language_names), p->language);
    if (str_is(input.path, "-") || str_starts(input.path, S("/dev/")))
        c->foreign = "source is not a file";
    c->idle_language = (strs){0};
    VEC_PUSH(p->arena, &c->inputs, input);
}

/* A mapper that is a mapping file names BMIs. One that is our own leaves them to us. */
static void read_mapper(parser *p, const command_reader *reader)
{
    command *c = p->command;
    size_t mark = str_find_last(p->mapper, '?');
    str path = str_head(p->mapper, mark);
    str ident = mark == STR_NONE ? S("") : str_tail(p->mapper, mark + 1);
    if (!path.len || str_ends(path, S("bmi mapper")))
        return;
    c->names.given = true;
    c->names.mapping_file = path;
    str text;
    if (!reader->read(reader->context, p->arena, path_join(p->arena, p->setup->cwd, path), &text) ||
        !mapping_file_parse(p->arena, text, ident, &c->names))
        c->foreign = "another module mapper";
}

static str with_extension(arena *a, str path, const char *extension)
{
    return str_concat(a, path_without_extension(path), str_of(extension));
}

static const char *default_extension(const command *c)
{
    bool bitcode = false;
    VEC_EACH (flag, c->setup->flags)
        bitcode |= str_is(flag->name, "-emit-llvm");
    if (c->product == PRODUCT_FULL_BMI)
        return ".pcm";
    if (c->product == PRODUCT_ASSEMBLY)
        return bitcode ? ".ll" : ".s";
    return bitcode ? ".bc" : ".o";
}

/* --precompile writes a second, reduced BMI if -fmodule-output names another file than -o. */
static void settle_precompile(parser *p)
{
    command *c = p->command;
    bmi_names *names = &c->names;
    bool second = names->wants_output && !str_eq(names->output, c->output);
    names->given = names->wants_output = true;
    if (second && p->reduced)
        c->foreign = "unsupported option";
    if (second || p->reduced)
        c->product = second ? PRODUCT_PRECOMPILED : PRODUCT_BMI;
    if (!second)
        names->output = c->output;
    /* CMake makes such a copy for a consumer that has other options than the module's target. */
    names->only_imported = c->product == PRODUCT_FULL_BMI && str_ends(c->output, S(".bmi")) &&
                           str_has(c->output, S("CMakeFiles/"));
}

static void fill_defaults(parser *p)
{
    arena *a = p->arena;
    command *c = p->command;
    bool header = c->language == LANGUAGE_C_HEADER || c->language == LANGUAGE_CXX_HEADER;
    if (header && c->product == PRODUCT_PROGRAM)
        c->product = PRODUCT_OBJECT;
    /* Whatever the product, a depfile's target is the -o, or else the source's object. */
    str object = with_extension(a, path_base(c->source), ".o");
    str target = c->output.len ? c->output : object;
    if (p->direct_depfile && !p->driver_depfile && !c->depfile.targets.len)
        c->depfile.own_target = depfile_escape(a, object);
    if (!c->depfile.path.len)
        c->depfile.path = with_extension(a, target, ".d");
    if (!c->depfile.targets.len)
        strs_push(a, &c->depfile.targets, depfile_escape(a, target));
    /* Releases of Clang differ on whether the BMI then goes beside the source. */
    if (!c->output.len && c->names.wants_output && !c->names.output.len &&
        str_has(c->source, S("/")))
        c->foreign = "unsupported option";
    if (!c->output.len && header)
        c->output = str_concat(a, c->source, S(".gch"));
    if (!c->output.len && c->product != PRODUCT_PROGRAM)
        c->output = with_extension(a, path_base(c->source), default_extension(c));
    if (c->names.wants_output && !c->names.output.len)
        c->names.output = with_extension(a, c->output, ".pcm");
    if (c->product == PRODUCT_FULL_BMI)
        settle_precompile(p);
    else if (p->reduced || (p->bmi_only && c->product != PRODUCT_OBJECT))
        c->foreign = "unsupported option";
    if (p->bmi_only && c->product != PRODUCT_NOTHING)
        c->product = PRODUCT_BMI;
    if (c->product >= PRODUCT_NOTHING)
        c->output = S("");
}

static bool is_stream(str path)
{
    return str_is(path, "-") || str_starts(path, S("/dev/")) || str_starts(path, S("/proc/"));
}

static bool asks_for_side_output(strs env)
{
    static const char *const variables[] = {
        "DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES", "CC_PRINT_OPTIONS",
        "CC_PRINT_HEADERS",    "CC_PRINT_PROC_STAT",  "CC_LOG_DIAGNOSTICS",
    };
    bool asks = false;
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        asks |= env_get(env, variables[i]).len > 0;
    return asks;
}

void command_parse(arena *a, strs args, str cwd, strs env, const command_reader *reader, command *c)
{
    parser p = {.arena = a, .command = c, .setup = NEW(a, setup)};
    *c = (command){.setup = p.setup, .listed = reader->ignore_names};
    p.setup->cwd = cwd;
    if (!response_expand(a, args, cwd, reader, &c->args, &c->names.given) || !c->args.len) {
        c->foreign = "unreadable response file";
        return;
    }
    p.setup->driver = (strs){c->args.at, 1, 0};
    for (size_t at = 1; at < c->args.len;) {
        option o;
        if (!is_option(c->args.at[at]))
            take_input(&p, at++);
        else if (option_read(c->args, &at, &o))
            take_option(&p, &o);
        else
            c->foreign = "unsupported option";
    }
    if (!p.mapper.len && c->modules_flag)
        p.mapper = env_get(env, "CXX_MODULE_MAPPER");
    if (reader->ignore_names)
        c->names = (bmi_names){0};
    else
        read_mapper(&p, reader);
    /* Editors compile to nowhere, and need the imports all the same. */
    bool discards = str_is(c->output, "/dev/null") && !c->depfile.wanted && !c->names.given &&
                    c->product == PRODUCT_OBJECT;
    if ((is_stream(c->output) && !discards) || is_stream(c->depfile.path))
        c->foreign = "output is not a file";
    if (asks_for_side_output(env))
        c->foreign = "side output";
    if (c->inputs.len == 1) {
        c->source = c->inputs.at[0].path;
        c->language = c->inputs.at[0].language;
        if (setup_source_search(c->setup) != SEARCH_NOWHERE)
            c->header_name = c->source;
        fill_defaults(&p);
    }
    if (discards && c->inputs.len == 1)
        c->output = S("");
    /* With modules on, GCC makes a header unit of a header. */
    if (c->modules_flag && c->language == LANGUAGE_CXX_HEADER)
        c->foreign = "header unit";
}

bool setup_parse(arena *a, strs words, str cwd, setup *s, error *err)
{
    *s = (setup){.cwd = cwd};
    size_t at = 0;
    while (at < words.len && !is_option(words.at[at]) && !str_starts(words.at[at], S("@")))
        strs_push(a, &s->driver, words.at[at++]);
    if (!s->driver.len)
        return fail(err, "no compiler is named; set CXX");
    while (at < words.len) {
        option o;
        if (!option_read(words, &at, &o))
            return fail(err, "the flag %.*s needs a value", SA(o.name));
        if (is_flag(&o))
            VEC_PUSH(a, &s->flags, o);
        else if (o.role == ROLE_OUTPUT || o.role == ROLE_FOREIGN)
            return fail(err, "the flag %.*s does not belong among the compile flags; remove it",
                        SA(o.words.at[0]));
    }
    return true;
}

source_search setup_source_search(const setup *s)
{
    source_search search = SEARCH_NOWHERE;
    VEC_EACH (flag, s->flags) {
        if (str_is(flag->name, "-fsearch-include-path"))
            search =
                str_is(flag->value, "=system") ? SEARCH_AS_SYSTEM_HEADER : SEARCH_AS_USER_HEADER;
    }
    return search;
}

bool setup_has(const setup *s, option_role role)
{
    VEC_EACH (flag, s->flags) {
        if (flag->role == role)
            return true;
    }
    return false;
}

strs setup_words(arena *a, const setup *s, uint32_t without)
{
    strs words = {0};
    VEC_EACH (flag, s->flags) {
        if (!(without & ROLE_BIT(flag->role)))
            strs_append(a, &words, flag->words);
    }
    return words;
}

static str make_relative(arena *a, str path, str cwd, str base)
{
    /* Folding ".." could step through a link. */
    if (!path_is_under(path, base) || str_has(path, S("/../")) || str_ends(path, S("/..")))
        return path;
    str relative = path_relative(a, cwd, path_clean(a, path));
    /* These would start an option, a response file, or a path under the sysroot. */
    return strchr("-@=$", relative.ptr[0]) ? str_concat(a, S("./"), relative) : relative;
}

void command_make_portable(arena *a, command *c, str base)
{
    /* These flags say where the build is, or need the compiler to know it. */
    if (!path_is_under(c->setup->cwd, base) || setup_has(c->setup, ROLE_PREFIX_MAP) ||
        setup_has(c->setup, ROLE_COVERAGE))
        return;
    setup *s = arena_copy(a, c->setup, sizeof *s);
    s->portable = true;
    s->flags.at = arena_copy(a, s->flags.at, s->flags.len * sizeof(option));
    s->flags.cap = s->flags.len;
    VEC_EACH (flag, s->flags) {
        if (flag->role < ROLE_USER_DIR || flag->role > ROLE_INPUT_FILE)
            continue;
        flag->words = strs_copy(a, flag->words);
        str *last = &flag->words.at[flag->words.len - 1];
        str before_value = str_head(*last, last->len - flag->value.len);
        flag->value = make_relative(a, flag->value, s->cwd, base);
        *last = str_concat(a, before_value, flag->value);
    }
    c->setup = s;
    c->source = make_relative(a, c->source, s->cwd, base);
}
