# shellcheck shell=bash
# The verbs of the scenario tests. tests/run sources this file and a *_test.sh file, and calls one
# test_* function under `set -eu`, in an empty folder with its own BMI_DIR. A function named each_*
# runs once for each compiler, with CXX and CC set, and one named gcc16_* or clang23_* only with that
# compiler. $PROJECT is the checkout, $SCRATCH a folder outside the test's tree, and bmi is on PATH.

fail() {
    printf 'FAILED: %s\n' "$*" >&2
    if [ -f "$SCRATCH/output" ]; then
        printf -- '--- output of the last command:\n' >&2
        tail -n 60 "$SCRATCH/output" >&2
    fi
    exit 1
}

# need TOOL...: skips the test, saying so, if a tool is missing.
need() {
    local tool
    for tool; do
        command -v "$tool" >/dev/null || {
            printf '%s is missing\n' "$tool"
            exit 77
        }
    done
}

# use_new_tools: takes the newest CMake, Ninja, make and Meson, which only conda-forge has.
use_new_tools() {
    need "$TOOLS/new/"{cmake,ninja,make,meson}
    PATH=$TOOLS/new:$PATH
}

is_clang() { [[ $CXX == *clang* ]]; }

# write PATH [LINE...]: writes the lines, or else standard input.
write() {
    local path=$1
    shift
    mkdir -p "$(dirname "$path")"
    if [ $# -gt 0 ]; then printf '%s\n' "$@" >"$path"; else cat >"$path"; fi
}

# edit PATH OLD NEW: replaces the first OLD, which must be there.
edit() {
    local text
    text=$(cat "$1")
    [[ $text == *"$2"* ]] || fail "$1 does not hold: $2"
    printf '%s\n' "${text/"$2"/"$3"}" >"$1"
}

# write_main EXPRESSION [MODULE]: a main.cpp that imports the module and prints the value.
write_main() {
    write main.cpp "import ${2:-a};" 'extern "C" int printf(const char *, ...);' \
        "int main() { printf(\"%ld\\n\", (long)($1)); }"
}

# exits STATUS COMMAND...: runs the command, and keeps what it prints for the checks below.
exits() {
    local wanted=$1 status=0
    shift
    "$@" >"$SCRATCH/output" 2>&1 || status=$?
    [ "$status" = "$wanted" ] || fail "$* exited with $status, not $wanted"
}

run() { exits 0 "$@"; }
output() { cat "$SCRATCH/output"; }
says() { grep -qF -- "$1" "$SCRATCH/output" || fail "the output lacks: $1"; }
never_says() { ! grep -qF -- "$1" "$SCRATCH/output" || fail "the output holds: $1"; }
same() { [ "$1" = "$2" ] || fail "got '$1', expected '$2'"; }

# prints TEXT COMMAND...
prints() {
    local wanted=$1
    shift
    run "$@"
    same "$(output)" "$wanted"
}

# spy: makes $CXX a wrapper that notes the source of each real compile, for `compiled`, and of each
# BMI that is made alone, for `made_alone`. Only the first kind asks for a depfile.
spy() {
    local wrapper
    wrapper=$SCRATCH/spy/$(basename "$CXX")
    write "$wrapper" <<EOF
#!/bin/sh
list=compiled
case " \$* " in *" -MD "* | *" -MMD "*) ;; *" -fmodule-only "* | *" -Qunused-arguments "*) list=alone ;; esac
case " \$* " in *" -E "* | *" -M "* | *" -MM "*) ;; *" -c "* | *" --precompile "*)
    for word; do
        case \$word in -* | *';'*) ;; *.c | *.cc | *.cpp | *.cxx | *.cppm | *.ixx | *.mpp | *.h)
            printf '%s\n' "\${word##*/}" >>'$SCRATCH/'\$list ;;
        esac
    done ;;
esac
exec '$(command -v "$CXX")' "\$@"
EOF
    chmod +x "$wrapper"
    forget_compiles
    export CXX=$wrapper
}

# compiled [NAME...]: just these sources were compiled since the last check, once each.
compiled() {
    local actual
    actual=$(sort "$SCRATCH/compiled" | tr '\n' ' ')
    forget_compiles
    [ "$actual" = "$(sorted "$@")" ] || fail "compiled '$actual', expected '$*'"
}

# made_alone [NAME...]: the same for BMIs that were made alone. It goes before `compiled`.
made_alone() {
    local actual
    actual=$(sort "$SCRATCH/alone" | tr '\n' ' ')
    [ "$actual" = "$(sorted "$@")" ] || fail "made the BMIs of '$actual' alone, expected '$*'"
}

sorted() { [ $# = 0 ] || printf '%s\n' "$@" | sort | tr '\n' ' '; }

forget_compiles() {
    : >"$SCRATCH/compiled"
    : >"$SCRATCH/alone"
}
