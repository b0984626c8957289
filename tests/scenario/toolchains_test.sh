# shellcheck shell=bash
# What newer compilers and build tools do otherwise than Debian's.
# shellcheck source=tests/scenario/tree.sh
. "$PROJECT/tests/scenario/tree.sh"

configure() { mkdir out; }
build() { make "CXX=bmi $CXX"; }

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

gcc16_import_std_links_under_make_and_bmi_build_shares_it() {
    write_importers_of_std
    # shellcheck disable=SC2016 # make expands them
    write Makefile 'out/program: out/main.o out/a.o; $(CXX) $^ -o $@' \
        'out/%.o: %.cpp; $(CXX) -std=c++23 -c $< -o $@' \
        'out/%.o: %.cppm; $(CXX) -std=c++23 -c $< -o $@'
    spy
    builds_std_once out/program out a.cppm main.cpp std.cc
    edit main.cpp 'import std;' 'import std.compat;'
    edit main.cpp std::puts puts
    CXXFLAGS=-std=c++23 run bmi build
    prints a build/main
    grep -qx std.compat.cc "$SCRATCH/compiled" || fail 'std.compat was not compiled'
    ! grep -x std.cc "$SCRATCH/compiled" || fail 'std was compiled again'
}

test_units_whose_bmis_mix_get_one_std() {
    write library/std.cc 'export module std;' 'export inline int one() { return 1; }'
    write library/modules.json '{"modules": [{"logical-name": "std", "source-path": "std.cc"}]}'
    export BMI_STD_MANIFEST=$PWD/library/modules.json
    write tree/a.cppm 'export module a;' 'import std;' 'export int f() { return one(); }'
    write tree/main.cpp 'import std;' 'import a;' 'int main() { return f() + one(); }'
    cd tree || fail 'the tree is missing'
    write db.json "[{\"directory\": \"$PWD\", \"file\": \"a.cppm\"," \
        '"command": "g++ -std=c++20 -O2 -c a.cppm -o a.o"},' \
        "{\"directory\": \"$PWD\", \"file\": \"main.cpp\"," \
        '"command": "g++ -std=gnu++20 -g -c main.cpp -o main.o"}]'
    run bmi build -p db.json
    rm a.o main.o
    run bmi "$CXX" -std=c++20 -O2 -c a.cppm
    run bmi "$CXX" -std=c++20 -g -fno-threadsafe-statics -c main.cpp
    # GCC 12 calls the initializer of every module.
    "$CXX" -std=c++20 -fmodules-ts main.o a.o ../library/std.cc -o main
    exits 2 ./main
}

gcc16_a_source_is_found_on_the_include_path() {
    local flags=(-std=c++20 -fmodules -Ifirst -isystem second) n
    write second/lib/m.cc 'export module m;' \
        'export inline int f() { return sizeof __BASE_FILE__ - sizeof "lib/m.cc" + 2; }'
    write_main 'f()' m
    mkdir first
    spy
    for n in 2 2 1; do
        [ $n = 2 ] || write first/lib/m.cc 'export module m;' 'export inline int f() { return 1; }'
        rm -rf gcm.cache ./*.o
        run bmi "$CXX" "${flags[@]}" -fsearch-include-path -c lib/m.cc
        run bmi "$CXX" "${flags[@]}" main.cpp m.o -o main
        prints $n ./main
    done
    compiled m.cc m.cc main.cpp main.cpp
    exits 1 bmi "$CXX" "${flags[@]}" -fsearch-include-path -c lib/none.cc
    says 'No such file'
    # The system's search leaves out the working directory.
    write lib/m.cc '#error wrong file'
    run bmi "$CXX" "${flags[@]}" -fsearch-include-path=system -c lib/m.cc
    exits 1 bmi "$CXX" "${flags[@]}" -fsearch-include-path=user -c lib/m.cc
    says 'wrong file'
}
