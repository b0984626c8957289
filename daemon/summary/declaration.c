/* The shape of one declaration: template heads, specifiers, declarators and definition. */
#include "daemon/summary/outline.h"
#include "daemon/summary/syntax.h"

typedef struct parser {
    outline *o;
    const tokens *t;
    uint32_t index;
    item it;
    uint32_t i;
    int depth;
    bool has_type, has_auto, is_typedef;
    bool is_grouped; /* the declarator is in parentheses */
    VEC(uint32_t) names;
} parser;

static uint32_t here(const parser *p)
{
    return word_at(p->t, p->i);
}

/* Moves to `i`, which a failed step gave as 0. */
static bool move(parser *p, uint32_t i)
{
    p->i = i;
    return i != 0;
}

static void declare(parser *p, uint32_t name)
{
    VEC_PUSH(p->o->arena, &p->names, name);
}

static void read_attributes(parser *p)
{
    p->i = outline_read_attributes(p->t, &p->it, p->i);
}

static bool read_template_heads(parser *p)
{
    p->i += here(p) == W_EXTENSION;
    if (here(p) == W_EXTERN && word_at(p->t, p->i + 1) == W_TEMPLATE)
        p->i++;
    while (here(p) == W_TEMPLATE) {
        p->it.is_templated = true;
        p->i++;
        p->it.is_specialization |= here(p) != W_LESS || word_at(p->t, p->i + 1) == W_GREATER;
        if (here(p) == W_LESS && !move(p, skip_angles(p->t, p->i)))
            return false;
        if (here(p) == W_REQUIRES && !move(p, skip_constraints(p->t, p->i)))
            return false;
    }
    return true;
}

static bool end_at_semicolon(parser *p, decl_kind kind)
{
    p->it.kind = kind;
    p->i = tokens_seek(p->t, p->i, W_SEMICOLON);
    return word_at(p->t, p->i++) == W_SEMICOLON;
}

static void take_name(parser *p, name_phrase name)
{
    uint32_t w = word_at(p->t, name.last);
    p->it.name_at = name.last;
    p->it.is_operator = w == W_OPERATOR || w == W_TILDE;
    bool is_symbol =
        w == W_OPERATOR && !name.is_conversion && class_at(p->t, name.last + 1) != CLASS_STRING;
    p->it.name = is_symbol ? word_at(p->t, name.last + 1) : w;
    p->it.qualifier = name.qualifier;
    p->it.is_qualified = name.is_qualified;
    p->it.is_specialization |= name.has_arguments;
}

/* An alias or a concept, from its name. */
static bool read_named(parser *p, decl_kind kind)
{
    if (!is_name_at(p->t, p->i))
        return false;
    take_name(p, (name_phrase){.last = p->i});
    declare(p, here(p));
    return end_at_semicolon(p, kind);
}

static bool read_using(parser *p)
{
    const tokens *t = p->t;
    p->i++;
    if (here(p) == W_NAMESPACE || here(p) == W_ENUM)
        return end_at_semicolon(p, KIND_DIRECTIVE);
    if (word_at(t, skip_attributes(t, p->i + 1)) == W_ASSIGN)
        return read_named(p, KIND_ALIAS);
    for (uint32_t i = p->i; word_at(t, i) != W_SEMICOLON && !closes_at(t, i); i = after(t, i)) {
        uint32_t next = word_at(t, skip_attributes(t, i + 1));
        bool is_last = is_name_at(t, i) && (next == W_COMMA || next == W_SEMICOLON);
        if (is_last)
            declare(p, word_at(t, i));
        if (!p->it.is_operator && (is_last || word_at(t, i) == W_OPERATOR))
            take_name(p, (name_phrase){.last = i});
    }
    return end_at_semicolon(p, KIND_USING);
}

static void declare_enumerators(parser *p, uint32_t brace)
{
    for (uint32_t i = brace; !closes_at(p->t, i); i = tokens_seek(p->t, i + 1, W_COMMA)) {
        if (is_name_at(p->t, i + 1))
            declare(p, word_at(p->t, i + 1));
    }
}

/* From the colon after the name of a class or an enumeration, to its { or its ;. */
static bool skip_bases(parser *p)
{
    while (here(p) != W_BRACE && here(p) != W_SEMICOLON) {
        if (closes_at(p->t, p->i))
            return false;
        if (!move(p, here(p) == W_LESS ? skip_angles(p->t, p->i) : after(p->t, p->i)))
            return false;
    }
    return true;
}

