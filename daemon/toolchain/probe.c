/* One run of the preprocessor on an empty file tells all that we need to know of a compiler. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/toolchain/toolchain.h"

#define REHEARSED "a compile has: "

static const char *const variables[] = {
    "CPATH",           "C_INCLUDE_PATH",          "CPLUS_INCLUDE_PATH",   "COMPILER_PATH",
    "GCC_EXEC_PREFIX", "GCC_COMPARE_DEBUG",       "CCC_OVERRIDE_OPTIONS", "SOURCE_DATE_EPOCH",
    "SDKROOT",         "CLANG_NO_DEFAULT_CONFIG",
};

strs toolchain_environment(arena *a, strs env)
{
    strs found = {0};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        str value = env_get(env, variables[i]);
        if (value.ptr)
            strs_push(a, &found, str_format(a, "%s=%.*s", variables[i], SA(value)));
    }
    return found;
}

static bool is_probed(const option *flag)
{
    const uint32_t unseen = ROLE_BIT(ROLE_MACRO) | ROLE_BIT(ROLE_FORCED_INCLUDE) |
                            ROLE_BIT(ROLE_WARNING) | ROLE_BIT(ROLE_PREFIX_MAP) |
                            ROLE_BIT(ROLE_SPLIT_DWARF) | ROLE_BIT(ROLE_COVERAGE) |
                            ROLE_BIT(ROLE_SCAN_RECORD) | ROLE_BIT(ROLE_SIDE_EFFECT);
    bool deprecation = str_is(flag->value, "no-deprecated"); /* it defines a macro */
    return (!(unseen & ROLE_BIT(flag->role)) || deprecation) && !str_is(flag->name, "-include-pch");
}

static job job_on_nothing(arena *a, const setup *s, str words, bool cxx)
{
    job j = {.cwd = s->cwd, .env = strs_copy(a, s->variables)};
    strs_append(a, &j.args, s->driver);
    shell_split(a, words, &j.args);
    shell_split(a, cxx ? S("-x c++ /dev/null") : S("-x c /dev/null"), &j.args);
    /* They come last, so that one that lacks its value fails, and takes no word of ours for it. */
    VEC_EACH (flag, s->flags) {
        if (is_probed(flag))
            strs_append(a, &j.args, flag->words);
    }
    shell_split(a, S("LC_ALL=C " NO_OTHER_CACHE), &j.env);
    return j;
}

job toolchain_probe_job(arena *a, const setup *s, bool cxx)
{
    return job_on_nothing(a, s, S("-w -E -dM -v"), cxx);
}

/* With -pipe, no temporary file is named. */
job toolchain_rehearsal_job(arena *a, const setup *s, bool cxx)
{
    return job_on_nothing(a, s, S("-w -### -pipe -c -o /dev/null"), cxx);
}

str toolchain_add_rehearsal(arena *a, str err, str rehearsal)
{
    buf text = {0};
    buf_add(&text, err);
    for (str line; str_next(&rehearsal, '\n', &line);) {
        strs words = {0};
        if (str_starts(line, S(" ")))
            shell_split(a, line, &words);
        VEC_EACH (word, words) {
            if (!str_has(*word, S("-compilation-dir=")))
                buf_format(&text, REHEARSED "%.*s\n", SA(*word));
        }
    }
    return buf_finish(&text, a);
}

static bool names_no_relative_path(const option *flag)
{
    static const char *const starts[] = {"-std=",   "-stdlib=",      "-O",     "-g", "-pthread",
                                         "-march=", "-fvisibility=", "-mtune="};
    if (flag->role == ROLE_USER_DIR || flag->role == ROLE_SYSTEM_DIR)
        return path_is_absolute(flag->value) && !str_starts(flag->value, S("/proc/"));
    str word = flag->words.at[0];
    bool known = (str_starts(word, S("-f")) || str_starts(word, S("-m"))) &&
                 !str_has(word, S("=")) && !str_has(word, S("profile"));
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        known |= str_starts(word, str_of(starts[i]));
    return known && flag->words.len == 1 && !str_starts(word, S("-gcc"));
}

bool toolchain_probe_is_placeless(arena *a, const setup *s, str program, strs env)
{
    /* A version manager's shim picks a compiler by the working directory. */
    str name = path_base(program);
    bool sure = s->driver.len == 1 && !toolchain_environment(a, env).len &&
                (str_has(name, S("clang")) || str_has(name, S("g++")) || str_has(name, S("gcc")));
    str dirs = env_get(env, "PATH");
    sure &= !str_ends(dirs, S(":"));
    for (str dir; str_next(&dirs, ':', &dir);)
        sure &= path_is_absolute(dir);
    VEC_EACH (flag, s->flags)
        sure &= !is_probed(flag) || names_no_relative_path(flag);
    return sure;
}

job toolchain_libraries_job(arena *a, str cwd, str program)
{
    job j = {.cwd = cwd};
    strs_push(a, &j.args, program);
    /* A static program has no loader, and does run. */
    strs_push(a, &j.args, S("--version"));
    strs_push(a, &j.env, S("LD_TRACE_LOADED_OBJECTS=1"));
    return j;
}

/* A line reads "NAME => PATH (ADDRESS)". */
strs toolchain_libraries(arena *a, const toolchain *t, str out)
{
    strs paths = {0};
    for (str line; str_next(&out, '\n', &line);) {
        size_t arrow = str_find(line, S(" => /"));
        size_t address = str_find_last(line, ' ');
        for (const char *const *name = t->family->libraries; *name && arrow != STR_NONE; name++) {
            if (str_starts(str_trim(line), str_of(*name)))
                strs_push(a, &paths, str_tail(str_head(line, address), arrow + S(" => ").len));
        }
    }
    return paths;
}

