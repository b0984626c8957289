#include "tests/unit/check.h"

#include "tests/unit/scan_tree.h"

/* `expected` is as describe_unit has it, with "?" in front for a doubt. */
typedef struct example {
    const char *text;
    const char *expected;
} example;

static scan_result scan(memory_tree *t)
{
    scan_result result;
    error err = {.arena = t->a};
    if (!scan_unit(memory_context(t), t->a, S("main.cpp"), &result, &err))
        assert_string_equal(err.message.ptr, "");
    return result;
}

static str outcome(memory_tree *t)
{
    scan_result result = scan(t);
    return str_concat(t->a, result.doubt.len ? S("?") : S(""), describe_unit(t->a, &result.unit));
}

static void expect(arena *a, str text, const char *expected)
{
    memory_tree *t = memory_open(a, text);
    assert_str(str_format(a, "%.*s => %.*s", SA(text), SA(outcome(t))),
               str_format(a, "%.*s => %s", SA(text), expected).ptr);
    memory_close(t);
}

#define EXPECT_ALL(...)                                                                            \
    static const example examples[] = {__VA_ARGS__};                                               \
    for (size_t i = 0; i < COUNT_OF(examples); i++)                                                \
    expect(a, str_of(examples[i].text), examples[i].expected)

TEST(tells_the_kinds_of_unit_apart)
{
    EXPECT_ALL({"", ""}, {"import a;\nimport b.c;\nimport a;", "a b.c a"},
               {"export module m;\nexport import :p;\nimport :q.r;", "=m +m:p m:q.r"},
               {"module m;\nimport a;", "~m m a"},
               {"export module m.n:p;\nimport :q;", "=m.n:p m.n:q"}, {"module m:p;", "~m:p"},
               {"module;\nexport module m;\nmodule :private;\nimport a;", "=m a"},
               {"export module m . n : p [[deprecated]] ;\nimport a [[x(1)]];", "=m.n:p a"},
               {"import :p;", ""}, {"export module caf\xc3\xa9;", "=caf\xc3\xa9"}, );
}

TEST(gives_places_and_fragments)
{
    memory_tree *t = memory_open(a, S("module;\n#include \"h.h\"\n/* \n */\n  module m;\n"
                                      "im\\\nport b;\n\timport c;\nmodule : private;"
                                      "\n--- q/h.h\n\nimport a;"));
    scan_result r = scan(t);
    assert_true(r.unit.has_global_fragment);
    assert_int_equal(r.unit.line, 5);
    assert_int_equal(r.unit.column, 3);
    assert_int_equal(r.unit.private_fragment_line, 9);
    strs places = {0};
    VEC_EACH (i, r.unit.imports)
        strs_push(a, &places,
                  str_format(a, "%.*s:%u:%u%s%s", SA(i->file), i->line, i->column,
                             i->implicit ? " implicit" : "",
                             i->in_global_fragment ? " global" : ""));
    assert_strs(places, "q/h.h:2:1 global|:5:3 implicit|:6:1|:8:2");
    assert_int_equal(r.includes.len, 1);
    assert_str(r.includes.at[0].path, "q/h.h");
    memory_close(t);
}

TEST(ignores_what_only_looks_like_a_directive)
{
    EXPECT_ALL({"/*\nimport a;\n*/ // x \\\nimport b;\nimport c;", "c"},
               {"auto s = u8R\"x(\nimport a;\n)\"\nimport b;\n)x\";\nimport c;", "c"},
               {"auto s = R\"(\n)\\\n\"\nimport a;\n)\";", ""},
               {"auto s = \"\\\"/*\";\nimport a;\n// */", "a"},
               {"int n = 1'000; /* '\nimport a;\n*/ char q = '\"';\nimport b;", "b"},
               {"import::x = 1;\nimport->y();\nimport(1);\nmodule = 2;\nmodule.f();", ""},
               {"important a;\nreimport b;\nmodules c;\nvoid f(int module, int import);", ""},
               {"#if 0\ndon't\n#endif\nimport a;", "a"},
               {"#include <a//b.h>\nimport a;\n--- inc/a/b.h\n", "a"},
               {"/* a */ export /* b */ import /* c\n */ x /**/ ;", "+x"},
               {"%:define X a\nimport X;", "a"}, );
}

