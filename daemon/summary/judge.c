#include "daemon/summary/judge.h"

#include "daemon/summary/inert.h"
#include "daemon/summary/syntax.h"

kept_runs kept_runs_of(const outline *o, const item *it)
{
    return (kept_runs){.outline = o, .whole = it, .part = it};
}

bool kept_runs_next(kept_runs *r)
{
    if (r->end && !r->dropped)
        return false;
    const item *last = r->outline->items.at + r->whole->next;
    r->begin = r->dropped ? r->dropped->end : r->whole->begin;
    while (r->part < last && !r->part->is_dropped)
        r->part++;
    r->dropped = r->part < last ? r->part++ : NULL;
    r->end = r->dropped ? r->dropped->body : r->whole->end;
    return true;
}

static mark_set kept_marks(const marks *m, const item *it)
{
    mark_set found = 0;
    for (kept_runs r = kept_runs_of(m->outline, it); kept_runs_next(&r);)
        found |= marks_within(m, r.begin, r.end);
    return found;
}

/* Whether no token of the item's own makes it a template or inline, or may do so. */
static bool has_plain_head(const item *it)
{
    return !it->is_inline && !it->is_templated && !it->is_specialization && !it->is_deduced &&
           !it->has_odd_attribute;
}

/* Whether the item defines a function that importers only ever call. The grammar has placed every
 * token of its head, and of the heads of the classes around it. */
static bool is_plain_function(const marks *m, const item *it, summary_options options)
{
    if (!has_plain_head(it) || it->has_odd_code || it->region == REGION_GLOBAL_FRAGMENT ||
        m->of[it->name] & MARK_INLINE)
        return false;
    if (it->owner && (it->is_global || options.members_inline))
        return false;
    for (const item *in = it; in->owner;) {
        in = &m->outline->items.at[in->owner];
        if (in->is_unnamed || !has_plain_head(in))
            return false;
    }
    return true;
}

static bool is_internal(const marks *m, const item *it)
{
    if (it->kind == KIND_FUNCTION && !it->is_exported && !it->is_qualified && it->is_static)
        return true;
    return it->scope->is_unnamed && m->outline->is_module;
}

/* Whether some other declaration may have given the function internal linkage. Clang then makes
 * each importer that uses it compile a copy. */
static bool may_be_internal(const marks *m, const item *it)
{
    const tokens *t = m->outline->tokens;
    if ((!it->owner || it->is_friend) && m->of[it->name] & MARK_STATIC)
        return true;
    /* Its class may have no linkage, or inherit the name of a type that has none. */
    for (const item *in = it; in->owner;) {
        in = &m->outline->items.at[in->owner];
        if (marks_of_item(m, in) & MARK_LOCAL_TYPE)
            return true;
    }
    return may_spell_local_type(m, it, it->begin, it->body) ||
           may_hold_lambda(t, it->begin, it->body);
}

/* Whether the body may instantiate something with an effect on importers. */
static bool has_effects(const marks *m, const item *it)
{
    mark_set found = marks_within(m, it->begin, it->end);
    for (const item *in = it; in->owner; in = &m->outline->items.at[in->owner])
        found |= marks_of_item(m, &m->outline->items.at[in->owner]);
    return found & (MARK_STATEFUL | MARK_SEEKS) || m->traits & TRAIT_UNFORESEEN;
}

/* Exposure. An internal or private item matters only once something that importers see mentions
 * it. Each name has a list of the hidden items that wait for it. */

typedef struct waiter {
    struct waiter *next;
    item *item;
    bool needs_completion;
} waiter;

typedef struct exposure {
    marks *m;
    waiter **waiters; /* by word */
    VEC(item *) work;
} exposure;

static void expose(exposure *e, item *it)
{
    if (it->is_exposed)
        return;
    it->is_exposed = true;
    VEC_PUSH(e->m->outline->arena, &e->work, it);
}

static void mention(exposure *e, uint32_t name, bool completes)
{
    mark_set given = completes ? MARK_EXPOSED | MARK_COMPLETED : MARK_EXPOSED;
    if ((e->m->of[name] & given) == given)
        return;
    e->m->of[name] |= given;
    for (waiter *w = e->waiters[name]; w; w = w->next) {
        if (completes || !w->needs_completion)
            expose(e, w->item);
    }
}

static void wait_for(exposure *e, uint32_t name, item *it, bool needs_completion)
{
    waiter w = {e->waiters[name], it, needs_completion};
    e->waiters[name] = arena_copy(e->m->outline->arena, &w, sizeof w);
}

/* Whether the opening of a namespace says nothing but its name, and so nothing of other openings.
 */
