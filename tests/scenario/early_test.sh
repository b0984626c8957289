# shellcheck shell=bash
# Importers that start while their provider's compile goes on.
# shellcheck disable=SC2016 # the wrappers expand their own variables

# around_provider BEFORE AFTER: makes $CXX a wrapper that runs these around the compile of a.cppm.
# They can use $bmi with Clang, and `importer_starts`, which waits for main.cpp's compile.
around_provider() {
    write "$SCRATCH/wrapper/$(basename "$CXX")" <<EOF
#!/bin/sh
importer_starts() {
    for _ in \$(seq \${1:-1200}); do [ -e '$SCRATCH/started' ] && return; sleep 0.05; done
    return 1
}
for word; do case \$word in -fmodule-output=*) bmi=\${word#*=} ;; esac; done
case " \$* " in
*" -E "*) ;;
*" main.cpp "*) touch '$SCRATCH/started' ;;
*" a.cppm "*)
    if [ -e '$SCRATCH/armed' ]; then
        rm '$SCRATCH/armed'
        $1
        '$(command -v "$CXX")' "\$@" || exit
        $2
        exit
    fi ;;
esac
exec '$(command -v "$CXX")' "\$@"
EOF
    chmod +x "$SCRATCH/wrapper/"*
    export CXX=$SCRATCH/wrapper/${CXX##*/}
    touch "$SCRATCH/armed"
    write a.h '#define N 1'
    write a.cppm 'module;' '#include "a.h"' 'export module a;' \
        'export inline int f() { return N; }' 'export int g() { return 10; }'
    write_main 'f() + g()'
}

each_an_importer_starts_once_the_bmi_is_written() {
    around_provider : importer_starts
    run bmi build -j 2 --trace trace.json
    prints 11 build/main
    prints true jq '.traceEvents[] | select(.name == "a.cppm") | .args.bmi_after < .dur' trace.json
    rm -r build
    run bmi build -j 2
    says '3 from the cache'
    edit a.cppm 'return 10' 'return 20'
    run bmi build -j 2
    says '1 compiled, 1 linked'
    prints 21 build/main
}

each_a_bmi_is_not_kept_if_its_compile_goes_on_to_fail() {
    around_provider : 'importer_starts; false'
    exits 1 bmi build -j 2
    [ -e "$SCRATCH/started" ] || fail "the importer never started"
    prints 0 sh -c 'bmi cache ls --json | jq "[.entries[] | select(.kind == \"interface\")] | length"'
    run bmi build -j 2
    prints 11 build/main
}

each_importers_wait_if_a_header_changes_between_the_summary_and_the_compile() {
    around_provider 'sleep 1; echo "#define N 2" >a.h' '! importer_starts 20'
    run bmi build -j 2
    prints 12 build/main
    write a.h '#define N 1'
    run bmi build -j 2
    prints 11 build/main
}

test_importers_start_again_if_the_compiler_rewrites_a_bmi() {
    need clang++-22
    CXX=clang++-22
    around_provider 'echo draft >"$bmi"; importer_starts' :
    run bmi build -j 2
    prints 11 build/main
}

test_importers_wait_for_the_end_where_watching_is_off() {
    around_provider : '! importer_starts 20'
    BMI_WATCH=off run bmi build -j 2
    prints 11 build/main
}
