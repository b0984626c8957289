/* Marks names: first by their own declarations, and then by the names that those mention. */
#include "daemon/summary/judge.h"
#include "daemon/summary/syntax.h"

/* Names are mostly declared before their use, so marks settle in a few passes. Past this many,
 * the unit counts as one of which nothing is known. */
enum { PASS_LIMIT = 32 };

bool is_constant_variable(const tokens *t, const item *it)
{
    if (it->is_constexpr)
        return true;
    uint32_t i = it->begin;
    while (i && word_at(t, i) == W_TEMPLATE && word_at(t, i + 1) == W_LESS)
        i = skip_angles(t, i + 1);
    if (!i || !skip_scalar_type(t, i))
        return false;
    for (i = it->name_at + 1; i < it->end; i++) {
        bool is_literal = class_at(t, i) == CLASS_NUMBER || class_at(t, i) == CLASS_STRING ||
                          class_at(t, i) == CLASS_CHARACTER;
        if (is_name_at(t, i) || word_at(t, i) == W_NEW || word_at(t, i) == W_THROW ||
            (is_literal && !is_plain_literal(t, i)))
            return false;
    }
    return true;
}

bool returns_scalar(const tokens *t, const item *it)
{
    if (it->kind != KIND_FUNCTION || it->is_deduced)
        return false;
    uint32_t end = skip_scalar_type(t, it->begin);
    if (end && end <= it->name_at)
        return word_at(t, end) != W_PAREN;
    uint32_t arrow = after(t, it->parameters);
    while (arrow < head_end(it) && word_at(t, arrow) != W_ARROW)
        arrow = after(t, arrow);
    return arrow < head_end(it) && skip_scalar_type(t, arrow + 1);
}

/* Whether each parameter has a built-in type, and no default argument but a literal. */
static bool takes_scalars(const tokens *t, const item *it)
{
    uint32_t i = it->parameters + 1;
    while (!closes_at(t, i) && word_at(t, i) != W_ELLIPSIS) {
        i = skip_scalar_type(t, i);
        if (!i)
            return false;
        i += is_name_at(t, i);
        i += word_at(t, i) == W_ASSIGN && is_plain_literal(t, i + 1) ? 2 : 0;
        if (word_at(t, i) != W_COMMA)
            return word_at(t, i) == W_PAREN_END;
        i++;
    }
    return true;
}

bool may_hold_lambda(const tokens *t, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        if (may_open_lambda(t, i))
            return true;
    }
    return false;
}

/* What cannot be read may declare any of its names, and anyhow. */
static void survey_unknown(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    unsigned given = MARK_VALUE | MARK_ALIAS | MARK_GIVES_OTHER;
    if (!it->scope->is_library) {
        given |= MARK_INLINE | MARK_CALLED;
        given |= marks_within(m, it->begin, it->end) & (MARK_CAPTURES | MARK_STATEFUL);
        given |= tokens_have(t, it->begin, it->end, W_FRIEND) ? MARK_STATEFUL : 0;
        given |= tokens_have(t, it->begin, it->end, W_STATIC) ? MARK_STATIC : 0;
    }
    if (it->region == REGION_GLOBAL_FRAGMENT)
        given |= MARK_FRAGMENT | MARK_CANDIDATE;
    for (uint32_t i = it->begin; i < it->end; i++) {
        uint32_t next = word_at(t, i + 1);
        bool is_declarator = next == W_PAREN || next == W_BRACE || next == W_SEMICOLON ||
                             next == W_COLON || next == W_ASSIGN;
        if (is_name_at(t, i) && is_declarator)
            m->of[word_at(t, i)] |= (uint16_t)given;
        else if (word_at(t, i) == W_OPERATOR || word_at(t, i) == W_TILDE)
            m->of[word_at(t, i)] |= given & MARK_INLINE;
        if (word_at(t, i) == W_OPERATOR)
            m->of[next] |= given & (MARK_INLINE | MARK_CANDIDATE);
    }
}

/* Whether to instantiate the template that is or holds `it` does more than make a specialization:
 * it defines a function that can be called without the class, or has code run at start-up. */
