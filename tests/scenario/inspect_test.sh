# shellcheck shell=bash
# bmi status, doctor, modules, resolve, why, show, which and graph, and the index's views.

# gives VALUE FILTER ARG...: what a jq filter makes of a command's JSON.
gives() {
    local wanted=$1 filter=$2
    shift 2
    run bmi "$@" --json
    same "$(output | jq -c "$filter")" "$wanted"
}

# sees FILE VISIBLE REACHABLE MAYBE_REACHABLE MACROS: each a sorted list of names.
sees() {
    gives "[\"$2\",\"$3\",\"$4\",\"$5\"]" \
        '[.visible, .reachable, .maybe_reachable, .macros_from] | map(map(.name) | sort | join(" "))' \
        resolve "$1"
}

write_chain() {
    write h.h '#define STEP 1'
    write base.cppm 'module;' '#include "h.h"' 'export module base;' \
        'export inline int step() { return STEP; }' 'export int plain() { return 2; }'
    write a.cppm 'export module a;' 'import base;' 'export inline int f() { return step(); }'
    write_main 'f()'
}

test_status_names_the_daemon_and_its_workspaces() {
    write_chain
    run bmi modules
    local pid
    pid=$(bmi status --json | jq .pid)
    same "$(cat "/proc/$pid/comm")" bmid
    gives "[\"$BMI_DIR\",[{\"root\":\"$PWD\",\"sources\":3}],true,\"\"]" \
        '[.state_dir, .workspaces, .watches > 0, .why_polled]' status
    run bmi status
    says "pid:        $pid"
    never_says fallback
}

test_status_and_doctor_tell_of_the_fallback_to_stat() {
    export BMI_WATCH=0
    write_chain
    run bmi modules
    run bmi status
    says 'with stat: BMI_WATCH turns watching off'
    run bmi doctor
    says 'warning  watching: files are checked with stat'
    says 'remedy: unset it'
}

test_a_dead_remote_is_a_fault_and_its_password_is_never_shown() {
    export BMI_REMOTE="redis+unix://user:hunter2@$SCRATCH/absent.sock"
    run bmi status
    says absent.sock
    never_says hunter2
    exits 1 bmi doctor
    says 'fault    remote: '
    never_says hunter2
    BMI_REMOTE=gopher://user:hunter2@localhost exits 1 bmi doctor
    says 'correct BMI_REMOTE'
    never_says hunter2
}

test_doctor_fails_only_on_what_stops_a_build() {
    export BMI_MAX_SIZE=10M
    gives '[true,["settings","compiler","std","watching","cache","remote"]]' \
        '[.ok, [.checks[].name]]' doctor
    CXX=no-such-compiler exits 1 bmi doctor
    says 'fault    compiler: cannot find the compiler no-such-compiler'
    says 'remedy: install it, or set CXX'
    CXXFLAGS=-std=c++17 exits 1 bmi doctor
    says 'remedy: put -std=c++20'
    export BMI_STD_MANIFEST=$SCRATCH/absent.json
    run bmi doctor
    says 'warning  std: '
    write main.cpp 'import std;'
    exits 1 bmi build
    exits 1 bmi doctor
    says 'and this tree imports it'
    write bmi.ini '[broken'
    exits 1 bmi doctor
    says 'fault    settings: '
}

test_doctor_finds_a_state_folder_that_cannot_be_used() {
    write "$SCRATCH/file" ''
    export BMI_DIR=$SCRATCH/file/state TMPDIR=$SCRATCH
    local status=0
    bmi doctor >"$SCRATCH/output" 2>&1 || status=$?
    bmi stop
    same "$status" 1
    says 'fault    cache: the state folder cannot be used'
}

