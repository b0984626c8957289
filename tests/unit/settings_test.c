/* bmi.ini and the environment. */
#include "tests/unit/disk_check.h"

#include "base/buf.h"
#include "daemon/config/settings.h"

static bool try_load(files *f, arena *a, str text, const char *env, settings *s, error *err)
{
    assert_true(file_write(S("bmi.ini"), text, 0644, NULL));
    files_sync(f);
    return settings_load(f, a, here(a, ""), words_of(a, env), s, err);
}

static settings load(files *f, arena *a, const char *text, const char *env)
{
    settings s;
    error err = {.arena = a};
    bool ok = try_load(f, a, str_of(text), env, &s, &err);
    assert_str(err.message, "");
    assert_true(ok);
    return s;
}

FILES_TEST(with_no_file_the_defaults_hold)
{
    settings s;
    assert_true(settings_load(f, a, here(a, ""), (strs){0}, &s, NULL));
    assert_strs(s.cxx, "c++");
    assert_strs(s.cc, "cc");
    assert_str(s.build_dir, "build");
    assert_true(s.spare && !s.exact && !s.loose_lines && !s.has_max_size && !s.file.len);
    assert_int_equal(s.max_size, 5000000000);
}

FILES_TEST(every_key_is_read_and_the_environment_beats_it)
{
    const char *text = "cxx = g++\ncc = tcc\ncppflags = -DA='b c'\ncxxflags = -O1\ncflags = -O2\n"
                       "ldflags = -s\nldlibs = -lm\nexclude = old, 'a b'\nbuild_dir = ./o ut/\n"
                       "exact = yes\nlines = loose\nspare = off\nmax_size = 2G\n"
                       "remote = http://cache/x#y\nbase_dir = ..\nstd_manifest = ~/m.json\n";
    settings s = load(f, a, text, "HOME=/home/me CXX= BMI_EXACT=");
    strs lists[] = {s.cxx, s.cc, s.cppflags, s.cxxflags, s.cflags, s.ldflags, s.ldlibs, s.exclude};
    const char *wanted[] = {"g++", "tcc", "-DA=b c", "-O1", "-O2", "-s", "-lm", "old|a b"};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        assert_strs(lists[i], wanted[i]);
    assert_str(s.build_dir, "o ut");
    assert_str(s.remote, "http://cache/x#y");
    assert_true(str_eq(s.base_dir, path_dir(here(a, ""))));
    assert_str(s.std_manifest, "/home/me/m.json");
    assert_true(s.exact && s.loose_lines && !s.spare && s.has_max_size && s.max_size == 2000000000);

    s = load(f, a, text,
             "CXX='ccache bmi clang++ -m32' CXXFLAGS=-O3 LDLIBS= BMI_EXACT=0 BMI_LINES=exact "
             "BMI_SPARE=1 BMI_MAX_SIZE=1k BMI_REMOTE= BMI_BASE_DIR=/ BMI_STD_MANIFEST=/n.json");
    assert_strs(s.cxx, "clang++|-m32");
    assert_strs(s.cxxflags, "-O3");
    assert_str(s.base_dir, "/");
    assert_str(s.std_manifest, "/n.json");
    assert_true(!s.ldlibs.len && !s.remote.len);
    assert_true(!s.exact && !s.loose_lines && s.spare && s.max_size == 1000);
}

FILES_TEST(the_c_compiler_follows_the_cxx_compiler)
{
    assert_true(file_write(S("tools/gcc"), S(""), 0755, NULL));
    assert_strs(load(f, a, "", "CXX=arm-none-eabi-g++-14").cc, "arm-none-eabi-gcc-14");
    assert_strs(load(f, a, "", "CXX='clang++-19 -m32 -stdlib=libc++'").cc, "clang-19|-m32");
    assert_strs(load(f, a, "", "CXX=tools/g++").cc, "tools/gcc");
    assert_strs(load(f, a, "", "CXX=tools/clang++").cc, "clang");
    assert_strs(load(f, a, "", "CXX='wrap.sh g++'").cc, "cc");
}

FILES_TEST(files_as_people_save_them_read_the_same)
{
    static const char *const texts[] = {
        "cxxflags = -O2 '-DA=b ;c #d'\n[executable App]\nsources = a b\n",
        "\357\273\277cxxflags=-O2 '-DA=b ;c #d'\r\n\r\n[executable App]\r\nsources=a b",
        "cxxflags: -O2 '-DA=b ;c #d'\r[executable App]\rsources: a, b\r",
        "  CXXFLAGS\t=\t-O2  '-DA=b ;c #d' \n  [ Executable\t\"App\" ] \n    Sources = a b\n",
        "# caf\xe9's\ncxxflags = -O2 '-DA=b ;c #d' ; it's\n[executable App] # x\nsources = a b #",
        "cxxflags =\n  -O2 # why\n\n  # -O3\n\t'-DA=b ;c #d'\n[executable App]\nsources = a\n  b\n",
        "cxxflags = -O2 \\\r\n'-DA=b ;c #d'\n[executable App]\nsources\xc2\xa0= a \\\n  b \\\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        settings s = load(f, a, texts[i], "");
        assert_strs(s.cxxflags, "-O2|-DA=b ;c #d");
        assert_int_equal(s.targets.len, 1);
        assert_strs(settings_find_target(&s, S("App"))->sources, "a|b");
    }
}

