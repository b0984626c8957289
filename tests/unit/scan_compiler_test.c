/* Seeded random trees, on which the scanner must agree with real preprocessors. ROUNDS sets how
 * many for each compiler. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "base/file.h"
#include "tests/unit/scan_tree.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char *const folders[] = {"", "q/", "inc/", "sys1/", "sys2/"};
static const char *const names[] = {"a.h", "b.h", "c.h", "d/e.h"};
static const char *const macros[] = {"A", "B", "C", "D"};
static const char *const bodies[] = {"0", "1", "2", "A", "B + 1", "(C)", "1 || D", "F(A)", "-1"};
static const char *const tests[] = {"__has_builtin(__builtin_trap)", "__has_builtin(none)",
                                    "__cplusplus < 201103L", "0", "1"};

#define PICK(g, list) ((list)[random_below(&(g)->seed, COUNT_OF(list))])

typedef struct generator {
    arena *a;
    uint64_t seed;
    buf text;
    size_t first_name; /* a header includes only later names, so that inclusion ends */
    const char *own_name;
} generator;

static bool one_in(generator *g, size_t count)
{
    return !random_below(&g->seed, count);
}

static const char *bracketed(generator *g, const char *name)
{
    return str_format(g->a, one_in(g, 2) ? "<%s>" : "\"%s\"", name).ptr;
}

static void add_operand(generator *g)
{
    size_t kind = random_below(&g->seed, 8);
    buf_add(&g->text, one_in(g, 4) ? S("!") : S(""));
    if (kind < 2)
        buf_format(&g->text, "defined(%s)", PICK(g, macros));
    else if (kind < 5)
        buf_format(&g->text, kind == 2 ? "F(%s)" : "%s", PICK(g, macros));
    else if (kind < 7)
        buf_format(&g->text, kind == 5 ? "__has_include(%s)" : "HAS(%s)",
                   bracketed(g, one_in(g, 2) ? "x.h" : "y/z.h"));
    else
        buf_add(&g->text, str_of(PICK(g, tests)));
}

static void add_condition(generator *g, const char *keyword)
{
    static const char *const operators[] = {" && ", " || ", " == ", " > ", " * "};
    buf_format(&g->text, "#%s ", keyword);
    for (add_operand(g); one_in(g, 3); add_operand(g))
        buf_add(&g->text, str_of(PICK(g, operators)));
    buf_add_char(&g->text, '\n');
}

static void add_include(generator *g)
{
    if (g->own_name && one_in(g, 4)) {
        buf_format(&g->text, "#if __has_include_next(<%s>)\n#include_next <%s>\n#endif\n",
                   g->own_name, g->own_name);
    } else if (g->first_name < COUNT_OF(names)) {
        size_t at = g->first_name + random_below(&g->seed, COUNT_OF(names) - g->first_name);
        const char *name = bracketed(g, names[at]);
        if (one_in(g, 8))
            buf_format(&g->text, "#undef H\n#define H %s\n#include H\n", name);
        else
            buf_format(&g->text, "#include %s\n", name);
    }
}

static void add_lines(generator *g, size_t most, bool imports)
{
    for (size_t left = 1 + random_below(&g->seed, most); left; left--) {
        size_t kind = random_below(&g->seed, 13);
        const char *macro = PICK(g, macros);
        if (kind < 3) {
            buf_format(&g->text, "#undef %s\n#define %s %s\n", macro, macro, PICK(g, bodies));
        } else if (kind == 3 && one_in(g, 4)) {
            buf_format(&g->text, "#undef G%zu\n",
                       16 + random_below(&g->seed, 4)); /* guards in sys2 */
        } else if (kind == 3) {
            static const char *const changes[] = {"undef %s", "pragma push_macro(\"%s\")",
                                                  "pragma pop_macro(\"%s\")"};
            buf_format(&g->text, "#%s\n",
                       str_replace(g->a, str_of(PICK(g, changes)), S("%s"), str_of(macro)).ptr);
        } else if (kind < 7) {
            add_include(g);
        } else if (kind < 10 && most > 1) {
            add_condition(g, "if");
            for (add_lines(g, most / 2, imports); one_in(g, 3); add_lines(g, most / 2, imports))
                add_condition(g, "elif");
            buf_add(&g->text, S("#else\n"));
            add_lines(g, most / 2, imports);
            buf_add(&g->text, S("#endif\n"));
        } else {
            buf_format(&g->text, imports ? "import m%zu;\n" : "int i%zu;\n",
                       random_below(&g->seed, 999));
        }
    }
}

static str random_header(generator *g, size_t name, size_t number)
{
    size_t guard = random_below(&g->seed, 3);
    g->first_name = name + 1;
    g->own_name = names[name];
    buf_format(&g->text, guard == 1 ? "#ifndef G%zu\n#define G%zu\n" : "// %zu %zu\n", number,
               number);
    buf_add(&g->text, guard == 2 ? S("#pragma once\n") : S(""));
    add_lines(g, 4, one_in(g, 5));
    buf_add(&g->text, guard == 1 ? S("#endif\n") : S(""));
    return buf_finish(&g->text, g->a);
}

static void put(memory_tree *t, str path, str bytes)
{
    memory_put(t, path, bytes);
    assert_true(file_write(path, bytes, 0600, NULL));
}

