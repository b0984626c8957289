/* Marks names: first by their own declarations, and then by the names that those mention. */
#include "daemon/summary/inert.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/syntax.h"

/* Names are mostly declared before their use, so marks settle in a few passes. Past this many,
 * the unit counts as one of which nothing is known. */
enum { PASS_LIMIT = 32 };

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
    end = arrow < head_end(it) ? skip_scalar_type(t, arrow + 1) : 0;
    return end && word_at(t, end) != W_PAREN;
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

/* The tokens before `arguments_end` count as template arguments. */
static bool has_local(const marks *m, const item *it, uint32_t begin, uint32_t end,
                      uint32_t arguments_end)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = begin; i < end; i++) {
        bool is_argument = i < arguments_end;
        /* What the standard library declares is no namesake of the unit's. */
        if (word_at(t, i) == W_STD) {
            while (word_at(t, i + 1) == W_SCOPE && is_name_at(t, i + 2))
                i += 2;
            continue;
        }
        if (m->of[word_at(t, i)] & (is_argument ? MARK_LOCAL : MARK_LOCAL_TYPE) && i != it->name_at)
            return true;
        bool is_literal = class_at(t, i) >= CLASS_NUMBER && class_at(t, i) <= CLASS_STRING;
        /* An operator may be static, or give such a type. */
        if (is_argument && (word_at(t, i) == W_OPERATOR || (is_literal && !is_plain_literal(t, i))))
            return true;
        if (is_argument || word_at(t, i - 1) == W_OPERATOR)
            continue;
        if (word_at(t, i) == W_LESS)
            arguments_end = skip_angles(t, i) ? skip_angles(t, i) : end;
        else if (class_at(t, i) == CLASS_TYPE_OF || str_starts(text_at(t, i), S("typeof")))
            arguments_end = after(t, i + 1);
    }
    return false;
}

bool may_spell_local_type(const marks *m, const item *it, uint32_t begin, uint32_t end)
{
    return has_local(m, it, begin, end, 0);
}

/* Gives the marks to the operators and destructors that the item's tokens may name. */
static void mark_operators(marks *m, const item *it, unsigned given)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (word_at(t, i) == W_OPERATOR || word_at(t, i) == W_TILDE)
            m->of[word_at(t, i)] |= given & MARK_INLINE;
        if (word_at(t, i) == W_OPERATOR)
            m->of[word_at(t, i + 1)] |= given & (MARK_INLINE | MARK_CANDIDATE);
    }
}

/* A block may redeclare any function that it names, with an attribute that shows its body. */
static void survey_odd_code(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->begin; i < it->end; i++)
        m->of[word_at(t, i)] |= is_name_at(t, i) && !is_type_parameter(t, i) ? MARK_INLINE : 0;
    mark_operators(m, it, MARK_INLINE);
}

/* Whether what cannot be read may be a stateful template, or a part of one. */
static bool may_be_stateful(const tokens *t, const item *it)
{
    bool is_generic = it->is_generic || tokens_have(t, it->begin, it->end, W_TEMPLATE);
    return is_generic && (!it->owner || tokens_have(t, it->begin, it->end, W_FRIEND) ||
                          tokens_have(t, it->begin, it->end, W_STATIC));
}

/* What cannot be read may declare any of its names, and anyhow. */
static void survey_unknown(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    unsigned given = MARK_VALUE | MARK_GIVES_OTHER;
    if (!it->scope->is_library) {
        given |= MARK_INLINE | MARK_ALIAS;
        given |= marks_within(m, it->begin, it->end) & MARK_CAPTURES;
        given |= !it->owner && may_be_stateful(t, it) ? MARK_STATEFUL : 0;
        given |= tokens_have(t, it->begin, it->end, W_STATIC) ? MARK_STATIC : 0;
        given |= it->is_system ? 0 : MARK_LOCAL_TYPE;
    }
    if (it->region == REGION_GLOBAL_FRAGMENT)
        given |= MARK_FRAGMENT | MARK_CANDIDATE;
    marks_give(m, it, given);
    mark_operators(m, it, given);
}

