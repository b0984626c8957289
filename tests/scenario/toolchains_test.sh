# shellcheck shell=bash
# What newer compilers and build tools do otherwise than Debian's.

# counted NAME VALUE: a counter of `bmi cache stats`.
counted() { same "$1 $(bmi cache stats --json | jq ".$1")" "$1 $2"; }

each_an_import_that_only_the_preprocessor_can_settle_is_found() {
    write b.cppm 'export module b;' 'export int g() { return 2; }'
    write a-p.cppm 'export module a:p;' 'export int h() { return 3; }'
    write a.cppm 'module;' 'export module a;' '#if __has_builtin(__builtin_expect)' 'import b;' \
        'export import :p;' '#endif' 'export int f() { return g(); }'
    write_main 'f() + h()'
    run bmi build
    prints 5 build/main
}

gcc16_standard_includes_become_imports_as_they_do_without_bmi() {
    # A small stand-in for the library's header keeps this cheap.
    write inc/bits/stdc++.h '#define WHOLE_LIBRARY 1'
    write main.cpp '#include <climits>' '#include <vector>' '#ifndef WHOLE_LIBRARY' \
        '#define WHOLE_LIBRARY 0' '#endif' 'int main() { return WHOLE_LIBRARY; }'
    local flags=(-std=c++20 -fmodules -isystem inc) n
    run bmi "$CXX" "${flags[@]}" -MD -c main.cpp
    ! grep -F stdc++.h main.d || fail 'the depfile lists a header that was not read'
    "$CXX" main.o -o main
    exits 0 ./main
    for n in 1 2; do
        write inc/bits/stdc++.h "#define WHOLE_LIBRARY $n"
        run bmi "$CXX" "${flags[@]}" -fmodule-header=system -x c++-header bits/stdc++.h
        run bmi "$CXX" "${flags[@]}" -c main.cpp
        "$CXX" main.o -o main
        exits "$n" ./main
    done
    rm main.o
    run bmi "$CXX" "${flags[@]}" -c main.cpp
    counted hits 1
}
