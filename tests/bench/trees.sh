# shellcheck shell=bash
# shellcheck disable=SC2034 # the other files read these variables
# The tree under measurement. Its pristine copy is $WORK/tree, with the peers' build files in it.
#   NAME     what the report calls it
#   UNITS    how many sources it has
#   SPOT     FILE:LINE of the edit, or empty
#   KNOWN    true if it is generated, so that its program's output is known

declare -A UNITS_OF=([interfaces]=150 [implementations]=1830 [large]=20000)

scaled() {
    local units=$((UNITS_OF[$1] * SCALE / 100))
    echo $((units < 8 ? 8 : units))
}

# generate_tree SHAPE UNITS
generate_tree() {
    local figures
    rm -rf "$WORK/tree"
    figures=$("$TOOLS/generate" "$1" "$2" "$SEED" "$WORK/tree")
    NAME="$1, $2 units" KNOWN=true SPOT=${figures##*edit }
    survey_tree
    [ -n "${3:-}" ] || note "$NAME, seed $SEED: $(tr '_\n' ' ,' <<<"$figures" | sed 's/,$//; s/,/, /g')"
}

# A hub, and above it a chain of units whose bodies each instantiate hundreds of templates.
generate_chain() {
    local below=hub unit
    rm -rf "$WORK/tree"
    mkdir "$WORK/tree"
    printf '%s\n' 'export module hub;' 'export int edits() { return 0; }' >"$WORK/tree/hub.cppm"
    for unit in u{1..12}; do
        cat >"$WORK/tree/$unit.cppm" <<END
export module $unit;
export import $below;
namespace {
template <int From, int Count> struct Sum {
    static int of(int x) {
        if constexpr (Count == 1) return x % (From + 2);
        else return Sum<From, Count / 2>::of(x) + Sum<From + Count / 2, Count - Count / 2>::of(x);
    }
};
}
export int $unit(int x) { return Sum<0, $((SCALE * 20))>::of(x); }
END
        below=$unit
    done
    printf '%s\n' "import $below;" "int main() { __builtin_printf(\"%d %d\", 1 + $below(0), edits()); }" \
        >"$WORK/tree/main.cpp"
    NAME="a chain of 12 slow units" KNOWN=true SPOT=
    survey_tree
}

# copy_tree [COMMIT]
copy_tree() {
    rm -rf "$WORK/tree"
    mkdir "$WORK/tree"
    if [ $# = 0 ]; then
        tar -C "$TREE" --exclude=.git --exclude=CMakeFiles -cf - .
    else
        git -C "$TREE" archive "$1"
    fi | tar -C "$WORK/tree" -xf -
    chmod -R u+w "$WORK/tree"
    local pattern patterns path
    read -ra patterns <<<"${EXCLUDE:-}"
    for pattern in "${patterns[@]}"; do
        path=$(find "$WORK/tree" -path "$WORK/tree/${pattern%/}" -prune -print -exec rm -r {} +)
        [ -n "$path${1:-}" ] || die "nothing in the tree matches $pattern"
    done
    # All contenders must see the same sources.
    find "$WORK/tree" -mindepth 1 -name '.*' -prune -exec rm -r {} +
    survey_tree
    if [ $# != 0 ]; then
        NAME="$(basename "$(realpath "$TREE")"), $RANGE" KNOWN=false
        return
    fi
    NAME="$(basename "$(realpath "$TREE")"), $UNITS units" KNOWN=false SPOT=${EDIT:-$(find_spot)}
    [ -z "$SPOT" ] || [[ $SPOT =~ :[0-9]+$ && -f $WORK/tree/${SPOT%:*} ]] ||
        die "EDIT must be FILE:LINE, from the tree's root"
    note "$NAME: ${SPOT:+the edit is after $SPOT; }the programs' output is not checked"
}

# matching PATTERN: the sources with such a line.
matching() { (cd "$WORK/tree" && xargs -d '\n' grep -lE -- "$1" <"$WORK/sources") || true; }

survey_tree() {
    find "$WORK/tree" -type f -regextype egrep \
        -regex '.*\.(cpp|cc|cxx|c\+\+|cppm|ccm|cxxm|ixx|mpp|mxx)' -printf '%P\n' |
        sort >"$WORK/sources"
    UNITS=$(wc -l <"$WORK/sources")
    [ "$UNITS" -gt 0 ] || die "the tree has no C++ sources"
    ! grep -q ^out/ "$WORK/sources" || die "the builds go to out/; leave it out with EXCLUDE=out"
    matching '^\s*(export\s+module\s|module\s+[[:alnum:]_.]+\s*:)' >"$WORK/providers"
    matching '^(int|auto)\s+main\s*\(' | comm -23 - "$WORK/providers" >"$WORK/mains"
    list_std_sources >"$WORK/std"
    printf 'build_dir = out\n' >"$WORK/tree/bmi.ini"
    write_cmake_lists >"$WORK/tree/CMakeLists.txt"
    write_xmake_lua >"$WORK/tree/xmake.lua"
    write_makefile >"$WORK/tree/Makefile"
}

# The opening line of a plain function near the middle of the most imported file that has several.
find_spot() {
    local name file
    cd "$WORK/tree" || return
    xargs -d '\n' grep -hoP '^\s*(export\s+)?import\s+\K[\w.]+' <"$WORK/sources" |
        sort | uniq -c | sort -rn | while read -r _ name; do
        file=$(matching "^\\s*export\\s+module\\s+${name//./\\.}\\s*;" | head -n 1)
        [ -n "$file" ] || continue
        awk -v file="$file" '
            /^[A-Za-z].*\(.*\)( const)?( noexcept)? ?\{$/ &&
                (before $0) !~ /inline|constexpr|consteval|auto|template/ { spots[++count] = NR }
            { before = $0 }
            END { if (count < 2) exit 1; print file ":" spots[int(count / 2)] }' "$file" && break
    done || true
}

# flags_from ROOT: a flag a line, with relative include folders put under ROOT.
flags_from() {
    xargs printf '%s\n' <<<"$CXXFLAGS" | sed -E '/^-(I|isystem|iquote)$/{N;s/\n//}' |
        sed -E "s,^(-I|-isystem|-iquote)([^/]),\\1$1/\\2,"
}

link_flags() { echo "$(flags_from . | grep -E '^-(stdlib|f|pthread)' | tr '\n' ' ')$LDFLAGS"; }

quoted() { sed 's/.*/    "&"/'; }
std_dir() { dirname "$(sed q "$WORK/std")"; }

# The sources of the standard library's modules that the tree imports. The peers get them as they
# get any others, since their own support for `import std` changes with each release.
list_std_sources() {
    local library=libstdc++ manifest
    [ -n "$(matching '^\s*(export\s+)?import\s+std\b')" ] || return 0
    [[ $CXXFLAGS != *-stdlib=libc++* ]] || library=libc++
    # Debian's manifest gives paths from its link in Clang's own folder.
    manifest=$(beside_compiler "../lib/$library.modules.json")
    [ -f "$manifest" ] || manifest=$("$CXX" -print-file-name="$library.modules.json")
    [ -f "$manifest" ] || die "the tree imports std, which $CXX $CXXFLAGS lacks"
    jq -r --arg compat "$(matching 'import\s+std\.compat' | sed q)" '.modules[] |
        select(."logical-name" == "std" or $compat != "") | ."source-path"' "$manifest" |
        (cd "${manifest%/*}" && xargs realpath)
}

write_cmake_lists() {
    local standard=${CXXFLAGS##*-std=} main
    standard=${standard%% *}
    standard=${standard/2a/20} standard=${standard/2b/23} standard=${standard/2c/26}
    # shellcheck disable=SC2016 # CMake expands it
    cat <<END
cmake_minimum_required(VERSION 3.28)
project(bench CXX)
set(CMAKE_CXX_STANDARD ${standard##*+})
set(CMAKE_CXX_EXTENSIONS $([[ $standard == gnu* ]] && echo ON || echo OFF))
add_compile_options(
$(flags_from '${CMAKE_SOURCE_DIR}' | grep -v '^-std=' | sed 's/.*/    "&"/'))
add_link_options($(link_flags))
add_library(units OBJECT
$(comm -23 "$WORK/sources" "$WORK/providers" | comm -23 - "$WORK/mains" | quoted))
target_sources(units PUBLIC FILE_SET CXX_MODULES FILES
$(quoted <"$WORK/providers"))
END
    [ ! -s "$WORK/std" ] || cat <<END
target_sources(units PUBLIC FILE_SET std TYPE CXX_MODULES BASE_DIRS $(std_dir) FILES
$(quoted <"$WORK/std"))
set_source_files_properties($(xargs <"$WORK/std") PROPERTIES COMPILE_OPTIONS "-w;-isystem$(std_dir)")
END
    while read -r main; do
        echo "add_executable($(basename "${main%.*}") \"$main\")"
        echo "target_link_libraries($(basename "${main%.*}") PRIVATE units)"
    done <"$WORK/mains"
}

# For trees with one program, and no folders.
write_makefile() {
    cat <<END
out/main: $(sed 's,.*,out/&.o,' "$WORK/sources" | xargs)
	\$(CXX) \$(CXXFLAGS) \$(LDFLAGS) \$^ -o \$@
out/%.o: %
	\$(CXX) \$(CXXFLAGS) -c \$< -o \$@
include $PROJECT/contrib/make/bmi.mk
END
}

write_xmake_lua() {
    local standard=${CXXFLAGS##*-std=} main
    main=$(head -n 1 "$WORK/mains")
    cat <<END
target("main")
    set_kind("$([ -n "$main" ] && echo binary || echo object)")
    set_targetdir("out")
    set_languages("${standard%% *}")
    set_policy("build.c++.modules", true)
    set_policy("build.c++.modules.culling", false)
    set_policy("build.c++.modules.std", false)
    add_ldflags("$(link_flags)", {force = true})
$(flags_from . | grep -v '^-std=' | sed 's/.*/    add_cxxflags([[&]], {force = true})/')
$(tail -n +2 "$WORK/mains" | comm -23 "$WORK/sources" - | sed 's/.*/    add_files("&")/')
$(sed 's/.*/    add_files("&", {cxxflags = "-w"})/' "$WORK/std")
END
}