static void mark_enclosing(marks *m, const item *it, unsigned given)
{
    if (it->qualifier && it->qualifier != W_STD)
        m->of[it->qualifier] |= given;
    while (it->owner)
        it = &m->outline->items.at[it->owner];
    marks_give(m, it, given);
}

/* A call can wait for its arguments' types in any code but that of a function which is no template
 * and lets no lambda out. */
static void mark_free_calls(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    uint32_t end = outer_end(it);
    if (it->kind == KIND_FUNCTION && !it->is_templated && !it->is_deduced)
        end = head_end(it);
    if (!it->is_templated && it->kind != KIND_UNKNOWN && !may_hold_lambda(t, it->begin, end))
        return;
    for (uint32_t i = it->begin; i < end; i++) {
        if (!is_name_at(t, i) || i == it->name_at || m->of[word_at(t, i)] & MARK_CALLED)
            continue;
        bool is_reserved = it->scope->is_library && is_reserved_name(text_at(t, i));
        if (!is_reserved && may_be_free_call(t, i))
            m->of[word_at(t, i)] |= MARK_CALLED;
    }
}

/* Whether the item gives some type or namespace another name, as `using A = n::A` does not. */
static bool renames(const tokens *t, const item *it)
{
    if (it->kind != KIND_ALIAS && !it->is_typedef)
        return false;
    if (it->names_end - it->names > 1 || !it->name_at)
        return true;
    uint32_t target = it->is_typedef ? it->name_at - 1 : it->end - 2;
    return word_at(t, target) != it->name && !is_reserved_name(text_at(t, it->name_at));
}

static bool may_be_value(const item *it)
{
    bool is_value = it->kind == KIND_VARIABLE || it->kind == KIND_CONCEPT || it->has_declarators ||
                    (it->kind == KIND_FUNCTION && !it->is_constructor);
    return is_value && !it->is_qualified && (!it->owner || it->is_static);
}

static bool is_type_item(const item *it)
{
    return it->kind == KIND_CLASS || it->kind == KIND_ENUM || it->kind == KIND_ALIAS;
}

static unsigned marks_by_kind(const tokens *t, const item *it)
{
    unsigned given = (is_type_item(it) ? MARK_TYPE : 0U) | (renames(t, it) ? MARK_ALIAS : 0U) |
                     (may_be_value(it) ? MARK_VALUE : 0U);
    if (it->kind != KIND_NAMESPACE && it->kind != KIND_GUIDE)
        given |= returns_scalar(t, it) && takes_scalars(t, it) && !it->is_templated &&
                         !it->has_declarators
                     ? MARK_GIVES_SCALAR
                     : MARK_GIVES_OTHER;
    if (!it->owner && it->region == REGION_GLOBAL_FRAGMENT && it->kind != KIND_NAMESPACE &&
        !(it->is_operator && (it->is_qualified || it->scope->is_library)))
        given |= MARK_FRAGMENT;
    return given |
           (is_foreign(it) && !it->scope->is_library && it->kind == KIND_CLASS ? MARK_FOREIGN : 0U);
}

/* A class leads to such a member, and to such a function that is found by it. */
static bool give_local(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    bool is_type = (is_type_item(it) || it->kind == KIND_USING) &&
                   !(it->kind == KIND_ENUM && it->is_unnamed && !it->is_typedef);
    bool is_news = !it->is_operator && !it->is_constructor &&
                   marks_give(m, it, is_type ? MARK_LOCAL_TYPE : MARK_LOCAL_VALUE);
    if (it->kind == KIND_FUNCTION && it->is_operator && !it->owner) {
        for (uint32_t i = it->name_at; i < t->at[it->parameters].mate; i++) {
            mark_set *of = &m->of[word_at(t, i)];
            bool leads = *of & MARK_TYPE || (i == it->name_at + 1 && it->is_generic);
            is_news |= leads && !(*of & MARK_LOCAL_VALUE);
            *of |= leads ? MARK_LOCAL_VALUE : 0;
        }
    }
    while (it->owner) {
        it = &m->outline->items.at[it->owner];
        is_news |= marks_give(m, it, MARK_LOCAL_VALUE);
    }
    return is_news;
}

