#include "daemon/objects/lines.h"

#include "base/map.h"
#include "base/path.h"
#include "daemon/objects/dwarf_reader.h"

typedef struct row {
    struct {
        uint64_t function; /* its identity, or 0 */
        uint64_t position;
    } key;
    bool is_excused;
    /* GCC loses some positions of what an import has instantiated, and gives in their place the one
     * in the unit's own source at which it read that from the BMI. This row may be such a one. */
    bool is_stray;
} row;

typedef struct table {
    const program *program;
    VEC(row) rows;
    map foreign;  /* the weak functions that start in another file than the unit's source */
    map straying; /* and those of them that have a stray row */
} table;

static str function_key(const row *r)
{
    return (str){(const char *)&r->key.function, sizeof r->key.function};
}

static str row_key(const row *r)
{
    return (str){(const char *)&r->key, sizeof r->key};
}

static void add_row(arena *a, table *t, elf_place place, uint64_t position, bool is_in_source)
{
    const atoms *c = &t->program->atoms;
    const atom *code = atoms_at(c, place);
    const atom *function = code ? code->function : NULL;
    row r = {.key = {function ? function->identity : 0, position},
             .is_excused = code && t->program->is_excused[code - c->all.at]};
    if (function && code == function && place.offset == code->begin && !is_in_source &&
        ELF64_ST_BIND(function->symbol->entry.st_info) == STB_WEAK)
        map_add(&t->foreign, str_copy(a, function_key(&r)));
    r.is_stray = is_in_source && map_get(&t->foreign, function_key(&r));
    if (r.is_stray)
        map_add(&t->straying, str_copy(a, function_key(&r)));
    VEC_PUSH(a, &t->rows, r);
}

/* By the file's number: whether it is the source of a unit that GCC compiled. */
static const bool *find_source(arena *a, const elf *e, const elf_section *section,
                               dwarf_files files)
{
    bool *is_source = NEW_ARRAY(a, bool, files.len + 1);
    str source = S("");
    VEC_EACH (s, e->symbols)
        source = ELF64_ST_TYPE(s->entry.st_info) == STT_FILE ? path_base(s->name) : source;
    for (size_t i = 0; i < files.len && source.len && elf_is_from_gcc(e); i++)
        is_source[i] = str_eq(path_base(dwarf_file_name(e, section, &files.at[i])), source);
    return is_source;
}

static void read_unit(arena *a, table *t, const elf_section *section, dwarf_lines unit)
{
    const elf *e = t->program->atoms.elf;
    dwarf_files files = {0};
    dwarf_list_files(a, &unit, &files);
    const bool *is_source = find_source(a, e, section, files);
    while (dwarf_next_row(&unit)) {
        uint64_t start = unit.start ? (uint64_t)(unit.start - section->bytes.ptr) : 0;
        const Elf64_Rela *r = elf_relocation_in(section, start, 1);
        elf_place place = r ? elf_target(e, section, r) : (elf_place){0};
        place.offset += unit.distance;
        add_row(a, t, place, elf_mix(elf_mix(0, unit.line), unit.column),
                unit.file < files.len && is_source[unit.file]);
    }
}

static table read_table(arena *a, const program *p)
{
    const elf_section *section = elf_find(p->atoms.elf, S(".debug_line"));
    table t = {.program = p, .foreign.arena = a, .straying.arena = a};
    if (section && section->header.sh_flags & SHF_COMPRESSED) {
        add_row(a, &t, (elf_place){0}, str_hash(section->bytes), false);
        return t;
    }
    for (str rest = section ? section->bytes : S(""); rest.len;)
        read_unit(a, &t, section, dwarf_lines_take(&rest));
    return t;
}

/* The rows of most functions must be the same. Of one that has lost positions or has fewer
 * handlers, each row that remains must be in the other object. */
static bool rows_agree(arena *a, const table *t, const table *other, bool is_clean, uint64_t *sum)
{
    map others = {.arena = a};
    VEC_EACH (r, other->rows)
        map_add(&others, row_key(r));
    VEC_EACH (r, t->rows) {
        bool strays = map_get(&t->straying, function_key(r));
        if (!r->is_excused && !strays && !map_get(&other->straying, function_key(r)))
            *sum += r->key.position;
        else if ((r->is_excused ? is_clean : strays) && !r->is_stray &&
                 !map_get(&others, row_key(r)))
            return false;
    }
    return true;
}

bool lines_agree(arena *a, const program *ours, const program *clean)
{
    table x = read_table(a, ours);
    table y = read_table(a, clean);
    uint64_t sums[2] = {0};
    return rows_agree(a, &x, &y, false, &sums[0]) && rows_agree(a, &y, &x, true, &sums[1]) &&
           sums[0] == sums[1];
}
