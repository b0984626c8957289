# shellcheck shell=bash
# bmi stale, why, resolve and show --interface agree with each other, and with the next build.

stale() { bmi stale --json "$@" | jq -r "${FILTER:-.compile[].file}"; }
describes() { same "$(FILTER=.flags_from stale "${@:2}")" "$1"; }

all_is_current() {
    local source
    prints 'nothing is stale' bmi stale
    for source in $SOURCES; do
        same "$source $(bmi why "$source" --json | jq -r .next)" "$source nothing"
    done
    test -s "$(bmi resolve a --json | jq -r .bmi)" || fail 'resolve gives no BMI'
    run bmi show --interface a
    says 'export module a;'
}

# then_compiles NAME...: the queries say that just these will be compiled, and so they are.
then_compiles() {
    local source listed next
    same "$(stale | sed 's,.*/,,' | sort | tr '\n' ' ')" "$(sorted "$@")"
    for source in $SOURCES; do
        listed=$(bmi stale --json | jq -r --arg file "$source" '. as $all |
            first(("compile", "spare", "restore") | select(any($all[.][]; .file == $file))) // "nothing"')
        next=$(bmi why "$source" --json | jq -r .next)
        same "$source $next" "$source $listed"
    done
    forget_compiles
    run "${build[@]}"
    compiled "$@"
    all_is_current
}

write_sources() {
    write step.h '#define STEP 1'
    write part.cxx 'module;' '#include "step.h"' 'export module a:part;' \
        'export inline int step() { return STEP; }'
    write a.cxx 'export module a;' 'export import :part;' 'export int plain() { return 2; }'
    write main.cpp 'import a;' 'extern "C" int c();' 'int main() { return step() + plain() + c(); }'
    write other.cpp 'import a;' 'int other() { return plain(); }'
    write c.c 'int c(void) { return 0; }'
    write unused/broken.cpp 'import nothing;'
    SOURCES='part.cxx a.cxx main.cpp other.cpp c.c'
    spy
}

# follows_edits [COPY]: with COPY, each interface is compiled a second time, for its BMI alone.
follows_edits() {
    run "${build[@]}"
    all_is_current
    edit a.cxx 'return 2' 'return 3'
    then_compiles a.cxx ${1:+a.cxx}
    write step.h '#define STEP 2'
    then_compiles part.cxx ${1:+part.cxx} main.cpp
    edit other.cpp 'plain()' '-plain()'
    then_compiles other.cpp
}

write_makefile() {
    write Makefile <<'EOF'
O = debug
$(O)/program: $(addprefix $(O)/,part.o a.o main.o other.o c.o) ; $(CXX) $^ -o $@
$(O)/%.o: %.cxx ; mkdir -p $(O); $(CXX) -std=c++20 -g -D$(O) -c $< -o $@
$(O)/%.o: %.cpp ; mkdir -p $(O); $(CXX) -std=c++20 -g -D$(O) -w -lm -c $< -o $@
$(O)/%.o: %.c ; mkdir -p $(O); $(CC) -c $< -o $@
EOF
    echo "include $PROJECT/contrib/make/bmi.mk" >>Makefile
}

each_after_make_with_two_builds_in_one_folder() {
    write_sources
    write_makefile
    run make O=release
    build=(make)
    follows_edits
    build=(make O=release)
    run "${build[@]}"
    all_is_current
}

each_after_ninja() {
    need ninja
    write_sources
    rm -r unused
    BMI_LINES=loose CXXFLAGS=-g run bmi ninja
    build=(ninja)
    follows_edits
}

each_after_meson() {
    use_new_tools
    write_sources
    write meson.build "project('example', 'c', 'cpp', default_options: ['cpp_std=c++20'])" \
        "a = static_library('a', 'part.cxx', 'a.cxx', cpp_args: '-DLIBRARY')" \
        "executable('program', 'main.cpp', 'other.cpp', 'c.c', link_with: a)"
    CXX="bmi $CXX" CC="bmi $CC" run meson setup out
    build=(ninja -C out)
    follows_edits
}

configure() {
    run cmake -G Ninja -B "$@" -DCMAKE_BUILD_TYPE=Debug \
        "-DCMAKE_PROJECT_INCLUDE=$PROJECT/contrib/cmake/bmi.cmake"
}

write_cmake_project() {
    use_new_tools
    write_sources
    write CMakeLists.txt 'cmake_minimum_required(VERSION 3.28)' 'project(example C CXX)' \
        'set(CMAKE_CXX_STANDARD 20)' 'add_library(a)' \
        'target_sources(a PUBLIC FILE_SET CXX_MODULES FILES a.cxx part.cxx)' \
        'add_executable(program main.cpp other.cpp c.c)' 'target_link_libraries(program a)' "$@"
}

each_after_cmake_out_of_the_tree() {
    write_cmake_project
    configure "$SCRATCH/out"
    build=(ninja -C "$SCRATCH/out")
    follows_edits
}

each_after_cmake_with_bmi_only_copies() {
    write_cmake_project 'target_compile_options(program PRIVATE -O1)'
    configure out
    build=(ninja -C out)
    follows_edits copy
}

each_a_source_of_two_targets_is_judged_for_both() {
    write_cmake_project 'add_library(second other.cpp)' 'target_link_libraries(second a)' \
        'target_compile_definitions(second PRIVATE SECOND)'
    write other.cpp '#ifdef SECOND' '#include "second.h"' '#else' '#include "first.h"' '#endif'
    write first.h '// first'
    write second.h '// second'
    configure out
    build=(ninja -C out)
    run "${build[@]}"
    all_is_current
    write first.h 'int first;'
    then_compiles other.cpp
    write second.h 'int second;'
    then_compiles other.cpp
}

write_importers_of_std() {
    write a.cxx 'export module a;' 'import std;' 'export int f() { return std::min(1, 2); }'
    write main.cpp 'import std;' 'import a;' 'int main() { return +f(); }'
    write alone.cpp 'import std;' 'int alone() { return std::max(1, 2); }'
    SOURCES='a.cxx main.cpp alone.cpp'
    spy
}

follows_an_edit_to_main() {
    run "${build[@]}"
    all_is_current
    edit main.cpp '+f()' '-f()'
    then_compiles main.cpp
}

std_after_cmake() {
    use_new_tools
    write_importers_of_std
    write CMakeLists.txt 'cmake_minimum_required(VERSION 4.4)' \
        'set(CMAKE_EXPERIMENTAL_CXX_IMPORT_STD f35a9ac6-8463-4d38-8eec-5d6008153e7d)' \
        'project(example CXX)' 'set(CMAKE_CXX_STANDARD 23)' 'set(CMAKE_CXX_MODULE_STD ON)' \
        'add_executable(program main.cpp alone.cpp)' \
        'target_sources(program PRIVATE FILE_SET CXX_MODULES FILES a.cxx)'
    configure "$SCRATCH/out" "$@"
    build=(ninja -C "$SCRATCH/out")
    follows_an_edit_to_main
}

gcc16_the_std_of_cmake_has_a_command_of_its_own() { std_after_cmake; }

test_the_std_of_cmake_may_be_that_of_libcxx() {
    export CXX=clang++-22 CXXFLAGS=-stdlib=libc++
    need "$CXX"
    # CMake would follow Debian's link to the manifest, and look for the sources beside the real file.
    std_after_cmake "-DCMAKE_CXX_STDLIB_MODULES_JSON=$(dirname "$(realpath "$(command -v "$CXX")")")/../lib/libc++.modules.json"
}

# write_plain_makefile LINE...
write_plain_makefile() {
    write Makefile "$@" "include $PROJECT/contrib/make/bmi.mk"
    build=(make)
}

gcc16_under_make_std_has_the_flags_of_its_deepest_importer() {
    write_importers_of_std
    write_plain_makefile 'all: a.o main.o alone.o' 'CXXFLAGS = -std=c++23' 'a.o: CXXFLAGS += -D_OWN'
    follows_an_edit_to_main
}

test_with_a_database_all_share_the_std_of_the_whole_build() {
    write "$SCRATCH/std.cxx" 'export module std;'
    write "$SCRATCH/modules.json" '{"modules": [{"logical-name": "std", "source-path": "std.cxx"}]}'
    export BMI_STD_MANIFEST=$SCRATCH/modules.json
    write O1.cpp 'import std;'
    write O2.cpp 'import std;'
    jq -n --arg dir "$PWD" '["O1", "O2"] | map({directory: $dir, file: "\(.).cpp",
        command: "g++ -std=c++20 -\(.) -c \(.).cpp -o \(.).o"})' >compile_commands.json
    run bmi build -p .
    prints 'nothing is stale' bmi stale -p .
    for source in O1.cpp O2.cpp; do
        same "$(bmi why -p . "$source" --json | jq -r .next)" nothing
    done
}

