/* The engine's schedule: order, failure, clients that leave, leases and eviction. */
#include "tests/unit/engine_rig.h"

/* main imports b, which imports a. Each uses the one below. */
static void chain(void)
{
    put("a.cppm", "export module a;\n"
                  "export int f() { return 1; }\n"
                  "export constexpr int k = 10;\n");
    put("b.cppm", "export module b;\n"
                  "import a;\n"
                  "export int g() { return f() + 2; }\n");
    put("main.cpp", "import b;\n"
                    "int main() { return g() + 3; }\n");
}

static void built_chain(void)
{
    chain();
    assert_outcomes(build(), "a:compiled b:compiled main:compiled");
}

static void loose_units(void)
{
    put("x.cpp", "int x() { return 1; }\n");
    put("y.cpp", "int y() { return 1; }\n");
    put("z.cpp", "int z() { return 1; }\n");
}

/* Order. */

ENGINE_TEST(the_longest_path_starts_first)
{
    put("x.cpp", "int x() { return 1; }\n");
    put("large.cpp", str_format(a, "int large() { return 1; }%1000s\n", "").ptr);
    chain();
    assert_actions(build(), "a b large main x");
}

ENGINE_TEST(the_slots_are_filled_and_not_exceeded)
{
    loose_units();
    chain();
    client *c = start(.slots = 2);
    assert_running(c, "a x");
    finish(c, "x");
    assert_running(c, "a y");
    finish(c, "a");
    assert_running(c, "b y");
    assert_int_equal(most_at_once(finish_all(c)), 2);
}

ENGINE_TEST(importers_start_at_an_early_bmi_and_end_after_their_provider)
{
    chain();
    client *c = start(.slots = 3);
    assert_running(c, "a");
    write_bmi(c, "a", true);
    assert_running(c, "a b");
    write_bmi(c, "b", true);
    assert_running(c, "a b main");
    finish(c, "main");
    finish(c, "b");
    assert_false(has_ended(c));
    finish(c, "a");
    assert_actions(c, "a b main");
    assert_actions(build(), "");
}

ENGINE_TEST(an_importer_compiles_beside_a_provider_whose_interface_stays)
{
    built_chain();
    edit("a.cppm", "return 1", "return 5");
    edit("main.cpp", "3", "4");
    client *c = start(.slots = 2);
    assert_running(c, "a main");
    assert_outcomes(finish_all(c), "a:compiled main:compiled");
}

ENGINE_TEST(an_importer_waits_for_the_bmi_of_a_compile_under_way)
{
    built_chain();
    edit("a.cppm", "int f()", "inline int f()");
    client *c = start(.slots = 4);
    assert_running(c, "a");
    assert_actions(finish_all(c), "a b");
}

ENGINE_TEST(a_unit_that_waits_lends_its_slot)
{
    chain();
    put("x.cpp", "int x() { return 1; }\n");
    client *c = start(.slots = 2);
    write_bmi(c, "a", true);
    finish(c, "x");
    write_bmi(c, "b", true);
    finish(c, "b");
    assert_running(c, "a main");
    finish_all(c);
}

ENGINE_TEST(an_import_that_only_the_compiler_sees_is_waited_for)
{
    chain();
    put("x.cpp", "int x() { return 1; }\n");
    client *c = start(.slots = 2);
    finish_for_want_of(c, "x", "b");
    assert_running(c, "a");
    assert_actions(finish_all(c), "a x b main x");
}

ENGINE_TEST(a_header_unit_is_made_even_in_a_dry_run)
{
    put("h.h", "inline constexpr int h = 1;\n");
    put("main.cpp", "import \"h.h\";\nint main() { return h; }\n");
    assert_actions(build(.dry = true), "cpp:h bmi:h");
    assert_actions(build(), "main");
}

/* Failure. */

ENGINE_TEST(a_failure_stops_new_work_and_keeps_what_was_running)
{
    chain();
    loose_units();
    client *c = start(.slots = 2);
    finish_badly(c, "a");
    assert_running(c, "x");
    assert_outcomes(finish_all(c),
                    "a:failed b:blocked main:blocked x:compiled y:blocked z:blocked");
    assert_false(succeeded(c));
    assert_actions(build(), "a b main y z");
}

ENGINE_TEST(keeping_going_builds_all_that_does_not_import_the_failure)
{
    chain();
    loose_units();
    client *c = start(.keep_going = true);
    finish_badly(c, "a");
    assert_outcomes(finish_all(c),
                    "a:failed b:blocked main:blocked x:compiled y:compiled z:compiled");
    assert_false(succeeded(c));
}

ENGINE_TEST(nothing_is_kept_above_the_early_bmi_of_a_compile_that_fails)
{
    chain();
    client *c = start(.slots = 2, .keep_going = true);
    write_bmi(c, "a", true);
    finish(c, "b");
    finish_badly(c, "a");
    assert_outcomes(c, "a:failed b:blocked main:blocked");
    assert_actions(build(), "a b main");
}

