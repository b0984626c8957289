/* A workspace's settings: its bmi.ini, if it has one, under the client's environment. */
#ifndef DAEMON_CONFIG_SETTINGS_H
#define DAEMON_CONFIG_SETTINGS_H

#include "daemon/watch/files.h"

typedef enum target_kind { TARGET_EXECUTABLE, TARGET_STATIC, TARGET_SHARED } target_kind;

/* A section such as [executable NAME]. */
typedef struct settings_target {
    target_kind kind;
    str name;
    strs sources; /* patterns for tree_matches; never empty */
    strs uses;    /* names of library targets; they exist, and form no cycle */
    strs ldflags, ldlibs;
    unsigned line; /* of the section's heading */
} settings_target;
typedef VEC(settings_target) settings_targets;

typedef struct settings {
    str file;     /* the path of bmi.ini; empty if there is none */
    strs cxx, cc; /* a program and its first arguments; never empty */
    strs cppflags, cxxflags, cflags, ldflags, ldlibs;
    strs exclude;     /* patterns for tree_matches */
    str build_dir;    /* clean; relative to the root unless it was given as absolute */
    bool exact;       /* key BMIs by their text */
    bool loose_lines; /* accept stale line numbers in debug info */
    bool spare;       /* spare the importers that a change cannot reach */
    uint64_t max_size;
    bool has_max_size; /* false if max_size is the default */
    str remote;
    str base_dir, std_manifest; /* empty, or absolute and clean */
    strs flag_files;            /* response files whose words have since been put among the flags */
    settings_targets targets;   /* in the file's order */
} settings;

/* Reads `root`/bmi.ini, then `env`. Safe on any thread; may block. With the same `env`, the result
 * holds until the generation of `f` moves. A message starts with "FILE:LINE: " or a variable. */
bool settings_load(files *f, arena *a, str root, strs env, settings *s, error *err);
/* NULL if there is none of that name. */
const settings_target *settings_find_target(const settings *s, str name);
/* Parses a size such as "500M", "1.5 GB" or "2GiB"; a bare number counts bytes. */
bool settings_parse_size(str text, uint64_t *bytes);

#endif