FILES_TEST(long_lines_names_and_chains_are_read_whole)
{
    buf text = {0};
    buf_add(&text, S("cppflags ="));
    for (int i = 0; i < 10000; i++)
        buf_format(&text, " -DN%d", i);
    for (int i = 0; i < 10000; i++)
        buf_format(&text, "\n[static %0100d]\nsources = a\nuses = %0100d", i, i + 1);
    buf_format(&text, "\n[shared %0100d]\nsources = b\nldflags = -s\nldlibs = -lz", 10000);
    settings s = load(f, a, buf_finish(&text, a).ptr, "");
    assert_int_equal(s.cppflags.len, 10000);
    assert_str(s.cppflags.at[9999], "-DN9999");
    const settings_target *last = settings_find_target(&s, s.targets.at[9999].uses.at[0]);
    assert_true(last == &s.targets.at[10000] && last->kind == TARGET_SHARED && !s.ldlibs.len);
    assert_strs(last->ldflags, "-s");
    assert_strs(last->ldlibs, "-lz");
}

FILES_TEST(a_mistake_is_reported_with_its_line)
{
    const struct {
        str text;
        const char *message;
    } cases[] = {
        {S("\ncxxflag = -O2"), "2: unknown key 'cxxflag'; did you mean 'cxxflags'?"},
        {S("cc = cc\n  cxxflag = -O2"), "2: unknown key 'cxxflag'"},
        {S("cxxflags += -O2"), "1: unknown key 'cxxflags +'; write ="},
        {S("sources = a"), "1: unknown key 'sources'; it belongs in a section"},
        {S("[static a]\ncxx = g++"), "2: unknown key 'cxx'; it holds for all targets"},
        {S("cxx = a\r\nCXX = b"), "2: line 1 already sets cxx"},
        {S("cxxflags = -g\n-O2"), "2: expected KEY = VALUE"},
        {S("cxxflags = \"-O2"), "1: cxxflags takes words whose quotes are closed"},
        {S("cxxflags = \"-O2 -g\""), "1: quotes around all of cxxflags make it one word"},
        {S("cxx = ''"), "1: cxx takes a program"},
        {S("exact = maybe"), "1: exact takes on or off, not 'maybe'"},
        {S("lines = tight"), "1: lines takes exact or loose"},
        {S("max_size = 1,5G"), "1: max_size takes a size"},
        {S("max_size = 0"), "1: max_size takes a size above zero"},
        {S("exclude = ../a"), "1: exclude takes patterns inside the root"},
        {S("[library a]"), "1: unknown section [library a]"},
        {S("[static a"), "1: a heading must end with ]"},
        {S("[static]"), "1: write [static NAME]"},
        {S("[static a/b]"), "1: write [static NAME]"},
        {S("\n\n[static a]"), "3: 'a' has no sources"},
        {S("[static a]\nsources=a\n[shared a]"), "3: line 1 already has a target called 'a'"},
        {S("[static core]\nsources=a\n[shared b]\nsources=b\nuses=cor"),
         "3: 'b' uses 'cor', which is no [static] or [shared] target; did you mean 'core'?"},
        {S("[executable a]\nsources=a\nuses=a"), "1: 'a' uses 'a', which is no"},
        {S("[static a]\nsources=a\nuses=b\n[static b]\nsources=b\nuses=a"),
         "1: libraries use each other: a -> b -> a;"},
        {S("\xff\xfe#\0\n\0"), "1: the file is in UTF-16"},
        {S("\0#\0\n"), "1: the file is in UTF-16"},
        {S("#\0\0\0\n\0\0\0"), "1: the file is in UTF-32"},
        {S("cc = cc\n\0"), "2: the file holds a NUL byte"},
    };
    settings s;
    error err = {.arena = a};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(try_load(f, a, cases[i].text, "", &s, &err));
        str wanted = str_format(a, "%s:%s", here(a, "bmi.ini").ptr, cases[i].message);
        assert_str(str_head(err.message, wanted.len), wanted.ptr);
    }
    assert_false(try_load(f, a, S(""), "BMI_SPARE=2", &s, &err));
    assert_str(err.message, "BMI_SPARE takes on or off, not '2'");
}

TEST(sizes_have_decimal_and_binary_units)
{
    static const struct {
        const char *text;
        uint64_t bytes;
    } good[] = {{"0", 0},         {"12", 12},       {"12 B", 12},           {" 3k ", 3000},
                {"1.5KiB", 1536}, {"2Mi", 2 << 20}, {"0.25 gb", 250000000}, {"1T", 1000000000000}};
    static const char *const bad[] = {"", "G", "-1", "1.5", "1 000", "1x", "1GG", "99999999999T"};
    uint64_t bytes;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(settings_parse_size(str_of(good[i].text), &bytes));
        assert_int_equal(bytes, good[i].bytes);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(settings_parse_size(str_of(bad[i]), &bytes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_no_file_the_defaults_hold),
        cmocka_unit_test(every_key_is_read_and_the_environment_beats_it),
        cmocka_unit_test(the_c_compiler_follows_the_cxx_compiler),
        cmocka_unit_test(files_as_people_save_them_read_the_same),
        cmocka_unit_test(long_lines_names_and_chains_are_read_whole),
        cmocka_unit_test(a_mistake_is_reported_with_its_line),
        cmocka_unit_test(sizes_have_decimal_and_binary_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
