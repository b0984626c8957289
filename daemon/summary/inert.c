/* A declaration is inert if it and each of its members have a shape from both of the tables below,
 * have only attributes that attributes.c lists, and mention nothing whose instantiation shows. */
#include "daemon/summary/inert.h"

#include "daemon/summary/syntax.h"

/* Member aliases that are followed, to see whether they stand for their class. */
enum { ALIAS_LIMIT = 4 };

static const item *owner_of(const marks *m, const item *it)
{
    return &m->outline->items.at[it->owner];
}

/* Friends */

/* Whether the arguments at `open` are the class template's own parameters, in order. */
static bool are_own_parameters(const tokens *t, const item *class, uint32_t open, uint32_t end)
{
    uint32_t head = class->begin + 1;
    for (uint32_t i = open + 1; i < end; i++) {
        uint32_t first = head;
        while (head < class->name_at && word_at(t, head) != word_at(t, i) &&
               word_at(t, head) != W_COMMA)
            head++;
        bool is_parameter = is_name_at(t, i) && !tokens_have(t, first, head, W_ASSIGN);
        bool is_separator = word_at(t, i) == W_COMMA || (i + 1 == end && i > open + 1);
        if (word_at(t, head++) != word_at(t, i) || class->is_specialization ||
            !(is_parameter || is_separator))
            return false;
        i += word_at(t, i + 1) == W_ELLIPSIS;
    }
    return true;
}

/* The name of which the alias is a qualified form, a reference or a pointer; or 0. */
static uint32_t aliased_name(const tokens *t, const item *alias)
{
    uint32_t found = 0;
    for (uint32_t i = alias->begin; i < alias->end; i++) {
        bool is_other = is_name_at(t, i) && i != alias->name_at;
        if (opens_at(t, i) || word_at(t, i) == W_LESS || word_at(t, i) == W_SCOPE ||
            (is_other && found))
            return 0;
        found = is_other ? word_at(t, i) : found;
    }
    return found;
}

static bool means_class(const outline *o, const item *class, uint32_t name)
{
    for (int step = 0; step < ALIAS_LIMIT && name && name != class->name; step++) {
        const item *member = class + 1;
        while (member < o->items.at + class->next && member->name != name)
            member = o->items.at + member->next;
        bool is_alias = member < o->items.at + class->next && member->kind == KIND_ALIAS;
        name = is_alias ? aliased_name(o->tokens, member) : 0;
    }
    return name && name == class->name;
}

/* Whether the template's own head declares the name. */
static bool has_parameter(const tokens *t, const item *it, uint32_t name)
{
    for (uint32_t i = it->begin; i < it->name_at; i++) {
        if (word_at(t, i) == name && is_type_parameter(t, i))
            return true;
    }
    return false;
}

static bool has_attribute(const tokens *t, const item *it)
{
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (skip_attributes(t, i) > i)
            return true;
    }
    return false;
}

/* Whether one of a friend's parameters is of its class, so that no call can do without that.
 * With `takes_any`, another specialization of the class will do. */
static bool takes_own_class(const marks *m, const item *it, bool takes_any)
{
    const tokens *t = m->outline->tokens;
    const item *class = owner_of(m, it);
    for (uint32_t i = it->parameters; i && !closes_at(t, i);) {
        for (i++; class_at(t, i) == CLASS_QUALIFIER;)
            i++;
        name_phrase type = read_name(t, i);
        bool is_hidden = word_at(t, it->begin) == W_TEMPLATE && has_parameter(t, it, word_at(t, i));
        if (type.end && !type.is_qualified && !is_hidden &&
            means_class(m->outline, class, word_at(t, i)) && word_at(t, type.end) != W_PAREN &&
            (takes_any || are_own_parameters(t, class, i + 1, type.end)))
            return true;
        while (i && word_at(t, i) != W_COMMA && !closes_at(t, i))
            i = word_at(t, i) == W_LESS ? skip_angles(t, i) : after(t, i);
    }
    return false;
}

