/* Who this process is, and whose a file is, as the kernel has it. fakeroot replaces the C library's
 * answers to both. */
#ifndef BASE_USER_H
#define BASE_USER_H

#include "base/str.h"

#include <sys/types.h>

/* The effective ones. */
uid_t user_id(void);
gid_t user_group(void);
/* As getgroups. */
int user_groups(int room, gid_t *groups);

typedef struct ownership {
    uid_t user;
    gid_t group;
    mode_t mode;
} ownership;

/* Of `name` in the folder `fd`, following no last link; of `fd` itself if the name is empty. */
bool user_ownership(int fd, const char *name, ownership *o);
/* Whether this process is root, and `owner` is an ordinary user. */
bool user_is_root_beside(uid_t owner);

typedef enum user_reach {
    REACH_NONE,
    REACH_FOLDER, /* a folder on the way is theirs, so they could put a link there */
    REACH_LINK,   /* a link on the way is theirs */
} user_reach;

/* The hold that ordinary users have on an absolute path, if this process is root. */
user_reach user_reach_into(str path);

#endif
