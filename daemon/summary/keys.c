#include "daemon/summary/keys.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/syntax.h"

key_maker keys_start(arena *a, const marks *m)
{
    key_maker k = {.marks = m, .arena = a, .list = 1, .part = m->outline->items.at};
    k.met = NEW_ARRAY(m->outline->arena, uint32_t, m->outline->tokens->words.len * 2);
    return k;
}

static void add_key(key_maker *k, uint32_t name, bool is_narrow)
{
    const outline *o = k->marks->outline;
    uint32_t *met = &k->met[(size_t)name * 2 + is_narrow];
    if (*met != k->list)
        VEC_PUSH(o->arena, &k->keys, o->tokens->words.at[name].hash | (is_narrow ? KEY_NARROW : 0));
    *met = k->list;
}

bool is_member_name(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    /* What follows any other arrow may be a return type. */
    bool is_arrow = before == W_ARROW && (word_at(t, i - 2) == W_THIS || is_name_at(t, i - 2));
    return (before == W_DOT || is_arrow) && next != W_SCOPE && next != W_LESS;
}

/* Whether token `i` is the name in the declaration of one of the item's members. `part` moves on
 * through them, as `i` does. */
static bool declares_member(const outline *o, const item *it, const item **part, uint32_t i)
{
    const item *end = o->items.at + it->next;
    while (*part < end && (*part)->name_at < i)
        ++*part;
    if (*part == end || (*part)->name_at != i || (*part)->is_friend)
        return false;
    return (*part)->kind == KIND_FUNCTION || (*part)->kind == KIND_VARIABLE;
}

void keys_mention(key_maker *k, const item *it, uint32_t begin, uint32_t end)
{
    const outline *o = k->marks->outline;
    const tokens *t = o->tokens;
    bool is_foreign = it->is_system && it->region == REGION_GLOBAL_FRAGMENT;
    if (k->part <= it)
        k->part = it + 1;
    for (uint32_t i = begin; i < end; i++) {
        uint32_t w = word_at(t, i);
        if (!is_name_at(t, i) || (i == it->name_at && it->kind == KIND_VARIABLE))
            continue;
        if (i == it->name_at)
            add_key(k, w, it->is_global || it->scope->is_library);
        else if (declares_member(o, it, &k->part, i))
            continue;
        else if (!is_foreign)
            add_key(k, w, is_member_name(t, i));
        else if (k->marks->of[w] & MARK_CALLED && is_free_call(t, i))
            add_key(k, w, false);
        else if (k->marks->of[w] & MARK_FRAGMENT || text_at(t, i).ptr[0] != '_')
            add_key(k, w, true);
    }
}

void keys_mention_text(key_maker *k, str text)
{
    cursor c = cursor_start(text);
    for (piece p; cursor_next(&c, &p);) {
        if (p.class == CLASS_NAME)
            VEC_PUSH(k->marks->outline->arena, &k->keys, name_hash(p.text));
    }
}

key_list keys_take(key_maker *k)
{
    key_list list = {.len = (uint32_t)k->keys.len};
    if (list.len)
        list.at = arena_copy(k->arena, k->keys.at, list.len * sizeof *k->keys.at);
    k->keys.len = 0;
    k->list++;
    return list;
}

/* `struct X *p;` declares X in the namespace, wherever it stands. */
static void add_elaborated_names(key_maker *k, const item *it)
{
    const tokens *t = k->marks->outline->tokens;
    for (kept_runs r = kept_runs_of(k->marks->outline, it); kept_runs_next(&r);) {
        for (uint32_t i = r.begin; i < r.end; i++) {
            if (word_at(t, i) == W_TEMPLATE && word_at(t, i + 1) == W_LESS && skip_angles(t, i + 1))
                i = skip_angles(t, i + 1) - 1;
            if (class_at(t, i) != CLASS_KEY || !is_name_at(t, i + 1))
                continue;
            uint32_t next = word_at(t, i + 2);
            if (next != W_BRACE && next != W_COLON && next != W_FINAL && next != W_SCOPE)
                add_key(k, word_at(t, i + 1), false);
        }
    }
}

static bool is_own_type(const marks *m, uint32_t name)
{
    return (m->of[name] & (MARK_TYPE | MARK_ALIAS | MARK_VALUE)) == MARK_TYPE;
}

/* The class C of a specialization `hash<C>`, which nobody can use who has not come by C; or 0. */
static uint32_t specialized_for(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    bool is_explicit =
        word_at(t, it->begin + 1) == W_LESS && word_at(t, it->begin + 2) == W_GREATER;
    if (!is_explicit || it->kind != KIND_CLASS || word_at(t, it->name_at + 1) != W_LESS)
        return 0;
    name_phrase argument = read_name(t, it->name_at + 2);
    uint32_t next = word_at(t, argument.end);
    bool is_whole =
        argument.end && !argument.has_arguments && (next == W_GREATER || next == W_COMMA);
    return is_whole && is_own_type(m, word_at(t, argument.last)) ? word_at(t, argument.last) : 0;
}

