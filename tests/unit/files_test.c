/* The file cache against a real file system: with events, with too few watches, and with none. */
#include "tests/unit/disk_check.h"

#include "daemon/watch/refresh.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <uv.h>

/* Two faults that a test cannot cause for real: file times that stand still, as they do within one
 * tick, and a wall clock that was set. */
static _Atomic int64_t frozen_second;
static _Atomic int64_t clock_shift;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved. */
int statx(int folder, const char *restrict path, int flags, unsigned mask,
          struct statx *restrict st)
{
    int result = (int)syscall(SYS_statx, folder, path, flags, mask, st);
    if (result == 0 && frozen_second)
        st->stx_mtime = st->stx_ctime = (struct statx_timestamp){.tv_sec = frozen_second};
    return result;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = (int)syscall(SYS_clock_gettime, clock, now);
    if (clock == CLOCK_REALTIME_COARSE)
        now->tv_sec += clock_shift;
    return result;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

/* Waits until the clock that stamps files has passed all that was written. */
static void let_a_tick_pass(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    while (disk_clock_ns() <= (int64_t)now.tv_sec * 1000000000 + now.tv_nsec)
        usleep(1000);
}

static bool steady(files *f, arena *a, const char *name, files_mark mark)
{
    files_sync(f);
    return files_unchanged_since(f, here(a, name), mark);
}

FILES_TEST(writes_renames_and_removals_are_seen)
{
    assert_true(holds(f, a, "src/a", NULL));
    put("src/a", "one");
    assert_true(holds(f, a, "src/a", "one"));
    put("src/a", "two");
    assert_true(holds(f, a, "src/a", "two"));
    put("src/a~", "six");
    move("src/a~", "src/a");
    assert_true(holds(f, a, "src/a", "six"));
    assert_false(files_stat(f, here(a, "src/a")).executable);
    assert_int_equal(chmod("src/a", 0755), 0);
    files_sync(f);
    assert_true(files_stat(f, here(a, "src/a")).executable);
    assert_true(file_remove(S("src/a")));
    assert_true(holds(f, a, "src/a", NULL));
}

FILES_TEST(a_folder_is_followed_out_and_back_in)
{
    put("src/deep/a", "one");
    assert_true(holds(f, a, "src/deep/a", "one"));
    move("src", "away");
    assert_true(holds(f, a, "src/deep/a", NULL));
    put("away/deep/a", "two");
    move("away", "src");
    assert_true(holds(f, a, "src/deep/a", "two"));
    assert_true(file_remove_tree(S("src")));
    put("src/deep/a", "six");
    assert_true(holds(f, a, "src/deep/a", "six"));
    put("src/deep/a", "ten");
    assert_true(holds(f, a, "src/deep/a", "ten"));
}

FILES_TEST(links_are_followed_as_the_kernel_follows_them)
{
    put("v1/include/a", "one");
    put("v1/b", "beside one");
    put("v2/include/a", "two");
    point("current", "v1");
    point("include", "current/include");
    assert_true(holds(f, a, "include/a", "one"));
    assert_true(holds(f, a, "include/../b", "beside one"));
    point("current", here(a, "v2").ptr);
    assert_true(holds(f, a, "include/a", "two"));
    assert_true(holds(f, a, "include/../b", NULL));
    assert_true(holds(f, a, "include/a/", NULL));
    assert_true(holds(f, a, "absent/../include/a", NULL));
    assert_str(files_real_path(f, a, here(a, ".//include/a")), here(a, "v2/include/a").ptr);
    point("current", "include");
    assert_true(holds(f, a, "include/a", NULL));
    assert_str(names_in(f, a, here(a, "")), "current@? include@? v1/ v2/");
}

FILES_TEST(a_write_through_another_hard_link_is_seen)
{
    put("src/a", "one");
    assert_int_equal(mkdir("other", 0777), 0);
    assert_int_equal(link("src/a", "other/b"), 0);
    assert_true(holds(f, a, "src/a", "one"));
    put("other/b", "two");
    assert_true(holds(f, a, "src/a", "two"));
}

FILES_TEST(a_write_through_a_hard_link_made_later_is_seen)
{
    put("src/a", "one");
    assert_true(holds(f, a, "src/a", "one"));
    assert_int_equal(mkdir("other", 0777), 0);
    assert_int_equal(link("src/a", "other/b"), 0);
    put("other/b", "two");
    assert_true(holds(f, a, "src/a", "two"));
}

FILES_TEST(a_write_through_mmap_is_seen)
{
    put("a", "one");
    int fd = open("a", O_RDWR | O_CLOEXEC);
    char *bytes = mmap(NULL, 3, PROT_WRITE, MAP_SHARED, fd, 0);
    assert_true(bytes != MAP_FAILED && close(fd) == 0);
    assert_true(holds(f, a, "a", "one"));
    bytes[0] = 'O';
    assert_int_equal(munmap(bytes, 3), 0);
    assert_true(holds(f, a, "a", "One"));
}

FILES_TEST(a_same_size_edit_within_one_tick_is_seen)
{
    frozen_second = time(NULL) + 60;
    put("src/a", "one");
    point("src/link", "a");
    assert_true(holds(f, a, "src/link", "one"));
    assert_true(holds(f, a, "src/b", NULL));
    files_mark mark = files_mark_now(f);
    put("src/a", "two");
    assert_false(steady(f, a, "src/a", mark));
    assert_true(holds(f, a, "src/link", "two"));
    put("src/b", "six");
    assert_true(file_remove(S("src/link")) && symlink("b", "src/link") == 0);
    assert_true(holds(f, a, "src/link", "six"));
    frozen_second = 0;
}

FILES_TEST(old_times_prove_nothing_once_the_clock_is_set_back)
{
    frozen_second = time(NULL) - 3600;
    put("src/a", "one");
    put("unseen/b", "one");
    assert_true(holds(f, a, "src/a", "one"));
    files_mark mark = files_mark_now(f);
    clock_shift = -3600;
    put("src/a", "two");
    put("unseen/b", "two");
    assert_true(holds(f, a, "src/a", "two"));
    assert_false(steady(f, a, "unseen/b", mark));
    frozen_second = clock_shift = 0;
}

FILES_TEST(the_generation_moves_only_for_what_was_asked_about)
{
    put("src/a", "one");
    put("listed/b", "one");
    assert_true(holds(f, a, "src/a", "one") && holds(f, a, "src/absent", NULL));
    assert_str(names_in(f, a, here(a, "listed")), "b");
    uint64_t generation = files_sync(f);
    put("src/unasked", "new");
    put("src/folder/unasked", "new");
    put("listed/b", "two");
    assert_true(holds(f, a, "src/a", "one"));
    files_trim(f);
    assert_int_equal(files_sync(f), generation);
    const char *asked[] = {"src/a", "src/absent", "listed/c"};
    for (size_t i = 0; i < COUNT_OF(asked); i++) {
        put(asked[i], "two");
        assert_true(files_sync(f) > generation);
        generation = files_sync(f);
    }
}

FILES_TEST(a_mark_tells_which_known_paths_changed)
{
    const char *changed[] = {"undone", "replaced", "removed", "made", "link", "swapped/a"};
    const char *kept[] = {"kept", "absent", "absent/below", "earlier"};
    const char *present[] = {"undone", "replaced", "removed", "swapped/a", "spare/a", "kept"};
    for (size_t i = 0; i < COUNT_OF(present); i++)
        put(present[i], "one");
    point("link", "kept");
    assert_true(holds(f, a, "earlier", NULL));
    put("earlier", "one");
    digest content;
    files_sync(f);
    for (size_t i = 0; i < COUNT_OF(changed); i++)
        (void)files_digest(f, here(a, changed[i]), &content);
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        (void)files_digest(f, here(a, kept[i]), &content);
    let_a_tick_pass();
    files_mark mark = files_mark_now(f);
    put("undone", "two");
    put("undone", "one");
    assert_true(file_write(S("replaced"), S("two"), 0644, NULL) && file_remove(S("removed")));
    put("made", "one");
    point("link", "earlier");
    move("swapped", "old");
    move("spare", "swapped");
    for (size_t i = 0; i < COUNT_OF(changed); i++)
        assert_false(steady(f, a, changed[i], mark));
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        assert_true(steady(f, a, kept[i], mark));
    files_trim(f);
    assert_false(steady(f, a, "undone", mark));
}

FILES_TEST(a_mark_also_judges_paths_first_seen_after_it)
{
    const char *present[] = {"quiet/a", "busy/kept", "busy/edited", "busy/removed", "spare/a"};
    for (size_t i = 0; i < COUNT_OF(present); i++)
        put(present[i], "one");
    let_a_tick_pass();
    files_mark mark = files_mark_now(f);
    put("busy/edited", "two");
    assert_int_equal(utimensat(AT_FDCWD, "busy/edited", (struct timespec[2]){{1, 0}, {1, 0}}, 0),
                     0);
    assert_true(file_remove(S("busy/removed")));
    assert_true(steady(f, a, "quiet/a", mark) && steady(f, a, "quiet/absent", mark));
    assert_true(steady(f, a, "busy/kept", mark));
    assert_false(steady(f, a, "busy/edited", mark));
    assert_false(steady(f, a, "busy/removed", mark));
    move("spare", "moved");
    assert_false(steady(f, a, "moved/a", mark));
}

FILES_TEST(reading_what_is_no_file_fails_at_once)
{
    error err = {.arena = a};
    str bytes;
    digest content;
    assert_int_equal(mkfifo("pipe", 0644), 0);
    assert_false(files_read(f, a, here(a, "pipe"), &bytes, &content, &err));
    assert_true(str_ends(err.message, S("/pipe: it is not a regular file")));
    assert_false(files_read(f, a, here(a, "absent"), &bytes, &content, &err));
    assert_int_equal(err.code, ENOENT);
    assert_int_equal(files_stat(f, here(a, "pipe")).kind, FILE_OTHER);
    assert_int_equal(files_stat(f, S("pipe")).kind, FILE_ABSENT);
    assert_int_equal(files_stat(f, S("/\0")).kind, FILE_ABSENT);
}

static void stop_loop(void *loop)
{
    uv_stop(loop);
}

static void give_up(uv_timer_t *timer)
{
    uv_stop(timer->loop);
}

FILES_TEST(a_listener_hears_of_a_change_with_no_sync)
{
    uv_loop_t loop;
    uv_timer_t limit;
    assert_int_equal(uv_loop_init(&loop), 0);
    uv_timer_init(&loop, &limit);
    uv_timer_start(&limit, give_up, 60000, 0);
    files *pumped = files_open(&loop);
    files_on_change(pumped, stop_loop, &loop);
    assert_true(holds(pumped, a, "a", NULL));
    put("a", "one");
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_true(uv_is_active((uv_handle_t *)&limit));
    assert_int_equal(files_stat(pumped, here(a, "a")).kind, FILE_REGULAR);
    files_close(pumped);
    uv_close((uv_handle_t *)&limit, NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_int_equal(uv_loop_close(&loop), 0);
}

FILES_TEST(a_change_lost_to_overflow_is_found)
{
    str limit_text;
    uint64_t limit = 0;
    assert_true(file_read(a, S("/proc/sys/fs/inotify/max_queued_events"), &limit_text, NULL));
    assert_true(str_to_u64(str_trim(limit_text), &limit));
    put("src/a", "one");
    put("src/kept", "one");
    assert_true(holds(f, a, "src/a", "one") && holds(f, a, "src/kept", "one"));
    let_a_tick_pass();
    files_mark mark = files_mark_now(f);
    uint64_t generation = files_sync(f);
    /* The kernel merges equal neighbours, so two names take turns. */
    put("src/x", "");
    put("src/y", "");
    for (uint64_t i = 0; i <= limit; i++)
        assert_int_equal(chmod(i % 2 ? "src/x" : "src/y", 0644), 0);
    put("src/a", "two");
    assert_true(files_sync(f) > generation);
    assert_true(holds(f, a, "src/a", "two"));
    assert_false(steady(f, a, "src/a", mark));
    assert_true(steady(f, a, "src/kept", mark));
    generation = files_sync(f);
    assert_true(holds(f, a, "src/a", "two"));
    assert_int_equal(files_sync(f), generation);
}

FILES_TEST(in_a_watched_folder_a_name_that_came_and_went_is_a_change)
{
    assert_true(holds(f, a, "known", NULL));
    put("just-before", "one");
    files_mark mark = files_mark_now(f);
    put("known", "one");
    put("unknown", "one");
    assert_true(file_remove(S("known")) && file_remove(S("unknown")));
    assert_false(steady(f, a, "known", mark));
    assert_false(steady(f, a, "unknown", mark));
    assert_true(steady(f, a, "just-before", mark) && steady(f, a, "never", mark));
}

FILES_TEST(a_file_system_without_events_is_polled_and_named)
{
    str path = str_format(a, "/proc/%d/comm", (int)getpid());
    digest content;
    assert_true(files_digest(f, path, &content));
    put(path.ptr, "renamed");
    files_sync(f);
    assert_true(files_digest(f, path, &content) && digest_eq(content, digest_of(S("renamed\n"))));
    files_status status = files_report(f, a);
    assert_true(status.polled > 0 && status.watches > 0);
    assert_true(str_has(status.why_polled, S("/proc is on a file system that does not report")));
}

FILES_TEST(what_is_deleted_or_unused_is_forgotten)
{
    assert_true(holds(f, a, "gone", NULL));
    files_status start = files_report(f, a);
    for (int i = 0; i < 20; i++) {
        const char *name = str_format(a, "gone/%d/a", i).ptr;
        put(name, "one");
        assert_true(holds(f, a, name, "one"));
    }
    assert_true(files_report(f, a).watches > start.watches + 20);
    assert_true(file_remove_tree(S("gone")));
    files_trim(f);
    assert_int_equal(files_report(f, a).known, start.known - 1);
    assert_int_equal(files_report(f, a).watches, start.watches);

    put("old/a", "one");
    put("new/a", "one");
    assert_true(holds(f, a, "old/a", "one") && holds(f, a, "new/a", "one"));
    uint64_t generation = files_sync(f);
    f->seconds += 100;
    (void)files_stat(f, here(a, "new/a"));
    refresh_sweep(f, 50);
    assert_null(map_get(&f->nodes, here(a, "old")));
    assert_non_null(map_get(&f->nodes, here(a, "new/a")));
    assert_true(files_sync(f) > generation);
}

FILES_TEST(the_report_names_the_setting_that_stops_watching)
{
    assert_true(holds(f, a, "a/b/c", NULL));
    files_status status = files_report(f, a);
    assert_true(status.polled > 0 && status.watches <= 2);
    assert_true(
        str_has(status.why_polled, getenv("BMI_WATCH") ? S("BMI_WATCH") : S("MAX_WATCHES")));
}

int main(void)
{
    const struct CMUnitTest always[] = {
        cmocka_unit_test(writes_renames_and_removals_are_seen),
        cmocka_unit_test(a_folder_is_followed_out_and_back_in),
        cmocka_unit_test(links_are_followed_as_the_kernel_follows_them),
        cmocka_unit_test(a_write_through_another_hard_link_is_seen),
        cmocka_unit_test(a_write_through_mmap_is_seen),
        cmocka_unit_test(a_same_size_edit_within_one_tick_is_seen),
        cmocka_unit_test(old_times_prove_nothing_once_the_clock_is_set_back),
        cmocka_unit_test(the_generation_moves_only_for_what_was_asked_about),
        cmocka_unit_test(a_mark_tells_which_known_paths_changed),
        cmocka_unit_test(a_mark_also_judges_paths_first_seen_after_it),
        cmocka_unit_test(reading_what_is_no_file_fails_at_once),
        cmocka_unit_test(a_listener_hears_of_a_change_with_no_sync),
    };
    const struct CMUnitTest with_events[] = {
        cmocka_unit_test(a_write_through_a_hard_link_made_later_is_seen),
        cmocka_unit_test(a_change_lost_to_overflow_is_found),
        cmocka_unit_test(in_a_watched_folder_a_name_that_came_and_went_is_a_change),
        cmocka_unit_test(a_file_system_without_events_is_polled_and_named),
        cmocka_unit_test(what_is_deleted_or_unused_is_forgotten),
    };
    const struct CMUnitTest with_stat[] = {
        cmocka_unit_test(the_report_names_the_setting_that_stops_watching),
    };
    int failed = cmocka_run_group_tests_name("watched", always, NULL, NULL);
    failed += cmocka_run_group_tests(with_events, NULL, NULL);
    setenv("BMI_MAX_WATCHES", "2", 1);
    failed += cmocka_run_group_tests(with_stat, NULL, NULL);
    /* Enough for the way to a test's folder, and for a part of what it holds. */
    setenv("BMI_MAX_WATCHES", "7", 1);
    failed += cmocka_run_group_tests_name("short of watches", always, NULL, NULL);
    setenv("BMI_WATCH", "0", 1);
    failed += cmocka_run_group_tests_name("polled", always, NULL, NULL);
    failed += cmocka_run_group_tests(with_stat, NULL, NULL);
    return failed != 0;
}
