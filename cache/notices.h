/* Warnings that wait for a user to see them. Safe on any thread. */
#ifndef CACHE_NOTICES_H
#define CACHE_NOTICES_H

#include "base/str.h"

#include <pthread.h>

typedef struct notices {
    pthread_mutex_t lock;
    arena memory;
    strs waiting;
} notices;

void notices_init(notices *n);
void notices_free(notices *n);
/* Does nothing if the same text is waiting. */
void notices_add(notices *n, const char *format, ...) PRINTF_LIKE(2, 3);
strs notices_take(notices *n, arena *a);

#endif
