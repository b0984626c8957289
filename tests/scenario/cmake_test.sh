# shellcheck shell=bash
# CMake projects, with bmi.cmake or with the launcher alone.
# shellcheck source=tests/scenario/tree.sh
. "$PROJECT/tests/scenario/tree.sh"

need_cmake() {
    need cmake ninja
    [ "$(printf '3.28\n%s\n' "$(cmake --version | sed -n '1s/.* //p')" | sort -V | head -n 1)" = 3.28 ] ||
        need 'CMake 3.28 or later'
}

write_project() {
    write_library_and_program
    write CMakeLists.txt <<'EOF'
cmake_minimum_required(VERSION 3.28)
project(example CXX)
set(CMAKE_CXX_STANDARD 20)
add_library(a lib/impl.cpp)
target_sources(a PUBLIC FILE_SET CXX_MODULES FILES lib/a.cppm lib/b.cppm)
add_executable(program main.cpp)
target_link_libraries(program a)
EOF
}

configure() { run cmake -G Ninja -B out "-DCMAKE_PROJECT_INCLUDE=$PROJECT/contrib/cmake/bmi.cmake"; }
build() { ninja -C out; }

each_one_setting_gives_an_unmodified_project_the_cache() {
    need_cmake
    write_project
    spy
    goes_through_edits out/program out 'no work to do'
    edit lib/a.cppm 'return 20' 'return 30'
    run build
    never_says 'object CMakeFiles/program.dir/main.cpp.o'
}

test_the_launcher_and_the_scanner_also_work_as_cmakes_own_settings() {
    export CXX=clang++-22
    need_cmake
    need "$CXX"
    write_project
    spy
    configure() {
        run cmake -G Ninja -B out -DCMAKE_CXX_COMPILER_LAUNCHER=bmi \
            "-DCMAKE_CXX_COMPILER_CLANG_SCAN_DEPS=$(command -v bmi-scan-deps)"
    }
    goes_through_edits out/program out 'no work to do'
}

each_imported_targets_and_generated_sources_go_through_bmi() {
    need_cmake
    write given/a.cppm 'export module a;' 'export inline int f() { return 3; }'
    write made.in 'export module made;' 'import a;' 'export int made() { return f() + 1; }'
    write_main 'made()' made
    write CMakeLists.txt <<'EOF'
cmake_minimum_required(VERSION 3.28)
project(example NONE)
enable_language(CXX)
set(CMAKE_CXX_STANDARD 20)
add_library(given INTERFACE IMPORTED)
target_sources(given INTERFACE FILE_SET CXX_MODULES BASE_DIRS given FILES given/a.cppm)
set_property(TARGET given PROPERTY IMPORTED_CXX_MODULES_COMPILE_FEATURES cxx_std_20)
add_custom_command(OUTPUT made.cppm COMMAND cp ${CMAKE_SOURCE_DIR}/made.in made.cppm DEPENDS made.in)
add_executable(program main.cpp)
target_sources(program PRIVATE FILE_SET CXX_MODULES BASE_DIRS ${CMAKE_BINARY_DIR}
  FILES ${CMAKE_BINARY_DIR}/made.cppm)
target_link_libraries(program given ${CMAKE_SOURCE_DIR}/given/a.o)
EOF
    run bmi "$CXX" -std=c++20 -c given/a.cppm -o given/a.o
    spy
    configure
    run build
    prints 4 out/program
    run ninja -C out clean
    forget_compiles
    run build
    compiled
    edit given/a.cppm 'return 3' 'return 5'
    run build
    prints 6 out/program
}

# hook NAME [LINE]: a program that notes its name, and then runs the line.
hook() {
    write "$1" '#!/bin/sh' "echo $1 >>'$SCRATCH/hooks'" "${2:-}"
    chmod +x "$1"
}