test_resolve_and_doctor_find_the_library_module() {
    write "$SCRATCH/lib/std.cppm" 'export module std;'
    write "$SCRATCH/lib/modules.json" \
        '{"version": 1, "modules": [{"logical-name": "std", "source-path": "std.cppm"}]}'
    export BMI_STD_MANIFEST=$SCRATCH/lib/modules.json
    write main.cpp 'import std;' 'int main() {}'
    gives "[\"$SCRATCH/lib/std.cppm\",\"\"]" '[.source, .bmi]' resolve std
    run bmi build
    test -s "$(bmi resolve std --json | jq -r .bmi)"
    gives '["std","main.cpp",true]' '[.critical_path[].name, .critical_path[0].milliseconds > 0]' \
        graph --critical-path
    run bmi graph --dot
    never_says '"std"'
    run bmi graph --dot --critical-path
    says '"std"'
    run bmi doctor
    says "ok       std: $SCRATCH/lib/std.cppm"
}

test_answers_follow_edits_flags_and_folders() {
    write a.cppm 'export module a;' '#ifdef WITH_B' 'import b;' '#endif'
    write lib/b.cppm 'export module b;'
    write bmi.ini ''
    prints $'a\nb' bmi modules
    sees a.cppm '' '' '' ''
    CXXFLAGS=-DWITH_B sees a.cppm b '' '' ''
    gives '"b.cppm"' .source resolve -C lib b
    gives '"lib/b.cppm"' .source resolve b
    edit lib/b.cppm 'module b' 'module bee'
    gives '"lib/b.cppm"' .source resolve bee
    gives '["a","bee"]' '[.modules[].name]' modules
    ln -s "$PWD/lib" "$SCRATCH/link"
    gives '"bee"' .module resolve "$SCRATCH/link/b.cppm"
}

test_an_unknown_name_gives_the_nearest() {
    write_chain
    local command
    for command in resolve why show graph; do
        exits 1 bmi "$command" basis
        says "provides the module 'basis'; did you mean 'base'?"
    done
    exits 1 bmi resolve mian.cpp
    says "did you mean 'main.cpp'?"
    exits 1 bmi resolve h.h
    says 'a header that nothing imports'
}

test_resolve_gives_a_bmi_only_while_it_is_current() {
    write_chain
    gives '["a.cppm",""]' '[.source, .bmi]' resolve a
    run bmi build
    local bmi
    bmi=$(bmi resolve a --json | jq -r .bmi)
    test -s "$bmi"
    rm -f "$bmi"
    gives "\"$bmi\"" .bmi resolve a
    test -s "$bmi"
    edit base.cppm 'return 2' 'return 3'
    gives "\"$bmi\"" .bmi resolve a
    CXXFLAGS=-O2 gives '""' .bmi resolve a
    edit h.h 1 5
    gives '""' .bmi resolve a
}

test_resolve_tells_imported_from_reachable() {
    write top.cppm 'export module top;' 'export import shown;' 'import hidden;'
    write shown.cppm 'export module shown;' 'export import deep;'
    write deep.cppm 'export module deep;'
    write hidden.cppm 'export module hidden;' 'export import deeper;' 'import :detail;'
    write deeper.cppm 'export module deeper;'
    write detail.cppm 'module hidden:detail;' 'import far;'
    write far.cppm 'export module far;'
    write main.cpp 'import top;'
    sees main.cpp 'deep shown top' 'deeper far hidden' hidden:detail ''
    run bmi resolve main.cpp
    says 'deep (exported by shown)'
}

test_a_unit_also_imports_what_its_own_module_imports() {
    write m.cppm 'module;' '#include "early.h"' 'export module m;' 'import :p;' 'import other;'
    write early.h 'import early;'
    write early.cppm 'export module early;'
    write p.cppm 'module m:p;' 'import helper;'
    write helper.cppm 'export module helper;'
    write other.cppm 'export module other;' 'import unseen;'
    write unseen.cppm 'export module unseen;'
    write m.cpp 'module m;'
    write apart.cppm 'module m:apart;'
    write above.cppm 'module m:above;' 'import m;'
    sees m.cpp 'helper m m:p other' 'early unseen' '' ''
    sees above.cppm 'helper m m:p other' 'early unseen' '' ''
    sees apart.cppm '' '' '' ''
    gives '[["m",true]]' '.imports | map([.name, .implicit])' resolve m.cpp
}

