/* Files and folders. Everything here blocks, and opens its descriptors close-on-exec. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include "base/input.h"

#include <sys/stat.h>

/* open, stat and unlink for a str. They leave errno set. */
int file_open(str path, int flags, mode_t mode);
bool file_stat(str path, struct stat *st);
bool file_remove(str path);
/* Closes it unless it is -1, and leaves errno as it was. */
void file_close(int fd);
/* Whether `link` is a symbolic link that holds just this text. */
bool file_links_to(str link, str target);

/* The whole content, with a NUL after it. Each fails, before it reads, on a file that input_fits
 * refuses. With no kind, it is INPUT_BLOB. */
bool file_read(arena *a, str path, str *content, error *err);
bool file_read_as(input_kind kind, arena *a, str path, str *content, error *err);
bool file_read_fd_as(input_kind kind, arena *a, int fd, str *content);
bool file_read_fd(arena *a, int fd, str *content);
/* Writes all of it, through interruptions. */
bool file_write_fd(int fd, str content);
/* Replaces the file in one step, with exactly this mode. Missing folders are made, as open to
 * others as the file is; descent.h says what root does in a user's folder. */
bool file_write(str path, str content, mode_t mode, error *err);
bool file_rename(str from, str to, error *err);
/* Makes the folder and those above it. With mode 700 they are private, and root keeps them. */
bool file_make_dirs(str path, mode_t mode, error *err);
/* Removes a file or a whole folder, following no links. What is absent counts as removed. */
bool file_remove_tree(str path);

#endif
