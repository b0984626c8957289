/* inih cuts lines at 200 bytes and headings at 50, reports no empty section, and sees comments
 * inside quotes. So whole lines are gathered here, and inih is shown the start of each. */
#include "daemon/config/ini_file.h"

#include "base/buf.h"
#include "daemon/config/text.h"

#include <ini.h>

enum { SHOWN_BYTES = 150 };

#define NO_BREAK_SPACE "\xc2\xa0"

typedef struct reader {
    arena *arena;
    str path;
    ini_items *items;
    buf gathered;   /* a line and its continuations */
    unsigned start; /* the number of that line */
    char quote;     /* the one that is open at the end of `gathered`, or 0 */
    error *err;
} reader;

static bool next_line(str *rest, str *line)
{
    size_t len = 0;
    while (len < rest->len && rest->ptr[len] != '\n' && rest->ptr[len] != '\r')
        len++;
    bool any = rest->len > 0;
    *line = str_head(*rest, len);
    *rest = str_tail(*rest, len);
    while (str_starts(*rest, S("\r\r\n")))
        *rest = str_tail(*rest, 1);
    str_skip(rest, S("\r"));
    str_skip(rest, S("\n"));
    return any;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static str cut_comment(str line, char *quote)
{
    for (size_t i = 0; i < line.len; i++) {
        char c = line.ptr[i];
        if (c == '\\' && *quote != '\'')
            i++;
        else if (*quote)
            *quote = (char)(c == *quote ? 0 : *quote);
        else if (c == '"' || c == '\'')
            *quote = c;
        else if ((c == '#' || c == ';') && (i == 0 || is_blank(line.ptr[i - 1])))
            return str_trim(str_head(line, i));
    }
    return line;
}

static bool is_heading(str line)
{
    return str_starts(line, S("[")) && str_ends(line, S("]"));
}

static bool starts_with_key(str line)
{
    str key = str_trim(str_head(line, str_find(line, S("="))));
    for (size_t i = 0; i < key.len; i++) {
        char letter = (char)(key.ptr[i] | 0x20);
        if ((letter < 'a' || letter > 'z') && (i == 0 || !strchr("_-", key.ptr[i])))
            return false;
    }
    return key.len < line.len;
}

static int take_key(void *arg, const char *section, const char *name, const char *value)
{
    (void)section;
    (void)value;
    *(size_t *)arg = strlen(name);
    return 1;
}

/* Turns what was gathered into an item. */
static bool flush(reader *r)
{
    str line = buf_finish(&r->gathered, r->arena);
    ini_item item = {.line = r->start};
    size_t key_len = 0;
    if (!line.len)
        return true;
    if (is_heading(line)) {
        item.is_heading = true;
        item.name = str_trim(str_tail(str_head(line, line.len - 1), 1));
    } else if (line.ptr[0] == '[') {
        return fail(r->err, "%.*s:%u: a heading must end with ], alone on its line", SA(r->path),
                    r->start);
    } else if (ini_parse_string(str_c(r->arena, str_head(line, SHOWN_BYTES)), take_key, &key_len) ||
               !key_len) {
        return fail(r->err, "%.*s:%u: expected KEY = VALUE; indent a line that continues a value",
                    SA(r->path), r->start);
    } else {
        item.name = str_head(line, key_len);
        item.value = str_trim(str_tail(str_trim(str_tail(line, key_len)), 1));
    }
    VEC_PUSH(r->arena, r->items, item);
    return true;
}

static bool continues(const reader *r, str raw)
{
    char quote = 0;
    str line = cut_comment(str_trim(raw), &quote);
    return r->gathered.len && r->gathered.ptr[0] != '[' && is_blank(raw.ptr[0]) &&
           !is_heading(line) && !starts_with_key(line);
}

static bool read_lines(reader *r, str text)
{
    bool backslash = false;
    str raw;
    for (unsigned number = 1; next_line(&text, &raw); number++) {
        str line = str_trim(raw);
        if (!line.len || line.ptr[0] == '#' || line.ptr[0] == ';') {
            backslash = backslash && line.len;
            continue;
        }
        if (backslash || continues(r, raw)) {
            buf_add_char(&r->gathered, ' ');
        } else {
            if (!flush(r))
                return false;
            r->start = number;
            r->quote = 0;
        }
        line = cut_comment(line, &r->quote);
        backslash = str_ends(line, S("\\")) && !str_ends(line, S("\\\\"));
        buf_add(&r->gathered, str_trim(str_head(line, line.len - backslash)));
    }
    return flush(r);
}

bool ini_file_parse(arena *a, str path, str text, ini_items *items, error *err)
{
    if (!text_check_encoding(path, &text, err))
        return false;
    reader r = {.arena = a, .path = path, .items = items, .err = err};
    /* Text that is pasted from a web page brings these. */
    return read_lines(&r, str_replace(a, text, S(NO_BREAK_SPACE), S(" ")));
}
