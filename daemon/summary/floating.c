/* The places are, for each floating declaration, its lowest line in LEB128 and the digest of its
 * tokens' positions. */
#include "daemon/summary/floating.h"

#include "schema/record.h"

void floaters_add(floaters *f, const summary *s, const outline *o, const item *it, str source)
{
    if (!it->is_floating)
        return;
    const tokens *t = o->tokens;
    uint32_t lowest = UINT32_MAX;
    for (const token *at = t->at + it->begin; at < t->at + it->end; at++) {
        if ((lowest == UINT32_MAX || at->inclusion != at[-1].inclusion) &&
            !str_eq(t->inclusions.at[at->inclusion].name, source))
            return;
        lowest = at->line < lowest ? at->line : lowest;
    }
    size_t index = s->decls.len - 1;
    VEC_PUSH(o->arena, &f->indexes, index);
    varint_put(&f->places, lowest);
    buf_add(&f->places, (str){(const char *)s->decls.at[index].place, DECL_DIGEST_SIZE});
}

summary_floating floaters_finish(floaters *f, arena *a, const summary *s)
{
    if (!f->indexes.len)
        return (summary_floating){0};
    hasher h = hasher_start("floating summary");
    hasher_add_u64(&h, SUMMARY_VERSION);
    for (size_t i = 0, next = 0; i < s->decls.len; i++) {
        const decl *d = &s->decls.at[i];
        bool floats = next < f->indexes.len && f->indexes.at[next] == i;
        next += floats;
        if (d->flags & DECL_SYSTEM)
            continue;
        hasher_add_raw(&h, (str){(const char *)d->text, DECL_DIGEST_SIZE});
        hasher_add(&h, (str){(const char *)d->place, floats ? 0 : DECL_DIGEST_SIZE});
    }
    return (summary_floating){hasher_finish(&h), buf_finish(&f->places, a)};
}

summary_floating summary_floating_part(const summary *s)
{
    return s->floating;
}

static bool take_place(str *places, uint64_t *line, str *place)
{
    if (!varint_take(places, line) || places->len < DECL_DIGEST_SIZE)
        return false;
    *place = str_head(*places, DECL_DIGEST_SIZE);
    *places = str_tail(*places, DECL_DIGEST_SIZE);
    return true;
}

uint32_t summary_first_moved(str places_before, str places_after)
{
    uint32_t first = UINT32_MAX;
    while (places_before.len || places_after.len) {
        uint64_t line;
        uint64_t line_after;
        str before;
        str after;
        if (!take_place(&places_before, &line, &before) ||
            !take_place(&places_after, &line_after, &after))
            return 0;
        if (line < first && !str_eq(before, after))
            first = (uint32_t)line;
    }
    return first;
}
