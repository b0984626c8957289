/* The scanner's memory, its limits, and its use from threads. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "daemon/scan/skip.h"
#include "tests/unit/scan_tree.h"

#include <pthread.h>

static str repeat(arena *a, const char *before, const char *piece, size_t count, const char *after)
{
    buf text = {0};
    buf_add(&text, str_of(before));
    while (count--)
        buf_add(&text, str_of(piece));
    buf_add(&text, str_of(after));
    return buf_finish(&text, a);
}

static scan_result scan(memory_tree *t)
{
    scan_result result;
    assert_true(scan_unit(memory_context(t), t->a, S("main.cpp"), &result, NULL));
    return result;
}

static scan_result scan_text(arena *a, str text)
{
    memory_tree *t = memory_open(a, text);
    scan_result result = scan(t);
    memory_close(t);
    return result;
}

TEST(vector_and_scalar_skipping_agree)
{
    uint64_t seed = 1;
    for (int round = 0; round < 3000; round++) {
        str text = random_text(a, &seed, "impodacb_DT%:xyz\n \x89\xed\xe3", 200);
        if (round % 2)
            ((char *)text.ptr)[random_below(&seed, text.len)] = (char)random_below(&seed, 256);
        const char *end = text.ptr + text.len;
        for (const char *p = text.ptr; p <= end; p++)
            assert_ptr_equal(scan_skip(p, end), scan_skip_scalar(p, end));
    }
}

TEST(reads_a_content_once_until_it_goes_unused)
{
    memory_tree *t = memory_open(a, S("#include \"h.h\"\n--- h.h\nimport a;"));
    scan(t);
    scan(t);
    assert_int_equal(t->reads, 2);
    memory_put(t, S("h.h"), S("import b;"));
    for (int i = 0; i < 10; i++) {
        assert_str(scan(t).unit.imports.at[0].name, "b");
        scan_context_free(t->context);
        t->context = NULL;
        scanner_trim(t->scanner);
    }
    assert_int_equal(t->reads, 3);
    memory_put(t, S("h.h"), S("import a;"));
    assert_str(scan(t).unit.imports.at[0].name, "a");
    assert_int_equal(t->reads, 4);
    memory_close(t);
}

TEST(leaves_unread_the_headers_for_another_standard)
{
    memory_tree *t = memory_open(a, S("#include <s.h>\n--- /sys1/s.h\n#if __cplusplus < 201103L && "
                                      "defined X\n#include <old.h>\n"
                                      "#endif\n--- /sys1/old.h\n"));
    scan(t);
    assert_int_equal(t->reads, 2);
    memory_close(t);
}

TEST(refuses_endless_inclusion)
{
    memory_tree *t = memory_open(a, S("#include \"h.h\"\n--- h.h\nimport a;\n#include \"h.h\""));
    scan_result result;
    error err = {.arena = a};
    assert_false(scan_unit(memory_context(t), a, S("main.cpp"), &result, &err));
    assert_true(str_starts(err.message, S("h.h:2: includes are nested more than 200 deep")));
    memory_close(t);
}

TEST(doubts_includes_that_double_at_each_level)
{
    memory_tree *t = memory_open(a, S("#include \"0\"\nimport X;\n--- 60\n#define X a"));
    for (int i = 0; i < 60; i++)
        memory_put(t, str_format(a, "%d", i),
                   str_format(a, "#include \"%d\"\n#include \"%d\"", i + 1, i + 1));
    assert_true(str_has(scan(t).doubt, S("too long")));
    memory_close(t);
}

TEST(doubts_macros_that_double_at_each_level)
{
    buf text = {0};
    for (int i = 0; i < 60; i++)
        buf_format(&text, "#define M%d M%d + M%d\n", i, i + 1, i + 1);
    buf_add(&text, repeat(a, "", "#if M0\nimport a;\n#endif\n", 1000, ""));
    assert_true(scan_text(a, buf_finish(&text, a)).doubt.len);
}

TEST(doubts_an_expression_that_nests_too_deeply)
{
    static const char *const pieces[] = {"(", "!", "1?", "1?1:", "F("};
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        str text = repeat(a, "#define F(x) x\n#if ", pieces[i], 30000, "1\nimport a;\n#endif");
        assert_true(scan_text(a, text).doubt.len);
    }
}

TEST(follows_conditionals_to_any_depth)
{
    str open = repeat(a, "", "#if 1\n", 100000, "import a;\n");
    scan_result result = scan_text(a, repeat(a, open.ptr, "#endif\n", 100000, ""));
    assert_str(result.doubt, "");
    assert_str(describe_unit(a, &result.unit), "a");
}

enum { UNITS = 64, THREADS = 4 };

static void *scan_all_units(void *tree)
{
    memory_tree *t = tree;
    arena a = {0};
    bool right = true;
    for (int i = 0; i < UNITS; i++) {
        scan_result r;
        right &= scan_unit(t->context, &a, str_format(&a, "%d.cpp", i), &r, NULL) && !r.doubt.len &&
                 str_eq(describe_unit(&a, &r.unit), str_format(&a, "m%d", i));
    }
    arena_free(&a);
    return right ? tree : NULL;
}

TEST(threads_share_a_context)
{
    memory_tree *t = memory_open(a, S(""));
    for (int i = 0; i < UNITS; i++) {
        memory_put(t, str_format(a, "%d.cpp", i),
                   str_format(a, "#include <%d.h>\nimport M%d;", i, i));
        memory_put(t, str_format(a, "inc/%d.h", i),
                   str_format(a, "#pragma once\n#include <%d.h>\n#define M%d m%d", i / 2, i, i));
    }
    memory_context(t);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, scan_all_units, t), 0);
    for (int i = 0; i < THREADS; i++) {
        void *right;
        pthread_join(threads[i], &right);
        assert_non_null(right);
    }
    memory_close(t);
}

int main(void)
{
    const struct CMUnitTest all[] = {
        cmocka_unit_test(vector_and_scalar_skipping_agree),
        cmocka_unit_test(reads_a_content_once_until_it_goes_unused),
        cmocka_unit_test(leaves_unread_the_headers_for_another_standard),
        cmocka_unit_test(refuses_endless_inclusion),
        cmocka_unit_test(doubts_includes_that_double_at_each_level),
        cmocka_unit_test(doubts_macros_that_double_at_each_level),
        cmocka_unit_test(doubts_an_expression_that_nests_too_deeply),
        cmocka_unit_test(follows_conditionals_to_any_depth),
        cmocka_unit_test(threads_share_a_context),
    };
    return cmocka_run_group_tests(all, NULL, NULL);
}
