#include "daemon/objects/atoms.h"

#include "base/map.h"
#include "daemon/objects/aliases.h"

#include <stdlib.h>

/* An atom's hash takes in the unnamed things up to so many references away. */
enum { ROUNDS = 4 };
enum { USUAL_ALIGNMENT = 32 };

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

/* A label, a section or a COMDAT group's signature. */
static bool is_nameless(const elf_symbol *s)
{
    unsigned type = ELF64_ST_TYPE(s->entry.st_info);
    return ELF64_ST_BIND(s->entry.st_info) == STB_LOCAL &&
           (type == STT_NOTYPE || type == STT_SECTION);
}

static uint64_t hash_without_digits(str name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < name.len; i++) {
        if (!strchr(".0123456789", name.ptr[i]))
            hash = elf_mix(hash, (unsigned char)name.ptr[i]);
    }
    return hash;
}

/* Whether the name may hold a count of what the compiler had made before, as CSWTCH.12 and a
 * lambda's $_3 do. A variable's number must stay, since nothing else tells two of them apart. */
static bool is_numbered(const elf *e, const elf_symbol *s)
{
    if (ELF64_ST_BIND(s->entry.st_info) != STB_LOCAL || !elf_is_loaded(e, s->entry.st_shndx))
        return false;
    const elf_section *home = &e->sections.at[s->entry.st_shndx];
    if (home->header.sh_flags & SHF_WRITE && !str_starts(home->name, S(".data.rel.ro")))
        return false;
    if (str_starts(s->name, S("_Z")))
        return str_has(s->name, S("$_")) || str_has(s->name, S("._anon_"));
    return str_starts(s->name, S("__cxx_global_")) ||
           (str_has(s->name, S(".")) && ELF64_ST_TYPE(s->entry.st_info) == STT_OBJECT);
}

static uint64_t linkage_hash(const elf_symbol *s)
{
    return s->entry.st_info * 256U + s->entry.st_other;
}

uint64_t atoms_symbol_hash(const elf_symbol *s)
{
    return is_nameless(s) ? 0 : elf_mix(str_hash(s->name), linkage_hash(s));
}

static void cut(arena *a, atoms *c, atom at)
{
    if (elf_is_loaded(c->elf, at.section) &&
        at.begin <= c->elf->sections.at[at.section].header.sh_size)
        VEC_PUSH(a, &c->all, at);
}

static uint32_t word_of(str bytes, uint64_t offset)
{
    uint32_t value = 0;
    str part = str_head(str_tail(bytes, offset), sizeof value);
    memcpy(&value, str_chars(part), part.len);
    return value;
}

static void cut_section(arena *a, atoms *c, size_t index)
{
    const elf *e = c->elf;
    const elf_section *s = &e->sections.at[index];
    cut(a, c, (atom){.section = index});
    for (uint64_t at = 0; elf_is_unwinding(s) && at < s->bytes.len;
         at += 4UL + word_of(s->bytes, at))
        cut(a, c, (atom){.section = index, .begin = at});
    VEC_EACH (r, s->relocations) {
        const elf_symbol *to = &e->symbols.at[ELF64_R_SYM(r->r_info)];
        if (is_nameless(to))
            cut(a, c, (atom){.section = to->entry.st_shndx, .begin = elf_target(e, s, r).offset});
    }
}

