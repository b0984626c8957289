/* How far into a source an object's debug info reaches. A line whose file is in any doubt counts.
 */
#include "base/path.h"
#include "daemon/objects/compressed.h"
#include "daemon/objects/dwarf.h"
#include "daemon/objects/dwarf_reader.h"

#include <stdlib.h>

enum { FORM_REF1 = 0x11, FORM_REF_UDATA = 0x15, MOST_LINKS = 8 };
#define UNKNOWN UINT64_MAX

/* The debug sections that are read here, or that hold no lines of an imported file. */
static const char *const known_sections[] = {
    "info",     "line",     "abbrev",       "str",          "line_str", "str_offsets", "addr",
    "aranges",  "ranges",   "rnglists",     "loc",          "loclists", "frame",       "names",
    "pubnames", "pubtypes", "gnu_pubnames", "gnu_pubtypes", "macro",    "macinfo"};
/* Parts of the names of those that hold the compiler's own form of the code, or other formats. */
static const char *const foreign_sections[] = {".gnu.lto_", "debuglto",    ".llvmbc", ".llvm.lto",
                                               "offload",   ".zdebug",     ".stab",   ".BTF",
                                               ".ctf",      "pseudo_probe"};

static bool is_understood(const elf *e, const elf_section *s)
{
    for (size_t i = 0; i < COUNT_OF(foreign_sections); i++) {
        if (!(s->header.sh_flags & SHF_ALLOC) && s->header.sh_type != SHT_RELA &&
            str_has(s->name, str_of(foreign_sections[i])))
            return false;
    }
    str name = s->name;
    if (!str_skip(&name, S(".debug_")))
        return true;
    bool known = false;
    for (size_t i = 0; i < COUNT_OF(known_sections); i++)
        known |= str_is(name, known_sections[i]);
    return known && !(s->header.sh_flags & SHF_COMPRESSED) &&
           (str_is(name, "macro") || elf_find(e, s->name) == s);
}

/* An entry that says where it is declared, or that takes this from another. */
typedef struct placed {
    uint64_t offset, origin;
    uint64_t file, line;
} placed;

typedef struct extent {
    arena arena;
    VEC(bool) is_other; /* by the file's number: surely not the one in question */
    VEC(placed) entries;
    uint64_t last;
} extent;

static void mention(extent *x, uint64_t file, uint64_t line)
{
    if (line > x->last && !(file < x->is_other.len && x->is_other.at[file]))
        x->last = line;
}

static bool read_lines(extent *x, const elf *e, str base_name)
{
    const elf_section *section = elf_find(e, S(".debug_line"));
    if (!section)
        return true;
    str rest = section->bytes;
    dwarf_lines unit = dwarf_lines_take(&rest);
    dwarf_files files = {0};
    if (rest.len || unit.version < 2 || unit.version > 5 || !unit.line_range ||
        !dwarf_list_files(&x->arena, &unit, &files))
        return false;
    VEC_EACH (file, files) {
        str name = dwarf_file_name(e, section, file);
        VEC_PUSH(&x->arena, &x->is_other, name.len && !str_eq(path_base(name), base_name));
    }
    while (dwarf_next_row(&unit))
        mention(x, unit.file, unit.line);
    return true;
}

static void read_entry(extent *x, dwarf_info *r, uint64_t offset)
{
    placed declared = {.offset = offset, .file = UNKNOWN};
    placed called = {.file = UNKNOWN};
    for (dwarf_attribute at; dwarf_next_attribute(r, &at);) {
        placed *to = at.name == AT_CALL_FILE || at.name == AT_CALL_LINE ? &called : &declared;
        if (at.name == AT_DECL_FILE || at.name == AT_CALL_FILE)
            to->file = at.value;
        else if (at.name == AT_DECL_LINE || at.name == AT_CALL_LINE)
            to->line = at.value;
        else if ((at.name == AT_SPECIFICATION || at.name == AT_ABSTRACT_ORIGIN) &&
                 at.form >= FORM_REF1 && at.form <= FORM_REF_UDATA)
            to->origin = at.value;
    }
    mention(x, called.file, called.line);
    if (declared.file != UNKNOWN || declared.line || declared.origin)
        VEC_PUSH(&x->arena, &x->entries, declared);
}

static int by_offset(const void *offset, const void *entry)
{
    uint64_t wanted = *(const uint64_t *)offset;
    return (wanted > ((const placed *)entry)->offset) - (wanted < ((const placed *)entry)->offset);
}

/* A definition leaves out the file or the line that it shares with its declaration. */
static void mention_entry(extent *x, placed p)
{
    for (int link = 0; (p.file == UNKNOWN || !p.line) && link < MOST_LINKS; link++) {
        const placed *from = bsearch(&p.origin, x->entries.at, x->entries.len, sizeof p, by_offset);
        if (!from)
            break;
        p.file = p.file == UNKNOWN ? from->file : p.file;
        p.line = p.line ? p.line : from->line;
        p.origin = from->origin;
    }
    mention(x, p.file, p.line);
}

static bool read_entries(extent *x, const elf *e)
{
    dwarf_info r;
    if (!dwarf_info_open(&x->arena, e, &r))
        return false;
    for (dwarf_entry next; dwarf_next_entry(&r, &next);)
        read_entry(x, &r, next.offset);
    VEC_EACH (p, x->entries) {
        if (p->line > x->last || (!p->line && p->file != UNKNOWN))
            mention_entry(x, *p);
    }
    return !r.failed;
}

/* Clang spells a position out in names such as "f<(lambda at a.cppm:3:5)>", where no entry need
 * have it. */
static void read_spelt_lines(extent *x, str rest, str base_name)
{
    str lead = str_concat(&x->arena, base_name, S(":"));
    for (size_t at; (at = str_find(rest, lead)) != STR_NONE;) {
        rest = str_tail(rest, at + lead.len);
        size_t digits = 0;
        while (digits < rest.len && rest.ptr[digits] >= '0' && rest.ptr[digits] <= '9')
            digits++;
        uint64_t line;
        if (str_to_u64(str_head(rest, digits), &line))
            mention(x, UNKNOWN, line);
    }
}

uint32_t dwarf_last_line(str object, str base_name)
{
    extent x = {0};
    elf e;
    bool ok = elf_read(&x.arena, object, &e);
    elf_decompress(&x.arena, &e);
    VEC_EACH (s, e.sections)
        ok = ok && is_understood(&e, s);
    ok = ok && read_lines(&x, &e, base_name) && read_entries(&x, &e);
    VEC_EACH (s, e.sections)
        read_spelt_lines(&x, s->bytes, base_name);
    arena_free(&x.arena);
    return ok && x.last < UINT32_MAX ? (uint32_t)x.last : UINT32_MAX;
}
