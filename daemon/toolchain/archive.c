/* After the signature, each member has a header of text and then its bytes, padded to an even
 * length. A name ends in "/". "/N" stands for the name at offset N of the member "//"; other names
 * that start with "/" are of symbol tables. A thin archive has the bytes of those tables alone. */
#include "daemon/toolchain/archive.h"

#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SIGNATURE_LENGTH = 8, NAME_LENGTH = 16, SIZE_AT = 48, SIZE_LENGTH = 10, HEADER_LENGTH = 60 };

/* What there is of the bytes at that offset. */
static str read_at(int fd, uint64_t offset, char *room, uint64_t size)
{
    ssize_t got = pread(fd, room, size, (off_t)offset);
    return (str){room, got > 0 ? (size_t)got : 0};
}

static uint64_t least(uint64_t x, uint64_t y)
{
    return x < y ? x : y;
}

static str long_name(arena *a, int fd, const archive_member *table, uint64_t offset)
{
    char room[PATH_MAX + 2];
    if (offset >= table->size)
        return S("");
    str text = read_at(fd, table->offset + offset, room, least(table->size - offset, sizeof room));
    return str_copy(a, str_head(text, str_find(text, S("\n"))));
}

archive_members archive_list(arena *a, int fd)
{
    archive_members members = {0};
    char room[HEADER_LENGTH];
    str signature = read_at(fd, 0, room, SIGNATURE_LENGTH);
    bool thin = str_is(signature, "!<thin>\n");
    struct stat st;
    if ((!thin && !str_is(signature, "!<arch>\n")) || fstat(fd, &st) != 0)
        return members;
    archive_member long_names = {0};
    for (uint64_t at = SIGNATURE_LENGTH;;) {
        str header = read_at(fd, at, room, HEADER_LENGTH);
        archive_member m = {.offset = at + HEADER_LENGTH};
        if (header.len < HEADER_LENGTH ||
            !str_to_u64(str_trim(str_head(str_tail(header, SIZE_AT), SIZE_LENGTH)), &m.size))
            return members;
        str name = str_trim(str_head(header, NAME_LENGTH));
        uint64_t index;
        bool is_long = str_starts(name, S("/")) &&
                       str_to_u64(str_trim(str_head(str_tail(name, 1), NAME_LENGTH - 2)), &index);
        bool is_table = str_starts(name, S("/")) && !is_long;
        m.outside = thin && !is_table;
        if (!m.outside && m.offset + m.size > (uint64_t)st.st_size)
            return members;
        at = m.offset + (m.outside ? 0 : m.size + m.size % 2);
        if (str_is(name, "//"))
            long_names = m;
        name = is_long ? long_name(a, fd, &long_names, index) : str_copy(a, name);
        if (!is_table && str_ends(name, S("/"))) {
            m.name = str_head(name, name.len - 1);
            VEC_PUSH(a, &members, m);
        }
    }
}

digest archive_digest(int fd, const archive_member *member)
{
    if (member->outside)
        return (digest){0};
    char room[32 * 1024];
    hasher h = hasher_start_plain();
    for (uint64_t done = 0; done < member->size;) {
        str piece =
            read_at(fd, member->offset + done, room, least(member->size - done, sizeof room));
        if (!piece.len)
            return (digest){0};
        hasher_add_raw(&h, piece);
        done += piece.len;
    }
    return hasher_finish(&h);
}