bool toolchain_targets_host(const setup *s, strs env)
{
    bool host = str_has(env_get(env, "CCC_OVERRIDE_OPTIONS"), S("native"));
    VEC_EACH (flag, s->flags)
        host |= flag->role != ROLE_MACRO && str_has(flag->words.at[0], S("=native"));
    return host;
}

bool toolchain_is_redirected(const setup *s, strs env)
{
    bool redirected = env_get(env, "COMPILER_PATH").len || env_get(env, "GCC_EXEC_PREFIX").len;
    VEC_EACH (flag, s->flags)
        redirected |= str_is(flag->name, "-B") || str_starts(flag->name, S("--config"));
    return redirected;
}

bool toolchain_config_is_open(str text)
{
    return str_has(text, S("@")) || str_has(text, S("--config")) || str_has(text, S("native")) ||
           str_has(text, S("%include")) || str_has(text, S("%:"));
}

static uint64_t macro_number(str predefined, str definition)
{
    size_t at = str_find(predefined, definition);
    if (at == STR_NONE)
        return 0;
    str digits = str_tail(predefined, at + definition.len);
    size_t len = 0;
    while (len < digits.len && digits.ptr[len] >= '0' && digits.ptr[len] <= '9')
        len++;
    uint64_t value;
    return str_to_u64(str_head(digits, len), &value) ? value : 0;
}

static void read_front_end(arena *a, str line, toolchain *t)
{
    strs words = {0};
    shell_split(a, line, &words);
    VEC_EACH (word, words) {
        if (str_has(*word, S("-compilation-dir=")))
            continue;
        strs_push(a, &t->front_end, *word);
        if (str_is(*word, "-g0"))
            t->debug_info = false;
        else if (str_starts(*word, S("-debug-info-kind=")) ||
                 (str_starts(*word, S("-g")) && !str_starts(*word, S("-gno-"))))
            t->debug_info = true;
    }
}

static void read_report(arena *a, str report, toolchain *t)
{
    strs *list = NULL;
    for (str line; str_next(&report, '\n', &line);) {
        if (str_starts(line, S("#include \"...\""))) {
            list = &t->quote_dirs;
        } else if (str_starts(line, S("#include <...>"))) {
            list = &t->angle_dirs;
        } else if (str_skip(&line, S("ignoring nonexistent directory \""))) {
            strs_push(a, &t->absent_dirs, str_head(line, line.len - 1));
        } else if (str_skip(&line, S("ignoring duplicate directory \""))) {
            strs_push(a, &t->duplicate_dirs, str_head(line, line.len - 1));
        } else if (str_skip(&line, S(REHEARSED)) || str_starts(line, S("COLLECT_GCC_OPTIONS=")) ||
                   str_starts(line, S("COLLECT_AS_OPTIONS="))) {
            strs_push(a, &t->driver_options, line);
        } else if (str_skip(&line, S("Configuration file: ")) ||
                   str_skip(&line, S("Reading specs from "))) {
            strs_push(a, &t->config_files, line);
        } else if (str_skip(&line, S("COMPILER_PATH="))) {
            for (str dir; str_next(&line, ':', &dir);)
                strs_push(a, &t->program_dirs, dir);
        } else if (str_skip(&line, S("Selected GCC installation: "))) {
            strs_push(a, &t->installation_dirs, path_dir(line));
        } else if (!str_skip(&line, S(" "))) {
            list = NULL;
        } else if (list) {
            strs_push(a, list, line);
            t->libcxx |= str_ends(line, S("/c++/v1"));
        } else if (!t->front_end.len && str_has(line, S(" -E "))) {
            read_front_end(a, line, t);
        }
    }
}

bool toolchain_parse(arena *a, str out, str err, toolchain *t)
{
    *t = (toolchain){.predefined = out, .standard = macro_number(out, S("#define __cplusplus "))};
    uint64_t clang = macro_number(out, S("#define __clang_major__ "));
    t->family = clang ? &family_clang : &family_gcc;
    t->major = (unsigned)(clang ? clang : macro_number(out, S("#define __GNUC__ ")));
    read_report(a, err, t);
    t->side_effect = toolchain_front_end_has_side_effect(t);
    return t->major && t->front_end.len &&
           (clang || str_starts(path_base(t->front_end.at[0]), S("cc1")));
}

bool toolchain_check_version(const toolchain *t, const setup *s, error *err)
{
    return t->major >= t->family->oldest ||
           fail(err, "%.*s is %s %u, but modules need GCC %u or Clang %u or later; set CXX",
                SA(s->driver.at[0]), t->family->name, t->major, family_gcc.oldest,
                family_clang.oldest);
}

digest toolchain_dialect(const toolchain *t)
{
    /* These show every option that compilers compare when they load a BMI. */
    static const char *const macros[] = {"__cpp_",          "__cplusplus",        "__VERSION__",
                                         "__STRICT_ANSI__", "__SIZEOF_POINTER__", "_OPENMP"};
    hasher h = hasher_start("dialect");
    hasher_add_u64(&h, t->libcxx);
    str rest = t->predefined;
    for (str line; str_next(&rest, '\n', &line);) {
        str_skip(&line, S("#define "));
        /* Our jobs turn modules on, and GCC mixes its dialect's BMIs with the standard's. */
        if (str_starts(line, S("__cpp_modules ")) ||
            (t->family == &family_gcc && str_starts(line, S("__STRICT_ANSI__"))))
            continue;
        for (size_t i = 0; i < COUNT_OF(macros); i++) {
            if (str_starts(line, str_of(macros[i])))
                hasher_add(&h, line);
        }
    }
    return hasher_finish(&h);
}
