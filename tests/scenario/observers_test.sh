# shellcheck shell=bash
# shellcheck disable=SC2016
# Importers that can observe positions which the module itself gives no reason to count.

# main.cpp reaches `a` through `b`. The template is on line 3.
write_modules() {
    write a.cppm 'export module a;' 'export int f() { return 1; }' \
        'export template <class T> int line_of() { T made(0); return made.line; }' \
        'export inline int twice(int x) { return x + x; }'
    write b.cppm 'export module b;' 'export import a;'
    write_main 'f()' b
}

HERE='struct Here { int line; constexpr Here(int, int at = __builtin_LINE()) : line(at) {} };'

observe() {
    write here.h "$HERE"
    write_main 'line_of<Here>()' b
    edit main.cpp 'extern' $'#include "here.h"\nextern'
}

add_a_line() { edit a.cppm 'f() { ' $'f() { \n'; }
remove_a_line() { edit a.cppm $'f() { \n' 'f() { '; }

# has_line OBJECT LINE: the object's line table has that line of a.cppm.
has_line() {
    readelf --debug-dump=decodedline "$1" | grep -qE "^a\.cppm +$2 " || fail "$1 lacks line $2"
}

# follows_lines PROGRAM BUILD...: the program starts to record a line when the BMI is already stale.
follows_lines() {
    local program=$1
    shift
    run "$@"
    forget_compiles
    add_a_line
    run "$@"
    compiled a.cppm
    observe
    run "$@"
    prints 4 "$program"
    remove_a_line
    run "$@"
    prints 3 "$program"
    forget_compiles
    add_a_line
    add_a_line
    run "$@"
    made_alone b.cppm
    compiled a.cppm main.cpp
    prints 5 "$program"
    # An edit that moves nothing is still skipped.
    edit a.cppm 'return 1;' 'return 1 + 1;'
    run "$@"
    compiled a.cppm
}

each_an_importers_type_gets_the_present_line_of_a_template() {
    write_modules
    spy
    follows_lines build/main bmi build
}

test_so_it_does_behind_the_launcher() {
    write_modules
    spy
    write Makefile 'main: a.o b.o main.o ; $(CXX) $^ -o $@' 'CXXFLAGS = -std=c++20' \
        "include $PROJECT/contrib/make/bmi.mk"
    follows_lines ./main make BMI=bmi
}

test_so_it_does_in_the_build_that_bmi_ninja_writes() {
    need ninja
    write_modules
    spy
    run bmi ninja
    follows_lines build/main ninja
}

# write_named [MAIN_FLAG] [B_FLAG]: Ninja names the BMIs, and goes by their times, as under CMake.
write_named() {
    need ninja
    local a='-fmodule-output=a.bmi' b='-fmodule-file=a=a.bmi -fmodule-output=b.bmi'
    local main='-fmodule-file=a=a.bmi -fmodule-file=b=b.bmi'
    if ! is_clang; then
        write map 'a a.bmi' 'b b.bmi'
        a='-fmodules-ts -fmodule-mapper=map -x c++' && b=$a && main=$a
    fi
    write build.ninja <<END
rule cxx
  command = bmi $CXX -std=c++20 \$flags -c \$in -o \$out
  restat = 1
rule link
  command = $CXX \$in -o \$out
build a.o | a.bmi: cxx a.cppm
  flags = $a
build b.o | b.bmi: cxx b.cppm | a.bmi
  flags = $b ${2:-}
build main.o: cxx main.cpp | b.bmi
  flags = $main ${1:-}
build main: link a.o b.o main.o
END
}

each_so_it_does_where_the_build_names_the_bmis() {
    write_modules
    spy
    write_named
    follows_lines ./main ninja
    run ninja
    says 'no work to do'
}

test_under_cmake_a_target_with_debug_info_gets_present_lines() {
    # shellcheck source=tests/scenario/cmake_test.sh
    . "$PROJECT/tests/scenario/cmake_test.sh"
    export CXX=clang++-22
    need "$CXX"
    need_cmake
    write_modules
    write_main 'twice(f())' b
    write CMakeLists.txt 'cmake_minimum_required(VERSION 3.28)' 'project(example CXX)' \
        'set(CMAKE_CXX_STANDARD 20)' 'add_library(modules)' \
        'target_sources(modules PUBLIC FILE_SET CXX_MODULES FILES a.cppm b.cppm)' \
        'add_executable(main main.cpp)' 'target_link_libraries(main modules)'
    run cmake -G Ninja -B out "-DCMAKE_PROJECT_INCLUDE=$PROJECT/contrib/cmake/bmi.cmake"
    run ninja -C out
    add_a_line
    run ninja -C out
    echo 'set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -g)' >>CMakeLists.txt
    run ninja -C out
    has_line out/CMakeFiles/main.dir/main.cpp.o 5
    add_a_line
    run ninja -C out
    has_line out/CMakeFiles/main.dir/main.cpp.o 6
}

