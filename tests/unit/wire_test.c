/* The messages between bmi and bmid. */
#include "tests/unit/check.h"

#include "schema/wire.h"

static str encode(arena *a, const message *m)
{
    buf frame = {0};
    wire_put(&frame, m);
    return buf_finish(&frame, a);
}

static wire_status status_of(arena *a, str bytes)
{
    message m;
    return wire_take(a, &bytes, &m);
}

static message round_trip(arena *a, const message *m)
{
    str bytes = encode(a, m);
    message copy;
    assert_int_equal(wire_take(a, &bytes, &copy), WIRE_OK);
    assert_int_equal(bytes.len, 0);
    return copy;
}

static message sample_job(arena *a)
{
    message m = {.kind = MESSAGE_JOB, .id = UINT64_MAX};
    m.job = (job){.args = words_of(a, "c++ '' -c"),
                  .cwd = S("/src"),
                  .env = words_of(a, "A=1 B"),
                  .outputs = words_of(a, "/src/a.o"),
                  .mapper = true,
                  .repository = S("repo"),
                  .export_path = S("a.gcm")};
    VEC_PUSH(a, &m.job.imports, (module_file){S("b:part"), S("b.gcm")});
    VEC_PUSH(a, &m.job.translated, (module_file){S("./h.h"), S("h.gcm")});
    return m;
}

TEST(the_hello_has_the_bytes_that_every_release_expects)
{
    message m = {.kind = MESSAGE_HELLO, .hello = {1, S("2.0"), true, HELLO_LEAVING, 300, S("x")}};
    assert_true(str_eq(encode(a, &m), S("\x15\0\0\0\1"
                                        "\1\1\1\2\3"
                                        "2.0"
                                        "\3\1\1\4\1\2\5\2\xac\2\6\1x")));
}

TEST(a_job_arrives_as_it_was_sent)
{
    message sent = sample_job(a), got = round_trip(a, &sent);
    assert_true(got.id == UINT64_MAX && got.job.mapper);
    assert_strs(got.job.args, "c++||-c");
    assert_strs(got.job.env, "A=1|B");
    assert_strs(got.job.outputs, "/src/a.o");
    assert_str(got.job.cwd, "/src");
    assert_str(got.job.repository, "repo");
    assert_str(got.job.export_path, "a.gcm");
    assert_str(got.job.imports.at[0].name, "b:part");
    assert_str(got.job.translated.at[0].path, "h.gcm");
}

TEST(a_result_may_hold_any_bytes)
{
    message sent = {.kind = MESSAGE_RESULT,
                    .result = {137, S("a\0\xff"), S("e"), words_of(a, "m"), true, 9}};
    job_result got = round_trip(a, &sent).result;
    assert_true(got.status == 137 && got.exported && got.milliseconds == 9);
    assert_true(str_eq(got.out, sent.result.out));
    assert_strs(got.unknown, "m");
}

TEST(a_frame_that_is_cut_anywhere_is_incomplete)
{
    message m = sample_job(a);
    str whole = encode(a, &m);
    for (size_t len = 0; len < whole.len; len++)
        assert_int_equal(status_of(a, str_head(whole, len)), WIRE_INCOMPLETE);
}

TEST(a_header_alone_gets_an_unknown_or_oversized_frame_refused)
{
    assert_int_equal(status_of(a, S("\1\0\0\0\0")), WIRE_MALFORMED);
    assert_int_equal(status_of(a, S("\1\0\0\0\x63")), WIRE_MALFORMED);
    assert_int_equal(status_of(a, S("\0\0\0\1\2")), WIRE_INCOMPLETE);
    assert_int_equal(status_of(a, S("\1\0\0\1\2")), WIRE_MALFORMED);
}

TEST(an_unknown_field_is_skipped)
{
    str bytes = S("\7\0\0\0\x0a\x70\2??\1\1\3");
    message m;
    assert_int_equal(wire_take(a, &bytes, &m), WIRE_OK);
    assert_int_equal(m.status, 3);
}

TEST(a_request_that_the_daemon_could_not_use_is_malformed)
{
    const request good = {.args = words_of(a, "status"), .cwd = S("/"), .slots = 1};
    request bad[] = {good, good, good, good, good};
    bad[0].args.len = 0;
    bad[1].cwd = S("relative");
    bad[2].cwd = S("/a\0b");
    bad[3].slots = 0;
    strs_push(a, &bad[4].env, S("A=\0"));
    message m = {.kind = MESSAGE_REQUEST, .request = good};
    assert_int_equal(status_of(a, encode(a, &m)), WIRE_OK);
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        m.request = bad[i];
        assert_int_equal(status_of(a, encode(a, &m)), WIRE_MALFORMED);
    }
}

TEST(a_garbled_frame_is_refused_or_survives_encoding)
{
    message job_message = sample_job(a);
    str whole = encode(a, &job_message);
    uint64_t seed = 1;
    int accepted = 0, refused = 0;
    for (int round = 0; round < 5000; round++) {
        char *bytes = arena_copy(a, whole.ptr, whole.len);
        for (size_t n = 1 + random_below(&seed, 3); n; n--)
            bytes[random_below(&seed, whole.len)] = (char)random_below(&seed, 256);
        message m;
        if (wire_take(a, &(str){bytes, whole.len}, &m) != WIRE_OK) {
            refused++;
            continue;
        }
        accepted++;
        message again = round_trip(a, &m);
        assert_true(str_eq(encode(a, &m), encode(a, &again)));
    }
    assert_true(accepted > 100 && refused > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hello_has_the_bytes_that_every_release_expects),
        cmocka_unit_test(a_job_arrives_as_it_was_sent),
        cmocka_unit_test(a_result_may_hold_any_bytes),
        cmocka_unit_test(a_frame_that_is_cut_anywhere_is_incomplete),
        cmocka_unit_test(a_header_alone_gets_an_unknown_or_oversized_frame_refused),
        cmocka_unit_test(an_unknown_field_is_skipped),
        cmocka_unit_test(a_request_that_the_daemon_could_not_use_is_malformed),
        cmocka_unit_test(a_garbled_frame_is_refused_or_survives_encoding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
