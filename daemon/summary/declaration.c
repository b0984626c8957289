/* The grammar of one declaration: template heads, specifiers, declarators and definition. Every
 * token outside brackets, template arguments and initializers must have its place in that grammar,
 * or the declaration is not read at all. */
#include "daemon/summary/outline.h"
#include "daemon/summary/syntax.h"

/* What a sequence of specifiers has named so far. */
typedef enum type_sort { TYPE_NONE, TYPE_BUILT_IN, TYPE_NAMED, TYPE_COMPLETE } type_sort;

/* What a declarator makes of its name first. */
typedef enum derivation { DERIVED_NOTHING, DERIVED_FUNCTION, DERIVED_OBJECT } derivation;

typedef struct declarator {
    name_phrase name;
    derivation first;
    uint32_t parameters; /* if it is a function */
    uint32_t outermost;  /* a ( that follows all else, and so may open an initializer */
    uint32_t arrow;
    bool is_abstract, is_grouped, is_noexcept;
} declarator;

typedef struct parser {
    outline *o;
    const tokens *t;
    uint32_t index;
    item it;
    uint32_t i;
    int depth;
    type_sort type;
    uint32_t key; /* of the class or enumeration that it declares */
    bool has_auto;
    VEC(uint32_t) names;
} parser;

static uint32_t here(const parser *p)
{
    return word_at(p->t, p->i);
}

static uint32_t next(const parser *p)
{
    return word_at(p->t, after(p->t, p->i));
}

/* Moves to `i`, which a failed step gave as 0. */
static bool move(parser *p, uint32_t i)
{
    p->i = i;
    return i != 0;
}

/* Moves past the word, and past all that it opens, if it is here. */
static bool accept(parser *p, uint32_t wanted)
{
    return here(p) == wanted && move(p, after(p->t, p->i));
}

static void accept_attributes(parser *p)
{
    p->i = skip_attributes(p->t, p->i);
}

static void declare(parser *p, uint32_t name)
{
    VEC_PUSH(p->o->arena, &p->names, name);
}

