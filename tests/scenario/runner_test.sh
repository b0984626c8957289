# shellcheck shell=bash disable=SC2016
# The client's job runner and launcher, against tests/peer/scripted_daemon.c, whose `build` runs
# each argument as a job.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"
use_scripted_daemon
export BMI_JOB_MEGABYTES=1

# write_crowd N: ./crowd is a job that notes how many run, once N have started.
write_crowd() {
    write crowd <<EOF
#!/bin/sh
touch running.\$\$ started.\$\$
until [ \$(ls started.* | wc -l) -ge $1 ]; do sleep 0.01; done
sleep 0.05
ls running.* 2>/dev/null | wc -l >>counts
rm running.\$\$
EOF
    chmod +x crowd
}

most_at_once() { same "$(sort -n counts | tail -n 1)" "$1"; }

# A job with a half-written output and a grandchild. Its argument runs first.
stuck_job() { echo "${1:-:}; echo half >1.out; sleep 600 & echo \$! >id; mv id grandchild; wait"; }

test_as_many_jobs_run_at_once_as_there_are_slots() {
    write_crowd 3
    run bmi build -j 3 ./crowd{,,,,,,}
    most_at_once 3
}

test_slots_come_from_the_pipe_of_a_running_make() {
    need make
    write_crowd 3
    write Makefile 'all: a b' 'a b:' $'\t+bmi build ./crowd ./crowd ./crowd ./crowd'
    run make -j3
    never_says "tokens"
    most_at_once 3
}

test_slots_come_from_a_fifo_and_its_tokens_go_back() {
    local tokens
    write_crowd 3
    mkfifo 'the fifo'
    exec 9<>'the fifo'
    printf ab >&9
    MAKEFLAGS=" -j8 --jobserver-auth=fifo:$PWD/the\\ fifo" run bmi build ./crowd{,,,,,}
    most_at_once 3
    printf . >&9
    read -r -d . tokens <&9
    [[ $tokens == @(ab|ba) ]] || fail "the jobserver holds '$tokens'"
}

test_a_jobserver_whose_descriptors_are_closed_is_left_alone() {
    write_crowd 2
    MAKEFLAGS=' -j2 --jobserver-auth=3,4' run bmi build ./crowd{,,} 3>&- 4>&-
    most_at_once 2
}

test_one_job_runs_at_a_time_when_memory_is_short() {
    write_crowd 1
    BMI_JOB_MEGABYTES=4000000000 run bmi build -j 3 ./crowd{,,}
    most_at_once 1
}

test_the_output_of_jobs_is_never_interleaved() {
    run bmi build -j 4 'yes '{a,b,c,d}' | head -n 100000'
    same "$(output | grep -v '^\[' | uniq -c | awk '{ print $1 }' | xargs)" \
        "100000 100000 100000 100000"
}

test_progress_is_one_line_on_a_terminal_and_plain_lines_elsewhere() {
    need script
    local erase=$'\r\033[K'
    export TERM=xterm
    prints $'[1/2] :\n[2/2] : ?[2J' bmi build -j 1 : $': \033[2J'
    run script -qec "stty cols 20; bmi build -j 1 : 'echo hi' ': a very long label.cpp'" /dev/null
    same "$(output)" "${erase}[1/3] :${erase}[2/3] echo hi${erase}hi"$'\r\n'"${erase}[3/3] ... label.cpp"$'\r'
}

test_a_job_gets_its_environment_and_no_input() {
    echo typed >input
    UNSET_BY_JOB=1 KEPT=kept CXX_MODULE_MAPPER='|bmi mapper' run bmi build \
        'echo $BMI_INSIDE $SET_BY_JOB $KEPT $UNSET_BY_JOB $CXX_MODULE_MAPPER $(cat) >seen' <input
    same "$(cat seen)" "1 yes kept"
}

test_a_job_reports_its_status_or_why_it_did_not_start() {
    exits 3 bmi build 'echo kept >1.out; exit 3'
    same "$(cat 1.out)" kept
    exits 127 env PATH="$SCRATCH/prefix" bmi build :
    says "bmi: cannot run sh: No such file"
}

test_a_job_that_a_signal_ends_leaves_no_output() {
    exits 137 bmi build '(sleep 0.1; echo late >1.out) & kill -KILL $$'
    [ ! -e 1.out ] || fail "the output is left"
}

test_a_server_that_a_job_starts_is_not_waited_for() {
    run bmi build 'sleep 600 & echo $! >server'
    kill "$(cat server)"
}

test_a_signal_leaves_no_process_and_no_half_written_output() {
    local signal client
    for signal in INT TERM HUP; do
        env --default-signal bmi build "$(stuck_job)" &
        client=$!
        eventually test -e grandchild
        kill -"$signal" "$client"
        ends_with $((128 + $(kill -l "$signal"))) "$client"
        is_gone "$(cat grandchild)" || fail "a process is left after SIG$signal"
        [ ! -e 1.out ] || fail "an output is left after SIG$signal"
        rm grandchild
    done
}

test_control_c_on_a_terminal_ends_the_build() {
    need script
    write job "$(stuck_job)"
    { eventually test -e grandchild && printf '\003' && eventually test ! -e 1.out; } |
        exits 130 env --default-signal script -qec 'exec bmi build "sh job"' /dev/null
    eventually is_gone "$(cat grandchild)"
}

