/* Clang: every BMI that a compile may read, directly or not, is named on its command line. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/toolchain/toolchain.h"

static const char *language_options(const invocation *run)
{
    switch (run->command->language) {
    case LANGUAGE_C:
        return "-x c";
    case LANGUAGE_BMI:
        return "";
    case LANGUAGE_USER_HEADER_UNIT:
        return run->preprocess ? "-x c++"
                               : "-Wno-pragma-once-outside-header -x c++-header-unit-header";
    case LANGUAGE_SYSTEM_HEADER_UNIT:
        return run->preprocess ? "-x c++"
                               : "-Wno-pragma-system-header-outside-header -x c++-system-header";
    default:
        return unit_provides(run->unit) ? "-x c++-module" : "-x c++";
    }
}

static str flag_for(arena *a, str module, str path)
{
    return str_format(a, "-fmodule-file=%.*s=%.*s", SA(module), SA(path));
}

static void add_imports(arena *a, const invocation *run, job *j)
{
    VEC_EACH (file, run->imports) {
        str path = path_join(a, run->repository, file->path);
        strs_push(a, &j->args, flag_for(a, file->name, path));
    }
    VEC_EACH (file, run->header_units) {
        str path = path_join(a, run->repository, file->path);
        strs_push(a, &j->args, str_concat(a, S("-fmodule-file="), path));
    }
    if (run->header_units.len && !run->command->names.given)
        strs_push(a, &j->args, S("-Wno-experimental-header-units"));
}

/* Asked to record its command line, Clang would record ours, with the paths of the cache. */
static void add_recorded_line(arena *a, const command *c, job *j)
{
    static const struct {
        const char *on, *off, *record;
    } ways[] = {
        {"-grecord-", "-gno-record-", "-gno-record-command-line -Xclang -dwarf-debug-flags"},
        {"-frecord-", "-fno-record-", "-fno-record-command-line -Xclang -record-command-line"},
    };
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        bool asked = false;
        VEC_EACH (flag, c->setup->flags) {
            str word = flag->words.at[0];
            if (str_ends(word, S("-command-line")) || str_ends(word, S("-gcc-switches")))
                asked = str_starts(word, str_of(ways[i].on)) ||
                        (asked && !str_starts(word, str_of(ways[i].off)));
        }
        if (!asked)
            continue;
        strs line = strs_copy(a, c->setup->driver);
        strs_append(a, &line, setup_words(a, c->setup, 0));
        shell_split(a, str_of(ways[i].record), &j->args);
        strs_push(a, &j->args, S("-Xclang"));
        strs_push(a, &j->args, strs_join(a, c->args.len ? c->args : line, S(" ")));
    }
}

static bool chooses_reduction(const option *flag)
{
    return str_ends(flag->name, S("modules-reduced-bmi"));
}

/* Whether a BMI that is written beside an object is a reduced one. */
static bool reduces_bmis(const toolchain *t, const setup *s)
{
    enum { FIRST_TO_REDUCE = 22 };
    bool reduces = t->major >= FIRST_TO_REDUCE;
    VEC_EACH (flag, s->flags) {
        if (chooses_reduction(flag))
            reduces = !str_starts(flag->name, S("-fno-"));
    }
    return reduces;
}

static bool gives_reduced_bmi(const toolchain *t, const command *c)
{
    if (language_is_header_unit(c->language) || c->product == PRODUCT_FULL_BMI)
        return false;
    if (c->product == PRODUCT_BMI)
        return c->names.wants_output;
    return c->product == PRODUCT_PRECOMPILED || reduces_bmis(t, c->setup);
}

/* What taking out bodies would draw. A BMI records these options for the templates that importers
 * instantiate, so none of them may be for a warning that an instantiation can give. */
static const char stripped_warnings[] =
    "-Wno-unknown-warning-option -Wno-unused-function -Wno-unused-member-function "
    "-Wno-unused-template -Wno-unused-const-variable -Wno-unused-but-set-global "
    "-Wno-unused-private-field -Wno-unused-parameter -Wno-unused-macros "
    "-Wno-unneeded-internal-declaration "
    "-Wno-unneeded-member-function -Wno-undefined-internal -Wno-undefined-internal-type";

static void add_flags(arena *a, const invocation *run, uint32_t without, job *j)
{
    VEC_EACH (flag, run->command->setup->flags) {
        /* With --precompile, that flag asks for a second BMI. */
        if (!(without & ROLE_BIT(flag->role)) && !(run->bmi_alone && chooses_reduction(flag)))
            strs_append(a, &j->args, flag->words);
    }
    if (!run->text.len)
        return;
    shell_split(a, str_of(stripped_warnings), &j->args);
    shell_split(a, S("-Xclang -remap-file -Xclang"), &j->args);
    strs_push(a, &j->args, str_format(a, "%.*s;%.*s", SA(run->command->source), SA(run->text)));
}

static str stand_in(arena *a, const command *c, str text)
{
    (void)a;
    (void)c;
    return text;
}

