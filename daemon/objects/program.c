/* Sections are cut into atoms: each symbol's bytes, each unwinding record, and the unnamed data
 * from one referenced place to the next. The object's hash is the sum of its atoms' hashes. */
#include "daemon/objects/program.h"

#include "daemon/objects/aliases.h"

#include <stdlib.h>

/* An atom's hash takes in what lies up to so many references away. */
enum { ROUNDS = 4 };
enum { USUAL_ALIGNMENT = 32 };

typedef struct atom {
    size_t section;
    uint64_t begin, end;
    uint64_t covered; /* where the symbols that start here end */
    uint64_t names;   /* the sum of their hashes */
    bool is_padding;  /* only the end of a symbol starts it */
    uint64_t hash, next_hash;
} atom;

typedef struct cutting {
    arena *arena;
    const elf *elf;
    VEC(atom) atoms; /* by section and offset */
} cutting;

static bool is_loaded(const elf *e, size_t section)
{
    return section && section < e->sections.len &&
           e->sections.at[section].header.sh_flags & SHF_ALLOC;
}

static bool is_unwinding(const elf_section *s)
{
    return str_is(s->name, ".eh_frame");
}

/* Elsewhere, as in .init_array or a section of the user's, the order has a meaning. */
static bool is_unordered(const elf_section *s)
{
    str prefixes = S(".text .data .rodata .bss .tdata .tbss .gcc_except_table .eh_frame");
    for (str prefix; str_next(&prefixes, ' ', &prefix);) {
        if (str_starts(s->name, prefix))
            return true;
    }
    return false;
}

static uint64_t symbol_hash(const elf_symbol *s)
{
    return elf_mix(elf_mix(str_hash(s->name), s->entry.st_info * 256U + s->entry.st_other),
                   s->entry.st_size);
}

/* A label, a section or a COMDAT group's signature. */
static bool is_nameless(const elf_symbol *s)
{
    unsigned type = ELF64_ST_TYPE(s->entry.st_info);
    return ELF64_ST_BIND(s->entry.st_info) == STB_LOCAL &&
           (type == STT_NOTYPE || type == STT_SECTION);
}

/* The offset that a reference to a local symbol stands for, in that symbol's section. On x86-64, an
 * instruction counts from its end. */
static uint64_t target_of(const elf *e, const elf_section *from, const Elf64_Rela *r)
{
    uint64_t type = ELF64_R_TYPE(r->r_info);
    bool from_end = e->header.e_machine == EM_X86_64 && from->header.sh_flags & SHF_EXECINSTR &&
                    (type == R_X86_64_PC32 || type == R_X86_64_PLT32);
    return e->symbols.at[ELF64_R_SYM(r->r_info)].entry.st_value + (uint64_t)r->r_addend +
           (from_end ? 4 : 0);
}

static void cut(cutting *c, atom at)
{
    if (is_loaded(c->elf, at.section) && at.begin <= c->elf->sections.at[at.section].header.sh_size)
        VEC_PUSH(c->arena, &c->atoms, at);
}

static uint32_t word_of(str bytes, uint64_t offset)
{
    uint32_t value = 0;
    str part = str_head(str_tail(bytes, offset), sizeof value);
    memcpy(&value, str_chars(part), part.len);
    return value;
}

static void cut_section(cutting *c, size_t index)
{
    const elf *e = c->elf;
    const elf_section *s = &e->sections.at[index];
    cut(c, (atom){.section = index});
    for (uint64_t at = 0; is_unwinding(s) && at < s->bytes.len; at += 4UL + word_of(s->bytes, at))
        cut(c, (atom){.section = index, .begin = at});
    VEC_EACH (r, s->relocations) {
        const elf_symbol *to = &e->symbols.at[ELF64_R_SYM(r->r_info)];
        if (is_nameless(to))
            cut(c, (atom){.section = to->entry.st_shndx, .begin = target_of(e, s, r)});
    }
}

static int by_place(const void *x, const void *y)
{
    const atom *first = x;
    const atom *second = y;
    if (first->section != second->section)
        return first->section > second->section ? 1 : -1;
    return (first->begin > second->begin) - (first->begin < second->begin);
}

/* Joins the cuts that fall together or within a symbol. */
static void join_cuts(cutting *c)
{
    if (c->atoms.len)
        qsort(c->atoms.at, c->atoms.len, sizeof(atom), by_place);
    atom *last = NULL;
    VEC_EACH (next, c->atoms) {
        bool follows = last && last->section == next->section;
        if (follows && (next->begin == last->begin || next->begin < last->covered)) {
            last->names += next->names * (2 * (next->begin - last->begin) + 1);
            last->covered = next->covered > last->covered ? next->covered : last->covered;
            last->is_padding &= next->is_padding;
            continue;
        }
        if (follows)
            last->end = next->begin;
        last = last ? last + 1 : c->atoms.at;
        *last = *next;
        last->end = c->elf->sections.at[last->section].header.sh_size;
    }
    c->atoms.len = last ? (size_t)(last - c->atoms.at) + 1 : 0;
}

