# shellcheck shell=bash
# A new daemon answers from the index, and reads only the files whose stamps have moved.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"

# The header decides what main.cpp imports. The program prints 1 with `a`, and 2 with `b`.
write_tree() {
    need strace sqlite3
    case $(stat -f -c %T .) in
    ext2/ext3 | xfs | btrfs | f2fs | overlayfs) ;;
    *) echo "stamps are not trusted on this file system; set TMPDIR" && exit 77 ;;
    esac
    write a.cppm 'export module a;' 'export int value() { return 1; }'
    write b.cppm 'export module b;' 'export int value() { return 2; }'
    write late/choice.h '#define CHOICE 1'
    write main.cpp '#include <stdio.h>' '#include <choice.h>' '#if CHOICE == 1' 'import a;' '#else' \
        'import b;' '#endif' 'int main() { printf("%d\n", value()); }'
    mkdir early
    export CPPFLAGS='-Iearly -Ilate'
}

# Stops the daemon, at a later tick of the clock than the last write.
stop() {
    sleep 0.02
    run bmi stop
}

# restarted COMMAND...: runs the command with a new daemon, and notes the files that this opens.
restarted() {
    local tracer
    stop
    # The leak checker cannot work under a tracer.
    ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 strace -f -qq -e trace=open,openat,pread64 \
        -s0 -o "$SCRATCH/opened" bmid --foreground 2>"$SCRATCH/daemon" &
    tracer=$!
    eventually grep -qs ' serves ' "$SCRATCH/daemon"
    "$@"
    sleep 0.02
    bmi stop >/dev/null
    ends_with 0 "$tracer"
    rm "$SCRATCH/daemon"
}

# opened [NAME...]: that daemon opened just these sources and headers, the system's included. Each
# daemon probes a compiler that has a specs file anew, and a probe reads stdc-predef.h.
opened() {
    same "$(sed -nE 's,.*/([^/"]+\.(h|c|cpp|cppm))".*,\1,p' "$SCRATCH/opened" |
        grep -vx stdc-predef.h | sort -u | xargs)" "$*"
}

imports() {
    run bmi scan main.cpp
    same "$(output | grep -o '"logical-name": *"[a-z]*"' | cut -d'"' -f4 | xargs)" "$1"
}

builds() {
    run bmi build
    prints "$1" build/main
}

rows() { sqlite3 "$BMI_DIR/index.db" "SELECT count(*) FROM file WHERE path LIKE '%/$1'"; }
is_recorded() { [ "$(rows "$1")" = 1 ]; }

each_a_built_tree_is_not_read_again() {
    write_tree
    restarted builds 1
    grep -q '/choice.h"' "$SCRATCH/opened" || fail "the trace misses the first reading"
    restarted builds 1
    opened
    ! grep '\.o"' "$SCRATCH/opened" || fail "an object was read"
    restarted run bmi stale
    opened
    restarted run bmi graph
    opened
}

each_a_launcher_hit_reads_no_source() {
    write_tree
    local compile=(bmi "$CXX" -std=c++20 -Iearly -Ilate -c)
    run "${compile[@]}" a.cppm -o a.o
    run "${compile[@]}" main.cpp -o main.o
    mv main.o first.o
    restarted run "${compile[@]}" main.cpp -o main.o
    opened
    cmp main.o first.o
}

queries() {
    bmi scan --depfile "$SCRATCH/scan.d" && cat "$SCRATCH/scan.d" && bmi graph && bmi resolve a &&
        bmi modules && bmi dyndep && bmi makedeps && bmi stale
}

each_a_tree_that_was_only_scanned_is_not_read_again() {
    write_tree
    ln -s late linked
    CPPFLAGS=-Ilinked
    run queries
    local before
    before=$(output)
    restarted prints "$before" queries
    opened
}

test_what_a_daemon_recorded_at_rest_survives_a_kill() {
    write_tree
    imports a
    eventually is_recorded main.cpp
    local pid
    pid=$(daemon_pid)
    kill -KILL "$pid"
    eventually is_gone "$pid"
    restarted imports a
    opened
}

test_an_edit_with_the_same_size_and_mtime_is_noticed() {
    write_tree
    builds 1
    stop
    touch -r a.cppm "$SCRATCH/times"
    edit a.cppm 'return 1' 'return 7'
    touch -r "$SCRATCH/times" a.cppm
    restarted run bmi stale
    says a.cppm
    opened a.cppm
    builds 7
}

