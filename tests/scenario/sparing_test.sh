# shellcheck shell=bash
# Which units are compiled after a real change to an interface that they import.

start() {
    export CXXFLAGS="-std=c++20 $*"
    spy
    run bmi build
    forget_compiles
}

# add LINE: to the end of the interface.
add() { printf '%s\n' "$1" >>a.cppm; }

write_hub() {
    write a.cppm 'export module a;' 'struct Inner { char bytes[1]; };' \
        'export struct Outer { Inner inner; };' 'export int size();' 'export int pick(long);'
    write size.cpp 'module a;' 'int size() { return sizeof(Outer); }'
    write pick.cpp 'module a;' 'int pick(long) { return 10; }'
    write_main 'size() + pick(0)'
}

each_only_the_units_that_reach_a_change_are_compiled() {
    write_hub
    start -O2
    add 'export int unused() { return 0; }'
    run bmi build
    compiled a.cppm
    edit a.cppm 'bytes[1]' 'bytes[2]'
    run bmi stale
    says size.cpp
    says 'class Inner (a.cppm:2) changed; it is used by class Outer (a.cppm:3)'
    run bmi build
    compiled a.cppm size.cpp
    prints 12 build/main
    add 'export int pick(int) { return 20; }'
    run bmi build
    compiled a.cppm pick.cpp main.cpp
    prints 22 build/main
}

test_an_addition_that_makes_a_unit_ill_formed_is_reported() {
    write_hub
    start
    add 'export int pick(unsigned);'
    exits 1 bmi build
    says ambiguous
}

test_a_declaration_that_is_never_named_can_still_count() {
    write a.cppm 'export module a;' 'export enum Unit { one = 1 };' 'export int f() { return 0; }'
    write_main 'one + one'
    start
    add 'export int operator+(Unit, Unit) { return 7; }'
    run bmi build
    prints 7 build/main
}

test_a_template_reaches_the_overloads_that_its_calls_may_find() {
    write b.cppm 'export module b;' 'export template <class T> int ask(T t) { return answer(t, 0); }'
    write a.cppm 'export module a;' 'export import b;' 'export struct Tag {};' \
        'export int answer(Tag, long) { return 1; }'
    write_main 'ask(Tag())'
    start
    add 'export int answer(Tag, int) { return 2; }'
    run bmi build
    prints 2 build/main
}

test_an_unreached_part_of_a_header_spares_importers() {
    write util.h 'inline int near() { return 1; }' 'inline int far() { return 2; }'
    write a.cppm 'module;' '#include "util.h"' 'export module a;' \
        'export inline int f() { return near(); }'
    write_main 'f()'
    start
    edit util.h 'return 2' 'return 3'
    run bmi build
    compiled a.cppm
    edit util.h 'return 1' 'return 4'
    run bmi build
    compiled a.cppm main.cpp
    prints 4 build/main
}

test_a_spared_partition_that_gains_an_importer_gets_a_fresh_bmi() {
    write a.cppm 'export module a;' 'export inline int two() { return 2; }'
    write b.cppm 'export module b;' 'export int f();'
    write b-extra.cppm 'module b:extra;' 'import a;' 'int extra() { return two(); }'
    write impl.cpp 'module b;' 'int f() { return 1; }'
    write_main 'f()' b
    start
    add 'export int unused();'
    run bmi build
    compiled a.cppm
    write impl.cpp 'module b;' 'import :extra;' 'int f() { return extra(); }'
    run bmi build
    prints 2 build/main
}

test_a_unit_is_spared_after_a_return_to_an_earlier_state() {
    write_hub
    start
    cp a.cppm "$SCRATCH/first"
    edit a.cppm 'bytes[1]' 'bytes[2]'
    run bmi build
    cp "$SCRATCH/first" a.cppm
    run bmi build
    forget_compiles
    add 'export int unused();'
    run bmi build
    compiled a.cppm
}

test_a_unit_whose_warnings_cite_the_import_is_not_spared() {
    write a.cppm 'export module a;' 'export [[deprecated]] int f() { return 1; }'
    write_main 'f()'
    start
    edit a.cppm 'export [[' $'export int g();\nexport [['
    run bmi build
    says 'a.cppm:3:'
}

test_sparing_can_be_turned_off() {
    write_hub
    export BMI_SPARE=0
    start
    add 'export int unused();'
    run bmi build
    compiled a.cppm size.cpp pick.cpp main.cpp
}

test_importing_std_does_not_stop_skipping_or_sparing() {
    need clang++-22
    export CXX=clang++-22
    write a.cppm 'export module a;' 'import std;' \
        'export std::string name() { return "a"; }' \
        'export template <class T> auto total(const T &all) { return std::size(all); }'
    write main.cpp 'import std;' 'import a;' \
        'int main() { std::printf("%zu\n", total(name())); }'
    start -std=c++23 -stdlib=libc++
    edit a.cppm 'return "a";' $'\n return std::string(3, \'a\');'
    run bmi stale
    says 'BMI is kept'
    run bmi build
    compiled a.cppm
    add 'export struct Count { std::vector<int> value; }; export int length(const Count &count);'
    run bmi build
    compiled a.cppm
    prints 3 build/main
}
