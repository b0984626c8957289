/* A workspace as a tree of sources: its root, and the files that belong to it. Everything is read
 * through `files`, so a result holds until the generation moves. Safe on any thread; may block. */
#ifndef DAEMON_WATCH_TREE_H
#define DAEMON_WATCH_TREE_H

#include "daemon/watch/files.h"

/* `bmi_root` (which may be relative to `cwd`) unless it is empty, else the nearest folder at or
 * above `dir` with bmi.ini, else with .git, else `cwd`. The result is absolute and clean; links in
 * it stay as they were spelt. */
str tree_find_root(files *f, arena *a, str dir, str cwd, str bmi_root);

/* The C and C++ sources under `root`, relative to it and sorted, less what is hidden, git-ignored,
 * in a build folder or matched by `exclude`. `build_dir` is absolute, relative to the root or
 * empty. A file that links give several names comes once, by its own name if that is listed. */
strs tree_sources(files *f, arena *a, str root, strs exclude, str build_dir);
/* The same, and it fills `err` if an ignore file was too large to be obeyed. */
strs tree_sources_checked(files *f, arena *a, str root, strs exclude, str build_dir, error *err);
/* The same, but with git-ignored files and build folders, where generated sources live. */
strs tree_all_sources(files *f, arena *a, str root, strs exclude);
/* The folders that tree_sources looks in, the root as ".". */
strs tree_folders(files *f, arena *a, str root, strs exclude, str build_dir);

/* Whether `pattern` matches the root-relative path or a folder above it. A pattern starts at the
 * root. "*", "?" and "[...]" stay within one name, and "**" stands for any number of folders. */
bool tree_matches(str pattern, str relative_path);
/* By the extension: whether this is a C or C++ source, and whether it is a C source. */
bool tree_is_source(str path);
bool tree_is_c(str path);

#endif
