# shellcheck shell=bash
# Killed processes, rude clients and crowds, against the real daemon. Each test ends with the right
# program and a sound store. SEED picks the random moments, and ROUNDS how many kills there are.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"
MODULES=4

# The program prints the sum of each module's constant, which importers copy, and of its function's
# result, which they do not. So a stale BMI and a stale object each show.
write_module() {
    local i=$1 import='' inherited=0 called=0
    if ((i > 1)); then import="import m$((i - 1));" inherited=c$((i - 1)) called="f$((i - 1))()"; fi
    write "m$i.cppm" "export module m$i;" "$import" \
        "export inline constexpr long c$i = $inherited + ${NUMBERS[2 * i]};" \
        "export long f$i() { return $called + ${NUMBERS[2 * i + 1]}; }"
}

# write_tree [NUMBER]
write_tree() {
    local i
    NUMBERS=(0 0)
    for ((i = 1; i <= MODULES; i++)); do
        NUMBERS+=("${1:-1}" "$i")
        write_module "$i"
    done
    write_main "c$MODULES + f$MODULES()" "m$MODULES"
    # A link runs unchanged, and make would take what a killed linker leaves for a whole program.
    write Makefile "made: main.o $(seq -s ' ' -f 'm%g.o' "$MODULES")" \
        $'\t$(CXX) $^ -o $@.$$$$ && mv $@.$$$$ $@' \
        '%.o: %.cpp' $'\t$(CXX) -std=c++20 -MMD -c $< -o $@' \
        '%.o: %.cppm' $'\t$(CXX) -std=c++20 -MMD -c $< -o $@' '-include *.d'
}

edit_at_random() {
    local which=$((2 + RANDOM % (2 * MODULES)))
    NUMBERS[which]=$((RANDOM * 32768 + RANDOM))
    write_module $((which / 2))
}

is_right() { prints "$(IFS=+ && echo $(("${NUMBERS[*]}")))" "$1"; }

builds_right() {
    run bmi build
    is_right build/main
    run bmi cache verify
}

# find_processes PID PATTERN: adds to FOUND those at or below it whose name matches. It starts no
# process, so as to be quicker than a compile.
find_processes() {
    local name='' child children=()
    { read -r name <"/proc/$1/comm" && read -ra children <"/proc/$1/task/$1/children"; } || :
    if [[ $name =~ $2 ]]; then FOUND+=("$1"); fi
    for child in "${children[@]}"; do find_processes "$child" "$2"; done
} 2>/dev/null

# kill_one BUILDER PATTERN: kills the next such process of the build. False if the build ends first.
kill_one() {
    local pick=$RANDOM
    until is_gone "$1"; do
        FOUND=()
        find_processes "$1" "$2"
        if ((${#FOUND[@]})) && kill -KILL "${FOUND[pick % ${#FOUND[@]}]}" 2>/dev/null; then return; fi
    done
    false
}

# kill_round KIND PROGRAM COMMAND...: kills a process of that kind within $SPAN ms of a build's
# start. The span follows the length of the builds. Only the daemon's death must go unnoticed.
kill_round() {
    local kind=$1 program=$2 daemon builder delay=$((SPAN * RANDOM / 32768)) hit=0 status=0
    shift 2
    daemon=$(daemon_pid)
    edit_at_random
    "$@" >"$SCRATCH/output" 2>&1 &
    builder=$!
    sleep "${delay}e-3"
    case $kind in
    daemon) ! is_gone "$builder" && kill -KILL "$daemon" ;;
    client) kill_one "$builder" '^bmi$' ;;
    compiler) kill_one "$builder" '\+\+|^(cc1plus|clang.*|as|ld|collect2)$' ;;
    esac && hit=1
    KILLS=$((KILLS + hit)) SPAN=$((hit ? SPAN * 5 / 4 + 1 : SPAN / 2))
    wait "$builder" || status=$?
    echo "$kind after $delay ms: $hit killed, status $status"
    [ "$status" = 0 ] || [ "$kind" != daemon ] || fail "the build did not outlive its daemon"
    [ "$status" = 0 ] || run "$@"
    is_right "$program"
    run bmi cache verify
}

# kill_rounds COUNT PROGRAM COMMAND...: goes on until that many kills have hit a running build.
kill_rounds() {
    local count=$1 program=$2 kinds=(daemon client compiler) rounds=0
    shift 2
    RANDOM=${SEED:-1} SPAN=100
    write_tree
    for ((KILLS = 0; KILLS < count; rounds++)); do
        ((rounds < 20 * count)) || fail "only $KILLS kills hit a running build"
        kill_round "${kinds[KILLS % 3]}" "$program" "$@"
    done
}

each_kill_during_bmi_build_costs_only_time() {
    kill_rounds "${ROUNDS:-3}" build/main bmi build -j 2
}

each_kill_during_make_costs_only_time() {
    need make
    kill_rounds "${ROUNDS:-3}" ./made make -j 3 CXX="bmi $CXX"
}

