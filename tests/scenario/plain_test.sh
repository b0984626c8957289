# shellcheck shell=bash
# Through bmi, a command does what it does with the plain compiler.

counter() { bmi cache stats --json | jq ".$1"; }

# as_plain FILE COMMAND...: through bmi, twice, the command gives the plain status, messages and FILE.
as_plain() {
    local file=$1 status=0
    shift
    rm -f "$file"
    "$@" >"$SCRATCH/plain" 2>&1 || status=$?
    cat "$file" >"$SCRATCH/plain-file" 2>/dev/null || true
    for _ in miss hit; do
        rm -f "$file"
        exits "$status" bmi "$@"
        same "$(output)" "$(cat "$SCRATCH/plain")"
        cmp <(cat "$file" 2>/dev/null) "$SCRATCH/plain-file" || fail "$file differs for: $*"
    done
}

script() {
    write "$1" '#!/bin/sh' "${@:2}"
    chmod +x "$1"
}

each_a_sample_of_the_compilers_options_gives_what_it_gives_plainly() {
    need strace
    run "$BUILD/tests/compare/compare" -n 14 -s 5 "$CXX" "$SCRATCH/compare"
    says ' 0 differences'
    never_says ' 0 hits'
}

each_options_that_overrule_others_or_add_an_input_give_what_they_give_plainly() {
    need strace
    local options=('-Wp,-MD,made.txt' --write-dependencies '-Xpreprocessor given.txt')
    ! is_clang || options+=(-fmodule-output -ObjC++ --save-stats '-Xclang given.txt')
    is_clang || options+=(-fsyntax-only --no-modules-ts '-Wa,given.txt'
        --module-mapper=given.txt --stack-usage --diagnostics-format=sarif-file)
    run "$BUILD/tests/compare/compare" "$CXX" "$SCRATCH/compare" "${options[@]}"
}

test_the_comparison_notices_a_lost_file_and_an_uncovered_input() {
    need strace
    script "$SCRATCH/losing" 'bmi "$@" && rm -f out/a.d a.d out/d'
    exits 1 "$BUILD/tests/compare/compare" -b "$SCRATCH/losing" g++ "$SCRATCH/compare" -O1
    says 'out/a.d is missing'
    script "$SCRATCH/blind" 'echo >given.txt; exec bmi "$@"'
    exits 1 "$BUILD/tests/compare/compare" -b "$SCRATCH/blind" g++ "$SCRATCH/compare" \
        -specs=given.txt
    says 'given.txt is read, and its edit gives a hit'
}

each_a_depfile_lists_what_the_compiler_takes_for_the_users_headers() {
    write vendor/near/near.h '#include "nearer.h"'
    write vendor/near/nearer.h ''
    write vendor/far.h '#include "own/below_system.h"'
    write own/below_system.h ''
    write own/marked.h '#pragma GCC system_header' '#include "below_marked.h"'
    write own/below_marked.h ''
    write x.c '#include "vendor/near/near.h"' '#include <far.h>' '#include "own/marked.h"' \
        '#include <stddef.h>' 'int x;'
    local flags
    for flags in -MMD '-MMD -MP' '-MD -MP' '-MMD -MD' '-MD -MT a -MT b' -Wp,-MMD,out.d; do
        # shellcheck disable=SC2086
        as_plain out.d "$CC" -I. -isystem vendor $flags -c ./x.c -o ./out.o
    done
    same "$(counter compiles)" "$(is_clang && echo 2 || echo 1)"
    as_plain out.d "$CC" -I. -isystem vendor -MMD -H -c ./x.c -o ./out.o
    write x.c '#include "vendor/near/near.h"' 'broken'
    as_plain x.d "$CC" -isystem vendor -MMD -c x.c
}

each_an_importers_depfile_has_its_providers_own_headers() {
    write vendor/dial.h '#define N 1'
    write vendor/far.h ''
    write a.cppm 'module;' '#include "vendor/dial.h"' '#include <far.h>' 'export module a;'
    write_main 1
    run bmi "$CXX" -std=c++20 -isystem vendor -MMD -c main.cpp
    same "$(grep -o '[a-z]*\.h' main.d | sort -u)" dial.h
}

