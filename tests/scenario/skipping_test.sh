# shellcheck shell=bash
# Which edits to an interface unit leave its importers alone.

# start EXPRESSION [FLAG...]: builds a program that prints the expression. Sparing is off, so that
# the summary alone decides whether main.cpp is compiled.
start() {
    write_main "$1"
    shift
    export BMI_SPARE=0 CXXFLAGS="-std=c++20 $*"
    spy
    run bmi build
    forget_compiles
}

# For what GCC 12 does not compile, or keeps for other reasons.
with_clang() {
    need clang++-22
    export CXX=clang++-22
}

# skipped OLD NEW OUTPUT: the edit to a.cppm compiles that unit alone.
skipped() {
    edit a.cppm "$1" "$2"
    run bmi build
    compiled a.cppm
    prints "$3" build/main
}

# rebuilt OLD NEW OUTPUT
rebuilt() {
    edit a.cppm "$1" "$2"
    run bmi build
    compiled a.cppm main.cpp
    prints "$3" build/main
}

each_bodies_that_importers_only_call_are_skipped() {
    write a.cppm <<'EOF'
export module a;
export struct Box {
    Box() : side{1} {}
    int area() const { return side * side; }
    friend int operator+(Box, int extra) { return extra; }
    int side;
};
static int hidden() { return 100; }
export auto plain() -> int <% return hidden(); %>
export extern "C" int linked() { return 1000; }
export template <class T> T same(T x) { return x; }
EOF
    start 'same(Box().area() + (Box() + 10) + plain() + linked())' -O2
    skipped 'side{1}' 'side{2}' 1114
    skipped 'return side * side;' $'if (side > 1)\n return side + 1;\n return 0;' 1113
    skipped 'return extra;' 'return extra * 2;' 1123
    skipped 'return 100;' 'return 200;' 1223
    skipped 'return 1000;' $'// Twice as much.\n return 2000;' 2223
}

test_bodies_that_importers_compile_are_not() {
    write api.h '#define API inline'
    write a.cppm <<'EOF'
module;
#include "api.h"
export module a;
export API int by_macro() { return 1; }
export constexpr int early();
constexpr int early() { return 10; }
export int generic(auto) { return 100; }
export auto deduced() { return 'x'; }
export int counts() { return 0; }
export inline constexpr int id = __COUNTER__;
EOF
    start 'by_macro() + early() + generic(0) + sizeof(deduced()) * 1000 + id * 10000' -O2
    rebuilt 'return 1;' 'return 2;' 1112
    rebuilt 'return 10;' 'return 20;' 1122
    rebuilt 'return 100;' 'return 200;' 1222
    rebuilt "'x'" '1' 4222
    rebuilt 'return 0;' 'return __COUNTER__;' 14222
}

test_a_captured_line_is_followed_through_an_import() {
    write b.cppm 'export module b;' 'export int here(int line = __builtin_LINE()) { return line; }'
    write a.cppm 'export module a;' 'import b;' 'export int above() { return 1; }' \
        'export inline int line() { return here(); }' 'export int below() { return 2; }'
    start 'line()'
    skipped 'return 2;' $'\n return 2;' 4
    rebuilt 'return 1;' $'\n return 1;' 5
}

each_debug_info_counts_what_moves_unless_lines_are_loose() {
    write a.cppm 'export module a;' 'export int f() { return 1; }' \
        'export struct S { int n = 10; };'
    start 'f() + S().n' -g
    skipped 'return 1;' 'return 1 + 1;' 12
    rebuilt 'return 1 + 1;' $'\n return 3;' 13
    rebuilt 'int n' '  int n' 13
    export BMI_LINES=loose
    run bmi build
    forget_compiles
    skipped 'return 3;' $'\n return 4;' 14
}

test_a_body_that_starts_to_throw_is_caught() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    start '[] { try { return f(); } catch (int n) { return n; } }()' -O2
    edit a.cppm 'return 1;' 'throw 2;'
    run bmi build
    prints 2 build/main
    forget_compiles
    skipped 'throw 2;' 'throw 1 + 2;' 3
}

test_a_friend_that_a_body_defines_is_seen() {
    with_clang
    write a.cppm <<'EOF'
export module a;
export struct Key { friend auto stored(Key); };
template <class T> struct Store { friend auto stored(Key) { return T(); } };
export int f() { return sizeof(Store<char>); }
export inline constexpr int size = sizeof(stored(Key()));
EOF
    start size -w
    rebuilt 'Store<char>' 'Store<int>' 4
}

test_exact_skips_nothing() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    export BMI_EXACT=1
    start 'f()'
    rebuilt 'export int f() { return 1; }' $'\nexport int f() { return 2; }' 2
}

test_flags_that_alter_the_preprocessors_output_turn_skipping_off() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    start 'f()' -P
    rebuilt 'export int f() { return 1; }' $'\nexport int f() { return 2; }' 2
}

each_a_diagnostic_points_at_the_present_line() {
    write a.cppm 'export module a;' 'export int f() { return 1; }' 'export int g(int);'
    start 'f()'
    skipped 'return 1;' $'\n\n return 2;' 2
    edit main.cpp 'f()' 'g()'
    exits 1 bmi build
    says 'a.cppm:5:'
    never_says 'a.cppm:3:'
}

test_the_private_fragment_is_skipped() {
    with_clang
    write a.cppm 'export module a;' 'export struct Impl;' 'export int size();' 'module :private;' \
        'struct Impl { char bytes[1]; };' 'int size() { return sizeof(Impl); }'
    start 'size()'
    skipped 'bytes[1]; };' 'bytes[2]; }; int added() { return 0; }' 2
}

test_an_internal_function_that_a_template_calls_is_not() {
    with_clang
    write a.cppm 'export module a;' 'static int helper() { return 1; }' \
        'export template <class T> T call() { return helper(); }'
    start 'call<int>()' -w
    rebuilt 'return 1;' 'return 2;' 2
}

test_a_body_that_saves_a_declaration_from_being_discarded_is_not() {
    with_clang
    write shape.h 'namespace geo { struct Dot {}; inline int rank(Dot) { return 7; } }'
    write a.cppm 'module;' '#include "shape.h"' 'export module a;' \
        'export template <class T> int rank_of() { return rank((T(), geo::Dot())); }' \
        'int warm() { return rank_of<int>(); }'
    start 'rank_of<int>()' -w
    edit a.cppm 'return rank_of<int>();' 'return 0;'
    exits 1 bmi build
    says rank
}

test_a_body_that_first_gives_the_module_an_initializer_is_not() {
    with_clang
    write a.cppm 'export module a;' 'int next() { return 5; }' \
        'template <class T> inline int id = next();' 'export int f() { return 0; }'
    start 'f()'
    rebuilt 'return 0;' 'return id<int>;' 5
}

test_under_gcc_a_body_that_defines_an_implicit_member_is_not() {
    write a.cppm 'export module a;' 'export struct Part { Part() {} }; export struct Whole : Part {};' \
        'export int f() noexcept { return 1; }'
    start 'f()'
    rebuilt 'return 1;' 'Whole whole; return 2;' 2
}

test_an_importers_counter_follows_a_plain_body() {
    need clang++-22
    export CXX=clang++-22
    write a.cppm 'export module a;' 'export int f() { return 0 * __COUNTER__; }'
    write_main 'f() + __COUNTER__'
    run bmi build
    edit a.cppm '0 * __COUNTER__' 0
    run bmi build --verify
    prints 0 build/main
}