long_hundred_kills_during_bmi_build() { kill_rounds "${ROUNDS:-100}" build/main bmi build -j 2; }
long_hundred_kills_during_make() { kill_rounds "${ROUNDS:-100}" ./made make -j 3 CXX="bmi $CXX"; }

# A compiler that stops at m1.cppm's first compile, and notes its id in $SCRATCH/stuck.
make_compiler_stick() {
    write "$SCRATCH/sticky/g++" <<EOF
#!/bin/sh
case " \$* " in *" -c "*m1.cppm*)
    if mkdir '$SCRATCH/once' 2>/dev/null; then echo \$\$ >'$SCRATCH/stuck'; exec sleep 600; fi
esac
exec '$(command -v "$CXX")' "\$@"
EOF
    chmod +x "$SCRATCH/sticky/g++"
    CXX=$SCRATCH/sticky/g++
}

test_the_job_of_a_killed_client_goes_to_the_next_that_waits() {
    local first second
    write_tree
    make_compiler_stick
    bmi "$CXX" -std=c++20 -c m2.cppm &
    first=$!
    eventually test -s "$SCRATCH/stuck"
    bmi "$CXX" -std=c++20 -c main.cpp &
    second=$!
    eventually has_socket "$second"
    kill -KILL "$first"
    ends_with 0 "$second"
    eventually is_gone "$(cat "$SCRATCH/stuck")"
    builds_right
}

test_a_suspended_build_holds_up_no_other_and_goes_on_when_it_wakes() {
    local first
    write_tree
    make_compiler_stick
    bmi build >"$SCRATCH/first" 2>&1 &
    first=$!
    eventually test -s "$SCRATCH/stuck"
    kill -STOP "$first"
    builds_right
    kill -CONT "$first"
    ends_with 0 "$first"
    is_gone "$(cat "$SCRATCH/stuck")" || fail "its old job is left"
    is_right build/main
}

# A dead daemon's jobs run on until their client notices, and it then removes their outputs.
test_a_new_daemon_never_names_the_outputs_of_an_old_ones_jobs() {
    local number
    write "$SCRATCH/noting/g++" '#!/bin/sh' "printf '%s\n' \"\$@\" >>'$SCRATCH/words'" \
        "exec '$(command -v "$CXX")' \"\$@\""
    chmod +x "$SCRATCH/noting/g++"
    for number in 1 2; do
        write_tree "$number"
        CXX=$SCRATCH/noting/g++ builds_right
        grep -F "$BMI_DIR/store/scratch/" "$SCRATCH/words" | sort -u >"$SCRATCH/names.$number"
        [ -s "$SCRATCH/names.$number" ] || fail "no job wrote to the scratch folder"
        rm "$SCRATCH/words"
        run bmi stop
    done
    same "$(comm -12 "$SCRATCH"/names.{1,2})" ""
}

has_socket() { find "/proc/$1/fd" -lname 'socket:*' 2>/dev/null | grep -q .; }

# hangs_up_after MESSAGES STEP...: the daemon sends these, and closes a connection that we keep open.
hangs_up_after() {
    local wanted=$1
    shift
    run timeout 20 "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" "$@" messages
    same "$(output | xargs)" "$wanted"
}

test_malformed_cut_and_oversized_messages_end_only_their_connection() {
    local pid kind
    write_tree
    pid=$(daemon_pid)
    echo 'GET / HTTP/1.0' | hangs_up_after "" input
    printf '\377\377\377\377\001' | hangs_up_after "" input
    printf '\002\0\0\0\001\001\177' | hangs_up_after "" input
    hangs_up_after "" request=status
    for kind in 1 2 3 4 6 10; do
        run timeout 20 "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" hello kind=$kind messages
        never_says message
    done
    # A result may be that long, but not where a request is due.
    { printf '\0\0\0\010\003' && head -c 20000000 /dev/zero; } |
        run timeout 20 "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" hello input messages
    run timeout 20 "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" hello request=build kind=3 bytes
    for kind in nonsense "'' ''" "cache" "compile" "build -j" "why" stop help "compile relative -c"; do
        run rude_client "$BMI_DIR/socket" hello "request=$kind" end messages
    done
    run env -i "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" "damage=resolve m1"
    same "$(daemon_pid)" "$pid"
    builds_right
}

test_malformed_cut_and_oversized_mapper_requests_harm_nobody() {
    local pid name
    write_tree
    pid=$(daemon_pid)
    for name in "'a\\0ab'" "':'" "'m1:'" ./absent.h /dev/null / ../.. "$(printf 'n%.0s' {1..70000})"; do
        printf 'HELLO 1 GCC x\nMODULE-IMPORT %s\n' "$name" | run bmi mapper
        grep -q '^ERROR ' "$SCRATCH/output" || fail "there is a BMI for ${name:0:20}"
    done
    printf "HELLO 1 GCC x\nMODULE-REPO ;\nMODULE-IMPORT 'm" | prints "HELLO 1 bmi" bmi mapper
    head -c 5000000 /dev/zero | exits 1 bmi mapper
    says "longer than 4 MB"
    same "$(daemon_pid)" "$pid"
    builds_right
}

