/* What a unit's object shows of an edit, in each form of object that can be read. */
#include "tests/unit/check.h"

#include "base/file.h"
#include "daemon/objects/linkage.h"

#include <stdlib.h>

static const char *const compilers[] = {"gcc", "gcc -flto -ffat-lto-objects", "clang-22 -flto",
                                        "gcc -flto"};
enum { GCC_SLIM = 3 };

static str object_of(arena *a, const char *compiler, const char *source)
{
    char dir[] = "object-XXXXXX";
    assert_non_null(mkdtemp(dir));
    str object = {0};
    assert_true(file_write(str_format(a, "%s/x.c", dir), str_of(source), 0644, NULL));
    assert_int_equal(system(str_format(a, "cd %s && %s -c x.c", dir, compiler).ptr), 0);
    assert_true(file_read(a, str_format(a, "%s/x.o", dir), &object, NULL));
    file_remove_tree(str_of(dir));
    return object;
}

#define STRONG "int strong(void) { return 1; }"
#define WEAK "__attribute__((weak)) int weak(void) { return 2; }"
#define STARTS "void outside(void); __attribute__((constructor)) static void s(void) { outside(); }"

TEST(a_symbol_that_is_gone_matters_to_those_who_need_it)
{
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        const char *cc = compilers[i];
        linkage_change holds = i == GCC_SLIM ? LINKAGE_UNREAD : LINKAGE_HOLDS;
        str both = linkage_of(a, object_of(a, cc, STRONG WEAK));
        str strong = linkage_of(a, object_of(a, cc, STRONG));
        str weak = linkage_of(a, object_of(a, cc, WEAK));
        str importer = object_of(a, cc, "int weak(void); int use(void) { return weak(); }");
        assert_int_equal(linkage_compare(strong, both, NULL), holds);
        assert_int_equal(linkage_compare(both, strong, NULL), holds);
        assert_int_equal(linkage_compare(both, weak, NULL), LINKAGE_SYMBOL);
        assert_int_equal(linkage_compare(both, weak, &importer), holds);
        assert_int_equal(linkage_compare(both, strong, &importer), LINKAGE_SYMBOL);
        assert_int_equal(linkage_compare(both, weak, &S("not an object")), LINKAGE_SYMBOL);
    }
}

TEST(a_new_initializer_matters_to_all)
{
    for (size_t i = 0; i < GCC_SLIM; i++) {
        str before = linkage_of(a, object_of(a, compilers[i], STRONG));
        str after = linkage_of(a, object_of(a, compilers[i], STRONG STARTS));
        assert_int_equal(linkage_compare(before, after, &S("")), LINKAGE_INITIALIZER);
    }
}

TEST(what_cannot_be_read_is_told_from_no_object)
{
    str known = linkage_of(a, object_of(a, "gcc", STRONG));
    assert_int_equal(linkage_compare(known, linkage_of(a, S("ret")), NULL), LINKAGE_UNREAD);
    assert_int_equal(linkage_compare(known, S("\x7f damaged"), NULL), LINKAGE_UNREAD);
    assert_int_equal(linkage_compare(known, linkage_of(a, S("")), NULL), LINKAGE_HOLDS);
    assert_false(linkage_has_object(linkage_of(a, S(""))));
}

TEST(a_damaged_object_is_safe_to_read)
{
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT_OF(compilers); i++) {
        str whole = object_of(a, compilers[i], STRONG WEAK STARTS);
        for (int round = 0; round < 500; round++) {
            size_t len = round % 4 ? whole.len : 1 + random_below(&seed, whole.len);
            char *bytes = mem_alloc(len);
            memcpy(bytes, whole.ptr, len);
            for (int flips = 0; flips < 8; flips++)
                bytes[random_below(&seed, len)] = (char)random_below(&seed, 256);
            str linkage = linkage_of(a, (str){bytes, len});
            assert_true(linkage_compare(linkage, linkage, NULL) <= LINKAGE_UNREAD);
            free(bytes);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_symbol_that_is_gone_matters_to_those_who_need_it),
        cmocka_unit_test(a_new_initializer_matters_to_all),
        cmocka_unit_test(what_cannot_be_read_is_told_from_no_object),
        cmocka_unit_test(a_damaged_object_is_safe_to_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
