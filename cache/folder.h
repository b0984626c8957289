/* The store's folder: whether it may be used, and what lies where in it. */
#ifndef CACHE_FOLDER_H
#define CACHE_FOLDER_H

#include "base/error.h"

typedef struct folder {
    str dir, unpacked, scratch;
    int parent_fd, lock_fd;
} folder;

/* Checks the file system and the version before it writes anything. Paths are made in `a`. */
bool folder_open(folder *f, arena *a, str dir, error *err);
void folder_close(folder *f);
/* Makes again what somebody deleted. False if the folder above is gone, since whatever is at that
 * path now belongs to another process. */
bool folder_mend(const folder *f);

#endif
