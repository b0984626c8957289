# shellcheck shell=bash
# Programs that are newer than Debian's, from conda-forge. Each set has a folder of its own under
# $TOOLS, and only the programs that we name are linked from it. It needs apt.sh's helpers.

conda_client() {
    local client
    for client in micromamba mamba conda; do
        ! command -v "$client" || return 0
    done
    die "this needs micromamba, mamba or conda on PATH; micromamba is one file, and" \
        "'Micromamba Installation' in the manual of the mamba project says how to get it"
}

# from_conda_forge NAME SPEC...: makes $TOOLS/NAME hold those packages, unless it does.
from_conda_forge() {
    local folder=$TOOLS/$1 client
    shift
    [ "$(cat "$folder/installed" 2>/dev/null)" != "$*" ] || return 0
    client=$(conda_client)
    say "installing $* from conda-forge into $folder"
    rm -rf "$folder"
    quietly "$client" create --yes --prefix "$folder" --override-channels -c conda-forge "$@" ||
        die "could not install $*"
    echo "$*" >"$folder/installed"
}

# link_program PATH LINK: both are below $TOOLS.
link_program() {
    [ -x "$TOOLS/$1" ] || die "$TOOLS/$1 is missing; delete $TOOLS/${1%%/*} and try again"
    mkdir -p "$(dirname "$TOOLS/$2")"
    ln -sf "$TOOLS/$1" "$TOOLS/$2"
}

get_gcc() {
    ! command -v "g++-$1" >/dev/null || return 0
    from_conda_forge "gcc-$1" "gxx=$1" "gcc=$1"
    link_program "gcc-$1/bin/gcc" "bin/gcc-$1"
    link_program "gcc-$1/bin/g++" "bin/g++-$1"
}

get_clang() {
    ! command -v "clang++-$1" >/dev/null || return 0
    local program
    from_conda_forge "clang-$1" "clangxx=$1"
    for program in clang clang-scan-deps clang++; do
        link_program "clang-$1/bin/$program" "bin/$program-$1"
    done
}

# These have the names of Debian's, so they stay off the usual PATH.
get_new_build_tools() {
    local program
    from_conda_forge build-tools cmake=4.4 ninja=1.13 make=4.4 meson=1.12
    for program in cmake ctest ninja make meson; do
        link_program "build-tools/bin/$program" "new/$program"
    done
}
