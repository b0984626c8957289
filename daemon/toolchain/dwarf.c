#include "daemon/toolchain/dwarf.h"

enum { FORM_STRING = 0x08, FORM_UDATA = 0x0f, FORM_DATA16 = 0x1e, FORM_LINE_STRP = 0x1f };
enum { CONTENT_MD5 = 5 };

static str take(str *rest, uint64_t len)
{
    str taken = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    return taken;
}

static uint64_t take_fixed(str *rest, size_t size)
{
    str bytes = take(rest, size);
    uint64_t value = 0;
    for (size_t i = bytes.len; i-- > 0;)
        value = value << 8 | (unsigned char)bytes.ptr[i];
    return value;
}

static uint64_t take_leb(str *rest)
{
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint64_t byte = take_fixed(rest, 1);
        value |= shift < 64 ? (byte & 127) << shift : 0;
        if (byte < 128)
            return value;
    }
}

/* Passes over a table of folders or files. False on a form that it does not know. */
static bool clear_table(str *rest)
{
    uint64_t columns = take_fixed(rest, 1);
    str formats = *rest;
    for (uint64_t i = 0; i < 2 * columns; i++)
        take_leb(rest);
    for (uint64_t rows = take_leb(rest); rows && columns && rest->len; rows--) {
        str format = formats;
        for (uint64_t i = 0; i < columns; i++) {
            uint64_t content = take_leb(&format);
            uint64_t form = take_leb(&format);
            if (form == FORM_DATA16 && content == CONTENT_MD5 && rest->len >= 16)
                memset((char *)take(rest, 16).ptr, 0, 16);
            else if (form == FORM_STRING)
                take(rest, elf_string(*rest, 0).len + 1);
            else if (form == FORM_LINE_STRP)
                take(rest, 4);
            else if (form == FORM_UDATA)
                take_leb(rest);
            else
                return false;
        }
    }
    return true;
}

str dwarf_without_checksums(arena *a, str lines)
{
    str copy = str_copy(a, lines);
    for (str rest = copy; rest.len;) {
        str unit = take(&rest, take_fixed(&rest, 4));
        if (take_fixed(&unit, 2) != 5)
            continue;
        take(&unit, 2); /* the sizes of an address */
        str header = take(&unit, take_fixed(&unit, 4));
        take(&header, 5);                          /* the line program's parameters */
        take(&header, take_fixed(&header, 1) - 1); /* the lengths of its opcodes */
        if (clear_table(&header))
            clear_table(&header);
    }
    return copy;
}
