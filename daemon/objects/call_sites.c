#include "daemon/objects/call_sites.h"

#include "daemon/objects/dwarf_reader.h"

enum { ENCODING_POINTER = 0x00, ENCODING_LEB = 0x01, ENCODING_OMITTED = 0xff };
enum { MOST_ACTIONS = 256 };

typedef struct table {
    const atoms *atoms;
    const elf_section *section;
    str actions;
    uint64_t types_end, type_size; /* types are numbered backwards from that offset */
} table;

static uint64_t offset_of(const table *t, str rest)
{
    return t->section->bytes.len - rest.len;
}

/* 0 for `catch (...)`. */
static uint64_t type_hash(const table *t, uint64_t number)
{
    const Elf64_Rela *r = elf_relocation_in(t->section, t->types_end - number * t->type_size, 1);
    return r ? atoms_reference(t->atoms, t->section, r) : 0;
}

/* An action is a type's number, and the distance to the next action. */
static uint64_t action_hash(const table *t, uint64_t first)
{
    uint64_t hash = 0;
    for (uint64_t at = first - 1, n = 0; first && n < MOST_ACTIONS; n++) {
        str rest = str_tail(t->actions, at);
        uint64_t number = dwarf_signed_leb(&rest);
        hash = elf_mix(elf_mix(hash, number), (int64_t)number > 0 ? type_hash(t, number) : 0);
        at = t->actions.len - rest.len;
        uint64_t distance = dwarf_signed_leb(&rest);
        if (!distance)
            break;
        at += distance;
    }
    return hash;
}

bool call_sites_read(arena *a, const atoms *c, const atom *code, call_sites *sites)
{
    *sites = (call_sites){0};
    if (!code->handlers)
        return true;
    table t = {.atoms = c, .section = atom_section(c, code->handlers)};
    str rest = str_tail(t.section->bytes, code->handlers->begin);
    if (dwarf_fixed(&rest, 1) != ENCODING_OMITTED)
        return false;
    uint64_t type_encoding = dwarf_fixed(&rest, 1);
    if (type_encoding != ENCODING_OMITTED) {
        t.types_end = dwarf_leb(&rest);
        t.types_end += offset_of(&t, rest);
        t.type_size = type_encoding == ENCODING_POINTER ? 8 : 4;
    }
    if (dwarf_fixed(&rest, 1) != ENCODING_LEB)
        return false;
    str rows = dwarf_take(&rest, dwarf_leb(&rest));
    t.actions = rest;
    while (rows.len) {
        call_site site = {.begin = code->begin + dwarf_leb(&rows)};
        site.end = site.begin + dwarf_leb(&rows);
        site.pad = dwarf_leb(&rows);
        site.pad += site.pad ? code->begin : 0;
        site.action = action_hash(&t, dwarf_leb(&rows));
        VEC_PUSH(a, sites, site);
    }
    return true;
}