test_a_file_or_a_folder_replaced_by_a_rename_is_noticed() {
    write_tree
    write other/choice.h '#define CHOICE 2'
    write spare '#define CHOICE 1'
    touch -r late/choice.h other/choice.h spare
    builds 1
    stop
    mv late old
    mv other late
    builds 2
    stop
    mv spare late/choice.h
    builds 1
}

each_a_changed_header_that_decides_an_import_is_the_only_file_read() {
    write_tree
    run bmi scan
    stop
    edit late/choice.h 1 2
    restarted imports b
    opened choice.h
    restarted imports b
    opened
    builds 2
}

test_a_new_header_that_shadows_another_is_noticed() {
    write_tree
    builds 1
    stop
    write early/choice.h '#define CHOICE 2'
    restarted imports b
    opened choice.h
    builds 2
    stop
    rm early/choice.h
    builds 1
}

test_a_changed_object_is_noticed() {
    write_tree
    builds 1
    stop
    cp -p build/obj.dir/a.cppm.o "$SCRATCH/a.o"
    printf XXXX | dd of=build/obj.dir/a.cppm.o conv=notrunc status=none
    touch -r "$SCRATCH/a.o" build/obj.dir/a.cppm.o
    builds 1
    cmp "$SCRATCH/a.o" build/obj.dir/a.cppm.o
}

test_a_header_that_hides_a_read_still_does_so_after_a_restart() {
    write_tree
    write data 'one'
    write data.h 'asm(".data\n.globl data\ndata: .incbin \"data\"\n.byte 0\n.text");'
    write main.cpp '#include "data.h"' 'extern "C" { extern char data[]; int puts(const char *); }' \
        'int main() { puts(data); }'
    run bmi scan
    restarted builds one
    write data 'two'
    builds two
}

test_damage_to_the_index_costs_only_a_reading() {
    write_tree
    imports a
    local damage
    for damage in "digest = (SELECT digest FROM file WHERE path LIKE '%/b.cppm')" \
        "directive_list = substr(directive_list, 1, length(directive_list) - 1) || '2'" 'directive_list = 7' 'seal = 7' \
        "time = 'never'"; do
        stop
        sqlite3 "$BMI_DIR/index.db" "UPDATE file SET $damage WHERE path LIKE '%/choice.h'"
        restarted imports a
        opened choice.h
    done

    local page size
    page=$(sqlite3 "$BMI_DIR/index.db" "SELECT rootpage FROM sqlite_schema WHERE name = 'file'")
    size=$(sqlite3 "$BMI_DIR/index.db" 'PRAGMA page_size')
    yes | dd of="$BMI_DIR/index.db" bs="$size" seek=$((page - 1)) count=1 conv=notrunc \
        iflag=fullblock status=none
    imports a
    says 'was damaged'

    stop
    rm "$BMI_DIR"/index.db*
    edit late/choice.h 1 2
    imports b
    restarted imports b
    opened
}

test_a_large_index_is_read_whole_only_after_a_reboot() {
    write_tree
    local compile=(bmi "$CXX" -std=c++20 -c a.cppm -o a.o)
    run "${compile[@]}"
    stop
    sqlite3 "$BMI_DIR/index.db" "
        INSERT INTO file SELECT '/' || value, '', '', unixepoch(), '', zeroblob(3000)
        FROM generate_series(1, 1000);
        INSERT INTO outcome SELECT '/', value, '', '', '', 0, 0, zeroblob(3000)
        FROM generate_series(1, 1000)"
    restarted run "${compile[@]}"
    (($(grep -c pread64 "$SCRATCH/opened") < 300)) || fail "it read a whole table"
    touch -d 2001-01-01 "$BMI_DIR/index.db"
    restarted run "${compile[@]}"
    (($(grep -c pread64 "$SCRATCH/opened") > 1000)) || fail "it did not check the index"
}

test_another_build_of_the_daemon_scans_for_itself() {
    write_tree
    imports a
    mkdir "$SCRATCH/other"
    cp "$BUILD/bin/bmid" "$SCRATCH/other"
    PATH=$SCRATCH/other:$PATH restarted imports a
    grep -q '/main.cpp"' "$SCRATCH/opened" || fail "it took the directives of another program"
}

test_rows_of_vanished_and_unused_files_go() {
    write_tree
    run bmi scan
    stop
    same "$(rows '%.cppm')" 2
    run bmi scan
    rm b.cppm
    stop
    same "$(rows b.cppm)" 0
    rm a.cppm
    sqlite3 "$BMI_DIR/index.db" "UPDATE file SET time = time - 31 * 86400 WHERE path LIKE '%/a.cppm'"
    run bmi status
    stop
    same "$(rows a.cppm) $(rows main.cpp)" '0 1'
}