static bool may_define_type(const tokens *t, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        if (class_at(t, i) == CLASS_KEY || may_open_lambda(t, i))
            return true;
    }
    return false;
}

/* Whether the item has internal linkage, or makes a type that has none. */
static bool is_local(const tokens *t, const item *it)
{
    if (it->kind == KIND_NAMESPACE || (it->is_system && it->scope->is_library))
        return false;
    bool is_entity =
        (it->kind != KIND_ALIAS || it->is_templated) && it->kind != KIND_USING && !it->is_operator;
    if (is_entity && !it->owner && (it->scope->is_unnamed || it->is_static))
        return true;
    bool is_constant = it->kind == KIND_VARIABLE && it->is_const && !it->owner && !it->is_extern;
    if (is_constant && it->is_global && !tokens_have(t, it->begin, it->name_at, W_INLINE))
        return true;
    uint32_t end = it->kind == KIND_CLASS || it->kind == KIND_ENUM ? it->name_at : head_end(it);
    return (it->has_unnamed_type && !it->owner) || may_hold_lambda(t, it->begin, end) ||
           (it->is_deduced && may_define_type(t, end, it->end));
}

/* Whether the item gives another meaning to `std`, or to a standard name of a built-in type. */
static bool takes_trusted_name(const outline *o, const item *it)
{
    const tokens *t = o->tokens;
    if (it->is_system || it->kind == KIND_USING)
        return false;
    if (it->kind == KIND_NAMESPACE)
        return it->name == W_STD && it->scope->outer_key;
    uint32_t type = it->is_typedef ? it->begin + 1 : it->name_at + 2;
    uint32_t end = it->is_typedef ? it->name_at : it->end - 1;
    for (uint32_t n = it->names; n < it->names_end && it->kind != KIND_UNKNOWN; n++) {
        uint32_t name = o->names.at[n];
        if (name == W_STD || is_scalar_name(t->words.at[name].text))
            return name == W_STD || it->kind != KIND_ALIAS || skip_scalar_type(t, type) != end;
    }
    return false;
}

/* The same of a system header, but for the C and C++ libraries' own declarations. */
static bool has_system_namesake(const outline *o, const item *it)
{
    const tokens *t = o->tokens;
    if (!it->is_system || it->scope->is_library || it->kind == KIND_USING ||
        (!it->owner && !it->scope->name.len))
        return false;
    if (it->name == W_STD || !is_scalar_name(t->words.at[it->name].text))
        return it->name == W_STD;
    uint32_t last = it->is_typedef ? it->name_at - 1 : it->end - 2;
    return it->kind != KIND_ALIAS ||
           !(class_at(t, last) == CLASS_TYPE || is_scalar_name(text_at(t, last)));
}

/* A local class leaves its function by a deduced type, and its aliases go with it. */
static void survey_local_aliases(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if (it->kind == KIND_CLASS || it->is_typedef ||
        (it->kind == KIND_FUNCTION && !it->is_deduced) || is_library_item(it))
        return;
    for (uint32_t i = it->name_at > it->begin ? it->name_at : it->begin + 1; i < it->end; i++) {
        if (word_at(t, i) == W_USING && is_name_at(t, i + 1) && word_at(t, i + 2) != W_SCOPE)
            m->of[word_at(t, i + 1)] |= MARK_ALIAS;
        for (uint32_t j = i;
             word_at(t, i) == W_TYPEDEF && !closes_at(t, j) && word_at(t, j) != W_SEMICOLON;
             j = after(t, j))
            m->of[word_at(t, j)] |= is_name_at(t, j) ? MARK_ALIAS : 0;
    }
}

