/* Files and folders, in the empty folder that tests/run provides. */
#include "tests/unit/check.h"

#include "base/file.h"

#include <errno.h>
#include <unistd.h>

TEST(a_write_makes_folders_and_sets_the_exact_mode)
{
    mode_t mask = umask(077);
    assert_true(file_write(S("one/two/file"), S("a\0b"), 0755, NULL));
    umask(mask);
    str content;
    assert_true(file_read(a, S("one/two/file"), &content, NULL));
    assert_true(str_eq(content, S("a\0b")) && content.ptr[3] == '\0');
    struct stat st;
    assert_true(file_stat(S("one/two/file"), &st));
    assert_int_equal(st.st_mode & 0777, 0755);
    assert_true(file_remove_tree(S("one")));
}

TEST(a_write_leaves_other_links_to_the_old_file_alone)
{
    assert_true(file_write(S("links/first"), S("old"), 0644, NULL));
    assert_int_equal(link("links/first", "links/second"), 0);
    assert_true(file_write(S("links/first"), S("new"), 0644, NULL));
    str content;
    assert_true(file_read(a, S("links/second"), &content, NULL));
    assert_str(content, "old");
    assert_true(file_remove_tree(S("links")));
}

TEST(a_failed_write_says_why_and_leaves_nothing)
{
    error err = {.arena = a};
    assert_true(file_make_dirs(S("outer/inner"), 0777, NULL));
    assert_false(file_write(S("outer/inner"), S("x"), 0644, &err));
    assert_str(err.message, "cannot write outer/inner: Is a directory");
    assert_int_equal(rmdir("outer/inner"), 0);
    assert_int_equal(rmdir("outer"), 0);
}

TEST(a_failed_read_names_the_file_and_keeps_errno)
{
    error err = {.arena = a};
    str content;
    assert_false(file_read(a, S("absent"), &content, &err));
    assert_int_equal(err.code, ENOENT);
    assert_str(err.message, "cannot read absent: No such file or directory");
    assert_false(file_read(a, S("."), &content, &err));
    assert_int_equal(err.code, EISDIR);
}

TEST(a_file_of_unknown_size_is_read_to_its_end)
{
    const int sizes[] = {0, 255, 256, 257, 3000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        str sent = str_format(a, "%*s", sizes[i], "");
        int ends[2];
        assert_int_equal(pipe(ends), 0);
        assert_true(file_write_fd(ends[1], sent));
        close(ends[1]);
        str got;
        assert_true(file_read_fd(a, ends[0], &got));
        assert_string_equal(got.ptr, sent.ptr);
        close(ends[0]);
    }
}

TEST(removing_a_tree_follows_no_link)
{
    assert_true(file_write(S("precious/file"), S("x"), 0644, NULL));
    assert_true(file_make_dirs(S("doomed/"), 0777, NULL));
    assert_int_equal(symlink("../precious", "doomed/link"), 0);
    assert_true(file_remove_tree(S("doomed")));
    assert_int_not_equal(access("doomed", F_OK), 0);
    assert_int_equal(access("precious/file", F_OK), 0);
    assert_true(file_remove_tree(S("doomed")));
    assert_true(file_remove_tree(S("precious")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_write_makes_folders_and_sets_the_exact_mode),
        cmocka_unit_test(a_write_leaves_other_links_to_the_old_file_alone),
        cmocka_unit_test(a_failed_write_says_why_and_leaves_nothing),
        cmocka_unit_test(a_failed_read_names_the_file_and_keeps_errno),
        cmocka_unit_test(a_file_of_unknown_size_is_read_to_its_end),
        cmocka_unit_test(removing_a_tree_follows_no_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