/* Adds the names of a class's friends. False if one of them acts without being named. */
static bool add_friends(key_maker *k, item *it)
{
    const outline *o = k->marks->outline;
    const tokens *t = o->tokens;
    bool are_named = true;
    PART_EACH (part, o, it) {
        if (part->kind == KIND_UNKNOWN && tokens_have(t, part->begin, part->end, W_FRIEND))
            are_named = false;
        if (!part->is_friend || !part->name)
            continue;
        uint32_t class = o->items.at[part->owner].name;
        if (!part->is_operator)
            add_key(k, part->name, false);
        else if (!tokens_have(t, part->parameters, t->at[part->parameters].mate, class))
            are_named = false;
    }
    return are_named;
}

/* For `T x(...);`, the name that decides whether x is a function; W_END if it surely is one, and
 * W_PAREN if it surely is not. */
static uint32_t deciding_name(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    uint32_t first = skip_attributes(t, it->parameters + 1);
    if (it->is_surely_function || it->is_defined || it->is_operator || it->is_constructor ||
        it->is_system || closes_at(t, first) || word_at(t, first) == W_ELLIPSIS ||
        word_at(t, it->name_at - 1) == W_VOID)
        return W_END;
    uint32_t end = skip_scalar_type(t, first);
    word_class class = class_at(t, first);
    if (end || class == CLASS_QUALIFIER || class == CLASS_KEY || word_at(t, first) == W_AUTO) {
        bool is_cast = word_at(t, end) == W_BRACE ||
                       (word_at(t, end) == W_PAREN && word_at(t, end + 1) != W_STAR);
        return is_cast ? W_PAREN : W_END;
    }
    name_phrase name = read_name(t, first + (word_at(t, first) == W_TYPENAME));
    uint32_t next = word_at(t, name.end);
    if (!name.end || next == W_PAREN || next == W_BRACE)
        return W_PAREN;
    if (is_name_at(t, name.end) || class_at(t, name.end) == CLASS_QUALIFIER)
        return W_END;
    bool may_be_pointer = next == W_STAR || next == W_AMPERSAND || next == W_AND;
    if (may_be_pointer && (closes_at(t, name.end + 1) || word_at(t, name.end + 1) == W_COMMA))
        return W_END;
    if (!may_be_pointer && next != W_COMMA && next != W_PAREN_END)
        return W_PAREN;
    uint32_t decider = word_at(t, name.last);
    return (m->of[decider] & (MARK_TYPE | MARK_VALUE)) == MARK_TYPE ? W_END : decider;
}

static bool runs_code(const tokens *t, const item *it)
{
    if (it->kind != KIND_VARIABLE)
        return it->has_declarators && it->kind != KIND_ALIAS && it->kind != KIND_USING;
    bool is_definition = it->is_defined || !it->is_extern || it->has_declarators;
    return is_definition && (!it->is_templated || it->is_specialization) &&
           !is_constant_variable(t, it);
}

static bool acts_unnamed(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    switch (it->kind) {
    case KIND_UNKNOWN:
    case KIND_DIRECTIVE:
    case KIND_MODULE:
    case KIND_IMPORT:
        return true;
    case KIND_NAMESPACE:
    case KIND_ASSERTION:
        return it->marks & MARK_STATEFUL;
    default:
        break;
    }
    /* A member that is defined apart goes with its class, unless an alias names that. */
    bool is_member = it->qualifier && is_own_type(m, it->qualifier);
    bool may_be_implicit = it->is_qualified && !is_member && m->of[it->qualifier] & MARK_ALIAS;
    bool is_odd = it->has_active_attribute && !it->is_system && it->is_defined;
    bool is_instantiation = word_at(t, it->begin) == W_TEMPLATE &&
                            word_at(t, it->begin + 1) != W_LESS && !it->is_system;
    bool is_generic = it->is_templated && !it->is_specialization;
    return (it->is_operator && !is_member) || may_be_implicit || is_odd || is_instantiation ||
           runs_code(t, it) || (it->marks & MARK_STATEFUL && !is_generic);
}

void keys_describe(key_maker *k, item *it, decl *d)
{
    const marks *m = k->marks;
    const outline *o = m->outline;
    bool is_always = acts_unnamed(m, it);
    uint32_t argument = specialized_for(m, it);
    if (argument) {
        add_key(k, argument, false);
    } else {
        for (uint32_t n = it->names; n < it->names_end; n++)
            add_key(k, o->names.at[n], false);
        if (it->qualifier && it->qualifier != W_STD)
            add_key(k, it->qualifier, false);
    }
    is_always |= !add_friends(k, it);
    if (!it->scope->is_library || !it->is_system)
        add_elaborated_names(k, it);
    d->names = keys_take(k);
    uint32_t decider =
        it->kind == KIND_FUNCTION && !it->is_templated ? deciding_name(m, it) : W_END;
    if (decider > W_PAREN)
        d->doubt = o->tokens->words.at[decider].hash | 1;
    if (is_always || decider == W_PAREN)
        d->flags |= DECL_ALWAYS;
    if (it->is_global || it->is_specialization || it->qualifier == W_STD || it->scope->is_library ||
        it->kind == KIND_GUIDE)
        d->flags |= DECL_SHARED;
}
