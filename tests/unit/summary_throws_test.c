/* What counts in a plain body under GCC, whose BMIs say whether a function can throw. */
#include "tests/unit/summary_edit.h"

#define BODY "{ return <<<1|||2 + 3>>>; }"
#define WORK "{ <<<|||work();>>> }"
#define PUTS "extern \"C\" int puts(const char *);"

TEST(under_gcc_what_cannot_change_whether_a_body_throws_is_left_out)
{
    KEEPS(as_gcc, MODULE "int f() " BODY, MODULE "auto f() -> std::size_t " BODY,
          MODULE "int f(int x, const char *s) { <<<|||if (x > 1) return *s;"
                 " for (long i = 0, j = 1; i < j; ++i) { auto k = i; x += k; }>>> return x; }",
          MODULE
          "struct S { S() : n{<<<1|||2>>>} {} int f() { return <<<1|||n + this->n>>>; } int n; };",
          MODULE "struct S { int n; int f(); }; int S::f() { return <<<1|||n>>>; }",
          MODULE "int total; void f() { <<<|||++total;>>> }",
          MODULE "int f() { <<<|||volatile int x = 0; (void)x;>>> return g(\"<<<a|||b>>>\") + "
                 "<<<1|||2>>>; }",
          MODULE "void work(); void f() noexcept " WORK,
          MODULE "void work(); void f(int x) { <<<|||work();>>> if (x) throw 1; }",
          MODULE "void work(); void f() { auto s = g(std::format(\"\")); <<<|||work();>>> }",
          MODULE "void f(int x) { std::cout << 1; <<<|||std::cout << x << std::endl;>>> }",
          MODULE
          "extern \"C\" int puts(const char *); void f() { puts(\"\"); <<<|||puts(\"more\");>>> }");
}

TEST(under_gcc_a_statement_that_may_define_an_implicit_member_counts)
{
    CHANGES(as_gcc, MODULE "void f() noexcept { <<<|||delete new E;>>> }",
            MODULE "void f() { <<<|||E e;>>> throw 1; }",
            MODULE "void f() { throw <<<1|||E()>>>; }",
            MODULE "void g(E); void f() noexcept { <<<|||g(1);>>> }",
            MODULE "void g(int = E().n); void f() noexcept { <<<|||g();>>> }");
}

TEST(under_gcc_what_may_change_whether_a_body_throws_counts)
{
    CHANGES(
        as_gcc, MODULE "void f() " WORK, MODULE "void f() noexcept(false) " WORK,
        MODULE "void f() { <<<|||throw 1;>>> }", MODULE "void f() { <<<|||new int;>>> }",
        MODULE "void f() { <<<|||Thing t;>>> }", MODULE "void f(Big x) { <<<|||x + 1;>>> }",
        MODULE "Big f() { return <<<1|||1.5>>>; }", MODULE "void f() { <<<|||1_km;>>> }",
        MODULE "void f() { g(<<<0|||1>>>); }", MODULE "void f() { g< <<<1|||2>>> >(); }",
        MODULE "void f() { const int n = <<<1|||2>>>; g<n>(); }",
        MODULE "void f() { <<<int|||long>>> x = 1; g(x); }",
        MODULE "void f(int x) { { Big x; <<<|||x + 1;>>> } }",
        MODULE "void f(int x) { for (Big x : all) { <<<|||x + 1;>>> } }",
        MODULE "Big x; void f() { { int x; } <<<|||x + 1;>>> }",
        MODULE "Big i; void f() { for (int i = 0;;) {} <<<|||i + 1;>>> }",
        MODULE "int x; struct S : B { void f() { <<<|||x + 1;>>> } };",
        MODULE "struct S { S() <<<: n{1}|||>>> {} int n = g(); };",
        MODULE "void f() { if constexpr (<<<0|||1>>>) throw 1; }",
        MODULE "void f() { sizeof(std::format(\"\")); <<<|||work();>>> }",
        MODULE "void f() { auto l = [] { throw 1; }; <<<|||work();>>> }",
        MODULE
        "extern \"C\" int puts(const char *) noexcept; void f() { puts(\"\"); <<<|||work();>>> }");
}

TEST(under_gcc_a_literal_counts_wherever_it_can_choose_a_function)
{
    CHANGES(as_gcc, MODULE "int f() { return g(\"<<<a|||abcd>>>\"); }",
            MODULE "int f() { return g(\"<<<ab|||\\n>>>\"); }",
            MODULE "void f() { Big all[<<<1|||2>>>]; g(all); }",
            MODULE "void f() { Const n = <<<1|||2>>>; g<n>(); }",
            MODULE "void f() { const int n = h(<<<1|||2>>>); Big all[n]; g(all); }",
            MODULE "void f() { enum { n = <<<1|||2>>> }; g(std::integral_constant<int, n>()); }",
            MODULE "void f() { g([]() noexcept(<<<true|||false>>>) {}); }");
    KEEPS(as_gcc, MODULE "int f() noexcept { return g(\"<<<a|||abcd>>>\"); }",
          MODULE "int f() { std::string s = \"<<<a|||bc>>>\"; return g(s, \"<<<a|||bc>>>\"); }",
          MODULE "int f() { V<int> v; v.add(<<<1|||2>>>); return g(v, <<<1|||2>>>); }");
}

