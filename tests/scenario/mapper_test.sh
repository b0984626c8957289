# shellcheck shell=bash
# `bmi mapper`, with plain g++ and the real daemon.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"
export CXX_MODULE_MAPPER='|bmi mapper'

gxx() { g++ -std=c++20 -fmodules-ts "$@"; }

write_modules() {
    write a.cc 'export module a;' 'export import :part;' 'import b;' \
        'export inline int f() { return p + VALUE * g(); }'
    write part.cc 'export module a:part;' 'export inline constexpr int p = 100;'
    write b.cc 'export module b;' 'export inline int g() { return 2; }'
    write_main 'f()'
}

# builds OUTPUT FLAG...: compiles the importer first, and runs the program.
builds() {
    local wanted=$1
    shift
    run gxx "$@" main.cpp a.cc part.cc b.cc -o program
    prints "$wanted" ./program
}

start_listener() {
    env -u CXX_MODULE_MAPPER bmi -C / mapper --listen "$SCRATCH/mapper" 2>"$SCRATCH/listener" &
    LISTENER=$!
    trap 'kill "$LISTENER" 2>/dev/null || :' EXIT
    eventually rude_client "$SCRATCH/mapper" 2>/dev/null
    CXX_MODULE_MAPPER="=$SCRATCH/mapper"
}

test_imports_are_built_on_demand_with_the_importers_flags() {
    write_modules
    builds 106 -DVALUE=3
    builds 108 -DVALUE=4
    edit b.cc 'return 2' 'return 5'
    builds 120 -DVALUE=4
}

test_a_header_unit_is_built_on_demand_and_an_include_stays_text() {
    write h.h '#ifndef BASE' '#define BASE 1' '#endif' '#define VALUE (BASE + 6)'
    write_main VALUE '"h.h"'
    run gxx main.cpp
    prints 7 ./a.out
    write text.cc '#define BASE 2' '#include "h.h"' 'static_assert(VALUE == 8);'
    run gxx -c text.cc
}

test_names_and_paths_may_hold_any_character() {
    mkdir "it's é"
    cd "it's é" || exit
    write "ü ;.h" '#define VALUE 9'
    write m.cc 'module;' '#include "ü ;.h"' 'export module café;' 'export inline constexpr int v = VALUE;'
    write_main v café
    run gxx main.cpp m.cc
    prints 9 ./a.out
}

test_preprocessing_builds_nothing() {
    write a.cc 'export module a;' 'this does not compile'
    write_main 1
    run gxx -E -MD main.cpp -o main.ii
    never_says error
}

test_gcc_prints_why_an_import_cannot_be_had() {
    write geometry.cc 'export module geometry;' 'export int f() { return undeclared; }'
    write_main 1 geometri
    exits 1 gxx -c main.cpp
    says "bmi: "
    says "geometry"
    never_says malformed
    write_main 1 geometry
    exits 1 gxx -c main.cpp
    says "geometry.cc:2:"
}

test_a_cycle_ends_in_a_message() {
    write a.cc 'export module a;' 'import b;'
    write b.cc 'export module b;' 'import a;'
    exits 1 gxx -c a.cc
    says cycle
}

test_without_a_driver_the_flags_are_the_settings() {
    write a.cc 'export module a;' 'static_assert(VALUE == 3);'
    printf '%s\n' "HELLO 1 GCC '' ;" MODULE-REPO 'MODULE-IMPORT a' >"$SCRATCH/requests"
    CXXFLAGS=-DVALUE=3 run bmi mapper <"$SCRATCH/requests"
    same "$(output | cut -d ' ' -f 1 | xargs)" "HELLO PATHNAME PATHNAME"
    CXXFLAGS=-DVALUE=4 run bmi mapper <"$SCRATCH/requests"
    says "static assertion failed"
    says "ERROR 'bmi: "
}

test_a_compile_outlives_the_daemon_that_it_began_with() {
    local reply
    write a.cc 'export module a;'
    coproc bmi mapper
    printf 'HELLO 1 GCC x ;\nMODULE-REPO\n' >&"${COPROC[1]}"
    read -r reply <&"${COPROC[0]}"
    read -r reply <&"${COPROC[0]}"
    kill -KILL "$(daemon_pid)"
    printf 'MODULE-IMPORT a\n' >&"${COPROC[1]}"
    read -r reply <&"${COPROC[0]}"
    [[ $reply == PATHNAME*.gcm* ]] || fail "the reply is: $reply"
}

test_a_listener_takes_each_compilers_folder_and_flags() {
    local value compilers=()
    start_listener
    for value in 1 2 3; do
        mkdir "$value"
        (cd "$value" && write_modules && gxx -DVALUE="$value" main.cpp a.cc part.cc b.cc) &
        compilers+=($!)
    done
    for value in 1 2 3; do
        ends_with 0 "${compilers[value - 1]}"
        prints $((100 + 2 * value)) "$value/a.out"
    done
}

test_a_listener_sends_an_imports_diagnostics_to_the_compiler() {
    start_listener
    write a.cc 'export module a;' 'export int f() { return undeclared; }'
    write_main 1
    exits 1 gxx -c main.cpp
    says "a.cc:2:"
    says "undeclared"
}

is_unanswered() { ! rude_client "$1" 2>/dev/null; }

test_a_listener_replaces_only_a_dead_socket_and_removes_its_own() {
    start_listener
    exits 1 bmi mapper --listen "$SCRATCH/mapper"
    says "Address already in use"
    kill -KILL "$LISTENER"
    ends_with 137 "$LISTENER"
    # A child that it had just forked may hold the socket a little longer.
    eventually is_unanswered "$SCRATCH/mapper"
    start_listener
    kill "$LISTENER"
    ends_with 143 "$LISTENER"
    [ ! -e "$SCRATCH/mapper" ] || fail "the socket is left"
    write precious text
    exits 1 bmi mapper --listen precious
    same "$(cat precious)" text
    exits 1 bmi mapper --listen "$(printf 'long%.0s' {1..30})"
    says "over 107 bytes"
}

test_a_listener_survives_malformed_cut_and_oversized_requests() {
    start_listener
    printf 'HELLO 1 GCC x\n\0\377\nMODULE-IMPORT ../../x\nMODULE-IMPORT a ;\nMODULE-IMP' |
        run rude_client "$SCRATCH/mapper" input end bytes
    same "$(output | cut -d ' ' -f 1 | xargs)" "HELLO ERROR ERROR"
    head -c 5000000 /dev/zero | run rude_client "$SCRATCH/mapper" input bytes
    says "longer than 4 MB"
    write_modules
    builds 102 -DVALUE=1
}

test_a_listener_refuses_another_user() {
    need_root
    start_listener
    same "$(stat -c %a "$SCRATCH/mapper")" 600
    chmod 777 "$SCRATCH/mapper"
    run rude_client_as_nobody "$SCRATCH/mapper" bytes
    says "belongs to another user"
}
