# shellcheck shell=bash
# What newer compilers and build tools do otherwise than Debian's.

each_an_import_that_only_the_preprocessor_can_settle_is_found() {
    write b.cppm 'export module b;' 'export int g() { return 2; }'
    write a-p.cppm 'export module a:p;' 'export int h() { return 3; }'
    write a.cppm 'module;' 'export module a;' '#if __has_builtin(__builtin_expect)' 'import b;' \
        'export import :p;' '#endif' 'export int f() { return g(); }'
    write_main 'f() + h()'
    run bmi build
    prints 5 build/main
}
