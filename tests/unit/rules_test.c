#include "tests/unit/check.h"

#include "daemon/scan/rules.h"
#include "tests/unit/scan_tree.h"

static findings findings_of(arena *a, const char *text, rules_subject subject)
{
    memory_tree *t = memory_open(a, str_of(text));
    findings found = {0};
    assert_true(scan_check_rules(memory_context(t), a, S("main.cpp"), subject, &found, NULL));
    memory_close(t);
    return found;
}

/* Each finding as its line, ">" and the other line if any, "w" for a warning, and its clause. */
static str check(arena *a, const char *text, rules_subject subject)
{
    findings found = findings_of(a, text, subject);
    strs words = {0};
    VEC_EACH (f, found) {
        assert_true(f->message.len && f->remedy.len && !f->other.file.len == !f->other_message.len);
        str other = f->other.file.len ? str_format(a, ">%u", f->other.line) : S("");
        strs_push(a, &words,
                  str_format(a, "%u%.*s%s %s", f->at.line, SA(other),
                             f->severity == FINDING_WARNING ? "w" : "", f->clause));
    }
    return strs_join(a, words, S(", "));
}

#define assert_finds(text, expected) assert_str(check(a, text, RULES_SOURCE), expected)
#define M "export module m;\n"

TEST(accepts_each_kind_of_unit)
{
    assert_finds(M "export import :shapes;\nimport :detail;\nexport int area();", "");
    assert_finds("export module m:shapes;\nimport :detail;\nexport int sides() { return 4; }", "");
    assert_finds("module m:detail;\nimport m;\nint scale;", "");
    assert_finds("// Licence.\nmodule;\n#include <s.h>\n#pragma x\n#define N 1\nmodule m;\n"
                 "import :detail;\nint area() { return N; }\n--- inc/s.h\nimport a;\nint s;",
                 "");
    assert_finds("int first;\nimport m;\nint main() {}", "");
    assert_finds(M "export struct box;\nexport box *make();\nmodule :private;\nimport a;\n"
                   "struct box {};\nstatic void help() {}",
                 "");
}

TEST(describes_a_finding_fully)
{
    findings found = findings_of(a, "module m;\n  import m;", RULES_SOURCE);
    assert_int_equal(found.len, 1);
    assert_str(found.at->at.file, "main.cpp");
    assert_int_equal(found.at->at.column, 3);
    assert_str(found.at->message, "an implementation unit of 'm' imports its own module");
    assert_str(found.at->other.file, "main.cpp");
    assert_int_equal(found.at->other.line, 1);
    assert_string_equal(found.at->clause, "module.import");
}

TEST(finds_bad_names)
{
    assert_finds("export module std;", "1 module.unit");
    assert_finds("module std23.io:p;", "1 module.unit");
    assert_finds("export module a.b__c;", "1 module.unit");
    assert_finds("export module a._B;", "1 module.unit");
    assert_finds("export module stdx.std._b:std;\nimport std;", "");
    assert_str(check(a, "export module std.compat;", RULES_STANDARD_LIBRARY), "");
    assert_finds("export module a.module;\nimport :import;\nimport modules;",
                 "1 module.unit, 2 module.unit");
    assert_finds("export module :p;", "1 module.unit");
    assert_finds("#include \"h.h\"\n--- h.h\n", "");
    assert_finds("module;\n#define N n\nexport module N;", "3w cpp.module");
}

TEST(finds_misplaced_declarations)
{
    assert_finds(M "module n;", "2>1 basic.link");
    assert_finds("#include \"h.h\"\n" M "\n--- h.h\n", "2>1 cpp.pre");
    assert_finds("import a;\n" M, "2>1 cpp.pre");
    assert_finds("int i;\nmodule;\n" M, "2>1 cpp.pre");
    assert_finds(M "module;", "2>1 cpp.pre");
    assert_finds("#if 1\n" M "#endif", "2>1w cpp.pre");
    assert_finds("export module;\n" M, "1 cpp.pre");
    assert_finds("module;\nint i;", "1 module.global.frag");
    assert_str(check(a, M, RULES_HEADER_UNIT), "1 module.import");
    assert_str(check(a, "static int i;\nimport a;", RULES_HEADER_UNIT), "");
}

TEST(finds_code_in_the_global_fragment)
{
    assert_finds("module;\nint f();\nint g();\n" M, "2>1 module.global.frag");
    assert_finds("module;\nimport a;\n" M, "2>1w module.global.frag");
    assert_finds("module;\nextern \"C\" {\nint f();\n}\nextern int i;\n" M,
                 "2>1w module.global.frag");
    assert_finds("module;\n#if 0\nint f();\n#endif\n#define X \\\n int i;\n" M, "");
}

TEST(finds_misplaced_private_fragments)
{
    assert_finds("export module m:p;\nmodule :private;", "2>1 module.private.frag");
    assert_finds("module m;\nmodule :private;", "2>1 module.private.frag");
    assert_finds("module :private;", "1 module.private.frag");
    assert_finds(M "module :private;\nmodule :private;", "3>2 module.private.frag");
}

