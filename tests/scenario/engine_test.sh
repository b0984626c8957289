# shellcheck shell=bash
# shellcheck disable=SC2016
# Objects and BMIs as separate results: imported units are spared, and BMIs are made on demand.

# main.cpp reaches `hub` through `top` and `middle`.
write_chain() {
    write hub.cppm 'export module hub;' 'export int base() { return 1; }' 'export int side() { return 3; }'
    write middle.cppm 'export module middle;' 'export import hub;' \
        'export int twice() { return 2 * base(); }' \
        'export inline const char *file() { return __FILE__; }' 'export long aside() { return side(); }'
    write top.cppm 'export module top;' 'export import middle;' \
        'export int more() { return twice() + 10; }'
    write_main 'more()' top
}

add_to_hub() { echo "export int $1() { return $2; }" >>hub.cppm; }

# follows_the_hub PROGRAM BUILD...: only what can reach a change is compiled.
follows_the_hub() {
    local program=$1
    shift
    run "$@"
    forget_compiles
    add_to_hub added 100
    edit main.cpp 'more()' 'more() + added()'
    run "$@"
    made_alone middle.cppm top.cppm
    compiled hub.cppm main.cpp
    prints 112 "$program"
    edit hub.cppm 'int side()' 'long side()'
    run "$@"
    compiled hub.cppm middle.cppm
    prints 112 "$program"
    run "$@"
    made_alone
    compiled
}

each_imported_units_are_spared_and_their_bmis_are_made_alone() {
    export CXXFLAGS='-std=c++20 -g'
    write_chain
    spy
    follows_the_hub build/main bmi build
    run bmi build --verify
}

each_so_they_are_under_make() {
    write_chain
    spy
    write Makefile 'main: main.o hub.o middle.o top.o ; $(CXX) $^ -o $@' \
        'CXXFLAGS = -std=c++20 -g' "include $PROJECT/contrib/make/bmi.mk"
    follows_the_hub ./main make -j 2 BMI=bmi
}

each_so_they_are_under_cmake() {
    # shellcheck source=tests/scenario/cmake_test.sh
    . "$PROJECT/tests/scenario/cmake_test.sh"
    need_cmake
    write_chain
    spy
    write CMakeLists.txt 'cmake_minimum_required(VERSION 3.28)' 'project(example CXX)' \
        'set(CMAKE_CXX_STANDARD 20)' 'add_executable(main main.cpp)' \
        'target_sources(main PRIVATE FILE_SET CXX_MODULES FILES hub.cppm middle.cppm top.cppm)'
    run cmake -G Ninja -B out -DCMAKE_BUILD_TYPE=Debug \
        "-DCMAKE_PROJECT_INCLUDE=$PROJECT/contrib/cmake/bmi.cmake"
    follows_the_hub out/main ninja -C out
}

test_so_they_are_in_the_build_that_bmi_ninja_writes_which_then_links_nothing() {
    need ninja
    write_chain
    write bmi.ini '[static hub]' 'sources = hub.cppm' '[static rest]' 'sources = middle.cppm top.cppm' \
        'uses = hub' '[executable main]' 'sources = main.cpp' 'uses = rest'
    spy
    run bmi ninja
    follows_the_hub build/main ninja
    add_to_hub unused 0
    run ninja
    says 'link build/libhub.a'
    never_says 'link build/librest.a'
    run ninja
    says 'no work to do'
}

test_the_mapper_makes_bmis_alone() {
    write_chain
    spy
    local compile=(g++ -std=c++20 -fmodules-ts '-fmodule-mapper=|bmi mapper' -c main.cpp)
    run "${compile[@]}"
    run bmi cache stats --zero
    add_to_hub added 100
    edit main.cpp 'more()' 'added()'
    run "${compile[@]}"
    prints '[1,2,2]' sh -c 'bmi cache stats --json | jq -c "[.compiles, .spared, .bmis_alone]"'
}

each_no_bmi_is_made_until_a_compile_or_a_user_needs_it() {
    write_chain
    spy
    run bmi build
    forget_compiles
    add_to_hub unused 0
    run bmi build
    says '1 compiled, 3 spared'
    made_alone
    compiled hub.cppm
    test -s "$(bmi resolve middle --json | jq -r .bmi)"
    made_alone middle.cppm
    forget_compiles
    edit main.cpp 'more()' 'unused()'
    run bmi build
    made_alone top.cppm
    compiled main.cpp
}

each_a_bmi_from_interface_text_names_the_real_source() {
    export CXXFLAGS='-std=c++20 -g'
    write_chain
    edit middle.cppm 'export module middle;' $'module;\n#include "beside.h"\nexport module middle;'
    write beside.h '#define BESIDE'
    run bmi build
    add_to_hub added 100
    write main.cpp 'import top;' 'int main() { __builtin_printf("%s", file()); }'
    BMI_LOG=log run bmi build
    prints true jq -s 'map(select(.decision == "bmi").from_interface_text) | length == 2 and all' log
    prints middle.cppm build/main
    readelf --debug-dump=decodedline build/obj.dir/main.cpp.o | grep -qE '^middle\.cppm +6 ' ||
        fail 'the debug info lacks the line in middle.cppm'
    ! grep -qaF "$BMI_DIR" build/main || fail 'the program names the cache'
    edit main.cpp 'file()' 'twice(1)'
    exits 1 bmi build
    says 'middle.cppm:5:'
    never_says "$BMI_DIR"
}