each_a_module_unit_that_gains_debug_info_gets_present_lines_from_named_bmis() {
    write_modules
    echo 'export int g() { return twice(2); }' >>b.cppm
    write_main 'g()' b
    write_named
    run ninja
    add_a_line
    run ninja
    never_says b.cppm
    write_named '' -g
    run ninja
    has_line b.o 5
    prints 4 ./main
    add_a_line
    run ninja
    has_line b.o 6
}

test_a_named_bmi_that_cannot_be_gone_round_is_an_error_with_a_remedy() {
    write_modules
    write_named
    run ninja
    add_a_line
    run ninja
    printf '%s\n' "$HERE" 'static_assert(constant_line_of<Here>() == 6);' >>b.cppm
    echo 'export template <class T> constexpr int constant_line_of() { return T(0).line; }' >>a.cppm
    run ninja a.o
    add_a_line
    edit b.cppm '== 6' '== 7'
    exits 1 ninja
    says 'touch a.cppm'
    touch a.cppm
    run ninja
}

test_a_unit_that_is_built_in_two_phases_gets_present_lines() {
    need clang++-22
    write_modules
    printf '%s\n' "$HERE" 'export int g() { return line_of<Here>(); }' >>b.cppm
    write_main 'g()' b
    local line compile=(bmi clang++-22 -std=c++20 -fprebuilt-module-path=.)
    for line in 3 4; do
        run "${compile[@]}" -c a.cppm -fmodule-output=a.pcm
        run "${compile[@]}" --precompile b.cppm -o b.pcm
        run "${compile[@]}" -c b.pcm -o b.o
        run "${compile[@]}" -c main.cpp
        run clang++-22 a.o b.o main.o -o main
        prints $line ./main
        add_a_line
    done
}

test_a_sanitizer_above_a_module_without_reports_the_present_line() {
    write_modules
    write_main 'twice(f() + 2147483646)' b
    write Makefile 'main: a.o b.o main.o ; $(CXX) -fsanitize=undefined $^ -o $@' \
        'CXXFLAGS = -std=c++20' 'main.o: CXXFLAGS += -fsanitize=undefined' \
        "include $PROJECT/contrib/make/bmi.mk"
    run make BMI=bmi
    add_a_line
    run make BMI=bmi
    run env -u UBSAN_OPTIONS ./main
    says 'a.cppm:5:'
}

test_the_mapper_gives_present_lines() {
    write_modules
    observe
    local line source
    for line in 3 4; do
        for source in a.cppm b.cppm main.cpp; do
            run g++ -std=c++20 -fmodules-ts '-fmodule-mapper=|bmi mapper' -x c++ -c $source \
                -o "${source%.*}.o"
        done
        run g++ a.o b.o main.o -o main
        prints $line ./main
        add_a_line
    done
}

test_the_type_may_come_from_another_module_and_the_unit_is_not_spared() {
    write_modules
    write here.cppm 'export module here;' "export $HERE"
    write_main 'line_of<Here>()' 'b; import here'
    edit main.cpp '; import' $';\nimport'
    write other.cpp 'import a;' 'import here;' 'int other() { return twice(1); }'
    spy
    run bmi build
    forget_compiles
    add_a_line
    echo 'export int added() { return 0; }' >>a.cppm
    run bmi build
    made_alone b.cppm
    compiled a.cppm main.cpp
    prints 4 build/main
}

test_a_bmi_is_not_kept_for_debug_info_if_the_program_sees_its_lines() {
    export CXXFLAGS='-std=c++20 -g1'
    write_modules
    edit a.cppm 'int line_of() { T made(0); return made.line; }' \
        'consteval int line_of() { return T(0).line; }'
    observe
    run bmi build
    add_a_line
    run bmi build
    prints 4 build/main
}

test_a_lambda_that_a_template_passes_on_has_its_present_name() {
    need clang++-22
    export CXX=clang++-22
    write a.cppm 'export module a;' 'export int f() { return 1; }' \
        'export template <class T> void pass() { T::show([] {}); }'
    write main.cpp 'import a;' \
        'struct Show { static void show(auto) { __builtin_printf("%s", __PRETTY_FUNCTION__); } };' \
        'int main() { pass<Show>(); }'
    run bmi build
    add_a_line
    run bmi build
    run build/main
    says 'a.cppm:4:'
}