static bool is_stateful(const outline *o, const item *it)
{
    const tokens *t = o->tokens;
    if (!it->is_templated)
        return false;
    if (it->kind == KIND_FUNCTION && it->is_friend && it->body) {
        uint32_t class = o->items.at[it->owner].name;
        return !tokens_have(t, it->parameters, t->at[it->parameters].mate, class);
    }
    bool is_definition = it->owner ? it->is_static && it->is_inline : !it->is_extern;
    return it->kind == KIND_VARIABLE && is_definition && !is_constant_variable(t, it);
}

static void mark_enclosing(marks *m, const item *it, unsigned given)
{
    if (it->qualifier && it->qualifier != W_STD)
        m->of[it->qualifier] |= (uint16_t)given;
    while (it->owner)
        it = &m->outline->items.at[it->owner];
    marks_give(m, it, given);
}

static void mark_free_calls(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (!is_name_at(t, i) || i == it->name_at || m->of[word_at(t, i)] & MARK_CALLED)
            continue;
        bool is_reserved = it->scope->is_library && text_at(t, i).ptr[0] == '_';
        if (!is_reserved && is_free_call(t, i))
            m->of[word_at(t, i)] |= MARK_CALLED;
    }
}

static unsigned marks_by_kind(const tokens *t, const item *it)
{
    unsigned given = 0;
    bool is_type = it->kind == KIND_CLASS || it->kind == KIND_ENUM || it->kind == KIND_ALIAS;
    if (it->kind == KIND_ALIAS || it->kind == KIND_USING || it->has_declarators)
        given |= MARK_ALIAS;
    if (is_type)
        given |= MARK_TYPE;
    else if (it->kind == KIND_VARIABLE || (it->kind == KIND_FUNCTION && !it->is_constructor))
        given |= MARK_VALUE;
    if (it->kind != KIND_NAMESPACE && it->kind != KIND_GUIDE)
        given |= returns_scalar(t, it) && takes_scalars(t, it) && !it->is_templated &&
                         !it->has_declarators
                     ? MARK_GIVES_SCALAR
                     : MARK_GIVES_OTHER;
    if (it->owner || it->is_operator)
        return given;
    if (it->region == REGION_GLOBAL_FRAGMENT && it->kind != KIND_NAMESPACE)
        given |= MARK_FRAGMENT;
    if (it->is_system)
        return given;
    bool is_variable = it->kind == KIND_VARIABLE;
    if ((is_type && it->scope->is_unnamed) || it->has_unnamed_type || it->is_deduced ||
        ((is_variable || it->kind == KIND_ALIAS) && may_hold_lambda(t, it->begin, it->end)))
        given |= MARK_LOCAL_TYPE;
    return given;
}

static void survey_item(marks *m, const item *it)
{
    const outline *o = m->outline;
    if (it->kind == KIND_UNKNOWN) {
        survey_unknown(m, it);
        return;
    }
    marks_give(m, it, marks_by_kind(o->tokens, it));
    if (it->kind == KIND_ENUM) {
        for (uint32_t n = it->names + (it->name != 0); n < it->names_end; n++)
            m->of[o->names.at[n]] |= MARK_VALUE;
    }
    bool is_free_function = it->kind == KIND_FUNCTION && !it->owner && !it->is_qualified;
    if (is_free_function && it->region == REGION_GLOBAL_FRAGMENT)
        marks_give(m, it, MARK_CANDIDATE);
    if (is_free_function && (it->is_static || it->scope->is_unnamed))
        marks_give(m, it, MARK_STATIC);
    bool is_generic = it->is_templated || it->kind == KIND_VARIABLE; /* which may hold a lambda */
    if (is_generic && it->kind != KIND_CLASS)
        mark_free_calls(m, it);
    if (it->scope->is_library && it->is_system)
        return;
    bool may_be_function = it->kind == KIND_FUNCTION || it->kind == KIND_VARIABLE;
    bool may_be_defined_later = !it->is_defined && (!it->is_templated || it->is_friend);
    if (may_be_function && may_be_defined_later && (it->is_inline || it->has_odd_attribute))
        marks_give(m, it, MARK_INLINE);
    if (is_stateful(o, it))
        mark_enclosing(m, it, MARK_STATEFUL);
}

/* Whether a call in the template could find a function of the global fragment. */
static bool seeks_candidate(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->name_at + 1; i < it->end; i++) {
        if (m->of[word_at(t, i)] & MARK_CANDIDATE && (!is_name_at(t, i) || is_free_call(t, i)))
            return true;
    }
    return false;
}

