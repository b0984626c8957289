/* What real compilers write: the probe's report, depfiles, objects and diagnostics. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "base/file.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/object.h"
#include "daemon/toolchain/positions.h"
#include "daemon/toolchain/stdlib.h"

#include <stdlib.h>

static const struct {
    const char *name;
    const family *family;
} compilers[] = {
    {"g++", &family_gcc}, {"clang++-19", &family_clang}, {"clang++-22", &family_clang}};

static str read_whole(arena *a, const char *path)
{
    str content = {0};
    assert_true(file_read(a, str_of(path), &content, NULL));
    return content;
}

static job_result run(arena *a, job j)
{
    str line = str_format(a, "env %.*s %.*s >out 2>err", SA(shell_join(a, j.env)),
                          SA(shell_join(a, j.args)));
    int status = system(line.ptr);
    return (job_result){.status = status, .out = read_whole(a, "out"), .err = read_whole(a, "err")};
}

static setup *setup_of(arena *a, const char *compiler, const char *flags)
{
    setup *s = NEW(a, setup);
    assert_true(
        setup_parse(a, words_of(a, str_format(a, "%s %s", compiler, flags).ptr), S("/w"), s, NULL));
    return s;
}

static toolchain probe(arena *a, const setup *s)
{
    job_result result = run(a, toolchain_probe_job(a, s, true));
    toolchain t;
    assert_true(toolchain_parse(a, result.out, result.err, &t));
    return t;
}

/* Compiles `text` as a.cpp into a.o and a.d. */
static job_result compile(arena *a, const toolchain *t, const setup *s, const char *text)
{
    assert_true(file_write(S("a.cpp"), str_of(text), 0644, NULL));
    command c = {
        .setup = s, .source = S("a.cpp"), .language = LANGUAGE_CXX, .product = PRODUCT_OBJECT};
    invocation i = {.command = &c, .unit = &(unit){0}, .output = S("a.o"), .depfile = S("a.d")};
    return run(a, toolchain_job(a, t, &i));
}

TEST(the_probe_shows_family_standard_and_search_path)
{
    assert_true(file_make_dirs(S("my quotes"), 0777, NULL));
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        setup *s = setup_of(a, compilers[i].name, "-std=c++20 -iquote 'my quotes' -I. -Iabsent");
        toolchain t = probe(a, s);
        assert_ptr_equal(t.family, compilers[i].family);
        assert_true(toolchain_check_version(&t, s, NULL));
        assert_int_equal(t.standard, 202002);
        assert_strs(t.quote_dirs, "my quotes");
        assert_str(t.angle_dirs.at[0], ".");
        assert_true(strs_has(t.angle_dirs, S("/usr/include")));
        assert_true(strs_has(t.absent_dirs, S("absent")));
        assert_false(t.libcxx);
    }
    assert_true(probe(a, setup_of(a, "clang++-22", "-stdlib=libc++")).libcxx);
    toolchain t;
    assert_false(toolchain_parse(a, S("#define X 1\n"), S("some other compiler\n"), &t));
}

TEST(positions_are_emitted_under_the_last_debug_flag_and_instrumentation)
{
    const struct {
        const char *flags;
        bool emits;
    } cases[] = {{"-O2", false},
                 {"-g", true},
                 {"-g1", true},
                 {"-gdwarf-4", true},
                 {"-g -g0", false},
                 {"-g0 -g", true},
                 {"-g0 -ggdb", true},
                 {"--coverage", true},
                 {"-fsanitize=undefined", true},
                 {"-g -fno-working-directory", true}};
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        for (size_t n = 0; n < COUNT_OF(cases); n++) {
            if (compilers[i].family == &family_clang && strstr(cases[n].flags, "working"))
                continue;
            setup *s = setup_of(a, compilers[i].name, cases[n].flags);
            toolchain t = probe(a, s);
            bool emits = t.debug_info || toolchain_position_features(&t, s).instruments;
            assert_string_equal(emits == cases[n].emits ? cases[n].flags : compilers[i].name,
                                cases[n].flags);
        }
    }
}

TEST(a_depfile_gives_back_odd_names)
{
    strs names = words_of(a, "'a b.h' 'c#d.h' 'e$f.h' 'g:h.h' 'i%j.h' '\xc3\xa9.h' 'k\tl.h'");
    buf text = {0};
    VEC_EACH (name, names) {
        assert_true(file_write(*name, S("\n"), 0644, NULL));
        buf_format(&text, "#include \"%.*s\"\n", SA(*name));
    }
    str source = buf_finish(&text, a);
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        setup *s = setup_of(a, compilers[i].name, "");
        toolchain t = probe(a, s);
        assert_int_equal(compile(a, &t, s, source.ptr).status, 0);
        strs read = {0};
        assert_true(depfile_parse(a, read_whole(a, "a.d"), &read));
        assert_str(read.at[0], "a.cpp");
        assert_true(read.len > names.len);
        assert_true(strs_eq((strs){read.at + read.len - names.len, names.len, 0}, names));
    }
}

