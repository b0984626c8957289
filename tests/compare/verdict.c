#include "tests/compare/verdict.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "tests/compare/trial.h"

#include <ctype.h>
#include <stdlib.h>

static const char *const tree[][2] = {
    {"a.cppm", "module;\n#include \"own.h\"\n#include <system.h>\n#include \"system/beside.h\"\n"
               "export module a;\n#ifdef IMPORTS\nimport b;\n#endif\n#warning heed\n"
               "export inline int twice(int n) { return n * OWN; }\n"
               "export int sum(int n) { return n > 0 && n < LIMIT ? n + sum(n - 1) : ZERO; }\n"},
    {"b.cppm", "export module b;\nexport int other();\n"},
    {"user.cpp", "import a;\nint use(int n) { return twice(sum(n)); }\n"},
    {"own.h", "#define OWN 2\n"},
    {"system/system.h", "#include <a-header-with-a-name-long-enough-to-break-a-line.h>\n"},
    {"system/a-header-with-a-name-long-enough-to-break-a-line.h", "#define LIMIT 9\n"},
    {"system/beside.h", "#define ZERO 0\n"},
    {"modules.map", "a out/a.bmi\nb b.bmi\n"},
    {"out/kept.txt", "\n"},
    {"given.txt", "\n"},
};

typedef struct form {
    const char *flags;     /* for every compile */
    const char *provider;  /* of the import, made plainly beforehand; or NULL */
    const char *compile;   /* the command under test */
    const char *bmi;       /* that it may write */
    const char *reads_bmi; /* the flags with which an importer finds that */
} form;

#define MAPPED "-fmodules-ts -fmodule-mapper=modules.map"
#define NAMED "-fmodule-file=a=out/a.pcm -fmodule-file=b=b.bmi"
static const form forms[2][FORM_COUNT] = {
    {{MAPPED, NULL, "-MD -MP -o out/a.o", "out/a.bmi", ""},
     {"-fmodules-ts", NULL, "-MMD -Mno-modules", "gcm.cache/a.gcm", ""},
     {MAPPED, "", "-DIMPORTS -MMD -MT 'x y' -MF out/d -o out/a.o", "out/a.bmi", ""}},
    {{"", NULL, "-MD -MP -fmodule-output=out/a.pcm -o out/a.o", "out/a.pcm", NAMED},
     {"", NULL, "-MMD", "a.pcm", "-fmodule-file=a=a.pcm"},
     {"", "-fmodule-output=b.bmi",
      "-DIMPORTS -MMD -MT 'x y' -MF out/d -fmodule-file=b=b.bmi -fmodule-output=out/a.pcm -o "
      "out/a.o",
      "out/a.pcm", NAMED}},
};

typedef struct comparison {
    subject *subject;
    arena *arena;
    const form *form;
    strs options;
    map start; /* the tree's files before the command */
    strs command;
    trial plain, again;
    verdict verdict;
} comparison;

/* The options come last, so that one that lacks its value takes no other word for it. */
static strs command_for(const comparison *c, const char *words, const char *source)
{
    arena *a = c->arena;
    strs command = {0};
    strs_push(a, &command, c->subject->compiler);
    shell_split(a,
                str_format(a, "-std=c++20 -isystem system %s %s -c %s %s", c->form->flags, words,
                           c->subject->clang ? "" : "-x c++", source),
                &command);
    strs_append(a, &command, c->options);
    return command;
}

static trial run_behind(const comparison *c, str front)
{
    strs command = {0};
    shell_split(c->arena, front, &command);
    strs_append(c->arena, &command, c->command);
    trial_lay(&c->start);
    return trial_run(c->arena, command);
}

static str content_of(const trial *t, str path)
{
    const str *content = map_get(&t->files, path);
    return content ? *content : (str){0};
}

static const trial *plain_again(comparison *c)
{
    if (!c->again.files.arena)
        c->again = run_behind(c, S(""));
    return &c->again;
}

