# shellcheck shell=bash
# Compilers that are newer than any that bmi has been tested with.

# newer [FLAG]: makes $CXX claim version 99. It gets the flag where the probe cannot see that.
newer() {
    local wrapper macro=__GNUC__
    wrapper=$SCRATCH/newer/$(basename "$CXX")
    ! is_clang || macro=__clang_major__
    write "$wrapper" <<END
#!/bin/sh
case " \$* " in
*" -dM "*) exec '$(command -v "$CXX")' -U$macro -D$macro=99 "\$@" ;;
*) exec '$(command -v "$CXX")' ${1:-} "\$@" ;;
esac
END
    chmod +x "$wrapper"
    export CXX=$wrapper
    spy
    write a.cppm 'export module a;' 'export struct Box { int area() const { return 1; } };'
    write_main 'Box().area()'
}

checks_ran() { grep -qx use.cpp "$SCRATCH/compiled"; }

# This also shows that each compiler which the tests run with has the habits that the code assumes.
each_a_newer_compiler_with_sound_habits_is_trusted() {
    newer
    run bmi build
    never_says warning
    checks_ran || fail "the compiler was not checked"
    forget_compiles
    edit a.cppm 'return 1;' 'return 2;'
    run bmi build
    compiled a.cppm
    prints 2 build/main
}

test_a_newer_compiler_that_records_positions_unasked_is_exact_and_says_so_once() {
    newer -fsanitize=signed-integer-overflow
    echo 'export inline int twice(int x) { return x + x; }' >>a.cppm
    write_main 'twice(Box().area() + 2147483646)'
    run bmi build
    says 'positions into importers'
    same "$(output | grep -c warning)" 1
    forget_compiles
    run bmi stop
    edit a.cppm 'return 1;' $'\n return 1;'
    run bmi build
    never_says warning
    compiled a.cppm main.cpp
    run env -u UBSAN_OPTIONS build/main
    says 'a.cppm:4:'
    echo 'export int added() { return 0; }' >>a.cppm
    run bmi build
    compiled a.cppm main.cpp
    # Other flags and the launcher make no new compiler.
    run bmi "$CXX" -std=c++20 -O1 -c main.cpp
    never_says warning
    compiled a.cppm main.cpp
    run bmi doctor
    says 'warning  compiler: '
    says 'GCC 99, which is newer than bmi knows, and it puts'
}

test_a_newer_compiler_whose_preprocessor_hides_lines_is_exact() {
    need clang++-22
    export CXX=clang++-22
    newer -P
    run bmi "$CXX" -std=c++20 -c a.cppm
    says 'preprocesses a module into a form'
}

test_only_a_newer_compiler_is_checked_and_only_for_modules() {
    run bmi doctor
    never_says newer
    newer
    write plain.cpp 'int main() {}'
    run bmi "$CXX" -c plain.cpp
    compiled plain.cpp
    run bmi doctor
    says 'has the habits'
    forget_compiles
    run bmi build
    compiled a.cppm main.cpp plain.cpp
}
