/* Strings, paths, shell words and digests. */
#include "tests/unit/check.h"

#include "base/digest.h"
#include "base/path.h"

TEST(strings_order_by_unsigned_bytes_then_length)
{
    assert_true(str_compare(S("a"), S("ab")) < 0);
    assert_true(str_compare(S("\xff"), S("ab")) > 0);
    assert_int_equal(str_compare((str){0}, S("")), 0);
    strs list = words_of(a, "b a '' b ab a");
    strs_sort_unique(&list);
    assert_strs(list, "|a|ab|b");
}

TEST(searches_and_slices_stay_within_the_string)
{
    str s = str_head(S("abcabcd"), 6);
    assert_int_equal(str_find(s, S("bc")), 1);
    assert_true(str_find(s, S("cd")) == STR_NONE);
    assert_int_equal(str_find_last(s, 'a'), 3);
    assert_false(str_starts(s, S("abcabcd")));
    assert_false(str_ends(S("c"), S("bc")));
    assert_str(str_tail(s, STR_NONE), "");
    assert_str(str_trim(S(" \t\r\nx y\n")), "x y");
    assert_false(str_has((str){0}, S("x")));
}

TEST(splitting_keeps_empty_pieces_but_for_the_last)
{
    strs pieces = {0};
    str rest = S(",a,,b,");
    for (str piece; str_next(&rest, ',', &piece);)
        strs_push(a, &pieces, piece);
    assert_strs(pieces, "|a||b");
}

