/* The file cache under seeded random changes and under threads, with the kernel as its oracle. */
#include "tests/unit/disk_check.h"

#include "daemon/watch/disk.h"

#include <pthread.h>
#include <stdatomic.h>

static const char *random_path(arena *a, uint64_t *seed, bool with_dots)
{
    static const char *const names[] = {"a", "b", "c", "..", "."};
    strs parts = {0};
    for (size_t count = 1 + random_below(seed, 3); count; count--) {
        size_t choices = with_dots && parts.len == 1 ? COUNT_OF(names) : 3;
        strs_push(a, &parts, str_of(names[random_below(seed, choices)]));
    }
    return strs_join(a, parts, S("/")).ptr;
}

/* Many of these fail, and change nothing. Links lead down or to the top, never out. */
static void change_at_random(arena *a, uint64_t *seed)
{
    const char *path = random_path(a, seed, false);
    const char *other = random_path(a, seed, false);
    switch (random_below(seed, 9)) {
    case 0:
    case 1:
        (void)!mkdir(path, 0777);
        break;
    case 2:
        (void)!rename(path, other);
        break;
    case 3:
        (void)!symlink(random_below(seed, 2) ? other : here(a, other).ptr, path);
        break;
    case 4:
        (void)!link(other, path);
        break;
    case 5:
        (void)file_remove_tree(str_of(path));
        break;
    default: {
        int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
        assert_true(fd < 0 || (file_write_fd(fd, random_text(a, seed, "xy", 2)) && !close(fd)));
    }
    }
}

static str describe(files *f, arena *a, str path)
{
    digest content = {0};
    (void)files_digest(f, path, &content);
    str real = files_real_path(f, a, path);
    str names = names_in(f, a, path);
    return str_format(a, "%.*s %s %.*s", SA(real), digest_hex(a, content).ptr, SA(names));
}

static void compare_with_kernel(files *f, arena *a, str path)
{
    struct stat st = {0};
    file_info info = files_stat(f, path);
    assert_int_equal(info.kind != FILE_ABSENT, file_stat(path, &st));
    assert_int_equal(info.inode, st.st_ino);
    char *real = realpath(path.ptr, NULL);
    assert_str(files_real_path(f, a, path), real ? real : "");
    free(real);
    str bytes;
    digest content;
    assert_int_equal(files_digest(f, path, &content), S_ISREG(st.st_mode));
    if (file_read(a, path, &bytes, NULL))
        assert_true(digest_eq(content, digest_of(bytes)));
    str listing;
    file_entries entries;
    bool listed = files_list(f, a, path, &entries);
    assert_int_equal(listed, disk_list(a, path.ptr, &listing));
    size_t at = 0;
    for (str item; listed && str_next(&listing, '\0', &item); at++)
        assert_true(at < entries.len && str_eq(entries.at[at].name, str_tail(item, 1)));
    assert_int_equal(at, entries.len);
}

FILES_TEST(random_changes_leave_it_in_step_with_the_kernel)
{
    uint64_t seed = 20;
    for (int round = 0; round < 1500; round++) {
        uint64_t generation = files_sync(f);
        str witness = here(a, random_path(a, &seed, true));
        str before = describe(f, a, witness);
        for (size_t count = 1 + random_below(&seed, 3); count; count--) {
            change_at_random(a, &seed);
            /* A question between a change and its sync must do no harm. */
            (void)describe(f, a, here(a, random_path(a, &seed, true)));
        }
        if (round % 100 == 99)
            files_trim(f);
        if (files_sync(f) == generation)
            assert_str(describe(f, a, witness), before.ptr);
        compare_with_kernel(f, a, witness);
        for (int i = 0; i < 4; i++)
            compare_with_kernel(f, a, here(a, random_path(a, &seed, true)));
    }
}

typedef struct asker {
    files *files;
    str path, folder;
    atomic_bool done;
} asker;

static void *keep_asking(void *arg)
{
    asker *job = arg;
    while (!job->done) {
        arena scratch = {0};
        (void)describe(job->files, &scratch, job->path);
        (void)describe(job->files, &scratch, job->folder);
        files_trim(job->files);
        arena_free(&scratch);
        usleep(1);
    }
    return NULL;
}

FILES_TEST(other_threads_never_leave_an_old_digest_behind)
{
    asker job = {f, here(a, "src/./a"), here(a, "src"), false};
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, keep_asking, &job), 0);
    int wrong = 0;
    for (int i = 1000; i < 1300; i++) {
        const char *text = str_format(a, "%d", i).ptr;
        if (i % 10 == 0)
            assert_true(file_remove_tree(S("src")));
        put("src/a", text);
        wrong += !holds(f, a, "src/a", text);
    }
    job.done = true;
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(wrong, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_leave_it_in_step_with_the_kernel),
        cmocka_unit_test(other_threads_never_leave_an_old_digest_behind),
    };
    int failed = cmocka_run_group_tests_name("watched", tests, NULL, NULL);
    setenv("BMI_MAX_WATCHES", "7", 1);
    failed += cmocka_run_group_tests_name("short of watches", tests, NULL, NULL);
    setenv("BMI_WATCH", "0", 1);
    failed += cmocka_run_group_tests_name("polled", tests, NULL, NULL);
    return failed != 0;
}