test_macros_come_only_from_header_units() {
    write outer.h 'import "inner.h";'
    write inner.h '#define INNER 1'
    write passed.h '#define PASSED 1'
    write kept.h '#define KEPT 1'
    write m.cppm 'export module m;' 'export import "passed.h";' 'import "kept.h";'
    write main.cpp 'import m;' 'import "outer.h";'
    sees main.cpp 'inner.h m outer.h passed.h' '' kept.h 'inner.h outer.h'
}

test_missing_headers_and_modules_are_findings_and_run_no_compiler() {
    write m.cppm 'module;' '#include <vendor/absent.h>' 'export module m;' 'import std;' \
        'import nowhere;' 'export int f();'
    CXXFLAGS='-O1 -DX="a b"' run bmi resolve m.cppm
    says "-O1 '-DX=a b'"
    says 'finding: m.cppm:2: cannot find the header vendor/absent.h'
    says 'finding: m.cppm:5: nothing provides nowhere'
    gives '""' .bmi resolve m
    gives '"fail"' .next why m.cppm
    gives '[true,["f"]]' '.units[0] | [.approximate, [.declarations[].name]]' show m
    same "$(bmi cache ls --json | jq -c '[.entries[].kind] | unique')" '["inputs","probe"]'
}

test_why_names_the_declaration_the_header_and_the_flag() {
    write_chain
    gives '["compile",[]]' '[.next, .last]' why main.cpp
    run bmi build
    gives '["nothing","compiled"]' '[.next, .last[0].outcome]' why main.cpp
    edit h.h 1 5
    run bmi why base.cppm
    says 'base.cppm will be compiled: the header h.h changed: inline function step (base.cppm:4) changed'
    run bmi why main.cpp
    says 'will be compiled: it imports a -> base, which changed: inline function step'
    says 'it is used by inline function f (a.cppm:3)'
    run bmi build
    run bmi why base
    says 'base.cppm is up to date'
    says ': the header h.h changed: inline function step (base.cppm:4) changed'
    CXXFLAGS=-O2 run bmi why main.cpp
    says 'its flags changed: -O2 was added'
}

test_why_tells_of_kept_bmis_sparing_and_the_cache() {
    write_chain
    run bmi build
    edit base.cppm 'return 2' 'return 3'
    run bmi why base.cppm
    says 'its source changed; its interface is unchanged'
    gives '"nothing"' .next why main.cpp
    run bmi build
    run bmi why main.cpp
    says 'is up to date: the edit to base.cppm left the interface as it was'
    echo 'export int extra();' >>a.cppm
    gives '"spare"' .next why main.cpp
    run bmi build
    run bmi why main.cpp
    says 'main.cpp was spared at '
    says 'extra (a.cppm:4)'
    rm -r build
    gives '"restore"' .next why a.cppm
    run bmi build
    gives '"restored"' '.last[0].outcome' why a.cppm
    echo nonsense >>main.cpp
    exits 1 bmi build
    gives '["compile","failed"]' '[.next, .last[0].outcome]' why main.cpp
}

launch_all() {
    local source
    for source in base.cppm a.cppm main.cpp; do
        run bmi "$CXX" -std=c++20 -DLAUNCHED -x c++ -c "$source" -o "$source.o"
    done
}

