/* What limits the jobs that run at once: make's jobserver, processors and memory. */
#include "tests/unit/check.h"

#include "base/file.h"
#include "client/jobserver.h"
#include "client/machine.h"

#include <fcntl.h>
#include <unistd.h>

TEST(a_blocking_pipe_is_read_without_blocking_or_changing_it)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_true(file_write_fd(ends[1], S("xy")));
    jobserver s = jobserver_find(
        str_format(a, "k -j3 --jobserver-auth=90,91 --jobserver-auth=%d,%d", ends[0], ends[1]));
    assert_true(s.present && s.jobs == 3);
    assert_true(jobserver_take(&s) && jobserver_take(&s));
    assert_false(jobserver_take(&s));
    assert_false(fcntl(ends[0], F_GETFL) & O_NONBLOCK);
    jobserver_keep(&s, 1);
    jobserver_keep(&s, 0);
    char back[4] = "";
    assert_int_equal(read(ends[0], back, 3), 2);
    assert_string_equal(back, "yx");
}

TEST(what_is_no_fifo_is_no_jobserver)
{
    assert_true(file_write(S("plain"), S("++"), 0600, NULL));
    int plain = file_open(S("plain"), O_RDWR, 0);
    assert_false(jobserver_find(str_format(a, "--jobserver-auth=%d,%d", plain, plain)).present);
    assert_false(jobserver_find(S("--jobserver-auth=fifo:plain")).present);
    assert_false(jobserver_find(S("--jobserver-auth=-2,-2")).present);
    assert_int_equal(jobserver_find(S(" -- FLAGS=a -j9")).jobs, 0);
}

static void write_text(const char *path, const char *text)
{
    assert_true(file_write(str_of(path), str_of(text), 0600, NULL));
}

TEST(free_memory_is_the_least_of_the_machine_and_its_control_groups)
{
    assert_true(machine_free_memory(S("m")) == UINT64_MAX);
    write_text("m/proc/meminfo", "MemFree:  1 kB\nMemAvailable:    800 kB\n");
    write_text("m/proc/self/cgroup", "1:name=old:/x\n0::/outer/inner\n");
    write_text("m/sys/fs/cgroup/outer/inner/memory.max", "max\n");
    assert_int_equal(machine_free_memory(S("m")), 800 * 1024);
    write_text("m/sys/fs/cgroup/outer/memory.max", "5000\n");
    write_text("m/sys/fs/cgroup/outer/memory.current", "4000\n");
    write_text("m/sys/fs/cgroup/outer/memory.stat", "anon 9\ninactive_file 200\nactive_file 30\n");
    assert_int_equal(machine_free_memory(S("m")), 1230);
}

TEST(a_quota_lowers_the_count_of_processors)
{
    uint32_t all = machine_processors(S("p"));
    write_text("p/proc/self/cgroup", "0::/\n");
    write_text("p/sys/fs/cgroup/cpu.max", "max 100000\n");
    assert_int_equal(machine_processors(S("p")), all);
    write_text("p/sys/fs/cgroup/cpu.max", "50000 100000\n");
    assert_int_equal(machine_processors(S("p")), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_blocking_pipe_is_read_without_blocking_or_changing_it),
        cmocka_unit_test(what_is_no_fifo_is_no_jobserver),
        cmocka_unit_test(free_memory_is_the_least_of_the_machine_and_its_control_groups),
        cmocka_unit_test(a_quota_lowers_the_count_of_processors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