TEST(under_gcc_a_constant_can_come_from_a_lambda_or_a_reference)
{
    CHANGES(as_gcc, MODULE "int f() { return g([] { return <<<1|||2>>>; }); }",
            MODULE "int all[2]; void f() { int &r = all[<<<0|||1>>>]; g<&r>(); }");
    KEEPS(as_gcc, MODULE "int f() noexcept { return g([] { return <<<1|||2>>>; }); }");
}

TEST(under_gcc_a_local_ends_with_its_statement)
{
    CHANGES(as_gcc, MODULE "void f() { <<<int|||long>>> i; for (char i = 0;;) {} g(i); }",
            MODULE "void f(long i) { for (int i = 0;;) <<<|||{}>>> { g(i); } }",
            MODULE "void f(long i) { if (int i = 0) {} <<<else|||>>> { g(i); } }",
            MODULE "void f(long i) { if (int i = 0) do {} while (i); <<<else|||>>> { g(i); } }",
            MODULE "void f(Big x) { if (Small x{}) <<<|||{}>>> { x.go(); } }",
            MODULE "void f(int e) { try {} catch (Big &e) { <<<|||++e;>>> } }");
    KEEPS(as_gcc, MODULE "void f(int i) { for (int i = 0;;) {} <<<|||++i;>>> }",
          MODULE "void f() { if (int i = 0) {} else { <<<|||++i;>>> } }",
          MODULE "void f(int i) { switch (i) { case 1: <<<|||case 2: [[likely]] do ++i; while "
                 "(i);>>> default:; } }");
}

TEST(under_gcc_built_in_types_can_hide_a_call_or_a_declaration)
{
    CHANGES(
        as_gcc, MODULE "void f(void *p) { <<<|||((void (*)())p)();>>> }",
        MODULE "auto g() -> int (*)(); void f() { auto p = g(); <<<|||p();>>> }",
        MODULE "int g(int); int g(long); int f(int x) { return ({ <<<|||long x = 1;>>> g(x); }); }",
        MODULE "int g(int *); int g(long *); void f(int x) { { <<<int y|||long x>>> = g(&x); } }");
    KEEPS(as_gcc, MODULE "int f(void *p, int x) { <<<|||if (x) (void)(x + *(int *)(p));>>> }");
}

TEST(under_gcc_only_the_c_librarys_output_surely_throws)
{
    const summary *other =
        summarize(a, S("export module b; export namespace n { void puts(const char *) noexcept; }"),
                  as_gcc, NULL);
    assert_edits(a, false, as_gcc, other,
                 LIST(MODULE "extern \"C\" int puts(const char *); namespace n { void f() { "
                             "puts(\"\"); <<<|||throw 1;>>> return; } }"));
    CHANGES(as_gcc,
            MODULE "extern \"C\" int puts(const char *) __attribute__((nothrow)); void f() { "
                   "puts(\"\"); <<<|||throw 1;>>> return; }",
            MODULE "void f() { int g() throw(); <<<|||throw 1;>>> return; }");
}

TEST(under_gcc_a_name_is_trusted_only_in_its_usual_meaning)
{
    CHANGES(as_gcc, MODULE "void work(); void f(Big b) { std::cout << b; <<<|||work();>>> }",
            MODULE "void work(); void f() { typeof(std::format(\"\")) *p; <<<|||work();>>> }",
            MODULE "struct size_t; void f() { <<<|||size_t n;>>> }",
            MODULE "void f() { typedef Big size_t; <<<|||size_t n;>>> }",
            MODULE "void f() { struct uint8_t {}; <<<|||uint8_t n;>>> }",
            MODULE "void f() { int *a<<<,|||; int *>>> b; g(b); }",
            MODULE "void f(int x) { <<<|||if (x)>>> Big y; g(y); }");
    KEEPS(as_gcc, MODULE "typedef unsigned char uint8_t; void f() { <<<|||uint8_t n;>>> }",
          MODULE "void f() { Map<size_t, int> m; <<<|||size_t n;>>> }");
}

