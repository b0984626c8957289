/* A stored summary is a run of LEB128 numbers and of strings, each after its length:
 *
 *   SUMMARY_VERSION, digest, traits, variable sorts, whether it has reflection
 *   the strings; the distinct keys, four bytes each, in the order of their first use
 *   the declarations: kind and region, flags, name, scope, file, line, doubt, names, mentions, and
 *     unless DECL_SYSTEM is set, the digest of the text and that of the place or an empty string
 *   the anchors: number, file and line, the first and last as steps from the anchor before
 *   from version 9 on, the values, as steps; the unseen places: declaration, sights and digest
 *
 * Each list starts with its length, and a list of keys holds their indexes. */
#include "daemon/summary/model.h"

#include "base/map.h"
#include "schema/record.h"

#include <endian.h>

enum { FIRST_WITH_VALUES = 9, FIRST_WITH_UNSEEN = 9 };

static void put_str(buf *out, str s)
{
    varint_put(out, s.len);
    buf_add(out, s);
}

typedef struct key_table {
    arena *arena;
    map indexes;
    buf keys;
} key_table;

static void put_keys(buf *out, key_table *table, key_list list)
{
    varint_put(out, list.len);
    for (uint32_t i = 0; i < list.len; i++) {
        str key = {(const char *)&list.at[i], sizeof list.at[i]};
        size_t *index = map_get(&table->indexes, key);
        if (!index) {
            index = NEW(table->arena, size_t);
            *index = table->indexes.len;
            map_put(&table->indexes, key, index);
            uint32_t little = htole32(list.at[i]);
            buf_add(&table->keys, (str){(const char *)&little, sizeof little});
        }
        varint_put(out, *index);
    }
}

static void put_decl(buf *out, key_table *table, const decl *d)
{
    varint_put(out, d->kind * 4U + d->region);
    varint_put(out, d->flags);
    put_str(out, d->name);
    varint_put(out, d->scope);
    varint_put(out, d->file);
    varint_put(out, d->line);
    varint_put(out, d->doubt);
    put_keys(out, table, d->names);
    put_keys(out, table, d->mentions);
    if (d->flags & DECL_SYSTEM)
        return;
    put_str(out, (str){(const char *)d->text, DECL_DIGEST_SIZE});
    static const decl unplaced;
    size_t len = decl_same_place(d, &unplaced) ? 0 : DECL_DIGEST_SIZE;
    put_str(out, (str){(const char *)d->place, len});
}

void summary_encode(buf *out, const summary *s)
{
    varint_put(out, SUMMARY_VERSION);
    put_str(out, digest_str(&s->digest));
    put_str(out, s->traits);
    varint_put(out, s->variable_sorts);
    varint_put(out, s->has_reflection);
    varint_put(out, s->strings.len);
    VEC_EACH (string, s->strings)
        put_str(out, *string);

    arena scratch = {0};
    key_table table = {.arena = &scratch, .indexes.arena = &scratch};
    buf decls = {0};
    VEC_EACH (d, s->decls)
        put_decl(&decls, &table, d);
    put_str(out, buf_str(&table.keys));
    varint_put(out, s->decls.len);
    buf_add(out, buf_str(&decls));
    buf_free(&decls);
    buf_free(&table.keys);
    arena_free(&scratch);

    varint_put(out, s->anchors.len);
    anchor last = {0};
    VEC_EACH (next, s->anchors) {
        varint_put(out, next->number - last.number);
        varint_put(out, next->file);
        varint_put(out, next->line - last.line);
        last = *next;
    }
    varint_put(out, s->values.len);
    for (uint32_t i = 0; i < s->values.len; i++)
        varint_put(out, s->values.at[i] - (i ? s->values.at[i - 1] : 0));

    varint_put(out, s->unseen.len);
    VEC_EACH (p, s->unseen) {
        varint_put(out, p->decl);
        varint_put(out, p->sights);
        put_str(out, (str){(const char *)p->place, DECL_DIGEST_SIZE});
    }
}

/* After damage, every read gives zero. */
typedef struct decoder {
    arena *arena;
    str rest, keys;
    bool is_damaged;
} decoder;

/* A number below `limit`. */
static uint32_t take_below(decoder *d, uint64_t limit)
{
    uint64_t value = 0;
    d->is_damaged =
        d->is_damaged || !varint_take(&d->rest, &value) || value >= limit || value > UINT32_MAX;
    return d->is_damaged ? 0 : (uint32_t)value;
}

