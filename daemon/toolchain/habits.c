#include "daemon/toolchain/habits.h"

const char habits_module[] = "export module a;\n\n"
                             "export int later(int n);\n"
                             "export int plain(int n) { return n; }\n"
                             "export inline int twice(int n) { return 2 * n; }\n"
                             "export struct Box { int side; int area() const { return side; } };\n"
                             "export template <class T> T same(T x) { return x; }\n"
                             "export inline auto lambda() { return [] {}; }\n"
                             "int calls;\n"
                             "struct Part { Part() {} }; export struct Whole : Part {};\n"
                             "int later(int n) { return n; }\n";

const char habits_importer[] =
    "import a;\n"
    "template <class T> const char *name() { return __PRETTY_FUNCTION__; }\n"
    "#ifndef __clang__\n"
    "const char *named() { return name<decltype(lambda())>(); }\n"
    "#endif\n"
    "int use(int n, Box box) {\n"
    "    try { return plain(n) + plain(n) + later(n) + twice(n) + same(n) + box.area(); }\n"
    "    catch (...) { return 0; }\n"
    "}\n"
    "void make() { Whole whole; }\n";

static bool ignores_throwing(const family *f)
{
    return !f->bmis_note_throwing;
}

static bool finds_first_declaration(const family *f)
{
    return f->finds_first_declaration;
}

const habit habits[] = {
    {.lapse = "shows importers the body of a plain function",
     .old = "plain(int n) { return n; }",
     .new = "plain(int n) { static int sum; return sum += n; }"},
    {.lapse = "shows importers the body of a member that is defined in its class",
     .old = "return side;",
     .new = "return side * 3;"},
    {.lapse = "puts a module's positions into importers that have no debug info",
     .old = "export int plain",
     .new = "\n\n  export int plain"},
    {.lapse = "changes an importer for a declaration that it does not use",
     .old = "int calls;",
     .new = "int calls; export struct Unused { int n; }; export int unused() { return 1; }"},
    {.lapse = "tells importers of an initializer that the module's object does not show",
     .old = "int calls;",
     .new = "int outside(); int calls = outside();",
     .changes_linkage = true},
    {.lapse = "tells importers what a plain function throws, or which members it had defined",
     .old = "later(int n) { return n; }",
     .new = "later(int n) { Whole whole; if (n) throw n; return n; }",
     .applies = ignores_throwing},
    {.lapse = "describes a function by its definition, not by its first declaration",
     .old = "int later(int n) {",
     .new = "\n\nint later(int n) {",
     .debug_info = true,
     .applies = finds_first_declaration},
};
const size_t habit_count = COUNT_OF(habits);

bool toolchain_is_untested(const toolchain *t)
{
    return t->major > t->family->newest;
}
