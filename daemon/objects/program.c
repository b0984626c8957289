#include "daemon/objects/program.h"

#include "base/map.h"
#include "daemon/objects/handlers.h"

/* An atom, a symbol that lies in none, or a section that no program loads. */
typedef struct part {
    uint64_t hash;
    str name;
    const atom *atom;
    const elf_symbol *symbol;
    struct part *next_equal;
    bool is_matched;
} part;
typedef VEC(part) parts;

program program_read(arena *a, elf *e)
{
    program p = {.atoms = atoms_cut(a, e)};
    p.is_excused = NEW_ARRAY(a, bool, p.atoms.all.len + 1);
    return p;
}

/* Notes, the compiler's name, code for link-time optimization and the like. */
static bool is_other_content(const elf_section *s)
{
    enum { SHT_LLVM_ADDRSIG = 0x6fff4c03 };
    uint32_t type = s->header.sh_type;
    return type != SHT_SYMTAB && type != SHT_STRTAB && type != SHT_RELA && type != SHT_GROUP &&
           type != SHT_LLVM_ADDRSIG && !elf_is_debug(s);
}

static parts parts_of(arena *a, const atoms *c)
{
    const elf *e = c->elf;
    parts all = {0};
    VEC_PUSH(a, &all, (part){.hash = elf_mix(e->header.e_machine, e->header.e_flags)});
    VEC_EACH (at, c->all) {
        const elf_symbol *named = at->function ? at->function->symbol : at->symbol;
        str name = named ? named->spelt : atom_section(c, at)->name;
        if (at->hash)
            VEC_PUSH(a, &all, (part){.hash = at->hash, .name = name, .atom = at});
    }
    VEC_EACH (s, e->symbols) {
        size_t section = s->entry.st_shndx;
        uint64_t hash =
            elf_mix(elf_mix(atoms_symbol_hash(s), s->entry.st_size), s->entry.st_value + section);
        if (atoms_symbol_hash(s) && !atoms_at(c, (elf_place){section, s->entry.st_value}))
            VEC_PUSH(a, &all, (part){.hash = hash, .name = s->spelt, .symbol = s});
    }
    VEC_EACH (s, e->sections) {
        if (elf_is_loaded(e, (size_t)(s - e->sections.at)) || !is_other_content(s))
            continue;
        uint64_t hash = elf_mix(elf_mix(str_hash(s->name), s->header.sh_flags), str_hash(s->bytes));
        VEC_PUSH(a, &all, (part){.hash = hash, .name = s->name});
    }
    return all;
}

static str key_of(const uint64_t *hash)
{
    return (str){(const char *)hash, sizeof *hash};
}

static void match(arena *a, parts x, parts y)
{
    map firsts = {.arena = a};
    VEC_EACH (p, x) {
        part *first = map_get(&firsts, key_of(&p->hash));
        if (!first) {
            map_put(&firsts, key_of(&p->hash), p);
            continue;
        }
        p->next_equal = first->next_equal;
        first->next_equal = p;
    }
    VEC_EACH (p, y) {
        part *first = map_get(&firsts, key_of(&p->hash));
        part *equal = first && first->next_equal ? first->next_equal : first;
        if (!equal || equal->is_matched)
            continue;
        first->next_equal = equal->next_equal;
        equal->is_matched = p->is_matched = true;
    }
}

static bool *excuse_of(const program *p, const atom *at)
{
    return &p->is_excused[at - p->atoms.all.at];
}

static map functions_of(arena *a, const atoms *c)
{
    map functions = {.arena = a};
    VEC_EACH (at, c->all) {
        if (at->function == at)
            map_put(&functions, key_of(&at->identity), at);
    }
    return functions;
}

/* What an excused function of ours leads to. */
typedef struct needs {
    bool *atoms, *symbols; /* by their numbers */
} needs;

