/* cmocka, with an arena for each test and assertions on strings. Include it first. */
#ifndef TESTS_UNIT_CHECK_H
#define TESTS_UNIT_CHECK_H

#include "base/error.h"
#include "base/shell.h"

#include <setjmp.h>

#include <cmocka.h>
/* The name is base/error.h's. */
#undef fail

/* A test's body has the arena `a`, which is freed after it. */
#define TEST(name)                                                                                 \
    static void name##_body(arena *a);                                                             \
    static void name(void **state)                                                                 \
    {                                                                                              \
        (void)state;                                                                               \
        arena memory = {0};                                                                        \
        name##_body(&memory);                                                                      \
        arena_free(&memory);                                                                       \
    }                                                                                              \
    static void name##_body(__attribute__((unused)) arena *a)

#define assert_str(actual, expected) assert_string_equal(str_c(a, actual), expected)
/* `expected` has a bar between the strings. */
#define assert_strs(actual, expected) assert_str(strs_join(a, actual, S("|")), expected)

/* The words of a line, as the shell splits it. */
static inline strs words_of(arena *a, const char *line)
{
    strs words = {0};
    assert_true(shell_split(a, str_of(line), &words));
    return words;
}

/* A seeded xorshift generator: a number below `bound`. */
static inline size_t random_below(uint64_t *seed, size_t bound)
{
    *seed ^= *seed << 13;
    *seed ^= *seed >> 7;
    *seed ^= *seed << 17;
    return *seed % bound;
}

/* From 1 to `most` characters of `alphabet`. */
static inline str random_text(arena *a, uint64_t *seed, const char *alphabet, size_t most)
{
    size_t len = 1 + random_below(seed, most);
    char *text = arena_alloc(a, len + 1);
    for (size_t i = 0; i < len; i++)
        text[i] = alphabet[random_below(seed, strlen(alphabet))];
    return (str){text, len};
}

#endif