test_a_provider_may_lie_in_another_repository() {
    export CXX=g++
    write ../far/a.cxx 'export module a;' 'export inline int f() { return 1; }'
    touch bmi.ini ../far/bmi.ini
    write main.cpp 'import a;' 'int main() { return +f(); }'
    write map 'a a.gcm'
    SOURCES=main.cpp
    spy
    run bmi "$CXX" -std=c++20 -fmodules-ts -fmodule-mapper=map -c ../far/a.cxx
    build=(bmi "$CXX" -std=c++20 -fmodules-ts -fmodule-mapper=map -c main.cpp)
    follows_an_edit_to_main
    edit ../far/a.cxx 1 2
    same "$(stale | sed 's,.*/,,' | xargs)" 'a.cxx main.cpp'
}

each_header_units_after_make() {
    write h.h 'inline int h() { return 1; }'
    write a.cxx 'export module a;' 'import "h.h";' 'export inline int f() { return h(); }'
    write main.cpp 'import a;' 'int main() { return +f(); }'
    SOURCES='a.cxx main.cpp'
    write_plain_makefile 'all: a.o main.o' 'CXXFLAGS = -std=c++20'
    spy
    follows_an_edit_to_main
    edit h.h 1 2
    same "$(stale | xargs)" 'h.h a.cxx main.cpp'
}

