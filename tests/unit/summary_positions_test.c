/* When lines and columns count, and where a kept line has gone. */
#include "tests/unit/summary_edit.h"

#include "daemon/summary/sight.h"

#define GROWS "int grows() {<<<|||\n>>>}\n"
#define HERE "int here(int line = __builtin_LINE());\n"
#define STANDARD                                                                                   \
    SYSTEM_FRAGMENT("namespace std { struct source_location {"                                     \
                    " static source_location current(P p = __builtin_source_location()); }; }")

static const summary_options clang_debug = {
    .positions = true, .ignores_throwing = true, .places_first_only = true};
static const summary_options gcc_debug = {.positions = true, .plain_type_names = true};

TEST(debug_info_shows_lines_and_columns)
{
    CHANGES(gcc_debug, MODULE GROWS "struct S {};", MODULE GROWS "int f();",
            MODULE "inline int f() { return <<<|||  >>>1; }",
            MODULE "int f() { return <<<1|||22>>>; } int g();",
            MODULE "struct S { int f() {<<<|||\n>>>}\n int n; };",
            MODULE "int f();\n" GROWS "int f() {}");
    CHANGES(clang_debug, MODULE "struct S { int f(); };\n" GROWS "int S::f() {}",
            MODULE "int f(int);\n" GROWS "int f(long) {}",
            MODULE "int f();\n" GROWS "int f() {}\ninline int g() { return f(); }");
}

TEST(debug_info_does_not_show_what_has_not_moved_or_is_not_seen)
{
    KEEPS(gcc_debug, MODULE "int f() { return <<<1|||22>>>; }\nint g();",
          MODULE "int g(); // <<<a|||longer>>>\n" GROWS, MODULE GROWS "static int s() {}",
          MODULE "int f() {\n<<<\n|||int n;\n>>>} int g();", MODULE GROWS "static_assert(true);");
    KEEPS(clang_debug, MODULE "int f(int n = 1);\nint grows();\n" GROWS "int f(int n) {}");
}

/* The two files give one output, and positions count. */
static bool is_same_place(arena *a, const char *output, const char *files)
{
    const summary *before =
        summarize_file(a, str_of(output), edit_side(a, files, false), gcc_debug, NULL);
    const summary *after =
        summarize_file(a, str_of(output), edit_side(a, files, true), gcc_debug, NULL);
    return digest_eq(summary_digest(before), summary_digest(after));
}

TEST(positions_come_from_the_file_where_the_output_has_lost_them)
{
    const char *output = MODULE "int n = 1 + 2;\n\n\nint f() { 1 + 2; }";
    assert_false(is_same_place(a, output, MODULE "int n = <<<||| >>>SUM;\n\n\nint f() { SUM; }"));
    assert_false(
        is_same_place(a, output, MODULE "int n = ADD(1,\n<<<2);\n|||\n2);>>>\nint f() { SUM; }"));
    assert_false(
        is_same_place(a, output, MODULE "int n = 1 \\\n<<<||| >>>+ 2;\n\nint f() { SUM; }"));
    assert_true(is_same_place(a, output, MODULE "int n = SUM;\n\n\nint f() { <<<||| >>>SUM; }"));
    assert_false(is_same_place(a, MODULE "# 9 \"other.y\"\nint n;",
                               MODULE "#line 9 \"other.y\"\n<<<||| >>>int n;"));
}

TEST(lines_are_right_after_a_raw_string_whose_newlines_clang_repeats)
{
    const char *output = "# 1 \"<command line>\" 1\n# 1 \"a.cppm\" 2\n" MODULE
                         "void f() { R\"(\n\n)\"; }\n\n\nint n;";
    const summary *s = summarize(a, str_of(output), as_clang, NULL);
    assert_int_equal(summary_decl(a, s, summary_count(s) - 1).line, 5);
    assert_false(is_same_place(a, output, MODULE "void f() { R\"(\n\n)\"; }\nint <<<||| >>>n;"));
    assert_true(is_same_place(a, output, MODULE "void f() { R\"(\n\n)\"; }\nint n;<<<|||\n>>>"));
}

