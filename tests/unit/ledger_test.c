/* Digests that outlive the file cache: when one is recorded, and when it is believed. */
#include "tests/unit/disk_check.h"

#include "daemon/watch/disk.h"

#include <linux/magic.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <time.h>

enum { DAY = 24 * 60 * 60 };

/* What the system is made to say. With times that stand still, only a reading shows a write. */
static struct {
    struct statx_timestamp file_times;
    struct timespec now;
    time_t uptime;
    uint32_t file_system, volume;
} fake;

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved. */
int statx(int folder, const char *restrict path, int flags, unsigned mask,
          struct statx *restrict st)
{
    int result = (int)syscall(SYS_statx, folder, path, flags, mask, st);
    if (result == 0)
        st->stx_mtime = st->stx_ctime = fake.file_times;
    return result;
}

int statfs(const char *path, struct statfs *fs)
{
    (void)path;
    *fs = (struct statfs){.f_type = fake.file_system};
    memcpy(&fs->f_fsid, &fake.volume, sizeof fake.volume);
    return 0;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = (int)syscall(SYS_clock_gettime, clock, now);
    if (clock == CLOCK_REALTIME_COARSE)
        *now = fake.now;
    else if (clock == CLOCK_BOOTTIME)
        *now = (struct timespec){.tv_sec = fake.uptime};
    return result;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

/* The ledger has room for one file. */
static file_record kept;

static bool get_record(void *context, str path, file_record *record)
{
    (void)context, (void)path;
    *record = kept;
    return digest_is_set(kept.content);
}

static void put_record(void *context, str path, const file_record *record)
{
    (void)context, (void)path;
    kept = record ? *record : (file_record){0};
}

static files *start(void)
{
    files *f = files_open(NULL);
    files_use_ledger(f, (files_ledger){NULL, get_record, put_record});
    return f;
}

static void stop(files *f)
{
    files_record(f);
    files_close(f);
}

/* Writes the file "a", `age` seconds before the clock's time. */
static void begin(time_t age)
{
    kept = (file_record){0};
    fake.file_times = (struct statx_timestamp){.tv_sec = 1700000000, .tv_nsec = 123456789};
    fake.now = (struct timespec){fake.file_times.tv_sec + age, fake.file_times.tv_nsec};
    fake.uptime = 1000 * (time_t)DAY;
    fake.file_system = EXT4_SUPER_MAGIC;
    put("a", "one");
}

static void read_and_stop(arena *a)
{
    files *f = start();
    assert_true(holds(f, a, "a", "one"));
    stop(f);
}

/* Whether a new cache knows the digest without reading the file. */
static bool is_recalled(arena *a)
{
    files *f = start();
    digest content;
    bool known = files_known_digest(f, here(a, "a"), &content);
    assert_true(!known || digest_eq(content, digest_of(S("one"))));
    stop(f);
    return known;
}

FILES_TEST(a_record_holds_while_the_stamp_is_the_same)
{
    begin(10);
    assert_false(is_recalled(a));
    read_and_stop(a);
    assert_true(is_recalled(a));
    fake.file_times.tv_nsec++;
    assert_false(is_recalled(a));
    fake.file_times.tv_nsec--;
    assert_true(is_recalled(a));
    put("b", "two");
    move("b", "a");
    assert_false(is_recalled(a));
}

FILES_TEST(a_damaged_record_is_not_believed)
{
    begin(10);
    read_and_stop(a);
    kept.content.bytes[5] ^= 1;
    assert_false(is_recalled(a));
}

FILES_TEST(a_file_is_not_recorded_within_the_tick_of_its_last_write)
{
    begin(0);
    read_and_stop(a);
    put("a", "two");
    fake.now.tv_sec += 10;
    assert_false(is_recalled(a));
}

FILES_TEST(a_write_within_the_tick_of_the_reading_is_not_recorded_later)
{
    begin(0);
    files *first = start();
    assert_true(holds(first, a, "a", "one"));
    put("a", "two");
    fake.now.tv_sec += 10;
    stop(first);
    assert_false(is_recalled(a));
}

FILES_TEST(only_events_vouch_for_a_file_that_was_read_soon_after_a_write)
{
    begin(0);
    files *first = start();
    assert_true(holds(first, a, "a", "one"));
    files_trim(first);
    fake.now.tv_sec += 10;
    stop(first);
    assert_int_equal(is_recalled(a), !getenv("BMI_WATCH"));
}

FILES_TEST(a_file_system_that_may_keep_a_stamp_gets_no_record)
{
    const uint32_t unsound[] = {TMPFS_MAGIC, NFS_SUPER_MAGIC, MSDOS_SUPER_MAGIC, SQUASHFS_MAGIC, 1};
    for (size_t i = 0; i < COUNT_OF(unsound); i++) {
        begin(10);
        fake.file_system = unsound[i];
        read_and_stop(a);
        assert_false(is_recalled(a));
    }
}

FILES_TEST(a_round_time_holds_only_on_one_volume_and_until_a_reboot)
{
    begin(1000);
    fake.file_times.tv_nsec = 0;
    read_and_stop(a);
    assert_true(is_recalled(a));
    fake.volume++;
    assert_false(is_recalled(a));
    read_and_stop(a);
    fake.now.tv_sec += 600;
    fake.uptime = 60;
    assert_false(is_recalled(a));
    fake.file_system = OVERLAYFS_SUPER_MAGIC;
    read_and_stop(a);
    assert_false(is_recalled(a));

    /* A tick may then last two seconds. */
    begin(1);
    fake.file_times.tv_nsec = 0;
    read_and_stop(a);
    fake.now.tv_sec += 10;
    assert_false(is_recalled(a));
}

FILES_TEST(a_record_of_a_young_file_does_not_outlive_the_boot)
{
    begin(10);
    read_and_stop(a);
    fake.now.tv_sec += 600;
    fake.uptime = 60;
    assert_false(is_recalled(a));
    read_and_stop(a);
    fake.now.tv_sec += 600;
    assert_true(is_recalled(a));
}

FILES_TEST(no_record_is_believed_once_the_clock_is_set_back)
{
    begin(1000);
    read_and_stop(a);
    fake.now.tv_sec -= 500;
    assert_false(is_recalled(a));
}

FILES_TEST(a_record_in_use_is_renewed_daily)
{
    begin(10);
    read_and_stop(a);
    int64_t first = kept.time;
    fake.now.tv_sec += DAY / 2;
    assert_true(is_recalled(a) && kept.time == first);
    fake.now.tv_sec += DAY;
    assert_true(is_recalled(a) && kept.time == fake.now.tv_sec);
}

FILES_TEST(an_event_outweighs_a_record)
{
    begin(10);
    read_and_stop(a);
    files *second = start();
    assert_true(holds(second, a, "a", "one"));
    put("a", "two");
    assert_true(holds(second, a, "a", "two"));
    stop(second);

    /* Also once the cache has forgotten the file. */
    files *third = start();
    (void)files_stat(third, here(a, "a"));
    put("a", "six");
    files_trim(third);
    assert_true(holds(third, a, "a", "six"));
    stop(third);
}

int main(void)
{
    const struct CMUnitTest always[] = {
        cmocka_unit_test(a_record_holds_while_the_stamp_is_the_same),
        cmocka_unit_test(a_damaged_record_is_not_believed),
        cmocka_unit_test(a_file_is_not_recorded_within_the_tick_of_its_last_write),
        cmocka_unit_test(a_write_within_the_tick_of_the_reading_is_not_recorded_later),
        cmocka_unit_test(only_events_vouch_for_a_file_that_was_read_soon_after_a_write),
        cmocka_unit_test(a_file_system_that_may_keep_a_stamp_gets_no_record),
        cmocka_unit_test(a_round_time_holds_only_on_one_volume_and_until_a_reboot),
        cmocka_unit_test(a_record_of_a_young_file_does_not_outlive_the_boot),
        cmocka_unit_test(no_record_is_believed_once_the_clock_is_set_back),
        cmocka_unit_test(a_record_in_use_is_renewed_daily),
    };
    const struct CMUnitTest with_events[] = {cmocka_unit_test(an_event_outweighs_a_record)};
    int failed = cmocka_run_group_tests_name("watched", always, NULL, NULL);
    failed += cmocka_run_group_tests(with_events, NULL, NULL);
    setenv("BMI_WATCH", "0", 1);
    failed += cmocka_run_group_tests_name("polled", always, NULL, NULL);
    return failed != 0;
}
