# shellcheck shell=bash
# One row_* function for each row, on the current tree. A take_* function takes one sample.
# shellcheck disable=SC2046 # `builders` prints plain words

# Whole processes that take a millisecond are run this often for each sample.
REPEATS=100

take_hit() {
    timed "$REPEATS" "$1" "$(command -v "$CXX")" -std=c++20 -c plain.cpp -o plain.o
}

row_hit() {
    local cache caches=(bmi)
    mkdir -p "$WORK/arena/plain/tree"
    cd "$WORK/arena/plain/tree" || return
    export BMI_DIR=$WORK/arena/plain/cache CCACHE_DIR=$WORK/arena/ccache CCACHE_CONFIGPATH=/dev/null
    printf '%s\n' '#include <'{map,string,vector}'>' \
        'std::map<std::string, std::vector<int>> table{{"one", {1}}};' >plain.cpp
    if command -v ccache >/dev/null; then
        caches+=(ccache)
    else
        record ccache "is missing; run 'make setup-bench'"
    fi
    sleep 2 # ccache distrusts newer files
    for cache in "${caches[@]}"; do "$cache" "$CXX" -std=c++20 -c plain.cpp -o plain.o; done
    in_turn take_hit "${caches[@]}"
    [ ${#caches[@]} = 1 ] || ccache --print-stats | grep -q $'^preprocessed_cache_hit\t0' ||
        note "Not all of ccache's hits were direct."
}

write_database() {
    flags_from . | jq -Rn --rawfile sources "$WORK/sources" --arg dir "$PWD" \
        --arg cxx "$(command -v "$CXX")" '[inputs] as $flags | $sources | rtrimstr("\n") |
        split("\n") | map({directory: $dir, file: ., output: (. + ".o"),
            arguments: ([$cxx] + $flags + ["-x", "c++", "-c", ., "-o", . + ".o"])})'
}

# Starts the daemon and has it probe the compiler, on a tree of one file.
warm_daemon() {
    mkdir -p "$WORK/other"
    echo 'export module other;' >"$WORK/other/other.cppm"
    quietly bmi -C "$WORK/other" scan
}

take_scan() {
    case $1 in
    bmi) empty_cache && timed 1 bmi scan ;;
    bmi-started) empty_cache && warm_daemon && timed 1 bmi scan ;;
    clang-scan-deps)
        timed 1 "$(beside_compiler clang-scan-deps)" -format=p1689 -j "$JOBS" \
            -compilation-database "$WORK/database.json"
        ;;
    reading) timed 1 xargs -a "$WORK/sources" -d '\n' wc -l ;;
    esac
}

row_scan() {
    local peers=(reading)
    enter scanner
    write_database >"$WORK/database.json"
    [[ $CXX != *clang* ]] || peers+=(clang-scan-deps)
    in_turn take_scan bmi bmi-started "${peers[@]}"
}

take_query() {
    case $1 in
    bmi) timed "$REPEATS" bmi resolve "$MODULE" ;;
    true) timed "$REPEATS" "$(type -P true)" ;;
    esac
}

row_query() {
    enter scanner
    MODULE=$(xargs -a "$WORK/providers" -d '\n' grep -hoP '^\s*export\s+module\s+\K[\w.:]+' |
        sed -n 1p)
    quietly bmi resolve "$MODULE" || true
    in_turn take_query bmi true
}

take_cmake_scan() {
    local steps
    enter "$1" && delete_products "$1" && empty_cache || return
    mapfile -t steps < <(ninja -C out -t targets all | sed -n 's/\(\.ddi\): .*/\1/p')
    timed 1 ninja -C out -j "$JOBS" "${steps[@]}"
}

row_cmake_scan() { in_turn take_cmake_scan $(builders cmake launcher); }

take_cold() {
    local options=()
    [ "$1" != bmi ] || options=(--trace "$WORK/arena/bmi/trace.json")
    enter "$1" && delete_products "$1" && empty_cache && build "$1" 1 "${options[@]}" || return
    # The daemon stores in the background, which must not slow the next contender.
    [ ! -S "$BMI_DIR/socket" ] || quietly bmi cache stats
}

row_cold() { in_turn take_cold $(builders); }

# replay SLOTS EARLY
replay() {
    jq -r --argjson early "$2" -f "$HERE/jobs.jq" "$WORK/arena/bmi/trace.json" |
        "$TOOLS/replay" "$1" || echo fails
}

row_replay() {
    local slots
    if [ ! -f "$WORK/arena/bmi/trace.json" ] && ! take_cold bmi; then
        record bmi "$VALUE"
        return
    fi
    for slots in $(printf '%s\n' "$JOBS" 16 64 | sort -nu); do
        record "$slots slots" "$(replay "$slots" true)"
    done
    record "64 slots, without early release" "$(replay 64 false)"
}

row_size() {
    if enter_built bmi; then VALUE=$(bmi cache stats --json | jq .stored_size); fi
    record bmi "$VALUE"
    if enter_built cmake; then
        VALUE=$(find out -path '*.dir/*' -regex '.*\.\(o\|pcm\|gcm\)' -exec zstd -3 -c {} + | wc -c)
    fi
    record zstd "$VALUE"
}

