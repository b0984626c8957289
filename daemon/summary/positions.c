/* Decides whose lines and columns count. */
#include "base/map.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/sight.h"
#include "daemon/summary/syntax.h"

static bool has_position(const item *it)
{
    return it->is_exposed && it->kind != KIND_IMPORT && it->kind != KIND_MODULE &&
           (it->kind != KIND_ASSERTION || it->effect != EFFECT_NONE) &&
           (it->kind != KIND_NAMESPACE || it->name);
}

/* Whether the code has a loop, a binding or a coroutine's keyword, which call without naming. */
static bool may_call_unnamed(const tokens *t, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        uint32_t w = word_at(t, i);
        bool is_binding =
            w == W_AUTO && (word_at(t, i + 1) == W_BRACKET || word_at(t, i + 2) == W_BRACKET ||
                            class_at(t, i + 1) == CLASS_QUALIFIER);
        if (w == W_FOR || is_binding || words_have("co_await co_yield co_return", text_at(t, i)))
            return true;
    }
    return false;
}

static bool code_captures(const marks *m, uint32_t begin, uint32_t end)
{
    return marks_within(m, begin, end) & MARK_CAPTURES ||
           (m->traits & TRAIT_CAPTURES_UNNAMED && may_call_unnamed(m->outline->tokens, begin, end));
}

/* Whether the type of a function may depend on its position, as `Tag<__builtin_LINE()> f();`. */
static bool type_captures(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    for (uint32_t i = it->begin; i < head_end(it); i++) {
        uint32_t w = word_at(t, i);
        uint32_t next = word_at(t, i + 1);
        bool is_own = i == it->name_at || (i == it->name_at + 1 && it->is_operator);
        bool is_use = next == W_PAREN || next == W_BRACE || next == W_LESS || next == W_DOT ||
                      next == W_ARROW || !is_name_at(t, i) ||
                      (next == W_SCOPE && i + 2 != it->name_at && word_at(t, i + 3) == W_PAREN);
        if (w == W_ASSIGN && i > it->parameters)
            i = tokens_seek(t, i, W_COMMA);
        else if (m->of[w] & MARK_CAPTURES && is_use && !is_own)
            return true;
    }
    return false;
}

/* The default arguments of a function record the caller's position, not their own, unless they
 * are themselves calls of something that captures, or hold a constant expression. */
static bool may_capture(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if (it->kind != KIND_FUNCTION)
        return code_captures(m, it->begin, outer_end(it));
    bool has_code = it->body ? !it->is_dropped : it->is_defined;
    if (has_code)
        return code_captures(m, it->begin, it->end);
    if (type_captures(m, it))
        return true;
    uint32_t end = t->at[it->parameters].mate;
    if (!tokens_have(t, it->parameters, end, W_ASSIGN))
        return false;
    bool may_be_constant = false; /* and so be settled where it stands */
    for (uint32_t i = it->parameters; i < end; i++) {
        uint32_t w = word_at(t, i);
        may_be_constant =
            w != W_ASSIGN &&
            (may_be_constant || w == W_LESS || w == W_BRACKET || class_at(t, i) == CLASS_TYPE_OF ||
             (class_at(t, i) == CLASS_KEYWORD && !is_plain_literal(t, i)));
        bool is_direct = class_at(t, i) == CLASS_CAPTURE ||
                         (w == W_SOURCE_LOCATION && word_at(t, i + 1) == W_SCOPE);
        if (is_direct ? may_be_constant
                      : m->of[w] & MARK_CAPTURES && is_name_at(t, i) && w != W_SOURCE_LOCATION)
            return true;
    }
    return may_hold_lambda(t, it->parameters, end);
}

/* Clang calls such a type "(lambda at a.cppm:3:5)". One that an importer can get hold of always
 * counts; one that stays within a body, only if something in sight spells out types. */