test_a_compiled_wrapper_is_asked_again_when_the_environment_changes() {
    write wrapper.c '#include <stdlib.h>' '#include <unistd.h>' \
        'int main(int count, char **words) {' \
        '    char **all = calloc(count + 2, sizeof *all);' \
        '    all[0] = getenv("SITE_CC"), all[1] = getenv("SITE_FLAG");' \
        '    for (int i = 1; i < count; i++) all[i + 1] = words[i];' \
        '    return execvp(all[0], all);' '}'
    gcc wrapper.c -o site-gcc
    write x.c 'int level = LEVEL;'
    local step
    for step in gcc:1 gcc:2 clang-19:2; do
        SITE_CC=${step%:*} SITE_FLAG=-DLEVEL=${step#*:} as_plain x.o "$PWD/site-gcc" -c x.c
    done
    same "$(counter hits)" 3
}

test_a_script_is_not_run_until_something_that_it_consults_changes() {
    script "$SCRATCH/cxx" "echo >>'$SCRATCH/runs'" \
        "[ ! -f '$SCRATCH/more' ] || . '$SCRATCH/more'" \
        "exec g++ \$(cat '$SCRATCH/flags') \$MORE \"\$@\""
    write "$SCRATCH/flags" -DN=1
    write a.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    export CXX=$SCRATCH/cxx
    run bmi build
    run bmi build
    run bmi resolve a
    local runs
    runs=$(wc -l <"$SCRATCH/runs")
    run bmi build
    run bmi resolve a
    same "$(wc -l <"$SCRATCH/runs")" "$runs"
    write "$SCRATCH/flags" -DN=2
    run bmi build
    prints 2 build/main
    MORE='-UN -DN=3' run bmi build
    prints 3 build/main
    write "$SCRATCH/more" "MORE='-UN -DN=4'"
    run bmi build
    prints 4 build/main
}

test_a_script_that_cannot_be_traced_is_asked_every_time() {
    need strace
    # LeakSanitizer does not work under a tracer either.
    export ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0
    script cc "exec gcc \$(cat flags) \"\$@\""
    write x.c 'int main(void) { return N; }'
    run bmi status
    local n
    for n in 1 2; do
        write flags "-DN=$n"
        run strace -f -e trace=none -o /dev/null bmi ./cc -c x.c
        gcc x.o -o x
        exits "$n" ./x
    done
}

test_a_probe_for_the_native_processor_ends_with_its_daemon() {
    probes() { bmi cache ls --json | jq '[.entries[] | select(.kind == "probe")] | length'; }
    write x.c 'int x;'
    for _ in 1 2; do
        run bmi gcc -c x.c
        run bmi gcc -march=native -c x.c
        run bmi gcc -march=native -c x.c
        run bmi stop
    done
    same "$(probes)" 3
    same "$(counter compiles)" 2
}

test_nested_configuration_and_overlays_are_followed() {
    need clang-22
    write x.c '#include "seen.h"' 'int level = LEVEL;'
    write seen.h ''
    write site.cfg '@more.cfg'
    write outer.specs '%include <./inner.specs>'
    local n
    for n in 1 2; do
        write more.cfg "-DLEVEL=$n"
        as_plain x.o clang-22 --config=./site.cfg -c x.c
        write inner.specs '*cpp:' "+ -DLEVEL=$n" ''
        as_plain x.o gcc -specs=outer.specs -c x.c
        write "real$n.h" "#define LEVEL $n"
        write map.yaml "{'version': 0, 'roots': [{'type': 'file', 'name': '$PWD/seen.h'," \
            "'external-contents': '$PWD/real$n.h'}]}"
        write overlay.cfg '-ivfsoverlay map.yaml'
        as_plain x.o clang-22 -vfsoverlaymap.yaml -c x.c
        as_plain x.o clang-22 --config=./overlay.cfg -c x.c
    done
}

each_a_link_among_include_folders_may_change_the_search() {
    write one/other.h ''
    write two/n.h 'int level = 2;'
    write three/n.h 'int level = 3;'
    write x.c '#include <n.h>'
    local target
    for target in one two; do
        ln -sfn "$target" link
        as_plain x.o "$CC" -Ione -Ilink -Ithree -c x.c
    done
}

each_a_link_to_another_copy_of_a_system_header_shows_as_it_does_plainly() {
    write x.c '#include <version/h.h>'
    mkdir include-folder
    local copy
    for copy in 1 2; do
        write $copy/h.h 'const char *where = __FILE__;'
        ln -sfn ../$copy include-folder/version
        as_plain x.o "$CC" -isystem "$PWD/include-folder" -c x.c
        as_plain x.d "$CC" -isystem "$PWD/include-folder" -MD -c x.c
    done
}

test_a_copy_that_pragma_once_hid_counts_again_when_its_time_changes() {
    write a.h '#pragma once' 'int a = 1;'
    cp -p a.h b.h
    write x.c '#include "a.h"' '#include "b.h"'
    as_plain x.o gcc -c x.c
    same "$(counter hits)" 1
    touch -d 2001-01-01 b.h
    as_plain x.o gcc -c x.c
    says redefinition
}

test_a_new_assembler_or_precompiled_header_is_a_miss() {
    mkdir bin early
    PATH=$PWD/bin:$PATH
    write late/n.h '#define N 1'
    write x.c '#include <n.h>' 'int level = N;'
    as_plain x.o gcc -Iearly -Ilate -c x.c
    write bin/as '#!/bin/sh' 'exec /usr/bin/as --defsym marked=1 "$@"'
    as_plain x.o gcc -Iearly -Ilate -c x.c
    chmod +x bin/as
    as_plain x.o gcc -Iearly -Ilate -c x.c
    local step
    for step in late/n.h.gch:2 early/n.h.gch/any:3; do
        write other.h "#define N ${step#*:}"
        mkdir -p "$(dirname "${step%:*}")"
        gcc -c other.h -o "${step%:*}"
        as_plain x.o gcc -Iearly -Ilate -c x.c
    done
}

each_what_a_wrapper_adds_to_compiles_alone_is_part_of_the_key() {
    script cc "case \" \$* \" in *' -E '*) ;; *) set -- \$LATE \"\$@\" ;; esac" "exec $CC \"\$@\""
    write x.c 'int level = N;'
    LATE=-DN=1 as_plain x.o "$PWD/cc" -c x.c
    LATE=-DN=2 as_plain x.o "$PWD/cc" -c x.c
    same "$(counter hits)" 2
}

each_an_option_that_no_probe_shows_still_writes_beside_the_output() {
    script cc "case \" \$* \" in *' x.c '*) set -- \$LATE \"\$@\" ;; esac" "exec $CC \"\$@\""
    write x.c 'int main(void) { return 0; }'
    LATE=-fstack-usage as_plain x.su "$PWD/cc" -c x.c
    LATE=-fprofile-arcs run bmi ./cc -c x.c
    ! grep -qaF "$BMI_DIR" x.o || fail 'the object names the cache'
}

each_no_object_or_message_names_the_cache() {
    write a.cppm 'export module a;' 'export int f();'
    write_main 'f()'
    local flags=(-std=c++20 -g -grecord-gcc-switches -frecord-gcc-switches)
    is_clang || flags+=(-flang-info-module-cmi)
    run bmi "$CXX" "${flags[@]}" -c main.cpp
    never_says "$BMI_DIR"
    ! grep -qaF "$BMI_DIR" main.o || fail 'the object names the cache'
    grep -qaF -- -std=c++20 main.o || fail 'no option is recorded'
    exits 1 bmi "$CXX" -std=c++20 main.cpp a.cppm -o program
    says 'undefined reference'
    never_says "$BMI_DIR"
}

test_diagnostics_follow_the_callers_locale_and_colours() {
    write x.c 'int main(void) { int idle; return 0; }'
    local setting
    for setting in LC_ALL=C.UTF-8 LC_ALL=C GCC_COLORS=warning=01\;32 GCC_COLORS=; do
        export "${setting?}"
        as_plain x.o gcc -Wall -fdiagnostics-color=always -c x.c
        as_plain x.o gcc -Wall -c x.c
    done
    same "$(counter compiles)" 4
    LC_ALL=C.UTF-8 run bmi gcc -c x.c
    LC_ALL=C run bmi gcc -c x.c
    same "$(counter compiles)" 5
}

each_what_the_compiler_refuses_or_remarks_on_passes_through() {
    write x.c 'int x;'
    run bmi "$CC" -c x.c
    mkdir folder
    local flags
    for flags in '-o absent/x.o' '-o folder' '-MD -MF absent/x.d' '-o y.o -o x.o' -lm '-Werror -lm' \
        '-x c' -S '-fsyntax-only' -A; do
        # shellcheck disable=SC2086
        as_plain x.o "$CC" -c x.c $flags
    done
    write a.cppm 'export module a;'
    exits 1 bmi "$CXX" -std=c++20 -c a.cppm -o absent/a.o
    [ ! -e absent ] || fail 'the folder was made'
}

each_no_source_is_overwritten() {
    write x.cpp 'int main() {}'
    write a.cppm 'export module a;'
    ln -s x.cpp alias.cpp
    local flags
    for flags in '-c -o x.cpp' '-c -o alias.cpp' '-c -MD -MF x.cpp' 'a.cppm -o x.cpp'; do
        # shellcheck disable=SC2086
        exits 1 bmi "$CXX" -std=c++20 x.cpp $flags
        same "$(cat x.cpp alias.cpp)" $'int main() {}\nint main() {}'
    done
    write h.h 'int h;'
    exits 1 bmi "$CXX" -c x.cpp -o h.h
    exits 1 bmi "$CXX" -c x.cpp -o a.cppm
    same "$(cat h.h a.cppm)" $'int h;\nexport module a;'
    run bmi "$CXX" -c x.cpp -o object.h
    run bmi "$CXX" -c x.cpp -o object.h
}

each_the_syntax_of_an_interface_can_be_checked() {
    write b.cppm 'export module b;' 'export int g();'
    write a.cppm 'export module a;' 'import b;' 'export int f() { return g(); }'
    run bmi "$CXX" -std=c++20 -fsyntax-only a.cppm
    same "$(output)" ''
    is_clang || CXX_MODULE_MAPPER='|bmi mapper' run "$CXX" -std=c++20 -fmodules-ts -fsyntax-only -x c++ a.cppm
    edit a.cppm 'g()' 'undeclared()'
    exits 1 bmi "$CXX" -std=c++20 -fsyntax-only a.cppm
    says undeclared
}

# reduced_bmis WORD...: each way to get a reduced BMI is cached, and follows an edit.
reduced_bmis() {
    local n way
    write_main n
    for way; do
        for n in 1 2 1; do
            write a.cppm 'export module a;' "export inline constexpr int n = $n;"
            rm -f ./*.pcm
            # shellcheck disable=SC2086
            run bmi "$CXX" -std=c++20 $way a.cppm
            [ ! -f full.pcm ] || run "$CXX" -std=c++20 -c full.pcm -o a.o
            [ -f full.pcm ] || "$CXX" -std=c++20 -fno-modules-reduced-bmi -c a.cppm
            run "$CXX" -std=c++20 -fmodule-file=a=a.pcm main.cpp a.o -o program
            prints "$n" ./program
        done
        same "$(bmi cache stats --json --zero | jq -c '[.compiles, .hits]')" '[2,1]'
    done
}

test_clangs_two_file_and_reduced_bmis_are_cached() {
    export CXX=clang++-22
    need "$CXX" clang++-19
    reduced_bmis '--precompile -fmodules-reduced-bmi -fmodule-output=a.pcm -o full.pcm' \
        '-Xclang -emit-reduced-module-interface --precompile -o a.pcm' -c
    as_plain a.pcm "$CXX" -std=c++20 --precompile-reduced-bmi a.cppm -o a.pcm
    as_plain a.pcm clang++-19 -std=c++20 --precompile -fmodule-output=a.pcm a.cppm -o full.pcm
    [ -s full.pcm ] || fail 'the full BMI is missing'
}

clang23_its_own_reduced_form_is_cached_and_its_driver_mode_runs_unchanged() {
    reduced_bmis '--precompile-reduced-bmi -o a.pcm'
    run bmi "$CXX" -std=c++23 -fmodules-driver main.cpp a.cppm -o driven
    prints 1 ./driven
}

each_a_word_that_begins_with_an_at_sign_and_names_no_response_file_is_a_source() {
    write @a.cppm 'export module a;' 'export int f() { return 3; }'
    write @user.cpp 'import a;' 'int main() { return f(); }'
    run bmi "$CXX" -std=c++20 -MD -c @user.cpp
    run bmi "$CXX" -std=c++20 -c @a.cppm
    run bmi "$CXX" @user.o @a.o -o program
    exits 3 ./program
    write user.cpp '-DN=4 other.cpp'
    write other.cpp 'int main() { return N; }'
    run bmi "$CXX" @user.cpp -o program
    exits 4 ./program
    rm user.cpp other.cpp
    run bmi build
}
