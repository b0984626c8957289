/* A blob is packed as a patch on an earlier version of itself, its *family*, or else on a blob of
 * the same kind and about the same size, its *kin*. A patch always rests on a whole blob, so a read
 * needs two entries at most. */
#include "cache/local_state.h"

#include <endian.h>
#include <time.h>

enum {
    SMALLEST_PATCHED = 1024,
    LARGEST_PATCHED = 128 << 20,
    LARGEST_WITH_KIN = 8 << 20,
    /* One blob in this many is the next base for its kin. So bases follow the work in hand, and
     * few entries are lost with one. */
    KIN_TURNOVER = 32,
};

static uint64_t number_of(hasher *h)
{
    uint64_t number;
    memcpy(&number, hasher_finish(h).bytes, sizeof number);
    return le64toh(number) | 1;
}

static uint64_t family_of(const entry *e)
{
    if (e->key.type != ENTRY_BLOB || !e->label.name.len || e->content.len < SMALLEST_PATCHED ||
        e->content.len > LARGEST_PATCHED)
        return 0;
    hasher h = hasher_start("family");
    hasher_add(&h, e->label.kind);
    hasher_add(&h, e->label.name);
    return number_of(&h);
}

/* Sizes in a class differ by less than four times, which bounds the cost of reading the base. */
static uint64_t kin_of(const entry *e)
{
    if (!family_of(e) || e->content.len > LARGEST_WITH_KIN)
        return 0;
    hasher h = hasher_start("kin");
    hasher_add(&h, e->label.kind);
    hasher_add_u64(&h, (uint64_t)__builtin_clzll(e->content.len) / 2);
    return number_of(&h);
}

typedef struct base {
    uint64_t hash;
    bool found;
    row row;
    entry entry;
} base;

static void search_base(transaction *t, void *context)
{
    base *b = context;
    b->found = row_find_base(t, b->hash, &b->row);
}

static bool load_base(local *l, arena *a, base *b)
{
    if (!b->hash || database_read(l->database, search_base, b) || !b->found)
        return false;
    bool damaged;
    b->entry.key = b->row.key;
    return local_load(l, a, &b->entry, &b->row, &damaged);
}

static void pack_whole(const entry *e, prepared *p)
{
    p->row.family = family_of(e);
    p->row.kin = kin_of(e);
    p->row.base = (digest){0};
    pack_entry(&p->packed, e, S(""));
}

/* False when versions have drifted so far that a patch saves little. If the earlier version is
 * itself a patch on its kin, it is packed whole into `rewritten`. */
static bool pack_on_family(local *l, const entry *e, prepared *p, prepared *rewritten)
{
    arena scratch = {0};
    base b = {.hash = family_of(e)};
    bool ok = load_base(l, &scratch, &b);
    if (ok)
        pack_entry(&p->packed, e, b.entry.content);
    ok = ok && p->packed.len * b.row.size * 4 <= b.row.stored_size * e->content.len * 3;
    if (!ok) {
        p->packed.len = 0;
    } else if (digest_is_set(b.row.base)) {
        rewritten->row = b.row;
        pack_whole(&b.entry, rewritten);
    }
    p->row.base = ok ? b.row.key.id : (digest){0};
    arena_free(&scratch);
    return ok;
}

static bool pack_on_kin(local *l, const entry *e, prepared *p)
{
    arena scratch = {0};
    base b = {.hash = kin_of(e)};
    bool ok = e->key.id.bytes[0] % KIN_TURNOVER && load_base(l, &scratch, &b) &&
              !digest_is_set(b.row.base);
    if (ok) {
        pack_entry(&p->packed, e, b.entry.content);
        p->row.family = family_of(e);
        p->row.base = b.row.key.id;
    }
    arena_free(&scratch);
    return ok;
}

/* Reads it in full, so that putting a blob again mends a damaged copy. */
static bool is_stored(local *l, entry_key key)
{
    arena scratch = {0};
    row r;
    bool damaged;
    bool ok = local_load(l, &scratch, &(entry){.key = key}, &r, &damaged);
    arena_free(&scratch);
    return ok;
}

uint64_t local_prepare(local *l, arena *a, batch *b, const change *c)
{
    const entry *e = &c->entry;
    prepared p = {.row = {.key = e->key,
                          .stamp = c->stamp,
                          .used = (uint64_t)time(NULL),
                          .size = e->content.len}};
    prepared rewritten = {0};
    p.is_known = !c->removes && e->key.type == ENTRY_BLOB && is_stored(l, e->key);
    if (!c->removes && !p.is_known && !pack_on_family(l, e, &p, &rewritten) &&
        !pack_on_kin(l, e, &p))
        pack_whole(e, &p);
    /* What cannot stay must not push out everything else first. */
    if (p.packed.len > l->limit - l->limit / 8)
        buf_free(&p.packed);
    if (rewritten.packed.len)
        VEC_PUSH(a, b, rewritten);
    VEC_PUSH(a, b, p);
    return rewritten.packed.len + p.packed.len;
}

bool local_depends_on(const batch *b, const change *c)
{
    uint64_t family = family_of(&c->entry);
    uint64_t kin = kin_of(&c->entry);
    VEC_EACH (p, *b) {
        if (c->entry.key.type == ENTRY_BLOB &&
            (digest_eq(p->row.key.id, c->entry.key.id) || (family && p->row.family == family) ||
             (kin && p->row.kin == kin)))
            return true;
    }
    return false;
}
