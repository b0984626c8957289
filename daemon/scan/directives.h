/* A file reduced to its directives. It depends on the file's bytes alone. */
#ifndef DAEMON_SCAN_DIRECTIVES_H
#define DAEMON_SCAN_DIRECTIVES_H

#include "daemon/scan/text.h"

/* The conditionals come first. */
typedef enum directive_kind {
    DIRECTIVE_IF,
    DIRECTIVE_IFDEF,
    DIRECTIVE_IFNDEF,
    DIRECTIVE_ELIF,
    DIRECTIVE_ELIFDEF,
    DIRECTIVE_ELIFNDEF,
    DIRECTIVE_ELSE,
    DIRECTIVE_ENDIF,
    DIRECTIVE_DEFINE,
    DIRECTIVE_UNDEF,
    DIRECTIVE_INCLUDE,
    DIRECTIVE_INCLUDE_NEXT,
    DIRECTIVE_INCLUDE_ONCE, /* #import */
    DIRECTIVE_ONCE,
    DIRECTIVE_PUSH_MACRO, /* the text is the macro's name */
    DIRECTIVE_POP_MACRO,
    DIRECTIVE_UNTRACKED, /* code may push or pop this macro through _Pragma; any, if unnamed */
    DIRECTIVE_MODULE,    /* the text runs from after the keyword to the semicolon */
    DIRECTIVE_IMPORT,
    DIRECTIVE_STRAY,      /* like the last two, but not a directive; Clang may honour it */
    DIRECTIVE_MAIN,       /* no directive, but a definition of main */
    DIRECTIVE_MARKER,     /* in preprocessed text: # 12 "file" 1 */
    DIRECTIVE_TRANSLATED, /* in preprocessed text: #pragma clang module import */
} directive_kind;

typedef struct directive {
    uint8_t kind;  /* a directive_kind */
    bool exported; /* `export` comes before the keyword */
    bool probes;   /* the text mentions __has_include */
    scan_position at;
    uint32_t start, len; /* of the text after the keyword, in which a comment is a space */
    uint32_t next;       /* in a conditional, the index of its next #elif, #else or #endif */
} directive;

typedef struct directive_list {
    str text;                /* of all the directives */
    str guard;               /* the macro that, once defined, turns all the directives off */
    const char *hidden_read; /* a construct that reads files unknown to a depfile, or NULL */
    uint32_t unbalanced;     /* the line of a conditional that lacks its partner, or 0 */
    bool uses_time;          /* it mentions __DATE__, __TIME__ or __TIMESTAMP__ */
    bool has_modules;        /* it has a module declaration, an import, or a stray one */
    bool has_once;           /* it has #pragma once */
    bool probes;             /* a directive mentions __has_include */
    bool changes_any_macro;  /* it has a DIRECTIVE_UNTRACKED that names none */
    const uint32_t *changed; /* scan_macro_hash of each macro that a directive may change */
    uint32_t changed_count;
    uint32_t count;
    directive directives[];
} directive_list;

/* For free(). `bytes` must be shorter than 4 GB. In `preprocessed` text, whatever Clang takes for
 * a module declaration or an import counts as one. */
directive_list *scan_directives_new(str bytes, bool preprocessed);
/* A directive list as bytes, which depend on this program's layout of it. */
str scan_directives_pack(arena *a, const directive_list *o);
/* For free(). NULL unless the sizes add up; all else is taken on trust. */
directive_list *scan_directives_unpack(str packed);

static inline str scan_directive_text(const directive_list *o, const directive *d)
{
    return (str){o->text.ptr + d->start, d->len};
}

static inline bool scan_directive_includes(const directive *d)
{
    return d->kind >= DIRECTIVE_INCLUDE && d->kind <= DIRECTIVE_INCLUDE_ONCE;
}

static inline bool scan_directive_changes_macro(const directive *d)
{
    return d->kind == DIRECTIVE_DEFINE || d->kind == DIRECTIVE_UNDEF ||
           (d->kind >= DIRECTIVE_PUSH_MACRO && d->kind <= DIRECTIVE_UNTRACKED);
}

/* A #define has one hash, and the other ways to change the macro share another. */
static inline uint32_t scan_macro_hash(str name, bool defines)
{
    return (uint32_t)str_hash(name) ^ defines;
}

/* Whether any directive changes a macro with this hash. */
bool scan_directives_changes(const directive_list *o, uint32_t hash);
/* The name that the text starts with. `rest`, if given, gets what follows it. */
str scan_directive_name(const directive_list *o, const directive *d, str *rest);

#endif
