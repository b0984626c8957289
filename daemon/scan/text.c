#include "daemon/scan/text.h"

static const char *find_byte(const char *from, const char *end, char c)
{
    return from < end ? memchr(from, c, (size_t)(end - from)) : NULL;
}

/* A carriage return ends a line by itself, as on old Macs. */
static str end_lines_with_newline(arena *a, str bytes)
{
    const char *end = bytes.ptr + bytes.len;
    char *copy = NULL;
    for (const char *p = bytes.ptr; (p = find_byte(p, end, '\r')); p++) {
        if (p + 1 < end && p[1] == '\n')
            continue;
        if (!copy)
            copy = arena_copy(a, bytes.ptr, bytes.len);
        copy[p - bytes.ptr] = '\n';
    }
    return copy ? (str){copy, bytes.len} : bytes;
}

/* The end of the splice that the backslash at `p` starts, or NULL. Blanks may follow it. */
static const char *splice_end(const char *p, const char *end)
{
    for (p++; p < end && (*p == ' ' || *p == '\t' || *p == '\f' || *p == '\v' || *p == '\r');)
        p++;
    return p < end && *p == '\n' ? p + 1 : NULL;
}

scan_text scan_text_of(arena *a, str bytes)
{
    bytes.ptr = str_chars(bytes);
    str_skip(&bytes, S("\xef\xbb\xbf"));
    scan_text t = {.chars = end_lines_with_newline(a, bytes)};
    const char *from = t.chars.ptr;
    const char *end = from + t.chars.len;
    char *joined = NULL;
    size_t len = 0;
    for (const char *p = from; (p = find_byte(p, end, '\\')); p++) {
        const char *after = splice_end(p, end);
        if (!after)
            continue;
        if (!joined)
            joined = arena_bytes(a, t.chars.len);
        memcpy(joined + len, from, (size_t)(p - from));
        len += (size_t)(p - from);
        VEC_PUSH(a, &t.splices, len);
        from = after;
    }
    if (joined) {
        memcpy(joined + len, from, (size_t)(end - from));
        t.chars = (str){joined, len + (size_t)(end - from)};
    }
    return t;
}

/* Runs of a fixed length let the compiler use vector instructions. */
static size_t count_newlines(const char *p, size_t len)
{
    enum { RUN = 64 };
    size_t count = 0;
    for (; len >= RUN; p += RUN, len -= RUN) {
        unsigned char in_run = 0;
        for (size_t i = 0; i < RUN; i++)
            in_run = (unsigned char)(in_run + (p[i] == '\n'));
        count += in_run;
    }
    for (size_t i = 0; i < len; i++)
        count += p[i] == '\n';
    return count;
}

scan_position scan_text_locate(scan_text *t, const char *at)
{
    size_t offset = (size_t)(at - t->chars.ptr);
    const char *from = t->chars.ptr + t->located;
    const char *newline = memrchr(from, '\n', offset - t->located);
    if (newline) {
        t->newlines += count_newlines(from, (size_t)(newline - from)) + 1;
        t->line_start = (size_t)(newline + 1 - t->chars.ptr);
    }
    t->located = offset;
    for (; t->splices_passed < t->splices.len; t->splices_passed++) {
        size_t splice = t->splices.at[t->splices_passed];
        if (splice > offset)
            break;
        if (splice > t->line_start)
            t->line_start = splice;
    }
    return (scan_position){(uint32_t)(t->newlines + t->splices_passed + 1),
                           (uint32_t)(offset - t->line_start + 1)};
}

bool scan_text_has_splice(const scan_text *t, const char *first, const char *last)
{
    size_t low = 0;
    for (size_t high = t->splices.len; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (t->chars.ptr + t->splices.at[middle] <= first)
            low = middle + 1;
        else
            high = middle;
    }
    return low < t->splices.len && t->chars.ptr + t->splices.at[low] <= last;
}
