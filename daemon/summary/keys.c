#include "daemon/summary/keys.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/syntax.h"

#include <stdlib.h>

/* Tokens that are searched for the start of a requires-clause. */
enum { CONSTRAINT_LIMIT = 64 };

static int compare_keys(const void *x, const void *y)
{
    uint32_t left = *(const uint32_t *)x;
    uint32_t right = *(const uint32_t *)y;
    return (left > right) - (left < right);
}

void keys_sort(uint32_t *keys, size_t count)
{
    if (count)
        qsort(keys, count, sizeof *keys, compare_keys);
}

bool key_list_has(key_list list, uint32_t key)
{
    return list.len && bsearch(&key, list.at, list.len, sizeof key, compare_keys);
}

key_maker keys_start(arena *a, const marks *m)
{
    key_maker k = {.marks = m, .arena = a, .list = 1, .part = m->outline->items.at};
    k.met = NEW_ARRAY(m->outline->arena, uint32_t, m->outline->tokens->words.len * 2);
    k.first_import = k.first_named_import = UINT32_MAX;
    TOP_ITEM_EACH (it, m->outline) {
        if (it->kind != KIND_IMPORT || k.first_named_import < it->begin)
            continue;
        k.first_import = k.first_import < it->begin ? k.first_import : it->begin;
        if (is_name_at(m->outline->tokens, it->begin + 1))
            k.first_named_import = it->begin;
    }
    return k;
}

static void add_raw_key(key_maker *k, uint32_t key)
{
    if (key)
        VEC_PUSH(k->marks->outline->arena, &k->keys, key);
}

static void add_key(key_maker *k, uint32_t name, bool is_narrow)
{
    const outline *o = k->marks->outline;
    uint32_t *met = &k->met[(size_t)name * 2 + is_narrow];
    if (*met != k->list)
        VEC_PUSH(o->arena, &k->keys, o->tokens->words.at[name].hash | (is_narrow ? KEY_NARROW : 0));
    *met = k->list;
}

/* Whether the name may be the last of a requires-clause, as in `[]<int> requires ok -> T {}`. */
static bool ends_constraint(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    if (before != W_AND && before != W_OR && before != W_SCOPE)
        return before == W_REQUIRES;
    for (int steps = 0; steps < CONSTRAINT_LIMIT; steps++) {
        i--;
        uint32_t w = word_at(t, i);
        if (w == W_REQUIRES || w == W_SEMICOLON || w == W_END || opens_at(t, i))
            return w == W_REQUIRES;
        i = t->at[i].mate;
    }
    return true;
}

bool is_member_name(const tokens *t, uint32_t i)
{
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    /* What follows any other arrow may be a return type. */
    bool is_arrow = before == W_ARROW && (word_at(t, i - 2) == W_THIS ||
                                          (is_name_at(t, i - 2) && !ends_constraint(t, i - 2)));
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
    /* A system header that follows no module's import can find that module's own declarations
     * only by the arguments of a call. */
    bool is_sealed = is_foreign(it) && it->begin < k->first_named_import;
    if (begin == it->begin)
        add_raw_key(k, it->kind == KIND_NAMESPACE ? it->scope->outer_key : it->scope->key);
    if (it->kind == KIND_NAMESPACE) {
        add_raw_key(k, it->scope->is_inline ? it->scope->key : 0);
        return;
    }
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
        else if (!is_sealed)
            add_key(k, w, is_member_name(t, i));
        else if (k->marks->of[w] & MARK_CALLED && may_be_free_call(t, i))
            add_key(k, w, false);
        else if (k->marks->of[w] & MARK_FRAGMENT || !is_reserved_name(text_at(t, i)) ||
                 i > k->first_import)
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

key_list keys_of_values(key_maker *k)
{
    const tokens *t = k->marks->outline->tokens;
    for (uint32_t w = 1; w < t->words.len; w++) {
        if (k->marks->of[w] & MARK_VALUE)
            add_key(k, w, false);
    }
    keys_sort(k->keys.at, k->keys.len);
    return keys_take(k);
}

static void add_names(key_maker *k, const item *it)
{
    for (uint32_t n = it->names; n < it->names_end; n++)
        add_key(k, k->marks->outline->names.at[n], false);
}

static void add_every_name(key_maker *k, const item *it)
{
    const tokens *t = k->marks->outline->tokens;
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (is_name_at(t, i))
            add_key(k, word_at(t, i), false);
    }
}