each_a_bmi_that_the_launcher_did_not_make_is_taken_as_it_is() {
    write h.h 'inline int h() { return 1; }'
    write "$SCRATCH/far.cxx" 'export module far;' 'export inline int far() { return 1; }'
    write a.cxx 'export module a;' 'import "h.h";' 'import far;' 'export inline int f() { return h(); }'
    write main.cpp 'import a;' 'int main() { return +f(); }'
    SOURCES='a.cxx main.cpp'
    spy
    if is_clang; then
        run "$CXX" -std=c++20 -fmodule-header h.h -o h.pcm
        run "$CXX" -std=c++20 --precompile -x c++-module "$SCRATCH/far.cxx" -o far.pcm
        flags=(-std=c++20 -w -fmodule-file=h.pcm -fprebuilt-module-path=.)
        run bmi "$CXX" "${flags[@]}" -x c++-module -c a.cxx -fmodule-output=a.pcm
    else
        flags=(-std=c++20 -fmodules-ts)
        run "$CXX" "${flags[@]}" -x c++-header h.h
        run "$CXX" "${flags[@]}" -c "$SCRATCH/far.cxx"
        run bmi "$CXX" "${flags[@]}" -c a.cxx
    fi
    build=(bmi "$CXX" "${flags[@]}" -c main.cpp)
    follows_an_edit_to_main
}

test_a_source_that_has_only_failed_is_still_to_be_compiled() {
    write a.cxx 'export module a;'
    write main.cpp 'import a;' 'int x = ;'
    run bmi g++ -std=c++20 -c a.cxx
    exits 1 bmi g++ -std=c++20 -c main.cpp
    CXX='' describes launcher
    same "$(CXX='' stale)" main.cpp
}

test_what_only_bmi_build_knows_of_makes_it_a_question_about_that() {
    export CXX=g++ CC=gcc
    write_sources
    rm -r unused
    write_makefile
    run bmi build
    run make
    write later.cpp 'int later;'
    describes launcher
    describes launcher main.cpp a
    same "$(stale)" ''
    same "$(stale later.cpp)" later.cpp
    rm later.cpp
    describes settings main
    describes settings --exact
    CXX='' describes launcher
    CXX=c++ describes settings
    CXXFLAGS=-g describes launcher
    CXXFLAGS=-O2 describes settings
    prints 'bmi: nothing to do' bmi build
    describes settings
    edit c.c 0 1
    same "$(FILTER='.link[].file' stale)" build/main
    run make
    describes launcher
}