static void survey_item(marks *m, const item *it)
{
    const outline *o = m->outline;
    if (takes_trusted_name(o, it))
        m->traits |= TRAIT_UNFORESEEN;
    if (has_system_namesake(o, it))
        m->traits |= TRAIT_NAMESAKES;
    /* Marks do not spread within the library, and source_location::current goes by its class. */
    if (is_library_item(it) && it->kind == KIND_FUNCTION && !it->owner &&
        !is_reserved_name(text_at(o->tokens, it->name_at)))
        marks_give(m, it, marks_within(m, it->parameters, head_end(it)) & MARK_CAPTURES);
    if (it->kind == KIND_UNKNOWN) {
        survey_unknown(m, it);
        return;
    }
    if (it->has_odd_code)
        survey_odd_code(m, it);
    survey_local_aliases(m, it);
    marks_give(m, it, marks_by_kind(o->tokens, it));
    if (is_local(o->tokens, it))
        give_local(m, it);
    if (it->kind == KIND_ENUM && it->body) {
        ENUMERATOR_EACH (i, o->tokens, it->body)
            m->of[word_at(o->tokens, i)] |= MARK_VALUE;
    }
    bool is_free_function = it->kind == KIND_FUNCTION && !it->owner && !it->is_qualified;
    if (is_free_function && it->region == REGION_GLOBAL_FRAGMENT)
        marks_give(m, it, MARK_CANDIDATE);
    /* An alias can give a function its type, and it then looks like a variable. */
    bool may_be_function = it->kind == KIND_FUNCTION || it->kind == KIND_VARIABLE;
    bool may_be_defined_later = may_be_function && (!it->is_defined || it->has_declarators) &&
                                (!it->is_generic || it->is_friend);
    if ((is_free_function || (may_be_defined_later && !it->owner && !it->is_qualified)) &&
        (it->is_static || it->scope->is_unnamed))
        marks_give(m, it, MARK_STATIC);
    if (may_be_defined_later && (it->is_inline || it->has_odd_attribute) &&
        !(it->scope->is_library && it->is_system))
        marks_give(m, it, MARK_INLINE);
}

static void mark_calls(marks *m)
{
    ITEM_EACH (it, m->outline) {
        if (it->is_system)
            mark_free_calls(m, it);
    }
    ITEM_EACH (it, m->outline)
        it->is_hook = (it->kind == KIND_FUNCTION || it->is_specialization || it->is_qualified) &&
                      m->of[it->name] & MARK_CALLED;
    ITEM_EACH (it, m->outline) {
        if (it->is_system)
            continue;
        mark_free_calls(m, it);
        /* An importer may define it, or specialize it. */
        bool is_open = it->kind == KIND_FUNCTION
                           ? !it->is_defined && !it->is_operator
                           : it->kind == KIND_CLASS || (it->kind == KIND_VARIABLE && !it->owner);
        if (it->is_generic && is_open)
            marks_give(m, it, MARK_CALLED);
    }
}

static void mark_stateful(marks *m)
{
    const outline *o = m->outline;
    ITEM_EACH (it, o) {
        if (it->scope->is_library && it->is_system)
            continue;
        bool lends = it->is_generic && it->is_friend && it->is_defined;
        if (lends) {
            marks_give(m, it, MARK_LENT);
            mark_enclosing(m, &o->items.at[it->owner], MARK_LENDER);
        }
        /* An import that has declared the template may have declared its friend too. */
        uint32_t class = o->tokens->words.at[o->items.at[it->owner].name].hash;
        bool supplies = lends && marks_imported(m, class) & MARK_CALLED;
        if (it->kind == KIND_UNKNOWN ? it->owner && may_be_stateful(o->tokens, it)
                                     : it->is_generic && (supplies || !instantiates_quietly(m, it)))
            mark_enclosing(m, it, MARK_STATEFUL);
    }
}

