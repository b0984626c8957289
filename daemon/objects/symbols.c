#include "daemon/objects/symbols.h"

#include "daemon/objects/elf.h"

/* GCC's table holds for each symbol a name and a group, each ended by NUL, and then a byte for its
 * kind, a byte for its visibility, its size and a slot. */
static bool read_gcc_table(arena *a, str rest, symbol_table *table)
{
    enum { FIXED_PART = 14 };
    static const binding kinds[] = {BINDING_STRONG, BINDING_WEAK, BINDING_UNDEFINED,
                                    BINDING_UNDEFINED, BINDING_STRONG};
    for (str name, group; rest.len; rest = str_tail(rest, FIXED_PART)) {
        if (!str_next(&rest, '\0', &name) || !str_next(&rest, '\0', &group) ||
            rest.len < FIXED_PART || (unsigned char)rest.ptr[0] >= COUNT_OF(kinds))
            return false;
        VEC_PUSH(a, &table->symbols, (symbol){name, kinds[(unsigned char)rest.ptr[0]]});
    }
    return true;
}

static binding binding_of(const elf_symbol *s)
{
    unsigned bind = ELF64_ST_BIND(s->entry.st_info);
    if (s->entry.st_shndx == SHN_UNDEF)
        return BINDING_UNDEFINED;
    return bind == STB_LOCAL ? BINDING_LOCAL : bind == STB_GLOBAL ? BINDING_STRONG : BINDING_WEAK;
}

static bool read_elf(arena *a, const elf *e, symbol_table *table)
{
    table->shows_startup = true;
    VEC_EACH (s, e->symbols) {
        table->shows_startup &= !str_is(s->name, "__gnu_lto_slim");
        VEC_PUSH(a, &table->symbols, (symbol){s->name, binding_of(s)});
    }
    if (!table->shows_startup)
        table->symbols.len = 0;
    VEC_EACH (s, e->sections) {
        if (s->header.sh_type == SHT_INIT_ARRAY || str_starts(s->name, S(".ctors")))
            table->startup_entries += s->bytes.len / sizeof(Elf64_Addr);
        if (!table->shows_startup && str_starts(s->name, S(".gnu.lto_.symtab")) &&
            !read_gcc_table(a, s->bytes, table))
            return false;
    }
    return true;
}

/* Little-endian, and 0 past the end. */
static uint32_t word_of(str bytes, size_t index)
{
    str four = str_head(str_tail(bytes, index * 4), 4);
    uint32_t value = 0;
    for (size_t i = four.len; i-- > 0;)
        value = value << 8 | (unsigned char)four.ptr[i];
    return value;
}

/* Bitcode is a run of blocks, each after a word with its number and one with its length in words.
 * Those wanted here hold one blob: 24 fixed bits, its length in groups of six bits, and padding. */
static str bitcode_blob(str bitcode, unsigned number)
{
    enum { BLOB_START = 0x940312, FIXED_BITS = 24 };
    for (str rest = str_tail(bitcode, 4); rest.len;) {
        str block = str_head(str_tail(rest, 8), (size_t)word_of(rest, 1) * 4);
        if ((word_of(rest, 0) & 0x3ff) != (number << 2 | 1)) {
            rest = str_tail(rest, 8 + block.len);
            continue;
        }
        uint64_t bits = (uint64_t)word_of(block, 1) << 32 | word_of(block, 0);
        uint64_t length = 0;
        unsigned groups = 0;
        for (uint64_t group = 32; group & 32 && groups < 6; groups++) {
            group = bits >> (FIXED_BITS + groups * 6);
            length |= (group & 31) << groups * 5;
        }
        bool known = (bits & 0xffffff) == BLOB_START;
        return str_head(str_tail(block, groups > 1 ? 8 : 4), known ? length : 0);
    }
    return S("");
}

/* LLVM's table is in words. Its header has a version, and the offset and count of the symbols. A
 * symbol starts with the offset and length of its name, and ends with flags. */
static bool read_bitcode(arena *a, str bitcode, symbol_table *table)
{
    enum { STRINGS_BLOCK = 23, SYMBOLS_BLOCK = 25, FIRST_VERSION = 3, LAST_VERSION = 4 };
    enum { OFFSET_WORD = 7, COUNT_WORD = 8, SYMBOL_SIZE = 24, FLAGS_WORD = 5 };
    enum { UNDEFINED = 1 << 3, WEAK = 1 << 4, GLOBAL = 1 << 10, COMPILERS_OWN = 1 << 11 };
    str names = bitcode_blob(bitcode, STRINGS_BLOCK);
    str header = bitcode_blob(bitcode, SYMBOLS_BLOCK);
    str rest = str_tail(header, word_of(header, OFFSET_WORD));
    uint32_t count = word_of(header, COUNT_WORD);
    if (word_of(header, 0) < FIRST_VERSION || word_of(header, 0) > LAST_VERSION ||
        count > rest.len / SYMBOL_SIZE)
        return false;
    table->shows_startup = true;
    for (; count; count--, rest = str_tail(rest, SYMBOL_SIZE)) {
        uint32_t flags = word_of(rest, FLAGS_WORD);
        symbol s = {str_head(str_tail(names, word_of(rest, 0)), word_of(rest, 1)), BINDING_STRONG};
        if (!(flags & GLOBAL) || flags & COMPILERS_OWN)
            s.binding = BINDING_LOCAL;
        else if (flags & (UNDEFINED | WEAK))
            s.binding = flags & UNDEFINED ? BINDING_UNDEFINED : BINDING_WEAK;
        table->startup_entries +=
            str_is(s.name, "llvm.global_ctors") || str_starts(s.name, S("__cxx_global_var_init"));
        VEC_PUSH(a, &table->symbols, s);
    }
    return true;
}

bool symbols_read(arena *a, str object, symbol_table *table)
{
    *table = (symbol_table){0};
    if (str_starts(object, S("BC\xc0\xde")))
        return read_bitcode(a, object, table);
    elf e;
    return elf_read(a, object, &e) && read_elf(a, &e, table);
}
