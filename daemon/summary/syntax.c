#include "daemon/summary/syntax.h"

/* Tokens, at one level of brackets, that a list of template arguments may have. */
enum { ANGLE_LIMIT = 4096 };
/* How deep the parameters of template template parameters may nest. */
enum { HEAD_LIMIT = 8 };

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

static uint32_t skip_requires_expression(const tokens *t, uint32_t i)
{
    uint32_t brace = word_at(t, i + 1) == W_PAREN ? after(t, i + 1) : i + 1;
    return word_at(t, brace) == W_BRACE ? after(t, brace) : i + 1;
}

/* Only name lookup can tell whether a < after a name opens a list. Each is taken to, so a list that
 * holds a comparison seems to go on past its end. It could then close only at a > in an
 * initializer, a bit-field's width or a later declaration. What is allowed here reaches none. */
typedef struct angles {
    int depth;
    int conditions; /* a ? that awaits its : */
    /* Of the current template parameter. */
    int deepest;
    uint32_t last_close;
    bool has_default;
} angles;

static bool opens_angles(const tokens *t, uint32_t i)
{
    return is_name_at(t, i - 1) ||
           (class_at(t, i - 1) == CLASS_KEYWORD && str_ends(text_at(t, i - 1), S("_cast")));
}

/* Whether what follows braces goes on with an expression, and so cannot start a declaration. */
static bool continues_expression(const tokens *t, uint32_t i)
{
    uint32_t w = word_at(t, i);
    if (class_at(t, i) == CLASS_OPERATOR)
        return w != W_TILDE;
    return w == W_COMMA || w == W_DOT || w == W_ELLIPSIS || w == W_QUESTION || w == W_COLON ||
           (w == W_PAREN && word_at(t, i + 1) == W_PAREN_END);
}

/* In `template <X<a < b>> auto v = c > d`, the = may belong to the declaration or to its head. */
static bool starts_default(const tokens *t, angles *a, uint32_t i)
{
    uint32_t rest = a->last_close + 1;
    while (word_at(t, rest) == W_SCOPE && is_name_at(t, rest + 1))
        rest += 2;
    bool has_type = rest > a->last_close + 1;
    bool has_declarator = has_type ? rest < i && word_at(t, i - 1) != W_STAR : rest + 1 < i;
    bool is_first = a->depth == 1 && !a->has_default;
    a->has_default = true;
    return is_first && !(a->deepest > 2 && has_declarator);
}

/* False at a token that a list cannot have. */
static bool step_angles(const tokens *t, angles *a, uint32_t i, bool has_parameters)
{
    uint32_t w = word_at(t, i);
    switch (w) {
    case W_LESS:
        a->depth += opens_angles(t, i);
        a->deepest = a->depth > a->deepest ? a->depth : a->deepest;
        return word_at(t, i - 1) != W_BRACKET_END || !may_open_lambda(t, t->at[i - 1].mate);
    case W_GREATER:
    case W_SHIFT_RIGHT:
        a->depth -= w == W_GREATER ? 1 : 2;
        a->last_close = i;
        return a->depth >= 0;
    case W_COMMA:
        if (a->depth == 1)
            *a = (angles){.depth = 1, .conditions = a->conditions};
        return true;
    case W_QUESTION:
        a->conditions++;
        return true;
    case W_COLON:
        return a->conditions-- > 0;
    case W_ASSIGN:
        return has_parameters && starts_default(t, a, i);
    case W_BRACE:
        return continues_expression(t, after(t, i));
    case W_TEMPLATE:
        return is_name_at(t, i + 1);
    case W_SEMICOLON:
    case W_EXPORT:
    case W_NAMESPACE:
    case W_USING:
    case W_CONCEPT:
    case W_TRY:
        return false;
    default:
        return class_at(t, i) != CLASS_INLINE &&
               (class_at(t, i) != CLASS_SPECIFIER || w == W_TYPENAME);
    }
}

/* `heads` is how many more lists of parameters may open, this one included. */
static uint32_t skip_list(const tokens *t, uint32_t i, int heads)
{
    angles a = {.depth = 1};
    i++;
    for (int steps = 0; i && steps < ANGLE_LIMIT && !closes_at(t, i); steps++) {
        if (word_at(t, i) == W_TEMPLATE && word_at(t, i + 1) == W_LESS) {
            i = heads > 1 && a.depth == 1 && !a.has_default ? skip_list(t, i + 1, heads - 1) : 0;
        } else if (word_at(t, i) == W_OPERATOR && !is_name_at(t, i + 1)) {
            i = after(t, i + 1);
            i = word_at(t, i) == W_LESS ? 0 : i;
        } else if (!step_angles(t, &a, i, heads > 0)) {
            return 0;
        } else if (a.depth == 0) {
            return i + 1;
        } else {
            i = after(t, i);
        }
    }
    return 0;
}

