#include "daemon/objects/dwarf_reader.h"

str dwarf_take(str *rest, uint64_t len)
{
    str taken = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    return taken;
}

uint64_t dwarf_fixed(str *rest, size_t size)
{
    str bytes = dwarf_take(rest, size);
    uint64_t value = 0;
    for (size_t i = bytes.len; i-- > 0;)
        value = value << 8 | (unsigned char)bytes.ptr[i];
    return value;
}

uint64_t dwarf_leb(str *rest)
{
    uint64_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint64_t byte = dwarf_fixed(rest, 1);
        value |= shift < 64 ? (byte & 127) << shift : 0;
        if (byte < 128)
            return value;
    }
}

uint64_t dwarf_signed_leb(str *rest)
{
    size_t before = rest->len;
    uint64_t value = dwarf_leb(rest);
    size_t bits = 7 * (before - rest->len);
    uint64_t sign = bits && bits < 64 ? UINT64_C(1) << (bits - 1) : 0;
    return (value ^ sign) - sign;
}

str dwarf_string(str *rest)
{
    str text = elf_string(*rest, 0);
    dwarf_take(rest, text.len + 1);
    return text;
}
