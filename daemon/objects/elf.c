#include "daemon/objects/elf.h"

#include <stdlib.h>

static bool read_at(str bytes, uint64_t offset, void *into, size_t size)
{
    if (offset > bytes.len || size > bytes.len - offset)
        return false;
    memcpy(into, bytes.ptr + offset, size);
    return true;
}

str elf_string(str table, uint64_t offset)
{
    str rest = str_tail(table, offset);
    return str_head(rest, strnlen(str_chars(rest), rest.len));
}

static int by_offset(const void *x, const void *y)
{
    const Elf64_Rela *first = x;
    const Elf64_Rela *second = y;
    return (first->r_offset > second->r_offset) - (first->r_offset < second->r_offset);
}

static bool read_sections(arena *a, str bytes, elf *e)
{
    for (uint64_t i = 0; i < e->header.e_shnum; i++) {
        elf_section s = {0};
        if (!read_at(bytes, e->header.e_shoff + i * sizeof s.header, &s.header, sizeof s.header))
            return false;
        if (s.header.sh_type != SHT_NOBITS)
            s.bytes = str_head(str_tail(bytes, s.header.sh_offset), s.header.sh_size);
        VEC_PUSH(a, &e->sections, s);
    }
    if (e->header.e_shstrndx >= e->sections.len)
        return false;
    VEC_EACH (s, e->sections)
        s->name = elf_string(e->sections.at[e->header.e_shstrndx].bytes, s->header.sh_name);
    return true;
}

static bool read_symbols(arena *a, elf *e, const elf_section *table)
{
    if (table->header.sh_link >= e->sections.len)
        return false;
    elf_symbol s;
    for (uint64_t at = 0; read_at(table->bytes, at, &s.entry, sizeof s.entry);
         at += sizeof s.entry) {
        s.name = elf_string(e->sections.at[table->header.sh_link].bytes, s.entry.st_name);
        s.spelt = s.name;
        VEC_PUSH(a, &e->symbols, s);
    }
    return true;
}

static bool read_relocations(arena *a, elf *e, const elf_section *table)
{
    if (table->header.sh_info >= e->sections.len)
        return false;
    elf_section *target = &e->sections.at[table->header.sh_info];
    Elf64_Rela r;
    for (uint64_t at = 0; read_at(table->bytes, at, &r, sizeof r); at += sizeof r) {
        if (ELF64_R_SYM(r.r_info) >= e->symbols.len)
            return false;
        VEC_PUSH(a, &target->relocations, r);
    }
    if (target->relocations.len)
        qsort(target->relocations.at, target->relocations.len, sizeof r, by_offset);
    return true;
}

bool elf_read(arena *a, str bytes, elf *e)
{
    *e = (elf){0};
    bool ok = read_at(bytes, 0, &e->header, sizeof e->header) && str_starts(bytes, S(ELFMAG)) &&
              e->header.e_ident[EI_CLASS] == ELFCLASS64 &&
              e->header.e_shentsize == sizeof(Elf64_Shdr) && read_sections(a, bytes, e);
    VEC_EACH (s, e->sections)
        ok = ok && (s->header.sh_type != SHT_SYMTAB || read_symbols(a, e, s));
    VEC_EACH (s, e->sections)
        ok = ok && (s->header.sh_type != SHT_RELA || read_relocations(a, e, s));
    return ok;
}

const elf_section *elf_find(const elf *e, str name)
{
    VEC_EACH (s, e->sections) {
        if (str_eq(s->name, name))
            return s;
    }
    return NULL;
}

str elf_bytes(const elf *e, str name)
{
    const elf_section *s = elf_find(e, name);
    return s ? s->bytes : S("");
}

size_t elf_seek_relocation(const elf_section *s, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = s->relocations.len; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (s->relocations.at[middle].r_offset < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Elf64_Rela *elf_relocation_in(const elf_section *s, uint64_t offset, uint64_t length)
{
    size_t i = elf_seek_relocation(s, offset);
    return i < s->relocations.len && s->relocations.at[i].r_offset - offset < length
               ? &s->relocations.at[i]
               : NULL;
}

/* On x86-64, an instruction counts from its end. */
elf_place elf_target(const elf *e, const elf_section *from, const Elf64_Rela *r)
{
    uint64_t type = ELF64_R_TYPE(r->r_info);
    bool from_end = e->header.e_machine == EM_X86_64 && from->header.sh_flags & SHF_EXECINSTR &&
                    (type == R_X86_64_PC32 || type == R_X86_64_PLT32);
    const Elf64_Sym *to = &e->symbols.at[ELF64_R_SYM(r->r_info)].entry;
    return (elf_place){to->st_shndx, to->st_value + (uint64_t)r->r_addend + (from_end ? 4 : 0)};
}

bool elf_is_from_gcc(const elf *e)
{
    return str_has(elf_bytes(e, S(".comment")), S("GCC: ("));
}

uint64_t elf_relocated(const elf *e, const elf_section *s, uint64_t place)
{
    const Elf64_Rela *r = elf_relocation_in(s, place, 1);
    return r ? elf_target(e, s, r).offset : UINT64_MAX;
}
