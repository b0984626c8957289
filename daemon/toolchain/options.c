#include "daemon/toolchain/options.h"

typedef enum option_form {
    ALONE,    /* just the name */
    JOINED,   /* any word that starts with the name */
    SEPARATE, /* the name, then a word */
    EITHER,   /* joined or separate */
    LONG,     /* the name, then "=" and the value or else a word */
} option_form;

typedef struct option_row {
    const char *name;
    option_form form;
    option_role role;
} option_row;

/* The first row that fits counts, so a longer name stands above its prefix. */
static const option_row table[] = {
    {"-D", EITHER, ROLE_MACRO},
    {"-U", EITHER, ROLE_MACRO},
    {"-I", EITHER, ROLE_USER_DIR},
    {"-iquote", EITHER, ROLE_USER_DIR},
    {"-isystem-after", EITHER, ROLE_SYSTEM_DIR},
    {"-isystem", EITHER, ROLE_SYSTEM_DIR},
    {"-idirafter", EITHER, ROLE_SYSTEM_DIR},
    {"-isysroot", EITHER, ROLE_SYSTEM_DIR},
    {"-cxx-isystem", EITHER, ROLE_SYSTEM_DIR},
    {"-stdlib++-isystem", EITHER, ROLE_SYSTEM_DIR},
    {"--sysroot", LONG, ROLE_SYSTEM_DIR},
    {"-B", EITHER, ROLE_SYSTEM_DIR},
    {"-include-pch", SEPARATE, ROLE_INPUT_FILE},
    {"-include", EITHER, ROLE_FORCED_INCLUDE},
    {"-imacros", EITHER, ROLE_FORCED_INCLUDE},

    {"-object", JOINED, ROLE_FOREIGN},
    {"-o", EITHER, ROLE_OUTPUT},
    {"-x", EITHER, ROLE_LANGUAGE},
    {"-c", ALONE, ROLE_STOP},
    {"-S", ALONE, ROLE_STOP},
    {"-fsyntax-only", ALONE, ROLE_STOP},
    {"--precompile", ALONE, ROLE_STOP},
    {"--precompile-reduced-bmi", ALONE, ROLE_STOP},
    {"-fmodule-only", ALONE, ROLE_STOP},

    {"-MD", ALONE, ROLE_DEPFILE},
    {"-MMD", ALONE, ROLE_DEPFILE},
    {"-MP", ALONE, ROLE_DEPFILE},
    {"-MF", EITHER, ROLE_DEPFILE},
    {"-MT", EITHER, ROLE_DEPFILE},
    {"-MQ", EITHER, ROLE_DEPFILE},
    {"-Wp,-MD,", JOINED, ROLE_DEPFILE},
    {"-Wp,-MMD,", JOINED, ROLE_DEPFILE},
    {"-Mno-modules", ALONE, ROLE_DEPFILE},
    {"-Mmodules", ALONE, ROLE_DEPFILE},
    {"-fdeps-format=", JOINED, ROLE_SCAN_RECORD},
    {"-fdeps-target=", JOINED, ROLE_SCAN_RECORD},
    {"-MJ", EITHER, ROLE_SIDE_EFFECT},

    {"-fmodules-ts", ALONE, ROLE_MODULES},
    {"-fmodule-mapper=", JOINED, ROLE_MODULES},
    {"-fmodule-file=", JOINED, ROLE_MODULES},
    {"-fmodule-output=", JOINED, ROLE_MODULES},
    {"-fmodule-output", ALONE, ROLE_MODULES},
    {"-fprebuilt-module-path=", JOINED, ROLE_MODULES},

    {"-E", ALONE, ROLE_FOREIGN},
    {"-M", JOINED, ROLE_FOREIGN},
    {"-v", ALONE, ROLE_FOREIGN},
    {"-###", ALONE, ROLE_FOREIGN},
    {"--", ALONE, ROLE_FOREIGN},
    {"--version", ALONE, ROLE_FOREIGN},
    {"--help", JOINED, ROLE_FOREIGN},
    {"--analyze", ALONE, ROLE_FOREIGN},
    {"--compile-std-module", ALONE, ROLE_FOREIGN},
    {"--precompile-", JOINED, ROLE_FOREIGN},
    {"-fmodules-driver", ALONE, ROLE_FOREIGN},
    {"-print-", JOINED, ROLE_FOREIGN},
    {"--print-", JOINED, ROLE_FOREIGN},
    {"-dump", JOINED, ROLE_FOREIGN},
    {"-emit-ast", ALONE, ROLE_FOREIGN},
    {"-fdeps-file=", JOINED, ROLE_FOREIGN},
    {"-fmodule-header", JOINED, ROLE_FOREIGN},
    {"--module-", JOINED, ROLE_FOREIGN},
    {"-fpreprocessed", ALONE, ROLE_FOREIGN},
    {"-working-directory", JOINED, ROLE_FOREIGN},

    {"-fdiagnostics-color", JOINED, ROLE_COLOUR},
    {"-fno-diagnostics-color", ALONE, ROLE_COLOUR},
    {"-fcolor-diagnostics", ALONE, ROLE_COLOUR},
    {"-fno-color-diagnostics", ALONE, ROLE_COLOUR},

    {"-Wl,", JOINED, ROLE_LINK_ONLY},
    {"-Xlinker", SEPARATE, ROLE_LINK_ONLY},
    {"-L", EITHER, ROLE_LINK_ONLY},
    {"-l", EITHER, ROLE_LINK_ONLY},
    {"-Tbss", SEPARATE, ROLE_LINK_ONLY},
    {"-Tdata", SEPARATE, ROLE_LINK_ONLY},
    {"-Ttext", SEPARATE, ROLE_LINK_ONLY},
    {"-T", EITHER, ROLE_LINK_ONLY},
    {"-z", SEPARATE, ROLE_LINK_ONLY},
    {"-u", SEPARATE, ROLE_LINK_ONLY},
    {"-e", SEPARATE, ROLE_LINK_ONLY},

    {"-fsearch-include-path", JOINED, ROLE_OTHER},
    {"-Wp,-D", JOINED, ROLE_OTHER},
    {"-Wp,-U", JOINED, ROLE_OTHER},
    {"-Wp,", JOINED, ROLE_SIDE_EFFECT},
    {"-Wa,-a", JOINED, ROLE_SIDE_EFFECT},
    {"-Wa,--MD", JOINED, ROLE_SIDE_EFFECT},
    {"-Wa,@", JOINED, ROLE_SIDE_EFFECT},
    {"-Wa,", JOINED, ROLE_CODEGEN},
    {"-W", JOINED, ROLE_WARNING},
    {"-w", ALONE, ROLE_WARNING},
    {"-pedantic", JOINED, ROLE_WARNING},
    {"-Qunused-arguments", ALONE, ROLE_WARNING},
    {"-ferror-limit=", JOINED, ROLE_WARNING},
    {"-fmax-errors=", JOINED, ROLE_WARNING},
    {"-fmessage-length=", JOINED, ROLE_WARNING},
    {"-ObjC", JOINED, ROLE_FOREIGN},
    {"-O", JOINED, ROLE_OPTIMIZE},

    {"-gsplit-dwarf", JOINED, ROLE_SPLIT_DWARF},
    {"-gcc-toolchain", SEPARATE, ROLE_SYSTEM_DIR},
    {"-gen-cdb-fragment-path", SEPARATE, ROLE_SIDE_EFFECT},
    {"-gen-", JOINED, ROLE_SIDE_EFFECT},
    {"-g", JOINED, ROLE_DEBUG},
    {"--coverage", ALONE, ROLE_COVERAGE},
    {"-coverage", ALONE, ROLE_COVERAGE},
    {"-ftest-coverage", ALONE, ROLE_COVERAGE},
    {"-fprofile-arcs", ALONE, ROLE_COVERAGE},
    {"-fcondition-coverage", ALONE, ROLE_COVERAGE},
    {"-fpath-coverage", ALONE, ROLE_COVERAGE},
    {"-fprofile-generate", JOINED, ROLE_COVERAGE},
    {"-fprofile-instr-generate", JOINED, ROLE_COVERAGE},
    {"-fcoverage-mapping", ALONE, ROLE_COVERAGE},
    {"-fsanitize=", JOINED, ROLE_POSITIONS},
    {"-fsanitize-coverage=", JOINED, ROLE_POSITIONS},
    {"-fcontracts", ALONE, ROLE_POSITIONS},
    {"-fopenmp", JOINED, ROLE_POSITIONS},
    {"-Rpass", JOINED, ROLE_POSITIONS},
    {"-ffile-prefix-map=", JOINED, ROLE_PREFIX_MAP},
    {"-fdebug-prefix-map=", JOINED, ROLE_PREFIX_MAP},
    {"-fmacro-prefix-map=", JOINED, ROLE_PREFIX_MAP},

    {"-fPIC", ALONE, ROLE_CODEGEN},
    {"-fpic", ALONE, ROLE_CODEGEN},
    {"-fPIE", ALONE, ROLE_CODEGEN},
    {"-fpie", ALONE, ROLE_CODEGEN},
    {"-flto", JOINED, ROLE_CODEGEN},
    {"-ffunction-sections", ALONE, ROLE_CODEGEN},
    {"-fdata-sections", ALONE, ROLE_CODEGEN},
    {"-fomit-frame-pointer", ALONE, ROLE_CODEGEN},
    {"-fno-omit-frame-pointer", ALONE, ROLE_CODEGEN},
    {"-fstack-protector", JOINED, ROLE_CODEGEN},
    {"-pipe", ALONE, ROLE_CODEGEN},

    {"-fprofile-instr-use=", JOINED, ROLE_INPUT_FILE},
    {"-fprofile-sample-use=", JOINED, ROLE_INPUT_FILE},
    {"-fprofile-remapping-file=", JOINED, ROLE_INPUT_FILE},
    {"-fprofile-list=", JOINED, ROLE_INPUT_FILE},
    {"-fmemory-profile-use=", JOINED, ROLE_INPUT_FILE},
    {"-fsanitize-coverage-allowlist=", JOINED, ROLE_INPUT_FILE},
    {"-fsanitize-coverage-ignorelist=", JOINED, ROLE_INPUT_FILE},
    {"-fbasic-block-sections=list=", JOINED, ROLE_INPUT_FILE},
    {"-frandomize-layout-seed-file=", JOINED, ROLE_INPUT_FILE},
    {"--warning-suppression-mappings=", JOINED, ROLE_INPUT_FILE},
    {"-specs=", JOINED, ROLE_INPUT_FILE},
    {"--specs=", JOINED, ROLE_INPUT_FILE},
    {"-specs", SEPARATE, ROLE_INPUT_FILE},

    {"-save-temps", JOINED, ROLE_SIDE_EFFECT},
    {"--save-temps", JOINED, ROLE_SIDE_EFFECT},
    {"-save-stats", JOINED, ROLE_SIDE_EFFECT},
    {"--save-stats", JOINED, ROLE_SIDE_EFFECT},
    {"-fdump-", JOINED, ROLE_SIDE_EFFECT},
    {"-da", ALONE, ROLE_SIDE_EFFECT},
    {"-fstack-usage", ALONE, ROLE_SIDE_EFFECT},
    {"-fcallgraph-info", JOINED, ROLE_SIDE_EFFECT},
    {"-ftime-", JOINED, ROLE_SIDE_EFFECT},
    {"-time", JOINED, ROLE_SIDE_EFFECT},
    {"-fmem-report", JOINED, ROLE_SIDE_EFFECT},
    {"-fproc-stat-report", JOINED, ROLE_SIDE_EFFECT},
    {"-fopt-info", JOINED, ROLE_SIDE_EFFECT},
    {"-fsave-optimization-record", JOINED, ROLE_SIDE_EFFECT},
    {"-foptimization-record-", JOINED, ROLE_SIDE_EFFECT},
    {"-fthin-link-bitcode=", JOINED, ROLE_SIDE_EFFECT},
    {"-fthinlto-index=", JOINED, ROLE_SIDE_EFFECT},
    {"-fdiagnostics-format=json-file", ALONE, ROLE_SIDE_EFFECT},
    {"-fdiagnostics-format=sarif-file", ALONE, ROLE_SIDE_EFFECT},
    {"-fdiagnostics-add-output=", JOINED, ROLE_SIDE_EFFECT},
    {"-fdiagnostics-set-output=", JOINED, ROLE_SIDE_EFFECT},
    {"--serialize-diagnostics", SEPARATE, ROLE_SIDE_EFFECT},
    {"-aux-info", SEPARATE, ROLE_SIDE_EFFECT},
    {"-fprofile-note=", JOINED, ROLE_SIDE_EFFECT},
    {"-fprofile-use", JOINED, ROLE_SIDE_EFFECT},
    {"-fprofile-instr-use", ALONE, ROLE_SIDE_EFFECT},
    {"-fauto-profile", JOINED, ROLE_SIDE_EFFECT},
    {"-fbranch-probabilities", ALONE, ROLE_SIDE_EFFECT},
    {"-fplugin", JOINED, ROLE_SIDE_EFFECT},
    {"-fpass-plugin=", JOINED, ROLE_SIDE_EFFECT},
    {"-fimplicit-module-maps", ALONE, ROLE_SIDE_EFFECT},
    {"-fembed-bitcode", JOINED, ROLE_SIDE_EFFECT},
    {"-fmodule-map-file=", JOINED, ROLE_SIDE_EFFECT},
    {"-frecord-gcc-switches", ALONE, ROLE_SIDE_EFFECT},
    {"-frecord-command-line", ALONE, ROLE_SIDE_EFFECT},
    {"-H", ALONE, ROLE_SIDE_EFFECT},
    {"-ivfsoverlay", EITHER, ROLE_SIDE_EFFECT},
    {"-vfsoverlay", EITHER, ROLE_SIDE_EFFECT},
    {"--vfsoverlay", EITHER, ROLE_SIDE_EFFECT},
    {"-wrapper", SEPARATE, ROLE_SIDE_EFFECT},
    {"-Xassembler", SEPARATE, ROLE_SIDE_EFFECT},
    {"-Xpreprocessor", SEPARATE, ROLE_SIDE_EFFECT},
    {"-Xclang", SEPARATE, ROLE_SIDE_EFFECT},
    {"-Xclang=", JOINED, ROLE_SIDE_EFFECT},

    {"-target", SEPARATE, ROLE_OTHER},
    {"-arch", SEPARATE, ROLE_OTHER},
    {"-mllvm", SEPARATE, ROLE_OTHER},
    {"-resource-dir", SEPARATE, ROLE_OTHER},
    {"-iprefix", EITHER, ROLE_OTHER},
    {"-iwithprefixbefore", EITHER, ROLE_OTHER},
    {"-iwithprefix", EITHER, ROLE_OTHER},
    {"--param", LONG, ROLE_OTHER},
    {"--config", LONG, ROLE_OTHER},
};