TEST(doubts_imports_that_only_clang_honours)
{
    EXPECT_ALL({"int i; import a;", "?"}, {"import a; import b;", "?a"}, {"import\na;", "?"},
               {"import a\n;", "?"}, {"#define E\nE import a;", "?"},
               {"#define I import a;\nI", "?"}, {"#define I(x) import x\nI(a);", "?"},
               {"module; export module m;", "?"}, {"#define I import\nI a;", "?"},
               {"#define E export\nE module m;", "?"}, {"#define D export module m;\nD", "?"},
               {"struct module m;", ""}, {"export module\nm;", "?"},
               {"#define import\nimport a;", "?a"}, {"#if 0\nint i; import a;\n#endif", ""},
               {"#include \"h.h\"\n--- h.h\nexport module m;", "?"}, );
}

TEST(reads_files_however_they_were_saved)
{
    EXPECT_ALL({"\xef\xbb\xbf"
                "export module m;\r\n#define X \\\r\n b\r\nimport X;\r\n",
                "=m b"},
               {"// a\rexport module m;\rimport a;", "=m a"},
               {"// d\xe9j\xe0\nexport module m; /* \xff */\nimport a;", "=m a"},
               {"import \\ \n a;", "a"},
               {"#include \"d\xe9 j'\\a.h\"\n--- d\xe9 j'\\a.h\nimport a;", "a"}, );
}

TEST(names_the_encoding_of_wide_text)
{
    const str texts[] = {S("\xff\xfei\0m\0"), S("\xfe\xff\0i\0m"), S("i\0m\0p\0"),
                         S("#include \"h.h\"\n--- h.h\n\xff\xfei\0"), S("\xff\xfe\0\0i\0\0\0")};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        memory_tree *t = memory_open(a, texts[i]);
        error err = {.arena = a};
        scan_result result;
        assert_false(scan_unit(memory_context(t), a, S("main.cpp"), &result, &err));
        assert_true(str_has(err.message, i < 4 ? S("UTF-16") : S("UTF-32")));
        assert_true(str_has(err.message, i == 3 ? S("h.h") : S("main.cpp")));
        memory_close(t);
    }
}

TEST(evaluates_conditions)
{
    static const example conditions[] = {
        {"1 + 2 * 3 == 7 && 7 / 2 == 3 && -7 % 2 == -1", "yes"},
        {"-1 < 0u", "no"},
        {"(1 ? -1 : 0u) > 0 && -8 >> 1 == -4", "yes"},
        {"0x1F == 31 && 017 == 15 && 0b11 == 3 && 1'000ULL == 1000", "yes"},
        {"not defined NOTHING and (true bitand 1) and !false", "yes"},
        {"NOTHING", "no"},
        {"__cplusplus >= 202002L && defined(linux)", "yes"},
        {"TWICE(TWICE(1)) == 4 && CAT(1, 2) == 12 && SELF == 1", "yes"},
        {"COUNT() == 0 && COUNT(x, y) == 1", "yes"},
        {"__has_include(<s.h>) && !__has_include(\"none.h\") && __has_include(NAME)", "yes"},
        {"0 && __has_builtin(x)", "no"},
        {"__has_cpp_attribute(a::b) || 1", "yes"},
        {"__has_builtin(x)", "?"},
        {"defined __has_feature", "?"},
        {"__LINE__ > 3", "?"},
        {"'\\377' < 0", "?"},
        {"1 / 0", "?"},
        {"1 +", "?"},
    };
    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        expect(a,
               str_format(a,
                          "#define TWICE(x) (x + x)\n#define CAT(x, y) x ## y\n"
                          "#define SELF SELF + 1\n#define COUNT(...) (0 __VA_OPT__(+ 1))\n"
                          "#define NAME <s.h>\n"
                          "#if %s\nimport yes;\n#else\nimport no;\n#endif\n--- /sys2/s.h\n",
                          conditions[i].text),
               conditions[i].expected);
}

TEST(keeps_an_unknown_condition_from_spreading)
{
    EXPECT_ALL(
        {"#if __has_builtin(x)\n#define X 1\n#endif\nimport a;", "a"},
        {"#if __has_builtin(x)\n#define X 1\n#endif\n#ifdef X\nimport b;\n#endif\nimport a;", "?a"},
        {"#if __has_builtin(x)\n#if 0\nimport b;\n#endif\n#endif", ""},
        {"#if __has_builtin(x)\n#elif 1\n#else\nimport b;\n#endif", ""},
        {"#if __has_builtin(x)\n#define X 1 || 1\n#endif\n#if 0 && X\nimport b;\n#endif", "?"},
        {"#if 0\n#elifdef linux\nimport a;\n#elif 1\nimport b;\n#endif", "a"},
        {"#if 1\nimport a;", "?a"}, );
}