uint32_t skip_angles(const tokens *t, uint32_t i)
{
    return skip_list(t, i, 0);
}

uint32_t skip_template_parameters(const tokens *t, uint32_t i)
{
    return skip_list(t, i, HEAD_LIMIT);
}

/* The > that shows the comma to be within template arguments, or 0. A declarator has no > that it
 * did not open, until its initializer. */
static uint32_t find_enclosing_angle(const tokens *t, uint32_t comma)
{
    int depth = 0;
    for (uint32_t i = comma; !closes_at(t, i); i = after(t, i)) {
        uint32_t w = word_at(t, i);
        if (w == W_SEMICOLON || w == W_ASSIGN || w == W_COLON || w == W_OPERATOR)
            break;
        depth += (w == W_LESS) - (w == W_GREATER) - 2 * (w == W_SHIFT_RIGHT);
        if (depth < 0)
            return i;
    }
    return 0;
}

uint32_t skip_expression(const tokens *t, uint32_t i)
{
    bool has_angle = false;
    for (; word_at(t, i) != W_SEMICOLON && !closes_at(t, i); i = after(t, i)) {
        has_angle |= word_at(t, i) == W_LESS;
        if (word_at(t, i) != W_COMMA)
            continue;
        uint32_t close = has_angle ? find_enclosing_angle(t, i) : 0;
        if (!close)
            break;
        i = close;
    }
    return i;
}

