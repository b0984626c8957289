#include "daemon/objects/dwarf_reader.h"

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

static void read_abbreviations(arena *a, dwarf_info *r, str table)
{
    while (dwarf_leb(&table) == r->abbreviations.len + 1) {
        strs_push(a, &r->abbreviations, table);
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

bool dwarf_info_open(arena *a, const elf *object, dwarf_info *r)
{
    *r = (dwarf_info){.elf = object,
                      .section = elf_find(object, S(".debug_info")),
                      .string_offsets = elf_find(object, S(".debug_str_offsets")),
                      .strings = elf_bytes(object, S(".debug_str")),
                      .line_strings = elf_bytes(object, S(".debug_line_str"))};
    if (!r->section)
        return true;
    r->rest = r->section->bytes;
    uint64_t length = dwarf_fixed(&r->rest, 4);
    if (length != r->rest.len || r->section->header.sh_flags & (SHF_COMPRESSED | SHF_GROUP))
        return false;
    dwarf_take(&r->rest, dwarf_fixed(&r->rest, 2) >= 5 ? 6 : 5);
    read_abbreviations(a, r, elf_bytes(object, S(".debug_abbrev")));
    return true;
}

bool dwarf_next_entry(dwarf_info *r, dwarf_entry *e)
{
    if (!r->rest.len || r->failed)
        return false;
    e->offset = (uint64_t)(r->rest.ptr - r->section->bytes.ptr);
    uint64_t code = dwarf_leb(&r->rest);
    r->failed = code > r->abbreviations.len;
    r->abbreviation = code && !r->failed ? r->abbreviations.at[code - 1] : S("");
    e->tag = dwarf_leb(&r->abbreviation);
    e->has_children = dwarf_fixed(&r->abbreviation, 1);
    return !r->failed;
}

bool dwarf_next_attribute(dwarf_info *r, dwarf_attribute *attribute)
{
    *attribute = (dwarf_attribute){.name = dwarf_leb(&r->abbreviation), .bytes = r->rest};
    if (!attribute->name)
        return false;
    attribute->form = dwarf_leb(&r->abbreviation);
    struct form form = forms[attribute->form < COUNT_OF(forms) ? attribute->form : 0];
    r->failed = form.encoding == UNKNOWN;
    if (form.encoding == IMPLICIT || form.encoding == SIGNED_LEB) {
        attribute->value =
            dwarf_signed_leb(form.encoding == IMPLICIT ? &r->abbreviation : &r->rest);
    } else if (form.encoding == INLINE_STRING) {
        attribute->bytes = dwarf_string(&r->rest);
    } else {
        attribute->value = form.size || form.encoding == FIXED ? dwarf_fixed(&r->rest, form.size)
                                                               : dwarf_leb(&r->rest);
    }
    if (form.encoding == BLOCK)
        attribute->bytes = dwarf_take(&r->rest, attribute->value);
    return !r->failed;
}

bool dwarf_content(const dwarf_info *r, const dwarf_attribute *attribute, str *content)
{
    encoding how = forms[attribute->form].encoding;
    if (how == INLINE_STRING || how == BLOCK) {
        *content = attribute->bytes;
    } else if (how == STRING_INDEX && r->string_offsets) {
        uint64_t place = 8 + 4 * attribute->value;
        *content = elf_string(r->strings, elf_relocated(r->elf, r->string_offsets, place));
    } else if (how == STRING || how == LINE_STRING) {
        uint64_t place = (uint64_t)(attribute->bytes.ptr - r->section->bytes.ptr);
        *content = elf_string(how == STRING ? r->strings : r->line_strings,
                              elf_relocated(r->elf, r->section, place));
    } else {
        return false;
    }
    return true;
}
