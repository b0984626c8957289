# shellcheck shell=bash
# The oracle on the trees in tests/oracle/trees, and bmi build --verify. docs/oracle.md has the method.

# oracle STATUS TREE OPTION...
oracle() {
    local status=$1 tree=$2
    shift 2
    [ -d "$tree" ] || tree=$PROJECT/tests/oracle/trees/$tree
    rm -rf "$SCRATCH/work"
    exits "$status" "$BUILD/tests/oracle/oracle" "$@" "$tree" "$SCRATCH/work"
}

figure() { sed -n "s/^$1: \([0-9]*\).*/\1/p" "$SCRATCH/output"; }

# A run in which nothing was skipped would show nothing.
finds_no_wrong_skip() {
    oracle 0 "$@"
    same "$(figure 'wrong skips')" 0
    [ "$(figure avoided)" -gt 0 ] || fail 'no recompile was avoided'
}

use_lax_daemon() { PATH=$BUILD/tests/oracle/lax:$PATH; }

each_random_edits_are_never_wrongly_skipped() {
    BMI_SPARE=0 CXXFLAGS='-O2 -g' finds_no_wrong_skip pair -n 6 -s 1
}

each_edits_to_declarations_are_never_wrongly_spared() {
    finds_no_wrong_skip plain -n 3 -s 1 -d -f 0
}

test_captured_positions_are_never_stale() {
    need clang++-22
    CXX=clang++-22 finds_no_wrong_skip located -n 4 -s 3 -f 0
}

test_the_oracle_fails_when_the_summary_is_too_lax() {
    use_lax_daemon
    oracle 1 pair -n 10 -s 3 -x
    says 'WRONG'
    says '.o differs in '
    [ -d "$SCRATCH/work/wrong-$(figure edits)/before" ] || fail 'the evidence was not kept'
}

each_generated_edits_give_the_plain_compilers_objects_and_output() {
    finds_no_wrong_skip "$PROJECT/tests/oracle/grammar" -g -n 5 -s 3
    [ "$(figure 'programs that ran to their end')" -gt 3 ] || fail 'too few programs were run'
}

test_generated_edits_show_that_a_summary_is_too_lax() {
    need clang++-22
    use_lax_daemon
    CXX=clang++-22 oracle 1 "$PROJECT/tests/oracle/grammar" -g -n 8 -s 7 -x
    says '.o differs in '
    says 'the program prints something else'
}

commit() {
    git add -A
    git -c user.name=test -c user.email=test@example.invalid commit -qm "$1"
}

write_history() {
    need git
    git init -q .
    write a.cppm 'export module a;' 'export int f() { return 1; }' \
        'export inline int g() { return 2; }'
    write user.cpp 'import a;' 'int use() { return f() + g(); }'
    commit 'Start'
    edit a.cppm 'return 1' 'return 3'
    commit 'Edit a plain body'
    edit a.cppm 'return 2' 'return 4'
    commit 'Edit an inline body'
    edit a.cppm 'inline int g' 'inline int h'
    commit 'Break the importer'
}

test_the_oracle_replays_a_history_and_counts_recompiles() {
    write_history
    oracle 0 "$PWD" -H HEAD~3..HEAD
    same "$(figure edits) $(figure 'edits that compile')" '3 2'
    same "$(figure 'importers that a plain tool recompiles')" 2
    same "$(figure 'needless recompiles') $(figure avoided)" '1 1'
    use_lax_daemon
    oracle 1 "$PWD" -H HEAD~3..HEAD
    says 'WRONG 2: '
    same "$(figure 'wrong skips')" 1
}

write_module() {
    write a.cppm 'export module a;' 'export int f() { return 1; }' \
        'export inline int g() { return 20; }'
    write_main 'f() + g()'
}

each_verify_compiles_everything_again_and_accepts_a_kept_bmi() {
    export CXXFLAGS=-g
    write_module
    spy
    run bmi build
    edit a.cppm 'return 1' 'return 3'
    run bmi build
    forget_compiles
    run bmi build --verify
    compiled a.cppm main.cpp
    if is_clang; then says 'checksums of sources: 1'; else says 'are identical: 2'; fi
    run bmi build --verify
    compiled a.cppm main.cpp
    run bmi build
    says 'nothing to do'
}

