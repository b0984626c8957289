#include "base/arena.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { FIRST_BLOCK = 512, LARGEST_BLOCK = 256 * 1024 };
enum { RESERVE = 16 << 20, AMPLE_MEGABYTES = 8192 };

struct arena_block {
    struct arena_block *next;
    max_align_t data[];
};

bool mem_has_room(uint64_t size)
{
    size_t wanted = (size_t)size + RESERVE;
    void *probe = size > SIZE_MAX / 2 ? MAP_FAILED
                                      : mmap(NULL, wanted, PROT_READ | PROT_WRITE,
                                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (probe == MAP_FAILED) {
        errno = ENOMEM;
        return false;
    }
    munmap(probe, wanted);
    return true;
}

bool mem_is_tight(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur / (1 << 20) < AMPLE_MEGABYTES;
}

static pthread_mutex_t suspect_lock = PTHREAD_MUTEX_INITIALIZER;
static char *suspect;

void mem_suspect(const char *name, size_t len)
{
    pthread_mutex_lock(&suspect_lock);
    free(suspect);
    suspect = strndup(name, len);
    pthread_mutex_unlock(&suspect_lock);
}

void mem_exhausted(void)
{
    pthread_mutex_lock(&suspect_lock);
    (void)fprintf(stderr, "bmi: out of memory%s%s; raise the limit (ulimit -v)\n",
                  suspect ? " after reading " : "", suspect ? suspect : "");
    _exit(EXIT_FAILURE);
}

void *mem_resize(void *memory, size_t size)
{
    void *resized = realloc(memory, size ? size : 1);
    if (!resized)
        mem_exhausted();
    return resized;
}

void *mem_alloc(size_t size)
{
    return memset(mem_resize(NULL, size), 0, size);
}

static char *add_block(arena *a, size_t size)
{
    struct arena_block *block = mem_resize(NULL, sizeof *block + size);
    block->next = a->blocks;
    a->blocks = block;
    a->size += size;
    return (char *)block->data;
}

static char *take(arena *a, size_t size, size_t align)
{
    size_t pad = -(uintptr_t)a->next & (align - 1);
    if (!a->next || size + pad > (size_t)(a->end - a->next)) {
        size_t block = a->size < FIRST_BLOCK ? FIRST_BLOCK : a->size;
        if (block > LARGEST_BLOCK)
            block = LARGEST_BLOCK;
        if (size > block / 2)
            return add_block(a, size);
        a->next = add_block(a, block);
        a->end = a->next + block;
        pad = 0;
    }
    char *memory = a->next + pad;
    a->next = memory + size;
    return memory;
}

void *arena_alloc(arena *a, size_t size)
{
    return memset(take(a, size, _Alignof(max_align_t)), 0, size);
}

char *arena_bytes(arena *a, size_t size)
{
    return take(a, size, 1);
}

void *arena_copy(arena *a, const void *from, size_t size)
{
    void *copy = take(a, size, _Alignof(max_align_t));
    return size ? memcpy(copy, from, size) : copy;
}

void *arena_grow(arena *a, void *items, size_t len, size_t *cap, size_t item_size)
{
    if (items && len < *cap)
        return items;
    *cap = len ? len * 2 : 4;
    void *grown = take(a, *cap * item_size, _Alignof(max_align_t));
    return items ? memcpy(grown, items, len * item_size) : grown;
}

void arena_adopt(arena *to, arena *from)
{
    struct arena_block **last = &from->blocks;
    while (*last)
        last = &(*last)->next;
    *last = to->blocks;
    to->blocks = from->blocks;
    to->size += from->size;
    *from = (arena){0};
}

void arena_free(arena *a)
{
    /* The arena itself may live in one of its blocks. */
    struct arena_block *block = a->blocks;
    *a = (arena){0};
    while (block) {
        struct arena_block *next = block->next;
        free(block);
        block = next;
    }
}
