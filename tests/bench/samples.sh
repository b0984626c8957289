# shellcheck shell=bash
# Taking and recording samples. samples.tsv has a line for each: the tree, the row, the contender,
# and a number or else the reason why there is none. A line that starts with # is a note.

die() {
    echo "bench: $*" >&2
    exit 1
}

listed() { [[ " $2 " == *" $1 "* ]]; }

note() { printf '#\t%s\n' "$*" >>"$RESULTS/samples.tsv"; }

# record CONTENDER VALUE
record() {
    printf '%s\t%s\t%s\t%s\n' "$NAME" "$ROW" "$1" "$2" >>"$RESULTS/samples.tsv"
    printf '%5s s  %s, %s, %s: %s\n' "$SECONDS" "$NAME" "$ROW" "$1" "$2" >&2
}

# A step that fails sets VALUE to the reason, and keeps what the command printed.
failed() {
    local log
    log=$(mktemp "$RESULTS/failure-XXXX.log")
    { echo "$*" && tail -n 200 "$WORK/log"; } >"$log"
    VALUE="fails (${log##*/})"
    return 1
}

# quietly COMMAND...: a step that is not timed.
quietly() { "$@" >"$WORK/log" 2>&1 </dev/null || failed "$@"; }

# timed TIMES PROGRAM ARG...: sets VALUE to the median seconds.
timed() {
    VALUE=$("$TOOLS/measure" "$1" "$WORK/log" "$(command -v "$2")" "${@:3}" </dev/null) ||
        failed "${@:2}"
}

# in_turn FUNCTION CONTENDER...: takes up to RUNS samples of each, going round so that a change in
# the machine's load falls on all alike. FUNCTION takes a contender and sets VALUE. As `set -e` is
# off within it, it must pass each failure on.
in_turn() {
    local take=$1 round contender ok
    local -A spent=()
    shift
    for ((round = 0; round < RUNS; round++)); do
        for contender; do
            [ "${spent[$contender]:-0}" -lt $((BUDGET * 1000)) ] || continue
            ok=true
            "$take" "$contender" || ok=false
            record "$contender" "$VALUE"
            if $ok; then
                spent[$contender]=$((${spent[$contender]:-0} + 10#${VALUE/./} / 10000))
            else
                spent[$contender]=$((BUDGET * 1000))
            fi
        done
    done
}