/* Shapes */

static bool always(const marks *m, const item *it)
{
    (void)m;
    (void)it;
    return true;
}

/* The compiler may look up a reserved name, or one in std, of its own accord. */
static bool has_ordinary_names(const marks *m, const item *it)
{
    const outline *o = m->outline;
    if (is_foreign(it))
        return true;
    for (uint32_t n = it->names; n < it->names_end; n++) {
        if (is_reserved_name(o->tokens->words.at[o->names.at[n]].text))
            return false;
    }
    bool is_in_library = it->scope->is_library || it->qualifier == W_STD;
    return !is_in_library || it->is_specialization || it->kind == KIND_USING;
}

/* One that is defined apart goes with its class or namespace, unless an alias names that. */
static bool goes_with_qualifier(const marks *m, const item *it)
{
    const word *qualifier = &m->outline->tokens->words.at[it->qualifier];
    return qualifier->class == CLASS_NAME && !(m->of[it->qualifier] & MARK_ALIAS) &&
           (is_foreign(it) || !is_reserved_name(qualifier->text));
}

static bool is_named(const marks *m, const item *it)
{
    return (it->qualifier ? goes_with_qualifier(m, it) : !it->is_operator) &&
           has_ordinary_names(m, it);
}

/* GCC holds all imports' openings of a namespace against each other. */
static bool is_not_inline(const marks *m, const item *it)
{
    (void)m;
    return !it->scope->is_inline;
}

static bool is_member_or_named_friend(const marks *m, const item *it)
{
    if (!it->is_friend || !it->is_operator)
        return true;
    const tokens *t = m->outline->tokens;
    /* It may be the definition of an operator that its namespace declares. */
    bool adds_nothing = is_foreign(it) || !(it->is_defined || it->is_inline);
    return takes_own_class(m, it, true) ||
           (adds_nothing &&
            tokens_have(t, it->parameters, t->at[it->parameters].mate, owner_of(m, it)->name));
}

static bool has_no_object(const marks *m, const item *it)
{
    (void)m;
    return !it->has_declarators && it->doubt != DOUBT_UNRESOLVED;
}

static bool is_not_inline_static(const marks *m, const item *it)
{
    (void)m;
    return !it->is_static || !it->is_inline;
}

static bool is_mere_declaration(const marks *m, const item *it)
{
    (void)m;
    return it->is_extern && !it->is_defined && !it->has_declarators;
}

static bool is_constexpr(const marks *m, const item *it)
{
    (void)m;
    return it->is_constexpr;
}

static bool is_constant_token(const tokens *t, uint32_t i)
{
    str text = text_at(t, i);
    if (str_is(text, "/") || str_is(text, "%"))
        return class_at(t, i + 1) == CLASS_NUMBER && text_at(t, i + 1).ptr[0] != '0';
    return is_plain_literal(t, i) || class_at(t, i) == CLASS_TYPE ||
           words_have("= , ; ( ) [ ] { } + - * << >> & | ^ ~ !", text);
}

/* Of built-in type, with nothing but literals and arithmetic after its name. */
static bool is_literal_scalar(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    uint32_t i = it->begin;
    while (i && word_at(t, i) == W_TEMPLATE && word_at(t, i + 1) == W_LESS)
        i = skip_template_parameters(t, i + 1);
    if (!i || !it->name_at || !skip_scalar_type(t, i))
        return false;
    for (i = it->name_at + 1; i < it->end; i++) {
        if (!is_constant_token(t, i))
            return false;
    }
    return true;
}

typedef enum place { FREE = 1, MEMBER = 2, ANYWHERE = FREE | MEMBER } place;

typedef struct shape {
    unsigned kinds; /* a bit for each */
    place place;
    bool (*matches)(const marks *m, const item *it);
} shape;

#define K(kind) (1U << KIND_##kind)
#define TYPES (K(CLASS) | K(ENUM))