static void add_unit(arena *a, const toolchain *t, const invocation *run, job *j)
{
    const command *c = run->command;
    add_imports(a, run, j);
    if (!run->preprocess)
        add_recorded_line(a, c, j);
    str output = run->output;
    if (!run->preprocess && run->bmi_output.len) {
        /* Clang would else read the sources again for an importer's debug info and diagnostics,
         * and a kept BMI outlives the text that it was made from. */
        shell_split(a, S("-Xclang -fmodules-embed-all-files"), &j->args);
        if (run->bmi_alone) {
            shell_split(a, S("--precompile -Qunused-arguments"), &j->args);
            if (gives_reduced_bmi(t, c))
                shell_split(a, S("-Xclang -emit-reduced-module-interface"), &j->args);
            output = run->bmi_output;
        } else if (c->product >= PRODUCT_BMI) {
            /* A caller's own options for that come last. */
            if (!c->names.wants_output)
                strs_push(a, &j->args, S("--precompile"));
            output = run->bmi_output;
        } else {
            strs_push(a, &j->args, str_concat(a, S("-fmodule-output="), run->bmi_output));
        }
    }
    if (!run->preprocess && !run->bmi_alone && c->product == PRODUCT_OBJECT)
        strs_push(a, &j->args, S("-c"));
    if (output.len) {
        strs_push(a, &j->args, S("-o"));
        strs_push(a, &j->args, output);
    }
    shell_split(a, str_of(language_options(run)), &j->args);
    bool by_name = c->language == LANGUAGE_SYSTEM_HEADER_UNIT && !run->preprocess;
    strs_push(a, &j->args, by_name ? c->header_name : c->source);
}

/* The text in `line` between `before` and the first `after` that follows it. */
static bool between(str line, str before, str after, str *inner)
{
    size_t start = str_find(line, before);
    if (start == STR_NONE)
        return false;
    str rest = str_tail(line, start + before.len);
    *inner = str_head(rest, str_find(rest, after));
    return inner->len < rest.len;
}

static unit_imports find_unknown(arena *a, const job_result *result)
{
    unit_imports imports = {0};
    str text = toolchain_present(a, result->err, false);
    for (str line; str_next(&text, '\n', &line);) {
        unit_import import = {0};
        if (between(line, S("(aka '"), S("') cannot be imported because"), &import.name)) {
            import.kind = IMPORT_QUOTE;
            import.header = import.name;
        } else if (!between(line, S("error: module '"), S("' not found"), &import.name)) {
            continue;
        }
        VEC_PUSH(a, &imports, import);
    }
    return imports;
}

static void add_depfile_word(depfile_line *line, str word, bool is_target)
{
    enum { WIDTH = 73 };
    size_t len = is_target ? word.len : depfile_unescaped_length(word);
    if (line->column && line->column + len + !is_target > WIDTH) {
        buf_add(line->out, S(" \\\n  "));
        line->column = 2 + !is_target;
    } else if (line->column) {
        buf_add_char(line->out, ' ');
        line->column++;
    }
    buf_add(line->out, word);
    line->column += len;
}

/* Where reduced BMIs are on, one goes beside the output of any source that is marked as a module.
 */
static str unasked_bmi(arena *a, const toolchain *t, const command *c)
{
    str given = c->inputs.len ? c->inputs.at[0].marked : S("");
    bool is_module = given.len ? str_is(given, "c++-module") : str_ends(c->source, S("m"));
    if (!reduces_bmis(t, c->setup) || !is_module || c->temporary || !c->output.len)
        return S("");
    return str_concat(a, path_without_extension(c->output), S(".pcm"));
}

static strs editor_flags(arena *a, const unit *u, str dir)
{
    strs flags = {0};
    strs_push(a, &flags, str_concat(a, S("-fprebuilt-module-path="), dir));
    shell_split(a, unit_provides(u) ? S("-x c++-module") : S("-x c++"), &flags);
    return flags;
}

static const char *const libraries[] = {"libclang-cpp.so", "libLLVM", NULL};
static const char *const strangers[] = {"-fmodules-ts", "-fmodule-mapper=*", "-fmodule-only",
                                        "-Mmodules",    "-Mno-modules",      NULL};
/* Here -fmodules means Clang's own kind of modules, with a cache of their own. */
static const char *const side_effects[] = {
    "-fmodules",       "-load", "-no-integrated-as", "-dwarf-debug-flags", "-gcodeview",
    "-dwarf-ext-refs", NULL};
static const char *const none[] = {NULL};

const family family_clang = {
    .name = "Clang",
    .bmi_suffix = ".pcm",
    .oldest = 19,
    .newest = 23,
    .bmis_hold_paths = true,
    .editors_read_bmis = true,
    .checks_pch_times = true,
    .type_names_hold_lines = true,
    .bmis_hold_counter = true,
    .finds_first_declaration = true,
    .libraries = libraries,
    .strangers = strangers,
    .programs = none,
    .side_effects = side_effects,
    .body_readers = none,
    .wording_variables = none,
    .warns_of_unused = true,
    .add_flags = add_flags,
    .add_unit = add_unit,
    .stand_in = stand_in,
    .find_unknown = find_unknown,
    .add_depfile_word = add_depfile_word,
    .unasked_bmi = unasked_bmi,
    .editor_flags = editor_flags,
    .editor_flag_for = flag_for,
};
