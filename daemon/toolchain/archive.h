/* The members of a static library, in the format that GNU ar and llvm-ar write. A library is read
 * piece by piece, so it may have any size. All of this blocks. */
#ifndef DAEMON_TOOLCHAIN_ARCHIVE_H
#define DAEMON_TOOLCHAIN_ARCHIVE_H

#include "base/digest.h"

typedef struct archive_member {
    str name;
    bool outside; /* of a thin archive, where `name` is a path from its folder */
    uint64_t offset, size;
} archive_member;
typedef VEC(archive_member) archive_members;

/* The list ends at the first damage, and is empty if this is no archive. */
archive_members archive_list(arena *a, int fd);
/* Of the member's bytes; none if they are outside or cannot be read. */
digest archive_digest(int fd, const archive_member *member);

#endif
