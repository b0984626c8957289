/* Jobs that make a BMI alone, from the source or from interface text, with each of COMPILERS. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "base/file.h"
#include "base/path.h"
#include "daemon/objects/difference.h"
#include "daemon/objects/dwarf.h"
#include "daemon/summary/strip.h"
#include "daemon/toolchain/toolchain.h"

#include <stdlib.h>
#include <unistd.h>

#define SOURCE "my src/a.cppm"

/* A compiler under some flags, and the module `a`. */
typedef struct bench {
    setup setup;
    toolchain toolchain;
    command command;
    unit unit;
    str stand_in; /* its path */
} bench;

static str read_whole(arena *a, const char *path)
{
    str content = {0};
    assert_true(file_read(a, str_of(path), &content, NULL));
    return content;
}

static void write_whole(str path, str content)
{
    assert_true(file_make_dirs(path_dir(path), 0777, NULL));
    assert_true(file_write(path, content, 0644, NULL));
}

/* A mapping file takes the place of the client's mapper. */
static job_result run(arena *a, job j)
{
    VEC_EACH (word, j.args) {
        if (str_starts(*word, S("-fmodule-mapper=")))
            *word = S("-fmodule-mapper=./map");
    }
    write_whole(S("./map"), S("$root .\na a.bmi\n"));
    str line = str_format(a, "env %.*s %.*s >out 2>err", SA(shell_join(a, j.env)),
                          SA(shell_join(a, j.args)));
    int status = system(line.ptr);
    str err = toolchain_present(a, read_whole(a, "err"), false);
    return (job_result){.status = status, .out = read_whole(a, "out"), .err = err};
}

static job_result succeed(arena *a, const bench *b, const invocation *i)
{
    job_result result = run(a, toolchain_job(a, &b->toolchain, i));
    assert_str(result.err, "");
    assert_int_equal(result.status, 0);
    return result;
}

static bench *bench_of(arena *a, str compiler, const char *flags)
{
    bench *b = NEW(a, bench);
    char *here = realpath(".", NULL);
    str cwd = str_copy(a, str_of(here));
    free(here);
    str line = str_format(a, "%.*s -std=c++20 %s", SA(compiler), flags);
    assert_true(setup_parse(a, words_of(a, line.ptr), cwd, &b->setup, NULL));
    job_result probe = run(a, toolchain_probe_job(a, &b->setup, true));
    assert_true(toolchain_parse(a, probe.out, probe.err, &b->toolchain));
    b->command = (command){.setup = &b->setup,
                           .source = S(SOURCE),
                           .language = LANGUAGE_CXX,
                           .product = PRODUCT_OBJECT};
    b->unit = (unit){.kind = UNIT_INTERFACE, .name = S("a")};
    b->stand_in = path_join(a, cwd, S("store/text"));
    unlink("a.bmi");
    unlink("a.o");
    return b;
}

static strs compilers(arena *a)
{
    const char *given = getenv("COMPILERS");
    return words_of(a, given ? given : "g++ clang++-19 clang++-22");
}

static invocation module_run(const bench *b, str text)
{
    return (invocation){.command = &b->command,
                        .unit = &b->unit,
                        .modules = true,
                        .bmi_alone = true,
                        .text = text,
                        .output = S("a.o"),
                        .bmi_output = S("a.bmi"),
                        .repository = S(".")};
}

static str preprocess(arena *a, const bench *b, str text)
{
    invocation i = module_run(b, text);
    i.preprocess = true;
    i.output = S("");
    return succeed(a, b, &i).out;
}

/* Writes the source, and the stand-in for its interface text. */
static void strip(arena *a, const bench *b, const char *source)
{
    write_whole(S(SOURCE), str_of(source));
    summary_input input = {.text = preprocess(a, b, S("")), .source = S(SOURCE)};
    str text = strip_bodies(a, &input, str_of(source));
    assert_true(text.len);
    write_whole(b->stand_in, toolchain_stand_in(a, &b->toolchain, &b->command, text));
    assert_true(strip_is_faithful(&input, str_of(source), preprocess(a, b, b->stand_in)));
}

static job_result compile_importer(arena *a, const bench *b, const char *text)
{
    write_whole(S("./use.cpp"), str_of(text));
    command c = b->command;
    c.source = S("use.cpp");
    invocation i = {.command = &c,
                    .unit = &(unit){0},
                    .modules = true,
                    .output = S("use.o"),
                    .repository = S(".")};
    VEC_PUSH(a, &i.imports, (module_file){S("a"), S("a.bmi")});
    return run(a, toolchain_job(a, &b->toolchain, &i));
}

