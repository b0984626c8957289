# shellcheck shell=bash
# Every way that a file can change is seen by the very next build. No test waits for an event.

# module PATH VALUE [NAME]: a module whose importers compile the value in.
module() { write "$1" "export module ${3:-a};" "export inline constexpr int value = $2;"; }

# header_project: the value comes from <value.h>.
header_project() {
    write a.cppm 'module;' '#include <value.h>' 'export module a;' \
        'export inline constexpr int value = VALUE;'
    write_main value
}

gives() {
    run bmi build
    prints "$1" build/main
}

start() {
    module src/a.cppm 1
    write_main value
    gives 1
}

commit() { git add -A && git -c user.name=test -c user.email=test@example.com commit -qm "$1"; }

save_in_every_way() {
    start
    module src/.a.cppm.new 2
    mv src/.a.cppm.new src/a.cppm
    gives 2
    mv src/a.cppm src/a.cppm~
    module src/a.cppm 3
    gives 3
    cp -p src/a.cppm "$SCRATCH/times"
    module src/a.cppm 4
    touch -r "$SCRATCH/times" src/a.cppm
    gives 4
    ln src/a.cppm "$SCRATCH/other-name"
    module "$SCRATCH/other-name" 5
    gives 5
}

move_folders_out_and_in() {
    mv src "$SCRATCH/away"
    exits 1 bmi build
    says main.cpp:1
    module "$SCRATCH/away/a.cppm" 6
    mkdir -p deep/er
    mv "$SCRATCH/away" deep/er/src
    gives 6
    module deep/er/src/a.cppm 7
    gives 7
}

test_saves_and_moved_folders_are_seen() {
    save_in_every_way
    move_folders_out_and_in
    run bmi status
    never_says 'bmi stop'
}

test_they_are_seen_with_stat_alone_and_status_says_so() {
    export BMI_WATCH=0
    save_in_every_way
    move_folders_out_and_in
    run bmi status
    says BMI_WATCH
}

test_they_are_seen_when_out_of_watches_and_status_says_so() {
    export BMI_MAX_WATCHES=3
    save_in_every_way
    move_folders_out_and_in
    run bmi status
    says 'out of watches'
}

test_a_tree_replaced_whole_is_seen() {
    start
    cd "$SCRATCH" || fail 'no scratch folder'
    cp -a tree next
    module next/src/a.cppm 2
    mv tree old
    mv next tree
    cd tree || fail 'no tree'
    gives 2
}

test_git_checkout_is_seen_and_going_back_compiles_nothing() {
    need git
    spy
    git init -q -b one
    write .gitignore build
    start
    commit one
    git checkout -qb two
    rm -r src
    module lib/renamed.cppm 2
    commit two
    gives 2
    forget_compiles
    git checkout -q one
    gives 1
    git checkout -q two
    gives 2
    compiled
}

test_a_branch_switch_of_20000_files_is_seen() {
    need git
    local blob branch i
    git init -q -b one
    write .gitignore build
    write data/kept ''
    header_project
    write value.h '#define VALUE 1'
    export CPPFLAGS='-Idata -I.'
    commit one
    gives 1
    # The new header hides the old one, and is the last file that git writes.
    git checkout -qb two
    write data/value.h '#define VALUE 2'
    git add data/value.h
    blob=$(git rev-parse HEAD:data/kept)
    for ((i = 0; i < 20000; i++)); do printf '100644 %s\tdata/%d.txt\n' "$blob" "$i"; done |
        git update-index --index-info
    git -c user.name=test -c user.email=test@example.com -c gc.auto=0 commit -qm two
    git checkout -qf one
    gives 1
    for branch in two:2 one:1; do
        git checkout -q "${branch%:*}"
        gives "${branch#*:}"
    done
}

test_an_edit_lost_to_queue_overflow_is_found() {
    local pid i limit
    spy
    write other.cpp 'int other() { return 0; }'
    start
    forget_compiles
    run bmi status --json
    pid=$(grep -oE '"pid": *[0-9]+' "$SCRATCH/output" | grep -oE '[0-9]+')
    limit=$(cat /proc/sys/fs/inotify/max_queued_events)
    kill -STOP "$pid"
    for ((i = 0; i <= limit; i++)); do : >>"src/noise$((i % 2))"; done
    module src/a.cppm 2
    kill -CONT "$pid"
    gives 2
    compiled a.cppm main.cpp
}

test_links_are_followed_when_retargeted_and_when_their_target_is_edited() {
    module "$SCRATCH/v1/src/a.cppm" 1
    module "$SCRATCH/v2/src/a.cppm" 2
    ln -s v1 "$SCRATCH/current"
    ln -s ../current/src src
    ln -s . loop
    write_main value
    gives 1
    ln -sfn v2 "$SCRATCH/current"
    gives 2
    module "$SCRATCH/v2/src/a.cppm" 3
    gives 3
    ln -sf ../../v1/src/a.cppm "$SCRATCH/v2/src/a.cppm"
    gives 1
}