TEST(finds_misplaced_imports)
{
    assert_finds(M "import a;\nint i;\nimport b;", "4>3 module.import");
    assert_finds(M "module :private;\nvoid f();\nimport b;", "4>3 module.import");
    assert_finds("namespace n {\nimport a;\n}\nvoid f() {\nimport b;\n}",
                 "2>1 module.import, 5>4 module.import");
    assert_finds("import :p;", "1 module.import");
    assert_finds("import m:p;", "1 module.import");
    assert_finds(M "#include \"h.h\"\n--- h.h\n\n\nimport a;", "3>1 cpp.import");
}

TEST(finds_exports_outside_an_interface)
{
    assert_finds("export int i;", "1 module.interface");
    assert_finds("export import a;", "1 module.interface");
    assert_finds("module m;\nexport int f();", "2>1 module.interface");
    assert_finds("module m:p;\nexport import a;", "2>1 module.interface");
    assert_finds(M "module :private;\nexport int f();", "3>2 module.interface");
    assert_finds(M "struct s {\nexport int f();\n};", "3>2 module.interface");
}

TEST(finds_exports_with_internal_linkage)
{
    assert_finds(M "export namespace {}\nnamespace {\nnamespace n { export int i; }\n}\n"
                   "export static int j;\nexport int f();\nexport namespace o {}\n"
                   "export using namespace o;",
                 "2>2 module.interface, 4>3 module.interface, 6>6 module.interface");
    assert_finds(M "export template <class T = int> [[nodiscard]] constexpr static T f();",
                 "2>2 module.interface");
    assert_finds(M "export {\nextern \"C++\" {\nstatic int i;\n}\n}", "4>2 module.interface");
    assert_finds(M "export namespace a::b {\nstatic int i;\ninline namespace {}\n}",
                 "3>2 module.interface, 4>2 module.interface");
}

TEST(accepts_exports_that_only_look_internal)
{
    assert_finds(M "export struct s { static void f(); };\nnamespace { struct t {}; }\n"
                   "export void f(t) { static int n; }\nexport const int n = 5;\n"
                   "export using u = t;\nstatic int after;\n"
                   "export auto l = []() static { return 1; };\n"
                   "namespace n { export int h(); static int h(int); }\n"
                   "export namespace n { using ::s; }\nexport int v{1}; static int w;",
                 "");
}

TEST(respects_conditions)
{
    assert_finds("module m;\n#ifdef X\nexport int i;\n#endif", "");
    assert_finds("module m;\n#ifdef linux\nexport int i;\n#endif", "3>1 module.interface");
    assert_finds(
        "module m;\n#include <s.h>\n#if S\nexport int i;\n#endif\n--- /sys1/s.h\n#define S 1",
        "4>1 module.interface");
    assert_finds("module m;\n#if __has_builtin(x)\nexport int i;\n#endif", "");
    assert_finds("module m;\n#include <gone.h>\n#ifndef X\nexport int i;\n#endif", "");
    assert_finds("#if __has_feature(modules)\n" M "#endif\nexport int i;\nimport :p;", "");
    assert_finds(M "#if __has_builtin(x)\nint i;\n#endif\nimport a;", "");
    assert_finds(
        M "#if __has_builtin(x)\nnamespace {\n#else\nnamespace n {\n#endif\nexport int i;\n}", "");
    assert_finds(M "namespace {\n#if __has_builtin(x)\n} namespace n {\n#endif\nexport int i;\n}",
                 "");
    assert_finds(M "namespace\n#if __has_builtin(x)\nn\n#endif\n{ export int i; }", "");
    assert_finds(M "export\n#if __has_builtin(x)\nint i;\n#endif\nstatic int j;", "");
}

TEST(allows_for_macros)
{
    assert_finds("#define export\nexport int i;", "");
    assert_finds("#define S(x) #x\nauto s = S(export);", "");
    assert_finds(M "#define NOTHING(x)\nNOTHING(int i;)\nimport a;", "");
    assert_finds(M "#include <gone.h>\nQUIET\nimport a;", "");
    assert_finds(M "#define NEXT } namespace n {\nnamespace { NEXT export int i; }", "");
    assert_finds(M "#define OPEN struct s {\n#define CLOSE };\n"
                   "export namespace n { OPEN int i; static int j; CLOSE }",
                 "");
    assert_finds(M "#define SPACE(x) namespace x\nSPACE(n) { export int i; }", "");
    assert_finds(M "#define SPACE namespace n\nSPACE { export int i; }", "");
    assert_finds(M "#define ONE int i;\nexport ONE static int j;", "");
    assert_finds(M "#define END }\nvoid f() { END\nexport int i;", "");
}

int main(void)
{
    const struct CMUnitTest all[] = {
        cmocka_unit_test(accepts_each_kind_of_unit),
        cmocka_unit_test(describes_a_finding_fully),
        cmocka_unit_test(finds_bad_names),
        cmocka_unit_test(finds_misplaced_declarations),
        cmocka_unit_test(finds_code_in_the_global_fragment),
        cmocka_unit_test(finds_misplaced_private_fragments),
        cmocka_unit_test(finds_misplaced_imports),
        cmocka_unit_test(finds_exports_outside_an_interface),
        cmocka_unit_test(finds_exports_with_internal_linkage),
        cmocka_unit_test(accepts_exports_that_only_look_internal),
        cmocka_unit_test(respects_conditions),
        cmocka_unit_test(allows_for_macros),
    };
    return cmocka_run_group_tests(all, NULL, NULL);
}
