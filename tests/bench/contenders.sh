# shellcheck shell=bash
# shellcheck disable=SC2119,SC2120 # rows.sh passes names to `builders`
# The contenders. Each has a folder of its own under $WORK/arena, with a copy of the tree in `tree`,
# its products in `tree/out`, and its cache beside them.
#   bmi        bmi build
#   cmake      CMake with Ninja; configuring is never timed, for xmake neither
#   launcher   the same with bmi.cmake
#   ccache     the same with ccache as the launcher
#   xmake
#   make       make with bmi.mk, for the chain alone

ALL_PEERS="cmake launcher xmake ccache"
# Why a contender has no times at all.
declare -A UNFIT=()

# builders [CONTENDER...]: bmi and the chosen peers, or those of them that are named.
builders() {
    local contender chosen=${PEERS-$ALL_PEERS}
    [ -n "${PEERS+set}" ] || [ "$UNITS" -le 500 ] || chosen="cmake launcher"
    for contender in bmi $chosen; do
        [ $# -gt 0 ] && ! listed "$contender" "$*" || echo "$contender"
    done
}

# enter CONTENDER: goes to its tree, and sets its environment.
enter() {
    HOME_DIR=$WORK/arena/$1
    export BMI_DIR=$HOME_DIR/cache CCACHE_DIR=$HOME_DIR/cache CCACHE_CONFIGPATH=/dev/null
    VALUE=${UNFIT[$1]:-}
    [ -z "$VALUE" ] || return 1
    if [ ! -d "$HOME_DIR" ]; then
        mkdir -p "$HOME_DIR"
        cp -a "$WORK/tree" "$HOME_DIR/tree"
        echo '1 0' >"$HOME_DIR/expected"
    fi
    cd "$HOME_DIR/tree" || return
}

empty_cache() {
    bmi stop
    rm -rf "$BMI_DIR"
}

retire_contenders() {
    local dir
    cd "$WORK" || return
    for dir in "$WORK"/arena/*/cache; do [ ! -S "$dir/socket" ] || BMI_DIR=$dir bmi stop; done
    rm -rf "$WORK/arena"
}

# Clang's tools lie beside its real path, under plain names.
beside_compiler() { echo "$(dirname "$(realpath "$(command -v "$CXX")")")/$1"; }

configure() {
    local options=() toolchain=gcc compiler=$CXX
    case $1 in
    bmi) return ;;
    make) mkdir out && return ;;
    xmake)
        [[ $CXX != *clang* ]] || toolchain=clang compiler=$(beside_compiler clang++)
        CXXFLAGS='' quietly xmake config --yes --buildir=out --toolchain=$toolchain \
            --cxx="$compiler" --ld="$compiler"
        return
        ;;
    launcher)
        options=(-DCMAKE_PROJECT_INCLUDE="$PROJECT/contrib/cmake/bmi.cmake"
            -DBMI_PROGRAM="$BUILD/bin/bmi")
        ;;
    ccache) options=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache) ;;
    esac
    CXXFLAGS='' LDFLAGS='' quietly cmake -G Ninja -B out "${options[@]}"
}

# Leaves the build folder as it is just after configuring.
delete_products() {
    rm -rf out "$HOME_DIR/built"
    if [ -d "$HOME_DIR/configured" ]; then
        cp -a "$HOME_DIR/configured" out
    else
        configure "$1" || return
        [ "$1" = bmi ] || [ "$1" = xmake ] || cp -a out "$HOME_DIR/configured"
    fi
}

# build CONTENDER [TIMES [OPTION...]]: a timed build, whose program must be right.
build() {
    local command=(ninja -C out)
    case $1 in
    bmi) command=(bmi build) ;;
    xmake) command=(xmake build) ;;
    make) command=(make BMI=bmi) ;;
    esac
    timed "${2:-1}" "${command[@]}" -j "$JOBS" "${@:3}" || return
    if $KNOWN && [ "$(out/main)" != "$(<"$HOME_DIR/expected")" ]; then
        VALUE="gives a wrong program"
        return 1
    fi
    touch "$HOME_DIR/built"
}

# enter_built CONTENDER: enters, and builds unless that is done.
enter_built() {
    enter "$1" || return
    [ -e "$HOME_DIR/built" ] || { delete_products "$1" && build "$1"; }
}

# Adds a line to a function's body.
edit_body() {
    local stamp edits line='{ volatile int added = 1; (void)added; }'
    ! $KNOWN || line='edits += 1;'
    sed -i "${SPOT##*:}a\\    $line" "${SPOT%:*}"
    read -r stamp edits <"$HOME_DIR/expected"
    echo "$stamp $((edits + 1))" >"$HOME_DIR/expected"
}

# Adds a function to the chain's hub, and calls it from main.
edit_hub() {
    local stamp edits
    read -r stamp edits <"$HOME_DIR/expected"
    echo "export int added$edits() { return 1; }" >>hub.cppm
    sed -i "s/edits()/& + added$edits()/" main.cpp
    echo "$stamp $((edits + 1))" >"$HOME_DIR/expected"
}

# Makes the contender's tree that of $WORK/tree. Only the files that differ get a new time.
follow_tree() {
    local file
    (cd "$WORK/tree" && find . -type f) | while read -r file; do
        cmp -s "$WORK/tree/$file" "$file" || install -D -m 644 "$WORK/tree/$file" "$file"
    done
    find . -path ./out -prune -o -type f -print | while read -r file; do
        [ -e "$WORK/tree/$file" ] || rm "$file"
    done
}

# Changes a constant that importers compile in.
edit_interface() {
    local stamp edits
    read -r stamp edits <"$HOME_DIR/expected"
    sed -i "s/stamp = $stamp;/stamp = $((stamp + 1));/" "${SPOT%:*}"
    echo "$((stamp + 1)) $edits" >"$HOME_DIR/expected"
}

# A cache that ignores imports passes every timed row, and so must be caught beforehand: on a small
# tree, each contender has to follow a change of interface.
try_contenders() {
    local contender
    generate_tree interfaces 8 unlisted
    for contender in $(builders); do
        if [[ $contender == @(xmake|ccache) ]] && ! command -v "$contender" >/dev/null; then
            UNFIT[$contender]="is missing; run 'make setup-bench'"
        elif ! enter_built "$contender"; then
            UNFIT[$contender]=$VALUE
        elif ! { edit_interface && build "$contender"; }; then
            UNFIT[$contender]="$VALUE after an edit to an interface"
        fi
    done
    retire_contenders
}
