#include "base/str.h"

#include "base/buf.h"

#include <stdio.h>
#include <stdlib.h>

int str_compare(str x, str y)
{
    size_t common = x.len < y.len ? x.len : y.len;
    int order = common ? memcmp(x.ptr, y.ptr, common) : 0;
    return order ? order : (x.len > y.len) - (x.len < y.len);
}

bool str_starts(str s, str prefix)
{
    return str_eq(str_head(s, prefix.len), prefix);
}

bool str_ends(str s, str suffix)
{
    return s.len >= suffix.len && str_eq(str_tail(s, s.len - suffix.len), suffix);
}

size_t str_find(str s, str needle)
{
    const char *match = memmem(str_chars(s), s.len, str_chars(needle), needle.len);
    return match ? (size_t)(match - str_chars(s)) : STR_NONE;
}

size_t str_find_last(str s, char c)
{
    const char *match = s.len ? memrchr(s.ptr, c, s.len) : NULL;
    return match ? (size_t)(match - s.ptr) : STR_NONE;
}

bool str_has(str s, str needle)
{
    return str_find(s, needle) != STR_NONE;
}

str str_head(str s, size_t len)
{
    return (str){s.ptr, len < s.len ? len : s.len};
}

str str_tail(str s, size_t from)
{
    if (from > s.len)
        from = s.len;
    return from ? (str){s.ptr + from, s.len - from} : s;
}

static bool is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

str str_trim(str s)
{
    while (s.len && is_space(s.ptr[0]))
        s = str_tail(s, 1);
    while (s.len && is_space(s.ptr[s.len - 1]))
        s.len--;
    return s;
}

bool str_skip(str *s, str prefix)
{
    if (!str_starts(*s, prefix))
        return false;
    *s = str_tail(*s, prefix.len);
    return true;
}

bool str_next(str *rest, char separator, str *piece)
{
    if (!rest->len)
        return false;
    const char *end = memchr(rest->ptr, separator, rest->len);
    *piece = end ? str_head(*rest, (size_t)(end - rest->ptr)) : *rest;
    *rest = str_tail(*rest, piece->len + 1);
    return true;
}

bool str_to_u64(str s, uint64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < s.len; i++) {
        if (s.ptr[i] < '0' || s.ptr[i] > '9' || __builtin_mul_overflow(*value, 10U, value) ||
            __builtin_add_overflow(*value, s.ptr[i] - '0', value))
            return false;
    }
    return s.len > 0;
}

uint64_t str_hash(str s)
{
    const uint64_t odd = 0x9e3779b97f4a7c15U;
    uint64_t hash = s.len * odd;
    size_t i = 0;
    for (uint64_t word; i + sizeof word <= s.len; i += sizeof word) {
        memcpy(&word, s.ptr + i, sizeof word);
        hash = (hash ^ word) * odd;
        hash ^= hash >> 29;
    }
    uint64_t tail = 0;
    for (; i < s.len; i++)
        tail = tail << 8 | (unsigned char)s.ptr[i];
    hash = (hash ^ tail) * odd;
    return hash ^ (hash >> 32);
}

/* Whether so many edits make one of the other. Swapping two neighbours is one edit. */
static bool is_within(str x, str y, size_t edits)
{
    size_t same = 0;
    while (same < x.len && same < y.len && x.ptr[same] == y.ptr[same])
        same++;
    x = str_tail(x, same);
    y = str_tail(y, same);
    if (!x.len || !y.len || !edits)
        return x.len + y.len <= edits;
    bool swapped = x.len > 1 && y.len > 1 && x.ptr[0] == y.ptr[1] && x.ptr[1] == y.ptr[0];
    return is_within(str_tail(x, 1), str_tail(y, 1), edits - 1) ||
           is_within(str_tail(x, 1), y, edits - 1) || is_within(x, str_tail(y, 1), edits - 1) ||
           (swapped && is_within(str_tail(x, 2), str_tail(y, 2), edits - 1));
}

str str_nearest(str s, strs candidates)
{
    size_t most = s.len < 2 ? 0 : s.len < 5 ? 1 : 2;
    for (size_t edits = 0; edits <= most; edits++) {
        VEC_EACH (candidate, candidates) {
            if (is_within(s, *candidate, edits))
                return *candidate;
        }
    }
    return S("");
}

str str_copy(arena *a, str s)
{
    return str_concat(a, s, S(""));
}

const char *str_c(arena *a, str s)
{
    return str_copy(a, s).ptr;
}

str str_concat(arena *a, str x, str y)
{
    char *text = arena_bytes(a, x.len + y.len + 1);
    memcpy(text, str_chars(x), x.len);
    memcpy(text + x.len, str_chars(y), y.len);
    text[x.len + y.len] = '\0';
    return (str){text, x.len + y.len};
}

str str_vformat(arena *a, const char *format, va_list args)
{
    buf text = {0};
    buf_vformat(&text, format, args);
    return buf_finish(&text, a);
}

str str_format(arena *a, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    str text = str_vformat(a, format, args);
    va_end(args);
    return text;
}

str str_replace(arena *a, str s, str old, str replacement)
{
    buf text = {0};
    for (size_t at; old.len && (at = str_find(s, old)) != STR_NONE;) {
        buf_add(&text, str_head(s, at));
        buf_add(&text, replacement);
        s = str_tail(s, at + old.len);
    }
    buf_add(&text, s);
    return buf_finish(&text, a);
}

void strs_push(arena *a, strs *list, str s)
{
    VEC_PUSH(a, list, s);
}

void strs_append(arena *a, strs *list, strs more)
{
    VEC_EACH (s, more)
        strs_push(a, list, *s);
}

strs strs_copy(arena *a, strs list)
{
    strs copy = {NEW_ARRAY(a, str, list.len), list.len, list.len};
    for (size_t i = 0; i < list.len; i++)
        copy.at[i] = str_copy(a, list.at[i]);
    return copy;
}

bool strs_has(strs list, str s)
{
    VEC_EACH (item, list) {
        if (str_eq(*item, s))
            return true;
    }
    return false;
}

bool strs_eq(strs x, strs y)
{
    size_t i = 0;
    while (i < x.len && i < y.len && str_eq(x.at[i], y.at[i]))
        i++;
    return i == x.len && i == y.len;
}

static int compare_items(const void *x, const void *y)
{
    return str_compare(*(const str *)x, *(const str *)y);
}

void strs_sort_unique(strs *list)
{
    if (list->len < 2)
        return;
    qsort(list->at, list->len, sizeof(str), compare_items);
    size_t kept = 1;
    for (size_t i = 1; i < list->len; i++) {
        if (!str_eq(list->at[i], list->at[kept - 1]))
            list->at[kept++] = list->at[i];
    }
    list->len = kept;
}

str strs_join(arena *a, strs list, str separator)
{
    buf text = {0};
    for (size_t i = 0; i < list.len; i++) {
        if (i)
            buf_add(&text, separator);
        buf_add(&text, list.at[i]);
    }
    return buf_finish(&text, a);
}

size_t str_character(str s, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned char first = (unsigned char)s.ptr[0];
    *code = first;
    if (first < 0x80)
        return 1;
    size_t len = 2U + (first >= 0xe0) + (first >= 0xf0);
    if (first < 0xc0 || first > 0xf4 || len > s.len)
        return 0;
    *code &= 0x7fU >> len;
    for (size_t i = 1; i < len; i++) {
        unsigned char next = (unsigned char)s.ptr[i];
        if ((next & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (next & 0x3fU);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < least[len] || *code > 0x10ffff || surrogate ? 0 : len;
}
