/* Preprocessing tokens [lex.pptoken], of text whose lines are already joined. */
#ifndef DAEMON_SCAN_TOKEN_H
#define DAEMON_SCAN_TOKEN_H

#include "daemon/scan/text.h"

typedef enum pp_kind {
    PP_END,
    PP_NAME,
    PP_NUMBER,
    PP_STRING,
    PP_CHARACTER,
    PP_PUNCTUATOR, /* or any other character */
    PP_UNKNOWN,    /* made by expansion: one operand, whose value cannot be told */
    PP_MACRO_END,  /* inside the expander: the named macro's replacement ends here */
} pp_kind;

typedef struct pp_token {
    str text;
    pp_kind kind;
    bool spaced;      /* white space or a comment comes before it */
    bool starts_line; /* a line ends between it and the token before */
    bool replaced;    /* it came out of a macro */
    bool painted;     /* it names a macro, but is never to be expanded [cpp.rescan] */
} pp_token;
typedef VEC(pp_token) pp_tokens;

static inline bool scan_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool scan_is_name_char(char c)
{
    return (unsigned)((c | 0x20) - 'a') < 26 || c == '_' || scan_is_digit(c) || c == '$' ||
           (c & 0x80);
}

/* White space within a line. Compilers ignore a NUL. */
static inline bool scan_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v' || c == '\0';
}

static inline bool scan_token_is(pp_token t, const char *text)
{
    return str_is(t.text, text);
}

/* Takes the next token off `rest`. */
pp_token scan_token_next(str *rest);
pp_token scan_token_peek(str rest);
/* Takes the next token only if it is `text`. */
bool scan_token_take(str *rest, const char *text);
pp_tokens scan_tokens_of(arena *a, str text);
/* Takes a leading <name> or "name" off `rest`, in which a backslash is no escape [lex.header]. */
bool scan_token_take_header(str *rest, str *name, bool *angled);

/* Each of these gets the first character of a construct, and returns its end. */
/* Returns `p` if no comment starts there. The newline after a line comment is left. */
const char *scan_comment_end(const char *p, const char *end);
const char *scan_number_end(const char *p, const char *end);
/* An unclosed literal ends with its line. */
const char *scan_quoted_end(const char *quote, const char *end);
/* NULL if no raw string's delimiter follows the quote. `text`, if given, tells where splices
 * were, as they do not count inside a raw string. */
const char *scan_raw_end(const char *quote, const char *end, const scan_text *text);
bool scan_is_raw_prefix(str name);

#endif
