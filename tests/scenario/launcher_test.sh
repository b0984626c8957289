# shellcheck shell=bash
# bmi COMPILER ARG..., on single commands.

uncached() { bmi cache stats --json | jq -r --arg why "$1" '.uncached_by_reason[$why] // 0'; }

each_plain_files_are_cached_with_their_depfiles() {
    write 'inc dir/n.h' '#define N 1'
    write x.cpp '#include "n.h"' '#include <stddef.h>' 'int main() { return N; }'
    write y.c 'int new;'
    "$CXX" '-Iinc dir' -MMD -MP -c x.cpp -o expected.o -MT x.o
    spy
    for _ in 1 2; do
        rm -f x.o x.d y.o
        run bmi "$CXX" '-Iinc dir' -MMD -MP -c x.cpp
        run bmi "$CXX" -x c -c y.c
    done
    compiled x.cpp y.c
    cmp x.o expected.o
    same "$(tr -d ' \\\n' <x.d)" "$(tr -d ' \\\n' <expected.d)"
    run bmi "$CXX" '-Iinc dir' -MD -MF all.d -c x.cpp
    compiled
    grep -q stddef.h all.d || fail '-MD lists no system header'
}

test_the_compilers_status_and_errors_pass_through() {
    write x.cpp 'int broken = ;'
    exits 1 bmi g++ -c x.cpp
    says 'x.cpp:1:14: error'
    exits 1 bmi g++ -c absent.cpp
    says 'absent.cpp: No such file'
    exits 1 bmi g++ --no-such-flag -c x.cpp
    says 'unrecognized command-line option'
}

test_response_files_and_variables_are_part_of_the_key() {
    write x.cpp '#include <n.h>' 'int main() { return N + M; }'
    write one/n.h '#define N 10'
    write two/n.h '#define N 20'
    write outer.rsp '-c "@inner file.rsp"'
    local step
    for step in one:1:11 one:2:12 two:2:22; do
        IFS=: read -r dir m expected <<<"$step"
        write 'inner file.rsp' "'-DM=(0 + $m)' x.cpp"
        CPATH=$dir run bmi g++ @outer.rsp
        g++ x.o -o x
        exits "$expected" ./x
    done
}

test_what_cannot_be_cached_runs_unchanged_and_is_counted() {
    write x.cpp 'const char *built = __TIME__;' 'int main() {}'
    spy
    run bmi "$CXX" -c x.cpp
    run bmi "$CXX" -c x.cpp
    compiled x.cpp x.cpp
    same "$(uncached 'uses the time')" 2
    run bmi "$CXX" x.o -o x
    run ./x
    same "$(uncached link)" 1
    run bmi "$CXX" -fstack-usage -c x.cpp
    [ -f x.su ] || fail 'the side output is missing'
    same "$(uncached 'side output')" 1
    run bmi "$CXX" -E x.cpp
    says 'int main'
}

