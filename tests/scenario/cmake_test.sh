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
