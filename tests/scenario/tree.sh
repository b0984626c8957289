# shellcheck shell=bash
# One tree, and the round of edits that every way of building it must get right.

write_library_and_program() {
    write lib/b.h '#define B 1'
    write lib/b.cppm 'module;' '#include "b.h"' 'export module a:b;' \
        'export inline int g() { return B; }'
    write lib/a.cppm 'export module a;' 'export import :b;' 'export int h() { return 10; }' \
        'export int i();'
    write lib/impl.cpp 'module a;' 'int i() { return 100 * g(); }'
    write_main 'g() + h() + i()'
}

# goes_through_edits PROGRAM FOLDER IDLE: `build` builds, and `configure` makes a fresh FOLDER. A
# build with no work says IDLE.
goes_through_edits() {
    configure
    forget_compiles
    run build
    prints 111 "$1"
    compiled a.cppm b.cppm impl.cpp main.cpp
    run build
    says "$3"
    never_says '[1/'
    edit lib/a.cppm 'return 10' 'return 20'
    run build
    compiled a.cppm
    prints 121 "$1"
    write lib/b.h '#define B 2'
    run build
    prints 222 "$1"
    run build
    says "$3"
    rm -r "$2"
    configure
    forget_compiles
    run build
    compiled
    prints 222 "$1"
}

write_importers_of_std() {
    write a.cppm 'export module a;' 'import std;' 'export std::string name() { return "a"; }'
    write main.cpp 'import std;' 'import a;' 'int main() { std::puts(name().c_str()); }'
}

# builds_std_once PROGRAM FOLDER SOURCE...: the first build compiles just these, and one in a fresh
# FOLDER compiles nothing.
builds_std_once() {
    local program=$1 folder=$2
    shift 2
    for _ in 1 2; do
        rm -rf "$folder"
        configure
        forget_compiles
        run build
        compiled "$@"
        prints a "$program"
        set --
    done
}
