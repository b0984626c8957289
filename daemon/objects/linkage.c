/* A linkage is a run of LEB128 numbers: LINKAGE_VERSION, how much of the object could be read, its
 * initializers, and the steps between the keys of the symbols that it defines, in order. A key is
 * twice a hash of the name, plus one if the symbol is strong. */
#include "daemon/objects/linkage.h"

#include "daemon/objects/symbols.h"
#include "schema/record.h"

#include <stdlib.h>

enum { LINKAGE_VERSION = 1, KEY_STRONG = 1 };
enum { READ_NO_OBJECT, READ_NOTHING, READ_SYMBOLS, READ_ALL };

typedef VEC(uint64_t) key_list;

typedef struct linkage {
    uint64_t read, initializers;
    key_list keys;
} linkage;

/* FNV-1a, cut to 40 bits. It is stored, and so must never change. */
static uint64_t key_of(str name)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < name.len; i++)
        hash = (hash ^ (unsigned char)name.ptr[i]) * 0x100000001b3U;
    return (hash ^ hash << 24) >> 24 << 1;
}

static int by_name(const void *x, const void *y)
{
    uint64_t left = *(const uint64_t *)x >> 1;
    uint64_t right = *(const uint64_t *)y >> 1;
    return (left > right) - (left < right);
}

static bool has(key_list keys, uint64_t key)
{
    return keys.len && bsearch(&key, keys.at, keys.len, sizeof key, by_name);
}

/* A module's initializer has this guard only if it has something to do. */
static bool is_initializers_guard(str name)
{
    return str_ends(name, S("__in_chrg")) && str_has(name, S("_ZGI"));
}

/* What a function declares within its body, and the tables and guards of that, come and go with the
 * body. An importer that has the body has its own copies. */
static bool is_in_a_body(str name)
{
    bool is_special = str_starts(name, S("_ZT")) || str_starts(name, S("_ZG"));
    return str_starts(name, S("_ZZ")) || (is_special && str_starts(str_tail(name, 4), S("Z")));
}

str linkage_of(arena *a, str object)
{
    arena scratch = {0};
    symbol_table table;
    linkage l = {.read = object.len ? READ_NOTHING : READ_NO_OBJECT};
    if (symbols_read(&scratch, object, &table)) {
        l.read = table.shows_startup ? READ_ALL : READ_SYMBOLS;
        l.initializers = table.startup_entries * 2;
        VEC_EACH (s, table.symbols) {
            l.initializers |= is_initializers_guard(s->name);
            bool strong = s->binding == BINDING_STRONG && !is_in_a_body(s->name);
            if (s->binding >= BINDING_WEAK)
                VEC_PUSH(&scratch, &l.keys, key_of(s->name) | (strong ? KEY_STRONG : 0));
        }
    }
    if (l.keys.len)
        qsort(l.keys.at, l.keys.len, sizeof *l.keys.at, by_name);
    buf out = {0};
    varint_put(&out, LINKAGE_VERSION);
    varint_put(&out, l.read);
    varint_put(&out, l.initializers);
    for (size_t i = 0; i < l.keys.len; i++)
        varint_put(&out, l.keys.at[i] - (i ? l.keys.at[i - 1] : 0));
    arena_free(&scratch);
    return buf_finish(&out, a);
}

static linkage decode(arena *a, str bytes)
{
    linkage l = {0};
    uint64_t version = 0;
    bool ok = varint_take(&bytes, &version) && version == LINKAGE_VERSION &&
              varint_take(&bytes, &l.read) && varint_take(&bytes, &l.initializers);
    for (uint64_t key = 0, step = 0; ok && bytes.len && (ok = varint_take(&bytes, &step));) {
        key += step;
        VEC_PUSH(a, &l.keys, key);
    }
    return ok ? l : (linkage){.read = READ_NOTHING};
}

bool linkage_has_object(str bytes)
{
    arena scratch = {0};
    bool has_object = decode(&scratch, bytes).read != READ_NO_OBJECT;
    arena_free(&scratch);
    return has_object;
}

static bool needs_any(arena *a, str importer, key_list gone)
{
    symbol_table table;
    if (!symbols_read(a, importer, &table))
        return true;
    VEC_EACH (s, table.symbols) {
        if (s->binding == BINDING_UNDEFINED && has(gone, key_of(s->name)))
            return true;
    }
    return false;
}

static linkage_change compare(arena *a, linkage before, linkage after, const str *importer)
{
    uint64_t read = before.read < after.read ? before.read : after.read;
    if (read < READ_SYMBOLS)
        return read == READ_NO_OBJECT ? LINKAGE_HOLDS : LINKAGE_UNREAD;
    if (before.initializers != after.initializers)
        return LINKAGE_INITIALIZER;
    key_list gone = {0};
    VEC_EACH (key, before.keys) {
        if ((importer || *key & KEY_STRONG) && !has(after.keys, *key))
            VEC_PUSH(a, &gone, *key);
    }
    if (gone.len && (!importer || needs_any(a, *importer, gone)))
        return LINKAGE_SYMBOL;
    return read == READ_ALL ? LINKAGE_HOLDS : LINKAGE_UNREAD;
}

linkage_change linkage_compare(str before, str after, const str *importer)
{
    arena scratch = {0};
    linkage_change change =
        compare(&scratch, decode(&scratch, before), decode(&scratch, after), importer);
    arena_free(&scratch);
    return change;
}
