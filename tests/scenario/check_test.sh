# shellcheck shell=bash
# bmi check. The rules that one file decides are tested in depth in tests/unit/rules_test.c.

# finds [FINDING...]: just these, each as "FILE:LINE SEVERITY CLAUSE", and the status that fits.
finds() {
    local status=0
    [[ "$*" != *" error "* ]] || status=1
    exits "$status" bmi check
    same "$(sed -nE 's/^([^:]+:[0-9]+):[0-9]+: (error|warning): .*\[(.*)\]$/\1 \2 \3/p' \
        "$SCRATCH/output")" "$(printf '%s\n' "$@")"
}

test_a_module_of_all_four_kinds_of_unit_is_sound_and_nothing_is_compiled() {
    spy
    write shop.cppm 'export module shop;' 'export import :till;' 'export int open();'
    write till.cppm 'export module shop:till;' 'export int total();'
    write stock.cppm 'module shop:stock;' 'int count();'
    write shop.cpp 'module shop;' 'import :stock;' 'int count() { return open(); }'
    write main.cpp 'import shop;' 'int main() { return total(); }'
    finds
    says '5 units checked: 0 errors, 0 warnings'
    compiled
}

test_a_finding_has_both_places_the_remedy_and_the_clause() {
    write first.cppm 'export module m;'
    write second.cppm '// a copy' '  export module m;'
    finds 'second.cppm:2 error module.unit'
    says "second.cppm:2:3: error: the module 'm' has a second primary interface unit [module.unit]"
    says 'first.cppm:1:1: note: the first is here'
    says 'remedy: make one a partition'
    exits 1 bmi check --json
    same "$(output | jq -c '[.errors, (.findings[] | .file, .line, .column, .clause, .other.file)]')" \
        '[1,"second.cppm",2,3,"module.unit","first.cppm"]'
    rm second.cppm
    finds
}

test_a_partition_may_be_declared_once() {
    write m.cppm 'export module m;' 'export import :p;'
    write p1.cppm 'export module m:p;'
    write p2.cppm 'module m:p;'
    finds 'p2.cppm:1 error module.unit'
    says "the partition 'm:p' is declared by a second unit"
}

test_a_module_with_no_primary_interface_is_reported_once() {
    write a.cpp 'module shapes;'
    write b.cppm 'export module shapes:round;'
    write c.cppm 'export module shape;'
    finds 'a.cpp:1 error module.unit'
    says "the module 'shapes' has no primary interface unit; did you mean 'shape'?"
}

test_an_interface_partition_must_be_exported_directly_or_not() {
    write m.cppm 'export module m;' 'export import :outer;' 'import :side;'
    write outer.cppm 'export module m:outer;' 'export import :inner;'
    write inner.cppm 'export module m:inner;'
    write side.cppm 'export module m:side;' 'export import :behind;'
    write behind.cppm 'export module m:behind;'
    finds 'behind.cppm:1 error module.unit' 'side.cppm:1 error module.unit'
    edit m.cppm 'import :side' 'export import :side'
    finds
}

test_an_implementation_partition_cannot_be_exported() {
    write m.cppm 'export module m;' 'export import :hidden;'
    write hidden.cppm 'module m:hidden;'
    finds 'm.cppm:2 error module.import'
    says "hidden.cppm:1:1: note: it is declared here, without 'export'"
}

test_an_interface_that_imports_an_implementation_partition_gets_a_warning() {
    write m.cppm 'export module m;' 'export import :declared;' 'import :defined;'
    write declared.cppm 'export module m:declared;' 'export struct box;'
    write defined.cppm 'module m:defined;' 'struct box {};'
    write user.cppm 'module m:user;' 'import :defined;'
    finds 'm.cppm:3 warning module.reach'
}

test_a_partition_may_import_its_primary_interface_if_that_closes_no_cycle() {
    write m.cppm 'export module m;' 'export import :below;'
    write below.cppm 'export module m:below;'
    write apart.cppm 'module m:apart;'
    write above.cppm 'module m:above;' 'import m;'
    write m.cpp 'module m;' 'import :above;'
    finds
    echo 'import m;' >>below.cppm
    finds 'below.cppm:2 error module.import'
    says 'cycle: m -> m:below -> m'
}

test_each_cycle_is_given_whole() {
    write a.cppm 'export module a;' 'import b;'
    write b.cppm 'export module b;' 'import c;'
    write c.cppm 'export module c;' '' 'import a;'
    write self.cppm 'export module self;' 'import self;'
    write user.cpp 'import b;'
    finds 'c.cppm:3 error module.import' 'self.cppm:2 error module.import'
    says 'the imports form a cycle: a -> b -> c -> a [module.import]'
    says 'a.cppm:2:1: note: the cycle starts here'
    says 'cycle: self -> self'
}

