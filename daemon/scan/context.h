/* A configuration's first macros, and the headers that its include search has found. */
#ifndef DAEMON_SCAN_CONTEXT_H
#define DAEMON_SCAN_CONTEXT_H

#include "daemon/scan/macros.h"
#include "daemon/scan/memo.h"

#include <pthread.h>
#include <stdatomic.h>

/* The `dir` of a file that was not found in a folder of the search path. */
#define SCAN_OFF_PATH SIZE_MAX

enum { SCAN_FILTER_WORDS = 8192 };

typedef VEC(struct header *) header_list;

/* A file, as one way of searching finds it. */
typedef struct header {
    str path;   /* absolute */
    size_t dir; /* the index in `dirs` of the folder where it was found */
    bool system;
    size_t id; /* the index in the context's `headers` */
    pthread_mutex_t loading;
    atomic_bool loaded;
    /* scan_header_load sets these. */
    const directive_list *directive_list; /* NULL if it cannot be read */
    digest content;
    str problem; /* why not */
    int problem_code;
    header_list includes; /* all that its directives name, unless __cplusplus rules them out */
    bool loud;            /* it may matter to a scan in some way other than by its macros */
    _Atomic(const struct closure *) closure;
} header;

struct scan_context {
    scanner *scanner;
    const scan_config *config;
    strs dirs; /* the quote folders, then the angle ones */
    directive_list *predefined, *options;
    macro_table first_macros; /* after both of those */

    bool is_c;
    bool elifdef_unsure;
    pthread_mutex_t lock; /* for the four fields below */
    arena arena;
    map searches; /* from a search to its header */
    map by_place; /* from a header's `dir` and `path` to it */
    header_list headers;
    /* Two bits for the hash of each macro that a loaded header changes. */
    _Atomic(uint64_t) changed[SCAN_FILTER_WORDS];
};

/* An #include, or the like. */
typedef struct header_query {
    str name;
    bool angled;
    bool next;
} header_query;

/* The folder in which "h" is first looked for from a file: empty for the working directory. */
str scan_folder_of(str path);
/* Whether compilers agree on where the search starts. They differ for an #include_next in a file
 * that is off the search path. */
bool scan_search_is_sure(const header *from, header_query q);
/* The header, or NULL. The search must be sure. */
header *scan_search(scan_context *c, const header *from, header_query q);
/* Appends each header that any compiler may find. */
void scan_search_all(scan_context *c, arena *a, const header *from, header_query q,
                     header_list *found);
/* The path of a header as a search for `name` spells it, given that of the includer. */
str scan_spelling(const scan_context *c, arena *a, str includer, str name, const header *found);

void scan_header_load(scan_context *c, header *h);
/* False only if no loaded header changes a macro with this hash. */
bool scan_context_may_change(const scan_context *c, uint32_t hash);

#endif