/* Other names for rows of the table. */
static const struct {
    option_row row;
    const char *usual;
} spellings[] = {
    {{"--define-macro", LONG, ROLE_MACRO}, "-D"},
    {{"--undefine-macro", LONG, ROLE_MACRO}, "-U"},
    {{"--include-directory", LONG, ROLE_USER_DIR}, "-I"},
    {{"--include-directory-after", LONG, ROLE_SYSTEM_DIR}, "-idirafter"},
    {{"--prefix", LONG, ROLE_SYSTEM_DIR}, "-B"},
    {{"--include", LONG, ROLE_FORCED_INCLUDE}, "-include"},
    {{"--imacros", LONG, ROLE_FORCED_INCLUDE}, "-imacros"},
    {{"--output", LONG, ROLE_OUTPUT}, "-o"},
    {{"--language", LONG, ROLE_LANGUAGE}, "-x"},
    {{"--compile", ALONE, ROLE_STOP}, "-c"},
    {{"--assemble", ALONE, ROLE_STOP}, "-S"},
    {{"--write-dependencies", ALONE, ROLE_DEPFILE}, "-MD"},
    {{"--write-user-dependencies", ALONE, ROLE_DEPFILE}, "-MMD"},
    {{"--preprocess", ALONE, ROLE_FOREIGN}, "-E"},
    {{"--dependencies", ALONE, ROLE_FOREIGN}, "-M"},
    {{"--user-dependencies", ALONE, ROLE_FOREIGN}, "-M"},
    {{"--verbose", ALONE, ROLE_FOREIGN}, "-v"},
    {{"--debug", ALONE, ROLE_DEBUG}, "-g"},
    {{"--warn-", JOINED, ROLE_WARNING}, "-W"},
    {{"--machine-", JOINED, ROLE_OTHER}, "-m"},
    {{"--machine", LONG, ROLE_OTHER}, "-m"},
    {{"--std", LONG, ROLE_OTHER}, "-std="},
    {{"--stdlib", LONG, ROLE_OTHER}, "-stdlib="},
};

