#include "daemon/scan/closure.h"

enum { WORD_BITS = 64 };

static const closure loud;

static void widen(arena *a, header_set *set, size_t words)
{
    while (!set->at || set->len < words)
        VEC_PUSH(a, set, 0);
}

bool scan_set_add(arena *a, header_set *set, const header *h)
{
    widen(a, set, h->id / WORD_BITS + 1);
    uint64_t *word = &set->at[h->id / WORD_BITS];
    uint64_t before = *word;
    *word |= (uint64_t)1 << h->id % WORD_BITS;
    return *word != before;
}

void scan_set_merge(arena *a, header_set *set, header_set more)
{
    widen(a, set, more.len);
    for (size_t i = 0; i < more.len; i++)
        set->at[i] |= more.at[i];
}

bool scan_set_changes(scan_context *c, header_set set, uint32_t hash)
{
    if (!set.len || !scan_context_may_change(c, hash))
        return false;
    /* The list only grows, and leaves its old items in place when it moves. */
    pthread_mutex_lock(&c->lock);
    header *const *headers = c->headers.at;
    pthread_mutex_unlock(&c->lock);
    for (size_t i = 0; i < set.len; i++) {
        for (uint64_t word = set.at[i]; word; word &= word - 1) {
            const header *h = headers[i * WORD_BITS + (size_t)__builtin_ctzll(word)];
            if (scan_directives_changes(h->directive_list, hash))
                return true;
        }
    }
    return false;
}

static bool gather(scan_context *c, arena *a, header *root, header_set *members)
{
    header_list queue = {0};
    VEC_PUSH(a, &queue, root);
    scan_set_add(a, members, root);
    for (size_t i = 0; i < queue.len; i++) {
        header *h = queue.at[i];
        scan_header_load(c, h);
        const closure *known = atomic_load(&h->closure);
        if (h->loud || known == &loud)
            return false;
        if (known) {
            scan_set_merge(a, members, known->members);
            continue;
        }
        VEC_EACH (included, h->includes) {
            if (scan_set_add(a, members, *included))
                VEC_PUSH(a, &queue, *included);
        }
    }
    return true;
}

static const closure *keep(scan_context *c, header_set members)
{
    pthread_mutex_lock(&c->lock);
    closure *kept = NEW(&c->arena, closure);
    kept->members.at = arena_copy(&c->arena, members.at, members.len * sizeof *members.at);
    kept->members.len = members.len;
    pthread_mutex_unlock(&c->lock);
    return kept;
}

const closure *scan_quiet_closure(scan_context *c, header *h)
{
    const closure *known = atomic_load(&h->closure);
    if (!known) {
        arena scratch = {0};
        header_set members = {0};
        known = gather(c, &scratch, h, &members) ? keep(c, members) : &loud;
        atomic_store(&h->closure, known);
        arena_free(&scratch);
    }
    return known == &loud ? NULL : known;
}
