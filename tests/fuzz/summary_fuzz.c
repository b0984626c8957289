/* The input is a byte of options, then two texts of a unit with a form feed between them. It is
 * also tried as a stored summary, as traits and as a unit's names. */
#include "tests/unit/summary_laws.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require_none(const char *broken)
{
    if (!broken)
        return;
    (void)fprintf(stderr, "broken: %s\n", broken);
    abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    arena a = {0};
    str all = {(const char *)data, size};
    str second = str_tail(all, 1);
    str first = {0};
    str_next(&second, '\f', &first);
    require_none(laws_of_texts(&a, first, second, data[0]));
    reach_import import = {S("a"), laws_summarize(&a, S("int f();"), 0, NULL),
                           laws_summarize(&a, S("long f();"), 0, &all)};
    require_none(laws_of_decoding(&a, all, import.before));
    str why;
    reach_is_unaffected(&a, all, &import, 1, &why);
    arena_free(&a);
    return 0;
}