static bool end_as(parser *p, decl_kind kind)
{
    p->it.kind = kind;
    return accept(p, W_SEMICOLON);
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

static bool read_template_heads(parser *p)
{
    accept(p, W_EXTENSION);
    p->i += here(p) == W_EXTERN && next(p) == W_TEMPLATE;
    while (accept(p, W_TEMPLATE)) {
        bool has_parameters = here(p) == W_LESS && next(p) != W_GREATER;
        p->it.is_templated = true;
        p->it.is_generic |= has_parameters;
        p->it.is_specialization |= !has_parameters;
        p->it.is_instantiation |= here(p) != W_LESS;
        if (here(p) == W_LESS && !move(p, skip_template_parameters(p->t, p->i)))
            return false;
        if (here(p) == W_REQUIRES && !move(p, skip_constraints(p->t, p->i)))
            return false;
    }
    return true;
}

/* Types */

static bool read_type_name(parser *p)
{
    name_phrase name = read_name(p->t, p->i);
    word_class last = class_at(p->t, name.last);
    return !name.is_member_pointer && (last == CLASS_NAME || last == CLASS_TYPE_OF) &&
           move(p, name.end);
}

/* Whether the token can be a further part of the type that has been named so far. */
static bool continues_type(const parser *p, type_sort type)
{
    word_class class = class_at(p->t, p->i);
    bool is_placeholder =
        here(p) == W_AUTO || (here(p) == W_DECLTYPE && word_at(p->t, p->i + 2) == W_AUTO);
    switch (type) {
    case TYPE_NONE:
        return class == CLASS_TYPE || class == CLASS_TYPE_OF || class == CLASS_NAME ||
               here(p) == W_SCOPE;
    case TYPE_BUILT_IN:
        return class == CLASS_TYPE || (class == CLASS_TYPE_OF && here(p) != W_DECLTYPE);
    case TYPE_NAMED: /* which may be a concept */
        return is_placeholder;
    default:
        return false;
    }
}

static bool read_type_part(parser *p, type_sort *type)
{
    bool is_built_in = class_at(p->t, p->i) == CLASS_TYPE;
    if (*type == TYPE_NAMED || here(p) == W_AUTO)
        *type = TYPE_COMPLETE;
    else
        *type = is_built_in || *type == TYPE_BUILT_IN ? TYPE_BUILT_IN : TYPE_NAMED;
    return is_built_in ? move(p, p->i + 1) : read_type_name(p);
}

/* The specifiers of a type that they do not define. */
static bool read_type_specifiers(parser *p)
{
    type_sort type = TYPE_NONE;
    for (;;) {
        accept_attributes(p);
        word_class class = class_at(p->t, p->i);
        if (class == CLASS_QUALIFIER ||
            (type == TYPE_NONE && (class == CLASS_KEY || here(p) == W_TYPENAME)))
            p->i++;
        else if (!continues_type(p, type))
            return type != TYPE_NONE;
        else if (!read_type_part(p, &type))
            return false;
    }
}

static bool read_declarator(parser *p, declarator *d, int depth);

static bool read_type_id(parser *p, int depth)
{
    declarator d = {.is_abstract = true};
    return read_type_specifiers(p) && read_declarator(p, &d, depth + 1);
}

static bool read_bases(parser *p)
{
    do {
        accept_attributes(p);
        while ((here(p) >= W_PRIVATE && here(p) <= W_PUBLIC) ||
               str_is(text_at(p->t, p->i), "virtual"))
            p->i++;
        if (!read_type_name(p))
            return false;
        accept(p, W_ELLIPSIS);
    } while (accept(p, W_COMMA));
    return here(p) == W_BRACE;
}

static bool read_type_body(parser *p, bool is_scoped)
{
    const tokens *t = p->t;
    p->it.body = p->i;
    p->it.is_defined = true;
    p->it.is_unnamed = !p->it.name;
    if (p->it.kind == KIND_CLASS) {
        p->o->items.at[p->index] = p->it;
        outline_read_members(p->o, p->index, p->i, p->depth);
    } else if (!is_scoped) {
        ENUMERATOR_EACH (i, t, p->i)
            declare(p, word_at(t, i));
    }
    p->i = after(t, p->i);
    bool is_anonymous = p->it.is_unnamed && p->it.kind == KIND_CLASS && here(p) == W_SEMICOLON;
    /* Only a typedef for the very type gives it a name ([dcl.typedef]). */
    bool gets_name = p->it.is_typedef && p->key == p->it.begin + 1 && is_name_at(t, p->i) &&
                     (next(p) == W_SEMICOLON || next(p) == W_COMMA);
    p->it.has_unnamed_type = p->it.is_unnamed && !gets_name && !is_anonymous;
    return !is_anonymous || (p->it.owner && !p->it.is_static);
}

/* A class or an enumeration: its definition, its declaration, or a mere use of its name. */
static bool read_keyed_type(parser *p)
{
    const tokens *t = p->t;
    uint32_t key = p->i;
    bool is_enum = here(p) == W_ENUM;
    bool is_scoped = is_enum && class_at(t, p->i + 1) == CLASS_KEY;
    p->i += is_scoped ? 2 : 1;
    p->type = TYPE_COMPLETE;
    accept_attributes(p);
    name_phrase name = {0};
    if (is_name_at(t, p->i) || here(p) == W_SCOPE) {
        name = read_name(t, p->i);
        if (!read_type_name(p))
            return false;
    }
    p->i += here(p) == W_FINAL && (next(p) == W_BRACE || next(p) == W_COLON);
    if (accept(p, W_COLON) && !(is_enum ? read_type_specifiers(p) : read_bases(p)))
        return false;
    if (here(p) != W_BRACE && here(p) != W_SEMICOLON)
        return name.end == p->i;
    p->key = key;
    p->it.kind = is_enum ? KIND_ENUM : KIND_CLASS;
    if (name.end) {
        take_name(p, name);
        declare(p, p->it.name);
    }
    return here(p) == W_SEMICOLON || read_type_body(p, is_scoped);
}

/* Specifiers */

static void read_specifier(parser *p)
{
    p->it.is_inline |= class_at(p->t, p->i) == CLASS_INLINE;
    uint32_t w = word_at(p->t, p->i++);
    p->it.is_constexpr |= w == W_CONSTEXPR;
    p->it.is_const |= w == W_CONST || w == W_CONSTEXPR;
    p->it.is_static |= w == W_STATIC;
    p->it.is_extern |= w == W_EXTERN;
    p->it.is_friend |= w == W_FRIEND;
    p->it.is_typedef |= w == W_TYPEDEF;
    if (w == W_EXPLICIT)
        accept(p, W_PAREN);
}

/* Whether a function that has no return type is named here, and not a type. */
static bool needs_no_type(const parser *p)
{
    const tokens *t = p->t;
    name_phrase name = read_name(t, p->i);
    uint32_t w = word_at(t, name.last);
    uint32_t open = skip_attributes(t, name.end);
    if (name.end && (w == W_OPERATOR || w == W_TILDE))
        return true;
    if (!name.end || word_at(t, open) != W_PAREN || p->it.is_static || p->it.is_typedef)
        return false;
    uint32_t first = word_at(t, open + 1);
    uint32_t following = word_at(t, skip_attributes(t, after(t, open)));
    if (first == W_STAR || first == W_AMPERSAND || first == W_AND || following == W_PAREN ||
        following == W_BRACKET)
        return false;
    if (name.is_qualified)
        return w == name.qualifier;
    return following == W_ARROW || (p->it.owner && w == p->o->items.at[p->it.owner].name);
}

/* Stops at the first declarator, or at the ; of a declaration that has none. */
static bool read_specifiers(parser *p)
{
    for (;;) {
        accept_attributes(p);
        word_class class = class_at(p->t, p->i);
        if (class == CLASS_SPECIFIER || class == CLASS_INLINE || class == CLASS_QUALIFIER) {
            read_specifier(p);
        } else if (p->type == TYPE_NONE && needs_no_type(p)) {
            return true;
        } else if (p->type == TYPE_NONE && class == CLASS_KEY) {
            if (!read_keyed_type(p))
                return false;
        } else if (!continues_type(p, p->type)) {
            return p->type != TYPE_NONE;
        } else {
            p->has_auto |= here(p) == W_AUTO;
            if (!read_type_part(p, &p->type))
                return false;
        }
    }
}

/* Declarators */

static bool is_reference(uint32_t w)
{
    return w == W_AMPERSAND || w == W_AND;
}

static bool read_pointer(parser *p)
{
    if (here(p) == W_STAR || is_reference(here(p))) {
        p->i++;
    } else {
        name_phrase name = read_name(p->t, p->i);
        if (!name.end || !name.is_member_pointer)
            return false;
        p->i = name.end;
    }
    for (accept_attributes(p); class_at(p->t, p->i) == CLASS_QUALIFIER; accept_attributes(p))
        p->i++;
    return true;
}

/* A function's parameters, and all that is part of its type after them. */
static bool read_function_suffix(parser *p, declarator *d, int depth)
{
    bool is_own = d->first == DERIVED_NOTHING;
    if (is_own) {
        d->first = DERIVED_FUNCTION;
        d->parameters = p->i;
    }
    d->outermost = p->i;
    accept(p, W_PAREN);
    for (;; d->outermost = 0) {
        accept_attributes(p);
        if (class_at(p->t, p->i) == CLASS_QUALIFIER || is_reference(here(p))) {
            p->i++;
        } else if (here(p) == W_NOEXCEPT || here(p) == W_THROW) {
            d->is_noexcept |= is_own && here(p) == W_NOEXCEPT && next(p) != W_PAREN;
            p->i++;
            accept(p, W_PAREN);
        } else if (here(p) == W_ARROW) {
            d->outermost = 0;
            d->arrow = p->i++;
            return read_type_id(p, depth);
        } else {
            return true;
        }
    }
}

static bool read_declarator(parser *p, declarator *d, int depth)
{
    const tokens *t = p->t;
    bool has_pointer = false;
    for (accept_attributes(p); read_pointer(p);)
        has_pointer = true;
    uint32_t inside = word_at(t, p->i + 1);
    if (depth >= NESTING_LIMIT)
        return false;
    if (here(p) == W_PAREN && (!d->is_abstract || inside == W_STAR || is_reference(inside) ||
                               read_name(t, p->i + 1).is_member_pointer)) {
        p->i++;
        d->is_grouped = true;
        if (!read_declarator(p, d, depth + 1) || !accept(p, W_PAREN_END))
            return false;
    } else if (!d->is_abstract) {
        d->name = read_name(t, p->i);
        if (class_at(t, d->name.last) == CLASS_TYPE_OF || !move(p, d->name.end))
            return false;
    }
    d->outermost = 0;
    bool is_array = false;
    for (accept_attributes(p); accept(p, W_BRACKET); accept_attributes(p))
        is_array = true;
    if (here(p) == W_PAREN && !is_array && !read_function_suffix(p, d, depth))
        return false;
    if (d->first == DERIVED_NOTHING && (has_pointer || is_array))
        d->first = DERIVED_OBJECT;
    return true;
}

/* What only a function has after its declarator. */
static bool read_function_trailer(parser *p, declarator *d)
{
    for (;; d->outermost = 0) {
        accept_attributes(p);
        str text = text_at(p->t, p->i);
        if (here(p) == W_REQUIRES) {
            p->it.is_templated = true;
            if (!move(p, skip_constraints(p->t, p->i)))
                return false;
        } else if (str_is(text, "pre") || str_is(text, "post")) {
            p->i = skip_attributes(p->t, p->i + 1);
            if (!accept(p, W_PAREN))
                return false;
        } else if (!accept(p, W_OVERRIDE) && !accept(p, W_FINAL)) {
            return true;
        }
    }
}

/* `auto` makes a template of a function or hides its type, but for one before a trailing type. */
static void check_placeholders(parser *p, const declarator *d)
{
    const tokens *t = p->t;
    size_t count = 0;
    for (uint32_t i = p->it.begin; i < p->i; i++)
        count += word_at(t, i) == W_AUTO;
    if (tokens_have(t, d->parameters, t->at[d->parameters].mate, W_AUTO))
        p->it.is_templated = p->it.is_generic = true;
    p->it.is_deduced = count > (d->arrow && p->has_auto && !d->is_grouped ? 1U : 0U);
}

/* Braces that hold statements, and so are no initializer. */
static bool read_block(parser *p)
{
    uint32_t last = word_at(p->t, p->t->at[p->i].mate - 1);
    return (last == W_BRACE || last == W_SEMICOLON || last == W_BRACE_END || last == W_COLON) &&
           accept(p, W_BRACE);
}

static bool read_function_body(parser *p)
{
    p->it.body = p->i;
    p->it.is_defined = p->it.is_surely_function = true;
    bool has_handlers = accept(p, W_TRY);
    if (here(p) == W_COLON && !move(p, skip_initializers(p->t, p->i)))
        return false;
    if (!read_block(p))
        return false;
    while (has_handlers && accept(p, W_CATCH)) {
        if (!accept(p, W_PAREN) || !read_block(p))
            return false;
    }
    return true;
}

/* `= default`, `= delete`, `= delete("why")` or `= 0`, if there is one. */
static bool read_function_value(parser *p)
{
    if (!accept(p, W_ASSIGN))
        return true;
    p->it.is_defined = p->it.is_surely_function = true;
    if (accept(p, W_DELETE))
        accept(p, W_PAREN);
    else if (here(p) == W_DEFAULT || class_at(p->t, p->i) == CLASS_NUMBER)
        p->i++;
    return word_at(p->t, p->i - 1) != W_ASSIGN;
}

static bool read_initializer(parser *p, const declarator *d)
{
    const tokens *t = p->t;
    bool is_member = p->it.owner;
    if (is_member && accept(p, W_COLON))
        return move(p, skip_expression(t, p->i));
    bool may_be_initialized = d->outermost && parameters_doubt(t, d->outermost) != DOUBT_NONE;
    p->it.is_defined |= here(p) == W_ASSIGN || opens_at(t, p->i) ||
                        (may_be_initialized && !is_member && !p->it.is_typedef);
    if (accept(p, W_ASSIGN))
        return move(p, skip_expression(t, p->i));
    if (here(p) == W_BRACE)
        return word_at(t, tokens_seek(t, p->i + 1, W_SEMICOLON)) != W_SEMICOLON &&
               accept(p, W_BRACE);
    if (!is_member)
        accept(p, W_PAREN);
    return true;
}

/* All that follows a declarator, up to a comma, a semicolon or a function's body. */
static bool read_declarator_end(parser *p, declarator *d)
{
    if (is_name_at(p->t, d->name.last))
        declare(p, word_at(p->t, d->name.last));
    if (d->first == DERIVED_FUNCTION && !p->it.is_typedef)
        return read_function_trailer(p, d) && read_function_value(p);
    return is_name_at(p->t, d->name.last) && read_initializer(p, d);
}

static bool read_further_declarators(parser *p, decl_kind kind)
{
    while (accept(p, W_COMMA)) {
        declarator d = {0};
        p->it.has_declarators |= !p->it.is_typedef;
        bool is_padding = p->it.owner && here(p) == W_COLON;
        if (is_padding ? !read_initializer(p, &d)
                       : !read_declarator(p, &d, p->depth) || d.name.is_qualified ||
                             d.name.has_arguments || !is_name_at(p->t, d.name.last) ||
                             !read_declarator_end(p, &d))
            return false;
    }
    return end_as(p, kind);
}

/* What must hold for parentheses that end a declaration to be parameters. */
static uint32_t function_doubt(const parser *p, const declarator *d)
{
    const item *it = &p->it;
    if (it->is_surely_function || it->owner || it->is_operator ||
        (word_at(p->t, it->name_at - 1) == W_VOID))
        return DOUBT_NONE;
    uint32_t doubt = parameters_doubt(p->t, d->parameters);
    for (uint32_t i = it->begin; i < it->name_at && doubt > DOUBT_UNRESOLVED; i++) {
        if (word_at(p->t, i) == doubt && is_type_parameter(p->t, i))
            return DOUBT_NONE;
    }
    return doubt;
}

/* `n::n (x) {};` is a constructor, or a variable of the class n in the namespace n. */
static bool may_be_variable(const parser *p)
{
    const item *it = &p->it;
    return it->is_qualified && it->is_constructor && !it->is_operator && !it->owner &&
           is_name_at(p->t, it->parameters + 1) &&
           word_at(p->t, it->parameters + 2) == W_PAREN_END &&
           word_at(p->t, it->parameters + 3) == W_BRACE && here(p) == W_SEMICOLON;
}

static bool read_function(parser *p, declarator *d)
{
    item *it = &p->it;
    bool has_type = p->type != TYPE_NONE;
    it->kind = d->arrow && !has_type ? KIND_GUIDE : KIND_FUNCTION;
    it->parameters = d->parameters;
    it->is_noexcept = d->is_noexcept;
    it->is_constructor = !has_type && !d->arrow && !d->name.is_conversion;
    if (!read_declarator_end(p, d))
        return false;
    it->is_surely_function |= d->outermost != d->parameters;
    check_placeholders(p, d);
    if (!it->is_defined && (here(p) == W_BRACE || here(p) == W_TRY || here(p) == W_COLON))
        return read_function_body(p) && !may_be_variable(p);
    it->doubt = function_doubt(p, d);
    return read_further_declarators(p, it->kind);
}

static bool read_bindings(parser *p)
{
    const tokens *t = p->t;
    p->i += is_reference(here(p));
    for (uint32_t i = p->i + 1; !closes_at(t, i); i = after(t, i)) {
        if (is_name_at(t, i))
            declare(p, word_at(t, i));
    }
    if (!is_name_at(t, p->i + 1))
        return false;
    take_name(p, (name_phrase){.last = p->i + 1});
    p->it.has_declarators = true;
    accept(p, W_BRACKET);
    return read_initializer(p, &(declarator){0}) && end_as(p, KIND_VARIABLE);
}

/* From the end of the first. */
static bool read_friend_types(parser *p)
{
    for (accept(p, W_ELLIPSIS); accept(p, W_COMMA); accept(p, W_ELLIPSIS)) {
        if (!read_type_specifiers(p))
            return false;
    }
    return end_as(p, KIND_CLASS);
}

static bool read_declarators(parser *p)
{
    item *it = &p->it;
    bool has_key = it->kind != KIND_UNKNOWN;
    declarator d = {0};
    if (here(p) == W_SEMICOLON && has_key)
        return end_as(p, it->kind);
    if (here(p) == W_SEMICOLON || here(p) == W_COMMA || here(p) == W_ELLIPSIS)
        return it->is_friend && read_friend_types(p);
    if (here(p) == W_COLON)
        return it->owner && !has_key && read_initializer(p, &d) &&
               read_further_declarators(p, KIND_VARIABLE);
    if (p->has_auto && word_at(p->t, p->i + is_reference(here(p))) == W_BRACKET &&
        word_at(p->t, p->i + is_reference(here(p)) + 1) != W_BRACKET)
        return read_bindings(p);
    if (!read_declarator(p, &d, p->depth))
        return false;
    bool is_function = d.first == DERIVED_FUNCTION && !it->is_typedef;
    if (has_key && (d.name.is_qualified || is_function))
        return false;
    if (!has_key || !it->name)
        take_name(p, d.name);
    if (is_function)
        return read_function(p, &d);
    it->has_declarators = has_key && !it->is_typedef;
    decl_kind kind = it->is_typedef ? KIND_ALIAS : KIND_VARIABLE;
    return p->type != TYPE_NONE && read_declarator_end(p, &d) &&
           read_further_declarators(p, has_key ? it->kind : kind);
}

/* Other declarations */

/* The name of an alias or a concept, and its =. */
static bool read_defined_name(parser *p)
{
    if (!is_name_at(p->t, p->i))
        return false;
    take_name(p, (name_phrase){.last = p->i});
    declare(p, here(p));
    p->i = skip_attributes(p->t, p->i + 1);
    return accept(p, W_ASSIGN);
}

static bool read_using(parser *p)
{
    const tokens *t = p->t;
    if (accept(p, W_NAMESPACE) || accept(p, W_ENUM))
        return read_type_name(p) && end_as(p, KIND_DIRECTIVE);
    if (word_at(t, skip_attributes(t, p->i + 1)) == W_ASSIGN)
        return read_defined_name(p) && read_type_id(p, p->depth) && end_as(p, KIND_ALIAS);
    do {
        accept(p, W_TYPENAME);
        name_phrase name = read_name(t, p->i);
        if (!name.is_qualified || name.is_member_pointer || !move(p, name.end))
            return false;
        if (is_name_at(t, name.last))
            declare(p, word_at(t, name.last));
        if (!p->it.is_operator)
            take_name(p, (name_phrase){.last = name.last, .is_conversion = name.is_conversion});
        accept(p, W_ELLIPSIS);
        accept_attributes(p);
    } while (accept(p, W_COMMA));
    return end_as(p, KIND_USING);
}

static bool read_declaration(parser *p)
{
    if (here(p) == W_ASM || !read_template_heads(p))
        return false;
    accept_attributes(p);
    if (accept(p, W_USING))
        return read_using(p);
    if (accept(p, W_STATIC_ASSERT))
        return accept(p, W_PAREN) && end_as(p, KIND_ASSERTION);
    if (accept(p, W_CONCEPT))
        return read_defined_name(p) && move(p, skip_expression(p->t, p->i)) &&
               end_as(p, KIND_CONCEPT);
    if (accept(p, W_NAMESPACE))
        return read_defined_name(p) && read_type_name(p) && end_as(p, KIND_ALIAS);
    return read_specifiers(p) && read_declarators(p);
}

/* What the grammar has stepped over */

/* Whether a definition of a class or an enumeration may start at the key. */
static bool may_define_type(const parser *p, uint32_t key)
{
    const tokens *t = p->t;
    uint32_t i = skip_attributes(t, key + 1);
    uint32_t end = read_name(t, i).end;
    i = end ? end + (word_at(t, end) == W_FINAL) : i;
    return i != p->it.body && (word_at(t, i) == W_BRACE || word_at(t, i) == W_COLON);
}

/* Notes the attributes, wherever they stand. False if it defines a type that has not been read. */
static bool read_within(parser *p)
{
    const tokens *t = p->t;
    item *it = &p->it;
    bool has_members = it->kind == KIND_CLASS || it->kind == KIND_ENUM;
    for (uint32_t i = it->begin, code_end = 0; i < it->end; i++) {
        bool is_in_code = i < code_end;
        if (word_at(t, i) == W_BRACE && !is_in_code) {
            bool is_body = i == it->body && has_members;
            if (is_foreign(it) || (is_body && it->kind == KIND_CLASS))
                i = t->at[i].mate;
            else if (!is_body)
                code_end = t->at[i].mate;
        } else if (class_at(t, i) != CLASS_KEY) {
            outline_note_attribute(t, it, i, is_in_code);
        } else if (!is_in_code && (!p->key || i - p->key > 1) && may_define_type(p, i)) {
            return false;
        }
    }
    return true;
}

bool outline_read_declaration(outline *o, uint32_t index, int depth)
{
    parser p = {.o = o, .t = o->tokens, .index = index, .it = o->items.at[index], .depth = depth};
    p.i = p.it.begin;
    if (!read_declaration(&p))
        return false;
    p.it.end = p.i;
    if (!read_within(&p))
        return false;
    p.it.names = (uint32_t)o->names.len;
    VEC_EACH (name, p.names)
        VEC_PUSH(o->arena, &o->names, *name);
    p.it.names_end = (uint32_t)o->names.len;
    o->items.at[index] = p.it;
    return true;
}
