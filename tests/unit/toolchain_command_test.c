/* Compilers' command lines, response files and mapping files. */
#include "tests/unit/check.h"

#include "daemon/toolchain/command.h"
#include "daemon/toolchain/mapping.h"
#include "daemon/toolchain/response.h"

static const char *const files[][2] = {
    {"/w/outer.rsp", "\xef\xbb\xbf-DA='x y' @inner.rsp\r\n-c"},
    {"/w/inner.rsp", "\"a b.cpp\" -I a\\ b"},
    {"/w/loop.rsp", "@loop.rsp @loop.rsp"},
    {"/w/a.o.modmap", "-x c++-module\n-fmodule-output=\"o/a.pcm\"\n-fmodule-file=a:p=o/x=y.pcm\n"},
    {"/w/map", "$root bmis\n\na one two.gcm\na:p\n./h.h h.gcm\n$root ignored\nunfinished x"},
    {"/w/shared.map", "one a 1.gcm\ntwo a 2.gcm\n"},
    {"/w/bad.map", "$what x\n"},
};

static bool read_file(void *context, arena *a, str path, str *bytes)
{
    (void)context;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        if (str_is(path, files[i][0])) {
            *bytes = str_copy(a, str_of(files[i][1]));
            return true;
        }
    }
    return false;
}

static command parse_in(arena *a, const char *env, const char *line)
{
    command c;
    command_parse(a, words_of(a, line), S("/w"), words_of(a, env),
                  &(command_reader){.read = read_file}, &c);
    return c;
}

static command parse(arena *a, const char *line)
{
    return parse_in(a, "", line);
}

static strs named_files(arena *a, const command *c)
{
    strs named = {0};
    VEC_EACH (file, c->names.files)
        strs_push(a, &named, str_format(a, "%.*s>%.*s", SA(file->name), SA(file->path)));
    return named;
}

TEST(flags_stay_in_order_and_the_rest_comes_off)
{
    command c = parse(a, "g++ -O2 -c -D X -fnew-thing a.cpp -oa.o -MD -lm -L lib -isystem s "
                         "--param x=1 -fdiagnostics-color");
    assert_null(c.foreign);
    assert_str(c.source, "a.cpp");
    assert_str(c.output, "a.o");
    assert_strs(setup_words(a, c.setup, 0), "-O2|-D|X|-fnew-thing|-isystem|s|--param|x=1");
    assert_strs(setup_words(a, c.setup, ~ROLE_BIT(ROLE_MACRO)), "-D|X");
    assert_true(c.colour > 0);
}

TEST(the_language_follows_the_driver_the_extension_and_x)
{
    assert_int_equal(parse(a, "gcc -c a.c").language, LANGUAGE_C);
    assert_int_equal(parse(a, "/opt/c++/gcc -c a.c").language, LANGUAGE_C);
    assert_int_equal(parse(a, "g++-14 -c a.c").language, LANGUAGE_CXX);
    assert_int_equal(parse(a, "gcc -c -xc++ a.txt -x c").language, LANGUAGE_CXX);
    assert_int_equal(parse(a, "gcc -c -x c++ -x none a.c").language, LANGUAGE_C);
    assert_int_equal(parse(a, "gcc -c -x cuda a.cpp").language, LANGUAGE_UNKNOWN);
    assert_int_equal(parse(a, "clang++ -c a.pcm").language, LANGUAGE_BMI);
}

TEST(products_and_their_default_names)
{
    const struct {
        const char *line, *output;
        product product;
    } cases[] = {
        {"cc -c s/a.b.c", "a.b.o", PRODUCT_OBJECT},
        {"cc -S -c s/a.c", "a.s", PRODUCT_ASSEMBLY},
        {"cc -c -emit-llvm a.c", "a.bc", PRODUCT_OBJECT},
        {"cc -S -emit-llvm a.c", "a.ll", PRODUCT_ASSEMBLY},
        {"cc s/a.h", "s/a.h.gch", PRODUCT_OBJECT},
        {"cc a.c", "", PRODUCT_PROGRAM},
        {"cc -fsyntax-only -c a.c -o a.o", "", PRODUCT_NOTHING},
        {"c++ -fmodule-only -c a.cpp", "", PRODUCT_BMI},
        {"c++ --precompile -c a.cppm", "", PRODUCT_FULL_BMI},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        command c = parse(a, cases[i].line);
        assert_str(c.output, cases[i].output);
        assert_int_equal(c.product, cases[i].product);
    }
    assert_str(parse(a, "c++ --precompile s/a.cppm").names.output, "a.pcm");
    assert_str(parse(a, "c++ -fmodule-output -c a.cppm -o o/b.o").names.output, "o/b.pcm");
}

