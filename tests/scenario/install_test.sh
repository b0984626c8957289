# shellcheck shell=bash
# Installing and packing, the demo, the manual pages and completion.

# Runs make in the checkout, whose programs are already built.
make_here() { run make -C "$PROJECT" BUILD="$BUILD" "$@"; }

# builds_example PREFIX: with nothing on PATH but that prefix and the system's programs.
builds_example() {
    rm -rf example "$BMI_DIR"
    cp -r "$1/share/bmi/example" example
    PATH=$1/bin:/usr/bin:/bin run bmi -C example build
    prints 'The garden covers 40 m2.' example/build/garden
    run "$1/bin/bmi" status --json
    same "$(readlink "/proc/$(output | jq .pid)/exe")" "$1/bin/bmid"
    run "$1/bin/bmi" stop
}

# Makes a repository of the checkout as it stands, and clones that.
clone_checkout() {
    need git
    mkdir origin
    cp -a "$PROJECT"/{Makefile,README.md,LICENSE,.gitignore} origin
    cp -a "$PROJECT"/{base,cache,client,contrib,daemon,docs,schema,tests} origin
    run git -C origin init
    run git -C origin add .
    run git -C origin -c user.name=test -c user.email=test@example.invalid commit -m all
    run git clone "file://$PWD/origin" checkout
}

test_a_clone_installs_and_packs_and_both_work_without_it() {
    need jq dpkg-deb dpkg-shlibdeps
    clone_checkout
    run make -C checkout BUILD=build CFLAGS=-O0 install deb PREFIX="$PWD/first" OUT="$PWD"
    never_says objdump
    rm -rf checkout/.git
    exits 2 make -C checkout BUILD=build dist
    says 'needs a git checkout'
    rm -rf origin checkout
    mv first 'moved prefix'
    builds_example "$PWD/moved prefix"

    run dpkg-deb --field bmid_*.deb Depends
    says liblmdb0
    run dpkg-deb --extract bmid_*.deb package
    builds_example "$PWD/package/usr"
}

long_the_source_archive_builds_and_installs() {
    need jq
    clone_checkout
    run make -C checkout BUILD=build dist OUT="$PWD"
    rm -rf origin checkout
    tar -xzf bmid-*.tar.gz
    run make -C bmid-*/ BUILD=build install PREFIX="$PWD/prefix"
    rm -rf bmid-*
    builds_example "$PWD/prefix"
}

test_uninstall_removes_just_what_install_staged() {
    local top="$PWD/a stage/opt/bmi" file
    write "$top/bin/other" 'not ours'
    make_here install PREFIX=/opt/bmi DESTDIR="$PWD/a stage"
    for file in bin/bmi-scan-deps share/bmi/bmi.{mk,cmake} share/man/man1/bmi{,d,-scan-deps}.1 \
        share/zsh/site-functions/_bmi share/bash-completion/completions/bmi; do
        [ -f "$top/$file" ] || fail "$file is not installed"
    done
    run cat "$top/share/systemd/user/bmid.service"
    says 'ExecStart="/opt/bmi/bin/bmid" --foreground'
    make_here uninstall PREFIX=/opt/bmi DESTDIR="$PWD/a stage"
    prints "$top/bin/other" find "$top" ! -type d
}

