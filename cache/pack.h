/* An entry's packed form, the same on disk and on a server. docs/store.md has the format. */
#ifndef CACHE_PACK_H
#define CACHE_PACK_H

#include "base/buf.h"
#include "base/input.h"
#include "cache/store.h"

typedef enum entry_type { ENTRY_BLOB = 'b', ENTRY_RECORD = 'r' } entry_type;

/* Has no padding, so that its bytes serve as a key. */
typedef struct entry_key {
    unsigned char type;
    digest id;
} entry_key;

static inline str entry_key_str(const entry_key *key)
{
    return (str){(const char *)key, sizeof *key};
}

typedef struct entry {
    entry_key key;
    store_label label;
    str content;
} entry;

/* Appends the packed entry. With a `base`, it is a patch that needs those bytes to be read. */
void pack_entry(buf *out, const entry *e, str base);
/* Fills in the label and content, with a NUL after it. False unless they belong to `e->key`.
 * After a failure of either, errno is ENOMEM if memory was lacking and the entry may be sound. */
bool unpack_entry(arena *a, str packed, str base, entry *e);
/* The content of a whole entry, unchecked, for a patch on it, whose own check covers both. */
bool unpack_base(arena *a, str packed, str *content);
/* The label, as slices of the first kilobytes of a packed entry. */
store_label packed_label(str start);
/* A copy, cut to the lengths that are stored. */
store_label label_copy(arena *a, store_label label);

#endif
