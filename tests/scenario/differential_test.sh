# shellcheck shell=bash
# The splitter against Clang's AST, on tests/differential/corpus. docs/skipping.md has the method.

# differential STATUS OPTION...
differential() {
    need clang++-22
    exits "$1" "$BUILD/tests/differential/differential" "${@:2}" clang++-22 -std=c++26 \
        "$PROJECT/tests/differential/corpus/shapes.cppm"
}

count() { sed -n "s/^$1: //p" "$SCRATCH/output"; }

test_the_splitter_agrees_with_clang() {
    differential 0
    same "$(count unsafe)" 0
    # To claim nothing would be safe too.
    same "$(count unread)" 6
    same "$(count 'plain bodies')" 15
    same "$(count inert)" 61
}

test_each_comparison_with_clang_can_fail() {
    local fault
    for fault in extent names values plain inert stateless; do
        differential 1 -b "$fault"
        says "unsafe $fault"
    done
}