test_changes_while_the_daemon_was_down_are_seen() {
    start
    run bmi stop
    cp -p src/a.cppm "$SCRATCH/times"
    module src/a.cppm 2
    touch -r "$SCRATCH/times" src/a.cppm
    gives 2
    run bmi stop
    rm -r src
    module lib/b.cppm 3
    gives 3
}

# What a clock that was set back leaves behind: outputs from the future, and edits older than them.
test_the_order_of_file_times_does_not_matter() {
    spy
    start
    forget_compiles
    find . "$BMI_DIR" -type f -exec touch -d '1 day' {} +
    gives 1
    compiled
    module src/a.cppm 2
    touch -d '1 year ago' src/a.cppm
    gives 2
}

each_changed_or_newly_hidden_system_header_is_seen() {
    header_project
    write "$SCRATCH/system/include/value.h" '#define VALUE 1'
    export CPPFLAGS="-isystem $SCRATCH/local/include -isystem $SCRATCH/system/include"
    gives 1
    write "$SCRATCH/system/include/value.h.new" '#define VALUE 2'
    touch -r "$SCRATCH"/system/include/value.h{,.new}
    mv "$SCRATCH"/system/include/value.h{.new,}
    gives 2
    write "$SCRATCH/local/include/value.h" '#define VALUE 3'
    gives 3
    rm -r "$SCRATCH/local"
    gives 2
}

# compiler PATH VALUE
compiler() {
    write "$1" '#!/bin/sh' "exec g++ -DVALUE=$2 \"\$@\""
    chmod +x "$1"
}

test_a_compiler_replaced_in_place_is_seen() {
    module a.cppm VALUE
    write_main value
    compiler "$SCRATCH/bin/cxx" 1
    export CXX=cxx PATH=$SCRATCH/first:$SCRATCH/bin:$PATH
    gives 1
    cp -p "$SCRATCH/bin/cxx" "$SCRATCH/times"
    compiler "$SCRATCH/bin/cxx" 2
    touch -r "$SCRATCH/times" "$SCRATCH/bin/cxx"
    gives 2
    compiler "$SCRATCH/first/cxx" 3
    gives 3
}

test_an_assembler_that_appears_or_changes_under_a_prefix_is_seen() {
    local n
    write main.cpp 'extern "C" int printf(const char *, ...);' \
        'asm(".data\n.ifndef N\nN = 1\n.endif\nvalue: .long N\n.text");' 'extern "C" int value;' \
        'int main() { printf("%d\n", value); }'
    mkdir "$SCRATCH/tools"
    export CXX=g++ CXXFLAGS="-std=c++20 -B$SCRATCH/tools"
    gives 1
    for n in 2 3; do
        write "$SCRATCH/tools/as" '#!/bin/sh' "exec as --defsym N=$n \"\$@\""
        chmod +x "$SCRATCH/tools/as"
        gives "$n"
    done
}

# meddle SOURCE FILE: the next compile of SOURCE sees FILE with 2 for 1, and then the edit is undone.
meddle() {
    write "$SCRATCH/meddler/g++" <<EOF
#!/bin/sh
case " \$* " in *" -E "*) ;; *" -c "*"$1 "* | *"$1 "*"-c "*)
    if mkdir '$SCRATCH/meddled' 2>/dev/null; then
        cp -p '$2' '$SCRATCH/before'
        sed s/1/2/ '$SCRATCH/before' >'$2'
        g++ "\$@"
        cp -p '$SCRATCH/before' '$2'
        exit
    fi ;;
esac
exec g++ "\$@"
EOF
    chmod +x "$SCRATCH/meddler/g++"
    export CXX=$SCRATCH/meddler/g++
}

recovers_from_meddling() {
    bmi build >"$SCRATCH/output" 2>&1 || says changed
    [ -d "$SCRATCH/meddled" ] || fail 'nothing was edited'
    gives 1
    rm -r build
    gives 1
}

test_a_source_edited_during_its_compile_is_not_stored() {
    module a.cppm 1
    write_main value
    meddle a.cppm "$PWD/a.cppm"
    recovers_from_meddling
}

test_a_header_edited_during_a_compile_is_not_stored_with_stat_alone() {
    header_project
    write value.h '#define VALUE 1'
    export CPPFLAGS=-I. BMI_WATCH=0
    meddle a.cppm "$PWD/value.h"
    recovers_from_meddling
}

test_a_file_edited_during_a_launched_compile_is_not_stored() {
    write value.h '#define VALUE 1'
    write main.cpp '#include "value.h"' 'int main() { return VALUE; }'
    meddle main.cpp "$PWD/value.h"
    run bmi "$CXX" -c main.cpp -o main.o
    [ -d "$SCRATCH/meddled" ] || fail 'nothing was edited'
    run bmi "$CXX" -c main.cpp -o main.o
    g++ main.o -o main
    exits 1 ./main
}
