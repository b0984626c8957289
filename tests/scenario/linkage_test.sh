# shellcheck shell=bash
# shellcheck disable=SC2016
# The edited unit's object is a second line of defence. These run the daemon whose summary leaves
# out the bodies of inline functions and templates, so nothing else stands in the way.

# start [FLAG...]
start() {
    export PATH=$BUILD/tests/oracle/lax:$PATH CXXFLAGS="-std=c++20 $*"
    write a.cppm <<'END'
export module a;
constexpr int pick() { return 4; }
template <int N> struct Bytes { char at[N]; };
export int size(Bytes<pick()> bytes) { return sizeof bytes; }
export inline int lax() { return 1; }
export int plain() { return 1; }
END
    write_main 'size({})'
    write other.cpp 'import a;' 'int other() { return plain(); }'
    spy
}

built() {
    start "$@"
    run bmi build
    forget_compiles
}

# builds SOURCE...
builds() {
    run bmi build
    compiled "$@"
}

rename_a_symbol() { edit a.cppm 'pick() { return 4;' 'pick() { return 8;'; }
add_a_function() { echo "export int added() { return 0; }" >>a.cppm; }

each_a_symbol_that_is_gone_stops_skipping() {
    export BMI_SPARE=0
    built
    # This shows that the summary is wrong.
    edit a.cppm 'lax() { return 1;' 'lax() { return 2;'
    builds a.cppm
    rename_a_symbol
    builds a.cppm main.cpp other.cpp
    prints 8 build/main
    run bmi why a.cppm
    says 'fewer symbols'
    edit a.cppm 'plain() { return 1;' 'plain() { return 2;'
    builds a.cppm
    rm -r build
    builds
    prints 8 build/main
}

test_only_a_unit_that_needs_the_symbol_is_not_spared() {
    need clang++-22
    local flags
    for flags in 'g++ -g' 'clang++-22 -O2' 'clang++-22 -flto'; do
        export CXX=${flags%% *}
        write bmi.ini '[static all]' 'sources = *.cpp a.cppm'
        built "${flags#* }"
        rename_a_symbol
        add_a_function
        builds a.cppm main.cpp
        run bmi why main.cpp
        says 'the object of a has lost a symbol'
    done
}

test_a_bmi_with_earlier_lines_is_held_against_the_object_too() {
    built -g1
    rename_a_symbol
    edit a.cppm 'lax() { ' $'lax() { \n'
    run bmi build
    prints 8 build/main
}

test_nothing_is_spared_above_an_object_that_hides_its_initializers() {
    built -flto
    edit a.cppm 'plain() { return 1;' 'plain() { return 2;'
    builds a.cppm
    rename_a_symbol
    builds a.cppm main.cpp other.cpp
    prints 8 build/main
    add_a_function
    builds a.cppm main.cpp other.cpp
    run bmi why other.cpp
    says 'cannot be checked'
}

each_a_new_initializer_reaches_a_program_through_a_static_library() {
    start
    rm a.cppm other.cpp
    write count.cppm 'export module count;' 'export int &count() { static int n; return n; }'
    write plugin.cppm 'export module plugin;' 'import count;' \
        'constexpr bool wanted() { return 0; }' 'int id = wanted() ? ++count() : 0;'
    write main.cpp 'import count;' 'import plugin;' 'int main() { __builtin_printf("%d", count()); }'
    write bmi.ini '[static plugins]' 'sources = *.cppm' '[executable main]' 'sources = main.cpp' \
        'uses = plugins'
    run bmi build -j2
    prints 0 build/main
    edit plugin.cppm 'return 0;' 'return 1;'
    run bmi build -j2
    prints 1 build/main
    # With GCC 12 every module has an initializer, which every importer calls.
    [ "$("$CXX" -dumpversion)" != 12 ] || return 0
    run bmi why main.cpp
    says 'gained or lost an initializer'
}

# A compiler that is slow to end, so that its importers get the BMI well before the object.
test_a_unit_is_not_spared_before_the_object_is_there() {
    write "$SCRATCH/slow/g++" '#!/bin/sh' 'g++ "$@" || exit' \
        "case \" \$* \" in *' -c '*a.cppm*) sleep 0.3 ;; esac"
    chmod +x "$SCRATCH/slow/g++"
    export CXX=$SCRATCH/slow/g++
    built
    rename_a_symbol
    add_a_function
    run bmi build -j3
    compiled a.cppm main.cpp
    prints 8 build/main
}

test_behind_the_launcher_importers_are_compiled_again() {
    start
    write Makefile 'main: main.o other.o a.o ; $(CXX) $^ -o $@' \
        "include $PROJECT/contrib/make/bmi.mk"
    run make a.o main BMI=bmi
    forget_compiles
    rename_a_symbol
    run make BMI=bmi
    compiled a.cppm main.cpp
    prints 8 ./main
}

test_a_named_bmi_is_replaced() {
    need clang++-22
    export CXX=clang++-22
    start
    write Makefile 'C = bmi $(CXX) $(CXXFLAGS) -c $<' 'main: main.o a.o ; $(CXX) $^ -o $@' \
        'a.o: a.cppm ; $C -o $@ -fmodule-output=a.pcm' 'a.pcm: a.o ;' \
        'main.o: main.cpp a.pcm ; $C -o $@ -fmodule-file=a=a.pcm'
    run make
    forget_compiles
    edit a.cppm 'lax() { return 1;' 'lax() { return 2;'
    run make
    compiled a.cppm
    rename_a_symbol
    run make
    compiled a.cppm main.cpp
    prints 8 ./main
}