ENGINE_TEST(a_hit_above_a_provider_that_fails_is_blocked)
{
    built_chain();
    edit("a.cppm", "return 1", "return undeclared");
    assert_outcomes(build(.slots = 2, .keep_going = true), "a:failed b:blocked main:blocked");
}

ENGINE_TEST(no_bmi_is_made_for_a_provider_that_has_failed)
{
    built_chain();
    edit("a.cppm", "int f() { return 1", "inline int f() { return undeclared");
    assert_actions(build(.slots = 2, .keep_going = true), "a");
}

ENGINE_TEST(a_cycle_and_a_missing_module_fail_with_no_action)
{
    chain();
    edit("a.cppm", "module a;\n", "module a;\nimport b;\n");
    put("x.cpp", "import nothing;\n");
    client *c = build(.keep_going = true);
    assert_actions(c, "");
    assert_outcomes(c, "a:blocked b:failed main:blocked x:failed");
    assert_non_null(strstr(why(c, "b"), "cycle"));
}

ENGINE_TEST(a_bmi_that_cannot_be_made_fails_its_importer)
{
    built_chain();
    evict("bmi", "a");
    edit("b.cppm", "2", "5");
    client *c = start();
    for (int grades = 0; grades < 3 && !has_ended(c); grades++)
        finish_badly(c, running(c));
    assert_actions(c, "text:a bmi:a bmi:a");
    assert_outcomes(c, "b:failed main:blocked");
    assert_non_null(strstr(why(c, "b"), "cannot make the BMI of a.cppm"));
}

/* Clients that leave, and leases. */

ENGINE_TEST(two_requests_compile_each_unit_once)
{
    chain();
    client *first = start();
    client *second = start();
    for (int units = 0; units < 3; units++) {
        assert_true(!*running(first) != !*running(second));
        client *c = *running(first) ? first : second;
        finish(c, running(c));
    }
    assert_true(succeeded(first) && succeeded(second));
}

ENGINE_TEST(a_request_that_waits_for_a_lease_does_other_work)
{
    loose_units();
    client *first = start();
    client *second = start();
    assert_running(first, "x");
    assert_running(second, "y");
    finish(second, "y");
    finish(second, "z");
    assert_actions(finish_all(first), "x");
    assert_true(succeeded(second));
}

ENGINE_TEST(two_requests_make_one_bmi_once)
{
    built_chain();
    evict("bmi", "a");
    put("x.cpp", "import a;\n");
    put("y.cpp", "import a;\n");
    client *first = start(.only = "x");
    client *second = start(.only = "y");
    assert_running(second, "");
    assert_actions(finish_all(first), "text:a x");
    assert_actions(finish_all(second), "y");
}

ENGINE_TEST(work_passes_to_the_next_request_when_its_client_leaves_or_it_fails)
{
    chain();
    client *first = start();
    client *second = start();
    client *third = start();
    leave(first);
    assert_outcomes(first, "a:blocked b:blocked main:blocked");
    finish_badly(second, "a");
    assert_actions(finish_all(third), "a b main");
}

ENGINE_TEST(a_client_may_leave_while_it_waits_for_a_lease)
{
    chain();
    client *first = start();
    client *second = start();
    leave(second);
    assert_true(has_ended(second));
    assert_actions(second, "");
    assert_true(succeeded(finish_all(first)));
}

static client *leaving;

static void leave_now(void)
{
    leave(leaving);
}

/* Each round needs the preprocessor, a compile, sparing and a BMI made alone. */
static void edit_for_round(arena *a, size_t round)
{
    put("h.h", "inline constexpr int h = 1;\n");
    put("a.cppm", str_format(a,
                             "module;\n#include \"h.h\"\nexport module a;\n"
                             "export int f() { return 1; }\nexport constexpr int k = %zu;\n",
                             round)
                      .ptr);
    put("main.cpp", str_format(a, "import b;\nint main() { return g() + %zu; }\n", round).ptr);
}

ENGINE_TEST(a_client_may_leave_at_any_moment)
{
    built_chain();
    bool was_too_late = false;
    for (size_t turns = 0; !was_too_late; turns++) {
        edit_for_round(a, turns);
        leaving = start(.slots = 2);
        after_turns(turns, leave_now);
        finish_all(leaving);
        was_too_late = cancel_event();
        assert_true(succeeded(build()));
    }
    assert_actions(leaving, "a cpp:a text:b main");
}

ENGINE_TEST(a_client_that_leaves_does_not_cost_a_unit_its_summary)
{
    chain();
    edit_for_round(a, 0);
    client *c = start(.slots = 2);
    assert_running(c, "a cpp:a");
    finish(c, "a");
    leave(c);
    build();
    edit("a.cppm", "return 1", "return 5");
    assert_outcomes(build(), "a:compiled");
}

ENGINE_TEST(nor_does_it_cost_a_spared_unit_its_summary)
{
    chain();
    put("h.h", "inline constexpr int h = 1;\n");
    edit("b.cppm", "export module", "module;\n#include \"h.h\"\nexport module");
    build();
    evict("summary-key", "b");
    edit("a.cppm", "10", "11");
    client *c = start();
    finish(c, "a");
    assert_running(c, "cpp:b");
    leave(c);
    assert_outcomes(build(), "b:spared main:spared");
}