each_behind_the_launcher_its_commands_are_the_truth() {
    write_chain
    write new.cpp '#ifdef LAUNCHED' 'import a;' '#endif'
    launch_all
    gives '["launcher",true]' '[.flags_from, any(.flags[]; . == "-DLAUNCHED")]' resolve main.cpp
    gives '["nearest source","a"]' '[.flags_from, .imports[0].name]' resolve new.cpp
    gives '["nothing","compiled"]' '[.next, .last[0].outcome]' why main.cpp
    test -s "$(bmi resolve a --json | jq -r .bmi)"
    edit base.cppm 'return 2' 'return 3'
    gives '"compile"' .next why base.cppm
    gives '"nothing"' .next why main.cpp
    edit base.cppm 'return STEP' 'return -STEP'
    run bmi why main.cpp
    says 'it imports a -> base, which changed: inline function step'
    gives '""' .bmi resolve a
    run bmi "$CXX" -std=c++20 -DLAUNCHED -x c++ -c base.cppm -o base.cppm.o
    run bmi why main.cpp
    says 'it imports a -> base, which changed: inline function step'
    gives '""' .bmi resolve a
    launch_all
    gives '"nothing"' .next why main.cpp
    says 'it imports a -> base, which changed'
    run bmi build
    gives '"settings"' .flags_from resolve main.cpp
}

test_commands_that_name_their_bmis_are_known_from_the_source_folder() {
    need clang++-19
    write src/a.cppm 'export module a;' '#ifdef NAMED' 'export int f();' '#endif'
    write src/main.cpp 'import a;' 'int main() {}'
    mkdir out
    (
        cd out || exit
        run bmi clang++-19 -std=c++20 -DNAMED -c ../src/a.cppm -o a.o -fmodule-output=a.pcm
        run bmi clang++-19 -std=c++20 -c ../src/main.cpp -o main.o -fmodule-file=a=a.pcm
    )
    cd src || exit
    gives '["launcher",["clang++-19"]]' '[.flags_from, (.compiler | map(sub(".*/"; "")))]' \
        resolve a.cppm
    gives '"nothing"' .next why main.cpp
    cmp "$(bmi resolve a --json | jq -r .bmi)" ../out/a.pcm
    gives '[["a"]]' '[.matches[].import]' which f
    edit a.cppm 'int f' 'long f'
    gives '"spare"' .next why main.cpp
}

test_a_compilation_database_gives_the_flags_of_a_tree_with_no_others() {
    write a.cppm 'export module a;'
    write main.cpp '#ifdef LISTED' 'import a;' '#endif'
    mkdir build
    jq -n --arg dir "$PWD/build" '[{directory: $dir, file: "../main.cpp",
        command: "g++ -std=c++20 -DLISTED -c ../main.cpp -o main.o"}]' >build/compile_commands.json
    CXX='' gives '["database",["a.cppm"]]' '[.flags_from, [.imports[].source]]' resolve main.cpp
    gives '["settings",[]]' '[.flags_from, .imports]' resolve main.cpp
    gives '["database",[false]]' '[.flags_from, [.imports[].found]]' resolve -p build main.cpp
}

write_library() {
    write lib.cppm 'module;' '#define DECLARE(name) int made_##name();' 'export module lib;' \
        'export import :parts;' 'struct secret {};' 'export using alias = secret;' \
        'export DECLARE(one)' 'int made_one() { return 1; }'
    write parts.cppm 'export module lib:parts;' 'export namespace shop {' 'struct item { int f(); };' \
        '}' 'int helper();' 'int shop::item::f() { return 1; }'
    write lib.cpp 'module lib;'
    write all.cppm 'export module all;' 'export import lib;'
    write user.cppm 'export module user;' 'import lib;' 'export int subitem();' 'int item;'
}

test_show_lists_units_and_declarations_built_or_not() {
    write_library
    local filter='.units | map([.source, (.declarations[]
        | (if .exported then "+" else "-" end) + .name)] | join(" "))'
    local wanted='["lib.cppm -secret +alias +made_one","parts.cppm +shop::item -helper","lib.cpp"]'
    gives "$wanted" "$filter" show lib
    run bmi build
    gives "$wanted" "$filter" show lib
    edit parts.cppm helper aide
    run bmi show lib:parts
    says 'only reachable:'
    says 'function aide (parts.cppm:5)'
    never_says alias
}

test_which_gives_the_module_to_import() {
    write_library
    prints 'class shop::item (parts.cppm:3): import lib; (or all)' bmi which item
    gives '[["lib:parts",["lib","all"]]]' '.matches | map([.unit, .import])' which ::shop::item
    exits 1 bmi which ::item
    exits 1 bmi which helper
    says 'not exported; within lib, import :parts;'
    exits 1 bmi which absent
    says "exports 'absent'"
    run bmi build
    gives '[["lib","all"]]' '[.matches[].import]' which made_one
}