static memory_tree *random_tree(generator *g)
{
    memory_tree *t = memory_open(g->a, S(""));
    /* GCC refuses __has_include_next in the last folder, so that one stays empty. */
    t->config.angle_dirs = words_of(g->a, "inc sys1 sys2 last");
    put(t, S("last/keep"), S(""));
    t->config.macro_options = words_of(g->a, "'-DF(x)=(x+1)' '-DHAS(x)=__has_include(x)'");
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        put(t, str_format(g->a, "%skeep", folders[i]), S(""));
        if (one_in(g, 6))
            put(t, str_format(g->a, "%sx.h", folders[i]), S(""));
        for (size_t name = 0; name < COUNT_OF(names); name++) {
            if (i + 1 == COUNT_OF(folders) || one_in(g, 4))
                put(t, str_format(g->a, "%s%s", folders[i], names[name]),
                    random_header(g, name, i * COUNT_OF(names) + name));
        }
    }
    g->first_name = 0;
    g->own_name = NULL;
    add_lines(g, 8, false);
    add_lines(g, 4, true);
    put(t, S("main.cpp"), buf_finish(&g->text, g->a));
    return t;
}

static str preprocess(memory_tree *t, const char *compiler)
{
    str command = str_format(t->a,
                             "%s -std=c++20 -w -nostdinc -iquote q -Iinc -isystem sys1 "
                             "-isystem sys2 -isystem last %.*s -E -MD -MF deps main.cpp ",
                             compiler, SA(shell_join(t->a, t->config.macro_options)));
    FILE *pipe = popen(command.ptr, "r");
    if (!pipe)
        abort();
    str output;
    assert_true(file_read_fd(t->a, fileno(pipe), &output));
    assert_int_equal(pclose(pipe), 0);
    return output;
}

static strs headers_read(arena *a)
{
    str rule;
    assert_true(file_read(a, S("deps"), &rule, NULL));
    strs words = words_of(a, str_replace(a, rule, S("\\\n"), S(" ")).ptr);
    strs read = {0};
    VEC_EACH (word, words) {
        if (str_ends(*word, S(".h")))
            strs_push(a, &read, *word);
    }
    return read;
}

static bool still_holds(memory_tree *t, const scan_lookups *lookups, strs read)
{
    bool holds = true;
    VEC_EACH (path, lookups->no_file)
        holds &= !memory_is_file(t, path_join(t->a, S("/w"), *path));
    VEC_EACH (path, lookups->no_folder)
        holds &= !memory_is_folder(t, path_join(t->a, S("/w"), *path));
    strs_append(t->a, &read, lookups->present);
    VEC_EACH (path, read)
        holds &= memory_is_file(t, path_join(t->a, S("/w"), *path));
    return holds;
}

/* Adds or removes each file that it can without breaking the look-ups. */
static void change_all_else(generator *g, memory_tree *t, const scan_lookups *lookups, strs read)
{
    static const char *const all[] = {"a.h", "b.h",   "c.h",   "d/e.h",
                                      "x.h", "y/z.h", "d/x.h", "d/y/z.h"};
    for (size_t i = 0; i < COUNT_OF(folders) * COUNT_OF(all); i++) {
        str path = str_format(g->a, "%s%s", folders[i / COUNT_OF(all)], all[i % COUNT_OF(all)]);
        str key = path_resolve(g->a, S("/w"), path);
        void *old = map_remove(&t->files, key);
        if (!old)
            memory_put(t, path, S("int intruder;"));
        if (still_holds(t, lookups, read))
            assert_true(old ? file_remove(path) : file_write(path, S("int intruder;"), 0600, NULL));
        else if (old)
            map_put(&t->files, key, old);
        else
            map_remove(&t->files, key);
    }
}

/* Returns whether the scan was free of doubt. */
static bool compare(generator *g, memory_tree *t, const char *compiler)
{
    arena *a = g->a;
    str output = preprocess(t, compiler);

    unit expected;
    scan_preprocessed(memory_context(t), a, S("main.cpp"), output, &expected);
    scan_result result;
    assert_true(scan_unit(t->context, a, S("main.cpp"), &result, NULL));
    if (!result.doubt.len)
        assert_str(describe_unit(a, &result.unit), describe_unit(a, &expected).ptr);

    strs read = headers_read(a);
    scan_lookups lookups;
    scan_find_lookups(t->context, a, S("main.cpp"), read, &lookups);
    assert_str(lookups.unknown, "");
    change_all_else(g, t, &lookups, read);
    assert_str(preprocess(t, compiler), output.ptr);
    return !result.doubt.len;
}

static void compare_many(const char *compiler, uint64_t first_seed)
{
    uint64_t rounds;
    if (!str_to_u64(str_of(getenv("ROUNDS")), &rounds))
        rounds = 25;
    uint64_t proven = 0;
    for (uint64_t round = 0; round < rounds; round++) {
        arena a = {0};
        generator g = {.a = &a, .seed = (first_seed + round) * 0x9e3779b97f4a7c15U};
        char folder[] = "tree-XXXXXX";
        assert_true(mkdtemp(folder) && chdir(folder) == 0);
        memory_tree *t = random_tree(&g);
        proven += compare(&g, t, compiler);
        memory_close(t);
        assert_true(chdir("..") == 0 && file_remove_tree(str_of(folder)));
        arena_free(&a);
    }
    print_message("%llu of %llu trees scanned without doubt\n", (unsigned long long)proven,
                  (unsigned long long)rounds);
    assert_true(proven > rounds / 2);
}

TEST(agrees_with_gcc)
{
    compare_many("g++ -fmodules-ts -fno-canonical-system-headers", 1);
}

TEST(agrees_with_clang)
{
    compare_many("clang++-19", 1000 * 1000);
}

int main(void)
{
    if (system("command -v g++ && command -v clang++-19") != 0) {
        puts("needs g++ and clang++-19");
        return 77;
    }
    const struct CMUnitTest all[] = {
        cmocka_unit_test(agrees_with_gcc),
        cmocka_unit_test(agrees_with_clang),
    };
    return cmocka_run_group_tests(all, NULL, NULL);
}
