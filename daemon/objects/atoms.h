/* Cuts the sections that a program loads into atoms: each symbol's bytes, each unwinding record,
 * and the unnamed data from one referenced place to the next. Any bytes are safe. */
#ifndef DAEMON_OBJECTS_ATOMS_H
#define DAEMON_OBJECTS_ATOMS_H

#include "daemon/objects/elf.h"

typedef struct atom {
    size_t section;
    uint64_t begin, end;
    const elf_symbol *symbol; /* one of those that start here, or NULL */
    /* Covers its names, linkage, bytes and references, and not its place, its COMDAT group, or the
     * numbers that the compiler gave to local names. 0 for padding. */
    uint64_t hash;
    uint64_t identity; /* of a function whose names tell it from all others; else 0 */
    /* The function that it is, or whose cold part, unwinding record or table of handlers it is. */
    const struct atom *function;
    const struct atom *handlers; /* of code: its table, or NULL */
    bool is_common; /* a part that unwinding records share, and that their hashes cover */

    /* For atoms.c. */
    uint64_t covered; /* where the symbols that start here end */
    uint64_t names;   /* the sum of their hashes */
    bool is_padding;  /* only the end of a symbol starts it */
    uint64_t next_hash;
} atom;

typedef struct atoms {
    const elf *elf;
    VEC(atom) all; /* by section and offset */
} atoms;

/* Undoes what aliases.h describes, and so changes the code and the symbols that `e` shows. */
atoms atoms_cut(arena *a, elf *e);
/* NULL if the place is in none. */
const atom *atoms_at(const atoms *c, elf_place place);
/* Stands for what a relocation in the section refers to. */
uint64_t atoms_reference(const atoms *c, const elf_section *from, const Elf64_Rela *r);
/* Covers a symbol's name and linkage. 0 for a label or a section. */
uint64_t atoms_symbol_hash(const elf_symbol *s);

static inline const elf_section *atom_section(const atoms *c, const atom *at)
{
    return &c->elf->sections.at[at->section];
}

#endif
