/* Interface text: which bodies go, what is left in their place, and the check that guards it. */
#include "tests/unit/summary_edit.h"

#include "daemon/summary/strip.h"

static summary_input input_of(str text)
{
    return (summary_input){.text = text, .source = S("a.cppm"), .options = as_clang};
}

/* For a source that is its own preprocessed form. The edits in it lead to its interface text. */
static void assert_strips(arena *a, const char *const *edits)
{
    for (; *edits; edits++) {
        str source = str_concat(a, S(MODULE), edit_side(a, *edits, false));
        str expected = str_concat(a, S(MODULE), edit_side(a, *edits, true));
        summary_input input = input_of(source);
        str text = strip_bodies(a, &input, source);
        bool is_changed = !str_eq(source, expected);
        assert_str(text, is_changed ? expected.ptr : "");
        assert_verdict(*edits, strip_is_faithful(&input, source, expected), is_changed);
    }
}

#define STRIPS(...) assert_strips(a, LIST(__VA_ARGS__))

static str stripped(arena *a, const char *source, const char *preprocessed)
{
    summary_input input = input_of(str_of(preprocessed));
    return strip_bodies(a, &input, str_of(source));
}

TEST(a_plain_body_becomes_a_semicolon)
{
    STRIPS("export int f() <<<{ return 1; }|||;>>>\n",
           "int f() <<<{ return 1; }|||;            >>> int x;",
           "int f()\n<<<{\n  return 1; // }\n}|||;\n\n>>>\nint x;",
           "int f() <<<try { return 1; } catch (...) { return 2; }|||;>>>",
           "static int f() <<<{ return 1; }|||;>>>", "int f() <<<<% return 1; %>|||;>>>",
           "struct S { int x; S() <<<: x{1} { x++; }|||;>>>\n};",
           "struct S { virtual int f() const <<<{ return 1; }|||;>>>\n};",
           "struct S { friend int f(S) <<<{ return 1; }|||;>>>\n};",
           "struct S { int f() <<<{ return 1; }|||             >>>; };",
           "export int f();\nmodule :private;\nint f() <<<{ return 1; }|||;>>>");
}

#define ANY "{for(void(*_f)()={};;)_f();}"

TEST(a_definition_with_a_qualified_name_gets_another_body)
{
    STRIPS("struct S { int f(); };\nint S::f() <<<{ return 1; }|||" ANY ">>>\n",
           "struct S { S(); int x; };\nS::S() : x{1} <<<{\n g(); }|||" ANY "\n       >>> int y;",
           "namespace n { int f(); }\n"
           "int n::f() <<<{ return 1 + 2 + 3 + 4 + 5 + 6; }|||" ANY "     >>> int y;",
           "struct S { int f(); };\nint S::f() { return 1; } int y;",
           "struct S { S(); };\nS::S() try { g(); } catch (...) { g(); }",
           "struct S { int f() <<<{ return 1; }|||;>>>\n};");
}

TEST(a_body_that_meets_a_class_before_its_definition_stays)
{
    STRIPS("struct L;\nint f() { return is_complete<L>; }\nstruct L {};",
           "struct L;\nstruct L {};\nint f() <<<{ return is_complete<L>; }|||;>>>",
           "struct L;\nint f() <<<{ return is_complete<L>; }|||;>>>");
}

/* Whether anything goes from a module whose fragment has the system header. */
static bool strips_below(arena *a, const char *header, const char *purview)
{
    str source = str_format(a, "module;\n#include <s.h>\n" MODULE "%s", purview);
    return stripped(a, source.ptr, str_format(a, SYSTEM_FRAGMENT("%s") "%s", header, purview).ptr)
        .len;
}

