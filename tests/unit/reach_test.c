/* Which changes to an import a unit can tell. */
#include "tests/unit/summary_edit.h"

#include "daemon/summary/reach.h"

#define USES_F "import a; int main() { return f(); }"
#define HUB MODULE "export int f();\n"
#define LIBRARY                                                                                    \
    SYSTEM_FRAGMENT("namespace std { template <class T> struct hash; struct text { int size(); };" \
                    " template <class T> bool operator==(T x, text y) {"                           \
                    " int count = y.size(); swap(x, x); return hash<T>()(x) + count; } }")

/* The unit imports a library, which is as it was, and the edited module. */
static bool is_spared(arena *a, const char *unit, const char *edit, summary_options options,
                      str *why)
{
    const summary *library = summarize(a, S(LIBRARY), options, NULL);
    reach_import imports[] = {
        {S("std"), library, library},
        {S("a"), summarize(a, edit_side(a, edit, false), options, library),
         summarize(a, edit_side(a, edit, true), options, library)},
    };
    assert_verdict(edit,
                   digest_eq(summary_digest(imports[1].before), summary_digest(imports[1].after)),
                   false);
    buf names = {0};
    reach_names(&names, str_of(unit));
    return reach_is_unaffected(a, buf_finish(&names, a), imports, COUNT_OF(imports), why);
}

/* The verdict holds for each edit, and for undoing it. */
static void assert_units(arena *a, bool spared, const char *unit, const char *const *edits)
{
    for (str why; *edits; edits++) {
        assert_verdict(*edits, is_spared(a, unit, *edits, as_clang, &why), spared);
        assert_verdict(*edits, why.len == 0, spared);
        str undone = str_format(a, "<<<%s||| %s >>>", edit_side(a, *edits, true).ptr,
                                edit_side(a, *edits, false).ptr);
        assert_verdict(*edits, is_spared(a, unit, undone.ptr, as_clang, &why), spared);
    }
}

#define SPARES(unit, ...) assert_units(a, true, unit, LIST(__VA_ARGS__))
#define AFFECTS(unit, ...) assert_units(a, false, unit, LIST(__VA_ARGS__))

TEST(what_a_unit_cannot_reach_spares_it)
{
    SPARES(
        USES_F, HUB "<<<|||export int g(int n) { return n; }>>>",
        HUB "struct S { int n; <<<|||int f(); bool operator==(S) const;>>> };",
        HUB "<<<|||enum E { A }; enum class K { f }; template <class T> concept C = true;>>>",
        HUB "<<<|||inline constexpr Big k{1}; extern Big b; template <class T> T v;>>>",
        HUB "int counter = <<<1|||2>>>;", HUB "<<<int g(); int h();|||int h(); int g();>>>",
        HUB "<<<|||static_assert(true); namespace n { using T = int; }>>>",
        HUB "struct S { S(); ~S(); }; <<<|||S::S() {} S::~S() {}>>>",
        HUB "struct S { <<<|||friend bool operator==(S, S);>>> };",
        HUB "<<<|||struct S {}; S g(S); S h(const Other &); S i(std::text &t); S j(std::text);>>>",
        FRAGMENT(
            "inline int used() { return 1; } inline int other() { return <<<1|||2>>>; }") "export "
                                                                                          "inline "
                                                                                          "int f() "
                                                                                          "{ "
                                                                                          "return "
                                                                                          "used(); "
                                                                                          "}",
        MODULE "<<<|||int helper();>>> export int f() { return <<<0|||helper()>>>; }");
    SPARES("import a; int n = s.g + p->g; S s;",
           HUB "struct S { int n, m; int g(); }; <<<|||int g();>>>");
    AFFECTS("import a; auto n() -> G;", HUB "<<<|||struct G;>>>");
}

TEST(a_library_reaches_a_module_only_by_calls_and_specializations)
{
    SPARES(USES_F, HUB "<<<|||int count(); int size();>>>",
           HUB "struct S { <<<|||int n;>>> }; template <> struct std::hash<S> {};");
    AFFECTS(USES_F, HUB "<<<|||void swap(S &, S &);>>>",
            HUB "<<<|||template <class T> struct std::hash<T *> {};>>>",
            HUB "using A = int; <<<|||template <> struct std::hash<A> {};>>>");
    AFFECTS("import a; S s;", HUB "struct S {}; <<<|||template <> struct std::hash<S> {};>>>");
}

TEST(a_name_reaches_all_its_declarations_and_all_that_they_mention)
{
    AFFECTS(
        USES_F, HUB "<<<|||int f(int = 0);>>>", HUB "<<<|||namespace n { struct f; }>>>",
        HUB "<<<|||enum { e, f };>>>", HUB "<<<|||int e, *f;>>>", HUB "<<<|||namespace f {}>>>",
        HUB "<<<|||typedef int (*f)();>>>", HUB "<<<|||using n::f;>>>",
        HUB "<<<|||struct S { friend int f(); };>>>", HUB "<<<|||void g(struct f *);>>>",
        MODULE "struct In { char c[<<<1|||2>>>]; }; struct Out { In i; }; auto f() -> Out;",
        MODULE "struct S { S(); }; S f(); inline S::S() { <<<|||g();>>> }",
        MODULE "struct S { S(); ~S(); }; S f(); using A = S; inline A::~A() { <<<|||g();>>> }",
        MODULE "template <class T> int f(T t) { return g(t); } <<<|||int g(S);>>>",
        MODULE "template <class T> struct V; V<int> f(); <<<|||V(int) -> V<int>;>>>",
        MODULE
        "int g(long); <<<int g(int);|||>>> inline int f() { return g(1); } <<<|||int g(int);>>>",
        MODULE "namespace f { <<<|||export int g();>>> }");
    AFFECTS("import a; int n = s.Base::g;", HUB "<<<|||struct Base;>>>");
}

