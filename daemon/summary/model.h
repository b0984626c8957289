/* What a summary holds. For this folder alone. */
#ifndef DAEMON_SUMMARY_MODEL_H
#define DAEMON_SUMMARY_MODEL_H

#include "daemon/summary/summary.h"

typedef enum decl_kind {
    KIND_UNKNOWN,
    KIND_FUNCTION,
    KIND_VARIABLE,
    KIND_CLASS,
    KIND_ENUM,
    KIND_ALIAS,
    KIND_CONCEPT,
    KIND_USING,
    KIND_DIRECTIVE, /* using namespace, using enum */
    KIND_GUIDE,
    KIND_ASSERTION,
    KIND_NAMESPACE,
    KIND_MODULE,
    KIND_IMPORT,
    KIND_PRAGMA,
    KIND_HEADERS, /* stands for the text of a run of DECL_SYSTEM declarations, or of macros */
    KIND_COUNT
} decl_kind;

typedef enum decl_flag {
    DECL_EXPORTED = 1 << 0,
    DECL_INLINE = 1 << 1,
    DECL_TEMPLATE = 1 << 2,
    DECL_SYSTEM = 1 << 3,   /* from a system header in the global fragment; has no digest */
    DECL_ALWAYS = 1 << 4,   /* acts without being named */
    DECL_SHARED = 1 << 5,   /* answers to a narrow key too */
    DECL_RETAINS = 1 << 6,  /* may keep a declaration of the global fragment from being discarded */
    DECL_DISCARDS = 1 << 7, /* a template whose calls depend on what its unit has discarded */
    DECL_STATEFUL = 1 << 8, /* may instantiate something that others can find */
    DECL_CLAIMED = 1 << 9,  /* a template whose instances only their first user may emit */
} decl_flag;

/* A key is a name_hash. With KEY_NARROW it is the name of a member, or one in a system header that
 * is no call: neither can mean an ordinary declaration of some module. */
enum { KEY_NARROW = 1 };

typedef struct key_list {
    const uint32_t *at;
    uint32_t len;
} key_list;

/* In decl.doubt: the unit itself declares no type of that name. */
enum { DOUBT_IMPORTED = 1 };

enum { DECL_DIGEST_SIZE = 16 };

typedef struct decl {
    str name;
    uint32_t scope, file; /* in summary.strings */
    uint32_t line;
    uint8_t kind, region;
    uint16_t flags;
    /* The key of a name N if the declaration is inert only where N is a type, as `T x(N);` and a
     * specialization for <N> are. Else 0. */
    uint32_t doubt;
    key_list names;                        /* that lead to it */
    key_list mentions;                     /* that it leads to */
    unsigned char text[DECL_DIGEST_SIZE];  /* of its kept tokens and their context */
    unsigned char place[DECL_DIGEST_SIZE]; /* of their positions; zeroes if those do not count */
} decl;

/* The kept token with this number, counting from the unit's first, starts a line. */
typedef struct anchor {
    uint32_t number, file, line;
} anchor;

/* Positions that count only for an importer with one of these sights; see sight.h. */
typedef struct unseen_place {
    uint32_t decl, sights;
    unsigned char place[DECL_DIGEST_SIZE];
} unseen_place;

struct summary {
    digest digest;
    str traits;
    summary_floating floating; /* not encoded */
    strs strings;
    VEC(decl) decls;
    VEC(anchor) anchors;
    VEC(unseen_place) unseen;
    key_list values; /* the names that it declares as something other than a type, rising */
    /* A bit for each sort of variable with a constant initializer that it defines. With Clang,
     * importers call a module's initializer only if it has a variable of certain sorts. */
    uint32_t variable_sorts;
    bool has_reflection;
};

static inline bool decl_same_text(const decl *x, const decl *y)
{
    return memcmp(x->text, y->text, DECL_DIGEST_SIZE) == 0;
}

static inline bool decl_same_place(const decl *x, const decl *y)
{
    return memcmp(x->place, y->place, DECL_DIGEST_SIZE) == 0;
}

/* A phrase such as "inline function f (a.cppm:3)". */
str decl_describe(arena *a, const summary *s, const decl *d);

typedef VEC(const decl *) decl_list;

/* Names the first differences between two lists of declarations, one from each summary, and
 * gives the first of them, or NULL if the lists agree. */
const decl *decl_lists_differ(arena *a, const summary *before, decl_list old, const summary *after,
                              decl_list new, str *phrase);

#endif