TEST(under_gcc_a_call_that_gives_a_built_in_type_counts_apart_from_its_statement)
{
    const char *edit = MODULE "int f(int x) { return <<<g(x)|||2 * g(x) + g(x)>>>; }";
    const summary *scalar = summarize(a, S("export module b; export int g(int);"), as_gcc, NULL);
    const summary *passed_on = summarize(a, S("export module c; export import b;"), as_gcc, scalar);
    const summary *hidden = summarize(a, S("export module c; import b;"), as_gcc, scalar);
    const summary *overloaded =
        summarize(a, S("export module c; export import b; export Big g(long);"), as_gcc, scalar);
    assert_edits(a, true, as_gcc, scalar, LIST(edit));
    assert_edits(a, true, as_gcc, passed_on, LIST(edit));
    assert_edits(a, false, as_gcc, hidden, LIST(edit));
    assert_edits(a, false, as_gcc, overloaded, LIST(edit));
    assert_edits(a, false, as_gcc, scalar,
                 LIST(MODULE "int f() { return <<<1|||g(1)>>>; }",
                      MODULE "int f() { return g(<<<1|||1L>>>); }",
                      MODULE "int f() { return <<<sizeof|||>>>(g(1)); }",
                      MODULE "int f(Big g) { return g(1)<<<||| + 1>>>; }",
                      MODULE "struct S : B { int f() { return g(1)<<<||| + 1>>>; } };",
                      "module b:p;\nimport b;\nint f() { return g(1)<<<||| + 1>>>; }"));
}

TEST(under_gcc_only_the_suffixes_of_the_language_are_plain)
{
    CHANGES(as_gcc, MODULE "void f(int n) { <<<|||n = 5b;>>> }",
            MODULE "void f(int n) { <<<|||n = 5f;>>> }",
            MODULE "void f(int n) { <<<|||n = 5e;>>> }",
            MODULE "void f(int n) { <<<|||n = 1.5u;>>> }");
    KEEPS(as_gcc,
          MODULE "void f(int n) { <<<|||n = 0b1 + 0xfeULL + 1e-3f + 0x1p4L + 1'000uz + .5;>>> }");
}

TEST(under_gcc_a_constant_can_come_from_an_alias_a_position_or_an_encoding)
{
    CHANGES(as_gcc, MODULE "int f() { const Num n = <<<1|||2>>>; return g([] { return n; }); }",
            MODULE "<<<|||\n>>>int f() { return g<__builtin_LINE()>(); }",
            MODULE "int f() { return g(L\"\" \"<<<\xc3\xa9|||ab>>>\"); }");
    KEEPS(as_gcc, MODULE "int g(int = __builtin_LINE()); <<<|||\n>>>int f() { return g(); }");
}

TEST(under_gcc_a_namesake_is_not_trusted)
{
    CHANGES(as_gcc, MODULE "int S::f() { <<<|||++x;>>> } struct S { int x; };",
            FRAGMENT("extern \"C\" int puts(const char *);") "struct S { friend int puts(S) "
                                                             "noexcept; }; void f(S s) { puts(s); "
                                                             "<<<|||throw 1;>>> return; }");
}

TEST(under_gcc_a_declaration_is_no_call_and_a_library_has_namesakes)
{
    CHANGES(as_gcc, MODULE "void f() { int C::*p = 0; <<<|||C();>>> }",
            FRAGMENT(PUTS) "void f() { S *puts(nullptr); <<<|||throw 1;>>> return; }",
            FRAGMENT(PUTS) "void f() { int n(1), puts(2); <<<|||throw 1;>>> return; }",
            SYSTEM_FRAGMENT(
                "namespace lib { struct int64_t {}; }") "void f() { <<<|||int64_t k = 1;>>> }",
            MODULE "int f() { std::cint n = <<<1|||2>>>; return g<n>(); }",
            MODULE "<<<|||\n>>>int f() { if constexpr (true) return g<__builtin_LINE()>(); }");
    KEEPS(
        as_gcc,
        SYSTEM_FRAGMENT(
            "namespace lib { typedef ::int64_t int64_t; }") "void f() { <<<|||int64_t k = 1;>>> }");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(under_gcc_what_cannot_change_whether_a_body_throws_is_left_out),
        cmocka_unit_test(under_gcc_a_statement_that_may_define_an_implicit_member_counts),
        cmocka_unit_test(under_gcc_what_may_change_whether_a_body_throws_counts),
        cmocka_unit_test(under_gcc_a_literal_counts_wherever_it_can_choose_a_function),
        cmocka_unit_test(under_gcc_a_constant_can_come_from_a_lambda_or_a_reference),
        cmocka_unit_test(under_gcc_a_local_ends_with_its_statement),
        cmocka_unit_test(under_gcc_built_in_types_can_hide_a_call_or_a_declaration),
        cmocka_unit_test(under_gcc_only_the_c_librarys_output_surely_throws),
        cmocka_unit_test(under_gcc_a_name_is_trusted_only_in_its_usual_meaning),
        cmocka_unit_test(
            under_gcc_a_call_that_gives_a_built_in_type_counts_apart_from_its_statement),
        cmocka_unit_test(under_gcc_only_the_suffixes_of_the_language_are_plain),
        cmocka_unit_test(under_gcc_a_constant_can_come_from_an_alias_a_position_or_an_encoding),
        cmocka_unit_test(under_gcc_a_namesake_is_not_trusted),
        cmocka_unit_test(under_gcc_a_declaration_is_no_call_and_a_library_has_namesakes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