TEST(some_declarations_act_without_being_named)
{
    AFFECTS(USES_F, HUB "<<<|||int operator+(S, S);>>>", HUB "<<<|||int operator\"\"_k(char);>>>",
            HUB "struct S { <<<|||S(int);>>> }; int operator+(S, S);",
            HUB "<<<|||using n::operator+;>>>", HUB "<<<|||using namespace n;>>>",
            HUB "<<<|||using enum E;>>>", HUB "<<<|||int *begin(S);>>>", HUB "<<<|||int get(S);>>>",
            HUB "<<<|||template <class T> struct std::tuple_size<V<T> >;>>>",
            HUB "<<<|||import b;>>>", HUB "<<<|||template struct V<int>;>>>",
            HUB "<<<|||[[gnu::used]] inline void g() {}>>>", HUB "<<<|||#pragma pack(1)\n>>>",
            HUB "<<<|||asm(\"nop\");>>>", HUB "<<<|||MYSTERY(1) int g();>>>",
            HUB "<<<|||[[gnu::constructor]] void g() {}>>>",
            HUB "template <class T> struct W { friend auto flag(Tag) { return T{}; } };"
                "<<<|||static_assert(sizeof(W<int>));>>>",
            SYSTEM_FRAGMENT("<<<|||int g();>>>") "export int f();");
}

TEST(a_variable_may_give_the_module_an_initializer)
{
    AFFECTS(USES_F, HUB "<<<|||int n = g();>>>", HUB "<<<|||Big b;>>>", HUB "<<<|||Big b(1);>>>",
            HUB "<<<|||Big b(imported);>>>", HUB "<<<|||Big b(imported * other);>>>",
            HUB "<<<|||struct S {} s;>>>", HUB "<<<|||int n = 1;>>>");
}

TEST(what_is_discarded_counts_for_those_who_instantiate)
{
    const char *edit =
        FRAGMENT("struct X; int found(X);") "export int f();"
                                            "template <class T> int late(T t) { return found(t); } "
                                            "<<<|||inline int saves(X x) { return found(x); }>>>";
    AFFECTS("import a; int n = late(1);", edit);
    SPARES(USES_F, edit);
}

TEST(a_unit_that_specializes_a_template_sees_new_instantiations)
{
    const char *edit =
        HUB "template <class T> struct V {}; using A = V<int>; <<<|||struct S { A a; };>>>";
    str why;
    assert_false(is_spared(a, "import a; template <> struct V<int> {};", edit, as_clang, &why));
    SPARES("import a; V<int> v;", edit);
    SPARES("import a; template <> struct V<int> {};",
           HUB "template <class T> struct V {}; <<<|||int g();>>>");
}

TEST(reflection_or_damaged_names_spare_nothing)
{
    AFFECTS("import a; constexpr auto r = ^^::;", HUB "<<<|||int g();>>>");
    reach_import import = {S("a"), summarize(a, S(HUB), as_clang, NULL),
                           summarize(a, S(HUB "int g();"), as_clang, NULL)};
    str why;
    assert_false(reach_is_unaffected(a, S("\x03"), &import, 1, &why));
}

TEST(positions_count_only_for_what_is_reached)
{
    const summary_options debug = {.positions = true, .ignores_throwing = true};
    str why;
    assert_true(is_spared(a, USES_F, HUB "<<<|||\n>>>int g(); Big b;", debug, &why));
    assert_false(is_spared(a, USES_F, MODULE "<<<|||\n>>>int f();", debug, &why));
}

TEST(under_gcc_a_body_reaches_what_it_calls)
{
    const char *edit = MODULE "void g() { <<<|||throw 1;>>> } int f() { g(); return 0; }";
    str why;
    assert_false(is_spared(a, USES_F, edit, as_gcc, &why));
    assert_true(is_spared(a, "import a;", edit, as_gcc, &why));
}

TEST(the_reason_is_the_chain_of_declarations)
{
    str why;
    is_spared(a, USES_F, MODULE "struct In { <<<|||int n;>>> };\nstruct Out { In i; };\nOut f();",
              as_clang, &why);
    assert_str(why, "class In (a.cppm:2) changed; it is used by class Out (a.cppm:3), used by "
                    "function f (a.cppm:4), which this unit names");
    is_spared(a, USES_F, HUB "<<<int operator+(S, S);|||>>>", as_clang, &why);
    assert_str(why, "function operator+ (a.cppm:3) was removed; it can act without being named");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_a_unit_cannot_reach_spares_it),
        cmocka_unit_test(a_library_reaches_a_module_only_by_calls_and_specializations),
        cmocka_unit_test(a_name_reaches_all_its_declarations_and_all_that_they_mention),
        cmocka_unit_test(some_declarations_act_without_being_named),
        cmocka_unit_test(a_variable_may_give_the_module_an_initializer),
        cmocka_unit_test(what_is_discarded_counts_for_those_who_instantiate),
        cmocka_unit_test(a_unit_that_specializes_a_template_sees_new_instantiations),
        cmocka_unit_test(reflection_or_damaged_names_spare_nothing),
        cmocka_unit_test(positions_count_only_for_what_is_reached),
        cmocka_unit_test(under_gcc_a_body_reaches_what_it_calls),
        cmocka_unit_test(the_reason_is_the_chain_of_declarations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
