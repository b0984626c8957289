/* Arenas, vectors, buffers and maps. */
#include "tests/unit/check.h"

#include "base/buf.h"
#include "base/map.h"

TEST(allocations_are_zeroed_aligned_and_apart)
{
    enum { COUNT = 300 };
    unsigned char *blocks[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        arena_bytes(a, i % 7);
        blocks[i] = arena_alloc(a, i * i + 1);
        assert_int_equal((uintptr_t)blocks[i] % _Alignof(max_align_t), 0);
        assert_int_equal(blocks[i][0] | blocks[i][i * i], 0);
        memset(blocks[i], (int)(i % 256), i * i + 1);
    }
    for (size_t i = 0; i < COUNT; i++)
        assert_true(blocks[i][0] == i % 256 && blocks[i][i * i] == i % 256);
}

TEST(adopted_memory_outlives_its_first_arena)
{
    arena other = {0};
    str text = str_copy(&other, S("kept"));
    size_t size = other.size;
    arena_adopt(a, &other);
    assert_int_equal(other.size, 0);
    assert_int_equal(a->size, size);
    arena_free(&other);
    assert_str(text, "kept");
}

TEST(a_vector_keeps_its_items_as_it_grows)
{
    VEC(size_t) numbers = {0};
    for (size_t i = 0; i < 5000; i++)
        VEC_PUSH(a, &numbers, i * 3);
    size_t seen = 0;
    VEC_EACH (number, numbers)
        assert_int_equal(*number, 3 * seen++);
    assert_int_equal(seen, 5000);
}

TEST(a_push_to_a_slice_leaves_its_parent_alone)
{
    strs whole = words_of(a, "x y z");
    strs slice = {whole.at, 1, 0};
    strs_push(a, &slice, S("w"));
    assert_strs(slice, "x|w");
    assert_strs(whole, "x|y|z");
}

TEST(a_buffer_formats_text_of_any_length)
{
    for (int width = 125; width < 132; width++) {
        buf b = {0};
        buf_add_char(&b, '<');
        buf_format(&b, "%*s", width, "end");
        str text = buf_finish(&b, a);
        assert_int_equal(text.len, width + 1);
        assert_true(str_ends(text, S(" end")));
        assert_null(b.ptr);
    }
}

TEST(a_buffer_is_consumed_from_the_front)
{
    buf b = {0};
    buf_consume(&b, 1);
    buf_add(&b, S("abcdef"));
    buf_consume(&b, 2);
    assert_str(buf_str(&b), "cdef");
    buf_consume(&b, 99);
    assert_int_equal(b.len, 0);
    buf_free(&b);
}

TEST(a_map_agrees_with_an_array_through_puts_and_removals)
{
    enum { KEYS = 200 };
    str keys[KEYS];
    void *model[KEYS] = {0};
    for (size_t i = 0; i < KEYS; i++)
        keys[i] = str_format(a, "key%zu", i);
    map m = {0};
    uint64_t seed = 1;
    for (int round = 0; round < 50000; round++) {
        size_t i = random_below(&seed, KEYS);
        assert_ptr_equal(map_get(&m, keys[i]), model[i]);
        if (random_below(&seed, 2)) {
            model[i] = &keys[random_below(&seed, KEYS)];
            map_put(&m, keys[i], model[i]);
        } else {
            assert_ptr_equal(map_remove(&m, keys[i]), model[i]);
            model[i] = NULL;
        }
    }
    size_t expected = 0;
    for (size_t i = 0; i < KEYS; i++)
        expected += model[i] != NULL;
    assert_int_equal(m.len, expected);
    MAP_EACH (entry, &m)
        expected--;
    assert_int_equal(expected, 0);
    map_free(&m);
}

TEST(a_set_tells_new_keys_by_all_their_bytes)
{
    map set = {.arena = a};
    assert_true(map_add(&set, S("")));
    assert_false(map_add(&set, (str){0}));
    assert_true(map_add(&set, S("a\0b")));
    assert_true(map_add(&set, S("a\0c")));
    assert_false(map_add(&set, S("a\0b")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(allocations_are_zeroed_aligned_and_apart),
        cmocka_unit_test(adopted_memory_outlives_its_first_arena),
        cmocka_unit_test(a_vector_keeps_its_items_as_it_grows),
        cmocka_unit_test(a_push_to_a_slice_leaves_its_parent_alone),
        cmocka_unit_test(a_buffer_formats_text_of_any_length),
        cmocka_unit_test(a_buffer_is_consumed_from_the_front),
        cmocka_unit_test(a_map_agrees_with_an_array_through_puts_and_removals),
        cmocka_unit_test(a_set_tells_new_keys_by_all_their_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
