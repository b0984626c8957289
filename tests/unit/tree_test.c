/* Roots, sources, patterns and git's ignore rules. */
#include "tests/unit/disk_check.h"

#include "daemon/watch/tree.h"

static void put_all(arena *a, const char *names)
{
    strs list = words_of(a, names);
    VEC_EACH (name, list)
        put(name->ptr, "");
}

static strs sources(files *f, arena *a, const char *root, const char *exclude)
{
    files_sync(f);
    return tree_sources(f, a, here(a, root), words_of(a, exclude), S("out"));
}

static str root_of(files *f, arena *a, const char *dir, const char *variable)
{
    files_sync(f);
    str root = tree_find_root(f, a, here(a, dir), here(a, "cwd"), str_of(variable));
    return path_shorten(here(a, ""), root);
}

FILES_TEST(the_root_is_the_variable_then_bmi_ini_then_git_then_the_working_folder)
{
    put_all(a, "x/y/z/a.cpp");
    assert_str(root_of(f, a, "x/y/z", ""), "cwd");
    put_all(a, "x/.git/HEAD x/y/.git");
    assert_str(root_of(f, a, "x/y/z", ""), "x/y");
    put_all(a, "x/bmi.ini");
    assert_str(root_of(f, a, "x/y/z/../z/", ""), "x");
    assert_str(root_of(f, a, "x", ""), "x");
    assert_str(root_of(f, a, "x/y/z", "../other/"), "other");
}

FILES_TEST(sources_have_any_extension_of_c_or_cxx_and_are_not_hidden)
{
    put_all(a,
            "z.cppm a.c b.C c.c++m d.ixx 'e f/\xe9.cc' a.h a.cpp~ .a.cpp .cache/a.cpp x.cpp/y.mpp");
    assert_int_equal(mkfifo("pipe.cpp", 0644), 0);
    assert_strs(sources(f, a, "", ""), "a.c|b.C|c.c++m|d.ixx|e f/\xe9.cc|x.cpp/y.mpp|z.cppm");
    assert_strs(sources(f, a, "", "*.c* e*/"), "b.C|d.ixx");
    assert_true(tree_is_c(S("x/a.c")) && !tree_is_c(S("b.C")) && !tree_is_c(S("a.c/b.cc")));
}

FILES_TEST(a_build_folder_is_known_by_what_it_holds_and_not_by_its_name)
{
    put_all(a, "CMakeCache.txt CMakeFiles/id.cpp out/a.cpp src/out/a.cpp src/build/a.cppm");
    put_all(a, "cm/CMakeCache.txt cm/a.cpp ms/meson-info/x ms/a.cpp tag/CACHEDIR.TAG tag/a.cpp");
    put_all(a, "ran/build.ninja ran/.ninja_log ran/a.cpp unrun/build.ninja unrun/a.cpp");
    assert_strs(sources(f, a, "", ""), "src/build/a.cppm|src/out/a.cpp|unrun/a.cpp");
    uint64_t generation = files_sync(f);
    put_all(a, "out/a.o cm/a.o ran/a.o");
    assert_int_equal(files_sync(f), generation);
    put(".gitignore", "src\n");
    files_sync(f);
    assert_strs(tree_all_sources(f, a, here(a, ""), words_of(a, "*s tag *r*n")),
                "cm/a.cpp|out/a.cpp|src/build/a.cppm|src/out/a.cpp");
}

FILES_TEST(ignore_rules_hold_at_every_level)
{
    put(".git/info/exclude", "mine.cpp\nwanted.cpp\n");
    put(".gitignore", "\xef\xbb\xbf*.gen.cpp  \r\n# a.cpp\n/top.cpp\ntmp/\n!tmp/back.cpp\n"
                      "doc/**/x?.cpp\n!wanted.cpp\n\\#h.cpp\nonly.cpp/\nall/**\n!all/but.cpp");
    put("sub/.gitignore", "!keep.gen.cpp\nlocal/[a-c].cpp\n");
    put_all(a, "a.cpp a.gen.cpp top.cpp mine.cpp wanted.cpp '#h.cpp' only.cpp tmp/back.cpp");
    put_all(a, "doc/x1.cpp doc/a/b/x2.cpp doc/x.cpp all/a.cpp all/but.cpp local/a.cpp");
    put_all(a, "sub/top.cpp sub/keep.gen.cpp sub/b.gen.cpp sub/tmp/a.cpp sub/local/b.cpp");
    assert_strs(sources(f, a, "", ""), "a.cpp|all/but.cpp|doc/x.cpp|local/a.cpp|only.cpp|"
                                       "sub/keep.gen.cpp|sub/top.cpp|wanted.cpp");
    assert_strs(sources(f, a, "sub", ""), "keep.gen.cpp|top.cpp");
}