static bool holds_template(const outline *o, item *it)
{
    PART_EACH (part, o, it) {
        if (part->is_templated || part->kind == KIND_UNKNOWN)
            return true;
    }
    return it->kind == KIND_VARIABLE && may_hold_lambda(o->tokens, it->begin, it->end);
}

/* What an instantiation finds in the global fragment is not discarded ([module.global.frag]), and
 * so is there for the unit's templates to find when an importer instantiates them. */
static void mark_seekers(marks *m)
{
    const outline *o = m->outline;
    bool has_template = false;
    bool has_hook = false; /* the project's own function, that anyone's template may call */
    TOP_ITEM_EACH (it, o) {
        if (it->is_system)
            continue;
        has_template |= holds_template(o, it);
        has_hook |= it->region == REGION_GLOBAL_FRAGMENT && it->kind == KIND_FUNCTION &&
                    !it->is_qualified && (it->is_operator || m->of[it->name] & MARK_CALLED);
    }
    TOP_ITEM_EACH (it, o) {
        if (it->is_system || !has_template)
            continue;
        bool is_argument = it->region == REGION_GLOBAL_FRAGMENT &&
                           (it->kind == KIND_CLASS || it->kind == KIND_ENUM);
        if (holds_template(o, it) ? has_hook || seeks_candidate(m, it) : has_hook && is_argument)
            mark_enclosing(m, it, MARK_SEEKS);
    }
}

/* A default argument or a member's initializer captures the position of whoever uses it; a body
 * captures its own, and passes that on only in a type that is deduced. */
static bool spread_capture(marks *m, const item *it)
{
    uint32_t end = it->kind == KIND_CLASS && it->body ? it->body : head_end(it);
    if (!(marks_within(m, it->begin, it->is_deduced ? it->end : end) & MARK_CAPTURES))
        return false;
    m->traits |= is_library_item(it) ? 0 : TRAIT_CAPTURES;
    bool is_news = !(it->is_operator && it->owner) && marks_give(m, it, MARK_CAPTURES);
    bool is_method = it->kind == KIND_FUNCTION && !it->is_operator && !it->is_constructor;
    while (!is_method && it->owner) {
        it = &m->outline->items.at[it->owner];
        is_news |= marks_give(m, it, MARK_CAPTURES);
    }
    return is_news;
}

/* The marks of all that a user of the item may come to use: all but a plain function's body. */
static uint16_t marks_in_use(const marks *m, item *it)
{
    uint16_t found = 0;
    uint32_t from = it->begin;
    PART_EACH (part, m->outline, it) {
        bool is_plain = !part->is_inline && !part->is_templated && !part->is_deduced;
        if (part->kind == KIND_FUNCTION && part->body && is_plain && !part->is_global) {
            found |= marks_within(m, from, part->body);
            from = part->end;
        }
    }
    return found | marks_within(m, from, it->end);
}

static bool spread_from(marks *m, item *it)
{
    bool is_news = false;
    unsigned found = marks_in_use(m, it);
    if (found & MARK_CAPTURES) {
        PART_EACH (part, m->outline, it)
            is_news |= spread_capture(m, part);
    }
    unsigned spreading = MARK_STATEFUL | MARK_SEEKS | MARK_FRAGMENT;
    if (it->kind == KIND_ALIAS || it->kind == KIND_USING || it->kind == KIND_VARIABLE)
        spreading |= MARK_LOCAL_TYPE;
    if (it->qualifier && it->qualifier != W_STD && (it->is_inline || it->is_templated)) {
        is_news |= (found & spreading & ~(unsigned)m->of[it->qualifier]) != 0;
        m->of[it->qualifier] |= (uint16_t)(found & spreading);
    }
    /* An operator that takes a marked type is marked through that type. */
    bool is_reached_by_name = it->kind != KIND_NAMESPACE && !it->is_operator;
    return (is_reached_by_name && marks_give(m, it, found & spreading)) || is_news;
}

void survey_names(marks *m)
{
    const outline *o = m->outline;
    ITEM_EACH (it, o)
        survey_item(m, it);
    mark_seekers(m);
    for (int pass = 0; pass < PASS_LIMIT; pass++) {
        bool is_news = false;
        TOP_ITEM_EACH (it, o) {
            if (!it->is_system || !it->scope->is_library)
                is_news |= spread_from(m, it);
        }
        if (!is_news)
            return;
    }
    m->traits |= TRAIT_UNKNOWN;
}
