#include "daemon/scan/token.h"

enum { LONGEST_DELIMITER = 16 };

const char *scan_comment_end(const char *p, const char *end)
{
    if (end - p < 2 || p[0] != '/' || (p[1] != '/' && p[1] != '*'))
        return p;
    if (p[1] == '/') {
        const char *newline = memchr(p, '\n', (size_t)(end - p));
        return newline ? newline : end;
    }
    for (size_t at = 3, len = (size_t)(end - p); at < len; at++) {
        const char *slash = memchr(p + at, '/', len - at);
        if (!slash)
            break;
        if (slash[-1] == '*')
            return slash + 1;
        at = (size_t)(slash - p);
    }
    return end;
}

const char *scan_number_end(const char *p, const char *end)
{
    for (p++; p < end; p++) {
        bool sign = (*p == '+' || *p == '-') && ((p[-1] | 0x20) == 'e' || (p[-1] | 0x20) == 'p');
        bool separator = *p == '\'' && p + 1 < end && scan_is_name_char(p[1]);
        if (!sign && !separator && *p != '.' && !scan_is_name_char(*p))
            break;
    }
    return p;
}

const char *scan_quoted_end(const char *quote, const char *end)
{
    const char *p = quote + 1;
    for (; p < end && *p != '\n'; p++) {
        if (*p == *quote)
            return p + 1;
        if (*p == '\\' && p + 1 < end && p[1] != '\n')
            p++;
    }
    return p;
}

const char *scan_raw_end(const char *quote, const char *end, const scan_text *text)
{
    const char *delimiter = quote + 1;
    const char *p = delimiter;
    while (p < end && p - delimiter < LONGEST_DELIMITER && *p > ' ' && !strchr("()\\", *p))
        p++;
    if (p == end || *p != '(')
        return NULL;
    size_t len = (size_t)(p - delimiter);
    for (; (p = memchr(p, ')', (size_t)(end - p))) && (size_t)(end - p) >= len + 2; p++) {
        const char *last = p + len + 1;
        if (*last == '"' && memcmp(p + 1, delimiter, len) == 0 &&
            !(text && scan_text_has_splice(text, p, last)))
            return last + 1;
    }
    return end;
}

static bool is_encoding_prefix(str name)
{
    return !name.len || str_is(name, "L") || str_is(name, "u") || str_is(name, "U") ||
           str_is(name, "u8");
}

bool scan_is_raw_prefix(str name)
{
    return str_ends(name, S("R")) && is_encoding_prefix(str_head(name, name.len - 1));
}

static const char *name_end(const char *p, const char *end)
{
    while (p < end &&
           (scan_is_name_char(*p) || (*p == '\\' && p + 1 < end && (p[1] | 0x20) == 'u')))
        p++;
    return p;
}

static size_t punctuator_length(str s)
{
    static const char *const longer[] = {
        "%:%:", "...", "<=>", "<<=", ">>=", "->*", "::", "##", "&&", "||",
        "==",   "!=",  "<=",  ">=",  "<<",  ">>",  "++", "--", "->", "+=",
        "-=",   "*=",  "/=",  "%=",  "&=",  "|=",  "^=", "%:", "<%", "%>",
    };
    if (s.len < 2 || scan_is_name_char(s.ptr[1]) || s.ptr[1] <= ' ' || *s.ptr == '(' ||
        *s.ptr == ')')
        return 1;
    for (size_t i = 0; i < COUNT_OF(longer); i++) {
        if (longer[i][0] == s.ptr[0] && str_starts(s, str_of(longer[i])))
            return strlen(longer[i]);
    }
    return 1;
}

static const char *token_end(const char *p, const char *end, pp_kind *kind)
{
    if (scan_is_digit(*p) || (*p == '.' && p + 1 < end && scan_is_digit(p[1]))) {
        *kind = PP_NUMBER;
        return scan_number_end(p, end);
    }
    const char *after = name_end(p, end);
    str name = {p, (size_t)(after - p)};
    if (after < end && (*after == '"' || *after == '\'')) {
        *kind = *after == '"' ? PP_STRING : PP_CHARACTER;
        if (is_encoding_prefix(name))
            return scan_quoted_end(after, end);
        const char *raw_end =
            *after == '"' && scan_is_raw_prefix(name) ? scan_raw_end(after, end, NULL) : NULL;
        if (raw_end)
            return raw_end;
    }
    *kind = name.len ? PP_NAME : PP_PUNCTUATOR;
    return name.len ? after : p + punctuator_length((str){p, (size_t)(end - p)});
}

pp_token scan_token_next(str *rest)
{
    const char *start = str_chars(*rest);
    const char *end = start + rest->len;
    const char *p = start;
    pp_token t = {0};
    while (p < end) {
        t.starts_line |= *p == '\n';
        const char *next = p + (*p == '\n' || scan_is_blank(*p));
        if (*p == '/')
            next = scan_comment_end(p, end);
        if (next == p)
            break;
        p = next;
    }
    const char *after = p < end ? token_end(p, end, &t.kind) : end;
    t.spaced = p > start;
    t.text = (str){p, (size_t)(after - p)};
    *rest = (str){after, (size_t)(end - after)};
    return t;
}

pp_token scan_token_peek(str rest)
{
    return scan_token_next(&rest);
}

bool scan_token_take(str *rest, const char *text)
{
    str after = *rest;
    if (!scan_token_is(scan_token_next(&after), text))
        return false;
    *rest = after;
    return true;
}

pp_tokens scan_tokens_of(arena *a, str text)
{
    pp_tokens tokens = {0};
    for (pp_token t; (t = scan_token_next(&text)).kind != PP_END;)
        VEC_PUSH(a, &tokens, t);
    return tokens;
}

bool scan_token_take_header(str *rest, str *name, bool *angled)
{
    size_t open = 0;
    while (open < rest->len && scan_is_blank(rest->ptr[open]))
        open++;
    if (open == rest->len || (rest->ptr[open] != '<' && rest->ptr[open] != '"'))
        return false;
    *angled = rest->ptr[open] == '<';
    for (size_t i = open + 1; i < rest->len && rest->ptr[i] != '\n'; i++) {
        if (rest->ptr[i] == (*angled ? '>' : '"')) {
            *name = (str){rest->ptr + open + 1, i - open - 1};
            *rest = str_tail(*rest, i + 1);
            return true;
        }
    }
    return false;
}
