#include "cache/crash.h"
#include "tests/unit/store_fixture.h"

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { BLOBS = 40, BLOB_SIZE = 6000, PAGE = 4096, NFS_MAGIC = 0x6969, WRONG = 3, NOBODY = 65534 };

static long file_system_type;

/* Stands in for the C library's. */
int statfs(const char *file, struct statfs *buf)
{
    *buf = (struct statfs){.f_type = file_system_type};
    return access(file, F_OK);
}

static str data_path(void)
{
    return in_root("store/data.mdb");
}

static machine filled(void)
{
    machine m = new_machine("store", S(""));
    for (uint64_t i = 0; i < BLOBS; i++) {
        put_blob(&m, NO_LABEL, noise(i, BLOB_SIZE));
        put_record(&m, STORE_LOCAL, i, "a record's value");
    }
    store_flush(m.store);
    return m;
}

static size_t count_blobs(machine *m)
{
    size_t count = 0;
    for (uint64_t i = 0; i < BLOBS; i++)
        count += holds_blob(m, noise(i, BLOB_SIZE));
    return count;
}

static void assert_works(machine *m)
{
    put_blob(m, NO_LABEL, noise(999, BLOB_SIZE));
    restart(m);
    assert_true(holds_blob(m, noise(999, BLOB_SIZE)));
    assert_int_equal(count_findings(m), 0);
    assert_no_notice(m);
}

static void flip(size_t at, unsigned bit)
{
    int fd = file_open(data_path(), O_RDWR, 0);
    unsigned char byte = 0;
    assert_int_equal(pread(fd, &byte, 1, (off_t)at), 1);
    byte ^= (unsigned char)(1U << bit);
    assert_int_equal(pwrite(fd, &byte, 1, (off_t)at), 1);
    close(fd);
}

static void flip_every(str part)
{
    str data = content_of(data_path());
    assert_true(str_has(data, part));
    for (size_t at = 0, found; (found = str_find(str_tail(data, at), part)) != STR_NONE; at++) {
        at += found;
        flip(at, 0);
    }
}

/* The status of a process that runs `body`, which may die. */
static int in_child(int (*body)(void))
{
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        /* No handler of cmocka's, and no complaint of LMDB's among the results. */
        (void)signal(SIGSEGV, SIG_DFL);
        (void)signal(SIGBUS, SIG_DFL);
        dup2(file_open(S("/dev/null"), O_WRONLY, 0), STDERR_FILENO);
        _exit(body());
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

static void a_flipped_bit_in_a_value_costs_that_entry_alone(void **state)
{
    (void)state;
    machine m = filled();
    put_record(&m, STORE_LOCAL, 77, "the one record");
    store_flush(m.store);
    flip_every(S("the one record"));
    flip_every(str_head(noise(3, BLOB_SIZE), 16));
    assert_string_equal(get_record(&m, STORE_LOCAL, 77), "(missing)");
    assert_one_notice(&m, "damaged entry");
    assert_int_equal(count_findings(&m), 1);
    assert_int_equal(count_blobs(&m), BLOBS - 1);
    assert_works(&m);
    stop(&m);
}

static void a_wrong_page_count_is_damage(void **state)
{
    (void)state;
    machine m = filled();
    str data = content_of(data_path());
    flip(str_find(data, str_head(noise(3, BLOB_SIZE), 16)) / PAGE * PAGE + 14, 7);
    assert_true(store_shrink(m.store, 0, NULL));
    assert_one_notice(&m, "set aside");
    assert_works(&m);
    stop(&m);
}

static void putting_a_blob_again_mends_it(void **state)
{
    (void)state;
    machine m = filled();
    flip_every(str_head(noise(3, BLOB_SIZE), 16));
    put_blob(&m, NO_LABEL, noise(3, BLOB_SIZE));
    assert_int_equal(count_findings(&m), 0);
    assert_int_equal(count_blobs(&m), BLOBS);
    stop(&m);
}

static void a_patch_goes_with_its_damaged_base(void **state)
{
    (void)state;
    machine m = new_machine("store", S(""));
    put_blob(&m, LABEL("unit"), noise(1, BLOB_SIZE));
    put_blob(&m, LABEL("unit"), noise(1, BLOB_SIZE + 1));
    store_flush(m.store);
    flip_every(str_head(noise(1, BLOB_SIZE), 16));
    assert_int_equal(count_findings(&m), 2);
    assert_works(&m);
    stop(&m);
}

static void a_file_cut_short_is_set_aside_at_the_next_start(void **state)
{
    (void)state;
    static const off_t lengths[] = {10, PAGE + 10, 100000};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        machine m = filled();
        stop(&m);
        assert_int_equal(truncate(data_path().ptr, lengths[i]), 0);
        start(&m);
        assert_one_notice(&m, "set aside");
        assert_int_equal(content_of(in_root("store/damaged.mdb")).len, lengths[i]);
        assert_int_equal(count_blobs(&m), 0);
        assert_works(&m);
        stop(&m);
    }
}