TEST(numbers_are_digits_alone_and_never_overflow)
{
    uint64_t value;
    assert_true(str_to_u64(S("18446744073709551615"), &value) && value == UINT64_MAX);
    const char *refused[] = {
        "", "-1", "+1", "1 ", "0x1", "18446744073709551616", "184467440737095516150"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_false(str_to_u64(str_of(refused[i]), &value));
}

TEST(replacing_never_rereads_what_it_put_in)
{
    assert_str(str_replace(a, S("aaa"), S("a"), S("aa")), "aaaaaa");
    assert_str(str_replace(a, S("abc"), S(""), S("x")), "abc");
}

TEST(the_nearest_name_is_close_or_none)
{
    strs names = words_of(a, "build stale status geometry.shapes");
    assert_str(str_nearest(S("biuld"), names), "build");
    assert_str(str_nearest(S("statsu"), names), "status");
    assert_str(str_nearest(S("geometry.shape"), names), "geometry.shapes");
    assert_str(str_nearest(S("zzzzzz"), names), "");
    assert_str(str_nearest(S("geometry.solids"), names), "");
    assert_str(str_nearest(S("start"), words_of(a, "stop")), "");
    assert_str(str_nearest(S("net"), words_of(a, "app fmt")), "");
    assert_str(str_nearest(S("c"), words_of(a, "a b")), "");
    assert_str(str_nearest(S("fmt"), words_of(a, "app ftm")), "ftm");
}

TEST(cleaning_folds_dots_and_slashes)
{
    const char *cases[][2] = {
        {"", "."},           {"/", "/"},        {"//a//b/", "/a/b"},        {"/../a", "/a"},
        {"a/..", "."},       {"a/../..", ".."}, {"../../a", "../../a"},     {"../a/../b", "../b"},
        {"./a/./b/..", "a"}, {"/a/..", "/"},    {"a/.../..b", "a/.../..b"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_str(path_clean(a, str_of(cases[i][0])), cases[i][1]);
}

TEST(a_path_comes_apart)
{
    assert_str(path_dir(S("/a")), "/");
    assert_str(path_dir(S("a")), ".");
    assert_str(path_base(S("a/b.c")), "b.c");
    assert_str(path_extension(S("a.b/c.d.e")), ".e");
    assert_str(path_extension(S("a.b/c")), "");
    assert_str(path_without_extension(S("a/.hidden")), "a/.hidden");
    assert_str(path_join(a, S("/"), S("x")), "/x");
    assert_str(path_join(a, S("d"), S("/x")), "/x");
}

TEST(a_folder_holds_whole_components_only)
{
    assert_true(path_is_under(S("/a/b"), S("/a")));
    assert_true(path_is_under(S("/a"), S("/")));
    assert_false(path_is_under(S("/ab"), S("/a")));
    assert_false(path_is_under(S("/a"), S("")));
    assert_str(path_shorten(S("/"), S("/a")), "a");
    assert_str(path_shorten(S("/a"), S("/ab")), "/ab");
}

TEST(a_relative_path_leads_back_to_its_file)
{
    assert_str(path_relative(a, S("/a/b"), S("/a/c/d")), "../c/d");
    uint64_t seed = 2;
    for (int round = 0; round < 5000; round++) {
        str from = path_resolve(a, S("/"), random_text(a, &seed, "ab/.", 9));
        str to = path_resolve(a, S("/"), random_text(a, &seed, "ab/.", 9));
        str way = path_relative(a, from, to);
        assert_false(path_is_absolute(way));
        assert_str(path_resolve(a, from, way), to.ptr);
    }
}

TEST(words_split_as_in_the_shell)
{
    assert_strs(words_of(a, " a\t'b c'd \"\" e\\ f"), "a|b cd||e f");
    assert_strs(words_of(a, "\"\\n\\\"\\$\" '\\' a\\\nb $HOME"), "\\n\"$|\\|ab|$HOME");
    strs words = {0};
    assert_false(shell_split(a, S("-DX='open"), &words));
}

TEST(joined_words_split_back)
{
    assert_str(shell_join(a, words_of(a, "g++ -DX=1 'a b' ''")), "g++ -DX=1 'a b' ''");
    uint64_t seed = 3;
    for (int round = 0; round < 2000; round++) {
        strs words = {0};
        for (int i = 0; i < 3; i++)
            strs_push(a, &words, random_text(a, &seed, "a '\"\\$\n\xe9", 5));
        assert_true(strs_eq(words_of(a, shell_join(a, words).ptr), words));
    }
}

TEST(an_empty_variable_differs_from_an_unset_one)
{
    strs env = words_of(a, "CXXFLAGS=-O2 CXX= A=b=c");
    assert_non_null(env_get(env, "CXX").ptr);
    assert_str(env_get(env, "CXX"), "");
    assert_str(env_get(env, "A"), "b=c");
    assert_null(env_get(env, "CX").ptr);
}

TEST(a_digest_is_sha_256_and_survives_hex)
{
    str hex = digest_hex(a, digest_of(S("abc")));
    assert_str(hex, "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    digest d;
    assert_true(digest_from_hex(hex, &d) && digest_eq(d, digest_of(S("abc"))));
    assert_false(digest_from_hex(str_tail(hex, 1), &d));
    assert_false(digest_from_hex(str_concat(a, str_tail(hex, 1), S("g")), &d));
    assert_false(digest_is_set((digest){0}));
}

static digest hash_lists(arena *a, const char *purpose, const char *first, const char *second)
{
    hasher h = hasher_start(purpose);
    hasher_add_list(&h, words_of(a, first));
    hasher_add_list(&h, words_of(a, second));
    return hasher_finish(&h);
}

TEST(moving_a_boundary_changes_a_hash)
{
    digest d = hash_lists(a, "p", "ab c", "d");
    assert_true(digest_eq(d, hash_lists(a, "p", "ab c", "d")));
    assert_false(digest_eq(d, hash_lists(a, "p", "a bc", "d")));
    assert_false(digest_eq(d, hash_lists(a, "p", "ab", "c d")));
    assert_false(digest_eq(d, hash_lists(a, "q", "ab c", "d")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strings_order_by_unsigned_bytes_then_length),
        cmocka_unit_test(searches_and_slices_stay_within_the_string),
        cmocka_unit_test(splitting_keeps_empty_pieces_but_for_the_last),
        cmocka_unit_test(numbers_are_digits_alone_and_never_overflow),
        cmocka_unit_test(replacing_never_rereads_what_it_put_in),
        cmocka_unit_test(the_nearest_name_is_close_or_none),
        cmocka_unit_test(cleaning_folds_dots_and_slashes),
        cmocka_unit_test(a_path_comes_apart),
        cmocka_unit_test(a_folder_holds_whole_components_only),
        cmocka_unit_test(a_relative_path_leads_back_to_its_file),
        cmocka_unit_test(words_split_as_in_the_shell),
        cmocka_unit_test(joined_words_split_back),
        cmocka_unit_test(an_empty_variable_differs_from_an_unset_one),
        cmocka_unit_test(a_digest_is_sha_256_and_survives_hex),
        cmocka_unit_test(moving_a_boundary_changes_a_hash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
