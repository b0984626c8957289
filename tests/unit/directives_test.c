/* A directive list that was packed is the directive list of the text. */
#include "tests/unit/check.h"

#include "daemon/scan/directives.h"

#include <stdlib.h>

static void assert_same(const directive_list *x, const directive_list *y)
{
    assert_true(str_eq(x->text, y->text) && str_eq(x->guard, y->guard));
    assert_true(str_eq(str_of(x->hidden_read), str_of(y->hidden_read)));
    assert_true(!x->hidden_read == !y->hidden_read && x->unbalanced == y->unbalanced);
    assert_true(x->uses_time == y->uses_time && x->has_modules == y->has_modules);
    assert_true(x->has_once == y->has_once && x->probes == y->probes);
    assert_true(x->changes_any_macro == y->changes_any_macro);
    assert_true(x->count == y->count && x->changed_count == y->changed_count);
    assert_memory_equal(x->changed, y->changed, x->changed_count * sizeof *x->changed);
    assert_memory_equal(x->directives, y->directives, x->count * sizeof *x->directives);
}

TEST(unpacking_gives_back_every_field)
{
    static const char *const texts[] = {
        "",
        "#ifndef G\n#define G\n#pragma once\n#undef H\n#endif\n",
        "export module m;\n#if __has_include(<x>)\nexport import :p;\nint main() {}\n",
        "const char *built = __DATE__;\n#embed \"data\"\n",
        "#endif\n_Pragma(STRING(pop_macro(name)))\n",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        directive_list *made = scan_directives_new(str_of(texts[i]), false);
        str packed = scan_directives_pack(a, made);
        directive_list *unpacked = scan_directives_unpack(packed);
        assert_non_null(unpacked);
        assert_same(made, unpacked);
        assert_null(scan_directives_unpack(str_head(packed, packed.len / 2)));
        free(made);
        free(unpacked);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(unpacking_gives_back_every_field)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
