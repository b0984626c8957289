#include "daemon/summary/syntax.h"

/* Tokens, at one level of brackets, that a list of template arguments may have. */
enum { ANGLE_LIMIT = 4096 };

uint32_t skip_attributes(const tokens *t, uint32_t i)
{
    for (;;) {
        if (word_at(t, i) == W_BRACKET && word_at(t, i + 1) == W_BRACKET)
            i = after(t, i);
        else if (class_at(t, i) == CLASS_ATTRIBUTE && word_at(t, i + 1) == W_PAREN)
            i = after(t, i + 1);
        else
            return i;
    }
}

/* Whether the < at `i`, within template arguments, opens more of them. Only name lookup can tell.
 * A wrong yes leaves the outer list unclosed, which makes the declaration one that is kept whole.
 */
static bool opens_angles(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    return is_name_at(t, i - 1) || before == W_TEMPLATE ||
           (class_at(t, i - 1) == CLASS_KEYWORD && str_ends(text_at(t, i - 1), S("_cast")));
}

static uint32_t skip_requires_expression(const tokens *t, uint32_t i)
{
    uint32_t brace = word_at(t, i + 1) == W_PAREN ? after(t, i + 1) : i + 1;
    return word_at(t, brace) == W_BRACE ? after(t, brace) : i + 1;
}

uint32_t skip_angles(const tokens *t, uint32_t i)
{
    int depth = 1;
    i++;
    for (int steps = 0; steps < ANGLE_LIMIT && !closes_at(t, i); steps++) {
        uint32_t w = word_at(t, i);
        if (w == W_SEMICOLON || w == W_EXPORT || w == W_NAMESPACE)
            return 0;
        if (w == W_OPERATOR && class_at(t, i + 1) == CLASS_OPERATOR)
            i++;
        else if (w == W_LESS && opens_angles(t, i))
            depth++;
        else if (w == W_GREATER || w == W_SHIFT_RIGHT)
            depth -= w == W_GREATER ? 1 : 2;
        if (depth <= 0)
            return depth ? 0 : i + 1;
        i = after(t, i);
    }
    return 0;
}

/* The type that a conversion function gives ends at its parameters. */
static uint32_t skip_conversion_type(const tokens *t, uint32_t i)
{
    while (i && word_at(t, i) != W_PAREN) {
        if (closes_at(t, i) || word_at(t, i) == W_SEMICOLON || word_at(t, i) == W_BRACE)
            return 0;
        if (word_at(t, i) == W_LESS)
            i = skip_angles(t, i);
        else if (class_at(t, i) == CLASS_TYPE_OF || class_at(t, i) == CLASS_ATTRIBUTE)
            i = word_at(t, i + 1) == W_PAREN ? after(t, i + 1) : 0;
        else
            i = after(t, i);
    }
    return i;
}

/* From the token after `operator`. */
static uint32_t skip_operator(const tokens *t, uint32_t i, name_phrase *name)
{
    uint32_t w = word_at(t, i);
    if (w == W_PAREN || w == W_BRACKET)
        return after(t, i);
    if (w == W_NEW || w == W_DELETE) {
        bool is_array = word_at(t, i + 1) == W_BRACKET && word_at(t, i + 2) == W_BRACKET_END;
        return is_array ? i + 3 : i + 1;
    }
    if (class_at(t, i) == CLASS_STRING)
        return is_name_at(t, i + 1) ? i + 2 : i + 1;
    if (class_at(t, i) == CLASS_OPERATOR || w == W_ASSIGN || w == W_ARROW || w == W_COMMA)
        return i + 1;
    name->is_conversion = true;
    return skip_conversion_type(t, i);
}

/* One of the parts between the ::s. */
static uint32_t skip_component(const tokens *t, uint32_t i, name_phrase *name)
{
    i += word_at(t, i) == W_TEMPLATE;
    name->last = i;
    if (word_at(t, i) == W_OPERATOR)
        i = skip_operator(t, i + 1, name);
    else if (word_at(t, i) == W_TILDE && is_name_at(t, i + 1))
        i += 2;
    else if (class_at(t, i) == CLASS_TYPE_OF && word_at(t, i + 1) == W_PAREN)
        i = after(t, i + 1);
    else if (is_name_at(t, i))
        i++;
    else
        return 0;
    if (!i || word_at(t, i) != W_LESS)
        return i;
    name->has_arguments = true;
    return skip_angles(t, i);
}