test_verify_names_a_wrong_object_and_a_missed_error() {
    use_lax_daemon
    write_module
    run bmi build
    edit a.cppm 'return 20' 'return 30'
    exits 1 bmi build --verify
    says 'the object of main.cpp differs'
    never_says 'a.cppm differs'
    # With GCC even the lax daemon counts a literal that can reach a constant expression.
    write a.cppm 'export module a;' 'export template <class T> int f(T x) { return x << 4; }'
    write_main 'f(1)'
    export CXXFLAGS=-Werror=shift-count-overflow
    run bmi build
    edit a.cppm '<< 4' '<< 40'
    exits 1 bmi build --verify
    says 'main.cpp does not compile in a clean build'
}

test_verify_agrees_with_a_build_that_fails() {
    write_module
    edit main.cpp 'g()' 'missing()'
    exits 1 bmi build --verify
    says 'the build failed'
    never_says 'clean'
}

test_verify_checks_a_database_and_objects_that_hold_their_paths() {
    write_module
    write db.json "[{\"directory\": \"$PWD\", \"file\": \"a.cppm\"," \
        '"command": "g++ -std=c++20 -fmodules-ts -g -gsplit-dwarf -x c++ -c a.cppm -o out/a.o"},' \
        "{\"directory\": \"$PWD\", \"file\": \"main.cpp\"," \
        '"command": "g++ -std=c++20 -fmodules-ts -g -gsplit-dwarf -c main.cpp -o out/main.o"}]'
    run bmi build --verify -p db.json
    says 'are identical: 2'
}

test_verify_does_not_blame_skipping_for_an_object_that_is_never_the_same() {
    write_module
    CXXFLAGS=-flto exits 1 bmi build --verify
    says 'each compile gives another object'
    never_says 'report this'
    CXXFLAGS='-flto -frandom-seed=1' run bmi build --verify
}

test_a_name_that_is_not_ascii_is_reached_however_it_is_spelt() {
    local name
    for name in 'café' 'caf\u00e9'; do
        write a.cppm 'export module a;' 'export inline int café() { return 1; }'
        write_main "$name()"
        run bmi build
        edit a.cppm 'return 1' 'return 2'
        run bmi build
        prints 2 build/main
    done
}

# differs_in TEXT BODY: after f gets this body, --verify says this of one object.
differs_in() {
    write a.cppm 'export module a;' 'export struct Part { Part() {} ~Part() {} };' \
        'export struct Whole { Part part; int n = 1; };' \
        'export template <class T> struct Row { template <class U> U get(U u) { return u; } };' \
        'export int f() noexcept { return 0; }'
    write_main 'Whole().n + sizeof(Row<int>) + Row<int>().get(1)'
    run bmi build
    edit a.cppm 'return 0' "$2"
    run bmi build --verify
    says "$1: 1"
}

test_verify_explains_where_gcc_places_an_implicit_constructor() {
    differs_in 'differ only in where definitions are placed' 'return 0; } void g() { Whole whole'
}

gcc16_verify_explains_a_destructor_with_one_name() {
    write a.cppm 'export module a;' 'export template <class T> struct B { virtual ~B() {} int m; };' \
        'inline int unused() { return B<int>().m; }'
    write_main 'B<int>().m'
    run bmi build
    edit a.cppm 'B<int>' 'B<char>'
    run bmi build --verify
    says 'differ only in where definitions are placed: 1'
}

test_verify_explains_the_members_that_clang_describes() {
    need clang++-22
    export CXX=clang++-22 CXXFLAGS=-g
    differs_in 'differ only in what debug info describes' "Row<int> r; return r.get('c')"
}

test_verify_explains_the_line_that_clang_gives_a_builtin() {
    need clang++-22
    export CXX=clang++-22 CXXFLAGS='-O2 -g'
    write a.cppm 'export module a;' 'export int f() { return /* here */' \
        '__builtin_printf("%d", 1); }' 'export inline int g() { return __builtin_printf("%d", 2); }'
    write main.cpp 'import a;' 'int main() { return g(); }'
    run bmi build
    edit a.cppm '/* here */' '__builtin_printf("%d", 0) +'
    run bmi build --verify
    says 'differ only in what debug info describes: 1'
}

test_verify_sees_stale_lines_unless_they_are_allowed() {
    export CXXFLAGS=-g
    use_lax_daemon
    write a.cppm 'export module a;' 'export inline int g() noexcept { return 20; }'
    write_main 'g()'
    run bmi build
    edit a.cppm '{ return' '{     return'
    exits 1 bmi build --verify
    says "clean build's, in .debug_line"
    export BMI_LINES=loose
    run bmi build
    edit a.cppm 'export inline' $'\nexport inline'
    run bmi build --verify
    says 'as lines = loose allows: 1'
}
