# shellcheck shell=bash
# Whatever happens to the store, the program is right and the store is sound afterwards.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"

DATA=$BMI_DIR/store/data.mdb

write_project() {
    write a.cppm 'export module a;' 'export template <class T> T twice(T x) { return 2 * x; }' \
        'export int base() { return 20; }'
    write b.cppm 'export module b;' 'export import a;' 'export int more() { return twice(1); }'
    write_main 'twice(base()) + more()' b
}

# rebuilds VALUE: builds without the build folder, and leaves the output for checks.
rebuilds() {
    rm -rf build
    run bmi build
    same "$(build/main)" "$1"
}

# Builds, and waits until all of it is in the database.
fill_store() {
    spy
    write_project
    rebuilds 42
    run bmi cache verify
    forget_compiles
}

# The store is sound, and caches again.
check_recovered() {
    run bmi cache verify
    forget_compiles
    rebuilds "${1:-42}"
    never_says warning
    compiled
}

# flip FILE OFFSET BIT
flip() {
    local byte
    byte=$(od -An -tu1 -j "$2" -N1 "$1")
    printf '%b' "\\x$(printf %x $((byte ^ 1 << $3)))" |
        dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

test_a_database_cut_short_is_set_aside() {
    fill_store
    bmi stop >/dev/null
    truncate -s 9000 "$DATA"
    rebuilds 42
    says 'set aside'
    same "$(wc -c <"$BMI_DIR/store/damaged.mdb")" 9000
    check_recovered
}

test_a_store_cut_or_deleted_under_the_daemon_starts_again() {
    local fault
    fill_store
    for fault in "truncate -s 0 $DATA" "rm $DATA" "rm -r $BMI_DIR/store"; do
        $fault
        rebuilds 42
        says 'starts again empty'
        check_recovered
    done
    same "$(daemons_started)" 1
}

test_a_crash_on_a_bad_page_costs_one_restart() {
    fill_store
    # The compiler cuts the file after the request has checked it, so the next read faults.
    write "$SCRATCH/cutter/g++" '#!/bin/sh' \
        "case \"\$*\" in *' -c '*.cpp*) ! mkdir '$SCRATCH/cut' 2>/dev/null || {" \
        "    bmi cache stats >/dev/null && truncate -s 8192 '$DATA'; } ;; esac" \
        "exec '$CXX' \"\$@\""
    chmod +x "$SCRATCH/cutter/g++"
    CXX=$SCRATCH/cutter/g++
    rm -r build
    run bmi build -j 1
    says 'set aside'
    same "$(build/main)" 42
    [ "$(daemons_started)" -le 2 ] || fail "the daemon kept crashing"
    check_recovered
}

test_flipped_bits_in_entries_never_reach_the_program() {
    local offset
    fill_store
    RANDOM=7
    for _ in 1 2 3; do
        bmi stop >/dev/null
        while read -r offset; do
            ((RANDOM % 3)) || flip "$DATA" $((offset + RANDOM % 48)) $((RANDOM % 8))
        done < <(LC_ALL=C grep -obUaP 'bmi\x01\x01' "$DATA" | cut -d: -f1)
        rebuilds 42
        bmi cache verify >/dev/null 2>&1 || run bmi cache verify
    done
    rebuilds 42
    check_recovered
}

test_verify_reports_and_removes_a_damaged_entry() {
    local offset
    fill_store
    # A compact file has no remains of moved entries for the search to find.
    run bmi cache gc
    bmi stop >/dev/null
    LC_ALL=C grep -obUaP 'bmi\x01\x01\x06object' "$DATA" | cut -d: -f1 | while read -r offset; do
        flip "$DATA" $((offset + 100)) 0
    done
    exits 1 bmi cache verify
    says 'damaged blob'
    rebuilds 42
    check_recovered
}

test_a_changed_bmi_file_is_unpacked_again() {
    local file
    fill_store
    for file in "$BMI_DIR"/store/files/*; do
        chmod u+w "$file"
        flip "$file" 200 0
    done
    edit main.cpp 'more()' 'more() + 1'
    rebuilds 43
    compiled main.cpp
    check_recovered 43
}

context_switches() {
    grep -l '^Name:.cache-' "/proc/$1"/task/*/status | xargs grep '^voluntary_ctxt_switches'
}

is_asleep() {
    local before
    before=$(context_switches "$1")
    sleep 3
    [ "$(context_switches "$1")" = "$before" ]
}

test_the_stores_threads_sleep_when_there_is_no_work() {
    BMI_REMOTE=redis+unix:$SCRATCH/nothing fill_store
    same "$(context_switches "$(daemon_pid)" | wc -l)" 2
    eventually is_asleep "$(daemon_pid)"
}

test_a_killed_daemon_keeps_its_store() {
    local pid
    fill_store
    pid=$(daemon_pid)
    kill -KILL "$pid"
    eventually is_gone "$pid"
    check_recovered
}

test_a_cache_smaller_than_one_bmi_still_builds() {
    export BMI_MAX_SIZE=1K
    write_project
    rebuilds 42
    edit main.cpp 'more()' 'more() + 1'
    run bmi build
    same "$(build/main)" 43
    run bmi cache verify
    same "$(ls "$BMI_DIR/store/files")" ""
}

test_clearing_the_cache_in_mid_build_leaves_what_compiles_read() {
    write_project
    write "$SCRATCH/clearer/g++" '#!/bin/sh' \
        "case \"\$*\" in *' -c '*.cpp*) bmi cache clear >/dev/null || exit ;; esac" "exec g++ \"\$@\""
    chmod +x "$SCRATCH/clearer/g++"
    CXX=$SCRATCH/clearer/g++ rebuilds 42
    run bmi cache verify
}

test_a_store_from_a_newer_version_is_left_untouched() {
    local before
    fill_store
    bmi stop >/dev/null
    write "$BMI_DIR/store/format" 'bmi store 2'
    before=$(find "$BMI_DIR/store" -printf '%p %s %T@ %C@\n')
    rebuilds 42
    says 'newer version'
    bmi stop >/dev/null
    same "$(find "$BMI_DIR/store" -printf '%p %s %T@ %C@\n')" "$before"
    write "$BMI_DIR/store/format" 'bmi store 1'
    check_recovered
}

# on_own_disk FUNCTION: runs it with the store on a small file system that only it can see.
on_own_disk() {
    mkdir -p "$BMI_DIR/store"
    chmod 700 "$BMI_DIR"
    unshare -Urm mount -t tmpfs store "$BMI_DIR/store" 2>/dev/null || {
        echo "this system does not let a test mount a file system"
        exit 77
    }
    unshare -Urm "$PROJECT/tests/run" --body store_faults "$1"
}

mount_store() {
    mount -t tmpfs -o size=1m store "$BMI_DIR/store"
    trap 'bmi stop >/dev/null' EXIT
}

fill_the_disk() {
    mount_store
    fill_store
    ! cat /dev/zero >"$BMI_DIR/store/ballast" 2>/dev/null || fail "the disk did not fill"
    edit a.cppm '2 * x' '3 * x'
    rebuilds 63
    says 'is full'
    bmi stop >/dev/null
    rebuilds 63
    rm "$BMI_DIR/store/ballast"
    bmi stop >/dev/null
    rebuilds 63
    check_recovered 63
}

test_a_full_disk_costs_only_time() { on_own_disk fill_the_disk; }

make_the_disk_read_only() {
    mount_store
    fill_store
    bmi stop >/dev/null
    mount -o remount,ro,bind "$BMI_DIR/store"
    rebuilds 42
    says 'set BMI_DIR'
    bmi stop >/dev/null
    mount -o remount,rw,bind "$BMI_DIR/store"
    check_recovered
}

test_a_read_only_store_is_passed_over() { on_own_disk make_the_disk_read_only; }
