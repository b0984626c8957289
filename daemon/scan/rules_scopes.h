/* The rules that depend on the braces around a token. No macro is replaced: one that may hide a
 * brace makes the scope that holds it unknown. */
#ifndef DAEMON_SCAN_RULES_SCOPES_H
#define DAEMON_SCAN_RULES_SCOPES_H

#include "daemon/scan/checker.h"

typedef enum brace_kind {
    BRACE_UNKNOWN,
    BRACE_GLOBAL, /* the global namespace, through `export {` and `extern "C" {` too */
    BRACE_NAMESPACE,
    BRACE_BODY, /* a class, a function, an initializer */
} brace_kind;

typedef struct brace {
    brace_kind kind;
    bool certain; /* its opening is reached for certain */
    scan_position at;
    scan_position unnamed;  /* the unnamed namespace that it is, or is in */
    scan_position exported; /* the `export` that covers it */
} brace;

/* What has been read of a declaration. */
typedef struct declaration_head {
    scan_position exported;
    bool is_namespace;
    bool has_macro;
    bool has_expression; /* so `static` may be a lambda's */
    bool uncertain;      /* some of it is under a condition that is not settled */
    pp_token previous;
} declaration_head;

typedef struct scope_reader {
    checker *checker;
    scan_text *text;
    VEC(brace) open; /* the first is the file's own scope */
    size_t brackets; /* open ( and [ */
    declaration_head head;
    bool lost; /* the braces do not add up */
} scope_reader;

scope_reader scan_scopes_start(checker *k, scan_text *text);
/* Reads a token of code that is reached, or may be. */
void scan_scopes_read(scope_reader *s, pp_token t);
/* For each conditional directive. */
void scan_scopes_branch(scope_reader *s);
/* For each #include that may be reached. */
void scan_scopes_include(scope_reader *s);
void scan_scopes_import(scope_reader *s, scan_position at, str name);
/* Whether the next token starts a declaration outside all braces. */
bool scan_scopes_between_declarations(const scope_reader *s);
/* At the end, whether the findings that depend on braces hold. */
bool scan_scopes_balance(const scope_reader *s);

#endif
