/* Strings as pointer and length. They hold any bytes. A zeroed str is the empty string.
 * Whatever is made in an arena here also ends in a NUL; a slice does not. */
#ifndef BASE_STR_H
#define BASE_STR_H

#include "base/arena.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct str {
    const char *ptr;
    size_t len;
} str;
typedef VEC(str) strs;

#define S(literal) ((str){"" literal, sizeof(literal) - 1})
/* The arguments for "%.*s". */
#define SA(s) (int)(s).len, str_chars(s)
#define STR_NONE SIZE_MAX

static inline const char *str_chars(str s)
{
    return s.ptr ? s.ptr : "";
}

/* NULL gives the empty string. */
static inline str str_of(const char *text)
{
    return (str){text, text ? strlen(text) : 0};
}

static inline bool str_eq(str x, str y)
{
    return x.len == y.len && (x.len == 0 || memcmp(str_chars(x), str_chars(y), x.len) == 0);
}

static inline bool str_is(str s, const char *text)
{
    return str_eq(s, str_of(text));
}

int str_compare(str x, str y);
bool str_starts(str s, str prefix);
bool str_ends(str s, str suffix);
/* The offset of the first or last match, or STR_NONE. */
size_t str_find(str s, str needle);
size_t str_find_last(str s, char c);
bool str_has(str s, str needle);
/* Slices; offsets past the end are clamped. */
str str_head(str s, size_t len);
str str_tail(str s, size_t from);
str str_trim(str s);
/* Removes `prefix` from `s` if it is there. */
bool str_skip(str *s, str prefix);
/* Moves the text before the next `separator` to `piece`. False once `rest` is empty. */
bool str_next(str *rest, char separator, str *piece);
/* Parses decimal digits and nothing else. */
bool str_to_u64(str s, uint64_t *value);
/* The length of the UTF-8 character that starts `s`, which is not empty; 0 if it is not valid. */
size_t str_character(str s, uint32_t *code);
/* A fast hash for tables, not for identity. */
uint64_t str_hash(str s);
/* The first candidate of those fewest edits away from `s`, or the empty string if none is close
 * enough for a slip: two edits, and fewer for a short name. */
str str_nearest(str s, strs candidates);

str str_copy(arena *a, str s);
const char *str_c(arena *a, str s);
str str_concat(arena *a, str x, str y);
str str_format(arena *a, const char *format, ...) PRINTF_LIKE(2, 3);
str str_vformat(arena *a, const char *format, va_list args) PRINTF_LIKE(2, 0);
str str_replace(arena *a, str s, str old, str replacement);

void strs_push(arena *a, strs *list, str s);
void strs_append(arena *a, strs *list, strs more);
/* A copy of the list and of its strings. */
strs strs_copy(arena *a, strs list);
bool strs_has(strs list, str s);
bool strs_eq(strs x, strs y);
/* Sorts by bytes and drops repeats. */
void strs_sort_unique(strs *list);
str strs_join(arena *a, strs list, str separator);

#endif
