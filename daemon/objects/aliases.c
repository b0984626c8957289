#include "daemon/objects/aliases.h"

#include "base/map.h"

enum { CALL = 0xe8, JUMP = 0xe9, OPERAND_SIZE = 4 };

static bool is_function(const elf_symbol *s)
{
    return ELF64_ST_TYPE(s->entry.st_info) == STT_FUNC && s->entry.st_shndx != SHN_UNDEF;
}

static str place_key(const elf_place *p)
{
    return (str){(const char *)p, sizeof *p};
}

static void restore_section(arena *a, const elf *e, elf_section *s, const map *functions)
{
    elf_section given = *s;
    unsigned char *code = arena_copy(a, s->bytes.ptr, s->bytes.len);
    s->bytes.ptr = (const char *)code;
    memset(&s->relocations, 0, sizeof s->relocations);
    size_t next = 0;
    for (uint64_t at = 1; at + OPERAND_SIZE <= s->bytes.len; at++) {
        int32_t distance;
        memcpy(&distance, code + at, sizeof distance);
        elf_place to = {(uint64_t)(s - e->sections.at), at + OPERAND_SIZE + (uint64_t)distance};
        const elf_symbol *callee = code[at - 1] == CALL || code[at - 1] == JUMP
                                       ? map_get(functions, place_key(&to))
                                       : NULL;
        /* An operand that the linker is to fill in is zero. */
        if (!callee || !distance)
            continue;
        while (next < given.relocations.len && given.relocations.at[next].r_offset < at)
            VEC_PUSH(a, &s->relocations, given.relocations.at[next++]);
        uint64_t info = ELF64_R_INFO((uint64_t)(callee - e->symbols.at), R_X86_64_PLT32);
        VEC_PUSH(a, &s->relocations, (Elf64_Rela){at, info, -OPERAND_SIZE});
        memset(code + at, 0, OPERAND_SIZE);
    }
    while (next < given.relocations.len)
        VEC_PUSH(a, &s->relocations, given.relocations.at[next++]);
    /* From another section, such a call has a relocation of another type. */
    VEC_EACH (r, s->relocations) {
        if (ELF64_R_TYPE(r->r_info) != R_X86_64_PC32 || r->r_offset - 1 >= s->bytes.len)
            continue;
        elf_place to = elf_target(e, s, r);
        unsigned char before = code[r->r_offset - 1];
        if ((before == CALL || before == JUMP) && map_get(functions, place_key(&to)))
            r->r_info = ELF64_R_INFO(ELF64_R_SYM(r->r_info), R_X86_64_PLT32);
    }
}

void aliases_restore_calls(arena *a, elf *e)
{
    if (e->header.e_machine != EM_X86_64)
        return;
    map functions = {.arena = a};
    VEC_EACH (s, e->symbols) {
        elf_place at = {s->entry.st_shndx, s->entry.st_value};
        if (is_function(s))
            map_put(&functions, str_copy(a, place_key(&at)), s);
    }
    VEC_EACH (s, e->sections) {
        if (s->header.sh_flags & SHF_EXECINSTR && s->bytes.len)
            restore_section(a, e, s, &functions);
    }
}

/* The mangled names have C1 and C2, or D1 and D2. */
static bool has_twin(arena *a, const elf_symbol *s, const map *by_name)
{
    char *name = (char *)str_copy(a, s->name).ptr;
    for (size_t i = 1; i < s->name.len; i++) {
        if (name[i] != '1' || (name[i - 1] != 'C' && name[i - 1] != 'D'))
            continue;
        name[i] = '2';
        const elf_symbol *twin = map_get(by_name, (str){name, s->name.len});
        name[i] = '1';
        if (twin && twin->entry.st_shndx == s->entry.st_shndx &&
            twin->entry.st_value == s->entry.st_value)
            return true;
    }
    return false;
}

/* What follows a constructor's name is its ABI tags, its template arguments, or the end. */
static str as_base_object(arena *a, str mangled)
{
    char *name = (char *)str_copy(a, mangled).ptr;
    for (size_t i = 1; str_starts(mangled, S("_Z")) && i + 1 < mangled.len; i++) {
        if (name[i] == '1' && (name[i - 1] == 'C' || name[i - 1] == 'D') &&
            (name[i + 1] == 'B' || name[i + 1] == 'I' || name[i + 1] == 'E'))
            name[i] = '2';
    }
    return (str){name, mangled.len};
}

void aliases_hide(arena *a, elf *e)
{
    map by_name = {.arena = a};
    VEC_EACH (s, e->symbols)
        map_put(&by_name, s->name, s);
    VEC_EACH (s, e->symbols) {
        unsigned binding = ELF64_ST_BIND(s->entry.st_info);
        if (is_function(s) && ((binding == STB_LOCAL && str_ends(s->name, S(".localalias"))) ||
                               (binding == STB_WEAK && has_twin(a, s, &by_name))))
            s->entry.st_info = ELF64_ST_INFO(STB_LOCAL, STT_NOTYPE);
        else if (is_function(s) && binding == STB_WEAK)
            s->name = as_base_object(a, s->name);
    }
}