static void a_file_cut_or_deleted_in_use_is_noticed_by_the_next_request(void **state)
{
    (void)state;
    for (int fault = 0; fault < 3; fault++) {
        machine m = filled();
        if (fault == 0)
            assert_int_equal(truncate(data_path().ptr, 10), 0);
        else
            assert_true(file_remove_tree(fault == 1 ? data_path() : m.dir));
        next_request(&m);
        assert_int_equal(count_blobs(&m), 0);
        assert_one_notice(&m, "starts again empty");
        assert_works(&m);
        stop(&m);
    }
}

static int read_from_a_vanished_page(void)
{
    machine m = filled();
    return truncate(data_path().ptr, 2 * (off_t)PAGE) || count_blobs(&m);
}

static void a_crash_on_a_bad_page_sets_the_store_aside_once(void **state)
{
    (void)state;
    machine m = filled();
    stop(&m);
    str sound = content_of(data_path());
    int status = in_child(read_from_a_vanished_page);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGBUS);
    assert_true(file_write(data_path(), sound, 0600, NULL)); /* so that only the crash tells */
    start(&m);
    assert_one_notice(&m, "crashed the daemon");
    assert_works(&m);
    stop(&m);
}

static int spin_in_a_write(void)
{
    crash_marker marker = {in_root("sound").ptr, in_root("crashed").ptr, ""};
    file_write(in_root("sound"), S(""), 0600, NULL);
    crash_watch(&marker);
    crash_enter(&marker);
    crash_unless_progress();
    while (clock() < 20 * CLOCKS_PER_SEC)
        continue;
    return WRONG;
}

static void a_write_that_spins_ends_as_a_crash(void **state)
{
    (void)state;
    int status = in_child(spin_in_a_write);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    assert_int_equal(access(in_root("crashed").ptr, F_OK), 0);
}

static int fatal_signal;

static int die_while_writing(void)
{
    machine m = filled();
    for (uint64_t i = 0; i < 100; i++) {
        put_blob(&m, NO_LABEL, noise(1000 + i, 100000));
        usleep(100);
    }
    return raise(fatal_signal);
}

static void other_deaths_do_not_cost_the_store(void **state)
{
    (void)state;
    static const int signals[] = {SIGKILL, SIGSEGV};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        fatal_signal = signals[i];
        int status = in_child(die_while_writing);
        assert_true(WIFSIGNALED(status) && WTERMSIG(status) == fatal_signal);
        machine m = new_machine("store", S(""));
        assert_int_equal(count_blobs(&m), BLOBS);
        assert_int_equal(count_findings(&m), 0);
        assert_no_notice(&m);
        stop(&m);
    }
}

static int open_and_crash(void)
{
    new_machine("store", S(""));
    return raise(SIGSEGV);
}