each_split_dwarf_coverage_and_lto_are_restored_whole() {
    write x.cpp 'int main() {}'
    mkdir out
    spy
    local step
    for step in '-g -gsplit-dwarf:dwo' '--coverage:gcno' '-flto:o'; do
        # shellcheck disable=SC2086
        run bmi "$CXX" ${step%:*} -c x.cpp -o out/x.o
        mv "out/x.${step#*:}" first
        rm -f out/*
        # shellcheck disable=SC2086
        run bmi "$CXX" ${step%:*} -c x.cpp -o out/x.o
        compiled x.cpp
        cmp first "out/x.${step#*:}"
    done
}

each_a_precompiled_header_counts_by_its_content() {
    write x.cpp 'int main() { return N; }'
    local n
    for n in 1 2; do
        write pre.h "#define N $n"
        run bmi "$CXX" -x c++-header -c pre.h -o pre.h.gch
        run bmi "$CXX" -include pre.h -c x.cpp
        "$CXX" x.o -o x
        exits "$n" ./x
    done
}

test_a_stale_precompiled_header_does_not_poison_the_cache() {
    write x.cpp '#include "pre.h"' 'int main() { return N; }'
    write pre.h '#define N 1'
    g++ -x c++-header pre.h
    write pre.h '#define N 2'
    run bmi g++ -c x.cpp
    rm pre.h.gch
    run bmi g++ -c x.cpp
    g++ x.o -o x
    exits 2 ./x
}

each_one_command_may_compile_modules_and_link_them() {
    write a.cppm 'export module a;' 'export int f() { return 4; }'
    write_main 'f()'
    run bmi "$CXX" -std=c++20 main.cpp a.cppm -o program
    prints 4 ./program
    run bmi "$CXX" -std=c++20 -c main.cpp a.cppm
    run bmi "$CXX" -std=c++20 main.cpp a.o -o again
    prints 4 ./again
    write data.asm '.section .note.GNU-stack'
    run bmi "$CXX" -std=c++20 -x assembler data.asm -x c++ main.cpp a.cppm -o mixed
    prints 4 ./mixed
}

each_a_compile_that_links_leaves_side_outputs_beside_the_program() {
    write a.cppm 'export module a;' 'export int f() { return 4; }'
    write_main 'f()'
    local flags=(-std=c++20 -g -gsplit-dwarf) made='program program-a.dwo program-main.dwo'
    if ! is_clang; then
        flags=(-std=c++20 --coverage)
        made='program program-a.gcda program-a.gcno program-main.gcda program-main.gcno'
    fi
    for _ in compiled restored; do
        rm -rf out
        mkdir out
        run bmi "$CXX" "${flags[@]}" main.cpp a.cppm -o out/program
        prints 4 out/program
        same "$(cd out && echo *)" "$made"
    done
}

each_a_wrapper_decides_the_language_of_a_c_file() {
    write "$SCRATCH/mpicxx" '#!/bin/sh' "exec $CXX \"\$@\""
    chmod +x "$SCRATCH/mpicxx"
    write x.c "int main() { return sizeof 'a'; }"
    run bmi "$SCRATCH/mpicxx" -c x.c
    run "$CXX" x.o -o program
    exits 1 ./program
}

test_a_missing_module_and_a_cycle_end_in_a_message() {
    write a.cppm 'export module alpha;' 'import beta;'
    write b.cppm 'export module beta;' 'import alpha;'
    write_main 1 alpah
    exits 1 bmi g++ -std=c++20 -c main.cpp
    says "did you mean 'alpha'?"
    exits 1 bmi g++ -std=c++20 -c a.cppm
    says 'alpha -> beta -> alpha'
}

# named SOURCE [MODULE...]: compiles it as a build system would that names all BMIs itself.
named() {
    local source=$1 stem=${1%.*} name flags=()
    shift
    if is_clang; then
        [[ $source != *.cppm ]] || flags+=(-x c++-module "-fmodule-output=$stem.bmi")
        for name; do flags+=("-fmodule-file=$name=${name/:/-}.bmi"); done
    else
        for name in "${stem/-/:}" "$@"; do echo "$name ${name/:/-}.bmi"; done >"$stem.map"
        flags+=(-fmodules-ts "-fmodule-mapper=$stem.map" -x c++)
    fi
    run bmi "$CXX" -std=c++20 "${flags[@]}" -c "$source" -o "$stem.o"
}

each_named_bmis_are_used_restored_and_left_alone_when_kept() {
    write b.cppm 'export module b;' 'export inline int g() { return 1; }'
    write a.cppm 'export module a;' 'import b;' 'export inline int f() { return g(); }' \
        'export int h() { return 10; }'
    write_main 'f() + h()'
    spy
    all() { named b.cppm && named a.cppm b && named main.cpp a b && "$CXX" ./*.o -o program; }
    all
    rm ./*.bmi ./*.o
    all
    compiled a.cppm b.cppm main.cpp
    local before
    before=$(stat -c '%i %y' a.bmi)
    edit a.cppm 'return 10' 'return 20'
    all
    compiled a.cppm
    same "$(stat -c '%i %y' a.bmi)" "$before"
    edit b.cppm 'return 1' 'return 2'
    all
    prints 22 ./program
}

each_bmis_made_without_bmi_are_part_of_the_key() {
    write a.cppm 'export module a;' 'import b;' 'export inline int f() { return g(); }'
    write_main 'f()'
    local n
    for n in 1 2; do
        write b.cppm 'export module b;' "export inline int g() { return $n; }"
        BMI_DISABLE=1 named b.cppm
        BMI_DISABLE=1 named a.cppm b
        named main.cpp a b
        "$CXX" ./*.o -o program
        prints "$n" ./program
    done
}

each_a_spared_partition_has_a_real_bmi_in_its_named_file() {
    write b.cppm 'export module b;' 'export int g() { return 3; }'
    write a.cppm 'export module a;' 'export int f();'
    write a-impl.cppm 'module a:impl;' 'import b;' 'int inner() { return g(); }'
    spy
    named a.cppm && named b.cppm && named a-impl.cppm b
    forget_compiles
    echo 'export int added();' >>b.cppm
    named b.cppm && named a-impl.cppm b
    made_alone a-impl.cppm
    compiled b.cppm
    write user.cpp 'module a;' 'import :impl;' 'int f() { return inner() + 4; }'
    write_main 'f()'
    named user.cpp a a:impl b && named main.cpp a
    compiled user.cpp main.cpp
    "$CXX" ./*.o -o program
    prints 7 ./program
}

test_two_phase_builds_with_a_prebuilt_path_are_exact() {
    export CXX=clang++-19
    need "$CXX"
    write b.cppm 'export module b;' 'export int g() { return 1; }'
    write a.cppm 'export module a;' 'import b;' 'export int f() { return g() + 10; }'
    write_main 'f()'
    all() {
        local name flags=(-std=c++20 -fprebuilt-module-path=.)
        for name in b a; do
            run bmi "$CXX" "${flags[@]}" --precompile "$name.cppm" -o "$name.pcm"
            run bmi "$CXX" "${flags[@]}" -c "$name.pcm"
        done
        run bmi "$CXX" "${flags[@]}" -c main.cpp
        "$CXX" ./*.o -o program
    }
    all
    rm ./*.pcm ./*.o
    all
    same "$(bmi cache stats --json | jq .hits)" 5
    edit b.cppm 'return 1' 'return 2'
    all
    prints 12 ./program
}

test_gccs_own_folder_of_bmis_stays_in_use() {
    write a.cppm 'export module lifecycle;' 'export int f() { return 4; }'
    write_main 'f()' lifecycle
    run bmi g++ -std=c++20 -fmodules-ts -x c++ -c a.cppm
    rm a.cppm
    run g++ -std=c++20 -fmodules-ts -c main.cpp
    run bmi g++ -std=c++20 -fmodules-ts -c main.cpp
    g++ a.o main.o -o program
    prints 4 ./program
}

each_checkouts_share_only_under_a_base_folder() {
    write one/x.cpp 'extern "C" int puts(const char *);' 'int main() { puts(__FILE__); }'
    cp -r one two && cp -r one three && cp -r one four
    spy
    compile_in() { (cd "$1" && run bmi "$CXX" -g -MMD -c "$PWD/x.cpp" && "$CXX" x.o -o x); }
    compile_in one && compile_in two
    compiled x.cpp x.cpp
    prints "$PWD/two/x.cpp" two/x
    export BMI_BASE_DIR=$PWD
    compile_in three && rm -r three && compile_in four
    compiled x.cpp
    prints x.cpp four/x
    ! grep -qa three four/x four/x.d || fail 'the other checkout is named'
}

each_a_configure_script_hears_the_compilers_own_verdict_on_an_option() {
    write x.cpp 'int x;'
    local option status
    for option in -fcolor-diagnostics -fdiagnostics-color=maybe -fmodules-ts -Mno-modules \
        -fdeps-format=p1689r5 -fprebuilt-module-path=. -lm -MFx.d; do
        status=0
        "$CXX" -Werror "$option" -c x.cpp 2>/dev/null || status=$?
        exits "$status" bmi "$CXX" -Werror "$option" -c x.cpp
    done
}

test_a_compile_and_link_takes_a_providers_flags_from_the_object_it_links() {
    write a.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    mkdir lib
    run bmi g++ -std=c++20 -O2 -DN=1 -c a.cppm -o lib/a.o
    run bmi g++ -std=c++20 -DN=2 main.cpp lib/a.o -o program
    prints 1 ./program
    run bmi g++ -std=c++20 -DN=2 -c main.cpp -o /dev/null
}

test_plain_gcc_finds_the_imports_of_a_bmi_that_we_put_in_its_folder() {
    write a.cppm 'export module a;' 'import b;' 'export inline int f() { return g(); }'
    write_main 'f()'
    local n flags=(-std=c++20 -fmodules-ts -x c++ -c)
    for n in 1 2; do
        write b.cppm 'export module b;' "export inline int g() { return $n; }"
        run bmi g++ "${flags[@]}" b.cppm
        run bmi g++ "${flags[@]}" -fmodule-only a.cppm
        run g++ "${flags[@]}" main.cpp
    done
    same "$(find gcm.cache -type l | wc -l)" 1
}

test_header_units_that_the_build_puts_in_gccs_folder_keep_their_flags() {
    write n.h '#ifndef N' '#define N 0' '#endif' 'inline int n() { return N; }'
    write a.cpp 'export module a;' 'import "n.h";' 'export int f() { return n(); }'
    write main.cpp '#include "n.h"' 'import a;' 'int main() { return f() + 10 * n(); }'
    local n flags=(-std=c++20 -fmodules-ts)
    for n in 1 2; do
        run bmi g++ "${flags[@]}" "-DN=$n" -x c++-header n.h
        for _ in 1 2; do
            run bmi g++ "${flags[@]}" -c a.cpp
            run bmi g++ "${flags[@]}" -c main.cpp
        done
        g++ a.o main.o -o program
        exits "$n$n" ./program
    done
    same "$(bmi cache stats --json | jq .hits)" 4
}

each_a_type_called_module_is_still_a_type() {
    write x.cpp 'struct module {};' 'void f() {' 'module m;' '}'
    # Clang 23 takes the line for a directive, as [cpp.pre] does.
    local status=0
    "$CXX" -std=c++20 -c x.cpp -o plain.o 2>/dev/null || status=$?
    exits "$status" bmi "$CXX" -std=c++20 -c x.cpp
    [ "$status" != 0 ] || cmp x.o plain.o
}