TEST(code_that_may_capture_its_position_counts_without_debug_info)
{
    CHANGES(as_gcc, MODULE GROWS "inline int f() { return __builtin_LINE(); }",
            MODULE "inline int f() { return <<<||| >>>__builtin_COLUMN(); }",
            MODULE HERE GROWS "inline int f() { return here(); }",
            MODULE HERE GROWS "int f(int n = here());",
            MODULE HERE "int via(int n = here());\n" GROWS "inline int f() { return via(); }",
            MODULE HERE GROWS "template <class T> int f(T t) { return t.call(); }",
            MODULE GROWS "struct S { int line = __builtin_LINE(); };",
            MODULE "struct L { L(int, int = __builtin_LINE()); }; void log(L);\n" GROWS
                   "inline void f() { log(1); }",
            MODULE "struct L { L(int = __builtin_LINE()); };\n" GROWS "struct D : L {};",
            MODULE "struct L { void log(int = __builtin_LINE()); }; L get();\n" GROWS
                   "inline void f() { get().log(); }",
            STANDARD "using Loc = std::source_location;\n" GROWS "inline auto l = Loc::current();");
}

#define LINE "int = __builtin_LINE()"

TEST(a_capture_needs_no_name)
{
    CHANGES(as_gcc,
            MODULE "struct R { int *begin(" LINE "); };\n" GROWS
                   "inline void f(R r) { for (int x : r); }",
            MODULE "struct P { template <int> int get(" LINE "); };\n" GROWS
                   "inline void f(P p) { auto &[x] = p; }",
            MODULE "struct A { bool await_ready(" LINE "); };\n" GROWS
                   "inline Task f() { co_await A{}; }",
            MODULE "struct L { int operator()(" LINE "); }; L operator\"\"_l(char);\n" GROWS
                   "inline int f() { return 'a'_l(); }",
            MODULE "struct M { M(int, " LINE "); }; bool operator==(E, M);\n" GROWS
                   "inline bool f() { return e != 1; }",
            MODULE "struct M { M(int, " LINE
                   "); }; struct L { enum { e }; friend int operator<<(E, M); };\n" GROWS
                   "inline int f() { return e << 1; }");
    KEEPS(as_gcc, MODULE HERE GROWS "inline void f(R r) { for (int x : r); }");
}

TEST(a_type_or_an_object_after_a_class_can_capture)
{
    CHANGES(as_gcc, MODULE GROWS "Tag<__builtin_LINE()> f();",
            MODULE GROWS "void f() noexcept(__builtin_LINE() > 2) {}",
            MODULE "template <" LINE "> struct Tag;\n" GROWS "void f(Tag<>);",
            MODULE GROWS "struct S { int n; } constexpr s{__builtin_LINE()};");
}

TEST(a_constant_in_a_default_argument_has_its_own_position)
{
    CHANGES(as_gcc, MODULE GROWS "int f(int = id<__builtin_LINE()>);",
            MODULE GROWS "int f(int = sizeof(char[__builtin_LINE()]));");
    KEEPS(as_gcc, MODULE GROWS "int f(V<int> = V<int>(), " LINE ");");
}

TEST(a_typedef_names_only_the_very_type)
{
    CHANGES(as_clang, MODULE GROWS "typedef struct {} *P;", MODULE GROWS "typedef enum { e } A[2];",
            MODULE GROWS "typedef const struct {} C;", MODULE GROWS "enum E { e = size([] {}) };");
    KEEPS(as_clang, MODULE GROWS "typedef struct {} S, *P;");
}

TEST(a_capture_is_known_through_imports)
{
    const summary *first = summarize(a, S("export module b;" HERE), as_gcc, NULL);
    const summary *second = summarize(a, S("export module c; export import b;"), as_gcc, first);
    assert_edits(a, false, as_gcc, second, LIST(MODULE GROWS "inline int f() { return here(); }"));
    assert_edits(a, true, as_gcc, second, LIST(MODULE GROWS "inline int f() { return 1; }"));
}

TEST(code_that_captures_nothing_may_move)
{
    KEEPS(as_clang, MODULE HERE GROWS "inline int f() { return 1; } int g() { return here(); }",
          STANDARD GROWS "void log(std::source_location l = std::source_location::current()) {}",
          MODULE GROWS "inline int f(int *p) { return [] { return 1; }() + p[0]; }",
          MODULE GROWS "struct S { union { int n; }; }; typedef struct {} T;");
    const summary *library = summarize(
        a, S(STANDARD "export namespace std { using std::source_location; }"), as_clang, NULL);
    assert_edits(a, true, as_clang, library,
                 LIST(MODULE GROWS "template <class T> T f(T t) { return g(t); }"));
}