/* As a library does when it gets no memory. */
static int open_and_abort_with_no_memory(void)
{
    new_machine("store", S(""));
    setrlimit(RLIMIT_AS, &(struct rlimit){0, 0});
    return raise(SIGABRT);
}

static void crashes_for_lack_of_memory_do_not_cost_the_store(void **state)
{
    (void)state;
    machine m = filled();
    stop(&m);
    for (int crashes = 0; crashes < 4; crashes++)
        assert_int_not_equal(in_child(open_and_abort_with_no_memory), 0);
    start(&m);
    assert_int_equal(count_blobs(&m), BLOBS);
    assert_no_notice(&m);
    stop(&m);
}

static void three_crashes_in_a_row_set_the_store_aside(void **state)
{
    (void)state;
    machine m = filled();
    static const int runs[] = {2, 2, 3};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        stop(&m);
        for (int crashes = 0; crashes < runs[i]; crashes++)
            assert_int_not_equal(in_child(open_and_crash), 0);
        start(&m);
        assert_int_equal(count_blobs(&m), runs[i] < 3 ? BLOBS : 0);
    }
    assert_one_notice(&m, "crashed the daemon");
    assert_works(&m);
    stop(&m);
}

static int read_write_and_verify(void)
{
    store *s = store_open(in_root("store"), NULL);
    if (!s)
        return WRONG;
    machine m = {.store = s, .view = store_view_open(s, NULL)};
    for (uint64_t i = 0; i < BLOBS; i++) {
        str found;
        str bytes = noise(i, BLOB_SIZE);
        const char *value = get_record(&m, STORE_LOCAL, i);
        if ((store_get_blob(m.view, &memory, digest_of(bytes), &found) && !str_eq(found, bytes)) ||
            (strcmp(value, "a record's value") != 0 && strcmp(value, "(missing)") != 0))
            return WRONG;
    }
    put_blob(&m, NO_LABEL, noise(500, BLOB_SIZE));
    count_findings(&m);
    size_t left = count_findings(&m);
    stop(&m);
    return left ? WRONG : 0;
}

/* Flips land where LMDB keeps its structure: in the heads of pages, and in the nodes at their
 * ends. */
static void flipped_bits_anywhere_never_make_a_crash_loop(void **state)
{
    (void)state;
    machine m = filled();
    stop(&m);
    /* On such pages LMDB overruns its buffers, and a sanitizer would report that. */
    if (dlsym(RTLD_DEFAULT, "__sanitizer_set_report_path"))
        skip();
    str sound = content_of(data_path());
    uint64_t seed = 1;
    for (int round = 0; round < (getenv("LONG") ? 400 : 40); round++) {
        assert_true(file_write(data_path(), sound, 0600, NULL));
        for (int i = 0; i <= round % 40; i++) {
            size_t page = next_random(&seed) % (sound.len / PAGE);
            size_t offset = next_random(&seed) % (i % 2 ? 160 : 24);
            flip(page * PAGE + (i % 4 == 3 ? PAGE - 1 - offset : offset), next_random(&seed) % 8);
        }
        int status = in_child(read_write_and_verify);
        for (int crashes = 1; crashes <= 3 && WIFSIGNALED(status); crashes++)
            status = in_child(read_write_and_verify);
        assert_int_equal(status, 0);
    }
}

static void a_full_disk_costs_one_warning_and_old_entries(void **state)
{
    (void)state;
    machine m = filled();
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    (void)signal(SIGXFSZ, SIG_IGN);
    struct rlimit full = {store_measure(m.store).file_size + 5000, before.rlim_max};
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &full), 0);
    digest large = put_blob(&m, NO_LABEL, noise(1, 1000000));
    bool unpacked = store_unpack(m.view, large, S(".x"), NULL);
    for (uint64_t i = 0; i < 200; i++) {
        put_blob(&m, NO_LABEL, noise(100 + i, BLOB_SIZE));
        store_flush(m.store);
    }
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
    assert_false(unpacked);
    assert_one_notice(&m, "free some space");
    assert_true(holds_blob(&m, noise(299, BLOB_SIZE)));
    assert_works(&m);
    stop(&m);
}

