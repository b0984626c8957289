#include "daemon/toolchain/object.h"

#include <elf.h>

static bool read_at(str bytes, uint64_t offset, void *into, size_t size)
{
    if (offset > bytes.len || size > bytes.len - offset)
        return false;
    memcpy(into, bytes.ptr + offset, size);
    return true;
}

static str section_bytes(str bytes, const Elf64_Shdr *section)
{
    return str_head(str_tail(bytes, section->sh_offset), section->sh_size);
}

static bool symbols_define_main(str symbols, str names, bool otherwise)
{
    Elf64_Sym symbol;
    for (uint64_t at = 0; read_at(symbols, at, &symbol, sizeof symbol); at += sizeof symbol) {
        str name = str_tail(names, symbol.st_name);
        if (symbol.st_shndx == SHN_UNDEF || ELF64_ST_BIND(symbol.st_info) == STB_LOCAL)
            continue;
        if (str_starts(name, S("main\0")))
            return true;
        if (str_starts(name, S("__gnu_lto_slim\0")))
            return otherwise;
    }
    return false;
}

bool object_defines_main(str bytes, bool otherwise)
{
    Elf64_Ehdr header;
    if (!read_at(bytes, 0, &header, sizeof header) || !str_starts(bytes, S(ELFMAG)) ||
        header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_shentsize != sizeof(Elf64_Shdr))
        return otherwise;
    Elf64_Shdr section;
    for (uint64_t i = 0; i < header.e_shnum; i++) {
        Elf64_Shdr names;
        if (read_at(bytes, header.e_shoff + i * sizeof section, &section, sizeof section) &&
            section.sh_type == SHT_SYMTAB &&
            read_at(bytes, header.e_shoff + section.sh_link * sizeof names, &names, sizeof names))
            return symbols_define_main(section_bytes(bytes, &section), section_bytes(bytes, &names),
                                       otherwise);
    }
    return otherwise;
}
