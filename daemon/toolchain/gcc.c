/* GCC: it asks a mapper, which the client serves on an inherited socket, where each BMI is. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/toolchain/depfile.h"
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
    shell_split(a, S("-fmodules-ts -Mno-modules"), &j->args);
    strs_push(a, &j->args, str_format(a, "-fmodule-mapper=<>%d", JOB_MAPPER_FD));
    j->mapper = true;
    j->repository = run->repository;
    j->export_path = run->bmi_output;
    VEC_EACH (file, run->imports)
        VEC_PUSH(a, &j->imports, *file);
    VEC_EACH (file, run->header_units)
        VEC_PUSH(a, &j->imports, *file);
    if (run->translate)
        j->translated = run->header_units;
}

static void add_unit(arena *a, const invocation *run, job *j)
{
    const command *c = run->command;
    if (run->modules)
        add_mapper(a, run, j);
    if (!run->preprocess) {
        /* Without -fpch-deps, the depfile omits all that a precompiled header stands for. */
        shell_split(a, S("-fpch-deps -c"), &j->args);
        if (c->product == PRODUCT_BMI && !language_is_header_unit(c->language))
            strs_push(a, &j->args, S("-fmodule-only"));
    }
    if (run->output.len) {
        strs_push(a, &j->args, S("-o"));
        strs_push(a, &j->args, run->output);
    }
    shell_split(a, str_of(language_options(run)), &j->args);
    bool by_name = c->language == LANGUAGE_SYSTEM_HEADER_UNIT && !run->preprocess;
    strs_push(a, &j->args, by_name ? c->header_name : c->source);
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

/* Hand-written Makefiles order their compiles by these rules. */
static void add_depfile_rules(arena *a, const toolchain *t, const invocation *run, buf *out)
{
    const depfile_request *asked = &run->command->depfile;
    if (asked->no_module_rules)
        return;
    const char *suffix = t->major >= 15 ? ".c++-module" : ".c++m";
    strs needed = {0};
    VEC_EACH (file, run->imports)
        strs_push(a, &needed, str_concat(a, file->name, str_of(suffix)));
    VEC_EACH (file, run->header_units)
        strs_push(a, &needed, str_concat(a, file->name, str_of(suffix)));
    str targets = strs_join(a, asked->targets, S(" "));
    str names = strs_join(a, needed, S(" "));
    str bmi = depfile_escape(a, run->bmi_output);
    if (needed.len)
        buf_format(out, "%.*s %.*s: %.*s\n", SA(targets), SA(bmi), SA(names));
    if (bmi.len) {
        str name = run->unit->name;
        buf_format(out, "%.*s%s: %.*s\n.PHONY: %.*s%s\n", SA(name), suffix, SA(bmi), SA(name),
                   suffix);
        if (!strs_has(asked->targets, bmi))
            buf_format(out, "%.*s:| %.*s\n", SA(bmi), SA(asked->targets.at[0]));
    }
    if (needed.len)
        buf_format(out, "CXX_IMPORTS += %.*s\n", SA(names));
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

static const char *const libraries[] = {NULL};
static const char *const strangers[] = {
    "-fcolor-diagnostics", "-fno-color-diagnostics",  "-Xclang",      "-fmodule-file=",
    "-fmodule-output",     "-fprebuilt-module-path=", "--precompile", NULL};

const family family_gcc = {
    .name = "GCC",
    .bmi_suffix = ".gcm",
    .oldest = 12,
    .needs_modules_flag = true,
    .mapper_names_bmis = true,
    .bmis_note_throwing = true,
    .modules_macro = "-D__cpp_modules=201810L",
    .assembler = "as",
    .libraries = libraries,
    .strangers = strangers,
    .add_unit = add_unit,
    .find_unknown = find_unknown,
    .add_depfile_rules = add_depfile_rules,
    .read_imports = read_imports,
    .editor_flags = editor_flags,
};
