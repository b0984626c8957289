# shellcheck shell=bash
# Edits that move declarations, in builds with debug info.

# start EXPRESSION [FLAG...]: main.cpp reaches the hub `a` through `b`. Sparing is off.
start() {
    write a.cppm <<'END'
export module a;
export struct Above { int n = 100; };
export int f() { return 1; }
export int g() { return 10; }
export struct Below { int n = 200; int get() const; };
int Below::get() const { return n; }
export inline int twice(int x) { return x + x; }
export template <class T> T thrice(T x) { return x + x + x; }
END
    write b.cppm 'export module b;' 'export import a;' 'export int h() { return Above().n; }'
    write_main "$1" b
    shift
    export BMI_SPARE=0 CXXFLAGS="-std=c++20 -g $*"
    spy
    run bmi build
    forget_compiles
}

add_a_line() { edit a.cppm 'f() { ' $'f() { \n'; }

# builds SOURCE...: just these are compiled, and all objects are those of a clean build.
builds() {
    run bmi build
    says "$# compiled"
    compiled "$@"
    run bmi build --verify
    forget_compiles
    prints 'nothing is stale' bmi stale
}

each_importers_that_mention_no_moved_line_are_left_alone() {
    # GCC describes the functions that a unit calls.
    if is_clang; then start 'f() + g() + h()'; else start 'f() + 10 + h()'; fi
    add_a_line
    edit a.cppm 'return 1;' 'return 2;'
    prints a.cppm sh -c 'bmi stale --json | jq -r ".compile[].file"'
    builds a.cppm
    prints 112 build/main
    add_a_line
    builds a.cppm
    run bmi stop
    rm -r build
    run bmi build
    compiled
}

each_an_importer_that_describes_a_moved_class_is_recompiled() {
    start '[] { Below b; return b.get(); }()'
    add_a_line
    prints 'a.cppm main.cpp' sh -c 'bmi stale --json | jq -r ".compile[].file" | xargs'
    builds a.cppm main.cpp
    run bmi why main.cpp
    says moved
    edit a.cppm 'return 10;' 'return 10 + 1;'
    builds a.cppm
}

each_an_importer_that_inlines_moved_code_is_recompiled() {
    start 'twice(f())' -O2 -g1
    add_a_line
    builds a.cppm main.cpp
}

each_an_importer_that_comes_to_use_a_moved_line_gets_the_new_one() {
    start 'f()' -gdwarf-4
    add_a_line
    builds a.cppm
    edit main.cpp 'f()' 'f() + h()'
    builds main.cpp
    edit main.cpp 'f()' 'thrice(f())'
    run bmi build
    made_alone b.cppm
    compiled main.cpp main.cpp
    run bmi build --verify
    prints 103 build/main
}

test_lines_are_read_from_compressed_debug_info() {
    local format
    for format in zlib zstd; do
        CXX=g++ && start 'f() + Below().n' "-Wa,--compress-debug-sections=$format"
        edit a.cppm 'export struct Below' $'\nexport struct Below'
        builds a.cppm main.cpp
        edit a.cppm 'return x + x; }' $'return x + x; }\n'
        builds a.cppm
    done
}

test_objects_whose_lines_cannot_be_read_are_recompiled() {
    need clang++-22
    local flags
    for flags in 'g++ -flto -frandom-seed=1' 'g++ -fdebug-types-section' \
        'g++ -gsplit-dwarf' 'g++ -gdwarf64' 'g++ -fsanitize=undefined' 'clang++-22 -flto' \
        'clang++-22 -fdebug-prefix-map=a=z' 'g++ -fdebug-prefix-map==z'; do
        export CXX=${flags%% *}
        flags=${flags#* }
        write bmi.ini '[static all]' 'sources = main.cpp a.cppm b.cppm'
        start 'f()' "$flags"
        add_a_line
        run bmi build
        says 'compile b.cppm'
    done
}

test_a_line_that_the_program_sees_never_drifts() {
    start 'f()'
    echo 'export inline constexpr int line = __builtin_LINE();' >>a.cppm
    write_main line b
    run bmi build
    prints 9 build/main
    add_a_line
    run bmi build
    prints 10 build/main
}

test_a_line_within_the_name_of_a_type_counts() {
    need clang++-22
    export CXX=clang++-22 CXXFLAGS='-std=c++20 -g'
    write a.cppm 'export module a;' 'template <class> int use() { return 1; }' \
        'export int f() { return 1; }' \
        'export consteval int (*pick())() { auto l = [] {}; return use<decltype(l)>; }'
    write_main 'pick()()'
    run bmi build
    add_a_line
    run bmi build
    grep -qaF 'a.cppm:5:' build/obj.dir/main.cpp.o || fail "the lambda has its earlier line"
}

test_a_moved_header_never_drifts() {
    write a.h 'struct InHeader { int n = 1; };'
    write a.cppm 'module;' '#include "a.h"' 'export module a;' 'export using ::InHeader;' \
        'export int f() { return 1; }' 'export int g() { return 2; }'
    write_main '[] { InHeader x; return x.n; }()'
    need clang++-22
    export CXX=clang++-22 CXXFLAGS='-std=c++20 -g'
    run bmi build
    edit a.h struct $'\nstruct'
    add_a_line
    run bmi build --verify
    says '2 compiled'
}

test_a_failure_elsewhere_does_not_keep_an_importer_from_the_new_lines() {
    start '[] { Below b; return b.get(); }()'
    write broken.cppm 'export module broken;' 'int x = nonsense;'
    write other.cpp 'import broken;' 'int main() {}'
    add_a_line
    exits 1 bmi build -k
    compiled a.cppm broken.cppm main.cpp
    prints 200 build/main
}

test_a_diagnostic_has_the_present_line() {
    start 'f()'
    add_a_line
    builds a.cppm
    edit main.cpp 'f()' 'twice()'
    exits 1 bmi build
    says 'a.cppm:8:'
}

test_an_importer_with_flags_of_its_own_gets_the_present_lines() {
    local flag
    for flag in -g -fsanitize=undefined; do
        write a.cppm 'export module a;' 'export int f() { return 1; }' \
            'export inline int twice(int x) { return x + x; }'
        write_main 'twice(f())'
        write compile_commands.json <<END
[{"directory": "$PWD", "file": "a.cppm", "command": "g++ -std=c++20 -fmodules-ts -x c++ -c a.cppm -o a.o"},
 {"directory": "$PWD", "file": "main.cpp", "command": "g++ -std=c++20 -fmodules-ts $flag -c main.cpp -o main.o"}]
END
        run bmi cache clear
        run bmi build -p .
        add_a_line
        run bmi why -p . main.cpp
        says moved
        run bmi build -p . --verify
        says '2 compiled'
    done
}
