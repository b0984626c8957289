/* When the engine uses an older result, when it must not, and the reason that it gives. */
#include "tests/unit/engine_rig.h"

/* main imports b, which imports a. Only b uses `f` and `used`, and nobody uses `unused`. */
static void chain(void)
{
    put("a.cppm", "export module a;\n"
                  "export int f() { return 1; }\n"
                  "export constexpr int used = 10;\n"
                  "export constexpr int unused = 20;\n");
    put("b.cppm", "export module b;\n"
                  "import a;\n"
                  "export int g() { return f() + used + 2; }\n");
    put("main.cpp", "import b;\n"
                    "int main() { return g() + 3; }\n");
}

/* A dry run must foresee the build, reasons included. The build must leave nothing to do. */
static client *expect_with(build_options how, const char *wanted_actions, const char *wanted)
{
    how.dry = true;
    client *dry = finish_all(start_with(how));
    assert_outcomes(dry, wanted);
    how.dry = false;
    client *c = finish_all(start_with(how));
    assert_actions(c, wanted_actions);
    assert_outcomes(c, wanted);
    static const char *const names[] = {"a", "b", "main"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        assert_string_equal(why(dry, names[i]), why(c, names[i]));
    assert_outcomes(finish_all(start_with(how)), "");
    return c;
}

#define expect(wanted_actions, wanted, ...)                                                        \
    expect_with((build_options){.unused = 0, __VA_ARGS__}, wanted_actions, wanted)
#define ALL_COMPILED "a:compiled b:compiled main:compiled"

static void built_chain(void)
{
    chain();
    build();
}

static void built_chain_with_debug_info(void)
{
    chain();
    build(.debug = true);
}

/* Hits and their causes. */

ENGINE_TEST(a_first_build_compiles_all_as_new)
{
    chain();
    client *c = expect("a b main", ALL_COMPILED);
    assert_int_equal(reason_of(c, "a").cause, CAUSE_NEW);
    assert_int_equal(reason_of(c, "a").effect, EFFECT_NEW);
}

ENGINE_TEST(a_lost_object_is_restored_with_no_bmi)
{
    built_chain();
    evict("bmi", NULL);
    remove_object("b");
    assert_int_equal(reason_of(expect("", "b:restored"), "b").cause, CAUSE_CACHED);
}

ENGINE_TEST(an_edit_that_is_undone_needs_no_action)
{
    built_chain();
    edit("a.cppm", "10", "11");
    build();
    edit("a.cppm", "11", "10");
    expect("", "a:restored b:restored");
}

ENGINE_TEST(a_lost_result_is_compiled_alone)
{
    built_chain();
    evict("result", "a");
    assert_int_equal(reason_of(expect("a", "a:compiled"), "a").cause, CAUSE_NOT_STORED);
}

ENGINE_TEST(flags_settings_and_the_compiler_are_causes)
{
    built_chain();
    client *c = expect("a b main", ALL_COMPILED, .exact = true);
    assert_int_equal(reason_of(c, "a").cause, CAUSE_SETTINGS);
    upgrade_compiler();
    assert_int_equal(reason_of(expect("a b main", ALL_COMPILED), "a").cause, CAUSE_COMPILER);
    c = expect("a b main", ALL_COMPILED, .debug = true);
    assert_int_equal(reason_of(c, "a").cause, CAUSE_FLAGS);
}

ENGINE_TEST(a_header_is_a_cause)
{
    chain();
    put("h.h", "inline constexpr int h = 1;\n");
    edit("main.cpp", "import", "#include \"h.h\"\nimport");
    build();
    edit("h.h", "1", "2");
    assert_int_equal(reason_of(expect("main", "main:compiled"), "main").cause, CAUSE_HEADER);
}

/* Skipping and sparing. */

ENGINE_TEST(a_body_edit_skips_the_importers)
{
    built_chain();
    edit("a.cppm", "return 1", "return 5");
    client *c = expect("a", "a:compiled");
    assert_int_equal(reason_of(c, "a").cause, CAUSE_SOURCE);
    assert_int_equal(reason_of(c, "a").effect, EFFECT_KEPT);
}

ENGINE_TEST(an_exact_build_skips_nothing)
{
    chain();
    build(.exact = true);
    edit("a.cppm", "return 1", "return 5");
    client *c = expect("a b main", ALL_COMPILED, .exact = true);
    assert_int_equal(reason_of(c, "b").verdict.kind, SPARE_UNTRIED);
}

ENGINE_TEST(a_change_that_nobody_reaches_spares_all_and_makes_no_bmi)
{
    built_chain();
    edit("a.cppm", "20", "21");
    client *c = expect("a", "a:compiled b:spared main:spared");
    assert_int_equal(reason_of(c, "b").cause, CAUSE_IMPORT);
    assert_int_equal(reason_of(c, "b").verdict.kind, SPARE_UNAFFECTED);
}

ENGINE_TEST(only_the_unit_that_reaches_a_change_is_compiled)
{
    built_chain();
    edit("a.cppm", "10", "11");
    client *c = expect("a b", "a:compiled b:compiled main:spared");
    assert_int_equal(reason_of(c, "b").verdict.kind, SPARE_REACHED);
}

ENGINE_TEST(a_change_is_reached_through_an_inline_function)
{
    chain();
    edit("b.cppm", "int g", "inline int g");
    build();
    edit("a.cppm", "10", "11");
    expect("a b main", ALL_COMPILED);
}

ENGINE_TEST(the_bmi_of_a_spared_unit_is_made_from_text_when_it_is_needed)
{
    built_chain();
    edit("a.cppm", "20", "21");
    build();
    edit("main.cpp", "3", "4");
    expect("text:b main", "main:compiled");
    edit("main.cpp", "4", "5");
    expect("main", "main:compiled");
}

/* What only an object shows. A dry run cannot foresee it. */

static void assert_object_stops_sparing(const char *old, const char *now, spare_finding finding)
{
    built_chain();
    edit("a.cppm", "20", "21");
    edit("a.cppm", old, now);
    client *c = build(.slots = 2);
    assert_non_null(strstr(outcomes(c), "b:compiled"));
    assert_int_equal(reason_of(c, "b").verdict.kind, finding);
}

ENGINE_TEST(a_new_initializer_stops_sparing)
{
    assert_object_stops_sparing("return 1", "return starts_up", SPARE_INITIALIZER);
}

ENGINE_TEST(a_lost_symbol_stops_sparing)
{
    assert_object_stops_sparing("return 1", "return no_symbol", SPARE_SYMBOL);
}

ENGINE_TEST(an_unreadable_object_stops_sparing)
{
    assert_object_stops_sparing("return 1", "return unreadable", SPARE_UNREAD);
}

/* Positions and grades. */

ENGINE_TEST(moved_lines_matter_only_with_debug_info)
{
    built_chain();
    edit("a.cppm", "export int f", "\nexport int f");
    expect("a", "a:compiled");
}

ENGINE_TEST(moved_lines_compile_only_the_objects_that_show_them)
{
    built_chain_with_debug_info();
    edit("a.cppm", "export constexpr int unused", "\nexport constexpr int unused");
    expect("a", "a:compiled", .debug = true);
    edit("a.cppm", "export constexpr int used", "\nexport constexpr int used");
    client *c = expect("a b", "a:compiled b:compiled", .debug = true);
    assert_int_equal(reason_of(c, "b").cause, CAUSE_IMPORT);
}

ENGINE_TEST(an_older_bmi_serves_a_compile_that_shows_no_moved_line)
{
    built_chain_with_debug_info();
    edit("a.cppm", "export constexpr int unused", "\nexport constexpr int unused");
    build(.debug = true);
    edit("main.cpp", "3", "4");
    expect("main", "main:compiled", .debug = true);
}

ENGINE_TEST(a_compile_that_shows_a_moved_line_runs_again_with_current_bmis)
{
    built_chain_with_debug_info();
    edit("a.cppm", "export constexpr int unused", "\nexport constexpr int unused");
    build(.debug = true);
    edit("main.cpp", "import b;\n", "import a;\nimport b;\n");
    edit("main.cpp", "3", "unused");
    assert_actions(build(.debug = true), "main text:b main");
}

ENGINE_TEST(a_compile_that_fails_above_text_runs_again_with_whole_bmis)
{
    built_chain();
    evict("bmi", "b");
    edit("main.cpp", "3", "4");
    client *c = start();
    finish(c, "text:b");
    finish_badly(c, "main");
    assert_actions(finish_all(c), "text:b main bmi:b main");
    assert_true(succeeded(c));
}

ENGINE_TEST(so_does_one_that_warns_and_its_warning_is_not_kept_if_the_build_stops)
{
    built_chain();
    evict("bmi", "b");
    edit("main.cpp", "3", "fussy");
    put("x.cpp", "int x() { return undeclared; }\n");
    client *c = start(.slots = 2);
    finish(c, "text:b");
    finish(c, "x");
    assert_outcomes(finish_all(c), "main:blocked x:failed");
    assert_actions(build(.only = "main"), "main bmi:b main");
}

ENGINE_TEST(a_compile_that_fails_above_whole_bmis_runs_once)
{
    built_chain();
    edit("main.cpp", "3", "undeclared");
    client *c = build();
    assert_actions(c, "main");
    assert_outcomes(c, "main:failed");
}

ENGINE_TEST(text_that_the_compiler_refuses_is_not_tried_again)
{
    built_chain();
    evict("bmi", "b");
    edit("main.cpp", "3", "4");
    client *c = start();
    finish_badly(c, "text:b");
    assert_actions(finish_all(c), "text:b bmi:b main");
    evict("bmi", "b");
    edit("main.cpp", "4", "5");
    expect("bmi:b main", "main:compiled");
}

/* Interfaces that are replaced. */

ENGINE_TEST(importers_start_again_if_the_object_belies_the_summary)
{
    built_chain();
    edit("a.cppm", "return 1", "return starts_up");
    edit("b.cppm", "2", "4");
    client *c = start(.slots = 2);
    assert_running(c, "a b");
    finish(c, "b");
    assert_actions(finish_all(c), "a b b main");
    assert_int_equal(reason_of(c, "a").effect, EFFECT_UNFORESEEN);
    assert_actions(build(), "");
}

ENGINE_TEST(importers_start_again_if_an_early_bmi_is_rewritten)
{
    chain();
    client *c = start(.slots = 2);
    write_bmi(c, "a", false);
    finish(c, "b");
    assert_actions(finish_all(c), "a b b main");
    assert_actions(build(), "");
}

ENGINE_TEST(so_do_those_above_a_unit_whose_own_interface_stays)
{
    built_chain();
    evict(NULL, "a");
    edit("main.cpp", "3", "4");
    client *c = start(.slots = 2);
    write_bmi(c, "a", false);
    finish(c, "text:b");
    finish(c, "main");
    assert_actions(finish_all(c), "a text:b main main");
}

ENGINE_TEST(a_unit_is_not_spared_on_a_text_that_changed_under_the_preprocessor)
{
    chain();
    put("h.h", "inline constexpr int h = 1;\n");
    edit("main.cpp", "import", "#include \"h.h\"\nimport");
    build();
    evict("names", "main");
    edit("a.cppm", "20", "21");
    client *c = start();
    finish(c, "a");
    assert_running(c, "cpp:main");
    edit("h.h", "1", "2");
    assert_outcomes(finish_all(c), "a:compiled b:spared main:compiled");
}

ENGINE_TEST(importers_start_again_if_the_source_changes_under_the_compiler)
{
    built_chain();
    edit("a.cppm", "return 1", "return 5");
    client *c = start(.slots = 2);
    edit("a.cppm", "10", "11");
    assert_outcomes(finish_all(c), ALL_COMPILED);
    assert_non_null(reason_of(c, "a").unstored);
    edit("a.cppm", "11", "10");
    assert_outcomes(build(), "a:compiled b:restored");
}

ENGINE_TEST(nothing_is_stored_above_a_bmi_whose_source_changed_after_its_hit)
{
    built_chain();
    evict("bmi", "a");
    evict("result", "b");
    client *c = start();
    finish_badly(c, "text:a");
    edit("a.cppm", "10", "11");
    assert_non_null(reason_of(finish_all(c), "b").unstored);
    edit("a.cppm", "11", "10");
    assert_true(succeeded(build()));
}

ENGINE_TEST(nor_does_the_preprocessor_get_the_macros_of_such_a_header_unit)
{
    chain();
    put("h.h", "inline constexpr int h = 1;\n");
    edit("main.cpp", "import b;", "import \"h.h\";\nimport b;");
    build();
    evict("bmi", "h");
    edit("a.cppm", "20", "21");
    client *c = start();
    edit("h.h", "1", "2");
    assert_null(strstr(actions(finish_all(c)), "cpp:main"));
    assert_non_null(reason_of(c, "main").unstored);
}

ENGINE_TEST(an_unstored_result_gives_no_early_bmi_and_is_compiled_each_time)
{
    chain();
    edit("a.cppm", "return 1", "return __TIME__");
    for (int round = 0; round < 2; round++) {
        client *c = start(.slots = 2);
        finish(c, "cpp:a");
        write_bmi(c, "a", true);
        assert_running(c, "a");
        assert_outcomes(finish_all(c), ALL_COMPILED);
        assert_string_equal(reason_of(c, "a").unstored, "uses the time");
    }
}

ENGINE_TEST(its_one_bmi_is_made_above_whole_ones_and_serves_all_importers)
{
    built_chain();
    evict("bmi", "a");
    edit("b.cppm", "2", "__TIME__");
    assert_actions(build(), "cpp:b text:a b bmi:a b main");
}

ENGINE_TEST(a_provider_takes_the_object_that_came_with_its_held_bmi)
{
    chain();
    edit("a.cppm", "return 1", "return __TIME__");
    assert_actions(build(.only = "b"), "cpp:a a b");
    client *c = build(.only = "a");
    assert_actions(c, "");
    assert_int_equal(reason_of(c, "a").cause, CAUSE_HELD);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_build_compiles_all_as_new),
        cmocka_unit_test(a_lost_object_is_restored_with_no_bmi),
        cmocka_unit_test(an_edit_that_is_undone_needs_no_action),
        cmocka_unit_test(a_lost_result_is_compiled_alone),
        cmocka_unit_test(flags_settings_and_the_compiler_are_causes),
        cmocka_unit_test(a_header_is_a_cause),
        cmocka_unit_test(a_body_edit_skips_the_importers),
        cmocka_unit_test(an_exact_build_skips_nothing),
        cmocka_unit_test(a_change_that_nobody_reaches_spares_all_and_makes_no_bmi),
        cmocka_unit_test(only_the_unit_that_reaches_a_change_is_compiled),
        cmocka_unit_test(a_change_is_reached_through_an_inline_function),
        cmocka_unit_test(the_bmi_of_a_spared_unit_is_made_from_text_when_it_is_needed),
        cmocka_unit_test(a_new_initializer_stops_sparing),
        cmocka_unit_test(a_lost_symbol_stops_sparing),
        cmocka_unit_test(an_unreadable_object_stops_sparing),
        cmocka_unit_test(moved_lines_matter_only_with_debug_info),
        cmocka_unit_test(moved_lines_compile_only_the_objects_that_show_them),
        cmocka_unit_test(an_older_bmi_serves_a_compile_that_shows_no_moved_line),
        cmocka_unit_test(a_compile_that_shows_a_moved_line_runs_again_with_current_bmis),
        cmocka_unit_test(a_compile_that_fails_above_text_runs_again_with_whole_bmis),
        cmocka_unit_test(so_does_one_that_warns_and_its_warning_is_not_kept_if_the_build_stops),
        cmocka_unit_test(a_compile_that_fails_above_whole_bmis_runs_once),
        cmocka_unit_test(text_that_the_compiler_refuses_is_not_tried_again),
        cmocka_unit_test(importers_start_again_if_the_object_belies_the_summary),
        cmocka_unit_test(importers_start_again_if_an_early_bmi_is_rewritten),
        cmocka_unit_test(so_do_those_above_a_unit_whose_own_interface_stays),
        cmocka_unit_test(a_unit_is_not_spared_on_a_text_that_changed_under_the_preprocessor),
        cmocka_unit_test(importers_start_again_if_the_source_changes_under_the_compiler),
        cmocka_unit_test(nothing_is_stored_above_a_bmi_whose_source_changed_after_its_hit),
        cmocka_unit_test(nor_does_the_preprocessor_get_the_macros_of_such_a_header_unit),
        cmocka_unit_test(an_unstored_result_gives_no_early_bmi_and_is_compiled_each_time),
        cmocka_unit_test(its_one_bmi_is_made_above_whole_ones_and_serves_all_importers),
        cmocka_unit_test(a_provider_takes_the_object_that_came_with_its_held_bmi),
    };
    rig_begin(true);
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    rig_end();
    return failed;
}