static const atom *atom_at(const cutting *c, size_t section, uint64_t offset)
{
    atom wanted = {.section = section, .begin = offset};
    size_t low = 0;
    for (size_t high = c->atoms.len; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (by_place(&c->atoms.at[middle], &wanted) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low && c->atoms.at[low - 1].section == section ? &c->atoms.at[low - 1] : NULL;
}

static str without_padding(str bytes)
{
    while (bytes.len && !bytes.ptr[bytes.len - 1])
        bytes.len--;
    return bytes;
}

/* A record has its length, the distance back to its common part or else 0, and then its content. */
static uint64_t record_hash(str section, uint64_t at)
{
    str record = str_head(str_tail(section, at), 4UL + word_of(section, at));
    return str_hash(without_padding(str_tail(record, 8)));
}

static uint64_t content_hash(const elf_section *s, const atom *at)
{
    str bytes = str_head(str_tail(s->bytes, at->begin), at->end - at->begin);
    uint32_t back = word_of(bytes, 4);
    if (is_unwinding(s))
        return elf_mix(record_hash(s->bytes, at->begin),
                       back ? record_hash(s->bytes, at->begin + 4 - back) : 0);
    if (!at->covered && is_unordered(s))
        return str_hash(without_padding(bytes));
    return elf_mix(str_hash(bytes), at->end - at->begin);
}

static uint64_t own_hash(const elf_section *s, const atom *at)
{
    /* A COMDAT section is named after its symbol. */
    str name = str_head(s->name, str_find(s->name, S("._Z")));
    uint64_t kind = elf_mix(str_hash(name), s->header.sh_flags & ~(uint64_t)SHF_GROUP);
    /* Alignment beyond what a compiler gives data of its own accord was asked for. */
    if (s->header.sh_addralign > USUAL_ALIGNMENT)
        kind = elf_mix(elf_mix(kind, s->header.sh_addralign), at->begin % s->header.sh_addralign);
    return elf_mix(elf_mix(elf_mix(kind, at->names), is_unordered(s) ? 0 : at->begin),
                   content_hash(s, at));
}

static uint64_t reference_hash(const cutting *c, const elf_section *from, const Elf64_Rela *r)
{
    const elf_symbol *to = &c->elf->symbols.at[ELF64_R_SYM(r->r_info)];
    uint64_t offset = target_of(c->elf, from, r);
    const atom *target = NULL;
    if (is_nameless(to))
        target = atom_at(c, to->entry.st_shndx, offset);
    else if (ELF64_ST_TYPE(to->entry.st_info) == STT_FUNC)
        target = atom_at(c, to->entry.st_shndx, to->entry.st_value);
    return target ? elf_mix(target->hash, offset - target->begin)
                  : elf_mix(symbol_hash(to), (uint64_t)r->r_addend);
}

static void refine(cutting *c)
{
    VEC_EACH (at, c->atoms) {
        const elf_section *s = &c->elf->sections.at[at->section];
        at->next_hash = at->hash;
        for (size_t i = elf_seek_relocation(s, at->begin);
             i < s->relocations.len && s->relocations.at[i].r_offset < at->end; i++) {
            const Elf64_Rela *r = &s->relocations.at[i];
            uint64_t place = elf_mix(r->r_offset - at->begin, ELF64_R_TYPE(r->r_info));
            at->next_hash = elf_mix(at->next_hash, elf_mix(place, reference_hash(c, s, r)));
            at->is_padding = false;
        }
    }
    VEC_EACH (at, c->atoms)
        at->hash = at->next_hash;
}

static bool counts(const elf_section *s, const atom *at)
{
    str bytes = str_head(str_tail(s->bytes, at->begin), at->end - at->begin);
    bool is_filler = s->header.sh_flags & SHF_EXECINSTR || !without_padding(bytes).len;
    return at->names || (at->end > at->begin && !(at->is_padding && is_filler));
}

/* Notes, the compiler's name, code for link-time optimization and the like. */
static bool is_other_content(const elf_section *s)
{
    enum { SHT_LLVM_ADDRSIG = 0x6fff4c03 };
    uint32_t type = s->header.sh_type;
    return type != SHT_SYMTAB && type != SHT_STRTAB && type != SHT_RELA && type != SHT_GROUP &&
           type != SHT_LLVM_ADDRSIG && !elf_is_debug(s);
}

uint64_t program_hash(arena *a, elf *e)
{
    aliases_restore_calls(a, e);
    aliases_hide(a, e);
    cutting c = {.arena = a, .elf = e};
    uint64_t sum = elf_mix(e->header.e_machine, e->header.e_flags);
    for (size_t i = 0; i < e->sections.len; i++) {
        const elf_section *s = &e->sections.at[i];
        if (is_loaded(e, i))
            cut_section(&c, i);
        else if (is_other_content(s))
            sum += elf_mix(elf_mix(str_hash(s->name), s->header.sh_flags), str_hash(s->bytes));
    }
    VEC_EACH (s, e->symbols) {
        size_t section = s->entry.st_shndx;
        uint64_t end = s->entry.st_value + s->entry.st_size;
        if (is_nameless(s))
            continue;
        sum += elf_mix(symbol_hash(s), is_loaded(e, section) ? 0 : s->entry.st_value + section + 1);
        cut(&c, (atom){.section = section,
                       .begin = s->entry.st_value,
                       .covered = end,
                       .names = symbol_hash(s)});
        cut(&c, (atom){.section = section, .begin = end, .is_padding = true});
    }
    join_cuts(&c);
    VEC_EACH (at, c.atoms)
        at->hash = own_hash(&e->sections.at[at->section], at);
    for (int round = 0; round < ROUNDS; round++)
        refine(&c);
    VEC_EACH (at, c.atoms)
        sum += counts(&e->sections.at[at->section], at) ? at->hash : 0;
    return sum;
}
