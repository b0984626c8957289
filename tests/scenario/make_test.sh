# shellcheck shell=bash disable=SC2016
# The launcher under GNU make, with Makefiles that say nothing of imports.

write_tree() {
    write b.cppm 'module;' '#include "b.h"' 'export module b;' 'export inline int g() { return B; }'
    write b.h '#ifndef B' '#define B 1' '#endif'
    write a.cppm 'export module a;' 'import b;' 'export inline int f() { return g(); }' \
        'export int h() { return 10; }'
    write_main 'f() + h()'
    write Makefile <<'EOF'
OUT = out
CXXFLAGS = -std=c++20 -MMD $(EXTRA)
OBJECTS = $(addprefix $(OUT)/,main.o a.o b.o)
$(OUT)/program: $(OBJECTS) ; $(CXX) $^ -o $@
$(OUT)/%.o: %.cpp | $(OUT) ; $(CXX) $(CXXFLAGS) -c $< -o $@
$(OUT)/%.o: %.cppm | $(OUT) ; $(CXX) $(CXXFLAGS) -c $< -o $@
$(OUT): ; mkdir $@
-include $(OBJECTS:.o=.d)
EOF
}

make_all() { make "CXX=bmi $CXX" "$@"; }

# own_flags STEM FLAGS: gives one object flags of its own.
own_flags() { echo "\$(OUT)/$1.o: EXTRA = $2" >>Makefile; }

# The link no longer goes through bmi.
link_plainly() { edit Makefile '$(CXX) $^' "$CXX \$^"; }

delete_cache() {
    run bmi stop
    rm -r "$BMI_DIR"
}

each_pattern_rules_work_at_any_width_and_compile_each_unit_once() {
    write_tree
    spy
    run make_all -j 8
    prints 11 out/program
    compiled a.cppm b.cppm main.cpp
    run make_all -q
    edit a.cppm 'return 10' 'return 20'
    run make_all
    compiled a.cppm
    edit b.h 'B 1' 'B 2'
    run make_all -j 2
    prints 22 out/program
    forget_compiles
    rm -r out
    run make_all
    compiled
    run make_all -q
}

each_a_wrong_guess_is_put_right_in_the_first_build() {
    write_tree
    link_plainly
    own_flags b -DB=5
    run make_all
    prints 15 out/program
    run make_all -q
    # What was learnt outlives the cache.
    delete_cache
    touch main.cpp
    run make_all
    prints 15 out/program
}

test_wrong_guesses_for_several_providers_are_put_right_at_any_width() {
    write_tree
    link_plainly
    edit a.cppm 'return g()' 'return A + g()'
    echo 'EXTRA = -DA=0' >>Makefile
    own_flags a -DA=100
    own_flags b -DB=5
    run make_all -j 3
    prints 115 out/program
}

test_a_guess_is_checked_after_the_cache_is_deleted() {
    write_tree
    link_plainly
    own_flags b -DB=5
    run make_all out/main.o
    delete_cache
    run make_all
    prints 15 out/program
}

test_an_importer_is_compiled_again_with_its_own_environment_depfile_and_name() {
    write_tree
    write include/m.h '#define M 100'
    write own.h '#define B 5'
    edit main.cpp 'import a;' $'#include <m.h>\nimport a;'
    edit main.cpp 'f() + h()' 'f() + M'
    edit b.cppm '#include "b.h"' $'#ifdef OWN\n#include "own.h"\n#endif\n#include "b.h"'
    write Makefile <<'EOF'
program: main.o a.o b.o ; g++ $^ -o $@
main.o: main.cpp
	CPATH=include $(CXX) -std=c++20 -MMD -MT $@ -MF main.Td -c $< -o $@.new
	mv main.Td main.d && mv $@.new $@
b.o: EXTRA = -DOWN
%.o: %.cppm ; $(CXX) -std=c++20 $(EXTRA) -c $< -o $@
EOF
    run make_all
    prints 105 ./program
    grep -q own.h main.d || fail 'the depfile is the old one'
    same "$(echo main.*)" 'main.cpp main.d main.o'
}

