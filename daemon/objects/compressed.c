#include "daemon/objects/compressed.h"

#include <zlib.h>
#include <zstd.h>

/* Older C libraries lack ELFCOMPRESS_ZSTD. Deflate cannot shrink text by more than MOST_RATIO, and
 * debug info never comes near it, so a header that claims more gets no memory. */
enum { FORMAT_ZLIB = 1, FORMAT_ZSTD = 2, MOST_BYTES = 1 << 30, MOST_RATIO = 1032 };

static bool expand(uint32_t format, str packed, char *plain, size_t size)
{
    if (format == FORMAT_ZSTD)
        return ZSTD_decompress(plain, size, packed.ptr, packed.len) == size;
    uLongf made = size;
    return format == FORMAT_ZLIB &&
           uncompress((Bytef *)plain, &made, (const Bytef *)packed.ptr, packed.len) == Z_OK &&
           made == size;
}

void elf_decompress(arena *a, elf *e)
{
    size_t room = MOST_BYTES;
    VEC_EACH (s, e->sections) {
        Elf64_Chdr header;
        if (!(s->header.sh_flags & SHF_COMPRESSED) || s->bytes.len < sizeof header)
            continue;
        memcpy(&header, s->bytes.ptr, sizeof header);
        str packed = str_tail(s->bytes, sizeof header);
        if (header.ch_size > room || header.ch_size / MOST_RATIO > packed.len)
            continue;
        room -= header.ch_size;
        char *plain = arena_bytes(a, header.ch_size + 1);
        if (!expand(header.ch_type, packed, plain, header.ch_size))
            continue;
        s->bytes = (str){plain, header.ch_size};
        s->header.sh_flags &= ~(Elf64_Xword)SHF_COMPRESSED;
        s->header.sh_size = header.ch_size;
        s->header.sh_addralign = header.ch_addralign;
    }
}