TEST(clang_spells_positions_in_the_names_of_types)
{
    const char *const *leaks =
        LIST(MODULE GROWS "inline auto l = [] {};", MODULE GROWS "auto f() { return [] {}; }",
             MODULE GROWS "struct S : Base<decltype([] {})> {};",
             MODULE GROWS "template <auto = [] {}> struct S;",
             MODULE GROWS "struct S { enum { A } e; };",
             MODULE "template <class T> auto name(T) { return __PRETTY_FUNCTION__; }\n" GROWS
                    "inline void f() { name([] {}); }");
    assert_edits(a, false, as_clang, NULL, leaks);
    assert_edits(a, true, as_gcc, NULL, leaks);
}

TEST(a_generic_lambda_is_a_template)
{
    CHANGES(as_gcc, MODULE HERE GROWS "inline auto call = [](auto f) { return f(); };",
            MODULE HERE GROWS "inline auto get() { return []<class T>(T f) { return f(); }; }");
    KEEPS(as_gcc, MODULE HERE GROWS "inline auto call = [](int n) { return n; };");
}

TEST(a_contract_counts_where_contracts_are_on)
{
    const summary_options on = {.contracts = true, .plain_type_names = true};
    const char *const *contracts =
        LIST(MODULE GROWS "inline int f(int x) pre(x > 0) { return x; }",
             MODULE GROWS "int f(int x) post(r : r > 0);",
             MODULE GROWS "struct S { int f(int x) pre [[maybe_unused]] (x); };",
             MODULE GROWS "template <class T> void f(T x) { contract_assert(x); }",
             MODULE GROWS "inline auto l = [](int x) pre(x) {};",
             MODULE GROWS "inline void f(int x) { [[assert audit: x]]; }");
    assert_edits(a, false, on, NULL, contracts);
    KEEPS(on, MODULE GROWS "inline int f(int pre) { return pre; } template <class T> T g(T);",
          MODULE GROWS "void f(int x) { contract_assert(x); }");
    KEEPS(as_gcc, MODULE "int pre(int);\n" GROWS "inline int f() { return pre(1); }");
}

/* The sights that can tell an edit which keeps the digest. */
static unsigned sights_of_edit(arena *a, summary_options options, const char *edit)
{
    const summary *before = summarize(a, edit_side(a, edit, false), options, NULL);
    const summary *after = summarize(a, edit_side(a, edit, true), options, NULL);
    assert_true(digest_eq(summary_digest(before), summary_digest(after)));
    unsigned sights = 0;
    for (unsigned bit = 1; bit < SIGHT_ALL; bit *= 2) {
        bool differs = !digest_eq(sight_digest(before, bit), sight_digest(after, bit));
        str told = summary_difference(a, sight_apply(a, before, bit), sight_apply(a, after, bit));
        assert_int_equal(told.len > 0, differs);
        sights |= differs ? bit : 0;
    }
    assert_int_equal(sights & ~sight_unseen(before), 0);
    return sights;
}