/* `struct X *p;` declares X in the namespace, wherever it stands. */
static void add_elaborated_names(key_maker *k, const item *it)
{
    const outline *o = k->marks->outline;
    const tokens *t = o->tokens;
    const item *part = it;
    for (kept_runs r = kept_runs_of(o, it); kept_runs_next(&r);) {
        for (uint32_t i = r.begin; i < r.end; i++) {
            uint32_t name = class_at(t, i) == CLASS_KEY ? skip_attributes(t, i + 1) : 0;
            if (!is_name_at(t, name) || word_at(t, name + 1) == W_SCOPE ||
                is_type_parameter(t, name))
                continue;
            while (part + 1 < o->items.at + it->next && part[1].begin <= i)
                part++;
            if (name != part->name_at)
                add_key(k, word_at(t, name), false);
        }
    }
}

static bool is_own_type(const marks *m, uint32_t name)
{
    return (m->of[name] & (MARK_TYPE | MARK_ALIAS | MARK_VALUE)) == MARK_TYPE &&
           !is_reserved_name(m->outline->tokens->words.at[name].text);
}

/* The class C of a specialization `hash<C>`, which nobody can use who has not come by C; or 0. */
static uint32_t specialized_for(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if (!it->is_templated || it->is_generic || it->kind != KIND_CLASS ||
        word_at(t, it->name_at + 1) != W_LESS)
        return 0;
    name_phrase argument = read_name(t, it->name_at + 2);
    uint32_t next = word_at(t, argument.end);
    bool is_whole =
        argument.end && !argument.has_arguments && (next == W_GREATER || next == W_COMMA);
    return is_whole && is_own_type(m, word_at(t, argument.last)) ? word_at(t, argument.last) : 0;
}

static void add_own_names(key_maker *k, const item *it, decl *d)
{
    const tokens *t = k->marks->outline->tokens;
    uint32_t argument = specialized_for(k->marks, it);
    if (argument) {
        add_key(k, argument, false);
        d->doubt = t->words.at[argument].hash;
        return;
    }
    add_names(k, it);
    if (it->kind == KIND_NAMESPACE)
        add_raw_key(k, it->scope->key);
    if (it->qualifier && it->qualifier != W_STD)
        add_key(k, it->qualifier, false);
    /* An operator of a namespace has been declared there, and that declaration leads here. */
    if (it->qualifier && it->is_operator && !it->is_constructor)
        add_raw_key(k, namespace_key(t->words.at[it->qualifier].text));
}

void keys_describe(key_maker *k, item *it, decl *d)
{
    const outline *o = k->marks->outline;
    add_own_names(k, it, d);
    PART_EACH (part, o, it) {
        if (part->kind == KIND_UNKNOWN || part->has_odd_code)
            add_every_name(k, part);
        else if (part->is_friend)
            add_names(k, part);
    }
    if (!it->scope->is_library || !it->is_system)
        add_elaborated_names(k, it);
    d->names = keys_take(k);
    if (it->doubt > DOUBT_UNRESOLVED && !it->is_generic && !is_foreign(it)) {
        d->doubt = o->tokens->words.at[it->doubt].hash;
        d->doubt |= d->doubt && k->marks->of[it->doubt] & MARK_TYPE ? 0 : DOUBT_IMPORTED;
    }
    if (it->effect != EFFECT_NONE)
        d->flags |= DECL_ALWAYS;
    if (is_shared(it) || k->marks->of[it->qualifier] & MARK_FOREIGN)
        d->flags |= DECL_SHARED;
}
