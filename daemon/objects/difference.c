#include "daemon/objects/difference.h"

#include "daemon/objects/compressed.h"
#include "daemon/objects/dwarf.h"
#include "daemon/objects/program.h"

const char *difference_text(difference_kind kind)
{
    static const char *const texts[] = {
        [DIFFERENCE_NONE] = "are identical",
        [DIFFERENCE_CHECKSUMS] = "differ only in the checksums of sources",
        [DIFFERENCE_DESCRIPTIONS] = "differ only in what debug info describes",
        [DIFFERENCE_PLACEMENT] = "differ only in where definitions are placed",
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

/* Of those that a program loads. The empty string if there is none. */
static str first_changed_section(const elf *x, const elf *y)
{
    for (size_t i = 0, k = 0;;) {
        const elf_section *first = next_loaded(x, &i);
        const elf_section *second = next_loaded(y, &k);
        if (!first)
            return second ? second->name : S("");
        if (!second || !str_eq(first->name, second->name) || !str_eq(first->bytes, second->bytes))
            return first->name;
    }
}

static uint64_t rows_of(const elf *e)
{
    const elf_section *lines = elf_find(e, S(".debug_line"));
    if (lines && lines->header.sh_flags & SHF_COMPRESSED)
        return str_hash(lines->bytes);
    return lines ? dwarf_rows_hash(lines->bytes) : 0;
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
    str where = first_changed_section(&first, &second);
    if (program_hash(a, &first) != program_hash(a, &second))
        return (difference){DIFFERENCE_REAL, where.len ? where : S("its symbols"), false};
    if (rows_of(&first) != rows_of(&second))
        return (difference){DIFFERENCE_REAL, S(".debug_line"), true};
    if (!dwarf_entries_agree(a, &first, &second))
        return (difference){DIFFERENCE_REAL, S(".debug_info"), true};
    bool describes = !where.len && elf_find(&first, S(".debug_info"));
    return (difference){.kind = describes ? DIFFERENCE_DESCRIPTIONS : DIFFERENCE_PLACEMENT};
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