static uint32_t take_number(decoder *d)
{
    return take_below(d, UINT64_MAX);
}

/* The length of a list, of which every element takes at least a byte. */
static uint32_t take_length(decoder *d)
{
    return take_below(d, d->rest.len);
}

static str take_str(decoder *d)
{
    uint32_t len = take_length(d);
    d->is_damaged |= len > d->rest.len;
    str s = str_head(d->rest, len);
    d->rest = str_tail(d->rest, len);
    return s;
}

static void take_digest(decoder *d, unsigned char to[DECL_DIGEST_SIZE])
{
    str bytes = take_str(d);
    if (bytes.len == DECL_DIGEST_SIZE)
        memcpy(to, bytes.ptr, bytes.len);
    else
        d->is_damaged |= bytes.len != 0;
}

static key_list take_keys(decoder *d)
{
    uint32_t len = take_length(d);
    uint32_t *keys = len ? NEW_ARRAY(d->arena, uint32_t, len) : NULL;
    for (uint32_t i = 0; i < len; i++) {
        size_t index = take_below(d, d->keys.len / sizeof *keys);
        if (d->is_damaged)
            return (key_list){0};
        memcpy(&keys[i], d->keys.ptr + index * sizeof *keys, sizeof *keys);
        keys[i] = le32toh(keys[i]);
    }
    return (key_list){keys, len};
}

static void take_decl(decoder *d, const summary *s, decl *to)
{
    uint32_t sort = take_below(d, (uint64_t)KIND_COUNT * 4);
    to->kind = (uint8_t)(sort / 4);
    to->region = (uint8_t)(sort % 4);
    d->is_damaged |= to->region > REGION_PRIVATE;
    to->flags = (uint16_t)take_below(d, UINT16_MAX + 1);
    to->name = take_str(d);
    to->scope = take_below(d, s->strings.len);
    to->file = take_below(d, s->strings.len);
    to->line = take_number(d);
    to->doubt = take_number(d);
    to->names = take_keys(d);
    to->mentions = take_keys(d);
    if (to->flags & DECL_SYSTEM)
        return;
    take_digest(d, to->text);
    take_digest(d, to->place);
}

/* Without a list of values, no doubt can be resolved. */
static void take_values(decoder *d, summary *s, uint32_t version)
{
    if (version < FIRST_WITH_VALUES) {
        VEC_EACH (old, s->decls)
            old->flags |= old->doubt ? DECL_ALWAYS : 0;
        return;
    }
    uint32_t len = take_length(d);
    uint32_t *keys = NEW_ARRAY(d->arena, uint32_t, len);
    for (uint32_t i = 0; i < len; i++)
        keys[i] = take_number(d) + (i ? keys[i - 1] : 0);
    s->values = (key_list){keys, len};
}

const summary *summary_decode(arena *a, str bytes)
{
    decoder d = {.arena = a, .rest = bytes};
    summary *s = NEW(a, summary);
    uint32_t version = take_number(&d);
    if (version > SUMMARY_VERSION || !digest_from_str(take_str(&d), &s->digest))
        return NULL;
    s->traits = take_str(&d);
    s->variable_sorts = take_number(&d);
    s->has_reflection = take_below(&d, 2);
    for (uint32_t count = take_length(&d); count && !d.is_damaged; count--)
        strs_push(a, &s->strings, take_str(&d));
    d.keys = take_str(&d);

    s->decls.len = s->decls.cap = take_length(&d);
    s->decls.at = NEW_ARRAY(a, decl, s->decls.len);
    for (size_t i = 0; i < s->decls.len && !d.is_damaged; i++)
        take_decl(&d, s, &s->decls.at[i]);

    s->anchors.len = s->anchors.cap = take_length(&d);
    s->anchors.at = NEW_ARRAY(a, anchor, s->anchors.len);
    anchor last = {0};
    VEC_EACH (next, s->anchors) {
        last.number += take_number(&d);
        last.file = take_below(&d, s->strings.len);
        last.line += take_number(&d);
        *next = last;
    }
    take_values(&d, s, version);

    s->unseen.len = s->unseen.cap = version < FIRST_WITH_UNSEEN ? 0 : take_length(&d);
    s->unseen.at = NEW_ARRAY(a, unseen_place, s->unseen.len);
    VEC_EACH (p, s->unseen) {
        p->decl = take_below(&d, s->decls.len);
        p->sights = take_number(&d);
        take_digest(&d, p->place);
    }
    return d.is_damaged || d.rest.len ? NULL : s;
}
