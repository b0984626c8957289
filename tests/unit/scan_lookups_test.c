#include "tests/unit/check.h"

#include "tests/unit/scan_tree.h"

static void add_marked(arena *a, strs *words, const char *before, strs paths, const char *after)
{
    VEC_EACH (path, paths)
        strs_push(a, words, str_format(a, "%s%.*s%s", before, SA(*path), after));
}

/* "-h" is no file, "-d/" no folder, "+h" present, and "=h" also read. */
static str lookups_of(memory_tree *t, const char *read)
{
    arena *a = t->a;
    scan_lookups found;
    scan_find_lookups(memory_context(t), a, S("main.cpp"), words_of(a, read), &found);
    memory_close(t);
    strs words = {0};
    add_marked(a, &words, "-", found.no_file, "");
    add_marked(a, &words, "-", found.no_folder, "/");
    add_marked(a, &words, "+", found.present, "");
    add_marked(a, &words, "=", found.also_read, "");
    if (found.uses_time)
        strs_push(a, &words, S("time"));
    return found.unknown.len ? S("unknown") : strs_join(a, words, S(" "));
}

#define assert_lookups(text, read, expected)                                                       \
    assert_str(lookups_of(memory_open(a, S(text)), read), expected)

TEST(records_each_place_before_the_one_found)
{
    assert_lookups("#include \"h.h\"\n--- h.h\n", "./h.h", "");
    assert_lookups("#include <s.h>\n--- /sys2/s.h\n", "/sys2/s.h", "-/sys1/s.h -inc/s.h");
    assert_lookups("#include \"d/h.h\"\n--- d/h.h\n#include \"i.h\"\n--- inc/i.h\n",
                   "d/h.h inc/i.h", "-d/i.h -q/i.h");
}

TEST(lets_a_missing_folder_stand_for_all_below_it)
{
    assert_lookups("#include <d/e/a.h>\n#include <d/e/b.h>\n--- /sys2/d/e/a.h\n\n"
                   "--- /sys2/d/e/b.h\n\n--- /sys1/d/other.h\n",
                   "/sys2/d/e/a.h /sys2/d/e/b.h", "-/sys1/d/e/ -inc/d/");
}

TEST(shows_a_header_that_appeared_during_the_compile)
{
    assert_lookups("#include <s.h>\n--- inc/s.h\nint i;\n--- /sys1/s.h\n", "/sys1/s.h",
                   "-q/s.h +inc/s.h");
}

TEST(covers_include_next)
{
    assert_lookups("#include <s.h>\n--- inc/s.h\n#include_next <s.h>\n--- /sys2/s.h\n",
                   "inc/s.h /sys2/s.h", "-/sys1/s.h -q/s.h");
}

TEST(covers_a_computed_include_by_the_files_read)
{
    assert_lookups("#include <h.h>\n--- inc/h.h\n#include PICK(x)\n--- /sys2/b/x.h\n",
                   "inc/h.h /sys2/b/x.h", "-q/h.h -/sys1/b/ -inc/b/ -q/b/");
}

TEST(covers_files_that_no_directive_names)
{
    assert_lookups("\n--- /sys1/predef.h\n", "/sys1/predef.h", "-inc/predef.h -q/predef.h");
    memory_tree *t = memory_open(a, S("\n--- inc/f.h\n"));
    t->config.forced_includes = words_of(a, "f.h");
    assert_str(lookups_of(t, "inc/f.h"), "-f.h -q/f.h");
}

TEST(covers_both_answers_of_has_include)
{
    const char *absent = "-/sys1/x.h -/sys2/x.h -inc/x.h";
    assert_lookups("#if __has_include(<x.h>)\n#endif", "", absent);
    assert_lookups("#if 0\n#elif __has_include(<x.h>)\n#endif\n--- /sys1/x.h\n", "",
                   "-inc/x.h +/sys1/x.h");
    assert_lookups("#define H <x.h>\n#define I H\n#if __has_include(I)\n#endif", "", absent);
    assert_lookups(
        "#define HAS(h) __has_include(h)\n#define HAS2(h) HAS(h)\n#if HAS2(<x.h>)\n#endif", "",
        absent);
    assert_lookups("#define HAS(x) __has_include(x)\n#if HAS(<linux/x.h>)\n#endif", "",
                   "-/sys1/1/ -/sys1/linux/ -/sys2/1/ -/sys2/linux/ -inc/1/ -inc/linux/");
    assert_lookups("#define HAS __has_include\n#if HAS(<x.h>)\n#endif", "", absent);
    assert_lookups(
        "#include \"d/h.h\"\n#if HAS\n#endif\n--- d/h.h\n#define HAS __has_include(\"x.h\")"
        "\n--- q/x.h\n",
        "d/h.h", "-d/x.h -x.h +q/x.h");
    assert_lookups("#if defined(__has_include) && defined H && __has_include(H)\n#endif\n"
                   "#ifndef __has_include\n#define __has_include(x) 0\n#endif",
                   "", "");
    memory_tree *t = memory_open(a, S("#if __has_include(H)\n#endif"));
    t->config.macro_options = words_of(a, "'-DH=<x.h>'");
    assert_str(lookups_of(t, ""), absent);
}

