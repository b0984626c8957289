/* A growable run of bytes on the heap. A zeroed buf is empty. */
#ifndef BASE_BUF_H
#define BASE_BUF_H

#include "base/str.h"

typedef struct buf {
    char *ptr;
    size_t len, cap;
} buf;

/* Makes room for `more` bytes and returns where they go. The caller adds to `len`. */
char *buf_reserve(buf *b, size_t more);
void buf_add(buf *b, str s);
void buf_add_char(buf *b, char c);
void buf_format(buf *b, const char *format, ...) PRINTF_LIKE(2, 3);
void buf_vformat(buf *b, const char *format, va_list args) PRINTF_LIKE(2, 0);
/* Removes the first `len` bytes. */
void buf_consume(buf *b, size_t len);
/* A view that lasts until the next change. */
str buf_str(const buf *b);
/* Moves the content into an arena, and frees the buffer. */
str buf_finish(buf *b, arena *a);
void buf_free(buf *b);

#endif
