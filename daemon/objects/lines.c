#include "daemon/objects/lines.h"

#include "base/map.h"
#include "base/path.h"
#include "daemon/objects/dwarf_reader.h"

typedef struct row {
    /* Its leading fields are keys. */
    uint64_t function; /* its identity, or 0 */
    uint64_t file;     /* a hash of the base name */
    uint64_t position;
    bool is_excused;
    bool may_stray;
} row;

typedef struct table {
    const program *program;
    VEC(row) rows;
    map keys;     /* of each row: up to its file, and up to its position */
    map straying; /* the functions that have a stray row */
} table;

#define KEY(r, last) ((str){(const char *)(r), offsetof(row, last) + sizeof(r)->last})

static void read_unit(arena *a, table *t, const elf_section *section, dwarf_lines unit)
{
    const atoms *c = &t->program->atoms;
    bool is_from_gcc = elf_is_from_gcc(c->elf);
    dwarf_files files = {0};
    dwarf_list_files(a, &unit, &files);
    while (dwarf_next_row(&unit)) {
        uint64_t start = unit.start ? (uint64_t)(unit.start - section->bytes.ptr) : 0;
        const Elf64_Rela *relocation = elf_relocation_in(section, start, 1);
        elf_place place = relocation ? elf_target(c->elf, section, relocation) : (elf_place){0};
        place.offset += unit.distance;
        const atom *code = atoms_at(c, place);
        row r = {.position = elf_mix(elf_mix(0, unit.line), unit.column)};
        if (unit.file < files.len)
            r.file = str_hash(path_base(dwarf_file_name(c->elf, section, &files.at[unit.file])));
        if (code && code->function) {
            r.function = code->function->identity;
            r.is_excused = t->program->is_excused[code - c->all.at];
            r.may_stray =
                is_from_gcc && ELF64_ST_BIND(code->function->symbol->entry.st_info) == STB_WEAK;
        }
        VEC_PUSH(a, &t->rows, r);
    }
}

static table read_table(arena *a, const program *p)
{
    const elf_section *section = elf_find(p->atoms.elf, S(".debug_line"));
    table t = {.program = p, .keys.arena = a, .straying.arena = a};
    str rest = section ? section->bytes : S("");
    bool is_unread = section && section->header.sh_flags & SHF_COMPRESSED;
    if (is_unread)
        VEC_PUSH(a, &t.rows, (row){.position = str_hash(rest)});
    while (rest.len && !is_unread)
        read_unit(a, &t, section, dwarf_lines_take(&rest));
    VEC_EACH (r, t.rows) {
        map_add(&t.keys, KEY(r, file));
        map_add(&t.keys, KEY(r, position));
    }
    return t;
}

/* GCC loses some positions of what an import has instantiated, and gives in their place the one at
 * which it read that from the BMI. */
static bool is_stray(const row *r, const table *other)
{
    return r->may_stray && !map_get(&other->keys, KEY(r, file));
}

static void find_straying(table *t, const table *other)
{
    VEC_EACH (r, t->rows) {
        if (is_stray(r, other))
            map_add(&t->straying, KEY(r, function));
    }
}

/* The rows of most functions must be the same. Of one that has lost positions or has fewer
 * handlers, each row that remains must be in the other object. */
static bool rows_agree(const table *t, const table *other, bool is_clean, uint64_t *sum)
{
    VEC_EACH (r, t->rows) {
        bool strays = map_get(&t->straying, KEY(r, function));
        bool is_needed = (r->is_excused ? is_clean : strays) && !is_stray(r, other);
        if (!r->is_excused && !strays && !map_get(&other->straying, KEY(r, function)))
            *sum += elf_mix(r->file, r->position);
        else if (is_needed && !map_get(&other->keys, KEY(r, position)))
            return false;
    }
    return true;
}

bool lines_agree(arena *a, const program *ours, const program *clean)
{
    table x = read_table(a, ours);
    table y = read_table(a, clean);
    find_straying(&x, &y);
    find_straying(&y, &x);
    uint64_t sums[2] = {0};
    return rows_agree(&x, &y, false, &sums[0]) && rows_agree(&y, &x, true, &sums[1]) &&
           sums[0] == sums[1];
}
