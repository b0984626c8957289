/* Any bytes are refused or decoded, and what was decoded survives encoding. */
#include "schema/wire.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_round_trip(arena *a, const message *m)
{
    buf first = {0}, second = {0};
    wire_put(&first, m);
    str rest = buf_str(&first);
    message again;
    if (wire_take(a, &rest, &again) != WIRE_OK || rest.len)
        abort();
    wire_put(&second, &again);
    if (!str_eq(buf_str(&first), buf_str(&second)))
        abort();
    buf_free(&first);
    buf_free(&second);
}

static void decode_all(arena *a, str bytes)
{
    for (message m; wire_take(a, &bytes, &m) == WIRE_OK;)
        check_round_trip(a, &m);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    arena a = {0};
    str bytes = {(const char *)data, size};
    decode_all(&a, bytes);
    /* Again as a kind and a payload behind the right length, which mutation seldom finds. */
    char length[4];
    for (size_t i = 0; i < sizeof length; i++)
        length[i] = (char)((size - 1) >> (8 * i));
    decode_all(&a, str_concat(&a, (str){length, sizeof length}, bytes));
    arena_free(&a);
    return 0;
}