test_a_job_that_ignores_signals_is_killed() {
    bmi build "$(stuck_job 'trap "" TERM')" &
    local client=$!
    eventually test -e grandchild
    kill "$client"
    ends_with 143 "$client"
    is_gone "$(cat grandchild)" || fail "a process is left"
}

test_a_job_does_not_outlive_a_client_that_is_killed() {
    bmi build 'echo $$ >id; mv id job; exec sleep 600' &
    local client=$!
    eventually test -e job
    kill -KILL "$client"
    eventually is_gone "$(cat job)"
}

test_a_build_that_loses_its_daemon_ends_its_jobs_and_starts_again() {
    bmi build "$(stuck_job '[ -e grandchild ] && exec test ! -e 1.out')" >built &
    local client=$!
    eventually test -e grandchild
    kill -KILL "$(daemon_pid)"
    ends_with 0 "$client"
    is_gone "$(cat grandchild)" || fail "a process is left"
    same "$(daemons_started)" 2
}

mapped_gxx() { echo "g++ -std=c++20 -fmodules-ts '-fmodule-mapper=<>63' $*"; }

test_gcc_finds_modules_through_the_mapper_of_its_job() {
    mkdir repo
    write a.cc 'export module a;' 'export int f() { return 7; }'
    write_main 'f()'
    run bmi build "$(mapped_gxx -c a.cc)"
    says exported
    exits 1 bmi build "$(mapped_gxx -c main.cpp)"
    says "bmi has no BMI for 'a'"
    says "unknown a"
    run bmi build "$(mapped_gxx -E -MD main.cpp -o /dev/null -MF main.d)"
    never_says unknown
    mv repo/made.gcm "repo/é 'a'.gcm"
    IMPORTS="\"a=é 'a'.gcm\"" run bmi build "$(mapped_gxx main.cpp a.o)"
    prints 7 ./a.out
}

test_a_header_unit_matches_any_spelling_of_its_path() {
    mkdir repo sub
    write h.h '#define VALUE 1'
    run bmi build "$(mapped_gxx -fmodule-header -c h.h)"
    write h.h '#define VALUE 2'
    write import.cc 'import "sub/../h.h";' 'static_assert(VALUE == 1);'
    write include.cc '#include "sub/../h.h"' 'static_assert(VALUE == EXPECTED);'
    IMPORTS=$PWD/h.h=made.gcm run bmi build "$(mapped_gxx -c import.cc)" \
        "$(mapped_gxx -DEXPECTED=2 -c include.cc)"
    TRANSLATED=$PWD/h.h=made.gcm run bmi build "$(mapped_gxx -DEXPECTED=1 -c include.cc)"
}

# write_tool PATH LINE
write_tool() {
    write "$1" '#!/bin/sh' "$2"
    chmod +x "$1"
}

test_the_launcher_sends_an_absolute_compiler_and_passes_on_its_status() {
    write_tool real/c++ 'cat; exit 5'
    echo input >input
    PATH=real:$PATH exits 5 bmi c++ -C --help '' <input
    same "$(output)" "$PWD/real/c++ -C --help ''"$'\ninput'
    exits 5 bmi bmi ./real/c++
    same "$(output)" "$PWD/real/c++"
    exits 127 bmi ./absent
    says "cannot run $PWD/absent"
}

test_a_link_named_after_a_compiler_skips_every_bmi_on_the_path() {
    mkdir links others
    ln -s "$SCRATCH/prefix/bmi" links/fancy++
    ln -s "$BUILD/bin/bmi" others/fancy++
    PATH=$PWD/links:$PWD/others:$PWD/real:$PATH
    exits 127 fancy++
    says "there is no fancy++ on PATH"
    write_tool real/fancy++ 'echo ran'
    prints "$PWD/real/fancy++ build"$'\nran' fancy++ build
    prints "$PWD/real/fancy++"$'\nran' bmi links/fancy++
}

test_two_wrappers_that_find_each_other_reach_the_compiler() {
    mkdir links
    ln -s "$SCRATCH/prefix/bmi" links/fancy++
    write_tool wrapper/fancy++ 'exec fancy++'
    write_tool real/fancy++ 'echo ran'
    PATH=$PWD/links:$PWD/wrapper:$PWD/real:$PATH run fancy++
    says ran
    write_tool loop 'exec bmi ./loop'
    exits 1 bmi ./loop
    says "runs bmi, which runs it again"
}

test_the_launcher_stands_aside_inside_a_job_or_when_disabled() {
    write_tool tool 'echo ran'
    BMI_DISABLE=1 prints ran bmi ./tool
    [ ! -e "$BMI_DIR" ] || fail "a daemon was started"
    BMI_DISABLE=0 prints "$PWD/tool"$'\nran' bmi ./tool
    run bmi build 'bmi ./tool >nested'
    same "$(cat nested)" ran
}

test_with_no_daemon_to_be_had_the_launcher_warns_and_compiles() {
    write a.c 'int a;'
    BMI_DIR=$PWD/a.c/state run bmi "$CC" -c a.c
    says "bmi: warning: compiling without the cache: cannot use $PWD/a.c/state"
    [ -s a.o ] || fail "there is no object"
}

test_bmi_scan_deps_sends_its_arguments_untouched() {
    ln -s "$SCRATCH/prefix/bmi" bmi-scan-deps
    run ./bmi-scan-deps -format=p1689 -C x -- c++ --help
    says "args scan-deps -format=p1689 -C x -- c++ --help"
}
