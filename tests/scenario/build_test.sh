# shellcheck shell=bash
# bmi build, with no configuration.

write_module() {
    write a.cppm 'export module a;' 'export import :part;' 'export int f() { return part() + 1; }'
    write a-part.cppm 'export module a:part;' 'export int part();'
    write a-detail.cppm 'module a:detail;' 'int detail() { return 5; }'
    write impl.cpp 'module a;' 'import :detail;' 'int part() { return detail(); }'
    write_main 'f()'
}

each_a_cold_build_compiles_each_unit_once_and_then_nothing() {
    write_module
    spy
    run bmi build -j 4
    prints 6 build/main
    compiled a.cppm a-part.cppm a-detail.cppm impl.cpp main.cpp
    prints 'bmi: nothing to do' bmi build
    touch ./*.cppm ./*.cpp
    run bmi build
    rm -r build
    run bmi build
    run bmi stop
    run bmi build
    compiled
    prints 6 build/main
}

each_a_body_edit_compiles_one_unit_and_its_undoing_none() {
    write_module
    spy
    run bmi build
    forget_compiles
    edit a.cppm 'part() + 1' 'part() + 2'
    run bmi stale
    says 'compile a.cppm: its source changed'
    never_says main.cpp
    run bmi build
    compiled a.cppm
    prints 7 build/main
    edit a.cppm 'part() + 2' 'part() + 1'
    run bmi build
    compiled
    prints 6 build/main
}

each_an_interface_edit_reaches_importers_through_a_chain() {
    write c.cppm 'export module c;' 'export inline int c() { return 1; }'
    write b.cppm 'export module b;' 'import c;' 'export inline int b() { return c(); }'
    write a.cppm 'export module a;' 'import b;' 'export inline int f() { return b(); }'
    write_main 'f()'
    run bmi build
    edit c.cppm 'return 1' 'return 2'
    run bmi stale --json
    same "$(output | jq -r '[.compile[].file] | join(" ")')" 'c.cppm b.cppm a.cppm main.cpp'
    says 'it imports a -> b -> c, which changed'
    run bmi build
    prints 2 build/main
    prints 'nothing is stale' bmi stale
}

test_a_build_with_nothing_to_do_still_sees_every_change() {
    write a.cppm 'module;' '#include "n.h"' 'export module a;' 'export int f() { return N; }'
    write n.h '#define N 1'
    write_main 'f()'
    local n
    for n in 2 3; do
        run bmi build && run bmi build && run bmi build
        write n.h "#define N $n"
        run bmi build
        prints "$n" build/main
    done
    run bmi build && run bmi build
    rm build/main
    run bmi build
    prints 3 build/main
    CPPFLAGS=-Df=g run bmi build
    says '2 compiled'
}

each_a_header_that_appears_earlier_on_the_path_is_taken() {
    write late/n.h '#define N 1'
    write a.cppm 'module;' '#include "n.h"' 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    export CPPFLAGS='-Iearly -Ilate'
    run bmi build
    write early/n.h '#define N 2'
    run bmi build
    prints 2 build/main
    write n.h '#define N 3'
    run bmi build
    prints 3 build/main
}

each_imports_that_only_the_preprocessor_can_settle_are_found() {
    write b.ixx 'export module b;' 'export int g() { return 2; }'
    write a.cc 'export module a;' '#if __has_builtin(__builtin_expect)' 'import b;' '#else' \
        'import missing;' '#endif' 'export int f() { return g(); }'
    write_main 'f()'
    spy
    run bmi build
    prints 2 build/main
    compiled a.cc b.ixx main.cpp
}

test_an_import_that_only_clang_honours_is_built_and_keyed() {
    export CXX=clang++-19
    need "$CXX"
    write a.cppm 'export module a;' 'export inline int f() { return 1; }'
    write_main 'f()'
    edit main.cpp 'import a;' $'#define USE(m) import m;\nUSE(a)'
    run bmi build
    edit a.cppm 'return 1' 'return 2'
    run bmi build
    prints 2 build/main
}

each_paths_may_hold_any_bytes() {
    write $'odd dir/caf\xe9 #1 $x/-a.cppm' 'module;' '#include "n $#.h"' 'export module a;' \
        'export inline int f() { return N; }'
    write $'odd dir/caf\xe9 #1 $x/n $#.h' '#define N 3'
    write ./-dash.cpp 'int dash;'
    write_main 'f()'
    spy
    run bmi build
    forget_compiles
    run bmi build
    compiled
    write $'odd dir/caf\xe9 #1 $x/n $#.h' '#define N 4'
    run bmi build
    prints 4 build/main
}

each_a_hit_replays_the_warnings() {
    write main.cpp 'int main() { int unused; }'
    export CXXFLAGS=-Wall
    run bmi build
    says 'unused variable'
    never_says $'\033'
    rm -r build
    CLICOLOR_FORCE=1 run bmi build
    says 'unused variable'
    says $'\033['
    never_says compiled
}

test_a_missing_module_gives_the_place_and_the_nearest_name() {
    write a.cppm 'export module geometry;'
    write main.cpp '// one' 'import geometri;' 'int main() {}'
    exits 1 bmi build
    says "main.cpp:2:1: error: no source provides the module 'geometri'; did you mean 'geometry'?"
}

test_a_cycle_is_given_whole() {
    write a.cppm 'export module a;' 'import b;'
    write b.cppm 'export module b;' 'import c;'
    write c.cppm 'export module c;' 'import a;'
    exits 1 bmi build
    says 'a -> b -> c -> a'
    says "b.cppm:2:1: note: 'b' imports 'c'"
    exits 1 bmi build -k
}

test_two_providers_are_both_named() {
    write one/a.cppm 'export module a;'
    write two/a.cppm 'export module a;'
    write_main 1
    exits 1 bmi build
    says 'one/a.cppm:1 and two/a.cppm:1'
}

test_a_source_in_utf_16_is_named_as_such() {
    printf 'int main() {}\n' | iconv -t UTF-16 >main.cpp
    exits 1 bmi build
    says UTF-16
}

test_a_missing_compiler_and_a_missing_std_say_what_to_do() {
    write main.cpp 'import std;' 'int main() {}'
    CXX=no-such-compiler exits 1 bmi build
    says 'cannot find the compiler no-such-compiler'
    BMI_STD_MANIFEST=$PWD/none.json exits 1 bmi build
    says 'GCC 15 and later have it'
}

test_keep_going_builds_what_does_not_depend_on_the_failure() {
    write a.cppm 'export module a;' 'int broken = ;'
    write_main 1
    write other.cpp 'int other;'
    spy
    exits 1 bmi build -k
    says 'a.cppm:2'
    compiled a.cppm other.cpp
    edit a.cppm '= ;' '= 0;'
    run bmi build
    compiled a.cppm main.cpp
}

test_each_main_gives_a_program_and_one_can_be_asked_for() {
    write a.cppm 'export module a;' 'export int f() { return 3; }'
    write_main 'f()'
    write tools/second.cpp 'import a;' 'int main() { return f(); }'
    write macro.cpp '#define ENTRY(n) int ma##n' 'ENTRY(in)() { return 4; }'
    run bmi build
    exits 3 build/second
    exits 4 build/macro
    rm -r build macro.cpp
    run bmi -C tools build -C .. second
    [ -x build/second ] || fail 'the program was not built'
    [ ! -e build/main ] || fail 'another program was built'
    exits 1 bmi build secnod
    says "did you mean 'second'?"
}

each_the_settings_name_libraries_and_programs() {
    write bmi.ini '[static base]' 'sources = base' '[shared mid]' 'sources = mid' 'uses = base' \
        '[executable one]' 'sources = one' 'uses = mid' '[executable two]' 'sources = two'
    write base/twice.c 'int twice(int new) { return 2 * new; }'
    write base/base.cppm 'export module base;' 'export extern "C" int twice(int);'
    write mid/mid.cppm 'export module mid;' 'import base;' 'export int mid() { return twice(4); }'
    write one/config.cppm 'export module config;' 'export int n() { return 1; }'
    write two/config.cppm 'export module config;' 'export int n() { return 2; }'
    write loose.cppm 'export module loose;' 'export int loose();'
    write loose.cpp 'module loose;' 'int loose() { return 20; }'
    write one/main.cpp 'import mid;' 'import config;' 'int main() { return mid() + n(); }'
    write two/main.cpp 'import config;' 'import loose;' 'int main() { return loose() + n(); }'
    run bmi build
    exits 9 build/one
    exits 22 build/two
    edit base/twice.c '2 *' '3 *'
    run bmi build one
    exits 13 build/one
    [ -f build/libbase.a ] || fail 'there is no archive'
}

each_the_words_of_a_response_file_count_as_flags() {
    write a.cppm 'export module a;' 'export inline int f() { return VALUE; }'
    write_main 'f() + __cplusplus / 202100'
    write flags '-std=c++2b @inner'
    export CXXFLAGS=@flags
    local value
    for value in 10 20; do
        write inner "-DVALUE=$value"
        run bmi build
        prints $((value + 1)) build/main
    done
    rm inner
    exits 1 bmi build
    says inner
}

test_a_changed_library_on_the_link_line_relinks() {
    write main.cpp 'int value();' 'int main() { return value(); }'
    local value step early=$SCRATCH/early late=$SCRATCH/late
    for value in 1 2 3; do
        echo "int value() { return $value; }" | g++ -x c++ -c - -o "$SCRATCH/$value.o"
    done
    write libraries "-L$early -L$late -lvalue"
    for LDLIBS in "-L$early -L$late -lvalue" "-L $early -L $late -l:libvalue.a" \
        "-Wl,-L,$early,-L$late,-lvalue" @libraries; do
        export LDLIBS
        rm -rf "$early"
        for step in late:1 late:2 early:3; do
            mkdir -p "$SCRATCH/${step%:*}"
            rm -f "$SCRATCH/${step%:*}/libvalue.a"
            ar rcs "$SCRATCH/${step%:*}/libvalue.a" "$SCRATCH/${step#*:}.o"
            run bmi build
            exits "${step#*:}" build/main
        done
        run bmi build
        says 'nothing to do'
    done
}

test_std_is_built_once_for_all_trees() {
    export CXX=clang++-22 CXXFLAGS='-std=c++23 -stdlib=libc++'
    need "$CXX"
    spy
    write one/main.cpp 'import std;' 'int main() { std::puts("one"); }'
    write two/main.cpp 'import std.compat;' 'int main() { puts("two"); }'
    run bmi -C one build
    prints one one/build/main
    compiled main.cpp std.cppm
    CPPFLAGS='-I. -DOWN' run bmi -C two build
    prints two two/build/main
    compiled main.cpp std.compat.cppm
}

each_a_header_unit_is_built_once_and_its_macros_decide_imports() {
    write inc/pick.h '#pragma once' '#define USE_B 1' 'inline int picked() { return 10; }'
    write b.cppm 'export module b;' 'export int g() { return 1; }'
    write c.cppm 'export module c;' 'export int g() { return 2; }'
    write a.cppm 'export module a;' 'import "inc/pick.h";' '#if USE_B' 'import b;' '#else' \
        'import c;' '#endif' 'export inline int f() { return g() + picked(); }'
    write inc/other.cpp 'import "../inc/pick.h";' 'int other() { return picked(); }'
    edit c.cppm 'export int g' 'export inline int g'
    edit b.cppm 'export int g' 'export inline int g'
    write_main 'f()'
    spy
    run bmi build
    prints 11 build/main
    compiled a.cppm b.cppm c.cppm main.cpp other.cpp pick.h
    rm -r build
    run bmi build
    compiled
    edit inc/pick.h 'USE_B 1' 'USE_B 0'
    run bmi build
    prints 12 build/main
}

each_a_standard_header_can_be_imported() {
    write main.cpp 'import <climits>;' 'import <cstddef>;' \
        'int main() { return CHAR_BIT + sizeof(std::byte); }'
    run bmi build
    exits 9 build/main
    prints 'bmi: nothing to do' bmi build
}

each_a_second_checkout_hits_and_has_paths_of_its_own() {
    write first/a.cppm 'export module a;' 'export inline const char *file() { return __FILE__; }' \
        'export template <class T> int get(T t) { return t.value; }'
    write first/main.cpp 'import a;' 'extern "C" int puts(const char *);' 'int main() { puts(file()); }'
    cp -r first second
    spy
    CXXFLAGS="-g -I$PWD/first" run bmi -C first build
    forget_compiles
    rm -r first
    export CXXFLAGS="-g -I$PWD/second"
    run bmi -C second build
    compiled
    prints a.cppm second/build/main
    ! grep -qa "$PWD/first" second/build/main || fail 'the program names the first checkout'
    edit second/main.cpp 'puts(file())' 'get(1)'
    exits 1 bmi -C second build
    says 'a.cppm:3:'
    never_says first/
    never_says /proc/self
}

each_a_diagnostic_in_a_kept_bmi_gets_its_present_line() {
    write a.cppm 'export module a;' 'export int f() {' '    return 1;' '}' \
        'export template <class T> int get(T t) { return t.value; }'
    write_main 'f()'
    run bmi build
    edit a.cppm '    return 1;' $'    int n = 1;\n    n++;\n    return n;'
    write_main 'get(1)'
    exits 1 bmi build
    says 'a.cppm:7:'
    never_says 'a.cppm:5:'
    says 'earlier text'
}

test_a_database_builds_without_its_module_maps() {
    write a.cppm 'export module a;' 'export int f() { return N; }'
    write_main 'f()'
    write out/compile_commands.json <<EOF
[{"directory": "$PWD/out", "file": "../main.cpp",
  "command": "g++ -std=c++20 -fmodules-ts -fmodule-mapper=m.o.modmap -o m.o -c ../main.cpp"},
 {"directory": "$PWD/out", "file": "../a.cppm",
  "arguments": ["g++", "-std=c++20", "-DN=8", "@a.o.modmap", "-o", "a.o", "-c", "../a.cppm"]}]
EOF
    run bmi build -p out/compile_commands.json
    g++ out/m.o out/a.o -o program
    prints 8 ./program
}

test_clangd_resolves_imports_through_the_written_database() {
    export CXX=clang++-22
    need "$CXX" clangd-22
    write_module
    run bmi build
    run clangd-22 --check=main.cpp --check-locations=false
    says ' 0 errors'
}

test_clangd_resolves_imports_whose_bmis_no_compile_has_needed() {
    export CXX=clang++-22
    need "$CXX" clangd-22
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    write b.cppm 'export module b;' 'export import a;' 'export int g() { return f(); }'
    write direct.cpp 'import a;' 'int direct() { return f(); }'
    write_main 'f() + g()' b
    run bmi build
    echo 'export int added() { return 2; }' >>a.cppm
    edit direct.cpp 'f()' 'added()'
    run bmi build
    never_says b.cppm
    local source
    for source in main.cpp direct.cpp b.cppm; do
        run clangd-22 --check=$source --check-locations=false
        says ' 0 errors'
    done
    edit main.cpp 'f()' 'added()'
    run bmi build
    run clangd-22 --check=main.cpp --check-locations=false
    says ' 0 errors'
}

test_watch_builds_again_after_a_save() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    write_main 'f()'
    bmi build --watch >"$SCRATCH/watch" 2>&1 &
    local watcher=$! n
    # shellcheck disable=SC2064
    trap "kill $watcher" EXIT
    for n in 1 2 3; do
        until [ "$(build/main 2>/dev/null)" = "$n" ]; do
            kill -0 "$watcher" || fail "the watcher ended: $(cat "$SCRATCH/watch")"
            sleep 0.05
        done
        edit a.cppm "return $n" "return $((n + 1))"
    done
}

test_the_trace_lists_each_job_with_what_it_needed() {
    write a.cppm 'export module a;' 'export int f() { return 1; }'
    write_main 'f()'
    run bmi build --trace trace.json
    prints 'a.cppm: main.cpp:a.cppm build/main:a.cppm,main.cpp' \
        jq -r '[.traceEvents[] | select(.dur > 0) | .name + ":" + (.args.needs | join(","))] | join(" ")' trace.json
}

each_a_source_has_one_summary_with_and_without_the_preprocessor() {
    write b.cppm 'export module a.b:part;' 'export template <class T> T twice(T x) { return x + x; }'
    write a.cppm 'export module a.b; // a comment' 'export import :part;' \
        'export int f() { return 1; }' '/* another */ export inline const char *s() { return R"(#)"; }' \
        "export inline long n() { return 1'000 + u8'c'; }"
    write c.cppm 'export module c;' 'import a.b;' 'export inline int c() { return twice(f()); }'
    write_main 'c()' c
    export CXXFLAGS=-g
    run bmi build -v
    edit a.cppm 'return 1;' 'return __LINE__;'
    run bmi build
    says '1 compiled'
    prints 6 build/main
    edit a.cppm '__LINE__' 'VALUE'
    BMI_SPARE=0 CPPFLAGS=-DVALUE=4 run bmi build
    edit a.cppm 'long n() { return 1' 'long n() { return VALUE + 1'
    BMI_SPARE=0 CPPFLAGS=-DVALUE=4 run bmi build
    says 'compile c.cppm'
}

test_a_chain_of_imports_ten_thousand_deep_is_planned() {
    local i
    echo 'export module m0;' >m0.cppm
    for ((i = 1; i < 10000; i++)); do
        printf 'export module m%d;\nimport m%d;\n' "$i" $((i - 1)) >"m$i.cppm"
    done
    run bmi stale --json
    same "$(output | jq -c '.compile | [length, first.file, last.file]')" '[10000,"m0.cppm","m9999.cppm"]'
    echo 'import m9999;' >>m0.cppm
    exits 1 bmi build
    says 'the imports form a cycle'
}

test_a_library_is_known_by_its_content_whatever_its_size() {
    local version
    write main.cpp 'extern "C" int version(); int main() { return version(); }'
    for version in 1 2; do
        write "$SCRATCH/v.c" "char pad[5 << 20] = {1}; int version(void) { return $version; }"
        run "$CC" -c "$SCRATCH/v.c" -o "$SCRATCH/v.o"
        run ar rcsD "$SCRATCH/libv.a" "$SCRATCH/v.o"
        touch -d @1 "$SCRATCH/libv.a"
        LDFLAGS=-L$SCRATCH LDLIBS=-lv run bmi build
        exits "$version" build/main
    done
}
