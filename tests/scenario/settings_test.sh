# shellcheck shell=bash
# bmi.ini, the environment, the choice of sources and compile_commands.json, through `bmi build`.

project() {
    write src/a.cppm 'export module a;' 'export int value() { return VALUE; }'
    write_main 'value()'
}

broken() {
    local path
    for path; do write "$path" '#error this is no source'; done
}

gives() {
    run bmi build
    prints "$1" "${2:-build/main}"
}

test_an_edit_of_bmi_ini_counts_at_once_and_the_environment_beats_it() {
    project
    write bmi.ini 'cppflags = -DVALUE=1'
    gives 1
    write bmi.ini "cppflags = -DVALUE='1 + 1'" 'build_dir = out put'
    gives 2 'out put/main'
    CPPFLAGS='"-DVALUE=sizeof \"ab\""' gives 3 'out put/main'
    gives 2 'out put/main'
}

test_bmi_ini_as_people_save_it_gives_the_same_build() {
    local text
    spy
    project
    write bmi.ini 'cppflags = -DVALUE=1 -DOTHER' '[executable app]' 'sources = src main.cpp'
    gives 1 build/app
    forget_compiles
    for text in \
        '\xef\xbb\xbfcppflags=-DVALUE=1 -DOTHER\r\n[executable app]\r\nsources=src main.cpp' \
        '  CPPFLAGS :\t-DVALUE=1  -DOTHER ; caf\xe9\n [ Executable  app ]\n  Sources = src, main.cpp\n' \
        'cppflags = -DVALUE=1 \\\n-DOTHER\n[executable app]\nsources =\n  ./src/\n  *.cpp\n'; do
        printf '%b' "$text" >bmi.ini
        rm -r build
        gives 1 build/app
        compiled
    done
}

refused() {
    ! bmi build >"$SCRATCH/output" 2>&1 || fail 'the build went ahead'
    says "$1"
}

test_a_mistake_in_the_settings_is_named_and_can_be_mended() {
    project
    write bmi.ini '# flags' 'cpflags = -DVALUE=1'
    refused "bmi.ini:2: unknown key 'cpflags'; did you mean 'cppflags'?"
    printf '\xff\xfec\0c\0=\0c\0c\0' >bmi.ini
    refused 'bmi.ini:1: the file is in UTF-16'
    write bmi.ini 'cppflags = -DVALUE=1'
    CXXFLAGS="-DA='b" refused 'CXXFLAGS takes words whose quotes are closed'
    gives 1
}

test_hidden_ignored_excluded_and_build_folders_hold_no_sources() {
    project
    mkdir src/build
    mv src/a.cppm src/build
    broken .hidden/x.cpp tmp/x.cpp src/x.gen.cpp old/x.cpp cmake-out/x.cpp build/x.cpp
    write cmake-out/CMakeCache.txt ''
    write .gitignore /tmp/
    write src/.gitignore '*.gen.cpp'
    write bmi.ini 'cppflags = -DVALUE=1' 'exclude = old'
    gives 1
    write src/.gitignore '*.gen.cpp' '!x.*'
    refused x.gen.cpp
}

test_the_root_is_found_from_a_folder_below_it() {
    project
    write bmi.ini 'cppflags = -DVALUE=1'
    run bmi -C src build
    prints 1 build/main
    rm -r bmi.ini build
    mkdir .git
    CPPFLAGS=-DVALUE=2 run bmi -C src build
    prints 2 build/main
    CPPFLAGS=-DVALUE=3 BMI_ROOT=$PWD run bmi -C "$SCRATCH" build
    prints 3 build/main
}

test_the_documented_example_builds() {
    need clang++-19
    unset CXX CC
    # shellcheck disable=SC2016
    sed -n '/^```ini/,/^```$/p' "$PROJECT/docs/settings.md" | grep -v '^```' >bmi.ini
    write include/print.h 'extern "C" int puts(const char *);'
    write src/core/core.cppm 'export module core;' 'export const char *text() { return GREETING; }'
    write src/ui/ui.cpp '#include <print.h>' 'import core;' 'void show() { puts(text()); }'
    write src/main.cpp 'void show();' 'int main() { show(); }'
    broken third_party/x.cpp src/ui/ui_old.cpp
    gives 'good day' build/app
}

test_a_compilation_database_as_people_save_it_builds() {
    project
    mkdir out
    printf '%b\r\n' '\xef\xbb\xbf[' \
        '{"directory": ".", "file": "../main.cpp", "arguments":' \
        ' ["ccache", "g++", "-std=c++20", "-DVALUE=2 + 2", "-c", "../main.cpp", "-o", "main.o"]},' \
        '{"directory": "..", "file": "src/a.cppm",' \
        ' "command": "g++ -std=c++20 \\"-DVALUE=2 + 2\\" -x c++ -c src/a.cppm -o out/a.o"},' \
        ']' >out/compile_commands.json
    run bmi build -p out/compile_commands.json
    g++ out/main.o out/a.o -o out/main
    prints 4 out/main
    write bad.json '[' '{"directory": "."}' ']'
    ! bmi build -p bad.json >"$SCRATCH/output" 2>&1 || fail 'the build went ahead'
    says 'bad.json:2: an entry needs a "file"'
}
