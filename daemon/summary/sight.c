#include "daemon/summary/sight.h"

#include "daemon/summary/marks.h"
#include "schema/record.h"

#include <ctype.h>

static const struct {
    const char *text;
    bool starts_word;
    unsigned sights;
} signs[] = {
    {"source_location", false, SIGHT_CALLERS | SIGHT_TYPE_NAMES},
    {"__builtin_LINE", false, SIGHT_CALLERS},
    {"__builtin_COLUMN", false, SIGHT_CALLERS},
    {"__builtin_FILE", false, SIGHT_CALLERS},
    {"__PRETTY_FUNCTION__", false, SIGHT_TYPE_NAMES},
    {"FUNCSIG", false, SIGHT_TYPE_NAMES},
    {"assert(", true, SIGHT_TYPE_NAMES},
    {"assert (", true, SIGHT_TYPE_NAMES},
    {"^^", false, SIGHT_REFLECTION},
    {"source_location_of", false, SIGHT_REFLECTION},
};

static bool has_sign(str bytes, str sign, bool starts_word)
{
    for (size_t at; (at = str_find(bytes, sign)) != STR_NONE; bytes = str_tail(bytes, at + 1)) {
        unsigned char before = at ? (unsigned char)bytes.ptr[at - 1] : ' ';
        if (!starts_word || !(isalnum(before) || before == '_'))
            return true;
    }
    return false;
}

unsigned sight_of_text(str bytes, unsigned possible)
{
    unsigned found = 0;
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (signs[i].sights & possible & ~found &&
            has_sign(bytes, str_of(signs[i].text), signs[i].starts_word))
            found |= signs[i].sights;
    }
    return found & possible;
}

unsigned sight_of_traits(str traits)
{
    uint64_t version = 0;
    uint64_t bits = 0;
    if (!varint_take(&traits, &version) || version != SUMMARY_VERSION ||
        !varint_take(&traits, &bits) || bits & TRAIT_UNKNOWN)
        return SIGHT_OF_CODE;
    return (bits & TRAIT_CAPTURES ? SIGHT_CALLERS : 0U) |
           (bits & TRAIT_NAMES_TYPES ? SIGHT_TYPE_NAMES : 0U) |
           (bits & TRAIT_REFLECTS ? SIGHT_REFLECTION : 0U);
}

unsigned sight_unseen(const summary *s)
{
    unsigned sights = 0;
    VEC_EACH (p, s->unseen)
        sights |= p->sights;
    return sights;
}

static str bytes_of(const unsigned char place[DECL_DIGEST_SIZE])
{
    return (str){(const char *)place, DECL_DIGEST_SIZE};
}

digest sight_digest(const summary *s, unsigned sights)
{
    hasher h = hasher_start("unseen places");
    VEC_EACH (p, s->unseen) {
        if (p->sights & sights)
            hasher_add_raw(&h, bytes_of(p->place));
    }
    return hasher_finish(&h);
}

const summary *sight_apply(arena *a, const summary *s, unsigned sights)
{
    if (!(sight_unseen(s) & sights))
        return s;
    summary *seen = arena_copy(a, s, sizeof *s);
    seen->decls.at = arena_copy(a, s->decls.at, s->decls.len * sizeof *s->decls.at);
    VEC_EACH (p, s->unseen) {
        if (!(p->sights & sights))
            continue;
        decl *d = &seen->decls.at[p->decl];
        hasher h = hasher_start("place");
        hasher_add_raw(&h, bytes_of(d->place));
        hasher_add_raw(&h, bytes_of(p->place));
        memcpy(d->place, hasher_finish(&h).bytes, DECL_DIGEST_SIZE);
    }
    hasher h = hasher_start("summary in sight");
    hasher_add_digest(&h, s->digest);
    hasher_add_digest(&h, sight_digest(s, sights));
    seen->digest = hasher_finish(&h);
    return seen;
}
