#include "base/map.h"

#include <stdlib.h>

static map_entry *find_slot(const map *m, str key, uint64_t hash)
{
    for (size_t i = hash;; i++) {
        map_entry *slot = &m->slots[i & (m->cap - 1)];
        if (!slot->value || (slot->hash == hash && str_eq(slot->key, key)))
            return slot;
    }
}

static void grow(map *m)
{
    map old = *m;
    m->cap = old.cap ? old.cap * 2 : 8;
    size_t size = m->cap * sizeof(map_entry);
    m->slots = m->arena ? arena_alloc(m->arena, size) : mem_alloc(size);
    MAP_EACH (entry, &old)
        *find_slot(m, entry->key, entry->hash) = *entry;
    map_free(&old);
}

void *map_get(const map *m, str key)
{
    return m->len ? find_slot(m, key, str_hash(key))->value : NULL;
}

/* The key's slot, counted as used. */
static map_entry *claim(map *m, str key)
{
    if (m->len * 4 >= m->cap * 3)
        grow(m);
    uint64_t hash = str_hash(key);
    map_entry *slot = find_slot(m, key, hash);
    m->len += !slot->value;
    slot->hash = hash;
    return slot;
}

void map_put(map *m, str key, void *value)
{
    map_entry *slot = claim(m, key);
    slot->key = key;
    slot->value = value;
}

bool map_add(map *m, str key)
{
    static char present;
    map_entry *slot = claim(m, key);
    if (slot->value)
        return false;
    slot->key = key;
    slot->value = &present;
    return true;
}

void *map_remove(map *m, str key)
{
    map_entry *slot = m->len ? find_slot(m, key, str_hash(key)) : NULL;
    if (!slot || !slot->value)
        return NULL;
    void *value = slot->value;
    /* Close the gap with each later entry whose probe passed through it. */
    size_t mask = m->cap - 1;
    size_t gap = (size_t)(slot - m->slots);
    for (size_t i = (gap + 1) & mask; m->slots[i].value; i = (i + 1) & mask) {
        if (((i - m->slots[i].hash) & mask) >= ((i - gap) & mask)) {
            m->slots[gap] = m->slots[i];
            gap = i;
        }
    }
    m->slots[gap] = (map_entry){0};
    m->len--;
    return value;
}

void map_free(map *m)
{
    if (!m->arena)
        free(m->slots);
    *m = (map){.arena = m->arena};
}

map_entry *map_next(const map *m, const map_entry *previous)
{
    for (size_t i = previous ? (size_t)(previous - m->slots) + 1 : 0; i < m->cap; i++) {
        if (m->slots[i].value)
            return &m->slots[i];
    }
    return NULL;
}

strs map_sorted_keys(const map *m, arena *a)
{
    strs keys = {0};
    MAP_EACH (entry, m)
        strs_push(a, &keys, entry->key);
    strs_sort_unique(&keys);
    return keys;
}