/* Whether the item declares a function that a template, other than its own class, may define. */
static bool awaits_friend(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    const item *class = &m->outline->items.at[it->owner];
    if ((it->owner && !it->is_friend) || is_library_item(it) || !(marks_of_item(m, it) & MARK_LENT))
        return false;
    /* An alias can give a function its type, and it then looks like a variable. */
    if (it->has_declarators || it->kind == KIND_UNKNOWN ||
        (it->kind == KIND_VARIABLE && !it->is_defined))
        return (marks_within(m, it->begin, it->end) & MARK_LENDER) != 0;
    if (it->kind != KIND_FUNCTION || it->is_defined)
        return false;
    bool is_template = word_at(t, it->begin) == W_TEMPLATE;
    if (it->is_deduced || (!is_template && (class->is_generic || m->of[class->name] & MARK_LENDER)))
        return true;
    for (uint32_t i = it->parameters; i < t->at[it->parameters].mate; i++) {
        if (m->of[word_at(t, i)] & MARK_LENDER && word_at(t, i) != class->name)
            return true;
    }
    return false;
}

/* Says whether there was news. */
static bool mark_awaited(marks *m)
{
    ITEM_EACH (it, m->outline)
        m->traits |= awaits_friend(m, it) ? TRAIT_AWAITS_FRIEND : 0;
    bool is_news = false;
    for (size_t w = 0; w < m->outline->tokens->words.len && m->traits & TRAIT_AWAITS_FRIEND; w++) {
        is_news |= (m->of[w] & (MARK_LENDER | MARK_STATEFUL)) == MARK_LENDER;
        m->of[w] |= m->of[w] & MARK_LENDER ? MARK_STATEFUL : 0;
    }
    return is_news;
}

/* Whether a call in the template could find a function of the global fragment. */
static bool seeks_candidate(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->name_at + 1; i < it->end; i++) {
        mark_set found = m->of[word_at(t, i)];
        /* One that takes only built-in types has been found where the template is defined. */
        if (found & MARK_CANDIDATE &&
            (!is_name_at(t, i) || (found & MARK_GIVES_OTHER && may_be_free_call(t, i))))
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
        if (it->is_system && it->scope->is_library)
            continue;
        has_template |= holds_template(o, it);
        has_hook |= it->region == REGION_GLOBAL_FRAGMENT && it->kind == KIND_FUNCTION &&
                    !it->is_system && !it->is_qualified &&
                    (it->is_operator || m->of[it->name] & MARK_CALLED);
    }
    TOP_ITEM_EACH (it, o) {
        if ((it->is_system && it->scope->is_library) || !has_template)
            continue;
        bool is_argument = it->region == REGION_GLOBAL_FRAGMENT && !it->is_system &&
                           (it->kind == KIND_CLASS || it->kind == KIND_ENUM);
        if (holds_template(o, it) ? has_hook || seeks_candidate(m, it) : has_hook && is_argument)
            mark_enclosing(m, it, MARK_SEEKS);
    }
}

/* What the compiler uses for a range-based loop, a structured binding or a coroutine. */
static const char unnamed_callees[] =
    "begin end get promise_type coroutine_traits get_return_object initial_suspend final_suspend "
    "get_return_object_on_allocation_failure return_value return_void yield_value "
    "unhandled_exception await_transform await_ready await_suspend await_resume co_await";

/* A default argument or a member's initializer captures the position of whoever uses it; a body
 * captures its own, and passes that on only in a type that is deduced. */
static bool spread_capture(marks *m, const item *it)
{
    uint32_t end = it->kind == KIND_CLASS ? outer_end(it) : head_end(it);
    if (!(marks_within(m, it->begin, it->is_deduced ? it->end : end) & MARK_CAPTURES))
        return false;
    m->traits |= is_library_item(it) ? 0 : TRAIT_CAPTURES;
    if (words_have(unnamed_callees, m->outline->tokens->words.at[it->name].text))
        m->traits |= TRAIT_CAPTURES_UNNAMED;
    bool needs_object = it->is_operator && it->owner && !it->is_friend;
    bool is_news = !needs_object && marks_give(m, it, MARK_CAPTURES);
    bool is_method = it->kind == KIND_FUNCTION && !it->is_operator && !it->is_constructor;
    while (!is_method && it->owner) {
        it = &m->outline->items.at[it->owner];
        is_news |= marks_give(m, it, MARK_CAPTURES);
    }
    return is_news;
}

