/* Reads the sections, symbols and relocations of a native 64-bit ELF object. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_ELF_H
#define DAEMON_OBJECTS_ELF_H

#include "base/str.h"

#include <elf.h>

typedef struct elf_section {
    Elf64_Shdr header;
    str name;
    str bytes;
    VEC(Elf64_Rela) relocations; /* that apply to it, by offset */
} elf_section;

typedef struct elf_symbol {
    Elf64_Sym entry;
    str name;
    str spelt; /* the name in the object, whatever aliases.h has made of it */
} elf_symbol;

typedef struct elf_place {
    uint64_t section, offset;
} elf_place;

typedef struct elf {
    Elf64_Ehdr header;
    VEC(elf_section) sections;
    VEC(elf_symbol) symbols;
} elf;

/* False for any other file. Each relocation's symbol is then known to exist. */
bool elf_read(arena *a, str bytes, elf *e);
/* The first section of that name, or NULL. */
const elf_section *elf_find(const elf *e, str name);
/* Its content; empty if there is none. */
str elf_bytes(const elf *e, str name);
/* The text from `offset` up to the next NUL. */
str elf_string(str table, uint64_t offset);
/* The first of the section's relocations at or after `offset`; their count if there is none. */
size_t elf_seek_relocation(const elf_section *s, uint64_t offset);
/* The offset into another section that is stored at `place`; UINT64_MAX if none is. */
uint64_t elf_relocated(const elf *e, const elf_section *s, uint64_t place);

/* The first relocation that starts in these bytes of the section, or NULL. */
const Elf64_Rela *elf_relocation_in(const elf_section *s, uint64_t offset, uint64_t length);
/* The place that a relocation in `from` stands for. */
elf_place elf_target(const elf *e, const elf_section *from, const Elf64_Rela *r);
bool elf_is_from_gcc(const elf *e);

static inline bool elf_is_loaded(const elf *e, size_t section)
{
    return section && section < e->sections.len &&
           e->sections.at[section].header.sh_flags & SHF_ALLOC;
}

static inline bool elf_is_unwinding(const elf_section *s)
{
    return str_is(s->name, ".eh_frame");
}

static inline bool elf_is_debug(const elf_section *s)
{
    return str_starts(s->name, S(".debug_"));
}

/* Folds a value into a hash of an object's parts. */
static inline uint64_t elf_mix(uint64_t hash, uint64_t value)
{
    hash = (hash * 0xbf58476d1ce4e5b9U + value + 1) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

#endif