static void cut_symbol(arena *a, atoms *c, const elf_symbol *s)
{
    atom at = {.section = s->entry.st_shndx, .begin = s->entry.st_value, .symbol = s};
    at.covered = at.begin + s->entry.st_size;
    bool has_number = is_numbered(c->elf, s);
    uint64_t name =
        has_number ? elf_mix(hash_without_digits(s->name), linkage_hash(s)) : atoms_symbol_hash(s);
    at.names = elf_mix(name, s->entry.st_size);
    at.identity = !has_number && ELF64_ST_TYPE(s->entry.st_info) == STT_FUNC ? name : 0;
    cut(a, c, at);
    cut(a, c, (atom){.section = at.section, .begin = at.covered, .is_padding = true});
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
static void join_cuts(atoms *c)
{
    if (c->all.len)
        qsort(c->all.at, c->all.len, sizeof(atom), by_place);
    atom *last = NULL;
    VEC_EACH (next, c->all) {
        bool follows = last && last->section == next->section;
        if (follows && (next->begin == last->begin || next->begin < last->covered)) {
            last->names += next->names * (2 * (next->begin - last->begin) + 1);
            last->identity += next->identity;
            last->symbol = last->symbol ? last->symbol : next->symbol;
            last->covered = next->covered > last->covered ? next->covered : last->covered;
            last->is_padding &= next->is_padding;
            continue;
        }
        if (follows)
            last->end = next->begin;
        last = last ? last + 1 : c->all.at;
        *last = *next;
        last->end = c->elf->sections.at[last->section].header.sh_size;
    }
    c->all.len = last ? (size_t)(last - c->all.at) + 1 : 0;
}

static atom *atom_at(const atoms *c, elf_place place)
{
    atom wanted = {.section = place.section, .begin = place.offset};
    size_t low = 0;
    for (size_t high = c->all.len; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (by_place(&c->all.at[middle], &wanted) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low && c->all.at[low - 1].section == place.section ? &c->all.at[low - 1] : NULL;
}

const atom *atoms_at(const atoms *c, elf_place place)
{
    return atom_at(c, place);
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

/* In a __PRETTY_FUNCTION__, GCC writes S@a for a type of the module `a`, unless that module has
 * instantiated the function. */
static uint64_t text_hash(str text)
{
    if (!str_has(text, S(" [with ")) || memchr(text.ptr, 0, text.len))
        return str_hash(text);
    uint64_t hash = 0;
    bool is_in_module = false;
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        bool goes_on =
            c == ':' ? i + 1 < text.len && text.ptr[i + 1] != ':' : !strchr(" ,;<>()[]&*", c);
        is_in_module = c == '@' || (is_in_module && goes_on);
        hash = is_in_module ? hash : elf_mix(hash, (unsigned char)c);
    }
    return hash;
}

static uint64_t content_hash(const elf_section *s, const atom *at)
{
    str bytes = str_head(str_tail(s->bytes, at->begin), at->end - at->begin);
    uint32_t back = word_of(bytes, 4);
    if (elf_is_unwinding(s))
        return elf_mix(record_hash(s->bytes, at->begin),
                       back ? record_hash(s->bytes, at->begin + 4 - back) : 0);
    if (!at->covered && is_unordered(s))
        return text_hash(without_padding(bytes));
    return elf_mix(str_hash(bytes), at->end - at->begin);
}

static uint64_t own_hash(const atoms *c, const atom *at)
{
    const elf_section *s = atom_section(c, at);
    /* A COMDAT section is named after its symbol. */
    str name = str_head(s->name, str_find(s->name, S("._Z")));
    bool has_number = at->symbol && is_numbered(c->elf, at->symbol);
    uint64_t kind = elf_mix(has_number ? hash_without_digits(name) : str_hash(name),
                            s->header.sh_flags & ~(uint64_t)SHF_GROUP);
    /* Alignment beyond what a compiler gives data of its own accord was asked for. */
    if (s->header.sh_addralign > USUAL_ALIGNMENT)
        kind = elf_mix(elf_mix(kind, s->header.sh_addralign), at->begin % s->header.sh_addralign);
    return elf_mix(elf_mix(elf_mix(kind, at->names), is_unordered(s) ? 0 : at->begin),
                   content_hash(s, at));
}

uint64_t atoms_reference(const atoms *c, const elf_section *from, const Elf64_Rela *r)
{
    const elf_symbol *to = &c->elf->symbols.at[ELF64_R_SYM(r->r_info)];
    elf_place place = elf_target(c->elf, from, r);
    const atom *target = NULL;
    if (is_nameless(to))
        target = atom_at(c, place);
    else if (ELF64_ST_TYPE(to->entry.st_info) == STT_FUNC || is_numbered(c->elf, to))
        target = atom_at(c, (elf_place){place.section, to->entry.st_value});
    if (!target)
        return elf_mix(atoms_symbol_hash(to), (uint64_t)r->r_addend);
    return elf_mix(target->identity ? target->identity : target->hash,
                   place.offset - target->begin);
}

static void refine(atoms *c)
{
    VEC_EACH (at, c->all) {
        const elf_section *s = &c->elf->sections.at[at->section];
        at->next_hash = at->hash;
        for (size_t i = elf_seek_relocation(s, at->begin);
             i < s->relocations.len && s->relocations.at[i].r_offset < at->end; i++) {
            const Elf64_Rela *r = &s->relocations.at[i];
            uint64_t place = elf_mix(r->r_offset - at->begin, ELF64_R_TYPE(r->r_info));
            at->next_hash = elf_mix(at->next_hash, elf_mix(place, atoms_reference(c, s, r)));
            at->is_padding = false;
        }
    }
    VEC_EACH (at, c->all)
        at->hash = at->next_hash;
}

static bool counts(const elf_section *s, const atom *at)
{
    str bytes = str_head(str_tail(s->bytes, at->begin), at->end - at->begin);
    bool is_filler = s->header.sh_flags & SHF_EXECINSTR || !without_padding(bytes).len;
    return at->names || (at->end > at->begin && !(at->is_padding && is_filler));
}

/* A record refers first to its code, and then to that code's table of handlers. */
static void tie_record(atoms *c, atom *record)
{
    const elf_section *s = atom_section(c, record);
    record->is_common = !word_of(s->bytes, record->begin + 4);
    atom *targets[2] = {0};
    size_t first = elf_seek_relocation(s, record->begin);
    for (size_t n = 0; n < COUNT_OF(targets) && first + n < s->relocations.len; n++) {
        if (s->relocations.at[first + n].r_offset < record->end)
            targets[n] = atom_at(c, elf_target(c->elf, s, &s->relocations.at[first + n]));
    }
    if (!targets[0] || !targets[0]->function)
        return;
    record->function = targets[0]->function;
    targets[0]->handlers = targets[1];
    if (targets[1])
        targets[1]->function = record->function;
}

static void tie_functions(arena *a, atoms *c)
{
    map by_name = {.arena = a};
    VEC_EACH (s, c->elf->symbols) {
        atom *at = atom_at(c, (elf_place){s->entry.st_shndx, s->entry.st_value});
        if (at && at->identity && s->spelt.len && ELF64_ST_TYPE(s->entry.st_info) != STT_SECTION)
            map_put(&by_name, s->spelt, at);
    }
    VEC_EACH (at, c->all) {
        str name = at->identity ? at->symbol->spelt : S("");
        const atom *hot =
            str_ends(name, S(".cold")) ? map_get(&by_name, str_head(name, name.len - 5)) : NULL;
        at->function = hot ? hot : at->identity ? at : NULL;
    }
    VEC_EACH (at, c->all) {
        if (elf_is_unwinding(atom_section(c, at)))
            tie_record(c, at);
    }
}

atoms atoms_cut(arena *a, elf *e)
{
    aliases_restore_calls(a, e);
    aliases_hide(a, e);
    atoms c = {.elf = e};
    for (size_t i = 0; i < e->sections.len; i++) {
        if (elf_is_loaded(e, i))
            cut_section(a, &c, i);
    }
    VEC_EACH (s, e->symbols) {
        if (!is_nameless(s))
            cut_symbol(a, &c, s);
    }
    join_cuts(&c);
    VEC_EACH (at, c.all)
        at->hash = own_hash(&c, at);
    for (int round = 0; round < ROUNDS; round++)
        refine(&c);
    VEC_EACH (at, c.all)
        at->hash = counts(atom_section(&c, at), at) ? at->hash : 0;
    tie_functions(a, &c);
    return c;
}