TEST(bodies_stay_where_they_may_keep_a_system_function_from_being_discarded)
{
    const char *box = "struct X {}; namespace std { template <class T> struct Box { int go() { "
                      "return hook(T()); } }; }";
    const char *hook = str_format(a, "%s int hook(X);", box).ptr;
    const char *member = "export struct H { std::Box<X> b; };\nint f() { return H().b.go(); }";
    assert_false(strips_below(a, hook, member));
    assert_true(strips_below(a, str_format(a, "%s int hook(int);", box).ptr, member));
    assert_true(strips_below(
        a, str_format(a, "extern \"C\" { struct C; int hook(C *); } %s", box).ptr, member));
    assert_false(strips_below(a, str_format(a, "%s bool operator<(X, X);", box).ptr, member));
    assert_true(strips_below(a, str_format(a, "%s int other(X);", box).ptr, member));
    assert_true(strips_below(a, hook, "export int f() { return std::Box<X>().go(); }"));
    assert_false(strips_below(a, hook,
                              "export template <class T> int go(T t) { return t.go(); }\n"
                              "int f() { return std::Box<X>().go(); }"));
}

static bool strips_above(arena *a, summary_options options, const char *imported)
{
    str traits = summary_traits(summarize_file(
        a, str_concat(a, S("export module t;\n"), str_of(imported)), S(""), options, NULL));
    summary_input input = input_of(S(MODULE "import t;\nint f() { return id<int>(); }"));
    input.options = options;
    input.import_traits = &traits;
    input.import_count = 1;
    return strip_bodies(a, &input, input.text).len;
}

TEST(bodies_stay_where_a_template_can_tell_who_instantiated_it)
{
    const char *spelling =
        "export template <class T> int id() { return sizeof __PRETTY_FUNCTION__; }";
    assert_false(strips_above(a, as_gcc, spelling));
    assert_true(strips_above(a, as_clang, spelling));
    assert_false(strips_above(
        a, as_gcc, "export template <class T> int id() { return *here().function_name(); }"));
    assert_true(strips_above(
        a, as_gcc,
        "export template <class T> int id() { fail(__extension__ __PRETTY_FUNCTION__); }"));
}

TEST(a_friend_that_must_be_a_definition_stays)
{
    STRIPS("struct S { friend int f(S, int x = 1) { return x; } };",
           "struct S { [[nodiscard]] friend int f(S) { return 1; } };");
}

TEST(a_body_that_importers_can_tell_stays)
{
    STRIPS("inline int f() { return 1; }", "auto f() { return 1; }",
           "template <class T> int f(T) { return 1; }", "void f() { g(); throw 1; }",
           "struct S { ~S() {} };", "void f(const int &) {}",
           "static int f() { return 1; }\nexport inline int g() { return f(); }",
           "extern \"C++\" { struct S { int f() { return 1; } }; }");
}

TEST(a_function_that_may_be_built_in_keeps_its_definition)
{
    STRIPS("extern \"C\" int abs(int) { return 7; }", "extern \"C\" { int abs(int) { return 7; } }",
           "extern \"C\" int abs(int);\nint abs(int) { return 7; }",
           "extern \"C\" int abs(int);\nstruct S { int abs(int) <<<{ return 7; }|||;>>>\n};");
}

TEST(one_use_of_an_internal_variable_stays)
{
    STRIPS("static int n;\nint f() <<<{ return n + 1; }|||;>>>\nint g() { return n; }",
           "static int n;\nint f() <<<{ return n; }|||;>>>\nint *p = &n;",
           "static const int n = 1;\nint f() <<<{ return n; }|||;>>>");
}

TEST(lines_and_columns_stay_whatever_the_bytes)
{
    STRIPS("int f() <<<{\r\n\treturn 1;\r\n\t}|||;\r\n\r\n  >>> int x;\r\n",
           "auto f() -> const char * <<<{ return \"\xc3\xa9\"; }|||;               >>> int x;",
           "void f() <<<{ g(R\"(}\n#if\n)\"); }|||;\n\n>>>\nint x;",
           "void f() <<<{ g(1, \\\n2); }|||;\n>>>\nint x;");
    assert_str(stripped(a, "\xef\xbb\xbf" MODULE "void f() { g(); }", MODULE "void f() { g(); }"),
               "\xef\xbb\xbf" MODULE "void f() ;");
}

