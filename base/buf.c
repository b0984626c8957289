#include "base/buf.h"

#include <stdio.h>
#include <stdlib.h>

char *buf_reserve(buf *b, size_t more)
{
    if (!b->ptr || more > b->cap - b->len) {
        b->cap = b->len + (more > b->len ? more : b->len) + 128;
        b->ptr = mem_resize(b->ptr, b->cap);
    }
    return b->ptr + b->len;
}

void buf_add(buf *b, str s)
{
    memcpy(buf_reserve(b, s.len), str_chars(s), s.len);
    b->len += s.len;
}

void buf_add_char(buf *b, char c)
{
    *buf_reserve(b, 1) = c;
    b->len++;
}

void buf_vformat(buf *b, const char *format, va_list args)
{
    for (size_t room = 128;;) {
        va_list copy;
        va_copy(copy, args);
        int len = vsnprintf(buf_reserve(b, room), room, format, copy);
        va_end(copy);
        if (len < 0)
            return;
        if ((size_t)len < room) {
            b->len += (size_t)len;
            return;
        }
        room = (size_t)len + 1;
    }
}

void buf_format(buf *b, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    buf_vformat(b, format, args);
    va_end(args);
}

void buf_consume(buf *b, size_t len)
{
    if (len && len < b->len)
        memmove(b->ptr, b->ptr + len, b->len - len);
    b->len -= len < b->len ? len : b->len;
}

str buf_str(const buf *b)
{
    return (str){b->ptr, b->len};
}

str buf_finish(buf *b, arena *a)
{
    str text = str_copy(a, buf_str(b));
    buf_free(b);
    return text;
}

void buf_free(buf *b)
{
    free(b->ptr);
    *b = (buf){0};
}
