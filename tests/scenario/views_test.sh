# shellcheck shell=bash disable=SC2016
# Clients that see other files than the daemon does, or have other rights.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"

# inc/v.h gives 1, and other/v.h gives 2, to a module that main.cpp imports.
write_two_views() {
    need unshare
    unshare -rm true || exit 77
    write inc/v.h '#define V 1'
    write other/v.h '#define V 2'
    write a.cppm 'module;' '#include <v.h>' 'export module a;' 'export inline constexpr int v = V;'
    write_main v
}

COMPILE='bmi "$CXX" -std=c++20 -Iinc -c main.cpp a.cppm'
on_host() { sh -ec "$COMPILE"; }
in_sandbox() { unshare -rm sh -ec "mount --bind other inc; $COMPILE"; }

gives() {
    local value=$1
    shift
    run "$@"
    cp "$SCRATCH/output" "$SCRATCH/said"
    run "$CXX" main.o a.o -o main
    prints "$value" ./main
    cp "$SCRATCH/said" "$SCRATCH/output"
}

no_daemon_is_left() { [ -z "$(find "$BMI_DIR" -type s)" ]; }

test_a_sandbox_gets_its_own_result_and_spoils_nothing() {
    local pid
    write_two_views
    gives 1 on_host
    pid=$(daemon_pid)
    gives 2 in_sandbox
    says "the daemon has other mounts"
    gives 2 in_sandbox
    same "$(output)" ""
    gives 1 on_host
    same "$(daemon_pid)" "$pid"
    same "$(ls "$BMI_DIR/spare")" 1
    run bmi cache clear
    same "$(ls "$BMI_DIR/spare")" ""
}

test_sandboxes_in_a_row_share_the_cache_and_leave_no_daemon() {
    write_two_views
    spy
    gives 2 in_sandbox
    compiled a.cppm main.cpp
    gives 2 in_sandbox
    compiled
    eventually no_daemon_is_left
    [ ! -e "$BMI_DIR/spare" ] || fail "a second cache was made"
}

test_sandboxes_at_once_each_get_their_own_result() {
    local i clients=()
    write_two_views
    write value.c '#include <v.h>' 'int main(void) { return V; }'
    for i in {3..8}; do
        write "$i/v.h" "#define V $i"
        unshare -rm sh -ec "mount --bind $i inc; bmi $CC -Iinc -c value.c -o $i.o" 2>>said &
        clients+=($!)
    done
    for i in "${clients[@]}"; do ends_with 0 "$i"; done
    for i in {3..8}; do
        run "$CC" "$i.o" -o value
        exits "$i" ./value
    done
    eventually no_daemon_is_left
}

test_a_daemon_from_a_living_sandbox_makes_way_for_the_host() {
    write_two_views
    unshare -rm sh -ec "mount --bind other inc; $COMPILE; touch ready
        until [ -e over ]; do sleep 0.05; done" &
    trap 'touch over' EXIT
    eventually test -e ready
    gives 1 on_host
    same "$(output)" ""
    run bmi cache stats
    touch over
    ends_with 0 $!
}

test_a_mount_made_after_the_daemon_started_is_seen() {
    write_two_views
    gives 2 unshare -rm sh -ec "$COMPILE; mount --bind other inc; $COMPILE"
}

with_groups() { BMI_DIR=$PWD/state setpriv --reuid=65534 --regid=65534 "$@"; }

test_a_group_that_only_one_side_has_decides_what_is_read() {
    need_root
    install -D -t "$SCRATCH/public" "$BUILD"/bin/{bmi,bmid}
    chmod 755 "$SCRATCH"
    write secret/v.h '#define V 2'
    write value.c '#include "secret/v.h"' 'int main(void) { return V; }'
    chown 65534 .
    chown :4242 secret
    chmod 750 secret
    trap 'with_groups --clear-groups "$SCRATCH/public/bmi" stop' EXIT
    exits 1 with_groups --clear-groups "$SCRATCH/public/bmi" "$CC" -c value.c
    run with_groups --groups=4242 "$SCRATCH/public/bmi" "$CC" -c value.c
    run with_groups --groups=4242 "$SCRATCH/public/bmi" cache stats --json
    same "$(output | jq .compiles)" 1
    exits 1 with_groups --clear-groups "$SCRATCH/public/bmi" "$CC" -c value.c
    says "Permission denied"
}