static bool may_show_type_name(const marks *m, const item *it, bool names_types)
{
    const tokens *t = m->outline->tokens;
    if (it->has_unnamed_type)
        return true;
    if (it->kind == KIND_CLASS || it->kind == KIND_ENUM)
        return may_hold_lambda(t, it->begin, outer_end(it));
    if (it->kind == KIND_ASSERTION)
        return false;
    bool sees_body = !it->is_dropped && (it->is_deduced || names_types);
    uint32_t end = sees_body ? it->end : head_end(it);
    for (uint32_t i = head_end(it); i < end; i++) {
        if (class_at(t, i) == CLASS_KEY)
            return true;
    }
    return may_hold_lambda(t, it->begin, end);
}

/* The end of the kept tokens that belong to the item, and not to its members. */
static uint32_t own_end(const item *it)
{
    return it->is_dropped ? it->body : outer_end(it);
}

/* Whether it has code that may call what an importer gives it. */
static bool is_generic(const tokens *t, const item *it)
{
    if (it->is_templated || it->kind == KIND_UNKNOWN)
        return true;
    bool is_past_lambda = false;
    for (uint32_t i = it->begin; i < own_end(it); i++) {
        is_past_lambda = is_past_lambda || may_open_lambda(t, i);
        bool has_parameters = word_at(t, i) == W_LESS && word_at(t, i - 1) == W_BRACKET_END;
        if (is_past_lambda && (word_at(t, i) == W_AUTO || has_parameters))
            return true;
    }
    return false;
}

/* It finds those of the standard, as in `pre(x)`, and GCC's earlier ones, as in `[[pre: x]]`. */
static bool has_contract(const tokens *t, const item *it)
{
    static const char *const words[] = {"pre", "post", "assert", "contract_assert",
                                        "__contract_assert"};
    for (uint32_t i = it->begin; i < own_end(it); i++) {
        bool may_start = word_at(t, i - 1) == W_BRACKET || word_at(t, i + 1) == W_PAREN ||
                         word_at(t, i + 1) == W_BRACKET;
        for (size_t w = 0; may_start && w < COUNT_OF(words); w++) {
            if (str_is(text_at(t, i), words[w]))
                return true;
        }
    }
    return false;
}

static bool shows_position(const marks *m, const item *it, summary_options options)
{
    const tokens *t = m->outline->tokens;
    return (m->traits & TRAIT_CAPTURES && is_generic(t, it)) ||
           (options.contracts && has_contract(t, it)) || may_capture(m, it) ||
           (!options.plain_type_names && may_show_type_name(m, it, m->traits & TRAIT_NAMES_TYPES));
}

static void find_traits(marks *m)
{
    const outline *o = m->outline;
    const tokens *t = o->tokens;
    uint32_t locator = tokens_find(t, S("source_location_of"));
    if (m->traits & TRAIT_CAPTURES)
        m->traits |= TRAIT_NAMES_TYPES;
    TOP_ITEM_EACH (it, o) {
        bool may_reflect = (t->has_reflection || locator) && !is_library_item(it);
        for (kept_runs r = kept_runs_of(o, it); kept_runs_next(&r);) {
            if (tokens_have(t, r.begin, r.end, W_PRETTY_FUNCTION) ||
                tokens_have(t, r.begin, r.end, W_SIGNATURE))
                m->traits |= TRAIT_NAMES_TYPES;
            if (may_reflect && (tokens_have(t, r.begin, r.end, W_REFLECT) ||
                                tokens_have(t, r.begin, r.end, locator)))
                m->traits |= TRAIT_REFLECTS;
        }
        if (it->marks & MARK_CAPTURES && !is_library_item(it))
            m->traits |= TRAIT_NAMES_TYPES;
    }
}

/* The scope, name and parameters of a free function, less its default arguments. */
static str signature(const outline *o, const item *it)
{
    const tokens *t = o->tokens;
    buf text = {0};
    buf_add(&text, it->scope->name);
    buf_add(&text, text_at(t, it->name_at));
    for (uint32_t i = it->parameters; i < t->at[it->parameters].mate; i++) {
        if (word_at(t, i) == W_ASSIGN)
            i = tokens_seek(t, i, W_COMMA) - 1;
        else
            buf_format(&text, " %u", word_at(t, i));
    }
    return buf_finish(&text, o->arena);
}