/* The options that have no row, and are known to change only what a compile makes and says. A name
 * that ends in "*" stands for all that start so. tests/compare checks that against each compiler.
 */
static const char *const harmless[] = {
    "-f*",
    "-m*",
    "-R*",
    "-std=*",
    "-stdlib=*",
    "-ansi",
    "-pthread",
    "-trigraphs",
    "-undef",
    "-nostd*",
    "-nobuiltininc",
    "-no-canonical-prefixes",
    "-emit-llvm",
    "-p",
    "-pg",
    "-P",
    "-Qn",
    "-Qy",
    "--pedantic",
    "--pedantic-errors",
    "--target=*",
    "--driver-mode=g*",
    "--gcc-*",
    "--no-default-config",
    "--config-*",
    "--embed-dir=*",
    "--system-header-prefix=*",
    "--no-system-header-prefix=*",
    "--start-no-unused-arguments",
    "--end-no-unused-arguments",
    /* These concern the link, but may choose the compile's defaults too. */
    "-static*",
    "-shared*",
    "-pie",
    "-no-pie",
    "-rdynamic",
    "-r",
    "-s",
    "-nostartfiles",
    "-nodefaultlibs",
    "-rtlib=*",
    "--rtlib=*",
    "-unwindlib=*",
    "--unwindlib=*",
    "--ld-path=*",
};

