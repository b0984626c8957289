# shellcheck shell=bash
# What bmi writes for Ninja and make.
# shellcheck disable=SC2317 # tree.sh calls `build` and `configure`
# shellcheck source=tests/scenario/tree.sh
. "$PROJECT/tests/scenario/tree.sh"

each_bmi_ninja_writes_a_whole_build() {
    need ninja
    write_library_and_program
    spy
    configure() { run bmi ninja; }
    build() { env -u CXX ninja; }
    goes_through_edits build/main build 'no work to do'
    edit lib/a.cppm 'return 20' 'return 30'
    run ninja
    never_says main.cpp
}

test_the_ninja_file_follows_new_sources_imports_and_targets() {
    need ninja
    write_library_and_program
    run bmi ninja
    run ninja
    write 'odd dir/c$:.cppm' 'export module c;' 'import "n.h";' 'export inline int c() { return N; }'
    write 'odd dir/n.h' '#define N 1000'
    edit main.cpp 'import a;' $'import a;\nimport c;'
    edit main.cpp 'g() + h()' 'c() + h()'
    run ninja
    prints 1110 build/main
    write 'odd dir/n.h' '#define N 2000'
    write bmi.ini '[static a]' 'sources = lib' '[executable app]' 'sources = main.cpp' 'uses = a'
    run ninja
    prints 2110 build/app
    # Ninja 1.11 makes this rule up, and 1.12 does not.
    run ninja -t targets all
    says 'odd dir/c$:.cppm: phony'
    rm -r 'odd dir'
    write_main 'h()'
    run ninja
    prints 10 build/app
}

test_the_ninja_file_follows_a_response_file() {
    need ninja
    write main.cpp 'int main() { return VALUE; }'
    write bmi.ini 'cppflags = @flags'
    write flags -DVALUE=1
    run bmi ninja
    run ninja
    write flags -DVALUE=2
    run ninja
    exits 2 build/main
}

test_the_archiver_may_be_several_words() {
    need ninja
    write a.cpp 'int f() { return 1; }'
    write bmi.ini '[static a]' 'sources = a.cpp'
    AR='env ar' run bmi ninja
    run ninja
    prints a.cpp.o ar t build/liba.a
}

test_a_path_that_a_tool_cannot_express_is_refused_by_name() {
    write 'a|b.cppm' 'export module a;'
    write_main 1
    exits 1 bmi ninja
    says "Ninja cannot express 'build/obj.dir/a|b.cppm.o'"
    mv 'a|b.cppm' 'a;b.cppm'
    exits 1 bmi makedeps
    says "make cannot express 'build/obj.dir/a;b.cppm.o'"
}

each_dyndep_orders_a_hand_written_build_with_no_launcher() {
    need ninja
    write_library_and_program
    local flags='-fmodules-ts -Mno-modules -x c++' bmis='gcm.cache/%.gcm' name
    ! is_clang || { flags="-fprebuilt-module-path=. \$provides" && bmis='%.pcm'; }
    write build.ninja 'rule scan' \
        "  command = bmi dyndep -o \$out --bmis '$bmis' \$in -- $CXX -std=c++20" \
        'rule cxx' "  command = $CXX -std=c++20 $flags -c \$in -o \$out" \
        'rule link' "  command = $CXX \$in -o \$out" \
        'build order.dd: scan main.cpp lib/impl.cpp lib/a.cppm lib/b.cppm' \
        'build program: link main.o lib/impl.o lib/a.o lib/b.o'
    for name in main.cpp: lib/impl.cpp: lib/a.cppm:a lib/b.cppm:a-b; do
        printf 'build %s.o: cxx %s || order.dd\n  dyndep = order.dd\n' "${name%.*}" "${name%:*}"
        [ -z "${name#*:}" ] || echo "  provides = -fmodule-output=${name#*:}.pcm"
    done >>build.ninja
    run ninja
    prints 111 ./program
    run ninja
    says 'no work to do'
}

