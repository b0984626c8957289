#include "daemon/summary/cursor.h"

enum { RAW_DELIMITER_LIMIT = 16 };

cursor cursor_start(str text)
{
    const char *start = str_chars(text);
    return (cursor){.at = start, .end = start + text.len, .line_start = start, .line = 1};
}

static char peek(const cursor *c, size_t ahead)
{
    return (char)((size_t)(c->end - c->at) > ahead ? c->at[ahead] : 0);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_name_char(char c)
{
    unsigned char u = (unsigned char)c;
    return (unsigned)(u | ' ') - 'a' < 26 || u == '_' || is_digit(c) || u == '$' || u >= 0x80;
}

/* Moves to `to`, counting the lines on the way. */
static void advance(cursor *c, const char *to)
{
    for (const char *nl; (nl = memchr(c->at, '\n', (size_t)(to - c->at)));) {
        c->line++;
        c->at = c->line_start = nl + 1;
    }
    c->at = to;
}

/* Moves past `terminator`, or to the end. */
static void advance_past(cursor *c, size_t skip, str terminator)
{
    str rest = str_tail((str){c->at, (size_t)(c->end - c->at)}, skip);
    size_t found = str_find(rest, terminator);
    advance(c, found == STR_NONE ? c->end : rest.ptr + found + terminator.len);
}

/* Moves past a backslash that ends a line, if the cursor is at one. */
static bool skip_splice(cursor *c)
{
    if (*c->at != '\\')
        return false;
    size_t n = 1;
    while (peek(c, n) == ' ' || peek(c, n) == '\t' || peek(c, n) == '\r')
        n++;
    if (peek(c, n) != '\n')
        return false;
    advance(c, c->at + n + 1);
    return true;
}

static void skip_line(cursor *c)
{
    while (c->at < c->end && *c->at != '\n') {
        if (!skip_splice(c))
            c->at++;
    }
}

static void skip_space(cursor *c)
{
    while (c->at < c->end) {
        char first = *c->at;
        if (first == '\n') {
            c->line++;
            c->line_start = ++c->at;
            c->mid_line = false;
        } else if (first == ' ' || (first >= '\t' && first <= '\r')) {
            c->at++;
        } else if (first == '/' && peek(c, 1) == '/') {
            skip_line(c);
        } else if (first == '/' && peek(c, 1) == '*') {
            advance_past(c, 2, S("*/"));
        } else if (!skip_splice(c)) {
            return;
        }
    }
}

static void skip_name(cursor *c)
{
    const char *at = c->at;
    while (at < c->end && is_name_char(*at))
        at++;
    c->at = at;
    while (peek(c, 0) == '\\' && (peek(c, 1) | ' ') == 'u') {
        for (c->at++; is_name_char(peek(c, 0));)
            c->at++;
    }
}

static void skip_number(cursor *c)
{
    for (c->at++;; c->at++) {
        char here = peek(c, 0);
        char before = (char)(c->at[-1] | ' ');
        bool is_sign = (here == '+' || here == '-') && (before == 'e' || before == 'p');
        bool is_separator = here == '\'' && is_name_char(peek(c, 1));
        if (!is_name_char(here) && here != '.' && !is_sign && !is_separator)
            return;
    }
}

/* One that is not closed ends with its line. */
static word_class skip_quoted(cursor *c)
{
    char quote = *c->at++;
    while (c->at < c->end && *c->at != quote && *c->at != '\n') {
        if (!skip_splice(c))
            c->at += *c->at == '\\' && peek(c, 1) ? 2 : 1;
    }
    if (peek(c, 0) == quote) {
        c->at++;
        skip_name(c);
    }
    return quote == '"' ? CLASS_STRING : CLASS_CHARACTER;
}

static word_class skip_raw_string(cursor *c)
{
    char terminator[RAW_DELIMITER_LIMIT + 2] = ")";
    size_t len = 1;
    for (; len <= RAW_DELIMITER_LIMIT && peek(c, len) != '('; len++)
        terminator[len] = peek(c, len);
    if (peek(c, len) != '(')
        return skip_quoted(c);
    terminator[len] = '"';
    advance_past(c, len + 1, (str){terminator, len + 1});
    skip_name(c);
    return CLASS_STRING;
}

static word_class skip_name_or_literal(cursor *c)
{
    const char *start = c->at;
    skip_name(c);
    if (peek(c, 0) != '"' && peek(c, 0) != '\'')
        return CLASS_NAME;
    str prefix = {start, (size_t)(c->at - start)};
    if (*c->at == '"' && words_have("R LR uR UR u8R", prefix))
        return skip_raw_string(c);
    return words_have("L u U u8", prefix) ? skip_quoted(c) : CLASS_NAME;
}

static size_t punctuator_length(const cursor *c)
{
    char first = *c->at;
    char second = peek(c, 1);
    char third = peek(c, 2);
    switch (first) {
    case '<':
        if (second == ':') /* <:: is < and ::, but for <::: and <::> ([lex.pptoken]) */
            return third == ':' && peek(c, 3) != ':' && peek(c, 3) != '>' ? 1 : 2;
        if ((second == '=' && third == '>') || (second == '<' && third == '='))
            return 3;
        return second == '<' || second == '=' || second == '%' ? 2 : 1;
    case '>':
        return second == '>' && third == '=' ? 3 : second == '>' || second == '=' ? 2 : 1;
    case '-':
        if (second == '>')
            return third == '*' ? 3 : 2;
        return second == '-' || second == '=' ? 2 : 1;
    case '.':
        return second == '.' && third == '.' ? 3 : second == '*' ? 2 : 1;
    case ':':
        return second == ':' || second == '>' ? 2 : 1;
    case '%':
        return second == '>' || second == '=' ? 2 : 1;
    case '+':
    case '&':
    case '|':
    case '^':
        return second == first || second == '=' ? 2 : 1;
    case '*':
    case '/':
    case '=':
    case '!':
        return second == '=' ? 2 : 1;
    default:
        return 1;
    }
}

static word_class skip_token(cursor *c)
{
    char first = *c->at;
    if (is_digit(first) || (first == '.' && is_digit(peek(c, 1)))) {
        skip_number(c);
        return CLASS_NUMBER;
    }
    if (is_name_char(first) || (first == '\\' && (peek(c, 1) | ' ') == 'u'))
        return skip_name_or_literal(c);
    if (first == '"' || first == '\'')
        return skip_quoted(c);
    c->at += punctuator_length(c);
    return CLASS_PUNCTUATOR;
}

static void skip_directive(cursor *c)
{
    while (c->at < c->end && *c->at != '\n') {
        if (*c->at == '/' && peek(c, 1) == '*')
            advance_past(c, 2, S("*/"));
        else if (*c->at == '/' && peek(c, 1) == '/')
            skip_line(c);
        else if (!skip_splice(c))
            skip_token(c);
    }
}

bool cursor_next(cursor *c, piece *p)
{
    skip_space(c);
    if (c->at == c->end)
        return false;
    const char *start = c->at;
    p->line = c->line;
    p->column = (uint32_t)(start - c->line_start) + 1;
    p->is_directive = !c->mid_line && (*start == '#' || (*start == '%' && peek(c, 1) == ':'));
    if (p->is_directive) {
        start = c->at += *start == '#' ? 1 : 2;
        p->class = CLASS_PUNCTUATOR;
        skip_directive(c);
    } else {
        p->class = skip_token(c);
    }
    c->mid_line = true;
    p->text = (str){start, (size_t)(c->at - start)};
    return true;
}

str cursor_directive_name(str directive)
{
    cursor c = cursor_start(directive);
    piece first;
    if (!cursor_next(&c, &first))
        return S("");
    return first.class == CLASS_NUMBER ? S("line") : first.text;
}