/* A constant, or a function that gives one, may hold any address or type that it mentions. */
static bool spread_local(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if (!it->name_at || it->kind == KIND_NAMESPACE || it->kind == KIND_ENUM)
        return false;
    uint32_t end = it->kind == KIND_CLASS ? outer_end(it) : head_end(it);
    bool is_number =
        class_at(t, it->name_at - 1) == CLASS_TYPE && word_at(t, it->name_at - 1) != W_AUTO;
    bool takes_any = !is_number && (it->kind == KIND_VARIABLE || it->is_inline || it->is_deduced);
    if (may_spell_local_type(m, it, it->begin, end) ||
        (takes_any && has_local(m, it, it->owner ? it->name_at : it->begin, it->end, it->end))) {
        /* A template of the library may hand it on under any name. */
        const item *class = &m->outline->items.at[it->owner];
        if (it->owner && it->kind == KIND_ALIAS && class->is_specialization && !it->is_system &&
            (class->qualifier == W_STD || class->scope->is_library) &&
            !may_spell_local_type(m, class, class->name_at + 1, class->body))
            m->traits |= TRAIT_UNFORESEEN;
        return give_local(m, it);
    }
    /* A class leads to all that its bases do. */
    return it->kind == KIND_CLASS && has_local(m, it, it->name_at, end, end) &&
           marks_give(m, it, MARK_LOCAL_VALUE);
}