TEST(replaces_macros_in_names)
{
    EXPECT_ALL({"#define M m\n#define F(x) x.y\nexport module M;\nimport F(M);", "=m m.y"},
               {"#define X a;\nimport X", "a"}, {"#define min(x, y) x\nimport min;", "min"},
               {"import linux;", "?"},
               {"#define X a\n#pragma push_macro(\"X\")\n#undef X\nimport X;\n"
                "#pragma pop_macro(\"X\")\nimport X;",
                "X a"},
               {"#define X a\n_Pragma(\"push_macro(\\\"X\\\")\")\n#undef X\nimport X;", "?"},
               {"_Pragma(\"push_macro(\\\"min\\\")\")\n#undef min\nimport min;", "min"}, );
}

TEST(follows_headers)
{
    EXPECT_ALL(
        {"#include \"h.h\"\nimport X;\n--- h.h\n#include <i.h>\n--- inc/i.h\n#define X a", "a"},
        {"#include <s.h>\n#if S > 1\nimport a;\n#endif\n--- /sys1/s.h\n#define S 2", "a"},
        {"#define X a\n#include <s.h>\nimport X;\n--- /sys1/s.h\n#undef X", "X"},
        {"#include \"d/h.h\"\n--- d/h.h\n#include \"i.h\"\n--- d/i.h\nimport a;\n--- i.h\nimport "
         "b;",
         "a"},
        {"#include <h.h>\n--- h.h\nimport a;\n--- q/h.h\nimport b;\n--- /sys1/h.h\nimport c;", "c"},
        {"#include <h.h>\n--- inc/h.h\nimport a;\n#include_next <h.h>\n--- /sys2/h.h\nimport b;",
         "a b"},
        {"#include \"h.h\"\n--- h.h\n#include_next <i.h>\n--- inc/i.h\nimport b;", "?"},
        {"#include <h.h>\n#include <h.h>\n--- inc/h.h\n#ifndef H\n#define H\nimport a;\n#endif",
         "a"},
        {"#include <h.h>\n#include \"inc/../inc/h.h\"\n--- inc/h.h\n#pragma once\nimport a;", "a"},
        {"#include <h.h>\n#include <i.h>\n--- inc/h.h\n#pragma once\nimport a;\n--- "
         "inc/i.h\n#pragma once\nimport a;",
         "?a"},
        {"#define S(x) #x\n#define H(x) S(x.h)\n#include H(h)\n--- h.h\nimport a;", "a"},
        {"#include __FILE__", "?"},
        {"#define X a\n#if __has_builtin(x)\n#include \"h.h\"\n#endif\nimport X;"
         "\n--- h.h\n#pragma push_macro(\"X\")",
         "a"},
        {"#if __has_builtin(x)\n#include \"h.h\"\n#endif\n#undef a\n"
         "#if __has_builtin(y)\n#include \"h.h\"\n#endif\nimport a;\n--- h.h\n#define a b",
         "?"},
        {"#include \"g.h\"\n#undef a\n#if __has_builtin(x)\n#include \"g.h\"\n#include "
         "\"h.h\"\n#endif\nimport a;"
         "\n--- h.h\n#undef G\n#include \"g.h\"\n--- g.h\n#ifndef G\n#define G\n#define a "
         "b\n#endif",
         "?"},
        {"#if __has_builtin(x)\n#include \"h.h\"\n#endif\nimport a;\n--- h.h\n#define Y", "a"},
        {"#if __has_builtin(x)\n#include \"h.h\"\n#endif\nimport a;\n--- h.h\n#define a b", "?"},
        {"#include \"a/h.h\"\nimport a;\n--- a/h.h\n#pragma once\n#include \"../b/h.h\"\n--- "
         "b/h.h\n#pragma once\n#include \"../a/h.h\"",
         "a"},
        {"#undef __cplusplus\n#include <s.h>\n--- /sys1/s.h\n#if !__cplusplus\n#include "
         "<t.h>\n#endif\n--- /sys1/t.h\nimport a;",
         "a"}, );
}

