#include "tests/unit/check.h"

#include "daemon/toolchain/archive.h"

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
    archive_members members = archive_read(a, sample(a));
    assert_int_equal(members.len, 2);
    assert_str(members.at[0].name, "a.o");
    assert_str(members.at[0].bytes, "abc");
    assert_str(members.at[1].name, "long name.o");
    assert_str(members.at[1].bytes, "de");
}

TEST(a_cut_archive_gives_only_whole_members)
{
    str whole = sample(a);
    for (size_t len = 0; len < whole.len; len++) {
        archive_members members = archive_read(a, str_copy(a, str_head(whole, len)));
        assert_true(members.len < 2);
        VEC_EACH (member, members)
            assert_str(member->bytes, "abc");
    }
}

TEST(a_long_name_past_the_table_is_no_member)
{
    str bytes = str_format(a, "!<arch>\n%.*sde", SA(header(a, "/99999", 2)));
    assert_int_equal(archive_read(a, bytes).len, 0);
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
