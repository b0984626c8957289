# shellcheck shell=bash disable=SC2016
# The daemon's life and the client's command line. The server is the real one; its commands are
# those of tests/peer/scripted_daemon.c.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"
use_scripted_daemon

test_one_daemon_wins_when_fifty_clients_start_at_once() {
    local i clients=()
    for i in {1..50}; do
        bmi status >"$i.txt" &
        clients+=($!)
    done
    for i in "${clients[@]}"; do ends_with 0 "$i"; done
    same "$(cat ./*.txt | grep -c "^pid $(daemon_pid)$")" 50
    same "$(daemons_started)" 1
}

test_a_second_daemon_gives_way_to_the_first() {
    local pid
    pid=$(daemon_pid)
    exits 1 bmid --foreground
    says "a daemon already serves"
    same "$(daemon_pid)" "$pid"
}

test_the_daemon_keeps_nothing_of_the_client_that_started_it() {
    local pid
    # cat ends only once nobody holds the pipe.
    bmi status 2>&1 7>&1 | cat >first
    pid=$(daemon_pid)
    same "$(cut -d ' ' -f 6 "/proc/$pid/stat")" "$pid"
    same "$(readlink "/proc/$pid/cwd")" /
    same "$(readlink "/proc/$pid/fd/0")" /dev/null
}

test_the_socket_and_its_folder_are_closed_to_others() {
    mkdir -m 755 "$BMI_DIR"
    (umask 0 && run bmi status && says "umask 000")
    same "$(stat -c %a "$BMI_DIR" "$BMI_DIR/socket" | xargs)" "700 600"
}

test_a_state_folder_may_be_longer_than_a_socket_path() {
    local pid
    BMI_DIR=$BMI_DIR/$(printf 'long%.0s' {1..50})/$(printf 'er%.0s' {1..50})
    trap 'bmi stop' EXIT
    pid=$(daemon_pid)
    same "$(daemon_pid)" "$pid"
    [ -S "$BMI_DIR/socket" ] || fail "the socket is elsewhere"
    run bmi stop
    eventually is_gone "$pid"
}

test_a_daemon_leaves_for_a_client_of_another_version() {
    local pid
    pid=$(daemon_pid)
    run rude_client "$BMI_DIR/socket" hello=99.0 request=status messages
    same "$(output)" "hello 2 "
    eventually is_gone "$pid"
}

# Installs, in $SCRATCH/other, the same programs with another release number.
install_other_version() {
    local release name
    release=$(bmi --version | cut -d ' ' -f 2)
    mkdir "$SCRATCH/other"
    for name in bmi bmid; do
        LC_ALL=C sed "s/${release//./\\.}/${release//[0-9]/9}/g" "$SCRATCH/prefix/$name" \
            >"$SCRATCH/other/$name"
        chmod +x "$SCRATCH/other/$name"
    done
}

test_a_daemon_of_another_version_finishes_its_work_and_is_replaced() {
    local old builder asker
    install_other_version
    "$SCRATCH/other/bmi" build 'echo >>started; until [ -e go ]; do sleep 0.01; done' >built &
    builder=$!
    eventually test -e started
    old=$("$SCRATCH/other/bmi" status | sed -n 's/^pid //p')
    bmi status >answer &
    asker=$!
    eventually grep -q "another version" "$BMI_DIR/log"
    touch go
    ends_with 0 "$builder"
    ends_with 0 "$asker"
    eventually is_gone "$old"
    grep -q "^pid $(daemon_pid)$" answer || fail "the new daemon did not answer"
    same "$(wc -l <started)" 1
}

test_programs_of_two_versions_in_one_folder_are_reported() {
    install_other_version
    cp "$SCRATCH/prefix/bmi" "$SCRATCH/other/bmi"
    exits 1 "$SCRATCH/other/bmi" cache stats
    says "is of another version"
}

test_bmi_finds_bmid_beside_its_real_path() {
    mv "$SCRATCH/prefix" "$SCRATCH/moved prefix"
    ln -s "$SCRATCH/moved prefix/bmi" bmi
    run ./bmi status
    says "args status"
    run ./bmi stop
    rm "$SCRATCH/moved prefix/bmid"
    exits 1 ./bmi cache stats
    says "install bmid beside bmi"
}

test_a_daemon_that_cannot_start_is_reported_and_not_tried_for_ever() {
    BMI_IDLE_SECONDS=soon exits 1 bmi cache stats
    says "BMI_IDLE_SECONDS must be a number"
    ln -sf /bin/false "$SCRATCH/prefix/bmid"
    exits 1 bmi cache stats
    says "the daemon ends as soon as it starts"
}

test_stop_succeeds_with_no_daemon_and_starts_none() {
    prints "" bmi stop
    [ ! -e "$BMI_DIR" ] || fail "stop made the state folder"
    kill -KILL "$(daemon_pid)"
    prints "" bmi stop
    same "$(daemons_started)" 1
}