/* Eviction. */

ENGINE_TEST(a_bmi_that_is_evicted_before_it_is_needed_is_made_alone)
{
    built_chain();
    put("large.cpp", str_format(a, "int large() { return 1; }%1000s\n", "").ptr);
    edit("main.cpp", "3", "4");
    client *c = start();
    assert_running(c, "large");
    evict("bmi", "b");
    assert_actions(finish_all(c), "large text:b main");
}

ENGINE_TEST(the_bmis_of_an_action_outlast_any_eviction)
{
    built_chain();
    edit("main.cpp", "3", "4");
    client *c = start();
    evict(NULL, NULL);
    assert_actions(finish_all(c), "main");
    assert_true(succeeded(c));
}

ENGINE_TEST(an_object_that_is_evicted_after_its_hit_is_compiled)
{
    built_chain();
    remove_object("b");
    edit("a.cppm", "return 1", "return 5");
    client *c = start(.slots = 2);
    evict("object", "b");
    assert_outcomes(finish_all(c), "a:compiled b:compiled");
}

ENGINE_TEST(a_unit_is_not_spared_once_its_basis_is_evicted)
{
    built_chain();
    edit("a.cppm", "10", "11");
    client *c = start();
    evict("basis", "a");
    assert_outcomes(finish_all(c), "a:compiled b:compiled main:compiled");
}

ENGINE_TEST(a_unit_is_not_spared_once_its_imports_linkage_is_evicted)
{
    built_chain();
    edit("a.cppm", "10;\n", "10;\nexport int other() { return 2; }\n");
    client *c = start(.slots = 2);
    evict("linkage", "a");
    assert_outcomes(finish_all(c), "a:compiled b:compiled main:compiled");
    assert_int_equal(reason_of(c, "b").verdict.kind, SPARE_UNREAD);
}

static void evict_all(void)
{
    evict(NULL, NULL);
}

ENGINE_TEST(all_may_be_evicted_at_any_moment)
{
    built_chain();
    bool was_too_late = false;
    for (size_t turns = 0; !was_too_late; turns++) {
        edit_for_round(a, turns);
        after_turns(turns, evict_all);
        assert_true(succeeded(build(.slots = 2)));
        was_too_late = cancel_event();
        assert_true(succeeded(build()));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_longest_path_starts_first),
        cmocka_unit_test(the_slots_are_filled_and_not_exceeded),
        cmocka_unit_test(importers_start_at_an_early_bmi_and_end_after_their_provider),
        cmocka_unit_test(an_importer_compiles_beside_a_provider_whose_interface_stays),
        cmocka_unit_test(an_importer_waits_for_the_bmi_of_a_compile_under_way),
        cmocka_unit_test(a_unit_that_waits_lends_its_slot),
        cmocka_unit_test(an_import_that_only_the_compiler_sees_is_waited_for),
        cmocka_unit_test(a_header_unit_is_made_even_in_a_dry_run),
        cmocka_unit_test(a_failure_stops_new_work_and_keeps_what_was_running),
        cmocka_unit_test(keeping_going_builds_all_that_does_not_import_the_failure),
        cmocka_unit_test(nothing_is_kept_above_the_early_bmi_of_a_compile_that_fails),
        cmocka_unit_test(a_hit_above_a_provider_that_fails_is_blocked),
        cmocka_unit_test(no_bmi_is_made_for_a_provider_that_has_failed),
        cmocka_unit_test(a_cycle_and_a_missing_module_fail_with_no_action),
        cmocka_unit_test(a_bmi_that_cannot_be_made_fails_its_importer),
        cmocka_unit_test(two_requests_compile_each_unit_once),
        cmocka_unit_test(a_request_that_waits_for_a_lease_does_other_work),
        cmocka_unit_test(two_requests_make_one_bmi_once),
        cmocka_unit_test(work_passes_to_the_next_request_when_its_client_leaves_or_it_fails),
        cmocka_unit_test(a_client_may_leave_while_it_waits_for_a_lease),
        cmocka_unit_test(a_client_may_leave_at_any_moment),
        cmocka_unit_test(a_client_that_leaves_does_not_cost_a_unit_its_summary),
        cmocka_unit_test(nor_does_it_cost_a_spared_unit_its_summary),
        cmocka_unit_test(a_bmi_that_is_evicted_before_it_is_needed_is_made_alone),
        cmocka_unit_test(the_bmis_of_an_action_outlast_any_eviction),
        cmocka_unit_test(an_object_that_is_evicted_after_its_hit_is_compiled),
        cmocka_unit_test(a_unit_is_not_spared_once_its_basis_is_evicted),
        cmocka_unit_test(a_unit_is_not_spared_once_its_imports_linkage_is_evicted),
        cmocka_unit_test(all_may_be_evicted_at_any_moment),
    };
    rig_begin(true);
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    rig_end();
    return failed;
}
