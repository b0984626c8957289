#include "tests/oracle/pieces.h"

#include <ctype.h>

enum { MOST_DEPTH = 256 };

bool piece_is_keyword(str name)
{
    str rest = S("auto bool break case catch char class concept const consteval constexpr default "
                 "delete do double else enum explicit export extern false float for friend if "
                 "import inline int long module namespace new noexcept operator override private "
                 "protected public requires return short sizeof static struct switch template "
                 "this throw true try typedef typename union unsigned using virtual void while");
    for (str word; str_next(&rest, ' ', &word);) {
        if (str_eq(word, name))
            return true;
    }
    return false;
}

static bool is_word_char(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static size_t quoted_length(str rest)
{
    size_t len = 1;
    while (len < rest.len && rest.ptr[len] != rest.ptr[0] && rest.ptr[len] != '\n')
        len += rest.ptr[len] == '\\' ? 2 : 1;
    return len + 1;
}

static size_t sign_length(str rest)
{
    str pairs = S(":: -> += -= *= == != <= >= && || ++ --");
    for (str pair; str_next(&pairs, ' ', &pair);) {
        if (str_starts(rest, pair))
            return 2;
    }
    return 1;
}

static str next_piece(str rest, piece_kind *kind)
{
    *kind = PIECE_COMMENT;
    if (str_starts(rest, S("//")))
        return str_head(rest, str_find(rest, S("\n")));
    if (str_starts(rest, S("/*")) && str_has(rest, S("*/")))
        return str_head(rest, str_find(rest, S("*/")) + 2);
    *kind = PIECE_STRING;
    if (rest.ptr[0] == '"' || rest.ptr[0] == '\'')
        return str_head(rest, quoted_length(rest));
    size_t len = 0;
    while (len < rest.len && is_word_char(rest.ptr[len]))
        len++;
    *kind = !len ? PIECE_SIGN : isdigit((unsigned char)rest.ptr[0]) ? PIECE_NUMBER : PIECE_NAME;
    return str_head(rest, len ? len : sign_length(rest));
}

/* Returns the tokens that are outside directives. */
static strs read_tokens(arena *a, pieces *p)
{
    strs code = {0};
    bool in_directive = false;
    for (str rest = p->text; rest.len;) {
        in_directive = rest.ptr[0] == '#' || (in_directive && rest.ptr[0] != '\n');
        if (isspace((unsigned char)rest.ptr[0])) {
            rest = str_tail(rest, 1);
            continue;
        }
        piece_kind kind;
        str piece = next_piece(rest, &kind);
        strs_push(a, &p->of[kind], piece);
        if (kind != PIECE_COMMENT)
            strs_push(a, &p->of[PIECE_TOKEN], piece);
        if (kind != PIECE_COMMENT && !in_directive)
            strs_push(a, &code, piece);
        rest = str_tail(rest, piece.len);
    }
    return code;
}

/* What the braces after `head` hold; PIECE_KINDS for an initializer or an enumeration. */
static piece_kind kind_inside(strs head, piece_kind outer)
{
    str last = head.len ? head.at[head.len - 1] : S("");
    if (strs_has(head, S("namespace")) || str_is(last, "export") || str_starts(last, S("\"")))
        return PIECE_DECLARATION;
    if (strs_has(head, S("enum")))
        return PIECE_KINDS;
    if (outer == PIECE_STATEMENT)
        return str_is(last, ")") || str_is(last, "else") || str_is(last, "try") ? PIECE_STATEMENT
                                                                                : PIECE_KINDS;
    if (strs_has(head, S(")")))
        return PIECE_STATEMENT;
    return strs_has(head, S("struct")) || strs_has(head, S("class")) || strs_has(head, S("union"))
               ? PIECE_MEMBER
               : PIECE_KINDS;
}

static bool continues(str next)
{
    return str_is(next, "else") || str_is(next, "catch") ||
           (next.len == 1 && strchr(";,){(", next.ptr[0]));
}

/* Reads up to the brace that closes the scope, and returns its index. */
static size_t read_scope(arena *a, pieces *p, strs code, size_t i, piece_kind kind, unsigned depth)
{
    int parentheses = 0;
    for (size_t first = i; i < code.len && !str_is(code.at[i], "}"); i++) {
        parentheses += str_is(code.at[i], "(") - str_is(code.at[i], ")");
        bool ends = str_is(code.at[i], ";");
        strs head = {code.at + first, i - first, 0};
        if (str_is(code.at[i], "{") && depth < MOST_DEPTH) {
            i = read_scope(a, p, code, i + 1, kind_inside(head, kind), depth + 1);
            ends = i + 1 == code.len || (i + 1 < code.len && !continues(code.at[i + 1]));
        }
        if (!ends || parentheses > 0)
            continue;
        const char *start = code.at[first].ptr;
        if (kind != PIECE_KINDS && !strs_has(head, S("module")) && !strs_has(head, S("import")))
            strs_push(a, &p->of[kind], (str){start, (size_t)(code.at[i].ptr - start) + 1});
        first = i + 1;
    }
    return i;
}

pieces pieces_read(arena *a, str text)
{
    pieces p = {.text = text};
    read_scope(a, &p, read_tokens(a, &p), 0, PIECE_DECLARATION, 0);
    for (str line, rest = text; str_next(&rest, '\n', &line);)
        strs_push(a, &p.of[PIECE_LINE], line);
    return p;
}