static bool is_bare_opening(const tokens *t, const item *it)
{
    uint32_t start = it->begin - (it->name != 0);
    uint32_t next = word_at(t, it->begin + 1);
    return (word_at(t, start) == W_NAMESPACE || word_at(t, start) == W_SCOPE) &&
           word_at(t, start - 1) != W_INLINE && (next == W_BRACE || next == W_SCOPE);
}

/* Whether the item matters only to those who name it. The initializer of an internal variable is
 * no importer's concern, but whether a module has any is. */
static bool waits_for_name(const marks *m, const item *it)
{
    if (it->kind == KIND_FUNCTION && m->of[it->name] & MARK_CALLED)
        return false;
    if (it->kind == KIND_NAMESPACE)
        return is_bare_opening(m->outline->tokens, it);
    if (it->region == REGION_PRIVATE)
        return it->effect == EFFECT_NONE && !it->doubt && !is_shared(it);
    return it->effect != EFFECT_ANY && !it->is_global;
}

static void hide(exposure *e, item *it, bool needs_completion)
{
    const outline *o = e->m->outline;
    if (!waits_for_name(e->m, it))
        expose(e, it);
    if (kept_marks(e->m, it) & (MARK_STATEFUL | MARK_SEEKS))
        expose(e, it);
    for (uint32_t n = it->names; n < it->names_end; n++)
        wait_for(e, o->names.at[n], it, needs_completion && it->kind == KIND_CLASS);
    if (it->qualifier && (it->kind != KIND_CLASS || !needs_completion))
        wait_for(e, it->qualifier, it, false);
    PART_EACH (part, o, it) {
        if (part->is_friend && part->name && !part->is_operator)
            wait_for(e, part->name, it, false);
    }
}

/* Clang has each importer compile its own copy of an internal function, so those are kept whole. */
static void mention_all(exposure *e, item *it)
{
    const outline *o = e->m->outline;
    const tokens *t = o->tokens;
    if (it->is_internal) {
        PART_EACH (part, o, it)
            part->is_dropped = false;
    }
    for (kept_runs r = kept_runs_of(o, it); kept_runs_next(&r);) {
        for (uint32_t i = r.begin; i < r.end; i++) {
            if (is_name_at(t, i))
                mention(e, word_at(t, i), it->region == REGION_PRIVATE);
        }
    }
}

static void find_exposed(marks *m, summary_options options)
{
    outline *o = m->outline;
    exposure e = {.m = m, .waiters = NEW_ARRAY(o->arena, waiter *, o->tokens->words.len)};
    /* A class that the private fragment defines is incomplete to importers, unless they come by it
     * in a specialization that this unit made, or in debug info. */
    bool hides_classes = !options.positions;
    ITEM_EACH (it, o)
        hides_classes &=
            it->kind != KIND_IMPORT && (!it->is_templated || it->region == REGION_PRIVATE);
    bool has_partition = false; /* which may declare what the private fragment defines */
    TOP_ITEM_EACH (it, o) {
        has_partition |= it->kind == KIND_IMPORT && word_at(o->tokens, it->begin + 1) == W_COLON;
        if (it->is_internal || (it->region == REGION_PRIVATE && !has_partition))
            hide(&e, it, hides_classes && !it->is_internal);
        else if (is_foreign(it))
            it->is_exposed = true;
        else
            expose(&e, it);
    }
    str rest = str_of(implicit_names);
    for (str name; str_next(&rest, ' ', &name);)
        mention(&e, tokens_find(o->tokens, name), true);
    while (e.work.len)
        mention_all(&e, e.work.at[--e.work.len]);
}

void judge_bodies(marks *m, summary_options options, bool keeps_all)
{
    const outline *o = m->outline;
    TOP_ITEM_EACH (top, o) {
        top->is_internal = top->region != REGION_GLOBAL_FRAGMENT && is_internal(m, top);
        top->effect = effect_of(m, top);
        PART_EACH (it, o, top) {
            if (keeps_all || it->kind != KIND_FUNCTION || !it->body)
                continue;
            it->is_dropped = is_plain_function(m, it, options) && !has_effects(m, it) &&
                             (top->is_internal || !may_be_internal(m, it));
            it->is_dropped |= is_wrongly_dropped(it);
        }
    }
    find_exposed(m, options);
    TOP_ITEM_EACH (top, o) {
        top->is_exposed |= keeps_all;
        top->is_omitted = top->region == REGION_PRIVATE && !top->is_exposed;
        top->marks = top->is_system && top->scope->is_library ? 0 : kept_marks(m, top);
    }
}