# The build before the timed ones lets a daemon that has just started learn the tree.
take_noop() { enter_built "$1" && build "$1" && build "$1" 5; }

row_noop() { in_turn take_noop $(builders); }

take_restore() { enter_built "$1" && delete_products "$1" && build "$1"; }

row_restore() { in_turn take_restore $(builders bmi launcher ccache); }

# The last two commands that Ninja would run after the edit: the unit's compile, and the link.
take_floor() {
    local script
    enter_built cmake || return
    script=$(ninja -C out -t commands -s "CMakeFiles/units.dir/${SPOT%:*}.o")
    while read -r main; do
        script+=" && $(ninja -C out -t commands -s "$(basename "${main%.*}")")"
    done <"$WORK/mains"
    timed 1 sh -c "cd out && $script"
}

take_edit() {
    if [ "$1" = floor ]; then
        take_floor
    else
        enter_built "$1" && edit_body && build "$1"
    fi
}

row_edit() {
    if [ -z "$SPOT" ]; then
        record bmi "has no function to edit; set EDIT"
    elif listed cmake "$(builders | xargs)"; then
        in_turn take_edit $(builders) floor
    else
        in_turn take_edit $(builders)
    fi
}

# Only the contenders that the targets name, since each must first build the tree again.
row_edit_g() {
    local -x CXXFLAGS="$CXXFLAGS -g"
    local peers
    peers=${PEERS-$(builders cmake xmake ccache | xargs)}
    retire_contenders
    survey_tree
    PEERS=$peers row_edit
}

take_addition() { enter_built "$1" && edit_hub && build "$1"; }

row_chain() {
    local -x CXXFLAGS="$CXXFLAGS -g"
    generate_chain
    ROW=chain-cold in_turn take_cold bmi launcher make
    in_turn take_addition bmi launcher make
}

# Each commit is built once, after the one before it. The first build is not timed.
row_history() {
    local commits commit contender
    local -A spent=()
    mapfile -t commits < <(git -C "$TREE" rev-list --reverse --first-parent "$RANGE")
    [ ${#commits[@]} -gt 0 ] || die "RANGE has no commits"
    copy_tree "${commits[0]}~"
    for contender in $(builders bmi cmake launcher); do
        if enter_built "$contender"; then spent[$contender]=0; else record "$contender" "$VALUE"; fi
    done
    for commit in "${commits[@]}"; do
        copy_tree "$commit"
        for contender in "${!spent[@]}"; do
            enter "$contender" && follow_tree
            if build "$contender"; then
                spent[$contender]=$(awk "BEGIN { print ${spent[$contender]} + $VALUE }")
                [ "$contender" != bmi ] || note "${commit:0:7}: $(tail -n 1 "$WORK/log")"
            else
                record "$contender" "$VALUE"
                unset "spent[$contender]"
            fi
        done
    done
    for contender in $(builders bmi cmake launcher); do
        [ -z "${spent[$contender]:-}" ] || record "$contender" "${spent[$contender]}"
    done
}

take_growth() {
    local -x CXX=g++ CXXFLAGS=-std=c++20
    enter "$1" && { [ -e "$HOME_DIR/built" ] || build bmi; } && build bmi && build bmi 20
}

# The tree must be built once, which is quickest with GCC and next to no code in each unit.
row_growth() {
    local pair
    for pair in "bmi $UNITS" "bmi-small 150"; do
        mkdir -p "$WORK/arena/${pair% *}/tree"
        echo '1 0' >"$WORK/arena/${pair% *}/expected"
        cd "$WORK/arena/${pair% *}/tree" || return
        cp "$WORK/tree/bmi.ini" .
        "$TOOLS/generate" skeleton "${pair#* }" "$SEED" . >/dev/null
    done
    note "$NAME: the builds are of the same graph with next to no code, by $(g++ --version | sed q)"
    in_turn take_growth bmi bmi-small
}

# Nanoseconds that a process's threads have run.
cpu_time() { awk '{ sum += $1 } END { printf "%.0f\n", sum }' "/proc/$1"/task/*/schedstat; }

# daemon_figures CONTENDER: of the daemon in $BMI_DIR, once it has come to rest.
daemon_figures() {
    local pid before
    pid=$(bmi status --json | jq .pid)
    sleep 5
    record "$1" "$(awk '/^Rss(Anon|Shmem):/ { kb += $2 } END { printf "%.0f\n", kb * 1024 }' \
        "/proc/$pid/status")"
    before=$(cpu_time "$pid")
    sleep 2
    ROW=idle record "$1" "$(($(cpu_time "$pid") - before))e-9"
}

row_memory() {
    enter scanner
    if quietly bmi scan; then daemon_figures bmi-scanned; else record bmi-scanned "$VALUE"; fi
    if [ -e "$WORK/arena/bmi/built" ]; then
        enter bmi
        daemon_figures bmi-built
    fi
}
