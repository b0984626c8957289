# shellcheck shell=bash
# bmi cache stats, ls, show, verify, gc and clear.

write_tree() {
    write a.cppm 'export module a;' 'export inline int f() { return 1; }' \
        'export int g() { return 2; }'
    write_main 'f()'
}

# counts FILTER VALUE: what a jq filter makes of the statistics.
counts() { same "$(bmi cache stats --json | jq -cS "$1")" "$2"; }

# id_of KIND NAME
id_of() {
    bmi cache ls --json |
        jq -r --arg kind "$1" --arg name "$2" \
            'first(.entries[] | select(.kind == $kind and .name == $name)).id'
}

test_folders_share_a_probe_unless_a_flag_or_the_driver_may_depend_on_the_folder() {
    local dir
    probes_after() {
        run bmi cache clear
        for dir in one two; do run env "$@" bmi -C "$dir" scan; done
        bmi cache ls --json | jq '[.entries[] | select(.kind == "probe")] | length'
    }
    for dir in one two; do write "$dir/a.cppm" 'export module a;'; done
    cp "$(realpath "$(command -v g++)")" "$SCRATCH/shim"
    export CXX=g++ CXXFLAGS="-std=c++20 -O2 -I$PWD" PATH=$BUILD/bin:/usr/bin:/bin
    same "$(probes_after)" 1
    same "$(probes_after CPPFLAGS=-Iinclude)" 2
    same "$(probes_after CPATH=include)" 2
    same "$(probes_after CXX="$SCRATCH/shim" CPPFLAGS="-B$(dirname "$(g++ -print-prog-name=cc1plus)")")" 2
}

test_stats_count_each_kind_of_outcome() {
    write_tree
    counts '[.hits, .misses, .compiles, .entries]' '[0,0,0,0]'
    run bmi build
    counts '[.hits, .misses, .misses_by_reason, .compiles]' '[0,2,{"new":2},2]'
    rm -r build
    run bmi build
    counts '[.hits, .misses, .milliseconds_saved > 0]' '[2,2,true]'
    edit a.cppm 'return 2' 'return 3'
    run bmi build
    counts '[.bmis_kept, .misses_by_reason.source, .spared]' '[1,1,0]'
    echo 'export int unused();' >>a.cppm
    run bmi build
    counts '[.spared, .compiles, .failures]' '[1,4,0]'
    echo 'const char *when = __TIME__;' >>main.cpp
    run bmi build
    counts '[.uncached, (.uncached_by_reason | length)]' '[1,1]'
    echo 'nonsense' >>main.cpp
    exits 1 bmi build
    counts '[.failures, .compression > 1, .size == .stored_size + .unpacked_size]' '[1,true,true]'
    run bmi cache stats
    grep -qE '^compiles spared +1$' "$SCRATCH/output" || fail 'no line for the spared compile'
    grep -qE '^  new +2$' "$SCRATCH/output" || fail 'no line for the reason'
}

test_counters_outlive_the_daemon_until_they_are_zeroed() {
    write_tree
    run bmi build
    bmi stop
    same "$(bmi cache stats --zero --json | jq .compiles)" 2
    counts '[.compiles, .misses_by_reason, .entries > 0]' '[0,{},true]'
}

test_show_follows_a_result_to_its_object_and_extracts_it() {
    write_tree
    run bmi build
    local result object
    result=$(id_of result main.cpp)
    run bmi cache ls
    says "${result:0:12}  result"
    object=$(bmi cache show "${result:0:10}" --json | jq -r .content.object)
    run bmi cache show "${object^^}" -o copy.o
    cmp copy.o build/obj.dir/main.cpp.o
    run bmi cache show "$(id_of program main)" -o program
    prints 1 ./program
}

test_show_decodes_every_kind_of_record() {
    write h.h '#define ONE 1'
    write a.cppm 'module;' '#include "h.h"' 'export module a;' 'export int f() { return ONE; }'
    write_main 'f()'
    run bmi build
    bmi cache ls --json | jq -r '.entries[].id' | while read -r id; do
        bmi cache show "$id" --json
    done >"$SCRATCH/all"
    same "$(jq -sc 'map(select(.content).kind) | unique' "$SCRATCH/all")" \
        '["baseline","basis","inputs","interface","interface-id","link","manifest","probe","result","summary","summary-key"]'
    same "$(jq -r '.content.facts[]? | select(.path == "h.h") | "\(.kind) \(.digest)"' \
        "$SCRATCH/all")" "read $(sha256sum h.h | cut -d' ' -f1)"
    run bmi cache show "$(id_of summary a)"
    says 'name: f, kind: function, exported: yes, file: a.cppm, line: 4, region: purview'
    run bmi cache show "$(id_of interface a)"
    says "bmi: $(id_of bmi a)"
}

test_show_wants_a_prefix_of_just_one_id() {
    write_tree
    run bmi build
    local shared
    shared=$(bmi cache ls --json | jq -r '.entries[].id[0:1]' | sort | uniq -d | head -n 1)
    exits 1 bmi cache show "$shared"
    says 'give more digits'
    exits 1 bmi cache show "$(id_of bmi a)0"
    says "no entry's id starts with"
    exits 1 bmi cache show $'zz\e'
    says "'zz\\x1b'"
    exits 1 bmi cache show "$(id_of bmi a)" -o main.cpp/below
}

test_verify_finds_and_removes_a_damaged_bmi() {
    write_tree
    run bmi build
    run bmi cache verify
    says 'all sound'
    local file
    file=$(bmi resolve a --json | jq -r .bmi)
    chmod u+w "$file"
    printf damage | dd of="$file" bs=1 seek=100 conv=notrunc status=none
    exits 1 bmi cache verify --json
    same "$(output | jq '.damaged | length')" 1
    run bmi cache verify
    edit main.cpp 'f()' 'g()'
    run bmi build
    prints 2 build/main
}

test_gc_shrinks_to_the_size_given_and_no_further() {
    local name
    for name in a b c; do
        write $name.c "const char *$name = \"$(head -c 100000 /dev/urandom | base64 -w 0)\";"
    done
    run bmi build
    same "$(bmi cache gc --json | jq .removed)" 0
    run bmi cache gc --max-size 250k --json
    same "$(output | jq '.removed > 0 and .size > 100000 and .size <= 250000')" true
    counts '.max_size' 5000000000
    exits 2 bmi cache gc --max-size lots
    says 'such as 500M'
}

test_clear_empties_the_cache_and_no_answer_from_before_stands() {
    spy
    write_tree
    run bmi build
    compiled a.cppm main.cpp
    CXX=g++ run bmi build
    CXX=g++ run bmi resolve a
    says "$BMI_DIR"
    run bmi cache clear
    counts '[.entries, .size]' '[0,0]'
    prints 'the cache is empty' bmi cache ls
    CXX=g++ run bmi resolve a
    says 'none is current'
    run bmi build
    compiled a.cppm main.cpp
}

test_the_cache_can_be_tended_under_wrong_settings() {
    write bmi.ini '[no such section'
    run bmi cache stats
    says 'warning: '
    says 'bmi.ini:1'
    run bmi cache clear
}