/* Whether its head may have a default argument or an attribute, whose position would be new. */
static bool adds_to_declaration(const tokens *t, const item *it)
{
    for (uint32_t i = it->begin; i < it->body; i++) {
        if (word_at(t, i) == W_ASSIGN || skip_attributes(t, i) > i)
            return true;
    }
    return false;
}

/* Importers find the first declaration of a free function. A later one shows only where kept code
 * that follows it uses the name, which `last_use` tells for each word. */
static void forget_redeclarations(const outline *o)
{
    const tokens *t = o->tokens;
    uint32_t *last_use = NEW_ARRAY(o->arena, uint32_t, t->words.len);
    TOP_ITEM_EACH (it, o) {
        for (kept_runs r = kept_runs_of(o, it); it->is_exposed && kept_runs_next(&r);) {
            for (uint32_t i = r.begin; i < r.end; i++)
                last_use[word_at(t, i)] = i == it->name_at ? last_use[word_at(t, i)] : i;
        }
    }
    map declared = {.arena = o->arena};
    TOP_ITEM_EACH (it, o) {
        if (it->kind != KIND_FUNCTION || it->region == REGION_GLOBAL_FRAGMENT || it->is_templated ||
            it->is_qualified || it->is_operator || it->is_global || it->is_internal)
            continue;
        if (!map_add(&declared, signature(o, it)) && it->is_dropped &&
            last_use[it->name] < it->begin && !adds_to_declaration(t, it))
            it->is_positional = false;
    }
}

/* Marks the parts whose positions the program itself can see, and returns whether there are any. */
static bool mark_visible(marks *m, item *top, summary_options options)
{
    bool any = false;
    PART_EACH (it, m->outline, top) {
        it->is_positional = shows_position(m, it, options);
        /* An implicit constructor runs a member's initializer where the class is. */
        top->is_positional |= it->is_positional && it->kind == KIND_VARIABLE;
        any |= it->is_positional;
    }
    /* Inherited and implicit constructors use what the bases and members capture. */
    top->is_positional |= top->kind == KIND_CLASS && marks_of_item(m, top) & MARK_CAPTURES;
    return any || top->is_positional;
}

/* The sights with which an importer may observe positions in the item that do not surely count. */
static unsigned find_sights(const marks *m, item *top, summary_options options)
{
    unsigned emitted = options.positions ? 0 : SIGHT_FLAGS;
    if (top->is_positional && !top->is_floating)
        return 0;
    /* Debug info may describe a class that the private fragment defines. */
    if (top->is_omitted)
        return top->kind == KIND_CLASS ? emitted | SIGHT_REFLECTION : 0;
    if (!has_position(top))
        return top->is_internal ? SIGHT_REFLECTION : 0;
    if (top->is_system && top->scope->is_library)
        return emitted | SIGHT_OF_CODE;
    unsigned sights = emitted | SIGHT_REFLECTION;
    PART_EACH (it, m->outline, top) {
        if (it != top && it->is_positional)
            continue;
        if (is_generic(m->outline->tokens, it))
            sights |= SIGHT_CALLERS;
        if (!options.plain_type_names && may_show_type_name(m, it, true))
            sights |= SIGHT_TYPE_NAMES;
    }
    return sights;
}

void judge_positions(marks *m, summary_options options)
{
    const outline *o = m->outline;
    find_traits(m);
    bool unknown = m->traits & TRAIT_UNKNOWN || o->tokens->has_reflection;
    TOP_ITEM_EACH (top, o) {
        if (!has_position(top))
            continue;
        bool judged =
            !unknown && !(top->is_system && (top->scope->is_library || options.positions));
        bool visible = judged && mark_visible(m, top, options);
        top->is_floating = options.positions && judged && !visible;
        top->is_positional |= options.positions || unknown;
    }
    if (options.positions && options.places_first_only && !o->tokens->has_reflection)
        forget_redeclarations(o);
    TOP_ITEM_EACH (top, o)
        top->sights = (uint8_t)find_sights(m, top, options);
}