name_phrase read_name(const tokens *t, uint32_t i)
{
    name_phrase name = {.is_qualified = word_at(t, i) == W_SCOPE};
    i = skip_component(t, i + name.is_qualified, &name);
    while (i && word_at(t, i) == W_SCOPE) {
        name.is_qualified = true;
        name.qualifier = word_at(t, name.last);
        name.is_member_pointer = word_at(t, i + 1) == W_STAR;
        i = name.is_member_pointer ? i + 2 : skip_component(t, i + 1, &name);
        if (name.is_member_pointer)
            break;
    }
    name.end = i;
    return name;
}

uint32_t skip_constraints(const tokens *t, uint32_t i)
{
    do {
        i++;
        if (word_at(t, i) == W_REQUIRES) {
            i = skip_requires_expression(t, i);
        } else if (word_at(t, i) == W_PAREN || word_at(t, i) == W_TRUE ||
                   word_at(t, i) == W_FALSE) {
            i = after(t, i);
        } else {
            bool is_builtin = str_starts(text_at(t, i), S("__")) && word_at(t, i + 1) == W_PAREN;
            i = is_builtin ? after(t, i + 1) : read_name(t, i).end;
        }
    } while (i && (word_at(t, i) == W_AND || word_at(t, i) == W_OR));
    return i;
}

uint32_t skip_initializers(const tokens *t, uint32_t i)
{
    do {
        i = read_name(t, i + 1).end;
        if (!i || (word_at(t, i) != W_PAREN && word_at(t, i) != W_BRACE))
            return 0;
        i = after(t, i);
        i += word_at(t, i) == W_ELLIPSIS;
    } while (word_at(t, i) == W_COMMA);
    return i;
}

bool may_open_lambda(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    word_class class = class_at(t, i - 1);
    if (word_at(t, i) != W_BRACKET || word_at(t, i + 1) == W_BRACKET)
        return false;
    if (class == CLASS_NAME || class == CLASS_STRING || class == CLASS_TYPE)
        return false;
    return before != W_BRACKET && before != W_BRACKET_END && before != W_OPERATOR &&
           before != W_NEW && before != W_DELETE;
}

/* What follows the digits is a suffix of the language's own. */
static bool is_plain_number(str text)
{
    bool is_hex = text.len > 1 && (text.ptr[1] | ' ') == 'x';
    const char *letters = is_hex ? "abcdefxpulz" : "beflzu";
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        if (!strchr("0123456789.'+-", c) && !strchr(letters, c | ' '))
            return false;
    }
    return true;
}

bool is_plain_literal(const tokens *t, uint32_t i)
{
    switch (class_at(t, i)) {
    case CLASS_NUMBER:
        return is_plain_number(text_at(t, i));
    case CLASS_CHARACTER:
        return str_ends(text_at(t, i), S("'"));
    case CLASS_STRING:
        return str_ends(text_at(t, i), S("\""));
    default:
        return word_at(t, i) == W_TRUE || word_at(t, i) == W_FALSE || word_at(t, i) == W_NULLPTR;
    }
}

bool is_free_call(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    if (before == W_DOT || before == W_ARROW || before == W_SCOPE)
        return false;
    uint32_t open = word_at(t, i + 1) == W_LESS ? skip_angles(t, i + 1) : i + 1;
    return word_at(t, open) == W_PAREN && word_at(t, open + 1) != W_PAREN_END;
}

static bool is_scalar_name(const tokens *t, uint32_t i)
{
    return str_ends(text_at(t, i), S("_t")) &&
           words_have("size_t ssize_t ptrdiff_t intptr_t uintptr_t int8_t int16_t int32_t int64_t "
                      "uint8_t uint16_t uint32_t uint64_t",
                      text_at(t, i));
}

uint32_t skip_scalar_type(const tokens *t, uint32_t i)
{
    bool has_type = false;
    for (;; i++) {
        i = skip_attributes(t, i);
        uint32_t w = word_at(t, i);
        word_class class = class_at(t, i);
        if (!has_type && w == W_STD && word_at(t, i + 1) == W_SCOPE && is_scalar_name(t, i + 2))
            i++;
        else if ((class == CLASS_TYPE && w != W_AUTO) || (!has_type && is_scalar_name(t, i)))
            has_type = true;
        else if (class != CLASS_QUALIFIER && class != CLASS_INLINE && w != W_STAR &&
                 w != W_AMPERSAND &&
                 (class != CLASS_SPECIFIER || w == W_THREAD_LOCAL || w == W_TYPEDEF))
            return has_type ? i : 0;
    }
}
