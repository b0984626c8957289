/* GCC: it asks a mapper, which the client serves on an inherited socket, where each BMI is. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/toolchain/toolchain.h"

static const char *language_options(const invocation *run)
{
    switch (run->command->language) {
    case LANGUAGE_C:
        return "-x c";
    case LANGUAGE_C_HEADER:
        return "-x c-header";
    case LANGUAGE_CXX_HEADER:
        return "-x c++-header";
    /* Preprocessed as a header unit, a header would keep its macros unexpanded. */
    case LANGUAGE_USER_HEADER_UNIT:
        return run->preprocess ? "-x c++" : "-fmodule-header -x c++-header";
    case LANGUAGE_SYSTEM_HEADER_UNIT:
        return run->preprocess ? "-x c++" : "-x c++-system-header";
    default:
        return "-x c++";
    }
}

static void add_mapper(arena *a, const invocation *run, job *j)
{
    strs_push(a, &j->args, S("-fmodules-ts"));
    /* GCC 16 crashes over a header unit's rules if its search path has a ".." in it. */
    if (run->preprocess || language_is_header_unit(run->command->language))
        strs_push(a, &j->args, S("-Mno-modules"));
    strs_push(a, &j->args, str_format(a, "-fmodule-mapper=<>%d", JOB_MAPPER_FD));
    j->mapper = true;
    j->repository = run->repository;
    j->export_path = run->bmi_output;
    /* Under -fsyntax-only it asks where the BMI goes, and writes none. */
    if (run->command->product == PRODUCT_NOTHING && !run->bmi_output.len)
        j->export_path = S("unwritten.gcm");
    VEC_EACH (file, run->imports)
        VEC_PUSH(a, &j->imports, *file);
    VEC_EACH (file, run->header_units)
        VEC_PUSH(a, &j->imports, *file);
    if (run->translate)
        j->translated = run->header_units;
}

/* GCC looks for a quoted include beside the file that it really reads, so the source's folder comes
 * first on the search path. It would drop that folder if the next, from a -I, were the same. */
static void add_source_folder(arena *a, const invocation *run, job *j)
{
    const str dirs[] = {path_dir(run->command->source), path_dir(run->text)};
    for (size_t i = 0; i < COUNT_OF(dirs); i++) {
        strs_push(a, &j->args, S("-iquote"));
        strs_push(a, &j->args, dirs[i].len ? dirs[i] : S("."));
    }
}

/* What taking out bodies would draw. "Used but never defined" has no option of its own. */
static const char stripped_warnings[] = "-Wno-error -Wno-unused-function -Wno-unused-variable "
                                        "-Wno-unused-const-variable -Wno-unused-macros "
                                        "-Wno-unused-parameter -Wno-redundant-decls";

static void add_flags(arena *a, const invocation *run, uint32_t without, job *j)
{
    if (run->text.len)
        add_source_folder(a, run, j);
    /* These would write their files even though no object is made. */
    if (run->bmi_alone && !run->preprocess)
        without |= ROLE_BIT(ROLE_SPLIT_DWARF) | ROLE_BIT(ROLE_COVERAGE);
    strs words = setup_words(a, run->command->setup, without);
    VEC_EACH (word, words) {
        bool is_too_strict = run->text.len && str_is(*word, "-pedantic-errors");
        strs_push(a, &j->args, is_too_strict ? S("-pedantic") : *word);
    }
    if (run->text.len)
        shell_split(a, str_of(stripped_warnings), &j->args);
}

static str stand_in(arena *a, const command *c, str text)
{
    buf out = {0};
    buf_add(&out, S("#line 1 \""));
    for (size_t i = 0; i < c->source.len; i++) {
        unsigned char next = (unsigned char)c->source.ptr[i];
        if (next < ' ' || next > '~' || strchr("\"\\?", next))
            buf_format(&out, "\\%03o", next);
        else
            buf_add_char(&out, (char)next);
    }
    buf_add(&out, S("\"\n"));
    str_skip(&text, S("\xef\xbb\xbf"));
    buf_add(&out, text);
    return buf_finish(&out, a);
}