static bool is_unsteady(comparison *c, str first, str second)
{
    c->verdict.unsteady |= !str_eq(first, second);
    return !str_eq(first, second);
}

static trial import(comparison *c, str bmi)
{
    trial_lay(&c->start);
    file_write(str_of(c->form->bmi), bmi, 0644, NULL);
    return trial_run(c->arena, command_for(c, c->form->reads_bmi, "user.cpp"));
}

static bool is_bmi(str content)
{
    return str_starts(content, S("CPCH")) || str_has(content, S(".gnu.c++.README"));
}

/* bmi has Clang embed the sources in a BMI, and GCC notes in one how it found its imports. So two
 * BMIs are also the same if the plain compiler makes the same importer from each. */
static bool serve_alike(comparison *c, str plain, str own)
{
    trial made[] = {import(c, plain), import(c, own)};
    str object = content_of(&made[0], S("user.o"));
    if (made[0].status != made[1].status)
        return false;
    if (str_eq(object, content_of(&made[1], S("user.o"))))
        return true;
    trial third = import(c, plain);
    return is_unsteady(c, object, content_of(&third, S("user.o")));
}

/* Whether the option has the compiler record its command line or its steps in a file, and this is
 * that file, of a command to which bmi had added its own words. */
static bool lists_command(comparison *c, str content)
{
    static const char *const starts[] = {"-MJ",
                                         "-time=",
                                         "-gen-cdb-",
                                         "-fembed-bitcode",
                                         "-ftime-trace",
                                         "-fdiagnostics-format=sarif-file",
                                         "--diagnostics-format=sarif-file"};
    bool lists = false;
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        lists |= str_starts(c->options.at[0], str_of(starts[i])) &&
                 str_has(content, S("state-of-bmi")) && !is_bmi(content);
    c->verdict.recorded |= lists;
    return lists;
}

static str differing_file(comparison *c, const trial *ours, const trial *checked)
{
    arena *a = c->arena;
    MAP_EACH (entry, &ours->files) {
        if (lists_command(c, *(str *)entry->value))
            continue;
        if (str_has(*(str *)entry->value, S("state-of-bmi")) && !is_bmi(*(str *)entry->value))
            return str_format(a, "%.*s names the cache", SA(entry->key));
        if (!map_get(&c->plain.files, entry->key) &&
            (ours->files.len != c->plain.files.len || map_get(&plain_again(c)->files, entry->key)))
            return str_format(a, "%.*s is written too", SA(entry->key));
    }
    /* A compiler that crashes leaves files of all kinds. */
    MAP_EACH (entry, &c->plain.files) {
        if (c->plain.status && str_ends(entry->key, S(".tmp")))
            continue;
        str plain = *(str *)entry->value;
        str own = content_of(ours, entry->key);
        if (own.ptr &&
            (str_eq(plain, own) || (checked && str_eq(own, content_of(checked, entry->key)))))
            continue;
        if (lists_command(c, own))
            continue;
        /* A compile may fail after it has written its BMI, which bmi then withholds. */
        if (is_bmi(plain) && !own.ptr && c->plain.status)
            continue;
        if (is_bmi(plain) && own.ptr
                ? !serve_alike(c, plain, own)
                : !is_unsteady(c, plain, content_of(plain_again(c), entry->key)))
            return str_format(a, "%.*s %s", SA(entry->key), own.ptr ? "differs" : "is missing");
    }
    return S("");
}

/* Two plain runs may take the same hundredths of a second by chance. */
static bool differ_in_timings(comparison *c, str first, str second)
{
    bool alike = str_has(c->options.at[0], S("time")) && first.len == second.len;
    for (size_t i = 0; alike && i < first.len; i++)
        alike = first.ptr[i] == second.ptr[i] ||
                (isdigit((unsigned char)first.ptr[i]) && isdigit((unsigned char)second.ptr[i]));
    c->verdict.unsteady |= alike;
    return alike;
}