/* The marks of all that a user of the item may come to use: all but a plain function's body. */
static mark_set marks_in_use(const marks *m, item *it)
{
    mark_set found = 0;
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

/* Whether code can come to use the item without naming it. */
static bool needs_no_name(const tokens *t, const item *it)
{
    if (it->is_hook)
        return true;
    if (it->kind == KIND_FUNCTION && !it->is_qualified)
        return it->is_operator || words_have(implicit_names, text_at(t, it->name_at));
    return it->is_specialization && (it->qualifier == W_STD || it->scope->is_library);
}

static bool is_own_class(const marks *m, uint32_t i)
{
    const tokens *t = m->outline->tokens;
    return (m->of[word_at(t, i)] & (MARK_TYPE | MARK_ALIAS)) == MARK_TYPE &&
           word_at(t, i - 2) != W_STD;
}

/* Whether the parameter at `i` takes only an object of a stateful class, and nothing that converts
 * to one: it is `C &`, or its template arguments are deduced. */
static bool takes_stateful_object(const marks *m, const item *it, uint32_t i)
{
    const tokens *t = m->outline->tokens;
    bool is_const = word_at(t, i) == W_CONST;
    name_phrase type = read_name(t, i + is_const);
    if (!type.end || (m->of[word_at(t, type.last)] & (MARK_STATEFUL | MARK_ALIAS)) != MARK_STATEFUL)
        return false;
    for (uint32_t j = type.last + 2; j < type.end; j++) {
        if (is_name_at(t, j) && tokens_have(t, it->begin, it->name_at, word_at(t, j)))
            return true;
    }
    return !is_const && word_at(t, type.end) == W_AMPERSAND;
}

/* Whether each use of the function must come by a name that is stateful. */
static bool needs_stateful_argument(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if (!it->is_generic)
        return !it->is_operator ||
               marks_within(m, it->parameters, t->at[it->parameters].mate) & MARK_STATEFUL;
    for (uint32_t i = it->parameters; !closes_at(t, i); i = tokens_seek(t, i + 1, W_COMMA)) {
        if (takes_stateful_object(m, it, i + 1))
            return true;
    }
    return false;
}

/* Such an item is used by way of the classes that it takes. If it can do without them, any code may
 * use it. The body of what is no template has had its effects already. */
static bool spread_to_arguments(marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    bool is_function = it->kind == KIND_FUNCTION;
    uint32_t end = it->body ? it->body : it->end;
    bool has_effects_to_come = it->is_generic || (is_function && !it->is_system &&
                                                  marks_within(m, it->begin, end) & MARK_STATEFUL);
    if (!has_effects_to_come || !needs_no_name(t, it))
        return false;
    bool is_news = false;
    bool has_class = false;
    for (uint32_t i = it->name_at + 1; i < end; i++) {
        if (!is_own_class(m, i))
            continue;
        has_class = true;
        is_news |= !(m->of[word_at(t, i)] & MARK_STATEFUL);
        m->of[word_at(t, i)] |= MARK_STATEFUL;
    }
    if (!it->is_system && !(is_function ? needs_stateful_argument(m, it) : has_class))
        m->traits |= TRAIT_UNFORESEEN;
    return is_news;
}

static bool spread_from(marks *m, item *it)
{
    bool is_news = false;
    unsigned found = marks_in_use(m, it);
    if (found & MARK_CAPTURES) {
        PART_EACH (part, m->outline, it)
            is_news |= spread_capture(m, part);
    }
    const unsigned spreading = MARK_STATEFUL | MARK_SEEKS | MARK_FRAGMENT | MARK_LENDER;
    if (found & MARK_LOCAL) {
        PART_EACH (part, m->outline, it)
            is_news |= spread_local(m, part);
    }
    if (it->qualifier && it->qualifier != W_STD && (it->is_inline || it->is_templated)) {
        is_news |= (found & spreading & ~(unsigned)m->of[it->qualifier]) != 0;
        m->of[it->qualifier] |= (found & spreading);
    }
    if (found & MARK_STATEFUL)
        is_news |= spread_to_arguments(m, it);
    /* Its users come by the class, and need not spell the name that its definition does. */
    bool is_disguised =
        it->qualifier && (m->of[it->qualifier] & MARK_ALIAS ||
                          m->outline->tokens->words.at[it->qualifier].class != CLASS_NAME);
    if (is_disguised && it->is_generic && !it->is_system && found & (MARK_STATEFUL | MARK_SEEKS))
        m->traits |= TRAIT_UNFORESEEN;
    bool is_reached_by_name = it->kind != KIND_NAMESPACE && !it->is_operator;
    return (is_reached_by_name && marks_give(m, it, found & spreading)) || is_news;
}

/* Some operators are called by other words than their own: a literal, or another comparison. */
static void spread_to_spellings(marks *m)
{
    const tokens *t = m->outline->tokens;
    const mark_set spreading = MARK_CAPTURES | MARK_FRAGMENT;
    m->of[W_UNEQUAL] |= m->of[W_EQUAL] & spreading;
    static const uint32_t orders[] = {W_LESS, W_GREATER, W_LESS_EQUAL, W_GREATER_EQUAL};
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        m->of[orders[i]] |= m->of[W_COMPARE] & spreading;
    for (uint32_t i = TOKEN_MARGIN; i < t->end && m->of[W_OPERATOR] & spreading; i++) {
        if (class_at(t, i) >= CLASS_NUMBER && class_at(t, i) <= CLASS_STRING &&
            !is_plain_literal(t, i))
            m->of[word_at(t, i)] |= m->of[W_OPERATOR] & spreading;
    }
}

void survey_names(marks *m)
{
    const outline *o = m->outline;
    ITEM_EACH (it, o)
        survey_item(m, it);
    mark_calls(m);
    mark_stateful(m);
    mark_seekers(m);
    for (int pass = 0; pass < PASS_LIMIT; pass++) {
        bool is_news = false;
        spread_to_spellings(m);
        TOP_ITEM_EACH (it, o) {
            if (!it->is_system || !it->scope->is_library)
                is_news |= spread_from(m, it);
        }
        is_news |= mark_awaited(m);
        if (!is_news)
            return;
    }
    m->traits |= TRAIT_UNKNOWN;
}