TEST(positions_that_do_not_count_are_noted_with_the_sights_that_show_them)
{
    enum { ANY = SIGHT_FLAGS | SIGHT_REFLECTION };
    const struct {
        const char *edit;
        unsigned sights;
    } cases[] = {
        {MODULE "struct S {};\n" GROWS, 0},
        {MODULE GROWS "struct S {};", ANY},
        {MODULE "struct <<<||| >>>S {};", ANY},
        {MODULE GROWS "template <class T> int f() { return T().n; }", ANY | SIGHT_CALLERS},
        {MODULE GROWS "struct S { template <class T> void f(T t) { t(); } };", ANY | SIGHT_CALLERS},
        {MODULE GROWS "inline void f() { g([] {}); }", ANY | SIGHT_TYPE_NAMES},
        {MODULE GROWS "static int hidden() {}", SIGHT_REFLECTION},
        {MODULE "struct S;\nmodule :private;\nstruct S { <<<int|||char>>> n; };", ANY},
        {SYSTEM_FRAGMENT("<<<|||\n>>>struct InHeader {};"), ANY},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_verdict(cases[i].edit, sights_of_edit(a, as_clang, cases[i].edit) == cases[i].sights,
                       true);
}

TEST(sights_come_from_words_and_from_traits)
{
    assert_int_equal(sight_of_text(S("static_assert(x); int line;"), SIGHT_ALL), 0);
    assert_int_equal(sight_of_text(S("static_assert(x);assert(y)"), SIGHT_ALL), SIGHT_TYPE_NAMES);
    assert_int_equal(sight_of_text(S("std::source_location; ^^T"), SIGHT_CALLERS), SIGHT_CALLERS);
    assert_int_equal(sight_of_traits(S("")), SIGHT_OF_CODE);
    const summary *plain =
        summarize(a, S(MODULE "int f() { return __builtin_LINE(); }"), as_clang, NULL);
    assert_false(sight_of_traits(summary_traits(plain)) & SIGHT_CALLERS);
    const summary *capturing = summarize(a, S("export module b;" HERE), as_clang, NULL);
    const summary *above = summarize(a, S(MODULE "import b;"), as_clang, capturing);
    assert_true(sight_of_traits(summary_traits(above)) & SIGHT_CALLERS);
    const summary *reflecting =
        summarize(a, S(MODULE "template <class T> auto r = ^^T;"), as_gcc, NULL);
    assert_true(sight_of_traits(summary_traits(reflecting)) & SIGHT_REFLECTION);
}

TEST(a_kept_line_is_followed_to_where_it_now_is)
{
    const char *text = MODULE "int early;\n" GROWS "struct S {\n<<<|||// note\n>>>int n; };";
    const summary *before = summarize(a, edit_side(a, text, false), as_clang, NULL);
    const summary *after = summarize(a, edit_side(a, text, true), as_clang, NULL);
    assert_int_equal(summary_move_line(before, after, S("a.cppm"), 2), 2);
    assert_int_equal(summary_move_line(before, after, S("a.cppm"), 4), 5);
    assert_int_equal(summary_move_line(before, after, S("a.cppm"), 5), 7);
    assert_int_equal(summary_move_line(before, after, S("a.cppm"), 9), 0);
    assert_int_equal(summary_move_line(before, after, S("b.cppm"), 2), 0);
    assert_true(summary_is_cited(before, S("src/a.cppm:4:1: note: declared here")));
    assert_false(summary_is_cited(before, S("main.cpp:4:1: warning: unused")));
}

TEST(an_assertion_can_hand_its_position_to_a_friend)
{
    CHANGES(as_gcc, MODULE "template <int N> struct W { friend int g(Tag) { return N; } };\n" GROWS
                           "static_assert(sizeof(W<__builtin_LINE()>));");
    KEEPS(as_gcc, MODULE GROWS "static_assert(__builtin_LINE());");
}

TEST(a_head_can_capture_through_an_alias_or_an_operator)
{
    CHANGES(
        as_gcc, MODULE "using L = std::source_location;\n" GROWS "Tag<L::current().line()> f();",
        MODULE "struct M { M(int, " LINE "); }; int operator+(E, M);\n" GROWS "Tag<e + 1> f();");
}

TEST(a_function_of_the_library_can_capture)
{
    const summary *library =
        summarize(a, S(SYSTEM_FRAGMENT("namespace std { int here(" LINE "); }")), as_gcc, NULL);
    assert_edits(a, false, as_gcc, library,
                 LIST(MODULE GROWS "inline int f() { return std::here(); }"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(debug_info_shows_lines_and_columns),
        cmocka_unit_test(debug_info_does_not_show_what_has_not_moved_or_is_not_seen),
        cmocka_unit_test(positions_come_from_the_file_where_the_output_has_lost_them),
        cmocka_unit_test(lines_are_right_after_a_raw_string_whose_newlines_clang_repeats),
        cmocka_unit_test(code_that_may_capture_its_position_counts_without_debug_info),
        cmocka_unit_test(a_capture_needs_no_name),
        cmocka_unit_test(a_type_or_an_object_after_a_class_can_capture),
        cmocka_unit_test(a_constant_in_a_default_argument_has_its_own_position),
        cmocka_unit_test(a_typedef_names_only_the_very_type),
        cmocka_unit_test(a_capture_is_known_through_imports),
        cmocka_unit_test(code_that_captures_nothing_may_move),
        cmocka_unit_test(clang_spells_positions_in_the_names_of_types),
        cmocka_unit_test(a_generic_lambda_is_a_template),
        cmocka_unit_test(a_contract_counts_where_contracts_are_on),
        cmocka_unit_test(positions_that_do_not_count_are_noted_with_the_sights_that_show_them),
        cmocka_unit_test(sights_come_from_words_and_from_traits),
        cmocka_unit_test(a_kept_line_is_followed_to_where_it_now_is),
        cmocka_unit_test(an_assertion_can_hand_its_position_to_a_friend),
        cmocka_unit_test(a_head_can_capture_through_an_alias_or_an_operator),
        cmocka_unit_test(a_function_of_the_library_can_capture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