TEST(a_bmi_is_made_with_no_other_output)
{
    write_whole(S(SOURCE), S("export module a;\nexport int f() { return 1; }\n"));
    strs all = compilers(a);
    VEC_EACH (compiler, all) {
        bench *b = bench_of(a, *compiler, "-g -gsplit-dwarf --coverage -Wall -Werror");
        invocation i = module_run(b, S(""));
        succeed(a, b, &i);
        assert_int_equal(system("! ls | grep -E '^a[.-]' | grep -v '^a.bmi$'"), 0);
        assert_str(compile_importer(a, b, "import a;\nint n = f();\n").err, "");
    }
}

TEST(the_text_is_read_in_the_place_of_the_source)
{
    write_whole(S("my src/own.h"), S("#define OWN 1\n"));
    write_whole(S("other/own.h"), S("#define OWN 2\n"));
    strs all = compilers(a);
    VEC_EACH (compiler, all) {
        bench *b = bench_of(a, *compiler, "-g -Iother -Wall -Wextra -Werror");
        strip(a, b,
              "module;\n#include \"own.h\"\nexport module a;\n"
              "static int helper() { return 1; }\n"
              "export int f() {\n return helper() + undeclared;\n}\n"
              "export inline const char *file() { return __FILE__; }\n"
              "export inline constexpr int own = OWN;\n"
              "export struct S { int n; };\n"
              "export void take(int);\n");
        invocation i = module_run(b, b->stand_in);
        assert_int_equal(run(a, toolchain_job(a, &b->toolchain, &i)).status, 0);
        file_remove_tree(path_dir(b->stand_in));

        job_result good = compile_importer(
            a, b, "import a;\nstatic_assert(own == 1);\nS s;\nconst char *name = file();\n");
        assert_str(good.err, "");
        str object = read_whole(a, "use.o");
        assert_true(str_has(object, S(SOURCE)));
        assert_false(str_has(object, S("store")));
        assert_in_range(dwarf_last_line(object, S("a.cppm")), 8, 10);

        job_result bad = compile_importer(a, b, "import a;\nvoid g() { take(); }\n");
        assert_true(str_has(bad.err, S(SOURCE ":11:13: note")));
        assert_false(str_has(bad.err, S("store")));
    }
}

TEST(an_error_in_the_text_names_the_source)
{
    strs all = compilers(a);
    VEC_EACH (compiler, all) {
        bench *b = bench_of(a, *compiler, "");
        strip(a, b,
              "\xef\xbb\xbf"
              "export module a;\nint f() {\n return 1; } int n = wrong;\n");
        invocation i = module_run(b, b->stand_in);
        job_result result = run(a, toolchain_job(a, &b->toolchain, &i));
        assert_int_not_equal(result.status, 0);
        assert_true(str_has(result.err, S(SOURCE ":3:22: error")));
    }
}

TEST(importers_take_a_member_as_they_would_with_its_body)
{
    const char *source = "export module a;\nexport struct S { int f(int); };\nvoid g(int);\n"
                         "int S::f(int n) {\n g(n); return n; }\n"
                         "static int why() { return 1; }\nvoid fail() { throw why(); }\n";
    const char *importer =
        "import a;\nint h() { try { return S().f(1); } catch (...) { return 2; } }\n";
    strs all = compilers(a);
    VEC_EACH (compiler, all) {
        bench *b = bench_of(a, *compiler, "-g -O1 -Wall -Wextra -Werror -pedantic-errors");
        strip(a, b, source);
        str objects[2];
        for (int from_text = 0; from_text < 2; from_text++) {
            invocation i = module_run(b, from_text ? b->stand_in : S(""));
            i.bmi_alone = from_text;
            assert_int_equal(run(a, toolchain_job(a, &b->toolchain, &i)).status, 0);
            assert_str(compile_importer(a, b, importer).err, "");
            objects[from_text] = read_whole(a, "use.o");
        }
        assert_true(str_has(objects[1], S("__cxa_begin_catch")));
        assert_in_range(difference_between(objects[0], objects[1]).kind, DIFFERENCE_NONE,
                        DIFFERENCE_CHECKSUMS);
    }
}

static bool accepts_text(arena *a, const char *flags)
{
    bench *b = bench_of(a, S("g++"), flags);
    return toolchain_accepts_text(&b->toolchain, &b->setup);
}

TEST(a_warning_about_bodies_rules_the_text_out)
{
    assert_true(accepts_text(a, "-Wall"));
    assert_false(accepts_text(a, "-Wnoexcept"));
    assert_false(accepts_text(a, "-Werror=noexcept"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bmi_is_made_with_no_other_output),
        cmocka_unit_test(the_text_is_read_in_the_place_of_the_source),
        cmocka_unit_test(an_error_in_the_text_names_the_source),
        cmocka_unit_test(importers_take_a_member_as_they_would_with_its_body),
        cmocka_unit_test(a_warning_about_bodies_rules_the_text_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