/* The type that a conversion function gives ends at its parameters, or with a using-declarator. */
static uint32_t skip_conversion_type(const tokens *t, uint32_t i)
{
    while (i && word_at(t, i) != W_PAREN && word_at(t, i) != W_SEMICOLON &&
           word_at(t, i) != W_COMMA) {
        if (closes_at(t, i) || word_at(t, i) == W_BRACE)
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
    else if (is_name_at(t, i) && word_at(t, i + 1) == W_ELLIPSIS && word_at(t, i + 2) == W_BRACKET)
        i = word_at(t, i + 3) == W_BRACKET ? i + 1 : after(t, i + 2);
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

static bool is_pointer_at(const tokens *t, uint32_t i)
{
    return word_at(t, i) == W_STAR || word_at(t, i) == W_AMPERSAND || word_at(t, i) == W_AND;
}

/* Whether what follows a type's name at `i` can only go on with a parameter. */
static bool continues_parameter(const tokens *t, uint32_t i)
{
    if (word_at(t, i) == W_PAREN)
        return is_pointer_at(t, i + 1) && word_at(t, after(t, i)) == W_PAREN;
    return word_at(t, i) != W_BRACE;
}

/* Whether the tokens after a name that may or may not be a type cannot go on with an expression. */
static bool ends_expression(const tokens *t, uint32_t i)
{
    uint32_t first = i;
    while (is_pointer_at(t, i))
        i++;
    uint32_t w = word_at(t, i);
    if (class_at(t, i) == CLASS_QUALIFIER)
        return true;
    if (i > first)
        return w == W_COMMA || w == W_PAREN_END || w == W_ASSIGN;
    bool may_compare = word_at(t, i - 1) == W_GREATER || word_at(t, i - 1) == W_SHIFT_RIGHT;
    w = word_at(t, i += w == W_ELLIPSIS);
    return (is_name_at(t, i) && (!may_compare || i > first)) ||
           (w == W_AUTO && continues_parameter(t, i + 1));
}

/* The doubt about one parameter. `i` moves to the next, or to 0 if that cannot be found. */
static uint32_t parameter_doubt(const tokens *t, uint32_t *i)
{
    uint32_t first = *i;
    uint32_t w = word_at(t, first);
    word_class class = class_at(t, first);
    *i = 0;
    if (w == W_ELLIPSIS || class == CLASS_QUALIFIER || class == CLASS_KEY ||
        skip_attributes(t, first) > first)
        return DOUBT_NONE;
    if (class == CLASS_TYPE)
        return continues_parameter(t, first + 1) ? DOUBT_NONE : DOUBT_UNRESOLVED;
    name_phrase name = read_name(t, first + (w == W_TYPENAME));
    if (!name.end || !continues_parameter(t, name.end))
        return DOUBT_UNRESOLVED;
    if (w == W_TYPENAME || name.is_member_pointer || class_at(t, name.last) == CLASS_TYPE_OF ||
        ends_expression(t, name.end))
        return DOUBT_NONE;
    uint32_t end = name.end;
    while (is_pointer_at(t, end) || is_name_at(t, end))
        end++;
    *i = word_at(t, end) == W_COMMA ? end + 1 : 0;
    bool is_ordinary = is_name_at(t, name.last) && !str_starts(text_at(t, name.last), S("__"));
    return is_ordinary ? word_at(t, name.last) : DOUBT_UNRESOLVED;
}

uint32_t parameters_doubt(const tokens *t, uint32_t open)
{
    uint32_t i = open + 1;
    uint32_t doubt = closes_at(t, i) ? DOUBT_NONE : parameter_doubt(t, &i);
    while (doubt != DOUBT_NONE && i) {
        if (parameter_doubt(t, &i) == DOUBT_NONE)
            return DOUBT_NONE;
    }
    return doubt;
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
    bool is_real = false;
    size_t i = is_hex || (text.len > 2 && text.ptr[0] == '0' && (text.ptr[1] | ' ') == 'b') ? 2 : 0;
    for (; i < text.len; i++) {
        char c = text.ptr[i];
        bool is_exponent = (c | ' ') == (is_hex ? 'p' : 'e') && i + 1 < text.len &&
                           strchr("0123456789+-", text.ptr[i + 1]);
        is_real |= is_exponent || c == '.';
        is_hex &= !is_exponent;
        if (!is_exponent && !strchr("0123456789.'+-", c) && !(is_hex && strchr("abcdef", c | ' ')))
            break;
    }
    return i == text.len ||
           words_have(is_real ? "f F l L"
                              : "u U l L z Z ll LL ul uL Ul UL lu lU Lu LU uz uZ Uz UZ zu zU Zu ZU "
                                "ull uLL Ull ULL llu llU LLu LLU",
                      str_tail(text, i));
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

bool is_reserved_name(str name)
{
    return name.len > 1 && name.ptr[0] == '_' &&
           (name.ptr[1] == '_' || (name.ptr[1] >= 'A' && name.ptr[1] <= 'Z'));
}

bool is_type_parameter(const tokens *t, uint32_t i)
{
    uint32_t key = i - 1 - (word_at(t, i - 1) == W_ELLIPSIS);
    uint32_t next = word_at(t, i + 1);
    if ((word_at(t, key) != W_TYPENAME && !str_is(text_at(t, key), "class")) ||
        (next != W_COMMA && next != W_GREATER && next != W_ASSIGN))
        return false;
    /* In `X<class T>` it is a class, so the list must be the one that follows `template`. */
    int depth = 0;
    for (int steps = 0; steps < ANGLE_LIMIT && depth >= 0 && key; steps++) {
        key--;
        uint32_t w = word_at(t, key);
        if (w == W_END || w == W_SEMICOLON || opens_at(t, key))
            return false;
        key = t->at[key].mate;
        depth += (w == W_GREATER) + 2 * (w == W_SHIFT_RIGHT) - (w == W_LESS);
    }
    return depth < 0 && key && word_at(t, key - 1) == W_TEMPLATE;
}

static bool opens_arguments(const tokens *t, uint32_t i)
{
    return word_at(t, i) == W_PAREN && word_at(t, i + 1) != W_PAREN_END;
}

bool may_be_free_call(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    if (before == W_DOT || before == W_ARROW || before == W_SCOPE)
        return false;
    if (word_at(t, ++i) != W_LESS)
        return opens_arguments(t, i);
    /* Its template arguments end at some >, and at the latest at one that leaves no < open. */
    int depth = 0;
    for (int steps = 0; word_at(t, i) != W_SEMICOLON && !closes_at(t, i); i = after(t, i)) {
        uint32_t w = word_at(t, i);
        depth += (w == W_LESS) - (w == W_GREATER) - 2 * (w == W_SHIFT_RIGHT);
        bool closes = w == W_GREATER || w == W_SHIFT_RIGHT;
        if ((closes && opens_arguments(t, i + 1)) || steps++ == ANGLE_LIMIT)
            return true;
        if (closes && depth <= 0 && word_at(t, i - 1) != W_OPERATOR)
            break;
    }
    return false;
}

bool is_scalar_name(str name)
{
    return str_ends(name, S("_t")) &&
           words_have("size_t ssize_t ptrdiff_t intptr_t uintptr_t int8_t int16_t int32_t int64_t "
                      "uint8_t uint16_t uint32_t uint64_t sig_atomic_t",
                      name);
}

uint32_t skip_scalar_type(const tokens *t, uint32_t i)
{
    bool has_type = false;
    for (;; i++) {
        i = skip_attributes(t, i);
        uint32_t w = word_at(t, i);
        word_class class = class_at(t, i);
        if (!has_type && w == W_STD && word_at(t, i + 1) == W_SCOPE &&
            is_scalar_name(text_at(t, i + 2)))
            i++;
        else if ((class == CLASS_TYPE && w != W_AUTO) ||
                 (!has_type && is_scalar_name(text_at(t, i))))
            has_type = true;
        else if (class != CLASS_QUALIFIER && class != CLASS_INLINE && w != W_STAR &&
                 w != W_AMPERSAND &&
                 (class != CLASS_SPECIFIER || w == W_THREAD_LOCAL || w == W_TYPEDEF))
            return has_type ? i : 0;
    }
}