static str refusal(str dir)
{
    error err = {.arena = &memory};
    return store_open(dir, &err) ? S("(opened)") : err.message;
}

static int open_read_only(void)
{
    if (chdir(root.ptr) != 0 || (geteuid() == 0 && seteuid(NOBODY) != 0))
        return WRONG;
    return str_has(refusal(S("store")), S("set BMI_DIR to a writable folder")) ? 0 : WRONG;
}

static void a_read_only_folder_is_refused_with_the_remedy(void **state)
{
    (void)state;
    machine m = filled();
    stop(&m);
    assert_int_equal(chmod(root.ptr, 0755) | chmod(m.dir.ptr, 0555), 0);
    int status = in_child(open_read_only);
    assert_int_equal(chmod(m.dir.ptr, 0700) | status, 0);
    start(&m);
    assert_int_equal(count_blobs(&m), BLOBS);
    stop(&m);
}

static void a_newer_store_is_left_untouched(void **state)
{
    (void)state;
    assert_true(file_write(in_root("store/format"), S("bmi store 2\nmore\n"), 0600, NULL));
    assert_true(file_write(in_root("store/scratch/file"), S("theirs"), 0600, NULL));
    assert_true(file_write(data_path(), S("not for this version"), 0600, NULL));
    assert_holds(refusal(in_root("store")), "newer version");
    assert_string_equal(content_of(data_path()).ptr, "not for this version");
    assert_string_equal(content_of(in_root("store/scratch/file")).ptr, "theirs");
    struct dirent **names;
    int count = scandir(in_root("store").ptr, &names, NULL, NULL);
    for (int i = 0; i < count; i++)
        free(names[i]);
    free((void *)names);
    assert_int_equal(count, 5);
}

static void a_network_file_system_is_refused_with_the_reason(void **state)
{
    (void)state;
    file_system_type = NFS_MAGIC;
    str message = refusal(in_root("not/made/yet"));
    file_system_type = 0;
    assert_holds(message, "network file system (NFS)");
    assert_int_not_equal(access(in_root("not").ptr, F_OK), 0);
}

static void a_store_has_one_owner(void **state)
{
    (void)state;
    machine m = filled();
    assert_holds(refusal(m.dir), "another process");
    assert_works(&m);
    stop(&m);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STORE_TEST(a_flipped_bit_in_a_value_costs_that_entry_alone),
        STORE_TEST(a_wrong_page_count_is_damage),
        STORE_TEST(putting_a_blob_again_mends_it),
        STORE_TEST(a_patch_goes_with_its_damaged_base),
        STORE_TEST(a_file_cut_short_is_set_aside_at_the_next_start),
        STORE_TEST(a_file_cut_or_deleted_in_use_is_noticed_by_the_next_request),
        STORE_TEST(a_crash_on_a_bad_page_sets_the_store_aside_once),
        STORE_TEST(other_deaths_do_not_cost_the_store),
        STORE_TEST(crashes_for_lack_of_memory_do_not_cost_the_store),
        STORE_TEST(three_crashes_in_a_row_set_the_store_aside),
        STORE_TEST(flipped_bits_anywhere_never_make_a_crash_loop),
        STORE_TEST(a_full_disk_costs_one_warning_and_old_entries),
        STORE_TEST(a_read_only_folder_is_refused_with_the_remedy),
        STORE_TEST(a_newer_store_is_left_untouched),
        STORE_TEST(a_network_file_system_is_refused_with_the_reason),
        STORE_TEST(a_store_has_one_owner),
    };
    const struct CMUnitTest long_tests[] = {STORE_TEST(a_write_that_spins_ends_as_a_crash)};
    return cmocka_run_group_tests(tests, NULL, NULL) ||
           (getenv("LONG") && cmocka_run_group_tests(long_tests, NULL, NULL));
}