TEST(gives_up_on_a_probe_that_a_macro_computes)
{
    assert_lookups("#define S(x) #x\n#if __has_include(S(x.h))\n#endif", "", "unknown");
    assert_lookups("#define HAS(x) __has_include(#x)\n#if HAS(x.h)\n#endif", "", "unknown");
    assert_lookups("#define HAS(x) __has_include(#x)", "", "");
    assert_lookups("#define HAS(x) __has_include(<d/x>)\n#if HAS(x.h)\n#endif", "", "unknown");
    assert_lookups("#define d a/b\n#define HAS(x) __has_include(x)\n#if HAS(<d/x.h>)\n#endif", "",
                   "unknown");
    assert_lookups("import \"h.h\";\n#if __has_include(H)\n#endif\n--- h.h\n", "", "unknown");
}

TEST(covers_header_units)
{
    assert_lookups("import <s.h>;\nimport a.b;\n--- /sys1/s.h\n", "", "-inc/s.h +/sys1/s.h");
    assert_lookups("#define H <s.h>\nimport H;\n--- /sys1/s.h\n", "", "-inc/s.h +/sys1/s.h");
    assert_lookups("#define F(x) x.y\nimport F(a);", "", "");
    assert_lookups("#define F(x) #x\nimport F(s.h);", "", "unknown");
}

TEST(counts_a_copy_that_pragma_once_hid)
{
    assert_lookups(
        "#include \"a.h\"\n#include \"b.h\"\n--- a.h\n#pragma once\n--- b.h\n#pragma once", "a.h",
        "+b.h =b.h");
}

TEST(counts_a_system_header_by_the_name_that_the_search_gave)
{
    assert_lookups("#include <s.h>\n--- /sys1/s.h\n#include \"t.h\"\n--- /sys1/t.h\nint t;"
                   "\n--- /v1/s.h\n#include \"t.h\"\n--- /v1/t.h\nint t;",
                   "/v1/s.h /v1/t.h", "-inc/s.h +/sys1/s.h +/sys1/t.h =/sys1/s.h =/sys1/t.h");
}

TEST(notices_the_clock_and_unlisted_inputs)
{
    assert_lookups("auto t = __TIME__;", "", "time");
    assert_lookups("#define WHEN __DATE__", "", "time");
    assert_lookups("// __DATE__\nauto s = \"__TIME__\"; int MY__DATE__;", "", "");
    assert_lookups("asm(\".incbin \\\"data\\\"\");", "", "unknown");
    assert_lookups("char d[] = {\n#embed \"data\"\n};", "", "unknown");
    assert_lookups("", "gone.h", "unknown");
    memory_tree *t = memory_open(a, S(""));
    t->config.macro_options = words_of(a, "-DWHEN=__TIMESTAMP__");
    assert_str(lookups_of(t, ""), "time");
}

int main(void)
{
    const struct CMUnitTest all[] = {
        cmocka_unit_test(records_each_place_before_the_one_found),
        cmocka_unit_test(lets_a_missing_folder_stand_for_all_below_it),
        cmocka_unit_test(shows_a_header_that_appeared_during_the_compile),
        cmocka_unit_test(covers_include_next),
        cmocka_unit_test(covers_a_computed_include_by_the_files_read),
        cmocka_unit_test(covers_files_that_no_directive_names),
        cmocka_unit_test(covers_both_answers_of_has_include),
        cmocka_unit_test(gives_up_on_a_probe_that_a_macro_computes),
        cmocka_unit_test(covers_header_units),
        cmocka_unit_test(counts_a_copy_that_pragma_once_hid),
        cmocka_unit_test(counts_a_system_header_by_the_name_that_the_search_gave),
        cmocka_unit_test(notices_the_clock_and_unlisted_inputs),
    };
    return cmocka_run_group_tests(all, NULL, NULL);
}