test_flags_that_a_wrapper_adds_count() {
    write "$SCRATCH/wrapped/g++" '#!/bin/sh' 'exec g++ -fopenmp "$@"'
    chmod +x "$SCRATCH/wrapped/g++"
    export CXX=$SCRATCH/wrapped/g++ BMI_SPARE=0
    write_modules
    spy
    run bmi build
    forget_compiles
    add_a_line
    run bmi build
    compiled a.cppm b.cppm main.cpp
}

gcc16_contracts_count_where_the_text_has_them() {
    export CXXFLAGS='-std=c++26' LDLIBS='-static-libstdc++ -lstdc++exp'
    write_modules
    spy
    run bmi build
    forget_compiles
    add_a_line
    run bmi build
    compiled a.cppm
    edit a.cppm 'twice(int x)' 'twice(int x) pre(x > 0)'
    write_main 'twice(-f()) + [](int x) pre(x) { return x; }(1)' b
    run bmi build
    add_a_line
    run bmi build
    ulimit -c 0
    exits 134 build/main
    says 'a.cppm:6'
}

gcc16_an_importer_that_reflects_gets_the_present_line() {
    export CXXFLAGS='-std=c++26 -freflection' LDLIBS=-static-libstdc++
    write_modules
    write_main '[] consteval { return std::meta::source_location_of(^^twice).line(); }()' b
    edit main.cpp 'import' $'#include <meta>\nimport'
    run bmi build
    add_a_line
    run bmi build
    prints 5 build/main
}

test_a_module_whose_result_cannot_be_stored_gives_present_lines_too() {
    write_modules
    write Makefile 'main: a.o b.o main.o ; $(CXX) $^ -o $@' 'CXXFLAGS = -std=c++20' \
        "include $PROJECT/contrib/make/bmi.mk"
    edit a.cppm 'return 1;' 'return sizeof "12:34:56";'
    run make BMI=bmi
    edit a.cppm '"12:34:56"' __TIME__
    add_a_line
    run make BMI=bmi
    observe
    run make BMI=bmi
    prints 4 ./main
}

# The module's flags do not make the warning an error.
test_an_importer_whose_warnings_are_errors_sees_comments_and_system_headers() {
    write less.h '#pragma GCC system_header' \
        'template <class T> bool less(T x, unsigned y) { return x < y; }'
    write a.cppm 'module;' '#include "less.h"' 'export module a;' \
        'export template <class T> int f(T x) {' 'switch (x) { case 1: x++; // fall through' \
        'case 2: x++; } return less(x, 9); }'
    write_main 'f(1)'
    local gcc='g++ -std=c++20 -fmodules-ts -Wextra -Wall -x c++ -c'
    write db.json "[{\"directory\": \"$PWD\", \"file\": \"a.cppm\", \"command\": \"$gcc a.cppm -o a.o\"}," \
        "{\"directory\": \"$PWD\", \"file\": \"main.cpp\"," \
        "\"command\": \"$gcc -Werror main.cpp -o main.o\"}]"
    run bmi build -p db.json
    edit a.cppm 'fall through' 'go on'
    exits 1 bmi build -p db.json
    says 'may fall through'
    edit a.cppm 'go on' 'fall through'
    run bmi build -p db.json
    edit less.h '#pragma GCC system_header' ''
    exits 1 bmi build -p db.json
    says sign-compare
}

test_a_macro_that_is_written_out_loses_its_excuse() {
    write sys/less.h '#define LESS(x, y) x < y'
    write a.cppm 'module;' '#include <less.h>' 'export module a;' \
        'export template <class T> bool f(T x, unsigned y) { return LESS(x, y); }'
    write_main 'f(1, 2)'
    export CXXFLAGS='-std=c++20 -g -isystem sys -Werror=sign-compare'
    run bmi build
    edit a.cppm 'LESS(x, y)' 'x < y'
    exits 1 bmi build
    says sign-compare
}

clang23_a_warning_that_reads_bodies_sees_them() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    write_main 'f()'
    export CXXFLAGS='-std=c++20 -Wfunction-effects'
    spy
    run bmi build
    forget_compiles
    edit a.cppm 'return 1' 'return *new int(1)'
    run bmi build
    compiled a.cppm main.cpp
}

test_a_comment_counts_where_debug_info_lets_lines_drift() {
    write a.cppm 'export module a;' 'export template <class T> int f(T x) {' \
        'switch (x) { case 1: x++; // fall through' 'case 2: x++; } return x; }'
    write_main 'f(1)'
    export CXXFLAGS='-std=c++20 -g -Werror=implicit-fallthrough'
    run bmi build
    edit a.cppm 'fall through' 'go on'
    exits 1 bmi build
    says 'may fall through'
}
