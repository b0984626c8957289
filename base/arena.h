/* Memory. Most data lives in an arena and dies with it. Running out of memory ends the
 * process, with no crash; input.h keeps large inputs from causing that. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, first) __attribute__((format(printf, format_at, first)))

/* A zeroed arena is empty and ready. It is for one thread at a time. */
typedef struct arena {
    struct arena_block *blocks;
    char *next, *end; /* the free part of the current block */
    size_t size;      /* bytes held */
} arena;

/* Zeroed memory, aligned for any type. */
void *arena_alloc(arena *a, size_t size);
/* Memory with no alignment and no set content, for text. */
char *arena_bytes(arena *a, size_t size);
void *arena_copy(arena *a, const void *from, size_t size);
/* Hands all memory of `from` to `to`, and leaves `from` empty. Pointers stay valid. */
void arena_adopt(arena *to, arena *from);
/* Frees everything, and leaves the arena ready for use. */
void arena_free(arena *a);

#define NEW(a, type) ((type *)arena_alloc(a, sizeof(type)))
#define NEW_ARRAY(a, type, count) ((type *)arena_alloc(a, sizeof(type) * (count)))

/* A growable array in an arena. Zeroed, it is empty. A push may move the items. */
#define VEC(type)                                                                                  \
    struct {                                                                                       \
        type *at;                                                                                  \
        size_t len, cap;                                                                           \
    }
#define VEC_PUSH(a, v, ...)                                                                        \
    ((v)->at = (__typeof__((v)->at))arena_grow(a, (void *)(v)->at, (v)->len, &(v)->cap,            \
                                               sizeof(__typeof__(*(v)->at))),                      \
     (v)->at[(v)->len] = (__VA_ARGS__), (void)(v)->len++)
#define VEC_EACH(item, v)                                                                          \
    for (__typeof__(*(v).at) *(item) = (v).at; (item) && (item) < (v).at + (v).len; (item)++)
/* Room for one more item; serves VEC_PUSH. */
void *arena_grow(arena *a, void *items, size_t len, size_t *cap, size_t item_size);

/* calloc and realloc that never return NULL, for what outlives every arena. */
void *mem_alloc(size_t size) __attribute__((returns_nonnull));
void *mem_resize(void *memory, size_t size) __attribute__((returns_nonnull));
/* Whether this process could take so many bytes more, and still have some for its other work. If
 * not, errno is ENOMEM. Safe in a signal handler. */
bool mem_has_room(uint64_t size);
/* Whether address space is so short that each thread's stack and heap matter. */
bool mem_is_tight(void);
/* Names the large input that was last read, for mem_exhausted to mention. */
void mem_suspect(const char *name, size_t len);
/* Ends the process for lack of memory. */
_Noreturn void mem_exhausted(void);

#endif