test_an_object_that_is_compiled_again_hides_no_new_flags_from_make() {
    write_tree
    link_plainly
    edit main.cpp 'f() + h()' 'f() + M'
    printf '%s\n' '$(OBJECTS): Makefile' 'EXTRA = -DM=100' >>Makefile
    run make_all
    touch -d '2 minutes ago' ./*.*
    touch -d '1 minute ago' out/*.o
    echo 'EXTRA = -DM=200 -DB=5' >>Makefile
    run make_all out/b.o
    run make_all
    prints 205 out/program
}

test_an_importer_that_fails_with_the_real_interface_fails_the_build() {
    write_tree
    own_flags b -DB=5
    edit b.cppm 'inline int' 'inline constexpr int'
    write main.cpp 'import b;' 'static_assert(g() == 1);' 'int main() {}'
    exits 2 make_all
    says 'static assertion failed'
    says 'out/main.o could not be compiled'
    [ ! -e out/main.o ] || fail 'the wrong object is left'
}

test_a_wrong_object_that_has_been_consumed_stops_the_build_once() {
    write_tree
    write user.cpp 'import a;' 'int user() { return f(); }'
    write main.cpp 'int user();' 'int main() { return user(); }'
    edit a.cppm 'return g()' 'return A + g()'
    write Makefile <<'EOF'
FLAGS = -DA=0
program: $(LIBRARY) main.o a.o b.o ; g++ main.o ./$(LIBRARY) a.o b.o -o $@
libuser.a: user.o ; ar rc $@ $^
libuser.so: user.o ; $(CXX) -shared $^ -o $@
libplain.so: user.o ; g++ -shared $^ -o $@
a.o: FLAGS = -DA=100
b.o: FLAGS = -DB=5
%.o: %.cpp ; $(CXX) -std=c++20 -fPIC $(FLAGS) -c $<
%.o: %.cppm ; $(CXX) -std=c++20 -fPIC $(FLAGS) -c $<
EOF
    local library
    for library in libuser.a libuser.so libplain.so; do
        mkdir "in-$library"
        cp ./*.cpp* b.h Makefile "in-$library"
        exits 2 make_all -C "in-$library" "LIBRARY=$library"
        says "already been consumed: user.o (in $library)"
        run make_all -C "in-$library" "LIBRARY=$library"
        (cd "in-$library" && exits 105 ./program)
    done
}

each_a_wrong_object_that_has_gone_into_another_object_stops_the_build_once() {
    write_tree
    write Makefile <<'EOF'
program: copy.o other.o a.o b.o ; $(CXX) copy.o a.o b.o -o $@
copy.o: main.o ; $(TOOL)
other.o: ; echo 'int main() {}' | g++ -x c++ -c - -o $@
b.o: FLAGS = -DB=5
%.o: %.cpp ; $(CXX) -std=c++20 -g $(FLAGS) -c $<
%.o: %.cppm ; $(CXX) -std=c++20 -g $(FLAGS) -c $<
EOF
    local tool
    for tool in 'cp $< $@' 'objcopy --strip-debug $< $@' 'ld -r $< -o $@'; do
        rm -rf ./*.o .bmi
        exits 2 make_all "TOOL=$tool"
        says 'already been consumed: main.o (in copy.o)'
        run make_all "TOOL=$tool"
        prints 15 ./program
        delete_cache
    done
    # Another object with a main of its own has consumed nothing.
    rm -rf ./*.o .bmi
    run make_all main.o other.o a.o b.o
}

each_a_provider_in_the_links_own_command_is_checked() {
    write_tree
    edit Makefile 'main.o a.o b.o)' 'main.o a.o) b.cppm'
    edit Makefile '$(CXX) $^' '$(CXX) -std=c++20 $(LAST) $^'
    edit Makefile '-include $(OBJECTS:.o=.d)' '-include $(OUT)/main.d $(OUT)/a.d'
    run make_all LAST=-DB=5
    prints 15 out/program
    rm out/program
    run make_all
    prints 11 out/program
    spy
    rm -r out
    run make_all
    same "$(grep -c main.cpp "$SCRATCH/compiled")" 1
}

test_make_is_asked_for_flags_without_which_a_compile_fails_and_runs_no_recipe() {
    write_tree
    mkdir private
    mv b.h private
    edit a.cppm 'export int h() { return 10; }' $'#ifdef H\nexport int h() { return H; }\n#endif'
    own_flags b '$(shell echo -Iprivate)'
    own_flags a '-DH=`echo 20`'
    printf '%s\n' 'all: first $(OUT)/program' 'first: ; +echo once >>log' >>Makefile
    mv Makefile other.mk
    cd ..
    run make_all -sC tree -f other.mk all
    never_says error
    prints 21 tree/out/program
    same "$(cat tree/log)" once
}

test_a_provider_that_is_at_fault_is_reported_once() {
    write_tree
    echo 'int wrong = undeclared;' >>b.cppm
    exits 2 make_all
    same "$(output | grep -c 'error.*undeclared')" 1
}

test_new_flags_that_an_importer_needs_of_its_provider_take_one_build() {
    write_tree
    echo '$(OBJECTS): Makefile' >>Makefile
    printf '%s\n' '#ifdef NEW' 'export inline int fresh() { return 7; }' '#endif' >>a.cppm
    run make_all
    write_main 'fresh()'
    touch -d '1 minute ago' out/*.o
    echo 'EXTRA = -DNEW' >>Makefile
    run make_all
    prints 7 out/program
}

test_imports_are_built_by_the_importers_compiler() {
    write_tree
    run make_all
    local other=$SCRATCH/other/g++
    write "$other" '#!/bin/sh' 'exec clang++-19 "$@"'
    chmod +x "$other"
    touch -d '1 minute ago' out/*.o
    CXX=$other run make_all
    prints 11 out/program
}

each_an_importer_with_gnu_extensions_gets_what_its_compiler_allows() {
    write_tree
    run bmi "$CXX" -std=c++20 -DB=5 -c b.cppm
    write_main 'g()' b
    run bmi "$CXX" -std=gnu++20 -c main.cpp
    if is_clang; then
        exits 1 bmi "$CXX" main.o b.o -o program
        says 'main.o could not be compiled'
    else
        run "$CXX" main.o b.o -o program
        prints 5 ./program
    fi
}

test_no_import_is_built_with_another_build_folders_command() {
    write_tree
    edit b.cppm '"b.h"' '<config.h>'
    link_plainly
    echo 'VPATH = ..' >>Makefile
    touch bmi.ini
    spy
    local n
    for n in 1 2; do
        write "build$n/config.h" "#define B $n"
        run make_all -C "build$n" -f ../Makefile EXTRA=-I.
        prints "1$n" "build$n/out/program"
        compiled a.cppm b.cppm main.cpp
    done
}

test_a_second_configuration_takes_a_providers_own_flags_from_the_first() {
    write_tree
    echo '$(OUT)/b.o: CXXFLAGS += -DB=5' >>Makefile
    spy
    run make_all OUT=debug EXTRA=-g
    forget_compiles
    run make_all OUT=release EXTRA=-O1
    prints 15 release/program
    compiled a.cppm b.cppm main.cpp
}

test_autotools_builds_right_at_once_in_and_out_of_tree() {
    need autoreconf automake libtoolize
    write_tree
    rm Makefile
    mkdir src lib
    mv a.cppm lib/a.cc
    mv b.cppm lib/b.cc
    mv b.h lib
    mv main.cpp src
    edit lib/b.cc '#include "b.h"' $'#include <config.h>\n#include "b.h"'
    edit lib/a.cc 'return 10' 'return NEEDED'
    write configure.ac 'AC_INIT([tree], [1])' 'AM_INIT_AUTOMAKE([foreign subdir-objects])' \
        'AC_CONFIG_HEADERS([config.h])' AC_PROG_CXX LT_INIT \
        'AC_DEFINE_UNQUOTED([B], [$B], [A number.])' 'AC_CONFIG_FILES([Makefile])' AC_OUTPUT
    write Makefile.am 'AM_CXXFLAGS = -std=c++20' 'bin_PROGRAMS = program' \
        'program_SOURCES = src/main.cpp' 'program_LDADD = libab.la' 'lib_LTLIBRARIES = libab.la' \
        'libab_la_SOURCES = lib/a.cc lib/b.cc' 'libab_la_CPPFLAGS = -DNEEDED=10'
    run autoreconf -i
    mkdir out
    cd out || exit
    run ../configure CXX='bmi g++' CC=gcc B=2 --cache-file="$SCRATCH/answers"
    run make -j 2
    prints 12 ./program
    cd ..
    mkdir tree-1
    cp -r configure lib tree-1
    run ./configure CXX='bmi g++' CC=gcc B=3 --cache-file="$SCRATCH/answers"
    run make
    prints 13 ./program
    run make
    never_says 'bmi g++'
    edit lib/a.cc 'return g()' 'return 2 * g()'
    run make
    prints 16 ./program
}

test_a_guess_that_gives_the_same_interface_goes_through() {
    write_tree
    own_flags b '-O2 -DUNUSED'
    run make_all
    prints 11 out/program
    edit b.h 'B 1' 'B 2'
    run make_all out/b.o out/program
    prints 12 out/program
}

test_a_database_gives_a_providers_flags_before_its_first_compile() {
    write_tree
    own_flags b '-DB=5'
    write compile_commands.json "[{\"directory\": \"$PWD\", \"file\": \"b.cppm\"," \
        '"command": "g++ -std=c++20 -DB=5 -c b.cppm -o out/b.o"}]'
    run make_all
    prints 15 out/program
}

test_new_flags_after_a_clean_need_no_second_build() {
    write_tree
    run make_all
    rm -r out
    run make_all EXTRA=-DB=3
    prints 13 out/program
}

each_debug_and_release_builds_run_at_once() {
    write_tree
    make_all -j 2 OUT=debug 'EXTRA=-g -DB=2' >"$SCRATCH/debug" 2>&1 &
    local other=$!
    run make_all -j 2 OUT=release 'EXTRA=-O2 -DB=3'
    wait "$other" || fail "$(cat "$SCRATCH/debug")"
    prints 12 debug/program
    prints 13 release/program
}

test_a_provider_with_another_rule_and_other_flags_is_of_the_same_build() {
    write a.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    write Makefile <<'EOF'
program: lib/a.o app/main.o ; g++ $^ -o $@
lib/%.o: %.cppm ; $(CXX) -std=c++20 -O2 -DN=1 -c $< -o $@
app/%.o: %.cpp ; $(CXX) -std=c++20 -DN=2 -c $< -o $@
EOF
    mkdir lib app
    run make_all
    prints 1 ./program
}

each_two_programs_may_each_have_a_module_of_one_name() {
    local name
    for name in 1 2; do
        write "p$name/a.cppm" 'export module a;' "export inline int f() { return $name; }"
        write "p$name/main.cpp" 'import a;' 'int main() { return f(); }'
    done
    write Makefile <<'EOF'
all: p1/program p2/program
%/program: %/main.o %/a.o ; $(CXX) $^ -o $@
%.o: %.cpp ; $(CXX) -std=c++20 -c $< -o $@
%.o: %.cppm ; $(CXX) -std=c++20 -c $< -o $@
.SECONDARY:
EOF
    run make_all -j 4
    exits 1 p1/program
    exits 2 p2/program
}

each_generated_sources_and_headers_are_seen_in_mid_build() {
    write first.cpp 'int first;'
    write .gitignore build
    write_main 'f()'
    write Makefile <<'EOF'
program: first.o main.o build/a.o ; $(CXX) $^ -o $@
main.o: | build/a.cppm
build/a.cppm: first.o
	mkdir -p build && echo '#define N 6' >build/n.h
	printf 'module;\n#include "n.h"\nexport module a;\nexport inline int f() { return N; }\n' >$@
%.o: %.cpp ; $(CXX) -std=c++20 -c $< -o $@
%.o: %.cppm ; $(CXX) -std=c++20 -c $< -o $@
EOF
    run make_all -j 2
    prints 6 ./program
}

each_header_units_are_built_on_demand_and_bring_importers_back() {
    write_tree
    write n.h '#define N 100'
    edit main.cpp 'import a;' $'import a;\nimport "n.h";'
    edit main.cpp 'f() + h()' 'f() + N'
    run make_all -j 2
    prints 101 out/program
    write n.h '#define N 200'
    run make_all
    prints 201 out/program
}

test_a_provider_that_is_renamed_does_not_stop_make() {
    write_tree
    run make_all
    mv b.cppm c.cppm
    edit Makefile b.o c.o
    run make_all
    prints 11 out/program
}

test_make_told_to_remake_all_takes_new_flags_in_one_build() {
    write_tree
    edit Makefile mkdir 'mkdir -p'
    run make_all
    run make_all -B EXTRA=-DB=3
    prints 13 out/program
}

test_the_link_looks_into_static_thin_and_shared_libraries() {
    write a_long_name_for_ar.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    write Makefile <<'EOF'
$(D)/program: $(D)/liba.$(KIND) $(D)/app/main.o
	$(CXX) $(D)/app/main.o -L$(D) -la -Wl,-rpath,$(CURDIR)/$(D) -o $@
$(D)/liba.a: $(D)/lib/a_long_name_for_ar.o ; ar $(D) $@ $^
$(D)/liba.so: $(D)/lib/a_long_name_for_ar.o ; $(CXX) -shared $^ -o $@
$(D)/lib/%.o: %.cppm ; $(CXX) -std=c++20 -fPIC -O2 -DN=1 -c $< -o $@
$(D)/app/%.o: %.cpp ; $(CXX) -std=c++20 -DN=2 -c $< -o $@
EOF
    local step
    for step in rcs:a rcsT:a shared:so; do
        mkdir -p "${step%:*}"/{app,lib}
        # With other variables, the provider passes for another build's until the link.
        run make_all "D=${step%:*}" "${step%:*}/liba.${step#*:}"
        run make_all "D=${step%:*}" "KIND=${step#*:}"
        prints 1 "${step%:*}/program"
    done
}

test_the_link_finds_a_stale_importer_inside_a_library() {
    write_tree
    run make_all
    ar rc libmain.a out/main.o out/a.o
    run bmi g++ -std=c++20 -MMD -DB=5 -c b.cppm -o out/b.o
    exits 1 bmi g++ libmain.a out/b.o -o program
    says 'out/main.o (in libmain.a)'
    run make_all out/main.o out/a.o
    ar rc libmain.a out/main.o out/a.o
    run bmi g++ libmain.a out/b.o -o program
    prints 15 ./program
}

test_the_link_compiles_an_importer_that_make_left_behind() {
    write_tree
    edit Makefile -MMD ''
    run make_all
    edit a.cppm 'return 10' 'return 20'
    run make_all
    prints 21 out/program
    edit a.cppm 'return g()' 'return g() + 1'
    run make_all
    prints 22 out/program
}

test_a_sub_make_finds_the_modules_of_its_siblings() {
    write lib/a.cppm 'export module a;' 'export inline int f() { return N; }'
    write app/main.cpp 'import a;' 'int main() { return f(); }'
    write Makefile <<'EOF'
all: ; $(MAKE) -C lib && $(MAKE) -C app
EOF
    write lib/Makefile <<'EOF'
liba.a: a.cppm ; $(CXX) -std=c++20 -DN=3 -c $< && ar rc $@ a.o
EOF
    write app/Makefile <<'EOF'
program: main.o ; $(CXX) $^ -L../lib -la -o $@
main.o: main.cpp ; $(CXX) -std=c++20 -c $<
EOF
    run make_all
    exits 3 app/program
}

test_a_provider_that_is_edited_during_an_importers_compile_is_taken_as_edited() {
    write_tree
    write "$SCRATCH/g++" '#!/bin/sh' \
        'case "$*" in *" -c "*main.cpp) grep -q "B 2" b.h || echo "#define B 2" >b.h ;; esac' \
        'exec g++ "$@"'
    chmod +x "$SCRATCH/g++"
    CXX=$SCRATCH/g++ run make_all
    prints 12 out/program
}

test_saved_temporaries_need_the_mapper_twice() {
    write_tree
    run make_all EXTRA=-save-temps
    prints 11 out/program
    [ -s out/main.ii ] || fail 'the preprocessed source is missing'
}

test_ccache_in_front_or_behind_serves_no_stale_importer() {
    need ccache
    export CCACHE_DIR=$SCRATCH/ccache
    write_tree
    mkdir "$SCRATCH/links"
    ln -s "$(command -v ccache)" "$SCRATCH/links/g++"
    local n=1 cxx
    for cxx in 'ccache bmi g++' "bmi $SCRATCH/links/g++"; do
        for _ in 1 2; do
            write b.h "#define B $((++n))"
            run make "CXX=$cxx"
            prints "1$n" out/program
        done
    done
}

test_bmi_mk_leaves_the_makefiles_own_rule_in_force() {
    write a.cppm 'export module a;' 'export int f() { return N; }'
    write Makefile <<EOF
%.o: %.cppm ; \$(CXX) -std=c++20 -DN=4 -c \$<
include $PROJECT/contrib/make/bmi.mk
EOF
    run make a.o
    says -DN=4
}

test_a_database_tells_that_two_targets_with_other_macros_are_of_one_build() {
    write a.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    local app='g++ -std=c++20 -DN=5 -c main.cpp -o app/main.o'
    local lib='g++ -std=c++20 -DN=4 -c a.cppm -o lib/a.o'
    write compile_commands.json \
        "[{\"directory\": \"$PWD\", \"file\": \"main.cpp\", \"command\": \"$app\"}," \
        "{\"directory\": \"$PWD\", \"file\": \"a.cppm\", \"command\": \"$lib\"}]"
    mkdir app lib
    run sh -c "bmi $app && bmi $lib && g++ app/main.o lib/a.o -o program"
    prints 4 ./program
}

each_a_providers_own_cpath_is_followed_whichever_comes_first() {
    write_tree
    link_plainly
    write private/own.h '#define B 5'
    edit b.cppm '#include "b.h"' $'#if __has_include(<own.h>)\n#include <own.h>\n#endif\n#include "b.h"'
    echo '$(OUT)/b.o: export CPATH = private' >>Makefile
    run make_all
    prints 15 out/program
    rm -r out .bmi
    delete_cache
    run make_all out/b.o
    delete_cache
    run make_all
    prints 15 out/program
}

test_make_is_asked_for_a_cpath_without_which_a_compile_fails() {
    write_tree
    mkdir 'far away' private
    mv b.h 'far away'
    write private/a.h '#define H 20'
    edit a.cppm 'export module a;' $'module;\n#include <a.h>\nexport module a;'
    edit a.cppm 'return 10' 'return H'
    echo '$(OUT)/b.o: export CPATH = far away' >>Makefile
    echo '$(OUT)/a.o: a.cppm ; CPLUS_INCLUDE_PATH=$$PWD/private $(CXX) $(CXXFLAGS) -c $< -o $@' >>Makefile
    run make_all
    never_says error
    prints 21 out/program
}

test_a_new_cpath_for_the_whole_build_compiles_each_unit_once() {
    write_tree
    rm b.h
    write one/b.h '#define B 1'
    write two/b.h '#define B 2'
    spy
    CPATH=one run make_all
    rm -r out
    forget_compiles
    CPATH=two run make_all
    compiled a.cppm b.cppm main.cpp
    prints 12 out/program
}

test_a_provider_that_chooses_its_own_compiler_gives_no_wrong_program() {
    write_tree
    link_plainly
    write private/cc1plus '#!/bin/sh' "exec '$(g++ -print-prog-name=cc1plus)' -DB=5 \"\$@\""
    chmod +x private/cc1plus
    echo '$(OUT)/b.o: export COMPILER_PATH = private' >>Makefile
    exits 2 make_all
    says 'the same COMPILER_PATH'
}

test_the_mapper_compiles_an_importer_again_after_a_wrong_guess() {
    write_tree
    own_flags b -DB=5
    edit Makefile -MMD '-fmodules-ts -x c++'
    CXX_MODULE_MAPPER='|bmi mapper' run make -j 3 CXX=g++
    prints 15 out/program
}

test_a_folder_of_a_recursive_build_out_of_the_tree_knows_its_siblings_after_the_cache_is_deleted() {
    write src/lib/a.cppm 'export module a;' 'export inline int f() { return N; }'
    write src/app/main.cpp 'import a;' 'int main() { return f(); }'
    touch src/configure
    mkdir -p out/{app,lib}
    (cd out/lib && run bmi g++ -std=c++20 -DN=3 -c ../../src/lib/a.cppm)
    delete_cache
    cd out/app || exit
    run bmi g++ -std=c++20 -c ../../src/app/main.cpp
    run g++ main.o ../lib/a.o
    exits 3 ./a.out
}

test_new_flags_of_an_importer_alone_do_not_reach_a_provider_that_has_been_remade() {
    write_tree
    link_plainly
    edit Makefile mkdir 'mkdir -p'
    edit Makefile 'main.o a.o b.o' 'b.o a.o main.o'
    run make_all
    own_flags main -DB=5
    run make_all -B
    prints 11 out/program
}