TEST(a_depfile_has_the_compilers_defaults)
{
    const char *cases[][3] = {
        {"cc -MD -c s/a.c", "a.d", "a.o"},
        {"cc -MD -S s/a.c", "a.d", "a.o"},
        {"cc -MD -c s/a.h", "a.d", "a.o"},
        {"cc -MMD -c a.c -o 'o/x y.c.o'", "o/x y.c.d", "o/x\\ y.c.o"},
        {"cc -MD -MF d -MT '$(x)' -MQ '$y' -c a.c", "d", "$(x)|$$y"},
        {"cc -Wp,-MMD,d -c a.c", "d", "a.o"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        depfile_request d = parse(a, cases[i][0]).depfile;
        assert_true(d.wanted);
        assert_int_equal(d.system_headers, !strstr(cases[i][0], "MMD"));
        assert_str(d.path, cases[i][1]);
        assert_strs(d.targets, cases[i][2]);
    }
    assert_false(parse(a, "cc -MF d -c a.c").depfile.wanted);
}

TEST(what_is_no_plain_compile_is_foreign)
{
    const char *lines[] = {
        "cc -E a.c",
        "cc -MM a.c",
        "cc --version",
        "cc -c a.c --preprocess",
        "cc -c -x c -",
        "cc -c /dev/stdin",
        "cc -c a.c -o -",
        "cc -c a.c -o a.o -o b.o",
        "c++ -fmodules-driver -c a.cppm",
        "cc -c a.c -MD -MF /dev/stdout",
        "cc -c a.c -o",
        "cc -c a.c -Wp,-MD,d,-MP",
        "cc -c a.c @absent.rsp",
        "cc -c a.c @loop.rsp",
        "g++ -fmodules-ts -fmodule-mapper=bad.map -c a.cpp",
        "g++ -fmodules-ts '-fmodule-mapper=|other' -c a.cpp",
    };
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_string_equal(parse(a, lines[i]).foreign ? lines[i] : "a compile", lines[i]);
    assert_non_null(parse_in(a, "DEPENDENCIES_OUTPUT=d", "cc -c a.c").foreign);
}

TEST(options_that_touch_other_files_are_marked)
{
    const struct {
        const char *words;
        option_role role;
    } cases[] = {
        {"-save-temps=obj", ROLE_SIDE_EFFECT},
        {"-Wp,-DX", ROLE_OTHER},
        {"-Wp,-DX,-MD,d", ROLE_SIDE_EFFECT},
        {"-Wa,--noexecstack", ROLE_CODEGEN},
        {"-Wa,--noexecstack,-al=listing", ROLE_SIDE_EFFECT},
        {"-Xclang -load", ROLE_SIDE_EFFECT},
        {"-Xclang -include-pch -Xclang p.pch", ROLE_INPUT_FILE},
        {"-include-pch p.pch", ROLE_INPUT_FILE},
        {"-fprofile-list=f", ROLE_INPUT_FILE},
        {"-fsanitize-coverage-allowlist=f", ROLE_INPUT_FILE},
        {"-gsplit-dwarf", ROLE_SPLIT_DWARF},
        {"-gen-cdb-fragment-path db", ROLE_SIDE_EFFECT},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        strs words = words_of(a, cases[i].words);
        size_t at = 0;
        option o;
        assert_true(option_read(words, &at, &o));
        assert_true(strs_eq(o.words, words) && at == words.len);
        assert_int_equal(o.role, cases[i].role);
    }
}

TEST(response_files_nest_and_quote)
{
    assert_strs(parse(a, "g++ @outer.rsp -g").args, "g++|-DA=x y|a b.cpp|-I|a b|-c|-g");
    strs words = {0};
    response_split(a, S("'a\\'b' \"c\\\\d\" e'f g'h"), &words);
    assert_strs(words, "a'b|c\\d|ef gh");
}

TEST(a_modmap_names_bmis)
{
    command c = parse(a, "clang++ @a.o.modmap -o a.o -c a.txt");
    assert_true(c.names.given && c.language == LANGUAGE_CXX);
    assert_str(c.names.output, "o/a.pcm");
    assert_strs(named_files(a, &c), "a:p>o/x=y.pcm");
    assert_false(parse(a, "clang++ -c a.cpp").names.given);
}

TEST(a_database_may_name_a_modmap_that_is_not_there_yet)
{
    command c;
    command_parse(a, words_of(a, "clang++ @b.o.modmap -fmodule-file=a=a.pcm -c b.cpp"), S("/w"),
                  (strs){0}, &(command_reader){.read = read_file, .ignore_names = true}, &c);
    assert_null(c.foreign);
    assert_false(c.names.given || c.names.files.len);
}

TEST(a_mapping_file_reads_as_in_gcc)
{
    command c = parse(a, "g++ -fmodules-ts -fmodule-mapper=map -c a.cpp");
    assert_str(c.names.repository, "bmis");
    assert_strs(named_files(a, &c), "a>one two.gcm|a:p>a-p.gcm|./h.h>h.gcm");
    c = parse_in(a, "CXX_MODULE_MAPPER=shared.map?two", "g++ -fmodules-ts -c a.cpp");
    assert_strs(named_files(a, &c), "a>2.gcm");
    assert_str(mapping_default_file(a, S("./../x/h.h")), ",/,,/x/h.h.gcm");
    assert_str(mapping_default_file(a, S("/usr/h")), "./usr/h.gcm");
}

TEST(our_own_mapper_leaves_bmis_to_us)
{
    command c = parse_in(a, "'CXX_MODULE_MAPPER=|bmi mapper'", "g++ -fmodules-ts -c a.cpp");
    assert_null(c.foreign);
    assert_true(c.modules_flag && !c.names.given);
}

TEST(a_setup_has_a_driver_and_compile_flags_alone)
{
    setup s;
    error err = {.arena = a};
    assert_true(setup_parse(a, words_of(a, "nice g++ -O2 -c -lm -I x"), S("/w"), &s, &err));
    assert_strs(s.driver, "nice|g++");
    assert_strs(setup_words(a, &s, 0), "-O2|-I|x");
    assert_false(setup_parse(a, words_of(a, "-O2"), S("/w"), &s, &err));
    assert_false(setup_parse(a, words_of(a, "g++ -o x"), S("/w"), &s, &err));
    assert_true(str_has(err.message, S("-o")));
    assert_false(setup_parse(a, words_of(a, "g++ -I"), S("/w"), &s, &err));
}

TEST(a_portable_command_spells_its_own_tree_relatively)
{
    command c = parse(a, "g++ -I/w/inc -isystem /w -I/other -I/w/l/../x -I/w/l/.. -I/w/=x "
                         "-DP=/w/x -c /w/-a.cpp");
    const setup *before = c.setup;
    command_make_portable(a, &c, S("/elsewhere"));
    assert_false(c.setup->portable);
    command_make_portable(a, &c, S("/w"));
    assert_true(c.setup->portable);
    assert_strs(setup_words(a, c.setup, 0),
                "-Iinc|-isystem|.|-I/other|-I/w/l/../x|-I/w/l/..|-I./=x|-DP=/w/x");
    assert_str(c.source, "./-a.cpp");
    assert_str(setup_words(a, before, 0).at[0], "-I/w/inc");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flags_stay_in_order_and_the_rest_comes_off),
        cmocka_unit_test(the_language_follows_the_driver_the_extension_and_x),
        cmocka_unit_test(products_and_their_default_names),
        cmocka_unit_test(a_depfile_has_the_compilers_defaults),
        cmocka_unit_test(what_is_no_plain_compile_is_foreign),
        cmocka_unit_test(options_that_touch_other_files_are_marked),
        cmocka_unit_test(response_files_nest_and_quote),
        cmocka_unit_test(a_modmap_names_bmis),
        cmocka_unit_test(a_database_may_name_a_modmap_that_is_not_there_yet),
        cmocka_unit_test(a_mapping_file_reads_as_in_gcc),
        cmocka_unit_test(our_own_mapper_leaves_bmis_to_us),
        cmocka_unit_test(a_setup_has_a_driver_and_compile_flags_alone),
        cmocka_unit_test(a_portable_command_spells_its_own_tree_relatively),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
