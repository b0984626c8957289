#include "daemon/summary/unseen.h"

#include "daemon/summary/judge.h"
#include "daemon/summary/sight.h"
#include "schema/record.h"

static void add_place(unseen_maker *u, size_t index, unsigned sights, buf *positions)
{
    unseen_place place = {.decl = (uint32_t)index, .sights = sights};
    memcpy(place.place, digest_of(buf_str(positions)).bytes, DECL_DIGEST_SIZE);
    if (sights && index < u->s->decls.len)
        VEC_PUSH(u->arena, &u->s->unseen, place);
    buf_free(positions);
}

static void add_positions(const unseen_maker *u, const item *it, buf *out)
{
    const tokens *t = u->o->tokens;
    /* Nobody edits the standard library, and it is large, so its lines will do. */
    if (it->is_system && it->scope->is_library) {
        varint_put(out, t->at[it->begin].line);
        varint_put(out, t->at[it->end - 1].line);
        return;
    }
    for (kept_runs r = kept_runs_of(u->o, it); kept_runs_next(&r);) {
        places_add(u->places, out, r.begin, r.end);
        /* The digest does not have its text either. */
        for (uint32_t i = r.begin; i < r.end && it->is_omitted; i++)
            record_put(out, 1, text_at(t, i));
    }
}

void unseen_add(unseen_maker *u, item *it)
{
    buf spelling = {0};
    if (u->notes_spelling)
        places_add_spelling(u->places, &spelling, u->o, it);
    if (spelling.len)
        add_place(u, u->s->decls.len - 1, SIGHT_WARNINGS, &spelling);
    if (!it->sights)
        return;
    if (it->is_omitted) {
        add_positions(u, it, &u->omitted);
        u->omitted_sights |= it->sights;
    } else if (u->s->decls.at[u->s->decls.len - 1].flags & DECL_SYSTEM) {
        add_positions(u, it, &u->headers);
        u->header_sights |= it->sights;
    } else {
        buf own = {0};
        add_positions(u, it, &own);
        add_place(u, u->s->decls.len - 1, it->sights, &own);
    }
}

/* What has no declaration of its own goes with one that counts for every importer. */
void unseen_finish(unseen_maker *u)
{
    size_t first = 0;
    while (first < u->s->decls.len &&
           (u->s->decls.at[first].flags & (DECL_ALWAYS | DECL_SYSTEM)) != DECL_ALWAYS)
        first++;
    add_place(u, first, u->header_sights, &u->headers);
    add_place(u, first, u->omitted_sights, &u->omitted);
}
