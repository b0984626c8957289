# shellcheck shell=bash
# Large inputs, and daemons with little memory. Every test ends by checking that the cache is whole.

# shellcheck source=tests/scenario/remote_test.sh
. "$PROJECT/tests/scenario/remote_test.sh"

limited() { (ulimit -v 400000 && exec "$@"); }
blanks() { head -c "$1" /dev/zero | tr '\0' ' '; }

fill_cache() {
    limited bmid --version >/dev/null 2>&1 || {
        rm -f "$SCRATCH"/sanitizer.*
        echo "a sanitizer needs more address space than the limit"
        exit 77
    }
    write a.cppm 'export module a;' 'export int one() { return 1; }'
    write_main 'one()'
    run bmi build
    run bmi stop
    : >"$BMI_DIR/log"
}

# cache_is_whole [DAEMONS]: and so many daemons were started, so none died.
cache_is_whole() {
    same "$(daemons_started)" "${1:-1}"
    rm -rf build
    run bmi build
    same "$(output | tail -n 1)" "bmi: 3 from the cache"
    never_says warning
}

test_a_source_or_header_that_does_not_fit_fails_by_name() {
    fill_cache
    blanks 50M >large.cpp
    exits 1 limited bmi build
    says "not enough memory to read $PWD/large.cpp"
    run limited bmi "$CXX" -std=c++20 -c large.cpp
    says "compiling without the cache"
    [ -s large.o ] || fail "there is no object"
    truncate -s 1025M large.h
    write large.cpp '#include "large.h"'
    exits 1 limited bmi build
    says "large.h is over 1024 MB"
    rm large.*
    cache_is_whole
}

test_each_kind_of_list_has_its_limit() {
    fill_cache
    truncate -s 17M bmi.ini
    exits 1 limited bmi build
    says "bmi.ini is over 16 MB"
    write plain.c 'int plain;'
    run limited bmi "$CC" -c plain.c
    rm bmi.ini plain.c plain.o
    truncate -s 65M .gitignore
    exits 1 limited bmi build
    says ".gitignore is over 64 MB"
    mv .gitignore flags
    CXXFLAGS=@flags exits 1 limited bmi build
    says "flags is over 64 MB"
    truncate -s 1025M compile_commands.json
    exits 1 limited bmi build -p .
    says "compile_commands.json is over 1024 MB"
    truncate -s 100M compile_commands.json
    exits 1 limited bmi build -p .
    says "not enough memory to read $PWD/compile_commands.json"
    { blanks 8M && echo -DVALUE=3; } >flags
    write "$SCRATCH/value.c" 'int main(void) { return VALUE; }'
    run limited bmi "$CC" @flags "$SCRATCH/value.c" -o value
    exits 3 ./value
    { echo "a $PWD/a.gcm" && blanks 8M; } >names
    run limited bmi "$CXX" -std=c++20 -fmodules-ts -fmodule-mapper=names -x c++ -c a.cppm
    [ -s a.gcm ] || fail "there is no BMI"
    cache_is_whole
}

# padded MODE OPTION COMMAND: writes $WRAPPER, a compiler that runs the command after any job in that
# mode on a source called large. $made is then the word after the option.
padded() {
    write "$SCRATCH/wrapper/g++" '#!/bin/bash' "$(command -v "$CXX") \"\$@\" || exit" \
        "[[ \" \$* \" == *' $1 '*large* || \" \$* \" == *large*' $1 '* ]] || exit 0" \
        "for word; do [ \"\${last:-}\" != '$2' ] || made=\$word; last=\$word; done" "$3"
    chmod +x "$SCRATCH/wrapper/g++"
    WRAPPER=$SCRATCH/wrapper/g++
}

