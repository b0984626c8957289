/* Paths as text. Nothing here looks at the disk. A result may be a slice of an argument. */
#ifndef BASE_PATH_H
#define BASE_PATH_H

#include "base/str.h"

bool path_is_absolute(str path);
/* `name` under `dir`; just `name` if that is absolute or `dir` is empty. */
str path_join(arena *a, str dir, str name);
/* Folds ".", ".." and doubled slashes. Past a symbolic link, ".." may then name another file. */
str path_clean(arena *a, str path);
/* path_clean of path_join. */
str path_resolve(arena *a, str dir, str name);
/* The folder part: "." where there is none. */
str path_dir(str path);
str path_base(str path);
/* The extension with its dot, or the empty string. */
str path_extension(str path);
str path_without_extension(str path);
/* Whether clean `path` is `dir` or lies below it. */
bool path_is_under(str path, str dir);
/* The way from `dir` to `path`, both clean and absolute. */
str path_relative(arena *a, str dir, str path);
/* How many names two paths have in common from their start. */
size_t path_common_depth(str x, str y);
/* `path` relative to `dir` if it lies below it, else as it is. */
str path_shorten(str dir, str path);
/* The path as a word of a command line: with "./" before it if it would otherwise be taken for an
 * option, a response file, or a path under the sysroot. */
str path_as_operand(arena *a, str path);

#endif
