# shellcheck shell=bash
# The benchmarks' own tools. Nothing here depends on how long anything takes.

generate() { run "$BUILD/tests/bench/generate" "$@"; }

# figures NAME...: from the generator's last output.
figures() {
    local name
    for name; do output | sed -n "s/^$name //p"; done | xargs
}

test_generated_trees_have_their_shapes() {
    local names=(units direct most_direct transitive depth never_imported)
    generate interfaces 0 1 small
    same "$(figures "${names[@]}")" '150 3 70 15 21 13'
    same "$(($(figures bytes) / 1000))" 10
    generate implementations 0 1 big
    same "$(figures "${names[@]}")" '1830 7 700 47 31 1019'
    same "$(($(figures bytes) / 1000))" 3
    same "$(find big -type f | wc -l) $(grep -c ^import big/main.cpp)" '1830 700'
    same "$(grep -rl '^module m' big | wc -l)" 1018
}

test_the_seed_alone_decides_a_tree() {
    generate interfaces 20 5 one
    generate interfaces 20 5 again
    generate interfaces 20 6 other
    run diff -r one again
    exits 1 diff -r one other
}

test_a_generated_program_shows_its_edits() {
    local spot
    generate implementations 8 1 .
    spot=$(figures edit)
    sed -i "${spot#*:}a edits += 7;" "${spot%:*}"
    run bmi build
    prints '1 7' build/main
}

test_a_replay_runs_the_longest_path_first() {
    printf '%s\t%s\t%s000000\t%s000000%b\n' short compile 2 2 '' other compile 2 2 '' \
        base compile 1 1 '' top compile 3 3 '\tbase' all link 1 1 '\tshort\tother\ttop' >recorded
    prints 9.000000 "$BUILD/tests/bench/replay" 1 <recorded
    prints 5.000000 "$BUILD/tests/bench/replay" 2 <recorded
    prints 5.000000 "$BUILD/tests/bench/replay" 64 <recorded
    exits 1 "$BUILD/tests/bench/replay" 2 <<<$'late\tcompile\t1\t1\tunknown'
}

test_in_a_replay_importers_wait_for_the_bmi_and_links_for_the_end() {
    printf '%s\t%s\t%s000000\t%s000000%b\n' base compile 5 1 '' top compile 2 2 '\tbase' \
        all link 1 1 '\tbase\ttop' >recorded
    prints 8.000000 "$BUILD/tests/bench/replay" 1 <recorded
    prints 6.000000 "$BUILD/tests/bench/replay" 2 <recorded
}

test_the_report_gives_medians_verdicts_and_no_time_for_a_wrong_program() {
    printf 'a & b\t%s\t%s\t%s\n' cold bmi 9 cold bmi 1 cold bmi 2 cold cmake 3 cold cmake 5 \
        cold ccache 0.5 cold ccache 'gives a wrong program' restore bmi 0.04 >samples.tsv
    run "$PROJECT/tests/bench/report" samples.tsv
    says '| bmi | 2.00 s | 1.00 s to 9.00 s | 3 |'
    says '| CMake + Ninja | 4.00 s | 3.00 s to 5.00 s | 2 | 2.00 |'
    says '| ccache | gives a wrong program |'
    says '| no slower than CMake + Ninja | 0.50 x | met |'
    says '| 100 x faster than the cold build | 50.0 x faster | MISSED |'
    run "$PROJECT/tests/bench/chart" samples.tsv
    says 'a &amp; b'
    says 'width="101.0"'
    says 'wrong program'
    never_says '500 ms'
}

long_the_benchmarks_run_every_row_at_a_small_scale() {
    need cmake ninja zstd clang++-22
    RESULTS=$PWD SCALE=1 RUNS=1 CXX=clang++-22 PEERS='cmake launcher' run "$PROJECT/tests/bench/run"
    same "$(grep -v '^#' samples.tsv | cut -f 2 | sort -u | wc -l)" 16
    exits 1 grep -E 'fails|wrong' samples.tsv
}