TEST(takes_a_header_units_macros_as_unknown)
{
    EXPECT_ALL(
        {"import <s.h>;\nexport import \"h.h\";\nimport a;\n--- /sys1/s.h\n#define S\n--- h.h\n",
         "<s.h> +\"h.h\" a"},
        {"import <s.h>;\n#ifdef S\nimport a;\n#endif\n--- /sys1/s.h\n#include <t.h>\n--- "
         "/sys1/t.h\n#define S",
         "?<s.h>"},
        {"import \"h.h\";\nimport a;\n--- h.h\nimport \"i.h\";\n--- i.h\n#define a b", "?\"h.h\""},
        {"#define H <s.h>\nimport H;\n--- /sys1/s.h\n", "<s.h>"}, );
    memory_tree *t =
        memory_open(a, S("import <s.h>;\nimport \"h.h\";\n--- /sys2/s.h\n\n--- h.h\n"));
    scan_result r = scan(t);
    assert_str(r.unit.imports.at[0].header, "/sys2/s.h");
    assert_str(r.unit.imports.at[1].header, "h.h");
    assert_str(scan_find_header(t->context, a, S("h.h"), IMPORT_QUOTE), "h.h");
    assert_str(scan_find_header(t->context, a, S("h.h"), IMPORT_ANGLE), "");
    memory_close(t);
}

TEST(reports_a_missing_header_and_goes_on)
{
    memory_tree *t = memory_open(
        a, S("#include \"h.h\"\n#include \"h.h\"\n#ifdef _WIN32\n#include <windows.h>\n#endif\n"
             "import a;\n--- h.h\n#include \"i.h\"\n--- i.h\n\n#include <gone.h>"));
    scan_result r = scan(t);
    assert_str(describe_unit(a, &r.unit), "a");
    assert_str(r.doubt, "i.h:2: gone.h is not found");
    assert_int_equal(r.missing.len, 1);
    assert_str(r.missing.at[0].name, "gone.h");
    assert_str(r.missing.at[0].file, "i.h");
    memory_close(t);
}

TEST(applies_the_command_line)
{
    memory_tree *t = memory_open(
        a,
        S("#if ONE && !defined linux\nimport F(X);\n#endif\n--- f.h\n#define X a\nimport forced;"));
    t->config.macro_options = words_of(a, "-DONE '-DB=\\' -Ulinux '-DF(x)=x.y'");
    t->config.forced_includes = words_of(a, "f.h");
    assert_str(outcome(t), "forced a.y");
    t->config.predefined = S("#define __STDC__ 1\n");
    assert_str(outcome(t), "");
    memory_close(t);
}

TEST(doubts_elifdef_before_it_was_standard)
{
    memory_tree *t = memory_open(a, S("#if 0\n#elifndef X\nimport a;\n#endif"));
    t->config.predefined = S("#define __cplusplus 202002L\n#define __STRICT_ANSI__ 1\n");
    assert_str(outcome(t), "?");
    memory_close(t);
}

TEST(finds_the_programs_main)
{
    EXPECT_ALL(
        {"int main() {}", "main"},
        {"auto\nmain(int, char **) -> int try { } catch (...) {}", "main"},
        {"extern \"C++\" { int main() {} }", "main"},
        {"int main();\nint domain() {}\nnamespace n { int main() {} }\nint s::main() {}", ""},
        {"#ifdef TEST\nint main() {}\n#endif", ""},
        {"#include \"h.h\"\n#ifdef TEST\nint main() {}\n#endif\n--- h.h\n#define TEST", "main"}, );
}

TEST(lists_the_names_that_a_file_could_provide)
{
    memory_tree *t = memory_open(a, S("module;\n#define N d\n#if A\nexport module a;\n#elif B\n"
                                      "module b:p;\n#elif C\nmodule c;\n#else\nexport module N;\n"
                                      "#endif\nmodule :private;"));
    assert_strs(scan_provided_names(t->scanner, a, S("/w/main.cpp")), "N|a|b:p|d");
    assert_strs(scan_provided_names(t->scanner, a, S("/w/none.cpp")), "");
    memory_close(t);
}