static void follow(arena *a, const atoms *c, const atom *from, needs *n)
{
    VEC(const atom *) work = {0};
    VEC_PUSH(a, &work, from);
    while (work.len) {
        const atom *at = work.at[--work.len];
        const elf_section *s = atom_section(c, at);
        n->atoms[at - c->all.at] = true;
        for (size_t i = elf_seek_relocation(s, at->begin);
             i < s->relocations.len && s->relocations.at[i].r_offset < at->end; i++) {
            const atom *to = atoms_at(c, elf_target(c->elf, s, &s->relocations.at[i]));
            n->symbols[ELF64_R_SYM(s->relocations.at[i].r_info)] = true;
            if (to && !n->atoms[to - c->all.at])
                VEC_PUSH(a, &work, to);
        }
    }
}

/* Nothing refers to an unwinding record, so that is needed along with its function. */
static needs needs_of(arena *a, const program *p)
{
    const atoms *c = &p->atoms;
    needs n = {NEW_ARRAY(a, bool, c->all.len), NEW_ARRAY(a, bool, c->elf->symbols.len)};
    for (bool is_news = true; is_news;) {
        is_news = false;
        VEC_EACH (at, c->all) {
            bool is_needed = at->function
                                 ? *excuse_of(p, at->function) || n.atoms[at->function - c->all.at]
                                 : at->is_common;
            if (is_needed && !n.atoms[at - c->all.at]) {
                follow(a, c, at, &n);
                is_news = true;
            }
        }
    }
    return n;
}

/* Excuses the functions that differ and that both objects have. Else gives one that differs. */
static str excuse_functions(arena *a, program *ours, program *clean, const parts all[2], bool *any)
{
    const map functions[] = {functions_of(a, &ours->atoms), functions_of(a, &clean->atoms)};
    for (int side = 0; side < 2; side++) {
        VEC_EACH (p, all[side]) {
            if (p->is_matched || !p->atom || !p->atom->function)
                continue;
            const atom *more = map_get(&functions[0], key_of(&p->atom->function->identity));
            const atom *fewer = map_get(&functions[1], key_of(&p->atom->function->identity));
            if (!more || !fewer || *excuse_of(ours, more))
                continue;
            if (!elf_is_from_gcc(clean->atoms.elf) ||
                clean->atoms.elf->header.e_machine != EM_X86_64 ||
                !handlers_are_only_added(&ours->atoms, more, &clean->atoms, fewer))
                return p->name;
            *any = *excuse_of(ours, more) = *excuse_of(clean, fewer) = true;
        }
    }
    return S("");
}

/* Whoever else uses a weak or a local definition has it too, so to add one changes nothing. */
static void excuse_needs(arena *a, program *ours, parts all)
{
    needs n = needs_of(a, ours);
    VEC_EACH (p, all) {
        if (p->is_matched)
            continue;
        if (p->symbol) {
            p->is_matched = n.symbols[p->symbol - ours->atoms.elf->symbols.at] ||
                            str_is(p->name, "_GLOBAL_OFFSET_TABLE_");
        } else if (p->atom && n.atoms[p->atom - ours->atoms.all.at]) {
            const elf_symbol *s = p->atom->symbol;
            *excuse_of(ours, p->atom) |= !s || ELF64_ST_BIND(s->entry.st_info) != STB_GLOBAL;
        }
    }
}

static const part *first_unexplained(program *of, parts all)
{
    VEC_EACH (at, of->atoms.all)
        *excuse_of(of, at) |= at->function && *excuse_of(of, at->function);
    VEC_EACH (p, all) {
        if (!p->is_matched && !(p->atom && *excuse_of(of, p->atom)))
            return p;
    }
    return NULL;
}

program_difference program_compare(arena *a, program *ours, program *clean)
{
    const parts all[] = {parts_of(a, &ours->atoms), parts_of(a, &clean->atoms)};
    match(a, all[0], all[1]);
    program_difference d = {0};
    d.where = excuse_functions(a, ours, clean, all, &d.has_more_handlers);
    if (d.has_more_handlers) {
        excuse_needs(a, ours, all[0]);
        VEC_EACH (at, clean->atoms.all)
            *excuse_of(clean, at) |= at->is_common;
    }
    const part *odd = first_unexplained(clean, all[1]);
    odd = odd ? odd : first_unexplained(ours, all[0]);
    if (odd && !d.where.len)
        d.where = odd->name.len ? odd->name : S("its symbols");
    return d;
}
