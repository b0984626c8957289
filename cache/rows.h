/* How entries lie in the database's tables. docs/store.md has the format. Whatever does not add
 * up marks the transaction as damaged. */
#ifndef CACHE_ROWS_H
#define CACHE_ROWS_H

#include "cache/database.h"
#include "cache/pack.h"

typedef struct row {
    entry_key key;
    uint64_t stamp; /* the store's clock at the last use */
    uint64_t used;  /* seconds since 1970, for people */
    uint64_t size, stored_size;
    uint64_t first_chunk, chunks;
    uint64_t family; /* the hash of its label, if its later versions may be patches on it; else 0 */
    uint64_t kin;    /* not stored: if set, row_insert makes it the base for blobs of this hash */
    digest base;     /* for a patch, the blob that it needs */
} row;
typedef VEC(row) rows;

typedef struct totals {
    uint64_t limit, clock, next_chunk, size, stored_size, evicted;
} totals;

/* All zeroes in a new file. */
totals totals_get(transaction *t);
void totals_put(transaction *t, totals sums);

bool row_get(transaction *t, entry_key key, row *r);
/* Rewrites a row whose chunks stay. */
void row_update(transaction *t, const row *r);
/* Replaces any entry with that key, and fills in where the chunks went. */
void row_insert(transaction *t, totals *sums, row *r, str packed);
bool row_delete(transaction *t, totals *sums, entry_key key);
/* Appends the packed entry, or at least `wanted` bytes of it. */
void row_read(transaction *t, const row *r, uint64_t wanted, buf *out);
/* The newest blob that was inserted with this `family` or `kin`. */
bool row_find_base(transaction *t, uint64_t hash, row *r);
/* Every row. Also checks that they account for all chunks. */
rows rows_all(transaction *t, arena *a);

#endif
