/* The preprocessor: it follows a unit's directives, each reached for certain, maybe, or not. */
#ifndef DAEMON_SCAN_WALK_H
#define DAEMON_SCAN_WALK_H

#include "daemon/scan/closure.h"
#include "daemon/scan/declaration.h"
#include "daemon/scan/expand.h"

/* Which headers with a quiet closure a walk enters. It passes over the others, and from then on
 * knows nothing of the macros that they may change. */
typedef enum walk_reach { ENTER_NONE, ENTER_OWN, ENTER_ALL } walk_reach;

/* What a walk made of one directive in the unit's own source. */
typedef struct walk_note {
    truth reached;      /* of the text after it */
    bool settled;       /* it is a module directive that is certain, and well formed */
    module_name parsed; /* if so */
} walk_note;

typedef struct walk_frame {
    const header *file;
    str spelling;
    const struct walk_frame *includer; /* NULL in the unit's own source */
    size_t depth;
} walk_frame;

typedef struct walk {
    scan_context *context;
    walk_reach reach;
    arena arena;   /* holds the result, and all that lasts as long as the walk */
    arena scratch; /* for one directive */
    scan_result result;
    str failure; /* why the unit cannot be scanned, or empty */
    int failure_code;
    walk_note *notes;        /* for each directive of the source, in a wary walk; else NULL */
    bool unsure;             /* it has a doubt that more knowledge of macros might settle */
    bool met_hidden;         /* it asked about a macro that a header passed over may change */
    bool lost;               /* a header that it could not read may have been included */
    bool changed_standard;   /* it met a #define or #undef of __cplusplus */
    bool declared_in_header; /* it met a module declaration there */
    size_t steps;            /* the work done in headers */
    header_list met;         /* the headers that its directives name, repeats kept */
    header_set passed;       /* the headers passed over */
    header_set blurred;      /* taken as maybe included, since the macros were last upset */
    header_set imported;     /* the files of header units */
    map once;                /* by content, the files that are included only once */
    map reported;            /* the missing includes in the result */
    const walk_frame *frame;
    macro_table macros;
    scan_expander expander;
} walk;

/* Walks the source, entering no more headers than its module directives need. A `wary` walk tries
 * to settle all of the source's conditions, and lets a missing header define anything in them.
 * `w` must not move until it is freed. */
void scan_walk(walk *w, scan_context *c, str source, const directive_list *o, bool wary);
void scan_walk_free(walk *w);

/* For the walk's own files. */
void scan_walk_file(walk *w, const header *file, str spelling, truth reached);
/* The first doubt is kept. */
void scan_walk_doubt(walk *w, uint32_t line, const char *reason);
/* False, after a doubt, once the walk has done too much work. */
bool scan_walk_spend(walk *w, size_t steps);

#endif