# shellcheck disable=SC2016
test_large_outputs_of_a_job_cost_only_the_caching() {
    local pad
    fill_cache
    write large.cppm 'export module large;' '#include "h.h"' 'export int two() { return TWO; }'
    write h.h '#define TWO 2'
    write user.cpp 'import large;' 'int main() { return two(); }'
    for pad in '-c -o' '-c -MF' '-E -o'; do
        # shellcheck disable=SC2086
        padded $pad 'truncate -s +80M "$made"'
        rm -f ./*.o
        run limited bmi "$WRAPPER" -std=c++20 "-DROUND${pad//[- ]/}" -c large.cppm user.cpp
        run "$CXX" large.o user.o -o user
        exits 2 ./user
    done
    write large.c 'int large;'
    padded -c -MF 'truncate -s +80M "$made"'
    exits 1 limited bmi "$WRAPPER" -x c -MD -c large.c
    says "the limit for a depfile"
    padded -c -o 'head -c 30M /dev/zero >&2'
    limited bmi "$WRAPPER" -x c -c large.c 2>said
    (($(stat -c %s said) > 30 << 20)) || fail "the diagnostics were lost"
    rm large.* user.cpp
    cache_is_whole
}

test_an_entry_that_does_not_fit_is_a_miss_and_stays() {
    fill_cache
    write "$SCRATCH/large.c" 'char large[70 << 20] = {1};'
    run bmi "$CC" -c "$SCRATCH/large.c"
    run bmi stop
    rm large.o
    run limited bmi "$CC" -c "$SCRATCH/large.c"
    never_says damaged
    (($(stat -c %s large.o) > 70 << 20)) || fail "the object is cut short"
    run limited bmi cache verify
    run bmi cache ls --json
    (($(output | jq '[.. | .size? // 0] | max') > 70 << 20)) || fail "the entry has gone"
    cache_is_whole 3
}

test_a_cache_that_cannot_be_mapped_is_left_alone() {
    fill_cache
    truncate -s 3G "$BMI_DIR/store/data.mdb"
    run limited bmi build
    says "ulimit -v"
    says "using a temporary cache"
    # The next client has no limit, so the daemon makes way.
    run bmi status
    never_says temporary
    cache_is_whole 2
}

# The server holds an entry that the second machine has no memory for.
large_download_is_a_miss() {
    fill_cache
    head -c 70M /dev/urandom >noise
    write large.c 'int large;'
    padded -c -o "cat '$PWD/noise' >>\"\$made\""
    BMI_DIR=$SCRATCH/machines/first/state run bmi "$WRAPPER" -x c -c large.c
    BMI_DIR=$SCRATCH/machines/first/state run bmi stop
    rm large.o
    run limited bmi "$WRAPPER" -x c -c large.c
    (($(stat -c %s large.o) > 70 << 20)) || fail "the object is cut short"
    rm large.c
    BMI_REMOTE='' cache_is_whole
}

test_a_redis_entry_that_does_not_fit_is_a_miss() {
    start_redis
    large_download_is_a_miss
}

test_an_http_entry_that_does_not_fit_is_a_miss() {
    start_nginx ''
    large_download_is_a_miss
}

# shellcheck disable=SC2016
test_a_wrong_object_is_found_in_a_library_that_does_not_fit() {
    local library
    fill_cache
    mkdir "$SCRATCH/other"
    cd "$SCRATCH/other" || exit
    write b.cppm 'export module b;' 'export inline int g() { return B; }'
    write user.cpp 'import b;' 'int user() { return g(); }'
    write main.cpp 'int user();' 'int main() { return user(); }'
    truncate -s 80M padding
    for library in libuser.a libuser.so; do
        rm -rf ./*.o lib*
        run limited bmi "$CXX" -std=c++20 -fPIC -DB=1 -c main.cpp user.cpp
        case $library in
        *.a) ar rcS $library padding user.o ;;
        *) "$CXX" -shared user.o -o $library && cat padding >>$library ;;
        esac
        exits 1 limited bmi "$CXX" -std=c++20 -fPIC "-DB=${#library}" -c b.cppm
        says "already been consumed: user.o (in $library)"
    done
    # An archive that is made afterwards is left to the link.
    rm -rf ./*.o lib*
    run limited bmi "$CXX" -std=c++20 -DB=2 -c main.cpp b.cppm user.cpp
    cp user.o "$SCRATCH"
    run limited bmi "$CXX" -std=c++20 -DB=3 -c b.cppm
    ar rc libuser.a padding "$SCRATCH/user.o"
    exits 1 limited bmi "$CXX" main.o libuser.a b.o
    says 'user.o (in libuser.a)'
    cd "$SCRATCH/tree" || exit
    cache_is_whole
}

test_a_module_manifest_that_does_not_fit_gives_no_std() {
    fill_cache
    write "$SCRATCH/std.cc" 'export module std;'
    write "$SCRATCH/modules.json" '{"modules": [{"logical-name": "std", "source-path": "std.cc"}]}'
    write user.cpp 'import std;'
    export BMI_STD_MANIFEST=$SCRATCH/modules.json
    run limited bmi "$CXX" -std=c++20 -c user.cpp
    blanks 65M >>"$BMI_STD_MANIFEST"
    exits 1 limited bmi "$CXX" -std=c++20 -c user.cpp
    says "'std'"
    rm user.*
    unset BMI_STD_MANIFEST
    cache_is_whole
}