test_stop_lets_a_build_finish() {
    local builder stopper
    bmi build 'echo >>started; until [ -e go ]; do sleep 0.01; done' >built &
    builder=$!
    eventually test -e started
    bmi stop &
    stopper=$!
    eventually grep -q "asked to stop" "$BMI_DIR/log"
    touch go
    ends_with 0 "$builder"
    ends_with 0 "$stopper"
    [ ! -e "$BMI_DIR/socket" ] || fail "the socket is left"
    same "$(daemons_started)" 1
}

long_job_is_not_taken_for_a_silent_client() {
    bmi build -j 1 'echo >>started; sleep 13' >built &
    local builder=$!
    eventually test -e started
    run bmi stop
    ends_with 0 "$builder"
    same "$(wc -l <started)" 1
}

test_an_idle_daemon_leaves() {
    eventually is_gone "$(BMI_IDLE_SECONDS=1 daemon_pid)"
    grep -q "leaving: idle" "$BMI_DIR/log" || fail "it left for another reason"
}

test_a_daemon_whose_folder_is_deleted_leaves() {
    local pid
    pid=$(daemon_pid)
    rm -r "$BMI_DIR"
    eventually is_gone "$pid"
    run bmi status
}

test_a_query_that_loses_its_daemon_prints_its_answer_once() {
    touch once
    prints once bmi show once
    same "$(daemons_started)" 2
}

test_a_request_that_kills_every_daemon_is_given_up() {
    exits 1 bmi show fatal
    says "the daemon died 4 times"
    same "$(daemons_started)" 4
}

test_a_useless_state_folder_gives_way_to_a_temporary_one() {
    local pid
    touch file
    export BMI_DIR=$PWD/file/state TMPDIR=$SCRATCH
    trap 'bmi stop' EXIT
    run bmi build 'echo built'
    says "warning: using $SCRATCH/bmi-"
    says "[1/1]"
    exits 1 bmi cache clear
    says "set BMI_DIR"
    pid=$(daemon_pid)
    run bmi stop
    eventually is_gone "$pid"
}

test_a_client_that_sees_other_files_is_refused() {
    need unshare
    unshare -rm true || exit 77
    mkdir inside outside
    run bmi status
    exits 1 unshare -rm sh -c 'mount --bind outside inside && cd inside && bmi cache stats'
    says "sees other files at $PWD/inside"
    run unshare -rm sh -c 'mount --bind outside inside && cd inside && bmi echo compiled'
    says "warning: compiling without the cache"
    same "$(output | tail -n 1)" compiled
}

test_every_command_has_help_with_examples() {
    local name count=0
    run bmi --help
    while read -r name; do
        # shellcheck disable=SC2086
        run bmi $name --help
        says "usage: bmi $name "
        output | sed '1,/^examples:/d' | grep -qF "bmi $name" || fail "$name has no example"
        count=$((count + 1))
    done < <(output | sed -n '/^commands:/,/^$/s/^  \(.\{14\}\).*/\1/p')
    ((count > 20)) || fail "the overview lists only $count commands"
    run bmi help cache
    says "cache verify"
    [ ! -e "$BMI_DIR" ] || fail "help started a daemon"
}

test_wrong_usage_exits_with_two_and_suggests_a_remedy() {
    exits 2 bmi
    says "usage: bmi"
    exits 2 bmi biuld
    says "did you mean 'build'?"
    exits 2 bmi help stael
    says "did you mean 'stale'?"
    exits 2 bmi -C nowhere status
    says "cannot enter nowhere"
}

test_both_programs_give_one_version() {
    run bmi --version
    grep -qE '^bmi [0-9]+\.[0-9]+\.[0-9]+$' "$SCRATCH/output" || fail "that is no version"
    same "$(bmid --version)" "bmid $(output | cut -d ' ' -f 2)"
}

test_each_directory_option_moves_on_from_the_last() {
    mkdir -p a/b
    run bmi -C a status -C b
    says "cwd $PWD/a/b"
    run bmi -C a/b printenv PWD
    same "$(output | tail -n 1)" "$PWD/a/b"
}

test_colour_needs_a_terminal_and_no_objection() {
    need script
    export TERM=xterm
    unset NO_COLOR CLICOLOR_FORCE
    run bmi status
    says "colour 0"
    run script -qec 'bmi status' /dev/null
    says "colour 1"
    NO_COLOR=1 run script -qec 'bmi status' /dev/null
    says "colour 0"
    CLICOLOR_FORCE=1 run bmi status
    says "colour 1"
}

test_output_that_cannot_be_written_is_a_failure() {
    exits 1 sh -c 'bmi status >/dev/full'
    says "cannot write to standard output"
    run sh -c 'bmi status >&- <&-'
}
