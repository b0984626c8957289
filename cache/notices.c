#include "cache/notices.h"

enum { MOST_WAITING = 32 };

void notices_init(notices *n)
{
    *n = (notices){0};
    pthread_mutex_init(&n->lock, NULL);
}

void notices_free(notices *n)
{
    arena_free(&n->memory);
    pthread_mutex_destroy(&n->lock);
}

void notices_add(notices *n, const char *format, ...)
{
    arena scratch = {0};
    va_list args;
    va_start(args, format);
    str text = str_vformat(&scratch, format, args);
    va_end(args);
    pthread_mutex_lock(&n->lock);
    if (n->waiting.len < MOST_WAITING && !strs_has(n->waiting, text))
        strs_push(&n->memory, &n->waiting, str_copy(&n->memory, text));
    pthread_mutex_unlock(&n->lock);
    arena_free(&scratch);
}

strs notices_take(notices *n, arena *a)
{
    pthread_mutex_lock(&n->lock);
    strs taken = n->waiting;
    n->waiting = (strs){0};
    arena_adopt(a, &n->memory);
    pthread_mutex_unlock(&n->lock);
    return taken;
}