static bool read_type_body(parser *p, bool is_scoped)
{
    const tokens *t = p->t;
    p->it.body = p->i;
    p->it.is_defined = true;
    if (p->it.kind == KIND_CLASS) {
        p->o->items.at[p->index] = p->it;
        outline_read_members(p->o, p->index, p->i, p->depth);
    } else if (!is_scoped) {
        declare_enumerators(p, p->i);
    }
    p->i = after(t, p->i);
    bool is_anonymous_member = p->it.kind == KIND_CLASS && here(p) == W_SEMICOLON;
    p->it.has_unnamed_type = !p->it.name && !p->is_typedef && !is_anonymous_member;
    return !is_anonymous_member || p->it.name || p->it.owner;
}

/* A class or an enumeration: its definition, its declaration, or a mere use of its name. */
static bool read_type(parser *p)
{
    const tokens *t = p->t;
    bool is_enum = here(p) == W_ENUM;
    bool is_scoped = is_enum && class_at(t, p->i + 1) == CLASS_KEY;
    p->i += is_scoped ? 2 : 1;
    p->has_type = true;
    read_attributes(p);
    name_phrase name = {0};
    if (is_name_at(t, p->i) || here(p) == W_SCOPE) {
        name = read_name(t, p->i);
        if (!move(p, name.end))
            return false;
    }
    uint32_t next = word_at(t, p->i + 1);
    p->i += here(p) == W_FINAL && (next == W_BRACE || next == W_COLON);
    if (here(p) == W_COLON && !skip_bases(p))
        return false;
    if (here(p) != W_BRACE && here(p) != W_SEMICOLON)
        return true;
    if (p->it.kind != KIND_UNKNOWN)
        return false;
    p->it.kind = is_enum ? KIND_ENUM : KIND_CLASS;
    if (name.end) {
        take_name(p, name);
        declare(p, p->it.name);
    }
    return here(p) == W_SEMICOLON || read_type_body(p, is_scoped);
}

static void note_specifier(parser *p)
{
    uint32_t w = word_at(p->t, p->i++);
    p->it.is_inline |= w == W_INLINE || w == W_CONSTEXPR || w == W_CONSTEVAL;
    p->it.is_constexpr |= w == W_CONSTEXPR;
    p->it.is_const |= w == W_CONST || w == W_CONSTEXPR;
    p->it.is_static |= w == W_STATIC;
    p->it.is_extern |= w == W_EXTERN;
    p->it.is_friend |= w == W_FRIEND;
    p->is_typedef |= w == W_TYPEDEF;
    if (w == W_EXPLICIT && here(p) == W_PAREN)
        p->i = after(p->t, p->i);
}

/* Whether the name is the declarator of a function that has no return type. */
static bool needs_no_type(const parser *p, name_phrase name)
{
    const tokens *t = p->t;
    uint32_t w = word_at(t, name.last);
    uint32_t open = skip_attributes(t, name.end);
    if (w == W_OPERATOR || w == W_TILDE)
        return true;
    if (word_at(t, open) != W_PAREN)
        return false;
    uint32_t next = word_at(t, after(t, open));
    if (next == W_PAREN || next == W_BRACKET)
        return word_at(t, after(t, open) + 1) == W_BRACKET && w == name.qualifier;
    if (name.is_qualified)
        return w == name.qualifier;
    return p->it.owner ? w == p->o->items.at[p->it.owner].name || next == W_ARROW : next == W_ARROW;
}

/* Stops at the first declarator, or at the ; of a declaration that has none. */
static bool read_specifiers(parser *p)
{
    const tokens *t = p->t;
    for (;;) {
        read_attributes(p);
        word_class class = class_at(t, p->i);
        if (class == CLASS_SPECIFIER || class == CLASS_INLINE || class == CLASS_QUALIFIER) {
            note_specifier(p);
        } else if (class == CLASS_TYPE) {
            p->has_auto |= here(p) == W_AUTO;
            p->has_type = true;
            p->i++;
        } else if (class == CLASS_KEY) {
            if (!read_type(p))
                return false;
        } else if (p->has_type && class != CLASS_TYPE_OF) {
            return true;
        } else {
            name_phrase name = read_name(t, p->i);
            if (name.end && needs_no_type(p, name))
                return true;
            if (!move(p, name.end))
                return false;
            p->has_type = true;
        }
    }
}

