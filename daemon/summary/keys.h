/* The names that lead to a declaration, and those that it leads to. */
#ifndef DAEMON_SUMMARY_KEYS_H
#define DAEMON_SUMMARY_KEYS_H

#include "daemon/summary/marks.h"

typedef struct key_maker {
    const marks *marks;
    arena *arena;  /* of the lists */
    uint32_t *met; /* by word and narrowness: the list that last took it */
    uint32_t list;
    uint32_t first_import, first_named_import; /* tokens; UINT32_MAX if there is none */
    const item *part;                          /* the next member whose name is to come */
    VEC(uint32_t) keys;
} key_maker;

key_maker keys_start(arena *a, const marks *m);
/* Adds the names among some of an item's tokens to the list that is being made. */
void keys_mention(key_maker *k, const item *it, uint32_t begin, uint32_t end);
/* Adds the names in a pragma. */
void keys_mention_text(key_maker *k, str text);
/* Ends the list. */
key_list keys_take(key_maker *k);
/* Sets the declaration's `names`, `doubt`, and the flags that say how it is reached. */
void keys_describe(key_maker *k, item *it, decl *d);

/* The names that have MARK_VALUE, rising. */
key_list keys_of_values(key_maker *k);

void keys_sort(uint32_t *keys, size_t count);
/* The list must be sorted. */
bool key_list_has(key_list list, uint32_t key);
/* Whether the name at `i` can only be that of a member. */
bool is_member_name(const tokens *t, uint32_t i);

#endif
