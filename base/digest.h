/* SHA-256, the identity of everything stored. The client uses none of it, so it links libc alone.
 */
#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include "base/str.h"

enum { DIGEST_SIZE = 32 };

/* All zeroes stands for "none". */
typedef struct digest {
    unsigned char bytes[DIGEST_SIZE];
} digest;
typedef VEC(digest) digests;

/* Holds no resources, and may be copied to fork a hash. */
typedef struct hasher {
    uint64_t state[16];
} hasher;

digest digest_of(str bytes);
/* These read piece by piece, so any size will do. They leave errno set. */
bool digest_of_fd(int fd, digest *d);
bool digest_of_file(str path, digest *d);
bool digest_eq(digest x, digest y);
bool digest_is_set(digest d);
/* The raw bytes, as a map's key or a record's field. */
str digest_str(const digest *d);
/* False unless `bytes` has just the size of a digest. */
bool digest_from_str(str bytes, digest *d);
str digest_hex(arena *a, digest d);
bool digest_from_hex(str hex, digest *d);

/* `purpose` keeps apart the hashes made for different uses. */
hasher hasher_start(const char *purpose);
/* With hasher_add_raw alone, this gives what digest_of does. */
hasher hasher_start_plain(void);
void hasher_add_raw(hasher *h, str bytes);
/* These frame what they add, so that no two sequences give the same input. */
void hasher_add(hasher *h, str s);
void hasher_add_list(hasher *h, strs list);
void hasher_add_u64(hasher *h, uint64_t value);
void hasher_add_digest(hasher *h, digest d);
digest hasher_finish(hasher *h);

#endif
