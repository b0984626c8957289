/* The way down to a folder that is to be written in, with the missing folders made.
 *
 * Root, as under sudo, takes care among other users' files. A user's link leads it only to where
 * that user may write as well. Each step is taken from the descriptor of the last, so nothing can
 * be swapped between a check and its use. */
#ifndef BASE_DESCENT_H
#define BASE_DESCENT_H

#include "base/str.h"

#include <sys/types.h>

typedef struct new_folders {
    mode_t mode;
    bool exact;     /* the umask does not apply */
    bool for_owner; /* what root makes in a user's folder is that user's, who can then clean it */
} new_folders;

/* An O_PATH descriptor, or -1 with errno set. */
int descent_open(str path, new_folders how);

#endif
