/* A hash table from strings to pointers. A zeroed map is empty. It does not copy its keys, and
 * it holds no NULL values. */
#ifndef BASE_MAP_H
#define BASE_MAP_H

#include "base/str.h"

typedef struct map_entry {
    str key;
    void *value; /* NULL in a free slot */
    uint64_t hash;
} map_entry;

typedef struct map {
    arena *arena; /* where the table lives; NULL for the heap, which needs map_free */
    map_entry *slots;
    size_t len, cap;
} map;

void *map_get(const map *m, str key);
/* Adds the entry, or replaces its key and value. */
void map_put(map *m, str key, void *value);
/* For use as a set: adds the key, and says whether it was new. */
bool map_add(map *m, str key);
/* Returns the value that was there, or NULL. */
void *map_remove(map *m, str key);
void map_free(map *m);
strs map_sorted_keys(const map *m, arena *a);

/* The entry after `previous` (the first, for NULL) in no set order, or NULL. */
map_entry *map_next(const map *m, const map_entry *previous);
/* The map must not gain or lose entries during the loop. */
#define MAP_EACH(entry, m) for (map_entry * (entry) = NULL; ((entry) = map_next(m, entry));)

#endif