/* Options behind -Xclang that we know. Those with a value take it behind a second -Xclang. */
static const option_row front_end_table[] = {
    {"-include-pch", SEPARATE, ROLE_INPUT_FILE},
    {"-include", SEPARATE, ROLE_FORCED_INCLUDE},
    {"-fmodules-embed-all-files", ALONE, ROLE_OTHER},
    {"-fmodules-local-submodule-visibility", ALONE, ROLE_OTHER},
    {"-fskip-odr-check-in-gmf", ALONE, ROLE_OTHER},
    {"-fno-skip-odr-check-in-gmf", ALONE, ROLE_OTHER},
    {"-fno-pch-timestamp", ALONE, ROLE_OTHER},
    {"-fno-validate-pch", ALONE, ROLE_OTHER},
    {"-fcolor-diagnostics", ALONE, ROLE_COLOUR},
    {"-emit-reduced-module-interface", ALONE, ROLE_STOP},
};

static void refine_front_end_option(strs args, size_t *at, option *o)
{
    for (size_t i = 0; i < COUNT_OF(front_end_table); i++) {
        const option_row *row = &front_end_table[i];
        if (!str_is(o->value, row->name))
            continue;
        if (row->form == SEPARATE) {
            if (*at + 1 >= args.len || !str_is(args.at[*at], "-Xclang"))
                return;
            o->name = o->value;
            o->value = args.at[*at + 1];
            o->words.len += 2;
            *at += 2;
        }
        o->role = row->role;
        return;
    }
}