test_graph_draws_each_unit_once_through_cycles_and_gaps() {
    write_chain
    write other.cpp 'import a;' 'import gone;'
    write x.cppm 'export module x;' 'export import y;'
    write y.cppm 'export module y;' 'import x;'
    run bmi graph
    diff - "$SCRATCH/output" <<'EOF'
main.cpp
`- a
   `- base
other.cpp
|- a (see above)
`- gone (not found)
x
`- y (exported)
   `- x (see above)
EOF
    gives '[["base",[]],["a",["base"]]]' '.units | map([.name, [.imports[].name]])' graph a
    gives '[6,3]' '[.untimed, (.critical_path | length)]' graph --critical-path
    exits 2 bmi graph --dot --json
}

test_the_critical_path_and_the_costs_go_by_recorded_times() {
    need sqlite3
    write_chain
    write slow.cppm 'export module slow;'
    write other.cpp 'import slow;' 'import base;'
    run bmi build
    bmi stop
    sqlite3 "$BMI_DIR/index.db" \
        "UPDATE outcome SET milliseconds = iif(source LIKE '%/slow.cppm', 1000, 100)"
    gives '[["slow","other.cpp"],1100,1400,0]' \
        '[[.critical_path[].name], .critical_milliseconds, .total_milliseconds, .untimed]' \
        graph --critical-path
    gives '["base","a","main.cpp"]' '[.critical_path[].name]' graph --critical-path main.cpp
    gives '[["slow",1,1100],["base",3,400],["a",1,200]]' \
        '.costs | map([.name, .importers, .milliseconds])' graph --costs
    same "$(bmi graph --dot --critical-path | grep -c color=red)" 3
}

test_costs_count_every_importer_of_a_long_chain() {
    local i
    write m0.cppm 'export module m0;'
    for ((i = 1; i <= 150; i++)); do
        printf 'export module m%d;\nimport m%d;\nimport m0;\n' $i $((i - 1)) >"m$i.cppm"
    done
    gives true '[.costs[].importers] == [range(150; 0; -1)]' graph --costs
    run bmi graph m150
    says '[150] '
}

test_odd_names_stay_text() {
    need dot
    local name=$'q"\\N&lt;\e[31m\n\xff\xc2\x9bé.cpp'
    write a.cppm 'export module a;'
    write "$name" 'import a;' 'import gone;'
    local shown='q"\N&lt;\x1b[31m\x0a\xff\xc2\x9bé.cpp'
    run bmi graph
    says "$shown"
    run bmi resolve "$name"
    says "$shown"
    exits 1 bmi check
    says "$shown:2:1: error"
    gives '"q\"\\N&lt;\u001b[31m\n"' '.file[0:14]' resolve "$name"
    bmi graph --dot | dot -Tjson >"$SCRATCH/drawn"
    jq -r '.objects[]._ldraw_[] | .text // empty' "$SCRATCH/drawn" >"$SCRATCH/output"
    same "$(output)" "a"$'\n'"$shown"$'\n'gone
}

test_the_documented_queries_run_on_the_index() {
    need sqlite3
    write_chain
    write lost.cpp '#include "absent.h"'
    exits 1 bmi build -k
    run bmi g++ -c -x c++ h.h -o h.o
    # shellcheck disable=SC2016
    sed -n '/^```sql$/,/^```$/{/^```/!p}' "$PROJECT/docs/inspecting.md" >"$SCRATCH/queries.sql"
    run sqlite3 -bail -readonly "$BMI_DIR/index.db" ".read $SCRATCH/queries.sql"
    says 'base|1'
    says 'lost.cpp|lost.cpp:1: cannot find the header absent.h'
    grep -qx main.cpp "$SCRATCH/output" || fail 'the indirect importer is missing'
}