test_the_installed_cmake_file_works_from_a_moved_prefix() {
    need cmake ninja clang++-19
    make_here install PREFIX="$PWD/first"
    mv first moved
    cp -r moved/share/bmi/example .
    write example/CMakeLists.txt 'cmake_minimum_required(VERSION 3.28)' 'project(garden CXX)' \
        'set(CMAKE_CXX_STANDARD 20)' 'add_executable(garden garden.cpp area.cpp)' \
        'target_sources(garden PRIVATE FILE_SET CXX_MODULES' \
        '               FILES point.cppm polygon.cppm geometry.cppm)'
    PATH=${PATH#"$BUILD/bin:"} CXX=clang++-19 run cmake -G Ninja -S example -B out \
        -DCMAKE_PROJECT_INCLUDE="$PWD/moved/share/bmi/bmi.cmake"
    run ninja -C out -v
    says "$PWD/moved/bin/bmi"
    prints 'The garden covers 40 m2.' out/garden
}

test_make_names_a_missing_package_and_builds_nothing() {
    mkdir none
    PKG_CONFIG_LIBDIR=$PWD/none exits 2 make -C "$PROJECT" BUILD="$PWD/out"
    says 'liblmdb-dev'
    says 'make setup'
    [ ! -e out ] || fail "something was built"
}

each_the_demo_compiles_one_unit_after_its_edit() {
    spy
    mkdir temporary
    TMPDIR=$PWD/temporary run "$PROJECT/contrib/demo"
    says 'The garden covers 40 m2.'
    says 'The garden covers 40 square metres.'
    compiled area.cpp garden.cpp geometry.cppm point.cppm point.cppm polygon.cppm
    prints '' ls -A temporary
}

test_the_manual_page_has_every_command_and_option() {
    local command option count=0
    grep -qE '^\.TH BMI 1 [0-9]{4}-[0-9]{2}-[0-9]{2} ' "$BUILD/man/bmi.1" || fail "the page has no date"
    run sed 's/\\[&]//g; s/\\-/-/g' "$BUILD/man/bmi.1"
    while read -r command; do
        says ".SS \"bmi $command "
        # shellcheck disable=SC2086 # a command may be two words
        for option in $(bmi help $command | grep -oE -- ' --[a-z-]+' | grep -v directory); do
            says "$option"
            count=$((count + 1))
        done
    done < <(bmi help | sed -nE '/^commands:/,/^$/s/^  ([a-z]+( [a-z]+)?)  .*/\1/p')
    [ "$count" -gt 40 ] || fail "only $count options were found"
}

# bash_completes LINE [CANDIDATE...]
bash_completes() {
    local line=$1 COMPREPLY
    shift
    # shellcheck source=contrib/completion/bmi.bash
    . "$PROJECT/contrib/completion/bmi.bash"
    COMP_LINE=$line COMP_POINT=${#line} COMP_WORDBREAKS=' :=' _bmi
    same "${COMPREPLY[*]}" "$*"
}

test_bash_completes_commands_options_and_modules() {
    cp -r "$PROJECT/contrib/example" .
    bash_completes 'bmi st' stale status stop
    bash_completes 'bmi help ca' cache
    bash_completes 'bmi cache s' stats show
    bash_completes 'bmi build --ve' --verbose --verify
    bash_completes 'bmi -C example show geo' geometry geometry:point geometry:polygon
    bash_completes 'bmi resolve -C example geometry:poi' point
    bash_completes 'bmi -C example graph -p '
    bash_completes 'bmi g++ -c '
}

# zsh_completes LINE RESULT: types the line and a tab into an interactive zsh.
zsh_completes() {
    # shellcheck disable=SC2016 # zsh expands it
    run timeout 60 zsh -f -c '
        zmodload zsh/zpty
        zpty shell zsh -f -i
        zpty -w shell "fpath=($PWD/functions \$fpath); autoload compinit; compinit -u -D"
        zpty -w shell "finish() { print -r -- \$BUFFER >line; exit }; zle -N finish"
        zpty -w shell "bindkey ^X finish; print re\${:-ady}"
        zpty -r shell text "*ready*"
        zpty -w -n shell "$1"$'\''\t\C-x'\''
        zpty -r shell' zsh "$1"
    same "$(cat line)" "$2"
}

test_zsh_completes_commands_options_and_modules() {
    need zsh
    cp -r "$PROJECT/contrib/example" .
    install -D "$PROJECT/contrib/completion/bmi.zsh" functions/_bmi
    run bmi -C example modules
    zsh_completes 'bmi ca' 'bmi cache '
    zsh_completes 'bmi cache v' 'bmi cache verify '
    zsh_completes 'bmi build --tr' 'bmi build --trace '
    zsh_completes 'bmi -C example show geometry:poi' 'bmi -C example show geometry:point '
}
