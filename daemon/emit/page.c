#include "daemon/emit/page.h"

#include <inttypes.h>

page page_open(work *w)
{
    return (page){
        .work = w, .arena = &w->arena, .json = cli_has(&w->call, "json") ? json_object() : NULL};
}

/* The length of the printable character that the text starts with, or 0. */
static size_t printable_length(str text)
{
    uint32_t code;
    size_t len = str_character(text, &code);
    return code < ' ' || (code >= 0x7f && code < 0xa0) ? 0 : len;
}

static void add_escaped(buf *out, str text)
{
    while (text.len) {
        size_t run = 0;
        for (size_t len; run < text.len && (len = printable_length(str_tail(text, run)));)
            run += len;
        buf_add(out, str_head(text, run));
        if (run < text.len)
            buf_format(out, "\\x%02x", (unsigned char)text.ptr[run]);
        text = str_tail(text, run + 1);
    }
}

str page_escape(arena *a, str text)
{
    buf out = {0};
    add_escaped(&out, text);
    return buf_finish(&out, a);
}

void page_line(page *p, const char *format, ...)
{
    if (p->json)
        return;
    buf line = {0};
    va_list args;
    va_start(args, format);
    buf_vformat(&line, format, args);
    va_end(args);
    add_escaped(&p->text, buf_str(&line));
    buf_add_char(&p->text, '\n');
    buf_free(&line);
}

int page_close(page *p, int status)
{
    work_print(p->work, STREAM_OUT, p->json ? json_finish(p->arena, p->json) : buf_str(&p->text));
    buf_free(&p->text);
    return status;
}

str page_size(arena *a, uint64_t bytes)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    if (bytes < 1000)
        return str_format(a, "%" PRIu64 " B", bytes);
    double value = (double)bytes / 1000;
    size_t step = 0;
    for (; value >= 1000 && step + 1 < COUNT_OF(units); step++)
        value /= 1000;
    return str_format(a, "%.1f %s", value, units[step]);
}

str page_duration(arena *a, uint64_t milliseconds)
{
    uint64_t seconds = milliseconds / 1000;
    if (!seconds)
        return str_format(a, "%" PRIu64 " ms", milliseconds);
    if (seconds < 120)
        return str_format(a, "%.1f s", (double)milliseconds / 1000);
    if (seconds < 7200)
        return str_format(a, "%" PRIu64 " min %" PRIu64 " s", seconds / 60, seconds % 60);
    return str_format(a, "%" PRIu64 " h %" PRIu64 " min", seconds / 3600, seconds / 60 % 60);
}

str page_count(arena *a, uint64_t count, const char *noun)
{
    return str_format(a, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

str page_date(arena *a, int64_t seconds_since_1970)
{
    time_t moment = (time_t)seconds_since_1970;
    struct tm parts;
    if (!localtime_r(&moment, &parts))
        return S("an unknown time");
    return str_format(a, "%04d-%02d-%02d %02d:%02d:%02d", parts.tm_year + 1900, parts.tm_mon + 1,
                      parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

void page_try_workspace(work *w)
{
    error err = {.arena = &w->arena};
    if (!work_open(w, w->request->cwd, &err))
        work_warn(w, "%.*s", SA(err.message));
}
