/* What the comparison of objects lets pass, on objects that real compilers make. */
#include "tests/unit/check.h"

#include "base/file.h"
#include "daemon/objects/difference.h"
#include "daemon/objects/dwarf.h"

#include <stdlib.h>

static str compiled_by(arena *a, const char *compiler, const char *flags, const char *source)
{
    char dir[] = "object-XXXXXX";
    assert_non_null(mkdtemp(dir));
    str object = {0};
    assert_true(file_write(str_format(a, "%s/x.c", dir), str_of(source), 0644, NULL));
    str line =
        str_format(a, "cd %s && %s %s -fdebug-prefix-map=$PWD=. -c x.c", dir, compiler, flags);
    assert_int_equal(system(line.ptr), 0);
    assert_true(file_read(a, str_format(a, "%s/x.o", dir), &object, NULL));
    file_remove_tree(str_of(dir));
    return object;
}

static str object_of(arena *a, const char *flags, const char *source)
{
    return compiled_by(a, "gcc", flags, source);
}

static difference between(arena *a, const char *flags, const char *x, const char *y)
{
    return difference_between(object_of(a, flags, x), object_of(a, flags, y));
}

#define F "static int f(void) { return 1; }"
#define G "static int g(void) { return 2; }"
#define H "int h(void) { return f() - g(); }"

TEST(the_order_of_functions_is_placement)
{
    assert_int_equal(between(a, "", F G H, G F H).kind, DIFFERENCE_PLACEMENT);
}

TEST(any_change_to_code_data_or_linkage_is_real)
{
    static const char *const pairs[][2] = {
        {F G H, F G "int h(void) { return g() - f(); }"},
        {F G H, G F "int h(void) { return g() - f(); }"},
        {"int x = 1, y = 2;", "int x = 2, y = 1;"},
        {"char x[8];", "char x[9];"},
        {"const char *x = \"a\", *y = \"b\";", "const char *y = \"a\", *x = \"b\";"},
        {"int f(void); void *p = f;", "int f(void) __attribute__((weak)); void *p = f;"},
        {"extern int x[]; int *p = x + 1;", "extern int x[]; int *p = x + 2;"},
        {"int x = 1;", "__attribute__((visibility(\"hidden\"))) int x = 1;"},
        {"int x = 1;", "const int x = 1;"},
        {"int x = 1;", "_Alignas(64) int x = 1;"},
        {"int x = 1;", "int x = 1; __attribute__((weak)) int y = 1;"},
        {"__attribute__((constructor)) " F "__attribute__((constructor)) " G,
         "__attribute__((constructor)) " G "__attribute__((constructor)) " F},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        difference d = between(a, "", pairs[i][0], pairs[i][1]);
        bool is_real = d.kind == DIFFERENCE_REAL && !d.debug_only;
        assert_string_equal(is_real ? "" : pairs[i][1], "");
    }
}

TEST(debug_info_may_describe_more_but_not_otherwise)
{
    const char *flags = "-g -fno-eliminate-unused-debug-types";
    const char *first = "struct S { int n; } s;";
    assert_int_equal(between(a, flags, first, "struct S { int n; } s; struct T { int n; };").kind,
                     DIFFERENCE_DESCRIPTIONS);
    assert_true(between(a, flags, first, "\nstruct S { int n; } s;").debug_only);
    assert_true(between(a, flags, first, "struct S { int  n;} s;").debug_only);
    assert_true(
        between(a, flags, "typedef int T; T x;", "typedef float\n#line 1\n            T; T x;")
            .debug_only);
    assert_true(between(a, flags, "int f(void) {\nreturn 1;\n\n}", "int f(void) {\n\nreturn 1;\n}")
                    .debug_only);
}

TEST(a_real_difference_names_the_function)
{
    assert_str(between(a, "", F G H, F "static int g(void) { return 3; }" H).where, "g");
}

/* Tables that the compiler numbers by how much it has compiled before. */
#define TABLE(name, last)                                                                          \
    "int " name "(int n) { static const int t[] = {4, 8, 15, " last "}; return t[n]; }"

TEST(the_numbers_of_local_constants_are_placement)
{
    const char *first = TABLE("f", "16") TABLE("g", "23");
    assert_int_equal(between(a, "", first, TABLE("g", "23") TABLE("f", "16")).kind,
                     DIFFERENCE_PLACEMENT);
    assert_int_equal(between(a, "-fdata-sections", first, TABLE("g", "23") TABLE("f", "16")).kind,
                     DIFFERENCE_PLACEMENT);
    assert_int_equal(between(a, "", first, TABLE("g", "16") TABLE("f", "23")).kind,
                     DIFFERENCE_REAL);
    assert_int_equal(between(a, "",
                             "int f(void) { static int n; { static int n; ++n; } return n; }",
                             "int f(void) { static int n; { static int n; return ++n; } ++n; }")
                         .kind,
                     DIFFERENCE_REAL);
}

