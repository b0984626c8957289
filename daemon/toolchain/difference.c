#include "daemon/toolchain/difference.h"

#include "daemon/toolchain/dwarf.h"

const char *difference_text(difference_kind kind)
{
    static const char *const texts[] = {
        [DIFFERENCE_NONE] = "are identical",
        [DIFFERENCE_CHECKSUMS] = "differ only in the checksums of sources",
        [DIFFERENCE_REAL] = "differ otherwise",
    };
    return texts[kind];
}

/* The whole file, with the checksums in its line tables zeroed. */
static str without_checksums(arena *a, str bytes, const elf *e)
{
    str copy = str_copy(a, bytes);
    VEC_EACH (s, e->sections) {
        if (str_is(s->name, ".debug_line") && s->bytes.len)
            memcpy((char *)copy.ptr + (s->bytes.ptr - bytes.ptr),
                   dwarf_without_checksums(a, s->bytes).ptr, s->bytes.len);
    }
    return copy;
}

static difference compare(arena *a, str x, str y)
{
    elf first;
    elf second;
    if (!elf_read(a, x, &first) || !elf_read(a, y, &second))
        return (difference){DIFFERENCE_REAL, S("its bytes"), false};
    if (str_eq(without_checksums(a, x, &first), without_checksums(a, y, &second)))
        return (difference){.kind = DIFFERENCE_CHECKSUMS};
    for (size_t i = 0; i < first.sections.len && i < second.sections.len; i++) {
        if (!str_eq(first.sections.at[i].bytes, second.sections.at[i].bytes))
            return (difference){DIFFERENCE_REAL, first.sections.at[i].name, false};
    }
    return (difference){DIFFERENCE_REAL, S("its headers"), false};
}

difference difference_between(str x, str y)
{
    if (str_eq(x, y))
        return (difference){.kind = DIFFERENCE_NONE};
    arena a = {0};
    difference d = compare(&a, x, y);
    arena_free(&a);
    return d;
}
