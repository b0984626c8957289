/* The summary: a unit's declarations, split from the preprocessor's output, less all that no
 * importer can see. Functions from bytes to records; every call is safe on any thread. */
#ifndef DAEMON_SUMMARY_SUMMARY_H
#define DAEMON_SUMMARY_SUMMARY_H

#include "base/buf.h"
#include "base/digest.h"

/* Part of every key made from a summary. It rises whenever the same text could give another one. */
enum { SUMMARY_VERSION = 11 };

/* Read-only once made. It lives in the arena that it was made in. */
typedef struct summary summary;

/* How the compiler and its flags let importers see a unit. */
typedef struct summary_options {
    bool positions;      /* flags emit lines and columns: debug info, coverage, sanitizers */
    bool members_inline; /* a member defined in its class is inline even in a named module */
    bool bodies_visible; /* importers may inline the bodies of functions that are not inline */
    bool contracts;      /* contract assertions are on, and record their positions */
    bool loads_all;      /* importers read every declaration, and so find any conflict */
    bool shares_counter; /* an importer's __COUNTER__ goes on from the unit's */
    bool
        loses_instances; /* an instance of a template may be left to the first unit that makes it */
    bool strict;         /* some warning is an error */
    /* Each of these lets more be left out; false is always safe. */
    bool ignores_throwing;  /* a BMI never says what a body throws, or had defined */
    bool plain_type_names;  /* the names of lambdas and unnamed types hold no position */
    bool places_first_only; /* importers see a free function where it was first declared */
} summary_options;

typedef struct summary_input {
    str text;   /* the output of -E, with line markers */
    str source; /* the main file, as the markers spell it */
    summary_options options;
    /* What summary_traits gave for each direct import, header units included. An empty
     * one stands for an import of which nothing is known, and so nothing is left out. */
    const str *import_traits;
    size_t import_count;
    bool is_header_unit;
    /* A file's own bytes by its name in the markers, for columns, which -E loses. */
    bool (*read)(void *context, arena *a, str path, str *bytes);
    void *context;
} summary_input;

/* Never fails: what it cannot classify, it keeps whole. */
const summary *summary_make(arena *a, const summary_input *input);

/* Equal for two texts of a unit only if a BMI of one serves importers as a BMI of the other. */
digest summary_digest(const summary *s);
/* A small record of what the summaries of importers must know of this unit and all it imports. */
str summary_traits(const summary *s);

/* Under flags that emit positions, the declarations of the main file *float* if nothing else shows
 * where they are. */
typedef struct summary_floating {
    digest digest; /* covers all that summary_digest does, but for their positions */
    str places;    /* their positions */
} summary_floating;

/* Zeroed if none floats, and in a summary that was decoded. */
summary_floating summary_floating_part(const summary *s);
/* Of two texts with one floating digest: the lowest line of the first that lies in a declaration
 * that has moved. UINT32_MAX if none has. */
uint32_t summary_first_moved(str places_before, str places_after);

void summary_encode(buf *out, const summary *s);
/* NULL if the bytes are damaged or of a later version. `bytes` must outlive the result. */
const summary *summary_decode(arena *a, str bytes);

typedef enum decl_region { REGION_GLOBAL_FRAGMENT, REGION_PURVIEW, REGION_PRIVATE } decl_region;

/* A declaration, for showing to people. */
typedef struct decl_view {
    str name;         /* with its namespaces; empty if it has none */
    const char *kind; /* "function", "class", "variable" and so on */
    decl_region region;
    bool exported;
    str file;
    uint32_t line;
} decl_view;

size_t summary_count(const summary *s);
decl_view summary_decl(arena *a, const summary *s, size_t index);

/* The first differences between two summaries of a unit, as a phrase such as
 * "inline function f (a.cppm:3) changed". Empty if their digests are equal. */
str summary_difference(arena *a, const summary *before, const summary *after);

/* Whether the diagnostics may point into one of the unit's files, system headers aside. */
bool summary_is_cited(const summary *s, str diagnostics);
/* Where a line of `file` within a kept declaration of `before` now is in `after`; 0 if unknown,
 * or if they differ in more than positions. */
uint32_t summary_move_line(const summary *before, const summary *after, str file, uint32_t line);

#endif
