/* Reads .debug_info, in the 32-bit format of DWARF 4 and 5, as a list of facts about named things.
 */
#include "daemon/difference/dwarf.h"

#include <stdlib.h>

enum {
    AT_NAME = 0x03,
    AT_BYTE_SIZE = 0x0b,
    AT_BIT_SIZE = 0x0d,
    AT_CONST_VALUE = 0x1c,
    AT_UPPER_BOUND = 0x2f,
    AT_ACCESSIBILITY = 0x32,
    AT_COUNT = 0x37,
    AT_MEMBER_LOCATION = 0x38,
    AT_DECL_COLUMN = 0x39,
    AT_DECL_LINE = 0x3b,
    AT_DECLARATION = 0x3c,
    AT_TYPE = 0x49,
    AT_CALL_COLUMN = 0x57,
    AT_CALL_LINE = 0x59,
    AT_BIT_OFFSET = 0x6b,
    AT_LINKAGE_NAME = 0x6e,
};

typedef enum encoding {
    UNKNOWN,
    FIXED,
    LEB,
    SIGNED_LEB,
    IMPLICIT,
    BLOCK,
    INLINE_STRING,
    STRING,
    LINE_STRING,
    STRING_INDEX,
} encoding;

/* By the form's number. A size of 0 stands for a LEB128 number, where there is one to read. */
static const struct form {
    encoding encoding;
    unsigned char size;
} forms[] = {
    [0x01] = {FIXED, 8},         [0x03] = {BLOCK, 2},        [0x04] = {BLOCK, 4},
    [0x05] = {FIXED, 2},         [0x06] = {FIXED, 4},        [0x07] = {FIXED, 8},
    [0x08] = {INLINE_STRING, 0}, [0x09] = {BLOCK, 0},        [0x0a] = {BLOCK, 1},
    [0x0b] = {FIXED, 1},         [0x0c] = {FIXED, 1},        [0x0d] = {SIGNED_LEB, 0},
    [0x0e] = {STRING, 4},        [0x0f] = {LEB, 0},          [0x10] = {FIXED, 4},
    [0x11] = {FIXED, 1},         [0x12] = {FIXED, 2},        [0x13] = {FIXED, 4},
    [0x14] = {FIXED, 8},         [0x15] = {LEB, 0},          [0x17] = {FIXED, 4},
    [0x18] = {BLOCK, 0},         [0x19] = {FIXED, 0},        [0x1b] = {LEB, 0},
    [0x1a] = {STRING_INDEX, 0},  [0x1e] = {FIXED, 16},       [0x1f] = {LINE_STRING, 4},
    [0x21] = {IMPLICIT, 0},      [0x22] = {LEB, 0},          [0x23] = {LEB, 0},
    [0x25] = {STRING_INDEX, 1},  [0x26] = {STRING_INDEX, 2}, [0x27] = {STRING_INDEX, 3},
    [0x28] = {STRING_INDEX, 4},
};

/* A pointer to a constant to an alias and so on is followed so far. */
enum { TYPE_LINKS = 8 };

typedef struct entry {
    uint64_t offset, type; /* in the unit; 0 for no type */
    uint64_t name;         /* with its tag */
    uint64_t key;          /* and with the names around it */
    uint64_t facts;
    bool is_named, is_placed, is_declaration;
} entry;
typedef VEC(entry) entries;

typedef struct reader {
    arena *arena;
    const elf *elf;
    const elf_section *info;
    strs abbreviations; /* by code less one: the tag, and all that follows */
    str rest;
} reader;

static str section_bytes(const elf *e, str name)
{
    const elf_section *s = elf_find(e, name);
    return s ? s->bytes : S("");
}

/* The offset into a table of strings that is stored at `place`. */
static uint64_t relocated(const elf *e, const elf_section *s, uint64_t place)
{
    size_t i = elf_seek_relocation(s, place);
    if (i == s->relocations.len || s->relocations.at[i].r_offset != place)
        return UINT64_MAX;
    const Elf64_Rela *r = &s->relocations.at[i];
    return e->symbols.at[ELF64_R_SYM(r->r_info)].entry.st_value + (uint64_t)r->r_addend;
}

static void read_abbreviations(reader *r, str table)
{
    while (dwarf_leb(&table) == r->abbreviations.len + 1) {
        strs_push(r->arena, &r->abbreviations, table);
        dwarf_leb(&table);
        dwarf_take(&table, 1);
        for (uint64_t form = 1; form;) {
            dwarf_leb(&table);
            form = dwarf_leb(&table);
            if (form < COUNT_OF(forms) && forms[form].encoding == IMPLICIT)
                dwarf_leb(&table);
        }
    }
}

/* A string or a block gives its hash. */
static uint64_t read_value(reader *r, struct form form, str *abbreviation, const str tables[2],
                           const elf_section *indexes)
{
    uint64_t place = (uint64_t)(r->rest.ptr - r->info->bytes.ptr);
    if (form.encoding == IMPLICIT)
        return dwarf_signed_leb(abbreviation);
    if (form.encoding == SIGNED_LEB)
        return dwarf_signed_leb(&r->rest);
    if (form.encoding == INLINE_STRING) {
        str text = elf_string(r->rest, 0);
        dwarf_take(&r->rest, text.len + 1);
        return str_hash(text);
    }
    uint64_t value = form.size || form.encoding == FIXED ? dwarf_fixed(&r->rest, form.size)
                                                         : dwarf_leb(&r->rest);
    if (form.encoding == BLOCK)
        return str_hash(dwarf_take(&r->rest, value));
    if (form.encoding == STRING_INDEX && indexes)
        return str_hash(elf_string(tables[0], relocated(r->elf, indexes, 8 + 4 * value)));
    if (form.encoding == STRING || form.encoding == LINE_STRING)
        return str_hash(
            elf_string(tables[form.encoding == LINE_STRING], relocated(r->elf, r->info, place)));
    return value;
}