TEST(reads_each_compilers_preprocessed_text)
{
    static const char *const header_imports[] = {"import  \"./inc/h.h\";", "import inc/h.h ;",
                                                 "import \"inc/h.h\";"};
    memory_tree *t = memory_open(a, S("module;\n#include \"u.h\"\nmodule m;\nimport <h.h>;"
                                      "\n--- inc/h.h\n"));
    for (size_t i = 0; i < COUNT_OF(header_imports); i++) {
        unit u;
        scan_preprocessed(memory_context(t), a, S("main.cpp"),
                          str_format(a,
                                     "# 1 \"main.cpp\"\nmodule ;\n# 7 \"d\\351\\\\u.h\" 1\n"
                                     "import a;\n# 3 \"main.cpp\" 2\nmodule  m;\n%s\n"
                                     "int i; import\n:p;\nint main() {}\n",
                                     header_imports[i]),
                          &u);
        assert_str(describe_unit(a, &u), "~m a m <h.h> m:p main");
        assert_str(u.imports.at[0].file, "d\xe9\\u.h");
        assert_int_equal(u.imports.at[0].line, 7);
        assert_true(u.imports.at[0].in_global_fragment);
        assert_str(u.imports.at[2].header, "inc/h.h");
        assert_str(u.imports.at[2].file, "");
        assert_int_equal(u.imports.at[2].line, 4);
    }
    memory_close(t);
}

TEST(reads_the_marked_keywords_of_clang_23)
{
    memory_tree *t = memory_open(a, S("module;\nexport module m;\nimport <h.h>;\n--- inc/h.h\n"));
    unit u;
    scan_preprocessed(memory_context(t), a, S("main.cpp"),
                      S("# 1 \"main.cpp\"\n__preprocessed_module;\n"
                        "export __preprocessed_module m :p [[x]];\n"
                        "__preprocessed_import \"inc/h.h\";\n  export __preprocessed_import b.c;\n"
                        "__preprocessed_import :q;\nx__preprocessed_import d;\n"
                        "__preprocessed_imports e;\n"),
                      &u);
    assert_str(describe_unit(a, &u), "=m:p <h.h> +b.c m:q");
    assert_true(u.has_global_fragment);
    assert_int_equal(u.imports.at[1].line, 4);
    memory_close(t);
    EXPECT_ALL({"__preprocessed_import a;", "?"}, {"export __preprocessed_module m;", "?"},
               {"my__preprocessed_import a;", ""}, );
}

TEST(takes_a_translated_include_for_an_import)
{
    static const char *const texts[] = {
        "# 1 \"main.cpp\"\nimport  \"./h.h\" [[__translated]];",
        "# 1 \"main.cpp\"\n#pragma clang module import \"./h.h\" /* implicit */"};
    memory_tree *t = memory_open(a, S("#include \"h.h\"\n--- h.h\n"));
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        unit u;
        scan_preprocessed(memory_context(t), a, S("main.cpp"), str_of(texts[i]), &u);
        assert_str(describe_unit(a, &u), "\"h.h\"");
    }
    memory_close(t);
}

int main(void)
{
    const struct CMUnitTest all[] = {
        cmocka_unit_test(tells_the_kinds_of_unit_apart),
        cmocka_unit_test(gives_places_and_fragments),
        cmocka_unit_test(ignores_what_only_looks_like_a_directive),
        cmocka_unit_test(doubts_imports_that_only_clang_honours),
        cmocka_unit_test(reads_files_however_they_were_saved),
        cmocka_unit_test(names_the_encoding_of_wide_text),
        cmocka_unit_test(evaluates_conditions),
        cmocka_unit_test(keeps_an_unknown_condition_from_spreading),
        cmocka_unit_test(replaces_macros_in_names),
        cmocka_unit_test(follows_headers),
        cmocka_unit_test(takes_a_header_units_macros_as_unknown),
        cmocka_unit_test(reports_a_missing_header_and_goes_on),
        cmocka_unit_test(applies_the_command_line),
        cmocka_unit_test(doubts_elifdef_before_it_was_standard),
        cmocka_unit_test(finds_the_programs_main),
        cmocka_unit_test(lists_the_names_that_a_file_could_provide),
        cmocka_unit_test(reads_each_compilers_preprocessed_text),
        cmocka_unit_test(reads_the_marked_keywords_of_clang_23),
        cmocka_unit_test(takes_a_translated_include_for_an_import),
    };
    return cmocka_run_group_tests(all, NULL, NULL);
}
