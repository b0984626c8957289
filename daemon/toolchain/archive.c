/* After the signature, each member has a header of text and then its bytes, padded to an even
 * length. A name ends in "/". "/N" stands for the name at offset N of the member "//"; other names
 * that start with "/" are of symbol tables. A thin archive has the bytes of those tables alone. */
#include "daemon/toolchain/archive.h"

enum { NAME_LENGTH = 16, SIZE_AT = 48, SIZE_LENGTH = 10, HEADER_LENGTH = 60 };

archive_members archive_read(arena *a, str bytes)
{
    archive_members members = {0};
    bool thin = str_skip(&bytes, S("!<thin>\n"));
    if (!thin && !str_skip(&bytes, S("!<arch>\n")))
        return members;
    str long_names = S("");
    uint64_t size;
    while (bytes.len >= HEADER_LENGTH &&
           str_to_u64(str_trim(str_head(str_tail(bytes, SIZE_AT), SIZE_LENGTH)), &size)) {
        str name = str_trim(str_head(bytes, NAME_LENGTH));
        bytes = str_tail(bytes, HEADER_LENGTH);
        uint64_t offset;
        bool is_table = str_starts(name, S("/"));
        if (is_table &&
            str_to_u64(str_trim(str_head(str_tail(name, 1), NAME_LENGTH - 2)), &offset)) {
            name = str_tail(long_names, offset);
            name = str_head(name, str_find(name, S("\n")));
            is_table = false;
        }
        str content = {0};
        if (is_table || !thin) {
            if (size > bytes.len)
                break;
            content = str_head(bytes, size);
            bytes = str_tail(bytes, size + size % 2);
        }
        if (str_is(name, "//"))
            long_names = content;
        else if (!is_table && str_ends(name, S("/")))
            VEC_PUSH(a, &members, (archive_member){str_head(name, name.len - 1), content});
    }
    return members;
}
