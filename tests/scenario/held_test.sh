# shellcheck shell=bash disable=SC2016
# Providers whose results cannot be stored, behind the launcher and the mapper.

# A provider of `v`, which has the value of the expression, and a program that prints it as the
# provider's object and two importers see it.
write_tree() {
    write a.cppm 'export module a;' "export inline constexpr int v = $1;" \
        'extern "C" int own() { return v; }'
    write one.cpp 'import a;' 'int one() { return v; }'
    write two.cpp 'import a;' 'int two() { return v; }'
    write main.cc 'extern "C" int printf(const char *, ...), own();' 'int one(), two();' \
        'int main() { printf("%d %d %d\n", own(), one(), two()); }'
    run "$CXX" -c main.cc
}

SECOND="(__TIME__[6] - '0') * 10 + __TIME__[7] - '0'"

# importer_first COMPILER...: compiles an importer, the provider and another importer, each in a
# second of its own.
importer_first() {
    run "$@" -std=c++20 -c one.cpp
    sleep 1
    run "$@" -std=c++20 -x c++ -c a.cppm
    sleep 1
    run "$@" -std=c++20 -c two.cpp
}

# all_agree [LAUNCHER]: links, and sets VALUE to what all three objects saw.
all_agree() {
    run "$@" "$CXX" main.o one.o two.o a.o -o program
    VALUE=$(./program | cut -d ' ' -f 1)
    prints "$VALUE $VALUE $VALUE" ./program
}

each_a_provider_that_uses_the_time_is_compiled_once_in_each_build() {
    write_tree "$SECOND"
    spy
    importer_first bmi "$CXX"
    compiled a.cppm one.cpp two.cpp
    all_agree
    local before=$VALUE
    rm one.o two.o a.o
    write Makefile 'a.o: ; bmi $(CXX) -std=c++20 -c a.cppm' '%.o: %.cpp ; bmi $(CXX) -std=c++20 -c $<'
    run make -j 3 one.o two.o a.o
    compiled a.cppm one.cpp two.cpp
    all_agree
    [ "$VALUE" != "$before" ] || fail 'the second build has the time of the first'
}

test_importers_follow_a_provider_that_is_compiled_again_or_whose_bmi_is_lost() {
    write_tree "$SECOND"
    run bmi g++ -std=c++20 -c a.cppm one.cpp two.cpp
    sleep 1
    run bmi g++ -std=c++20 -c a.cppm
    all_agree
    run bmi stop
    rm -r "$BMI_DIR"
    sleep 1
    run bmi g++ -std=c++20 -c one.cpp
    all_agree bmi
}

test_the_mapper_gives_importers_the_bmi_of_the_providers_own_compile() {
    write_tree "$SECOND"
    CXX_MODULE_MAPPER='|bmi mapper' importer_first g++ -fmodules-ts
    all_agree
}

test_an_input_that_cannot_be_followed_reaches_importers_with_the_providers_compile() {
    write_tree N
    write wrapper '#!/bin/sh' 'case $1 in *cc1plus) exec "$@" "-DN=$(cat number)" ;; esac' 'exec "$@"'
    chmod +x wrapper
    local compile=(bmi g++ -std=c++20 -wrapper ./wrapper -c)
    write number 1
    run "${compile[@]}" one.cpp
    write number 2
    run "${compile[@]}" a.cppm
    run "${compile[@]}" two.cpp
    all_agree
    same "$VALUE" 2
    write number 3
    run "${compile[@]}" a.cppm
    all_agree
    same "$VALUE" 3
}

each_side_outputs_come_from_a_providers_own_compile_and_cost_importers_nothing() {
    write_tree 4
    spy
    local source
    for source in one.cpp two.cpp a.cppm; do
        run bmi "$CXX" -std=c++20 -fstack-usage -c "$source"
    done
    compiled a.cppm a.cppm one.cpp two.cpp
    all_agree
    same "$(echo ./*.su)" './a.su ./one.su ./two.su'
    run bmi "$CXX" -std=c++20 -fstack-usage main.o one.cpp two.cpp a.cppm
    same "$(find "$BMI_DIR" -name '*.su')" ''
}