/* Steps over the pointers, references and parentheses before a declarator's name. */
static name_phrase read_declarator_name(parser *p, int *groups, bool *is_direct)
{
    const tokens *t = p->t;
    for (;; p->i++) {
        read_attributes(p);
        uint32_t w = here(p);
        if (w == W_PAREN) {
            ++*groups;
            *is_direct = true;
        } else if (w == W_STAR || w == W_AMPERSAND || w == W_AND) {
            *is_direct = *groups == 0;
        } else if (class_at(t, p->i) != CLASS_QUALIFIER && w != W_ELLIPSIS) {
            name_phrase name = read_name(t, p->i);
            if (!name.end || !name.is_member_pointer)
                return name;
            *is_direct = *groups == 0;
            p->i = name.end - 1;
        }
    }
}

static bool skip_return_type(parser *p)
{
    const tokens *t = p->t;
    for (p->i++;;) {
        read_attributes(p);
        uint32_t w = here(p);
        bool is_virt = (w == W_OVERRIDE || w == W_FINAL) && word_at(t, p->i - 1) != W_ARROW;
        if (w == W_BRACE || w == W_SEMICOLON || w == W_ASSIGN || w == W_REQUIRES || w == W_TRY ||
            w == W_COMMA || is_virt)
            return true;
        if (closes_at(t, p->i) || !move(p, w == W_LESS ? skip_angles(t, p->i) : after(t, p->i)))
            return false;
    }
}

/* What may follow a declarator's name, up to its initializer or body. */
static bool read_suffixes(parser *p, int groups, uint32_t *arrow)
{
    const tokens *t = p->t;
    for (;;) {
        read_attributes(p);
        uint32_t w = here(p);
        if (w == W_PAREN_END && groups > 0) {
            groups--;
            p->i++;
        } else if (w == W_PAREN || w == W_BRACKET) {
            p->i = after(t, p->i);
        } else if (w == W_ARROW) {
            *arrow = p->i;
            p->it.is_surely_function = true;
            if (!skip_return_type(p))
                return false;
        } else if (w == W_REQUIRES) {
            p->it.is_templated = p->it.is_surely_function = true;
            if (!move(p, skip_constraints(t, p->i)))
                return false;
        } else if (w == W_NOEXCEPT || w == W_THROW || w == W_AMPERSAND || w == W_AND ||
                   w == W_OVERRIDE || w == W_FINAL || class_at(t, p->i) == CLASS_QUALIFIER) {
            bool is_own = !p->is_grouped && word_at(t, p->i + 1) != W_PAREN;
            p->it.is_noexcept |= w == W_NOEXCEPT && is_own;
            p->it.is_surely_function = true;
            p->i++;
        } else {
            return groups == 0;
        }
    }
}

/* `auto` makes a template of a function or hides its type, but for one before a trailing type. */
static void check_placeholders(parser *p, uint32_t arrow)
{
    const tokens *t = p->t;
    size_t count = 0;
    for (uint32_t i = p->it.begin; i < p->i; i++)
        count += word_at(t, i) == W_AUTO;
    uint32_t open = p->it.parameters;
    p->it.is_templated |= tokens_have(t, open, t->at[open].mate, W_AUTO);
    p->it.is_deduced = count > (arrow && p->has_auto && !p->is_grouped ? 1U : 0U);
}

static bool read_function_body(parser *p)
{
    const tokens *t = p->t;
    p->it.body = p->i;
    p->it.is_defined = p->it.is_surely_function = true;
    bool has_handlers = here(p) == W_TRY;
    p->i += has_handlers;
    if (here(p) == W_COLON && !move(p, skip_initializers(t, p->i)))
        return false;
    if (here(p) != W_BRACE)
        return false;
    p->i = after(t, p->i);
    while (has_handlers && here(p) == W_CATCH) {
        if (word_at(t, p->i + 1) != W_PAREN || word_at(t, after(t, p->i + 1)) != W_BRACE)
            return false;
        p->i = after(t, after(t, p->i + 1));
    }
    return true;
}

