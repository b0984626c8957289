#include "daemon/request/summaries.h"

#include <stdlib.h>

typedef struct decoded {
    digest blob;
    pthread_mutex_t lock; /* held while it is fetched, so that others wait and do not repeat it */
    arena arena;
    const summary *summary;
} decoded;

void summaries_open(summaries *all)
{
    *all = (summaries){0};
    pthread_mutex_init(&all->lock, NULL);
}

void summaries_clear(summaries *all)
{
    MAP_EACH (entry, &all->decoded) {
        decoded *d = entry->value;
        arena_free(&d->arena);
        pthread_mutex_destroy(&d->lock);
        free(d);
    }
    map_free(&all->decoded);
}

void summaries_close(summaries *all)
{
    summaries_clear(all);
    pthread_mutex_destroy(&all->lock);
}

const summary *summaries_get(summaries *all, store_view *view, digest blob)
{
    if (!digest_is_set(blob))
        return NULL;
    pthread_mutex_lock(&all->lock);
    decoded *d = map_get(&all->decoded, digest_str(&blob));
    if (!d) {
        d = mem_alloc(sizeof *d);
        d->blob = blob;
        pthread_mutex_init(&d->lock, NULL);
        map_put(&all->decoded, digest_str(&d->blob), d);
    }
    pthread_mutex_unlock(&all->lock);

    pthread_mutex_lock(&d->lock);
    str bytes;
    if (!d->summary && store_get_blob(view, &d->arena, blob, &bytes))
        d->summary = summary_decode(&d->arena, bytes);
    const summary *found = d->summary;
    pthread_mutex_unlock(&d->lock);
    return found;
}
