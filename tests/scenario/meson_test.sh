# shellcheck shell=bash
# Meson projects, with the launcher in CXX.
# shellcheck source=tests/scenario/tree.sh
. "$PROJECT/tests/scenario/tree.sh"

configure() { CXX="bmi $CXX" run meson setup out; }
build() { ninja -C out; }

test_a_project_needs_no_module_flags_and_no_order() {
    need meson ninja
    write_library_and_program
    # Meson 1.0 does not know .cppm.
    mv lib/a.cppm lib/a.cpp
    mv lib/b.cppm lib/b.cpp
    write meson.build "project('example', 'cpp', default_options: ['cpp_std=c++20'])" \
        "a = static_library('a', 'lib/impl.cpp', 'lib/a.cpp', 'lib/b.cpp')" \
        "executable('program', 'main.cpp', link_with: a)"
    spy
    configure
    forget_compiles
    run build
    compiled a.cpp b.cpp impl.cpp main.cpp
    prints 111 out/program
    edit lib/a.cpp 'return 10' 'return 20'
    run build
    compiled a.cpp
    write lib/b.h '#define B 2'
    run build
    prints 222 out/program
    run build
    says 'no work to do'
}

gcc16_the_std_that_meson_compiles_is_cached_and_is_the_one_imported() {
    use_new_tools
    write_importers_of_std
    write meson.build "project('example', 'cpp', default_options: ['cpp_std=c++23'," \
        "    'cpp_importstd=true', 'warning_level=3', 'werror=true'])" \
        "executable('program', 'main.cpp', 'a.cppm')"
    spy
    builds_std_once out/program out a.cppm main.cpp std.cc
}