static void add_unit(arena *a, const toolchain *t, const invocation *run, job *j)
{
    (void)t;
    const command *c = run->command;
    bool is_alone = run->bmi_alone && !run->preprocess;
    if (run->modules)
        add_mapper(a, run, j);
    if (!run->preprocess) {
        strs_push(a, &j->args, S("-c"));
        if ((is_alone || c->product == PRODUCT_BMI) && !language_is_header_unit(c->language))
            strs_push(a, &j->args, S("-fmodule-only"));
    }
    if (run->output.len && !is_alone) {
        strs_push(a, &j->args, S("-o"));
        strs_push(a, &j->args, run->output);
    }
    shell_split(a, str_of(language_options(run)), &j->args);
    bool by_name = c->header_name.len && !(run->preprocess && language_is_header_unit(c->language));
    str source = by_name ? c->header_name : c->source;
    strs_push(a, &j->args, run->text.len ? run->text : source);
}

static unit_imports find_unknown(arena *a, const job_result *result)
{
    unit_imports imports = {0};
    VEC_EACH (name, result->unknown) {
        unit_import import = {.name = *name};
        if (unit_name_is_header(*name)) {
            import.kind = IMPORT_QUOTE;
            import.header = *name;
        }
        VEC_PUSH(a, &imports, import);
    }
    return imports;
}

static void add_depfile_word(depfile_line *line, str word, bool is_target)
{
    enum { WIDTH = 72 };
    while (is_target && str_skip(&word, S("./")))
        continue;
    if (line->column && line->column + word.len > WIDTH) {
        buf_add(line->out, S(" \\\n "));
        line->column = 1;
    } else if (line->column) {
        buf_add_char(line->out, ' ');
        line->column++;
    }
    buf_add(line->out, word);
    line->column += word.len;
}

/* A BMI has a section for people, whose strings include "import: NAME PATH" for each import. */
static module_files read_imports(arena *a, str bmi)
{
    module_files imports = {0};
    str rest = str_tail(bmi, str_find(bmi, S("GNU C++ ")));
    for (str line; str_next(&rest, '\0', &line) && line.len;) {
        str name;
        if ((str_skip(&line, S("import: ")) || str_skip(&line, S("export: "))) &&
            str_next(&line, ' ', &name))
            VEC_PUSH(a, &imports, (module_file){str_copy(a, name), str_copy(a, line)});
    }
    return imports;
}

/* No editor reads GCC's BMIs; clangd makes its own from the database. */
static strs editor_flags(arena *a, const unit *u, str dir)
{
    (void)dir;
    strs flags = {0};
    shell_split(a, unit_provides(u) ? S("-x c++") : S(""), &flags);
    return flags;
}

/* gcm.cache is looked after by launcher/repository.h. */
static str unasked_bmi(arena *a, const toolchain *t, const command *c)
{
    (void)a;
    (void)t;
    (void)c;
    return S("");
}

static const char *const none[] = {NULL};
static const char *const libraries[] = {"libisl", "libmp", "libgmp", "libbfd", "libopcodes", NULL};
static const char *const programs[] = {"as", "objcopy", NULL};
static const char *const strangers[] = {"-fcolor-diagnostics",
                                        "-fno-color-diagnostics",
                                        "-Xclang",
                                        "-fmodule-file=*",
                                        "-fmodule-output*",
                                        "-fprebuilt-module-path=*",
                                        "--precompile*",
                                        "-fno-modules*",
                                        "--no-modules*",
                                        NULL};
/* It warns of a function that is not noexcept although its body cannot throw. */
static const char *const body_readers[] = {"-Wnoexcept", "-Werror=noexcept", NULL};
static const char *const wording_variables[] = {
    "LC_ALL",   "LC_CTYPE",  "LC_MESSAGES",
    "LANG",     "LANGUAGE",  "GCC_COLORS",
    "GCC_URLS", "TERM_URLS", "GCC_EXTRA_DIAGNOSTIC_OUTPUT",
    NULL};

const family family_gcc = {
    .name = "GCC",
    .bmi_suffix = ".gcm",
    .oldest = 12,
    .newest = 16,
    .needs_modules_flag = true,
    .mapper_names_bmis = true,
    .emits_instances_from = 15,
    .bmis_note_throwing = true,
    .modules_macro = "-D__cpp_modules=201810L",
    .programs = programs,
    .driver_mark = "Reading specs from %s",
    .guards_input = true,
    .finds_precompiled = true,
    .wp_hides_output = true,
    .lists_mapping_from = 14,
    .libraries = libraries,
    .strangers = strangers,
    .side_effects = none,
    .body_readers = body_readers,
    .wording_variables = wording_variables,
    .add_flags = add_flags,
    .add_unit = add_unit,
    .stand_in = stand_in,
    .find_unknown = find_unknown,
    .add_depfile_word = add_depfile_word,
    .unasked_bmi = unasked_bmi,
    .read_imports = read_imports,
    .editor_flags = editor_flags,
};
