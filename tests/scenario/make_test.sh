# shellcheck shell=bash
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

each_a_wrong_guess_stops_the_build_and_the_next_is_right() {
    write_tree
    # shellcheck disable=SC2016
    echo '$(OUT)/b.o: EXTRA = -DB=5' >>Makefile
    exits 2 make_all
    says "module 'b' has another interface with its real flags"
    says 'run the build again'
    run make_all
    prints 15 out/program
    # What was learnt outlives the cache.
    run bmi stop
    rm -r "$BMI_DIR"
    touch main.cpp a.cppm
    run make_all
    prints 15 out/program
}

test_a_guess_that_gives_the_same_interface_goes_through() {
    write_tree
    # shellcheck disable=SC2016
    echo '$(OUT)/b.o: EXTRA = -O2 -DUNUSED' >>Makefile
    run make_all
    prints 11 out/program
    edit b.h 'B 1' 'B 2'
    run make_all out/b.o out/program
    prints 12 out/program
}

test_a_database_gives_a_providers_flags_before_its_first_compile() {
    write_tree
    # shellcheck disable=SC2016
    echo '$(OUT)/b.o: EXTRA = -DB=5' >>Makefile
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

test_the_link_catches_a_provider_that_was_taken_for_another_builds() {
    write a.cppm 'export module a;' 'export inline int f() { return N; }'
    write_main 'f()'
    write Makefile <<'EOF'
program: lib/a.o app/main.o ; $(CXX) $^ -o $@
lib/%.o: %.cppm ; $(CXX) -std=c++20 -O2 -DN=1 -c $< -o $@
app/%.o: %.cpp ; $(CXX) -std=c++20 -DN=2 -c $< -o $@
EOF
    mkdir lib app
    exits 2 make_all
    says 'lib/a.o has another interface'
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

test_one_build_that_keeps_going_learns_the_flags_of_all_providers() {
    write_tree
    edit a.cppm 'return g()' 'return A + g()'
    # shellcheck disable=SC2016
    printf '%s\n' 'EXTRA = -DA=0' '$(OUT)/a.o: EXTRA = -DA=100' '$(OUT)/b.o: EXTRA = -DB=5' >>Makefile
    exits 2 make_all -k
    run make_all
    prints 115 out/program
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
        exits 2 make_all "D=${step%:*}" "KIND=${step#*:}"
        says "${step%:*}/lib/a_long_name_for_ar.o has another interface"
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

test_the_link_catches_an_importer_that_make_left_behind() {
    write_tree
    edit Makefile -MMD ''
    run make_all
    edit a.cppm 'return 10' 'return 20'
    run make_all
    prints 21 out/program
    edit a.cppm 'return g()' 'return g() + 1'
    exits 2 make_all
    says 'With -MMD or bmi.mk'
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