/* `checked` is a run that has passed already, or NULL. */
static str difference_of(comparison *c, const trial *ours, const trial *checked)
{
    arena *a = c->arena;
    if (ours->status != c->plain.status)
        return str_format(a, "the status is %d, not %d: %.*s", ours->status, c->plain.status,
                          SA(ours->status ? ours->err : c->plain.err));
    if (str_has(ours->err, S("state-of-bmi")) || str_has(ours->out, S("state-of-bmi")))
        return S("a message names the cache");
    if (!str_eq(ours->out, c->plain.out) && !is_unsteady(c, c->plain.out, plain_again(c)->out))
        return S("the output differs");
    if (!str_eq(ours->err, c->plain.err) && !differ_in_timings(c, ours->err, c->plain.err) &&
        !is_unsteady(c, c->plain.err, plain_again(c)->err))
        return str_format(a, "the diagnostics are:\n%.*s--- and not:\n%.*s", SA(ours->err),
                          SA(c->plain.err));
    return differing_file(c, ours, checked);
}

static uint64_t count_hits(const comparison *c)
{
    str stats =
        trial_ask(c->arena, str_concat(c->arena, c->subject->bmi, S(" cache stats --json")));
    size_t at = str_find(stats, S("\"hits\":"));
    return at == STR_NONE ? 0 : strtoull(stats.ptr + at + strlen("\"hits\":"), NULL, 10);
}

/* What the loader and the C library read for any program, and what tells of the machine. */
static bool is_of_the_system(str path)
{
    static const char *const starts[] = {"/proc/", "/sys/", "/dev/", "/etc/",
                                         "/usr/lib/os-release"};
    static const char *const of_compilers[] = {"libLLVM", "libclang", "libisl",    "libmp",
                                               "libgmp",  "libbfd",   "libopcodes"};
    bool is = str_has(path, S("/gconv/")) || str_has(path, S("/locale/")) ||
              str_has(path, S("/zoneinfo/"));
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        is |= str_starts(path, str_of(starts[i]));
    str name = path_base(path);
    bool is_compilers = false;
    for (size_t i = 0; i < COUNT_OF(of_compilers); i++)
        is_compilers |= str_starts(name, str_of(of_compilers[i]));
    return is || (str_starts(name, S("lib")) && str_has(name, S(".so")) && !is_compilers);
}

/* The real paths of the files that strace saw opened for reading or run, and not made. */
static strs files_read(arena *a)
{
    strs read = {0};
    str log = {0};
    map made = {.arena = a};
    file_read(a, S("../strace"), &log, NULL);
    for (str line; str_next(&log, '\n', &line);) {
        str rest = str_tail(line, str_find(line, S("\"")));
        str name = str_head(str_tail(rest, 1), str_find(str_tail(rest, 1), S("\"")));
        char *real = name.len ? realpath(str_c(a, name), NULL) : NULL;
        str path = str_copy(a, str_of(real));
        free(real);
        struct stat st;
        if (str_has(line, S("O_CREAT")))
            map_add(&made, path);
        if (file_stat(path, &st) && S_ISREG(st.st_mode) && !map_get(&made, path))
            strs_push(a, &read, path);
    }
    strs_sort_unique(&read);
    return read;
}

/* Compiles with an empty cache, and notes each file among the inputs that it then holds. */
static void learn_covered(comparison *c)
{
    subject *s = c->subject;
    trial_lay(&c->start);
    str list = trial_ask(
        c->arena,
        str_format(c->arena,
                   "export BMI_DIR=\"$BMI_DIR.new\"; bmi=%.*s; $bmi %.*s >/dev/null 2>&1; "
                   "for key in $($bmi cache ls --json | jq -r '.entries[] | select(.kind == "
                   "\"inputs\") | .id'); do $bmi cache show --json $key; done | jq -r '.. | "
                   "objects | select(.path and .digest != \"\" and .kind != \"status\") | .path' | "
                   "xargs -d '\\n' realpath; $bmi stop; rm -r \"$BMI_DIR\"",
                   SA(s->bmi), SA(shell_join(c->arena, c->command))));
    for (str path; str_next(&list, '\n', &path);)
        map_add(&s->covered, str_copy(s->arena, path));
}