/* Those that nothing uses without coming to one of their names, or to their class. */
static const shape found_by_name[] = {
    {K(ASSERTION), ANYWHERE, always},
    {K(NAMESPACE), FREE, is_not_inline},
    {TYPES | K(FUNCTION) | K(VARIABLE) | K(ALIAS) | K(CONCEPT) | K(USING) | K(GUIDE), FREE,
     is_named},
    {TYPES | K(VARIABLE) | K(ALIAS) | K(USING) | K(DIRECTIVE) | K(GUIDE), MEMBER, always},
    {K(FUNCTION), MEMBER, is_member_or_named_friend},
};

/* Those that need no code when the program starts or ends. */
static const shape without_code[] = {
    {K(NAMESPACE) | K(ASSERTION) | K(ALIAS) | K(CONCEPT) | K(USING) | K(DIRECTIVE) | K(GUIDE),
     ANYWHERE, always},
    {TYPES | K(FUNCTION), ANYWHERE, has_no_object},
    {TYPES | K(FUNCTION) | K(VARIABLE), MEMBER, is_not_inline_static},
    {TYPES | K(FUNCTION) | K(VARIABLE), ANYWHERE, is_constexpr},
    {K(VARIABLE), FREE, is_mere_declaration},
    {K(VARIABLE), ANYWHERE, is_literal_scalar},
};

static bool has_shape(const marks *m, const item *it, const shape *shapes, size_t count)
{
    for (const shape *s = shapes; s < shapes + count; s++) {
        if (s->kinds & 1U << it->kind && s->place & (it->owner ? MEMBER : FREE) &&
            s->matches(m, it))
            return true;
    }
    return false;
}

#define HAS_SHAPE(m, it, shapes) has_shape(m, it, shapes, COUNT_OF(shapes))

/* Any change to a system header counts, so what its attributes do makes no difference. */
static bool has_known_attributes(const item *it)
{
    return is_foreign(it) || (!it->has_active_attribute && !it->has_odd_code);
}

bool instantiates_quietly(const marks *m, const item *it)
{
    bool may_be_variable = it->doubt && (m->of[it->doubt] & (MARK_TYPE | MARK_VALUE)) != MARK_TYPE;
    if (is_foreign(it) && it->doubt)
        return true;
    if (may_be_variable || (it->has_active_attribute && !is_foreign(it)) ||
        !HAS_SHAPE(m, it, without_code))
        return false;
    bool adds_to_friend =
        it->is_friend && it->kind == KIND_FUNCTION && owner_of(m, it)->is_generic &&
        (it->is_defined || (!it->is_system && has_attribute(m->outline->tokens, it)));
    return !adds_to_friend || takes_own_class(m, it, false);
}

/* A template may name itself, since it is incomplete there and so instantiates nothing. */
static bool mentions_state(const marks *m, const item *top)
{
    const tokens *t = m->outline->tokens;
    if (is_foreign(top) && top->scope->is_library)
        return false;
    for (uint32_t i = top->begin; i < top->end; i++) {
        uint32_t w = word_at(t, i);
        bool is_own = top->is_generic && (w == top->name || w == top->qualifier);
        if (m->of[w] & MARK_STATEFUL && !is_own)
            return true;
    }
    return !is_foreign(top) && m->traits & (TRAIT_UNKNOWN | TRAIT_UNFORESEEN);
}

effect effect_of(const marks *m, item *top)
{
    bool is_quiet = is_foreign(top) || !top->is_instantiation;
    PART_EACH (it, m->outline, top) {
        if (!HAS_SHAPE(m, it, found_by_name) || !has_known_attributes(it))
            return EFFECT_ANY;
        is_quiet &= it->is_generic || HAS_SHAPE(m, it, without_code);
    }
    return is_quiet && !mentions_state(m, top) ? EFFECT_NONE : EFFECT_UNASKED;
}
