/* The compilation database, and the JSON layer under it. */
#include "tests/unit/check.h"

#include "daemon/config/compdb.h"
#include "daemon/config/json.h"

/* A backquote stands for a double quote. */
static str json_text(arena *a, const char *text)
{
    return str_replace(a, str_of(text), S("`"), S("\""));
}

static compdb parse(arena *a, str text)
{
    compdb entries = {0};
    error err = {.arena = a};
    bool ok = compdb_parse(a, S("/w/out/db.json"), text, &entries, &err);
    assert_str(err.message, "");
    assert_true(ok);
    return entries;
}

TEST(databases_as_tools_and_people_write_them_read_the_same)
{
    static const char *const texts[] = {
        "[{`directory`:`/w`,`file`:`a b.cpp`,`arguments`:[`g++`,`-DA=\\`x\\``,`a b.cpp`]}]",
        "\xef\xbb\xbf[\r\n {`directory`: `/w/`, `file`: `/w/a b.cpp`, `output`: null,\r\n"
        "  `command`: `g++  -DA=\\\\\\`x\\\\\\` \\`a b.cpp\\``}\r\n]\r\n",
        "[{`Directory`:`..`,`FILE`:`./a b.cpp`,`Command`:`g++ '-DA=\\`x\\`' a\\\\ b.cpp`},\n]",
        "[{`directory`:`/w`,`file`:`a b.cpp`,`command`:`other`,`more`:[1],\n"
        "  `arguments`:[`/usr/bin/ccache`,`bmi`,`g++`,`-DA=\\`x\\``,`a b.cpp`]}]",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        compdb entries = parse(a, json_text(a, texts[i]));
        assert_int_equal(entries.len, 1);
        assert_str(entries.at[0].directory, "/w");
        assert_str(entries.at[0].file, "/w/a b.cpp");
        assert_str(entries.at[0].output, "");
        assert_strs(entries.at[0].args, "g++|-DA=\"x\"|a b.cpp");
    }
    assert_int_equal(parse(a, S(" [ ] ")).len, 0);
}

TEST(a_path_that_is_not_utf8_keeps_its_bytes)
{
    compdb entries = parse(a, json_text(a, "[{`directory`:`/\xe9\x80\xff`,`file`:`\xc3\xa9.c`,"
                                           "`command`:`cc \xe9`},{`directory`:`/`,`file`:`b`,"
                                           "`command`:`cc`}]"));
    assert_int_equal(entries.len, 2);
    assert_str(entries.at[0].file, "/\xe9\x80\xff/\xc3\xa9.c");
    assert_strs(entries.at[0].args, "cc|\xe9");
}

TEST(what_is_written_reads_back)
{
    compdb written = {0};
    VEC_PUSH(
        a, &written,
        (compdb_entry){S("/w"), S("/w/\"\n\\.c"), S("/w/a.o"), words_of(a, "cc '' 'a b'"), S("")});
    compdb entries = parse(a, compdb_format(a, written));
    assert_str(entries.at[0].file, "/w/\"\n\\.c");
    assert_str(entries.at[0].output, "/w/a.o");
    assert_strs(entries.at[0].args, "cc||a b");
}

TEST(a_mistake_is_reported_with_its_line)
{
#define GOOD "[{`directory`:`/`,\n`file`:`a`,`command`:`cc`}"
    static const char *const cases[][2] = {
        {"", "1: a compilation database must be a list"},
        {"\n{}", "2: a compilation database must be a list"},
        {"\xff\xfe[", "1: the file is in UTF-16"},
        {GOOD, "2: not valid JSON: expected , or ]"},
        {GOOD "\n{}]", "3: not valid JSON: expected , or ]"},
        {GOOD "]\n[]", "3: not valid JSON: there is more"},
        {GOOD ",\n{\n`file` `a`}]", "4: not valid JSON: "},
        {GOOD ",\n7]", "3: an entry must be an object"},
        {GOOD ",\n{`file`:`a`}]", "3: an entry needs a `directory`"},
        {"[{`directory`:`/`,`file`:1}]", "1: an entry needs a `file`"},
        {"[{`directory`:`/`,`file`:`a`,`output`:1}]", "1: `output` must be a string"},
        {"[{`directory`:`/`,`file`:`a`,`arguments`:[]}]", "1: an entry needs a `command`"},
        {"[{`directory`:`/`,`file`:`a`,`arguments`:[1]}]", "1: `arguments` must be a list"},
        {"[{`directory`:`/`,`file`:`a`,`command`:`cc '`}]", "1: `command` has a quote"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        compdb entries = {0};
        error err = {.arena = a};
        assert_false(compdb_parse(a, S("/db"), json_text(a, cases[i][0]), &entries, &err));
        str wanted = str_concat(a, S("/db:"), json_text(a, cases[i][1]));
        assert_str(str_head(err.message, wanted.len), wanted.ptr);
    }
}

TEST(any_bytes_give_valid_json_and_valid_text_is_kept)
{
    uint64_t seed = 7;
    for (int i = 0; i < 5000; i++) {
        str bytes =
            random_text(a, &seed, "a\"\\\x01\x80\x90\xa0\xbf\xc0\xc3\xe0\xed\xf0\xf4\xff", 5);
        str text = json_finish(a, json_of_str(bytes));
        json_t *back = json_loadb(text.ptr, text.len, JSON_DECODE_ANY, NULL);
        json_t *strict = json_stringn(bytes.ptr, bytes.len);
        assert_non_null(back);
        assert_int_equal(str_eq(json_to_str(a, back), bytes), strict != NULL);
        json_decref(strict);
        json_decref(back);
    }
}

TEST(an_object_is_built_in_order_and_parsed_again)
{
    json_t *object = json_object();
    json_set_str(object, "z\xff", S("a\xffz"));
    json_set_u64(object, "n", 5000000000);
    json_set_bool(json_push_object(json_set_array(object, "list")), "yes", true);
    json_set_strs(json_set_object(object, "inner"), "words", words_of(a, "x y"));
    str text = json_finish(a, object);
    assert_str(str_replace(a, str_replace(a, text, S(" "), S("")), S("\n"), S("")),
               json_text(a, "{`z\xef\xbf\xbd`:`a\xef\xbf\xbdz`,`n`:5000000000,"
                            "`list`:[{`yes`:true}],`inner`:{`words`:[`x`,`y`]}}")
                   .ptr);
    error err = {.arena = a};
    json_t *back = json_next(S("name"), text, &(size_t){0}, &err);
    strs words = {0};
    assert_true(json_to_strs(a, json_object_get(json_object_get(back, "inner"), "words"), &words));
    assert_strs(words, "x|y");
    json_decref(back);
    assert_null(json_next(S("name"), S("{}\n{]"), &(size_t){2}, &err));
    assert_true(str_starts(err.message, S("name:2: not valid JSON")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(databases_as_tools_and_people_write_them_read_the_same),
        cmocka_unit_test(a_path_that_is_not_utf8_keeps_its_bytes),
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(a_mistake_is_reported_with_its_line),
        cmocka_unit_test(any_bytes_give_valid_json_and_valid_text_is_kept),
        cmocka_unit_test(an_object_is_built_in_order_and_parsed_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