test_makedeps_orders_a_hand_written_makefile_and_follows_new_imports() {
    write_library_and_program
    write Makefile <<'EOF'
SOURCES = $(wildcard *.cpp lib/*.cpp lib/*.cppm)
include modules.mk
program: $(addsuffix .o,$(basename $(SOURCES))) ; g++ $^ -o $@
%.o: %.cpp ; g++ -std=c++20 -fmodules-ts -c $< -o $@
%.o: %.cppm ; g++ -std=c++20 -fmodules-ts -x c++ -c $< -o $@
modules.mk: $(SOURCES) ; bmi makedeps -o $@ $(SOURCES) -- g++ -std=c++20
EOF
    run make -j 4
    prints 111 ./program
    write lib/z.cppm 'export module z;' 'export int z() { return 5; }'
    write_main 'z()' z
    run make -j 4
    prints 5 ./program
    run make -q
}

each_one_include_makes_a_makefile_build_modules() {
    write_library_and_program
    write Makefile <<EOF
VPATH = .. ../lib
CXXFLAGS = -std=c++20
program: main.o impl.o a.o b.o ; \$(CXX) \$^ -o \$@
include $PROJECT/contrib/make/bmi.mk
EOF
    write bmi.ini </dev/null
    spy
    configure() { mkdir out; }
    build() { make -C out -f ../Makefile -j 2; }
    goes_through_edits out/program out 'up to date'
}

test_scan_writes_p1689_and_a_depfile() {
    write_library_and_program
    write lib/detail.cppm 'module a:detail;' 'import <vector>;' 'import :b;'
    run bmi scan -o b.ddi --depfile b.d --target b.o -- g++ -std=c++20 -x c++ lib/b.cppm
    same "$(jq -c '[.version, .rules]' b.ddi)" \
        '[1,[{"primary-output":"b.o","provides":[{"is-interface":true,"logical-name":"a:b","source-path":"lib/b.cppm"}]}]]'
    same "$(tr -d '\\\n' <b.d | tr -s ' ')" 'b.ddi: lib/b.cppm lib/b.h'
    run bmi scan lib/detail.cppm
    same "$(output | jq -c '.rules[0] | [.provides[0]."is-interface", .requires[0]."lookup-method", .requires[1]."source-path"]')" \
        '[false,"include-angle","lib/b.cppm"]'
}

test_scan_deps_agrees_with_clang_scan_deps() {
    need clang-scan-deps-22 clang++-22
    write_library_and_program
    local source entries=() program
    for source in lib/*.cpp* main.cpp; do
        entries+=("{\"directory\": \"$PWD\", \"file\": \"$source\", \"output\": \"$PWD/$source.o\",
            \"command\": \"$(command -v clang++-22) -std=c++20 -c $source -o $source.o\"}")
    done
    (IFS=, && echo "[${entries[*]}]") >db.json
    for program in bmi-scan-deps clang-scan-deps-22; do
        "$program" -format=p1689 -compilation-database=db.json -j 2 | jq -S . >"$program.json"
        "$program" -format p1689 -- clang++-22 -std=c++20 -x c++ lib/a.cppm -c -o a.o \
            -MT a.ddi -MD -MF "$program.d" | jq -S . >>"$program.json"
    done
    cmp bmi-scan-deps.json clang-scan-deps-22.json
    grep -q '^a.ddi:' bmi-scan-deps.d || fail 'there is no depfile'
    write broken.cpp '#include "absent.h"'
    exits 1 bmi-scan-deps -format=p1689 -- clang++-22 -std=c++20 -c broken.cpp
    says "'absent.h' file not found"
    says '"rules": []'
}

each_name_that_starts_like_an_option_is_still_a_path() {
    need ninja
    write ./-old/a.cppm 'export module a;' 'import "h.h";' 'export int one() { return ONE; }'
    write ./-old/h.h '#define ONE 1'
    write @new/b.c 'int b;'
    write new/b.c 'int other;'
    write_main 'one()'
    write bmi.ini 'build_dir = -out' '[static core]' 'sources = -old @new' '[executable app]' \
        'sources = main.cpp' 'uses = core'
    run bmi build
    prints 1 ./-out/app
    rm -r ./-out
    run bmi ninja
    run ninja
    prints 1 ./-out/app
    prints 'ninja: no work to do.' ninja
}