TEST(a_module_in_the_name_of_a_function_does_not_count)
{
    const char *form = "const char *f(void) { return \"void g() %s T = %s]\"; }";
    const struct {
        const char *lead, *type;
        difference_kind kind;
    } cases[] = {{"[with", "n::S@a.b:c::In", DIFFERENCE_PLACEMENT},
                 {"[with", "n::S@a.b:c::Out", DIFFERENCE_REAL},
                 {"[with", "n::S@a*::In", DIFFERENCE_REAL},
                 {"[", "n::S@a::In", DIFFERENCE_REAL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        str ours = str_replace(a, str_of(form), S("%s T = %s"),
                               str_format(a, "%s T = %s", cases[i].lead, cases[i].type));
        str clean = str_replace(a, ours, str_of(cases[i].type), S("n::S::In"));
        assert_int_equal(between(a, "", ours.ptr, clean.ptr).kind, cases[i].kind);
    }
}

/* `quiet`, and the constructor of R, cannot throw. The compiler knows that only for the clean
 * object. */
static const char callees[] =
    "int quiet(int) QUIET; int other(int) QUIET; int loud(int); extern int one, two;\n"
    "struct R { R() QUIET; ~R(); int n, m; }; struct E {}; struct D {};\n"
    "struct Inline { int n; ~Inline() { one = 0; } };\n#line 10\n";

static str with_callees(arena *a, const char *compiler, const char *flags, bool knows,
                        const char *code)
{
    str all = str_format(a, "-x c++ -DQUIET=%s %s", knows ? "noexcept" : "", flags);
    return compiled_by(a, compiler, all.ptr, str_format(a, "%s%s", callees, code).ptr);
}

static difference_kind amid_handlers(arena *a, const char *flags, const char *ours,
                                     const char *clean)
{
    return difference_between(with_callees(a, "g++", flags, false, ours),
                              with_callees(a, "g++", flags, true, clean))
        .kind;
}

#define GUARDED                                                                                    \
    "int f(int a, int b) { R r; try { loud(1); } catch (E &) { return 7; }\n"                      \
    "if (a < 3) return quiet(5) + one;\nreturn quiet(a - b) + r.n; }"

TEST(handlers_that_only_our_object_has_are_explained)
{
    static const char *const cases[][2] = {
        {"", "int f() { R r, s; return quiet(1); }"},
        {"-g",
         "int f() { try { return quiet(1); }\ncatch (E &) { return loud(*\"text\" + one); } }"},
        {"", "int f() noexcept { return quiet(1); }"},
        {"-g", "R *f() { return new R; }"},
        {"", "int f() { static int n = quiet(1); return n; }"},
        {"-g", "int f(int n) { for (R r; n < 9; n++) quiet(n); return n; }"},
        {"-g -fPIC", "int f() { Inline i{1}; return quiet(i.n); }"},
        {"-g", GUARDED},
        {"-O2", "int f() { try { return quiet(1); } catch (...) { return 2; } }"},
        {"-O2", "int f() { R r, s; return quiet(1); }"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        str more = with_callees(a, "g++", cases[i][0], false, cases[i][1]);
        str fewer = with_callees(a, "g++", cases[i][0], true, cases[i][1]);
        bool is_right = difference_between(more, fewer).kind == DIFFERENCE_HANDLERS &&
                        difference_between(fewer, more).kind == DIFFERENCE_REAL;
        assert_string_equal(is_right ? "" : cases[i][1], "");
    }
}

TEST(any_other_change_counts_amid_handlers)
{
    static const char *const edits[][2] = {
        {"quiet(5)", "quiet(6)"},
        {"quiet(5)", "other(5)"},
        {"+ one", "+ two"},
        {"+ one", "- one"},
        {"a < 3", "a <= 3"},
        {"a < 3", "a >= 3"},
        {"a < 3", "b < 3"},
        {"a - b", "b - a"},
        {"r.n", "r.m"},
        {"return 7", "return 8"},
        {"return 7", "return 1"},
        {"E &", "D &"},
        {"E &", "..."},
        {"try { loud(1); } catch (E &) { return 7; }", "loud(1);"},
        {"return quiet(5) + one;", "{ quiet(5); return 1; }"},
        {"quiet(5) + one", "quiet(5)"},
        {"b) {", "b) noexcept {"},
        {"r.n; }", "r.n; } int g;"},
        {"r.n; }", "r.n; } [[gnu::weak]] void g() {}"},
        {"\nreturn", "\n\nreturn"},
        {"return 7", " return 7"},
    };
    str more = with_callees(a, "g++", "-g", false, GUARDED);
    str fewer = with_callees(a, "g++", "-g", true, GUARDED);
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        str text = str_replace(a, S(GUARDED), str_of(edits[i][0]), str_of(edits[i][1]));
        difference in_ours =
            difference_between(with_callees(a, "g++", "-g", false, text.ptr), fewer);
        difference in_clean =
            difference_between(more, with_callees(a, "g++", "-g", true, text.ptr));
        bool is_of_lines = strchr(" \n", edits[i][1][0]);
        bool is_right = in_ours.kind == DIFFERENCE_REAL && in_ours.debug_only == is_of_lines &&
                        in_clean.kind == DIFFERENCE_REAL && in_clean.debug_only == is_of_lines;
        assert_string_equal(is_right ? "" : text.ptr, "");
    }
    const char *calling = "int f() { R r; return quiet(1); }";
    const char *constant = "int f() { R r; quiet(1); return 1; }";
    assert_int_equal(amid_handlers(a, "", calling, constant), DIFFERENCE_REAL);
    assert_int_equal(amid_handlers(a, "", constant, calling), DIFFERENCE_REAL);
    assert_int_equal(amid_handlers(a, "-O2", "int f(int a, int b) { R r; quiet(1); return a - b; }",
                                   "int f(int a, int b) { R r; quiet(1); return b - a; }"),
                     DIFFERENCE_REAL);
}

TEST(clang_has_no_reason_for_further_handlers)
{
    const char *code = "int f() { try { return quiet(1); } catch (...) { return 2; } }";
    assert_int_equal(difference_between(with_callees(a, "clang++-22", "-O2", false, code),
                                        with_callees(a, "clang++-22", "-O2", true, code))
                         .kind,
                     DIFFERENCE_REAL);
}

static bool lines_pass(arena *a, const char *compiler, const char *ours, const char *clean)
{
    return difference_between(compiled_by(a, compiler, "-g -x c++", ours),
                              compiled_by(a, compiler, "-g -x c++", clean))
               .kind != DIFFERENCE_REAL;
}

TEST(a_row_may_stray_only_into_another_file_and_only_from_an_inline_function)
{
#define STRAYING(kind, place)                                                                      \
    "#line 1 \"a.h\"\n" kind " int f(int n) {\nn++;\n#line " place "\nreturn n; }\n"               \
    "#line 50 \"x.c\"\nint g() { return f(1); }"
    assert_true(lines_pass(a, "g++", STRAYING("inline", "3"), STRAYING("inline", "40 \"x.c\"")));
    assert_true(lines_pass(a, "g++", STRAYING("inline", "3"), STRAYING("inline", "40 \"b.h\"")));
    assert_false(
        lines_pass(a, "g++", STRAYING("inline", "3 \"b.h\""), STRAYING("inline", "4 \"b.h\"")));
    assert_false(lines_pass(a, "g++", STRAYING("inline", "3"), STRAYING("inline", "40")));
    assert_false(lines_pass(a, "g++", STRAYING("", "3"), STRAYING("", "40 \"x.c\"")));
    assert_false(lines_pass(a, "g++", STRAYING("inline", "3"), STRAYING("\ninline", "40 \"x.c\"")));
    assert_false(
        lines_pass(a, "clang++-22", STRAYING("inline", "3"), STRAYING("inline", "40 \"x.c\"")));
}

TEST(clang_may_declare_the_member_of_a_template_on_another_line)
{
#define MEMBER(head, gap, use) head " struct S { int n;" gap "int f(); };\n#line 9\n" use " s;"
#define TEMPLATE "template <class>"
    assert_true(lines_pass(a, "clang++-22", MEMBER(TEMPLATE, "", "S<int>"),
                           MEMBER(TEMPLATE, "\n", "S<int>")));
    assert_false(lines_pass(a, "clang++-22", MEMBER("", "", "S"), MEMBER("", "\n", "S")));
    assert_false(
        lines_pass(a, "g++", MEMBER(TEMPLATE, "\n", "S<int>"), MEMBER(TEMPLATE, "\n\n", "S<int>")));
}

TEST(gcc_may_leave_out_the_access_within_an_unnamed_union_of_a_template)
{
#define ACCESS(kind, access)                                                                       \
    "template <class> struct S { " kind " { " access "\nint n; } m; }; S<int> s;"
    assert_true(lines_pass(a, "g++", ACCESS("union", ""), ACCESS("union", "private:")));
    assert_false(lines_pass(a, "g++", ACCESS("union U", ""), ACCESS("union U", "private:")));
}

TEST(the_value_of_a_static_member_may_be_missing_but_not_wrong)
{
#define VALUE(value, use)                                                                          \
    "template <class T> struct S { static constexpr int n = " value "; };" use "\nS<int> s;"
#define USE " static_assert(S<int>::n);"
    assert_true(lines_pass(a, "clang++-22", VALUE("1", ""), VALUE("1", USE)));
    assert_false(lines_pass(a, "clang++-22", VALUE("2", USE), VALUE("1", USE)));
}

static void damage(arena *a, str ours, str clean)
{
    char *copy = arena_copy(a, ours.ptr, ours.len);
    for (size_t at = 0; at < ours.len; at++) {
        copy[at] = (char)~copy[at];
        assert_int_not_equal(difference_between((str){copy, ours.len}, clean).kind,
                             DIFFERENCE_NONE);
        assert_int_not_equal(difference_between(clean, (str){copy, ours.len}).kind,
                             DIFFERENCE_NONE);
        (void)dwarf_last_line((str){copy, ours.len}, S("x.c"));
        copy[at] = ours.ptr[at];
    }
}

TEST(damaged_objects_are_compared_safely)
{
    str whole = object_of(a, "-g", F G H);
    assert_int_equal(difference_between(whole, S("")).kind, DIFFERENCE_REAL);
    assert_int_equal(difference_between(whole, str_head(whole, 100)).kind, DIFFERENCE_REAL);
    damage(a, whole, whole);
    damage(a, with_callees(a, "g++", "-g", false, GUARDED),
           with_callees(a, "g++", "-g", true, GUARDED));
}

TEST(the_last_line_of_a_file_is_found_in_entries_and_in_rows)
{
    static const char *const flags[] = {"-g", "-gdwarf-4", "-gdwarf-3", "-g3", "-g -gz"};
    const char *source = "#line 40 \"dir/types.h\"\nstruct s {\nint n; };\n"
                         "#line 70 \"code.h\"\nstatic int f(void) {\n\nreturn 1; }\n"
                         "#line 5 \"variable.h\"\nextern int v;\n"
                         "#line 90 \"variable.h\"\nint v;\n"
                         "#line 500 \"x.c\"\nint g(struct s *p) { return p->n + f(); }";
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        str object = object_of(a, flags[i], source);
        assert_int_equal(dwarf_last_line(object, S("types.h")), 41);
        assert_int_equal(dwarf_last_line(object, S("code.h")), 72);
        assert_int_equal(dwarf_last_line(object, S("variable.h")), 90);
        assert_int_equal(dwarf_last_line(object, S("other.h")), 0);
    }
    assert_int_equal(dwarf_last_line(object_of(a, "", source), S("code.h")), 0);
    assert_int_equal(dwarf_last_line(object_of(a, "-g -gz=zlib-gnu", source), S("other.h")),
                     UINT32_MAX);
    assert_int_equal(dwarf_last_line(object_of(a, "-flto", source), S("other.h")), UINT32_MAX);
    assert_int_equal(dwarf_last_line(S("BC"), S("other.h")), UINT32_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_of_functions_is_placement),
        cmocka_unit_test(any_change_to_code_data_or_linkage_is_real),
        cmocka_unit_test(debug_info_may_describe_more_but_not_otherwise),
        cmocka_unit_test(a_real_difference_names_the_function),
        cmocka_unit_test(the_numbers_of_local_constants_are_placement),
        cmocka_unit_test(a_module_in_the_name_of_a_function_does_not_count),
        cmocka_unit_test(handlers_that_only_our_object_has_are_explained),
        cmocka_unit_test(any_other_change_counts_amid_handlers),
        cmocka_unit_test(clang_has_no_reason_for_further_handlers),
        cmocka_unit_test(a_row_may_stray_only_into_another_file_and_only_from_an_inline_function),
        cmocka_unit_test(the_value_of_a_static_member_may_be_missing_but_not_wrong),
        cmocka_unit_test(clang_may_declare_the_member_of_a_template_on_another_line),
        cmocka_unit_test(gcc_may_leave_out_the_access_within_an_unnamed_union_of_a_template),
        cmocka_unit_test(damaged_objects_are_compared_safely),
        cmocka_unit_test(the_last_line_of_a_file_is_found_in_entries_and_in_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