TEST(directives_in_a_body_stay)
{
    assert_str(stripped(a,
                        MODULE "void f() {\n #if A\n  it's {\n#else\n#define B \\\n 1\n#endif\n}",
                        MODULE "void f() {\n\n\n\n\n\n\n}"),
               MODULE "void f() ;\n #if A\n\n#else\n#define B \\\n 1\n#endif\n");
    STRIPS("void f() {\n#pragma STDC FP_CONTRACT OFF\ng(); }");
    assert_str(stripped(a, MODULE "void f() {\n#include \"b.h\"\n}",
                        MODULE "void f() {\n# 1 \"b.h\" 1\ng();\n# 4 \"a.cppm\" 2\n}"),
               "");
}

TEST(a_body_goes_only_if_the_source_shows_both_its_ends)
{
    assert_str(stripped(a, MODULE "API int f() { return N; }", MODULE "int f() { return 1; }"), "");
    assert_str(stripped(a, MODULE "API int f() {\nreturn N; }", MODULE "int f() {\nreturn 1; }"),
               MODULE "API int f() ;\n");
    assert_str(stripped(a, MODULE "GETTER(f)", MODULE "int f() { return 1; }"), "");
    assert_str(stripped(a, MODULE "ID(int f() { return 1; })", MODULE "int f() { return 1; }"), "");
    assert_str(stripped(a, MODULE "#include \"b.h\"", MODULE "# 1 \"b.h\" 1\nint f() { g(); }"),
               "");
    assert_str(stripped(a, MODULE "#line 3\nint f() { g(); }", MODULE "\nint f() { g(); }"), "");
}

TEST(any_other_difference_is_unfaithful)
{
    const char *const edits[] = {
        "int f();\n#pragma pack(1)\nint x = <<<1|||0>>>;",
        "int f();\n#pragma pack(<<<1|||2>>>)\nint x = 1;",
        "int f();\n<<<#pragma pack(1)|||>>>\nint x = 1;",
        "int f();\n#pragma pack(1)\n<<<|||\n>>>int x = 1;",
        "int f();\n#pragma pack(1)\n<<<|||# 4 \"b.cppm\"\n>>>int x = 1;",
        "int f();\n#pragma pack(1)\nint x = 1;<<<||| int y;>>>",
        "int f();\n#pragma pack(1)\n<<<int x = 1;|||>>>",
        "int f()<<<;|||>>>\n#pragma pack(1)\nint x = 1;",
    };
    str source = S(MODULE "int f() { return 1; }\n#pragma pack(1)\nint x = 1;");
    summary_input input = input_of(source);
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        for (int is_after = 0; is_after < 2; is_after++) {
            str text =
                str_concat(a, S("# 1 \"a.cppm\"\n" MODULE), edit_side(a, edits[i], is_after));
            assert_verdict(edits[i], strip_is_faithful(&input, source, text), !is_after);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_plain_body_becomes_a_semicolon),
        cmocka_unit_test(a_definition_with_a_qualified_name_gets_another_body),
        cmocka_unit_test(a_body_that_meets_a_class_before_its_definition_stays),
        cmocka_unit_test(bodies_stay_where_they_may_keep_a_system_function_from_being_discarded),
        cmocka_unit_test(bodies_stay_where_a_template_can_tell_who_instantiated_it),
        cmocka_unit_test(a_friend_that_must_be_a_definition_stays),
        cmocka_unit_test(a_body_that_importers_can_tell_stays),
        cmocka_unit_test(a_function_that_may_be_built_in_keeps_its_definition),
        cmocka_unit_test(one_use_of_an_internal_variable_stays),
        cmocka_unit_test(lines_and_columns_stay_whatever_the_bytes),
        cmocka_unit_test(directives_in_a_body_stay),
        cmocka_unit_test(a_body_goes_only_if_the_source_shows_both_its_ends),
        cmocka_unit_test(any_other_difference_is_unfaithful),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