FILES_TEST(a_repository_has_its_own_rules_and_so_has_a_root_that_is_ignored)
{
    put(".git/info/exclude", "x.cpp\n");
    put(".git/worktrees/second/commondir", "../..\n");
    put(".gitignore", "y.cpp\nscratch\n");
    put("second/.git", "gitdir: ../.git/worktrees/second\n");
    put_all(a, "nested/.git/HEAD nested/x.cpp second/x.cpp second/y.cpp scratch/demo/y.cpp");
    assert_strs(sources(f, a, "", ""), "nested/x.cpp|second/y.cpp");
    assert_strs(sources(f, a, "scratch/demo", ""), "y.cpp");
}

FILES_TEST(links_bring_each_file_once_and_never_loop)
{
    put_all(a, "tree/src/a.cpp tree/out/made.cpp common/b.cpp lone.cpp neighbour/c.cpp");
    point("tree/alias", "src");
    point("tree/a-again.cpp", "src/a.cpp");
    point("tree/src/loop", "..");
    point("tree/up", "..");
    point("tree/lib", "../common");
    point("tree/lib2", "../common");
    point("common/self", ".");
    point("tree/lone.cppm", "../lone.cpp");
    point("tree/dangling.cpp", "nowhere");
    point("tree/latest", "out");
    point("way", "tree");
    assert_strs(sources(f, a, "tree", ""), "lib/b.cpp|lone.cppm|src/a.cpp");
    assert_strs(sources(f, a, "way", ""), "lib/b.cpp|lone.cppm|src/a.cpp");
    assert_strs(sources(f, a, "absent", ""), "");
}

TEST(a_pattern_starts_at_the_root_and_covers_what_is_below)
{
    static const struct {
        const char *pattern, *path;
        bool matches;
    } cases[] = {
        {"src", "src/x/a.cpp", true},
        {"./src/", "src/a.cpp", true},
        {".", "a.cpp", true},
        {"", "a.cpp", false},
        {"src", "src2/a.cpp", false},
        {"src", "lib/src/a.cpp", false},
        {"*.cpp", "src/a.cpp", false},
        {"src/*.cpp", "src/x/a.cpp", false},
        {"**/*.cpp", "a.cpp", true},
        {"**.cpp", "src/x/a.cpp", true},
        {"src/**.cpp", "src/a.cpp", true},
        {"src/**.cpp", "src/x/a.cc", false},
        {"src/**", "src/x/a.cpp", true},
        {"**/test", "a/test/b/c.cpp", true},
        {"a/**/b/**/c.cpp", "a/b/x/b/y/c.cpp", true},
        {"a/**/b/c.cpp", "a/b/x/c.cpp", false},
        {"[!a]?.cpp", "b1.cpp", true},
        {"[!a]?.cpp", "a1.cpp", false},
        {"\\*.cpp", "a.cpp", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (tree_matches(str_of(cases[i].pattern), str_of(cases[i].path)) != cases[i].matches)
            assert_string_equal(cases[i].pattern, cases[i].matches ? "a match" : "no match");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_root_is_the_variable_then_bmi_ini_then_git_then_the_working_folder),
        cmocka_unit_test(sources_have_any_extension_of_c_or_cxx_and_are_not_hidden),
        cmocka_unit_test(a_build_folder_is_known_by_what_it_holds_and_not_by_its_name),
        cmocka_unit_test(ignore_rules_hold_at_every_level),
        cmocka_unit_test(a_repository_has_its_own_rules_and_so_has_a_root_that_is_ignored),
        cmocka_unit_test(links_bring_each_file_once_and_never_loop),
        cmocka_unit_test(a_pattern_starts_at_the_root_and_covers_what_is_below),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