static bool fits(const option_row *row, str word)
{
    if (row->name[1] != word.ptr[1] || !str_skip(&word, str_of(row->name)))
        return false;
    return !word.len || row->form == JOINED || row->form == EITHER ||
           (row->form == LONG && word.ptr[0] == '=');
}

static const option_row *find_row(str word, str *name)
{
    for (size_t i = 0; str_starts(word, S("--")) && i < COUNT_OF(spellings); i++) {
        if (fits(&spellings[i].row, word)) {
            *name = str_of(spellings[i].usual);
            return &spellings[i].row;
        }
    }
    for (size_t i = 0; word.len > 1 && i < COUNT_OF(table); i++) {
        if (fits(&table[i], word)) {
            *name = str_of(table[i].name);
            return &table[i];
        }
    }
    /* GCC takes --NAME for -fNAME. */
    for (size_t i = 0; str_starts(word, S("--")) && i < COUNT_OF(table); i++) {
        str row = str_of(table[i].name);
        if (table[i].role == ROLE_SIDE_EFFECT && str_skip(&row, S("-f")) &&
            str_starts(str_tail(word, 2), row))
            return &table[i];
    }
    return NULL;
}

bool option_matches(str word, const char *pattern)
{
    str start = str_of(pattern);
    return str_ends(start, S("*")) ? str_starts(word, str_head(start, start.len - 1))
                                   : str_eq(word, start);
}

bool option_read(strs args, size_t *at, option *o)
{
    str word = args.at[*at];
    *o = (option){.role = ROLE_UNKNOWN, .name = word, .words = {&args.at[*at], 1, 0}};
    ++*at;
    const option_row *row = find_row(word, &o->name);
    for (size_t i = 0; !row && o->role == ROLE_UNKNOWN && i < COUNT_OF(harmless); i++) {
        if (option_matches(word, harmless[i]))
            o->role = ROLE_OTHER;
    }
    if (!row)
        return true;
    o->role = row->role;
    o->value = str_tail(word, strlen(row->name));
    if (row->form >= SEPARATE && !o->value.len) {
        if (*at == args.len)
            return false;
        o->value = args.at[(*at)++];
        o->words.len++;
    } else if (row->form == LONG) {
        o->value = str_tail(o->value, 1);
    }
    /* After a comma, -Wp and -Wa pass on another option, which may be anything. */
    if (str_starts(word, S("--warn-")) && str_has(word, S(",")))
        o->role = ROLE_UNKNOWN;
    if ((str_starts(word, S("-Wp,")) || str_starts(word, S("-Wa,"))) && o->role != ROLE_DEPFILE &&
        str_has(o->value, S(",")))
        o->role = ROLE_SIDE_EFFECT;
    if (str_is(o->name, "-Wa,") && !str_starts(o->value, S("-")))
        o->role = ROLE_SIDE_EFFECT;
    if (str_is(o->name, "-Xclang"))
        refine_front_end_option(args, at, o);
    return true;
}