/* A comma may be within template arguments, so what follows one is only perhaps a declarator. */
static bool read_further_declarators(parser *p, decl_kind kind)
{
    const tokens *t = p->t;
    bool wants_name = false;
    for (uint32_t i = p->i; word_at(t, i) != W_SEMICOLON && !closes_at(t, i);) {
        if (word_at(t, i) == W_OPERATOR)
            return false;
        if (word_at(t, i) == W_COMMA)
            wants_name = p->it.has_declarators = true;
        if (wants_name && word_at(t, i) == W_PAREN) {
            for (uint32_t inner = i; inner < t->at[i].mate; inner++) {
                if (is_name_at(t, inner))
                    declare(p, word_at(t, inner));
            }
        } else if (wants_name && is_name_at(t, i)) {
            declare(p, word_at(t, i));
            wants_name = word_at(t, i + 1) == W_SCOPE || word_at(t, i + 1) == W_LESS;
        }
        i = after(t, i);
    }
    return end_at_semicolon(p, kind);
}

/* Finds the parameters, if the declarator is that of a function. */
static void find_parameters(parser *p, int groups, bool is_direct)
{
    const tokens *t = p->t;
    uint32_t i = skip_attributes(t, p->i);
    if (word_at(t, i) == W_PAREN_END && groups > 0 && is_direct)
        i++;
    if (word_at(t, i) == W_PAREN && !p->is_typedef)
        p->it.parameters = i;
    p->is_grouped = groups > 0;
}

static bool read_declarators(parser *p)
{
    decl_kind kind = p->it.kind;
    if (here(p) == W_SEMICOLON || (here(p) == W_COLON && p->it.owner))
        return end_at_semicolon(p, kind != KIND_UNKNOWN ? kind : KIND_VARIABLE);
    int groups = 0;
    bool is_direct = true;
    name_phrase name = read_declarator_name(p, &groups, &is_direct);
    if (!move(p, name.end))
        return false;
    if (kind == KIND_UNKNOWN || !p->it.name)
        take_name(p, name);
    if (is_name_at(p->t, name.last))
        declare(p, word_at(p->t, name.last));
    find_parameters(p, groups, is_direct);
    uint32_t arrow = 0;
    if (!read_suffixes(p, groups, &arrow))
        return false;
    uint32_t w = here(p);
    if (kind != KIND_UNKNOWN) {
        p->it.has_declarators = !p->is_typedef;
        p->it.parameters = 0;
        return read_further_declarators(p, kind);
    }
    kind = p->is_typedef ? KIND_ALIAS : p->it.parameters ? KIND_FUNCTION : KIND_VARIABLE;
    if (kind == KIND_FUNCTION) {
        p->it.is_constructor = !p->has_type && !arrow && !name.is_conversion;
        p->it.kind = kind = arrow && !p->has_type ? KIND_GUIDE : KIND_FUNCTION;
        check_placeholders(p, arrow);
        if (w == W_BRACE || w == W_TRY || w == W_COLON)
            return read_function_body(p);
    }
    p->it.is_defined = w == W_ASSIGN || w == W_BRACE;
    bool is_field = w == W_COLON && p->it.owner;
    if (!p->it.is_defined && !is_field && w != W_SEMICOLON && w != W_COMMA)
        return false;
    return read_further_declarators(p, kind);
}

static bool read_declaration(parser *p)
{
    if (here(p) == W_ASM || !read_template_heads(p))
        return false;
    read_attributes(p);
    switch (here(p)) {
    case W_USING:
        return read_using(p);
    case W_STATIC_ASSERT:
        return end_at_semicolon(p, KIND_ASSERTION);
    case W_CONCEPT:
        p->i++;
        return read_named(p, KIND_CONCEPT);
    case W_NAMESPACE:
        p->i++;
        return word_at(p->t, p->i + 1) == W_ASSIGN && read_named(p, KIND_ALIAS);
    default:
        return read_specifiers(p) && read_declarators(p);
    }
}

bool outline_read_declaration(outline *o, uint32_t index, int depth)
{
    parser p = {.o = o, .t = o->tokens, .index = index, .it = o->items.at[index], .depth = depth};
    p.i = p.it.begin;
    if (!read_declaration(&p))
        return false;
    p.it.end = p.i;
    p.it.names = (uint32_t)o->names.len;
    VEC_EACH (name, p.names)
        VEC_PUSH(o->arena, &o->names, *name);
    p.it.names_end = (uint32_t)o->names.len;
    o->items.at[index] = p.it;
    return true;
}