# fails_where PATTERN: makes $CXX a wrapper that fails if its arguments match.
fails_where() {
    write "$SCRATCH/picky/clang++-22" '#!/bin/sh' \
        "case \" \$* \" in *' -E '*) ;; $1) echo refused >&2; exit 1 ;; esac" 'exec clang++-22 "$@"'
    chmod +x "$SCRATCH/picky/clang++-22"
    export CXX=$SCRATCH/picky/clang++-22
}

test_the_whole_source_is_used_if_the_compiler_refuses_the_text() {
    need clang++-22
    fails_where '*-remap-file*'
    write_chain
    run bmi build
    add_to_hub added 100
    edit main.cpp 'more()' 'added()'
    BMI_LOG=log run bmi build
    never_says refused
    prints false jq -s 'map(select(.decision == "bmi").from_interface_text) | any' log
    prints 100 build/main
}

test_a_compile_that_fails_above_interface_text_runs_again_above_whole_sources() {
    need clang++-22
    # The first compile of main.cpp after this file appears fails.
    fails_where "*' main.cpp '*) ! rm '$SCRATCH/once' 2>/dev/null || exit 1 ;; never"
    write_chain
    run bmi build
    add_to_hub added 100
    edit main.cpp 'more()' 'added()'
    touch "$SCRATCH/once"
    run bmi build
    says '4 BMIs made alone'
    never_says FAILED
    prints 100 build/main
}

test_verify_repeats_a_compile_that_gcc_optimizes_otherwise_above_interface_text() {
    export CXXFLAGS='-std=c++20 -O2'
    write_chain
    run bmi build
    add_to_hub added 100
    write main.cpp 'import top;' 'struct Note { int n; ~Note() { __builtin_printf("%d", n); } };' \
        'int sum(int n) { Note a{n}; int all = 0; while (n--) { Note b{all += more() * n}; } return all; }' \
        'int main(int n, char **) { Note c{sum(n) + twice() + added()}; }'
    run bmi build --verify
    says 'differ only as interface text makes them: 1'
}

test_a_remark_of_the_driver_is_no_reason_to_doubt_interface_text() {
    need clang++-22
    fails_where "*' -c '*) echo 'driver: an option is unused' >&2 ;; never"
    write_chain
    spy
    follows_the_hub build/main bmi build
}

test_verify_follows_a_call_through_a_local_alias_in_another_section() {
    write a.cppm 'export module a;' 'export struct Base { int m = 1; virtual int f() { return m; } };' \
        'export struct Derived : Base { int f() override { return 2; } };' \
        'export int other() { return Base().m; }'
    write_main 'static_cast<Base &&>(Derived()).f()'
    run bmi build
    edit a.cppm 'Base().m' '3'
    run bmi build --verify
    says 'differ only in where definitions are placed: 1'
}

test_a_unit_sees_the_bodies_of_its_own_module() {
    need clang++-19
    export CXX=clang++-19
    write_chain
    write impl.cpp 'module middle;'
    run bmi build
    add_to_hub added 100
    echo 'int twice() { return 0; }' >>impl.cpp
    exits 1 bmi build
    says redefinition
}

each_show_prints_the_interface_text() {
    write_chain
    run bmi show --interface middle
    says 'export int twice() ;'
    says 'return __FILE__;'
    never_says 'base()'
    same "$(output | wc -l)" 5
    prints true sh -c 'bmi show --interface middle --json | jq .stripped'
}

test_the_log_shows_why_two_builds_miss_each_other() {
    write_chain
    BMI_LOG=first run bmi build
    BMI_LOG=second CXXFLAGS='-std=c++20 -DOTHER' run bmi build
    local part='select(.file == "hub.cppm").parts'
    same "$(jq "$part.content" first)" "$(jq "$part.content" second)"
    same "$(jq -c "$part.flags" second)" '["-std=c++20","-DOTHER"]'
    [ "$(jq "$part.setup" first)" != "$(jq "$part.setup" second)" ] || fail 'the setups are equal'
    for _ in 1 2; do BMI_LOG=third CXXFLAGS='-std=c++20 -DOTHER' run bmi build; done
    prints '["current",8]' jq -sc 'map(.decision) | unique + [length]' third
}

test_stale_and_why_agree_with_make() {
    write_chain
    write Makefile 'main: main.o hub.o middle.o top.o ; $(CXX) $^ -o $@' 'CXXFLAGS = -std=c++20 -O1' \
        "include $PROJECT/contrib/make/bmi.mk"
    run make BMI=bmi
    prints 'nothing is stale' bmi stale
    edit hub.cppm 'int side()' 'long side()'
    prints 'hub.cppm middle.cppm' sh -c 'bmi stale --json | jq -r ".compile[].file" | xargs'
    run bmi why top.cppm
    says 'will be spared'
}

test_a_placeholder_of_release_0_1_gives_way_to_a_real_bmi() {
    need clang++-22
    write a.cppm 'export module a;' 'export int f();'
    write part.cppm 'module a:part;' 'int inner() { return 7; }'
    write user.cpp 'module a;' 'import :part;' 'int f() { return inner(); }'
    run bmi clang++-22 -std=c++20 -c a.cppm -fmodule-output=a.pcm
    field() { printf '%b%s' "\\x$1\\x$(printf %02x ${#2})" "$2"; }
    {
        echo 'bmi: nothing imported this partition; compile its importers through bmi'
        printf '\x01\x01\x01'
        field 02 "$PWD"
        for word in clang++-22 -std=c++20 -c part.cppm -fmodule-output=a-part.pcm; do field 03 $word; done
    } >a-part.pcm
    run bmi clang++-22 -std=c++20 -fprebuilt-module-path=. -c user.cpp
}
