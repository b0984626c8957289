#include "daemon/objects/difference.h"

#include "daemon/objects/compressed.h"
#include "daemon/objects/dwarf.h"
#include "daemon/objects/lines.h"

const char *difference_text(difference_kind kind)
{
    static const char *const texts[] = {
        [DIFFERENCE_NONE] = "are identical",
        [DIFFERENCE_CHECKSUMS] = "differ only in the checksums of sources",
        [DIFFERENCE_DESCRIPTIONS] = "differ only in what debug info describes",
        [DIFFERENCE_PLACEMENT] = "differ only in where definitions are placed",
        [DIFFERENCE_HANDLERS] = "differ only in added exception handlers",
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

static const elf_section *next_loaded(const elf *e, size_t *i)
{
    while (*i < e->sections.len && !(e->sections.at[*i].header.sh_flags & SHF_ALLOC))
        ++*i;
    return *i < e->sections.len ? &e->sections.at[(*i)++] : NULL;
}

static bool loads_same_bytes(const elf *x, const elf *y)
{
    for (size_t i = 0, k = 0;;) {
        const elf_section *first = next_loaded(x, &i);
        const elf_section *second = next_loaded(y, &k);
        if (!first || !second)
            return !first && !second;
        if (!str_eq(first->name, second->name) || !str_eq(first->bytes, second->bytes))
            return false;
    }
}

static difference compare(arena *a, str x, str y)
{
    elf first;
    elf second;
    if (!elf_read(a, x, &first) || !elf_read(a, y, &second))
        return (difference){DIFFERENCE_REAL, S("its bytes"), false};
    if (str_eq(without_checksums(a, x, &first), without_checksums(a, y, &second)))
        return (difference){.kind = DIFFERENCE_CHECKSUMS};
    elf_decompress(a, &first);
    elf_decompress(a, &second);
    bool describes = loads_same_bytes(&first, &second) && elf_find(&first, S(".debug_info"));
    program ours = program_read(a, &first);
    program clean = program_read(a, &second);
    program_difference code = program_compare(a, &ours, &clean);
    if (code.where.len)
        return (difference){DIFFERENCE_REAL, code.where, false};
    if (!lines_agree(a, &ours, &clean))
        return (difference){DIFFERENCE_REAL, S(".debug_line"), true};
    if (!dwarf_entries_agree(a, &first, &second))
        return (difference){DIFFERENCE_REAL, S(".debug_info"), true};
    if (code.has_more_handlers)
        return (difference){.kind = DIFFERENCE_HANDLERS};
    return (difference){.kind = describes ? DIFFERENCE_DESCRIPTIONS : DIFFERENCE_PLACEMENT};
}

difference difference_between(str ours, str clean)
{
    if (str_eq(ours, clean))
        return (difference){.kind = DIFFERENCE_NONE};
    arena a = {0};
    difference d = compare(&a, ours, clean);
    arena_free(&a);
    return d;
}