test_a_very_long_cycle_is_cut_short() {
    local i
    for ((i = 1000; i < 1300; i++)); do
        echo "export module m$i; " >"m$i.cppm"
        echo "import m$((i == 1299 ? 1000 : i + 1));" >>"m$i.cppm"
    done
    finds 'm1299.cppm:2 error module.import'
    says 'm1100 -> (199 more) -> m1000'
}

test_an_unknown_module_or_partition_comes_with_the_nearest_name() {
    write m.cppm 'export module metric;' 'export import :length;' 'import :lenght;'
    write length.cppm 'export module metric:length;'
    write uses.h 'import metrik;'
    write one.cpp '#include "uses.h"'
    write two.cpp '#include "uses.h"'
    finds 'm.cppm:3 error module.import' 'uses.h:1 error module.import'
    says "no source provides the partition 'metric:lenght'; did you mean 'metric:length'?"
    says "no source provides the module 'metrik'; did you mean 'metric'?"
}

test_what_one_file_breaks_is_reported_once() {
    write m.cppm 'export module m;' 'export import :p;'
    write p.cppm 'export module m:p;'
    write again.cpp 'module m;' 'import m;'
    write exports.cpp 'module m;' 'export int f();'
    write outside.cpp 'import :p;'
    write qualified.cpp 'import m:p;'
    finds 'again.cpp:2 error module.import' 'exports.cpp:2 error module.interface' \
        'outside.cpp:1 error module.import' 'qualified.cpp:1 error module.import'
}

test_a_private_fragment_is_for_a_sole_unit() {
    write m.cppm 'export module m;' 'export struct handle;' 'module :private;' 'struct handle {};'
    write main.cpp 'import m;'
    finds
    write more.cpp 'module m;'
    write part.cppm 'module m:part;'
    finds 'm.cppm:3 error module.private.frag'
    says 'more.cpp:1:1: note: another unit is here'
}

test_an_imported_header_declares_no_module() {
    write good.h 'int g();'
    write bad.h 'export module sneaked;'
    write main.cpp 'import "good.h";' 'import "bad.h";' 'import <absent.h>;'
    finds 'bad.h:1 error module.import' 'main.cpp:3 warning module.import'
}

test_only_the_library_may_use_its_reserved_names() {
    write std.cppm 'export module std;'
    write std2.cppm 'export module std2.extra;'
    finds 'std.cppm:1 error module.unit' 'std2.cppm:1 error module.unit'
    mkdir tree
    jq -n --arg dir "$PWD" \
        '[{directory: $dir, file: "std.cppm", command: "g++ -std=c++20 -x c++ -c std.cppm"}]' \
        >tree/commands.json
    run bmi check -C tree -p commands.json
    says '1 unit checked: 0 errors'
}

test_an_absent_library_module_or_header_is_no_fault_of_the_sources() {
    write m.cppm 'module;' '#include <vendor/absent.h>' 'export module m;' 'import std;' \
        '#if VENDOR_HAS_EXTRAS' 'export import :extras;' '#endif'
    write extras.cppm 'export module m:extras;' 'import std.compat;'
    finds 'extras.cppm:1 warning module.unit'
    says '1 file could be checked only in part; first, m.cppm:2: cannot find the header vendor/absent.h'
}

test_a_module_that_a_configure_step_makes_gets_a_warning() {
    write version.cppm.in 'export module version;' 'export int major = @MAJOR@;'
    write main.cpp 'import version;'
    finds 'main.cpp:1 warning module.import'
    says 'version.cppm.in:1:1: note: this template declares it'
}

test_flags_decide_which_imports_count() {
    write main.cpp '#ifdef WITH_EXTRAS' 'import extras;' '#endif'
    finds
    CXXFLAGS=-DWITH_EXTRAS finds 'main.cpp:2 error module.import'
}

test_two_programs_may_each_have_a_module_of_one_name() {
    local dir
    for dir in one two; do
        write $dir/m.cppm 'export module m;' 'export import :p;'
        write $dir/p.cppm 'export module m:p;'
        write $dir/main.cpp 'import m;' 'int main() {}'
    done
    write bmi.ini '[executable one]' 'sources = one' '[executable two]' 'sources = two'
    finds
    edit two/m.cppm 'export import' import
    finds 'two/p.cppm:1 error module.unit'
    says 'two/m.cppm:1:1: note'
    edit two/m.cppm import 'export import'
    write bmi.ini '[static one]' 'sources = one' '[executable two]' 'sources = two' 'uses = one'
    finds 'two/m.cppm:1 error module.unit' 'two/p.cppm:1 error module.unit'
}

test_a_source_that_cannot_be_read_is_an_error() {
    printf '\xff\xfei\0n\0t\0' >wide.cpp
    exits 1 bmi check
    says 'UTF-16'
    says '1 error'
}
