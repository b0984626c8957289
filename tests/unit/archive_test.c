#include "tests/unit/check.h"

#include "base/file.h"
#include "daemon/toolchain/archive.h"

#include <sys/mman.h>

static int file_of(str bytes)
{
    int fd = memfd_create("archive", MFD_CLOEXEC);
    assert_true(file_write_fd(fd, bytes));
    return fd;
}

static bool holds(int fd, const archive_member *member, const char *bytes)
{
    return digest_eq(archive_digest(fd, member), digest_of(str_of(bytes)));
}

static str header(arena *a, const char *name, size_t size)
{
    return str_format(a, "%-48s%-10zu`\n", name, size);
}

static str sample(arena *a)
{
    return str_format(a, "!<arch>\n%.*s0000%.*slong name.o/\n\n%.*sabc\n%.*sde",
                      SA(header(a, "/", 4)), SA(header(a, "//", 13)), SA(header(a, "a.o/", 3)),
                      SA(header(a, "/0", 2)));
}

TEST(members_have_short_or_long_names_and_tables_are_left_out)
{
    int fd = file_of(sample(a));
    archive_members members = archive_list(a, fd);
    assert_int_equal(members.len, 2);
    assert_str(members.at[0].name, "a.o");
    assert_true(holds(fd, &members.at[0], "abc"));
    assert_str(members.at[1].name, "long name.o");
    assert_true(holds(fd, &members.at[1], "de"));
    file_close(fd);
}

TEST(a_cut_archive_gives_only_whole_members)
{
    str whole = sample(a);
    for (size_t len = 0; len < whole.len; len++) {
        int fd = file_of(str_head(whole, len));
        archive_members members = archive_list(a, fd);
        assert_true(members.len < 2);
        VEC_EACH (member, members)
            assert_true(holds(fd, member, "abc"));
        file_close(fd);
    }
}

TEST(a_long_name_past_the_table_is_no_member)
{
    int fd = file_of(str_format(a, "!<arch>\n%.*sde", SA(header(a, "/99999", 2))));
    assert_int_equal(archive_list(a, fd).len, 0);
    file_close(fd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(members_have_short_or_long_names_and_tables_are_left_out),
        cmocka_unit_test(a_cut_archive_gives_only_whole_members),
        cmocka_unit_test(a_long_name_past_the_table_is_no_member),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
