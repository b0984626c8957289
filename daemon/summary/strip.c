#include "daemon/summary/strip.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/cuts.h"

/* Writing the text */

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

/* Adds the text's line ends. If `pads`, what comes next keeps its column, which counts bytes. No
 * other blanks are written, so that an edit within the lines of a body leaves the same text. */
static void add_blanked(buf *out, const char *from, const char *to, bool pads)
{
    size_t width = 0;
    for (; from < to; from++) {
        width = is_line_end(*from) ? 0 : width + 1;
        if (!width)
            buf_add_char(out, *from);
    }
    for (; pads && width; width--)
        buf_add_char(out, ' ');
}

static void add_remains(buf *out, const cut *c, bool ends_line)
{
    const char *from = c->bytes.ptr;
    for (size_t n = 0; n < c->remains.len && n < c->bytes.len && !is_line_end(*from); n++)
        from++;
    buf_add(out, c->remains);
    cursor at = cursor_start(c->bytes);
    for (piece p; cursor_next(&at, &p);) {
        if (!p.is_directive)
            continue;
        add_blanked(out, from, p.text.ptr - 1, true);
        buf_add_char(out, '#');
        buf_add(out, p.text);
        from = p.text.ptr + p.text.len;
    }
    add_blanked(out, from, c->bytes.ptr + c->bytes.len, !ends_line);
}

str strip_bodies(arena *a, const summary_input *input, str source)
{
    arena scratch = {0};
    tokens t;
    cuts all = cuts_choose(&scratch, input, source, &t);
    buf out = {0};
    str rest = source;
    VEC_EACH (c, all) {
        size_t kept = (size_t)(c->bytes.ptr - rest.ptr);
        buf_add(&out, str_head(rest, kept));
        rest = str_tail(rest, kept + c->bytes.len);
        add_remains(&out, c, !rest.len || is_line_end(rest.ptr[0]));
    }
    if (all.len)
        buf_add(&out, rest);
    tokens_free(&t);
    arena_free(&scratch);
    return buf_finish(&out, a);
}

/* Checking it */

/* A walk through the whole unit and the stripped one, side by side. */
typedef struct comparison {
    const tokens *whole, *stripped;
    uint32_t at;        /* in `stripped` */
    size_t next_pragma; /* in both */
} comparison;

static bool same_file(const comparison *c, uint32_t in_whole, uint32_t in_stripped)
{
    const inclusion *x = &c->whole->inclusions.at[in_whole];
    const inclusion *y = &c->stripped->inclusions.at[in_stripped];
    return str_eq(x->name, y->name) && x->is_system == y->is_system;
}

/* Passes the pragmas before token `i` of the whole unit. */
static bool pass_pragmas(comparison *c, uint32_t i)
{
    for (; c->next_pragma < c->whole->pragmas.len; c->next_pragma++) {
        const pragma *x = &c->whole->pragmas.at[c->next_pragma];
        const pragma *y = &c->stripped->pragmas.at[c->next_pragma];
        if (x->before > i)
            break;
        if (y->before != c->at || x->line != y->line || !str_eq(x->text, y->text) ||
            !same_file(c, x->inclusion, y->inclusion))
            return false;
    }
    return true;
}

/* Passes the tokens from `begin` up to `end` of the whole unit, and the pragmas around them. */
static bool pass_tokens(comparison *c, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++, c->at++) {
        const token *x = &c->whole->at[i];
        const token *y = &c->stripped->at[c->at];
        if (!pass_pragmas(c, i) || !str_eq(text_at(c->whole, i), text_at(c->stripped, c->at)) ||
            x->line != y->line || !same_file(c, x->inclusion, y->inclusion))
            return false;
    }
    return pass_pragmas(c, end);
}

static bool pass_remains(comparison *c, str remains)
{
    cursor at = cursor_start(remains);
    for (piece p; cursor_next(&at, &p);) {
        if (!str_eq(text_at(c->stripped, c->at++), p.text))
            return false;
    }
    return true;
}

static bool lacks_only_cuts(const tokens *whole, cuts all, const tokens *stripped)
{
    comparison c = {.whole = whole, .stripped = stripped, .at = TOKEN_MARGIN};
    uint32_t from = TOKEN_MARGIN;
    if (stripped->pragmas.len != whole->pragmas.len)
        return false;
    VEC_EACH (gone, all) {
        if (!pass_tokens(&c, from, gone->begin) || !pass_remains(&c, gone->remains))
            return false;
        from = gone->end;
    }
    return pass_tokens(&c, from, whole->end) && c.at == stripped->end;
}

bool strip_is_faithful(const summary_input *input, str source, str preprocessed)
{
    arena scratch = {0};
    tokens whole;
    cuts all = cuts_choose(&scratch, input, source, &whole);
    bool is_faithful = all.len && preprocessed.len < TEXT_LIMIT;
    if (is_faithful) {
        tokens stripped = tokens_read(&scratch, preprocessed, input->source);
        is_faithful = lacks_only_cuts(&whole, all, &stripped);
        tokens_free(&stripped);
    }
    tokens_free(&whole);
    arena_free(&scratch);
    return is_faithful;
}
