/* Blobs as plain files. A file is hashed when it is first used and whenever its stat data have
 * moved, and is never removed while it is held. Safe on any thread. */
#ifndef CACHE_UNPACKED_H
#define CACHE_UNPACKED_H

#include "base/digest.h"
#include "cache/folder.h"

typedef struct unpacked unpacked;
typedef struct unpacked_file unpacked_file;

unpacked *unpacked_open(const folder *f);
void unpacked_close(unpacked *u);

/* The file need not exist yet. */
unpacked_file *unpacked_hold(unpacked *u, digest id, str suffix);
void unpacked_release(unpacked *u, unpacked_file *file);

/* True if the held file is whole. If not, the caller alone may make it, with unpacked_write or
 * unpacked_move, and must then call unpacked_done. Others who ask wait until then. */
bool unpacked_ready(unpacked *u, unpacked_file *file);
bool unpacked_write(unpacked *u, unpacked_file *file, str content, error *err);
bool unpacked_move(unpacked *u, unpacked_file *file, str from, error *err);
void unpacked_done(unpacked *u, unpacked_file *file);

/* Both take any suffix, and check the file. */
bool unpacked_has(unpacked *u, digest id);
bool unpacked_read(unpacked *u, arena *a, digest id, str *content);

typedef struct unpacked_usage {
    uint64_t files, size;
} unpacked_usage;
unpacked_usage unpacked_measure(unpacked *u);
/* Removes the least recently used files that nobody holds. */
void unpacked_trim(unpacked *u, uint64_t bytes);
/* Hashes every file, removes the damaged ones, and adds a line about each. Returns the count. */
uint64_t unpacked_verify(unpacked *u, arena *a, strs *findings);

#endif
