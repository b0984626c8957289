/* The native scanner: from source bytes to what a unit provides and imports. It settles what it
 * can prove, and says so where it cannot. Every call is safe on any thread. */
#ifndef DAEMON_SCAN_SCAN_H
#define DAEMON_SCAN_SCAN_H

#include "base/digest.h"
#include "base/error.h"
#include "schema/unit.h"

/* The scanner's only way to files. Paths are absolute. */
typedef struct scan_files {
    void *context;
    bool (*is_file)(void *context, str path);
    bool (*is_folder)(void *context, str path);
    /* False if the file must be read to tell. */
    bool (*identify)(void *context, str path, digest *content);
    bool (*read)(void *context, arena *a, str path, str *bytes, digest *content, error *err);
    /* The path without links, or the empty string. If NULL, ".." is folded as text. */
    str (*real_path)(void *context, arena *a, str path);
    /* What scanner_pack once gave for this content, or the empty string. It may be NULL. */
    str (*packed)(void *context, arena *a, str path, digest content);
} scan_files;

/* Remembers each file's directives by content. */
typedef struct scanner scanner;
scanner *scanner_new(scan_files files);
void scanner_free(scanner *s);
/* Forgets contents that have gone unused. No other call may be running, and no context open. */
void scanner_trim(scanner *s);

/* A file's digest. If that takes a reading, it serves a later scan too, and fails on a file that
 * cannot be scanned. */
bool scanner_identify(scanner *s, str path, digest *content);
/* What is remembered of a content, or the empty string. Only this very program can read it. */
str scanner_pack(scanner *s, arena *a, digest content);

/* How a compiler preprocesses. Paths are as the compiler spells them, relative to `cwd`. */
typedef struct scan_config {
    str cwd;
    str predefined;       /* the output of -dM on an empty file */
    strs macro_options;   /* "-DX=1" and "-UY", in order */
    strs forced_includes; /* -imacros and -include, in order */
    strs quote_dirs;      /* searched for "h" after the includer's folder */
    strs angle_dirs;      /* searched next, and for <h> */
    size_t first_system;  /* the index in `angle_dirs` from which they are system folders */
} scan_config;

/* A configuration, and what has been learnt of the files under it. It is for one state of the
 * files: make a new one for each request. It copies nothing, so `config` must outlive it. */
typedef struct scan_context scan_context;
scan_context *scan_context_new(scanner *s, const scan_config *config);
void scan_context_free(scan_context *c);

typedef struct scan_include {
    str name; /* as written, without brackets */
    str path; /* as the search spells it; empty if not found */
    str file; /* the header that holds the directive; empty for the unit's own source */
    uint32_t line;
} scan_include;

typedef struct scan_result {
    unit unit; /* with `doubt`, a best effort that lists only the imports that are certain */
    str doubt; /* empty if `unit` is proven; else the place and the reason it is not */
    VEC(scan_include) includes; /* those that the unit's own source certainly makes */
    VEC(scan_include) missing;  /* headers that are certainly included, and not found */
} scan_result;

/* False, with a message that names the file, if it is unreadable, UTF-16 or past a limit.
 * A missing header is a finding: it adds a doubt, and the scan goes on as if it were empty. */
bool scan_unit(scan_context *c, arena *a, str source, scan_result *result, error *err);

/* The headers whose edits could change that result, as absolute paths, for a depfile. It leaves
 * out what system headers include. */
strs scan_headers(scan_context *c, arena *a, str source);

/* Whether a source has no preprocessing directive and uses no macro, so that the preprocessor would
 * only remove its comments. Macros from header units are not considered. */
bool scan_is_plain(const scan_context *c, str text);

/* Reads the preprocessor's output for `source`, in which nothing is left to doubt. */
void scan_preprocessed(scan_context *c, arena *a, str source, str text, unit *u);

/* The names that the file's module declarations could provide under any flags, going by its text
 * alone: a quick way to find the candidates for a provider. `path` is absolute. */
strs scan_provided_names(scanner *s, arena *a, str path);

/* Where a header would be found from the working directory, or the empty string. */
str scan_find_header(scan_context *c, arena *a, str name, import_kind kind);

/* What else decided a finished compile, besides the content of the files that it read. Any file
 * that appears or vanishes so as to change an #include, a header import or a __has_include in
 * those files breaks one of these. Lists are sorted; paths are as the search spells them. */
typedef struct scan_lookups {
    strs no_file;   /* must not be regular files */
    strs no_folder; /* must not be folders; each stands for all look-ups below it */
    strs present;   /* must be regular files, though they were not read */
    strs also_read; /* their content counts too: they may be files read, under other names */
    bool uses_time; /* a file or a -D mentions __DATE__, __TIME__ or __TIMESTAMP__ in code */
    str unknown;    /* if not empty, why there may be inputs that none of this covers */
} scan_lookups;

/* `read` is the list in the compiler's depfile, without the source and any BMI. */
void scan_find_lookups(scan_context *c, arena *a, str source, strs read, scan_lookups *lookups);

#endif