test_clients_that_never_read_hold_up_no_other() {
    local mute stalled
    write_tree
    builds_right
    "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" "stall=$SCRATCH/mute" &
    mute=$!
    "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" hello "request=graph --json" \
        "stall=$SCRATCH/stalled" &
    stalled=$!
    eventually test -e "$SCRATCH/mute" -a -e "$SCRATCH/stalled"
    edit_at_random
    builds_right
    run bmi stop
    kill "$mute" "$stalled"
}

test_a_client_that_leaves_too_much_unread_is_dropped() {
    use_scripted_daemon
    run bmi status
    "$BUILD/tests/peer/rude_client" "$BMI_DIR/socket" hello request=graph stall=stalled &
    eventually test -e dropped
    kill $!
    run bmi status
    same "$(daemons_started)" 1
}

test_another_user_is_refused() {
    need_root
    write_tree
    builds_right
    exits 1 rude_client_as_nobody "$BMI_DIR/socket" hello
    says "Permission denied"
    chmod 777 "$BMI_DIR" "$BMI_DIR/socket"
    exits 1 as_nobody "$BUILD/bin/bmi" stop
    says "belongs to another user"
    run rude_client_as_nobody "$BMI_DIR/socket" hello "request='cache' clear" messages
    same "$(output)" "hello 3 this daemon is another user's; set BMI_DIR to a folder of your own"
    builds_right
}

test_a_read_only_state_folder_still_gives_the_right_program() {
    need unshare
    unshare -rm true || exit 77
    write_tree
    mkdir -m 700 "$BMI_DIR"
    write plain.cpp 'int plain;'
    # shellcheck disable=SC2016
    TMPDIR=$SCRATCH run unshare -rm sh -ec 'mount --bind -o ro "$BMI_DIR" "$BMI_DIR"
        trap "bmi stop" EXIT; bmi "$CXX" -c plain.cpp; bmi build'
    says "compiling without the cache"
    says "Read-only file system"
    [ -s plain.o ] || fail "there is no object"
    is_right build/main
}

# One of a crowd, in the workspace of that number.
act_in_crowd() {
    cd "w$1" || exit
    case $(($2 % 4)) in
    0) bmi build -j 2 ;;
    1) bmi "$CXX" -std=c++20 -c main.cpp -o "$SCRATCH/$2.o" ;;
    2) bmi stale --json ;;
    3) bmi resolve "m$MODULES" ;;
    esac
}

test_a_crowd_of_64_clients_over_three_workspaces_is_served() {
    local i clients=()
    for i in 0 1 2; do (mkdir "w$i" && cd "w$i" && write_tree "$i"); done
    for i in {0..63}; do
        act_in_crowd $((i % 3)) "$i" >"$SCRATCH/client.$i" 2>&1 &
        clients+=($!)
    done
    for i in {0..63}; do
        wait "${clients[i]}" || fail "client $i failed: $(cat "$SCRATCH/client.$i")"
    done
    for i in 0 1 2; do prints $((MODULES * i + MODULES * (MODULES + 1) / 2)) "w$i/build/main"; done
    same "$(daemons_started)" 1
    run bmi cache verify
}

count_descriptors() { find "/proc/$1/fd" -mindepth 1 | wc -l; }
has_descriptors() { (($(count_descriptors "$1") <= $2)); }
private_kilobytes() { awk '/^RssAnon:/ { print $2 }' "/proc/$1/status"; }

# Each edit is followed by a build, and by 100 requests that need no job.
churn() {
    local edit
    for ((edit = 0; edit < $1; edit++)); do
        edit_at_random
        run bmi build
        run rude_client "$BMI_DIR/socket" repeat={build,stale,status,"resolve main.cpp"} \
            "repeat=compile $(command -v "$CXX") -c plain.cpp -o $SCRATCH/plain.o"
        is_right build/main
    done
}

# soak WARM_UP EDITS: sets GROWTH to the kilobytes that the daemon gained after the warm-up.
soak() {
    local pid descriptors before
    RANDOM=${SEED:-1}
    MODULES=2
    write_tree
    write plain.cpp 'int plain;'
    run bmi "$CXX" -c plain.cpp -o "$SCRATCH/plain.o"
    churn "$1"
    pid=$(daemon_pid)
    descriptors=$(count_descriptors "$pid") before=$(private_kilobytes "$pid")
    churn "$2"
    eventually has_descriptors "$pid" "$descriptors"
    GROWTH=$(($(private_kilobytes "$pid") - before))
    echo "$descriptors descriptors; $before kB after the warm-up, and $GROWTH kB more at the end"
    same "$(daemons_started)" 1
    run bmi cache verify
}

test_requests_and_edits_leave_no_descriptor_behind() { soak 1 2; }

long_memory_stays_flat_over_100000_requests_and_1000_edits() {
    soak 100 900
    ((GROWTH < 4096)) || fail "the daemon grew by $GROWTH kB"
}