test_a_projects_own_launchers_and_lint_hooks_work_beside_the_cache() {
    need_cmake
    need ccache
    local name
    for name in global directory target launcher late; do hook $name 'exec "$@"'; done
    for name in tidy cpplint iwyu cppcheck c-tidy; do hook $name; done
    write a.cppm 'export module a;' 'export int f() { return 3; }'
    write_main 'f()'
    write x.cpp 'int x = X;'
    write c.c 'int c = X;'
    write sub/CMakeLists.txt <<'EOF'
add(in_directory ../x.cpp)
set_property(DIRECTORY PROPERTY RULE_LAUNCH_COMPILE "${S}/directory ccache")
EOF
    write CMakeLists.txt <<'EOF'
cmake_minimum_required(VERSION 3.28)
project(example C CXX)
set(CMAKE_CXX_STANDARD 20)
set(S ${CMAKE_SOURCE_DIR})
set_property(GLOBAL PROPERTY RULE_LAUNCH_COMPILE "${CMAKE_COMMAND} -E time ${S}/global")
function(add name source)
  add_library(${name} OBJECT ${source})
  target_compile_definitions(${name} PRIVATE X=__LINE__ IN_${name})
  set_target_properties(${name} PROPERTIES CXX_SCAN_FOR_MODULES OFF ${ARGN})
endfunction()
add_subdirectory(sub)
add(own_rule x.cpp RULE_LAUNCH_COMPILE ${S}/target)
add(ccache x.cpp CXX_COMPILER_LAUNCHER ccache)
add(conditional x.cpp CXX_COMPILER_LAUNCHER $<$<CONFIG:None>:false>)
add(conditional_ccache x.cpp CXX_COMPILER_LAUNCHER $<$<BOOL:1>:ccache>)
add(deferred x.cpp)
cmake_language(DEFER CALL set_property TARGET deferred PROPERTY CXX_COMPILER_LAUNCHER ${S}/late)
add(in_c c.c C_CLANG_TIDY ${S}/c-tidy C_COMPILER_LAUNCHER ccache)
add(linted x.cpp CXX_INCLUDE_WHAT_YOU_USE ${S}/iwyu CXX_CPPCHECK ${S}/cppcheck)

set(CMAKE_CXX_CLANG_TIDY ${S}/tidy)
set(CMAKE_CXX_CPPLINT ${S}/cpplint)
set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env X=1 ${S}/launcher ccache)
add_executable(program main.cpp)
target_sources(program PRIVATE FILE_SET CXX_MODULES FILES a.cppm)
# CMake makes the target that compiles this header as it generates.
add_library(headers INTERFACE)
target_sources(headers INTERFACE FILE_SET HEADERS FILES h.hpp)
set_property(TARGET headers PROPERTY VERIFY_INTERFACE_HEADER_SETS ON)
EOF
    write h.hpp 'int h();'
    export CCACHE_DIR=$SCRATCH/ccache
    configure
    says 'bmi takes the place of ccache'
    never_says Warning
    for _ in 1 2; do
        run ninja -C out clean
        : >"$SCRATCH/hooks"
        run ninja -C out all all_verify_interface_header_sets
        prints 'c-tidy cppcheck cpplint directory global iwyu late launcher target tidy' \
            sh -c "LC_ALL=C sort -u '$SCRATCH/hooks' | xargs"
    done
    prints 3 out/program
    prints '11 11' sh -c 'bmi cache stats --json | jq -r "[.compiles, .hits] | join(\" \")"'
    [ ! -e "$CCACHE_DIR" ] || fail 'ccache ran'
}

test_configuring_warns_where_bmi_must_stay_off() {
    need_cmake
    # shellcheck disable=SC2016 # the launcher expands them
    hook chooser '[ "${1##*/}" != g++ ] || shift; exec g++ "$@"'
    write x.cpp 'int main() {}'
    write CMakeLists.txt 'cmake_minimum_required(VERSION 3.28)' 'project(example CXX)' \
        'add_executable(program x.cpp)'
    CMAKE_CXX_COMPILER_LAUNCHER=$PWD/chooser configure
    says 'CMake Warning'
    says "$PWD/chooser"
    run build
    rm -r out
    CXX='env g++' configure
    says 'bmi is off for'
    run build
    run out/program
}

test_try_compile_takes_modules() {
    need_cmake
    write a.cppm 'export module a;' 'export int f() { return 3; }'
    write_main 'f()'
    write CMakeLists.txt <<'EOF'
cmake_minimum_required(VERSION 3.28)
project(example CXX)
try_compile(works SOURCES ${CMAKE_SOURCE_DIR}/main.cpp
  SOURCES_TYPE CXX_MODULE SOURCES ${CMAKE_SOURCE_DIR}/a.cppm CXX_STANDARD 20)
message(STATUS "modules work: ${works}")
EOF
    configure
    says 'modules work: TRUE'
}

test_a_database_may_leave_the_path_of_a_module_map_unquoted() {
    write a.cppm 'export module a;'
    local map
    for map in @ -fmodule-mapper=; do
        write db.json "[{\"directory\": \"$PWD\", \"file\": \"a.cppm\"," \
            "\"command\": \"g++ -std=c++20 ${map}s d/a.o.modmap -o 's d/a.o' -c a.cppm\"}]"
        run bmi build -p db.json
        rm 's d/a.o'
    done
}

gcc16_import_std_is_cached_with_its_bmi_only_copies() {
    use_new_tools
    write_importers_of_std
    write CMakeLists.txt <<'EOF'
cmake_minimum_required(VERSION 4.4)
set(CMAKE_EXPERIMENTAL_CXX_IMPORT_STD f35a9ac6-8463-4d38-8eec-5d6008153e7d)
project(example CXX)
set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_MODULE_STD ON)
set(CMAKE_CXX_COMPILER_LAUNCHER env X=1)
add_library(a)
target_sources(a PUBLIC FILE_SET CXX_MODULES FILES a.cppm)
target_compile_features(a PUBLIC cxx_std_23)
add_executable(program main.cpp)
target_link_libraries(program a)
target_compile_options(program PRIVATE -O1)
EOF
    spy
    builds_std_once out/program out main.cpp a.cppm a.cppm std.cc std.cc std.compat.cc
}
