/* What the comparison of objects lets pass, on objects that the C compiler makes. */
#include "tests/unit/check.h"

#include "base/file.h"
#include "daemon/objects/difference.h"
#include "daemon/objects/dwarf.h"

#include <stdlib.h>

static str object_of(arena *a, const char *flags, const char *source)
{
    char dir[] = "object-XXXXXX";
    assert_non_null(mkdtemp(dir));
    str object = {0};
    assert_true(file_write(str_format(a, "%s/x.c", dir), str_of(source), 0644, NULL));
    str line = str_format(a, "cd %s && gcc %s -fdebug-prefix-map=$PWD=. -c x.c", dir, flags);
    assert_int_equal(system(line.ptr), 0);
    assert_true(file_read(a, str_format(a, "%s/x.o", dir), &object, NULL));
    file_remove_tree(str_of(dir));
    return object;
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

TEST(damaged_objects_are_compared_safely)
{
    str whole = object_of(a, "-g", F G H);
    assert_int_equal(difference_between(whole, S("")).kind, DIFFERENCE_REAL);
    assert_int_equal(difference_between(whole, str_head(whole, 100)).kind, DIFFERENCE_REAL);
    for (size_t at = 0; at < whole.len; at++) {
        char *copy = arena_copy(a, whole.ptr, whole.len);
        copy[at] = (char)~copy[at];
        assert_int_not_equal(difference_between(whole, (str){copy, whole.len}).kind,
                             DIFFERENCE_NONE);
        (void)dwarf_last_line((str){copy, whole.len}, S("x.c"));
    }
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
        cmocka_unit_test(damaged_objects_are_compared_safely),
        cmocka_unit_test(the_last_line_of_a_file_is_found_in_entries_and_in_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
