/* GCC's mapper protocol, from bytes to bytes. */
#include "tests/unit/check.h"

#include "client/mapper_protocol.h"

#define HELLO "HELLO 1 GCC ''\n"

static bool resolve(void *arg, arena *a, const mapper_request *asked, str *text)
{
    (void)arg;
    if (str_is(asked->name, "absent")) {
        *text = S("it isn't\nhere");
        return false;
    }
    if (asked->verb != MAPPER_REPO && !str_is(asked->name, "./text.h"))
        *text = str_concat(a, asked->name, asked->name_only ? S(".name") : S(".gcm"));
    return true;
}

static str replies_in_pieces(arena *a, str bytes, size_t piece)
{
    mapper_peer peer = {.resolve = resolve};
    for (; bytes.len; bytes = str_tail(bytes, piece))
        assert_true(mapper_feed(&peer, str_head(bytes, piece)));
    str replies = str_copy(a, buf_str(&peer.out));
    mapper_peer_free(&peer);
    return replies;
}

static str replies_after_hello(arena *a, const char *text)
{
    str replies = replies_in_pieces(a, str_concat(a, S(HELLO), str_of(text)), SIZE_MAX);
    assert_true(str_skip(&replies, S("HELLO 1 bmi\n")));
    return replies;
}

TEST(a_block_gets_one_reply_for_each_request)
{
    assert_str(replies_after_hello(a, "MODULE-REPO ;\nMODULE-EXPORT 'm:p' ;\n"
                                      "MODULE-IMPORT absent\t;\n\tMODULE-IMPORT  n 1\n"
                                      "MODULE-COMPILED m\n"),
               "PATHNAME '' ;\nPATHNAME 'm:p.gcm' ;\nERROR 'it isn\\'t\\0ahere' ;\n"
               "PATHNAME n.name\nOK\n");
}

TEST(no_part_of_a_block_is_answered_early)
{
    assert_str(replies_after_hello(a, "MODULE-IMPORT a ;\nMODULE-IMPORT b"), "");
}

TEST(an_include_stays_text_unless_it_has_a_path)
{
    assert_str(replies_after_hello(a, "INCLUDE-TRANSLATE ./text.h\nINCLUDE-TRANSLATE /unit.h\n"),
               "BOOL TRUE\nPATHNAME /unit.h.gcm\n");
}

TEST(bytes_above_ascii_come_raw_and_go_escaped)
{
    assert_str(replies_after_hello(a, "MODULE-IMPORT 'caf\xc3\xa9'\n"),
               "PATHNAME 'caf\\c3\\a9.gcm'\n");
}

TEST(every_escape_and_touching_piece_is_read)
{
    strs words = {0};
    assert_true(mapper_split(a, S("a' 'b '' '\\\\\\'\\n\\t\\_\\9\\413' ';'"), &words));
    assert_strs(words, "a b||\\'\n\t \tA3|;");
}

TEST(a_bad_request_gets_an_error_and_the_connection_goes_on)
{
    static const char *const bad[] = {
        "MODULE-IMPORT",       "MODULE-IMPORT ''",      "MODULE-IMPORT a b", "MODULE-IMPORT a 1 1",
        "MODULE-IMPORT 'open", "MODULE-IMPORT 'a\\00'", "MODULE-IMPORT a\r", "MODULE-IMPORT '\\Q'",
        "MODULE-IMPORT a;b",   "MODULE-REPO extra",     "INVOKE c++",        "HELLO 1 GCC",
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        str replies = replies_after_hello(a, str_format(a, "%s\n\nMODULE-IMPORT b\n", bad[i]).ptr);
        str first;
        assert_true(str_next(&replies, '\n', &first) && str_starts(first, S("ERROR '")));
        assert_str(replies, "PATHNAME b.gcm\n");
    }
}

TEST(nothing_is_served_before_a_hello_of_version_one)
{
    assert_str(replies_in_pieces(a, S("HELLO 2 GCC x ;\nMODULE-REPO\n"), SIZE_MAX),
               "ERROR 'bmi speaks version 1 of the mapper protocol only' ;\n"
               "ERROR 'HELLO must come first'\n");
}

TEST(a_block_past_the_limit_ends_the_connection)
{
    mapper_peer peer = {.resolve = resolve};
    str line = S("MODULE-IMPORT a ;\n");
    size_t lines = 0;
    while (mapper_feed(&peer, line))
        lines++;
    assert_int_equal(lines, MAPPER_MAX_BLOCK / line.len);
    assert_str(buf_str(&peer.out), "ERROR 'the block of requests is longer than 4 MB'\n");
    mapper_peer_free(&peer);
}

TEST(any_word_survives_quoting)
{
    uint64_t seed = 1;
    for (int round = 0; round < 5000; round++) {
        str word = random_text(a, &seed, "af09/.'\\ ;_\n\t\1\x7f\xc3", 8);
        buf quoted = {0};
        mapper_quote(&quoted, word);
        strs words = {0};
        assert_true(mapper_split(a, buf_finish(&quoted, a), &words));
        assert_true(words.len == 1 && str_eq(words.at[0], word));
    }
}

TEST(replies_do_not_depend_on_how_the_bytes_arrive)
{
    uint64_t seed = 2;
    for (int round = 0; round < 2000; round++) {
        str text = str_replace(a, random_text(a, &seed, "III a1'\\;\n\n", 30), S("I"),
                               S("MODULE-IMPORT "));
        text = str_concat(a, S(HELLO), text);
        assert_str(replies_in_pieces(a, text, 1 + random_below(&seed, 7)),
                   replies_in_pieces(a, text, SIZE_MAX).ptr);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_gets_one_reply_for_each_request),
        cmocka_unit_test(no_part_of_a_block_is_answered_early),
        cmocka_unit_test(an_include_stays_text_unless_it_has_a_path),
        cmocka_unit_test(bytes_above_ascii_come_raw_and_go_escaped),
        cmocka_unit_test(every_escape_and_touching_piece_is_read),
        cmocka_unit_test(a_bad_request_gets_an_error_and_the_connection_goes_on),
        cmocka_unit_test(nothing_is_served_before_a_hello_of_version_one),
        cmocka_unit_test(a_block_past_the_limit_ends_the_connection),
        cmocka_unit_test(any_word_survives_quoting),
        cmocka_unit_test(replies_do_not_depend_on_how_the_bytes_arrive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