TEST(a_written_rule_reads_back)
{
    uint64_t seed = 4;
    for (int round = 0; round < 5000; round++) {
        strs names = {0};
        /* No depfile can spell a name that ends in a backslash. */
        for (int i = 0; i < 3; i++)
            strs_push(a, &names, str_concat(a, random_text(a, &seed, "a \t\\#$:", 6), S("h")));
        buf rule = {0};
        depfile_add_rule(&rule, words_of(a, DEPFILE_TARGET), names);
        strs read = {0};
        assert_true(depfile_parse(a, buf_finish(&rule, a), &read));
        assert_true(strs_eq(read, names));
    }
    strs read = {0};
    assert_false(depfile_parse(a, S("other: a.h\n"), &read));
    assert_false(depfile_parse(a, S(DEPFILE_TARGET ": cut.h sho"), &read));
}

TEST(linkers_depfiles_are_read_with_and_without_escapes)
{
    str text = S("out: \\\n  my lib.a \\\n your\\ lib.a \\\n  last.o\n\nlast.o:\n");
    assert_strs(depfile_parse_linker(a, text), "my lib.a|your lib.a|last.o");
}

TEST(an_object_says_whether_it_defines_main)
{
    setup *s = setup_of(a, "g++", "");
    toolchain t = probe(a, s);
    compile(a, &t, s, "int main(); int mainly; int (*use)() = main;");
    assert_false(object_defines_main(read_whole(a, "a.o"), true));
    compile(a, &t, s, "#define ENTRY main\nint ENTRY() {}");
    str object = read_whole(a, "a.o");
    assert_true(object_defines_main(object, false));
    for (size_t len = 0; len < object.len / 2; len++)
        assert_false(object_defines_main(str_head(object, len), false));
    compile(a, &t, setup_of(a, "g++", "-flto"), "int main() {}");
    assert_true(object_defines_main(read_whole(a, "a.o"), true));
}

TEST(colour_comes_out_of_diagnostics)
{
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        setup *s = setup_of(a, compilers[i].name, "");
        toolchain t = probe(a, s);
        str raw = compile(a, &t, s, "int x = y;").err;
        assert_true(str_has(toolchain_present(a, raw, true), S("\033[")));
        str plain = toolchain_present(a, raw, false);
        assert_true(str_starts(plain, S("a.cpp:1:9: error: ")) && !str_has(plain, S("\033")));
    }
    str text = S(PORTABLE_CWD "/a.h \033]8;;u\a-Wx\033]8;;\033\\ \033[1");
    assert_str(toolchain_present(a, text, false), "a.h \033]8;;u\a-Wx\033]8;;\033\\ ");
}

TEST(clang_names_the_module_that_it_lacked)
{
    for (size_t i = 1; i < COUNT_OF(compilers); i++) {
        setup *s = setup_of(a, compilers[i].name, "-std=c++20");
        toolchain t = probe(a, s);
        job_result result = compile(a, &t, s, "import far.away;\n");
        unit_imports unknown = t.family->find_unknown(a, &result);
        assert_int_equal(unknown.len, 1);
        assert_str(unknown.at[0].name, "far.away");
    }
}

TEST(the_manifest_gives_a_modules_source_and_flags)
{
    str text = S("{\"modules\": [7, {\"logical-name\": \"std\", \"source-path\": \"../std.cppm\","
                 "\"local-arguments\": {\"system-include-directories\": [\"inc\"], \"definitions\":"
                 "[{\"name\": \"A\", \"value\": \"1\"}, {\"name\": \"B\", \"undef\": true}]}}]}");
    stdlib_module module;
    assert_true(stdlib_read_manifest(a, text, S("/lib"), S("std"), &module));
    assert_str(module.source, "/lib/../std.cppm");
    assert_strs(module.flags, "-isystem|/lib/inc|-DA=1|-UB");
    assert_false(stdlib_read_manifest(a, text, S("/lib"), S("std.compat"), &module));
    assert_false(stdlib_read_manifest(a, str_head(text, 40), S("/lib"), S("std"), &module));
}

TEST(the_setup_for_std_leaves_out_what_belongs_to_one_tree)
{
    toolchain t = {.family = &family_gcc};
    stdlib_module module = {0};
    setup made;
    setup *s = setup_of(a, "g++", "-O2 -Isrc -Wall -include p.h -DNDEBUG");
    assert_true(stdlib_setup(a, &t, s, &module, &made, NULL));
    assert_strs(setup_words(a, &made, 0), "-O2|-DNDEBUG|-w");
    assert_str(made.cwd, "/");
    s = setup_of(a, "g++", "-nostdinc++ -Ilibcxx");
    assert_true(stdlib_setup(a, &t, s, &module, &made, NULL));
    assert_strs(setup_words(a, &made, 0), "-nostdinc++|-Ilibcxx|-w");
    assert_str(made.cwd, "/w");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_probe_shows_family_standard_and_search_path),
        cmocka_unit_test(positions_are_emitted_under_the_last_debug_flag_and_instrumentation),
        cmocka_unit_test(a_depfile_gives_back_odd_names),
        cmocka_unit_test(a_written_rule_reads_back),
        cmocka_unit_test(linkers_depfiles_are_read_with_and_without_escapes),
        cmocka_unit_test(an_object_says_whether_it_defines_main),
        cmocka_unit_test(colour_comes_out_of_diagnostics),
        cmocka_unit_test(clang_names_the_module_that_it_lacked),
        cmocka_unit_test(the_manifest_gives_a_modules_source_and_flags),
        cmocka_unit_test(the_setup_for_std_leaves_out_what_belongs_to_one_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