static bool is_hit(const comparison *c, trial *t)
{
    uint64_t before = count_hits(c);
    *t = run_behind(c, c->subject->bmi);
    return count_hits(c) > before;
}

/* The tree's sources, headers and BMIs have tests of their own. */
static str uncovered_file(comparison *c, strs read)
{
    arena *a = c->arena;
    str here = str_of(getenv("PWD"));
    VEC_EACH (path, read) {
        trial changed;
        if (str_is(path_shorten(here, *path), "given.txt")) {
            trial_put(a, &c->start, S("given.txt"), S("\n\n"));
            if (is_hit(c, &changed))
                return S("given.txt is read, and its edit gives a hit");
            trial_put(a, &c->start, S("given.txt"), S("\n"));
        }
        if (path_is_under(*path, here) || is_of_the_system(*path))
            continue;
        if (!map_get(&c->subject->covered, *path))
            learn_covered(c);
        if (!map_get(&c->subject->covered, *path))
            return str_format(a, "%.*s is read, and is not in the key", SA(*path));
    }
    return read.len ? S("") : S("strace saw no file read");
}

static verdict compare(subject *s, arena *a, strs options, const form *f)
{
    static unsigned serial;
    comparison c = {.subject = s, .arena = a, .form = f, .options = options};
    for (size_t i = 0; i < COUNT_OF(tree); i++)
        trial_put(a, &c.start, str_of(tree[i][0]), str_of(tree[i][1]));
    if (f->provider) {
        trial_lay(&c.start);
        trial made = trial_run(a, command_for(&c, f->provider, "b.cppm"));
        if (!map_get(&made.files, S("b.bmi")))
            return compare(s, a, options, &forms[s->clang][0]);
        trial_put(a, &c.start, S("b.bmi"), content_of(&made, S("b.bmi")));
    }
    /* A macro of its own makes the first compile a miss, whatever came before. */
    c.command =
        command_for(&c, str_format(a, "-DSERIAL=%u %s", serial++, f->compile).ptr, "a.cppm");
    c.plain = run_behind(&c, S("strace -f --seccomp-bpf -qqq -z -e signal=none -o ../strace "
                               "-e trace=open,openat,execve"));
    strs read = files_read(a);
    verdict *v = &c.verdict;
    v->refused = c.plain.status != 0;
    v->lacks_value = v->refused && str_has(c.plain.err, S("missing"));

    trial miss = run_behind(&c, s->bmi);
    trial second;
    v->hit = is_hit(&c, &second);
    if (!(v->difference = difference_of(&c, &miss, NULL)).len &&
        (v->difference = difference_of(&c, &second, &miss)).len)
        v->difference = str_concat(a, S("the second time, "), v->difference);
    if (!v->difference.len && v->hit)
        v->difference = uncovered_file(&c, read);
    return *v;
}

verdict verdict_reach(subject *s, arena *a, strs options, unsigned form_index)
{
    const form *f = &forms[s->clang][form_index];
    verdict v = compare(s, a, options, f);
    if (!str_ends(v.difference, S(" differs")))
        return v;
    /* A compiler that records its command line records the options by which bmi names BMIs. */
    options = strs_copy(a, options);
    shell_split(a, S("-gno-record-gcc-switches -fno-record-gcc-switches"), &options);
    verdict unrecorded = compare(s, a, options, f);
    unrecorded.recorded = true;
    return unrecorded.difference.len || unrecorded.refused ? v : unrecorded;
}