static void note(entry *e, uint64_t attribute, uint64_t value)
{
    switch (attribute) {
    case AT_NAME:
    case AT_LINKAGE_NAME:
        e->name += elf_mix(attribute, value);
        e->is_named = true;
        break;
    case AT_TYPE:
        e->type = value;
        break;
    case AT_DECLARATION:
        e->is_declaration = true;
        break;
    case AT_DECL_LINE:
    case AT_DECL_COLUMN:
    case AT_CALL_LINE:
    case AT_CALL_COLUMN:
        e->is_placed = true;
        e->facts += elf_mix(attribute, value);
        break;
    case AT_BYTE_SIZE:
    case AT_BIT_SIZE:
    case AT_BIT_OFFSET:
    case AT_CONST_VALUE:
    case AT_UPPER_BOUND:
    case AT_COUNT:
    case AT_ACCESSIBILITY:
    case AT_MEMBER_LOCATION:
        e->facts += elf_mix(attribute, value);
    }
}

/* Reads the section's only unit. False on anything that it does not know. */
static bool read_entries(reader *r, entries *all)
{
    const str tables[] = {section_bytes(r->elf, S(".debug_str")),
                          section_bytes(r->elf, S(".debug_line_str"))};
    const elf_section *indexes = elf_find(r->elf, S(".debug_str_offsets"));
    VEC(uint64_t) parents = {0};
    while (r->rest.len) {
        entry e = {.offset = (uint64_t)(r->rest.ptr - r->info->bytes.ptr)};
        uint64_t code = dwarf_leb(&r->rest);
        if (code > r->abbreviations.len)
            return false;
        if (!code) {
            parents.len -= parents.len > 0;
            continue;
        }
        str abbreviation = r->abbreviations.at[code - 1];
        e.name = elf_mix(0, dwarf_leb(&abbreviation));
        bool has_children = dwarf_fixed(&abbreviation, 1);
        for (uint64_t attribute; (attribute = dwarf_leb(&abbreviation));) {
            uint64_t form = dwarf_leb(&abbreviation);
            if (form >= COUNT_OF(forms) || forms[form].encoding == UNKNOWN)
                return false;
            note(&e, attribute, read_value(r, forms[form], &abbreviation, tables, indexes));
        }
        e.key = elf_mix(parents.len ? parents.at[parents.len - 1] : 0, e.name);
        VEC_PUSH(r->arena, all, e);
        if (has_children)
            VEC_PUSH(r->arena, &parents, e.key);
    }
    return true;
}

static int order(uint64_t x, uint64_t y)
{
    return (x > y) - (x < y);
}

static int by_offset(const void *x, const void *y)
{
    return order(((const entry *)x)->offset, ((const entry *)y)->offset);
}

static int by_key(const void *x, const void *y)
{
    const entry *first = x;
    const entry *second = y;
    return first->key != second->key ? order(first->key, second->key)
                                     : order(first->facts, second->facts);
}

static uint64_t type_hash(entries all, const entry *e)
{
    uint64_t hash = 0;
    for (int link = 0; e && e->type && link < TYPE_LINKS; link++) {
        entry wanted = {.offset = e->type};
        e = bsearch(&wanted, all.at, all.len, sizeof wanted, by_offset);
        hash = elf_mix(hash, e ? e->name : 0);
    }
    return hash;
}

/* Gives them by key. A class that is only declared has none. */
static bool read_facts(arena *a, const elf *object, entries *facts)
{
    reader r = {.arena = a, .elf = object, .info = elf_find(object, S(".debug_info"))};
    if (!r.info)
        return true;
    r.rest = r.info->bytes;
    uint64_t length = dwarf_fixed(&r.rest, 4);
    if (length != r.rest.len || r.info->header.sh_flags & (SHF_COMPRESSED | SHF_GROUP))
        return false;
    dwarf_take(&r.rest, dwarf_fixed(&r.rest, 2) >= 5 ? 6 : 5);
    read_abbreviations(&r, section_bytes(object, S(".debug_abbrev")));
    entries all = {0};
    if (!read_entries(&r, &all))
        return false;
    VEC_EACH (e, all) {
        if (e->is_placed || (e->is_named && !e->is_declaration))
            VEC_PUSH(a, facts,
                     (entry){.key = e->key, .facts = elf_mix(e->facts, type_hash(all, e))});
    }
    if (facts->len)
        qsort(facts->at, facts->len, sizeof(entry), by_key);
    return true;
}

/* Overloads and local variables share a key, so under each, one object may say more than the other,
 * but they may not each say what the other does not. */
bool dwarf_entries_agree(arena *a, const elf *x, const elf *y)
{
    entries facts[2] = {0};
    if (!read_facts(a, x, &facts[0]) || !read_facts(a, y, &facts[1]) ||
        !facts[0].len != !facts[1].len)
        return false;
    size_t at[2] = {0};
    const entry *lone[2] = {0}; /* the last that the other object lacks */
    for (const entry *last = NULL; at[0] < facts[0].len || at[1] < facts[1].len;) {
        int sign = at[0] == facts[0].len   ? 1
                   : at[1] == facts[1].len ? -1
                                           : by_key(&facts[0].at[at[0]], &facts[1].at[at[1]]);
        int side = sign > 0;
        const entry *e = &facts[side].at[at[side]++];
        if (sign && !(last && by_key(last, e) == 0))
            lone[side] = e;
        if (lone[0] && lone[1] && lone[0]->key == lone[1]->key)
            return false;
        last = e;
    }
    return true;
}
