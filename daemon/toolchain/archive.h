/* The members of a static library, in the format that GNU ar and llvm-ar write. */
#ifndef DAEMON_TOOLCHAIN_ARCHIVE_H
#define DAEMON_TOOLCHAIN_ARCHIVE_H

#include "base/str.h"

typedef struct archive_member {
    str name;
    str bytes; /* `ptr` is NULL in a thin archive, where `name` is a path from its folder */
} archive_member;
typedef VEC(archive_member) archive_members;

/* Slices of `bytes`. The list ends at the first damage, and is empty if this is no archive. */
archive_members archive_read(arena *a, str bytes);

#endif
