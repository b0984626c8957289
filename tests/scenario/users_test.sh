# shellcheck shell=bash disable=SC2016
# A missing HOME, root among a user's files, and fakeroot.

# shellcheck source=tests/scenario/processes.sh
. "$PROJECT/tests/scenario/processes.sh"

write_program() {
    write a.cppm 'export module a;' 'export inline constexpr int one = 1;'
    write_main one
    mkdir "$SCRATCH/tmp"
    export TMPDIR=$SCRATCH/tmp
}

by_default() { env -u BMI_DIR -u XDG_CACHE_HOME "$@"; }
sockets() { find "$TMPDIR" -type s | wc -l; }

# Gives the tree, and a home, to an ordinary user, who has a copy of bmi.
make_user() {
    need_root
    chmod 755 "$SCRATCH"
    install -D -t "$SCRATCH/public" "$BUILD"/bin/{bmi,bmid} "$PROJECT/contrib/make/bmi.mk"
    PATH=$SCRATCH/public:$PATH
    export HOME=$SCRATCH/home
    mkdir "$HOME"
    chmod 1777 "$TMPDIR"
    chown -R 54321:54321 . "$HOME"
    trap 'as_user bmi stop; by_default bmi stop' EXIT
}

as_user() { by_default setpriv --reuid=54321 --regid=54321 --clear-groups "$@"; }
folders_of_root() { find "$@" -type d -user 0; }

test_imports_are_built_without_a_home() {
    write_program
    trap 'by_default env -u HOME bmi stop' EXIT
    run by_default env -u HOME bmi "$CXX" -std=c++20 -c main.cpp
    says "HOME is not set"
    prints "" by_default env HOME="$SCRATCH/absent" bmi "$CXX" -std=c++20 -c main.cpp
    [ ! -e "$SCRATCH/absent" ] || fail "a home was made"
    run by_default env -u HOME bmi cache stats
    same "$(sockets)" 1
    prints "" by_default env -u HOME bmi stop
    same "$(sockets)" 0
}

test_imports_are_built_with_a_read_only_home() {
    write_program
    make_user
    chmod 555 "$HOME"
    run as_user bmi "$CXX" -std=c++20 -c main.cpp
    says "Permission denied"
    run as_user bmi stop
    same "$(sockets)" 0
}

test_root_with_a_users_home_leaves_the_home_and_the_tree_usable() {
    write_program
    write Makefile 'CXXFLAGS = -std=c++20' 'main: main.o a.o' $'\t$(CXX) $^ -o $@' \
        "include $SCRATCH/public/bmi.mk"
    make_user
    (umask 077 && run by_default make && run by_default bmi build)
    BMI_DIR=$HOME/named SUDO_UID=54321 run bmi status
    BMI_DIR=$HOME/named SUDO_UID=54321 run bmi stop
    same "$(ls -A "$HOME")" ""
    same "$(folders_of_root .)" ""
    run as_user rm main main.o a.o
    edit a.cppm '= 1' '= 2'
    run as_user make
    never_says warning
    prints 2 ./main
    run as_user bmi build
    prints 2 build/main
    run as_user rm -r build .bmi
}

test_root_follows_no_users_link_into_its_own_folders() {
    write_program
    make_user
    mkdir -m 755 "$SCRATCH/system"
    as_user mkdir "$HOME/.cache" "$HOME/out"
    as_user ln -s "$SCRATCH/system" "$HOME/.cache/bmi"
    as_user ln -s "$SCRATCH/system" build
    exits 1 by_default bmi build
    says "Permission denied"
    BMI_DIR=$HOME/.cache/bmi exits 1 bmi cache stats
    says "another user's files"
    same "$(stat -c %a "$SCRATCH/system")$(ls -A "$SCRATCH/system")" 755
    as_user ln -sfn "$HOME/out" build
    run by_default bmi build
    prints 1 build/main
    rm "$HOME/.cache/bmi"
}

test_new_folders_follow_the_clients_umask() {
    write_program
    run bmi status
    (umask 002 && run bmi build)
    same "$(stat -c %a build/obj.dir)" 775
}

test_fakeroot_uses_the_users_cache_and_leaves_a_sound_daemon() {
    local pid
    need fakeroot
    write_program
    make_user
    prints "" as_user fakeroot bmi "$CXX" -std=c++20 -c main.cpp
    pid=$(as_user bmi status | sed -n 's/^pid: *//p')
    prints "" as_user bmi "$CXX" -std=c++20 -c a.cppm
    run as_user fakeroot bmi build
    never_says warning
    prints 1 build/main
    run as_user bmi status
    says " $pid"
    says "$HOME/.cache/bmi"
}

test_make_install_as_root_builds_as_the_owner() {
    write_program
    mkdir checkout
    cp -a "$PROJECT"/{Makefile,README.md,LICENSE,base,cache,client,contrib,daemon,docs} checkout
    cp -a "$PROJECT"/{schema,tests} checkout
    # A stand-in for the compiler saves the time of a second build.
    write "$SCRATCH/cc" '#!/bin/sh' 'while [ $# -gt 1 ] && [ "$1" != -o ]; do shift; done' \
        '[ "$1" != -o ] || [ "$2" = /dev/null ] || install /dev/stdin "$2" <<<"#!/bin/sh"'
    edit "$SCRATCH/cc" /bin/sh /bin/bash
    chmod 755 "$SCRATCH/cc"
    make_user
    run make -C checkout BUILD=build CC="$SCRATCH/cc" AR=true install PREFIX="$SCRATCH/prefix"
    same "$(find checkout -user 0)" ""
    same "$(stat -c %u "$SCRATCH/prefix/bin/bmid" checkout/build/bin/bmid | xargs)" "0 54321"
}
