/* The summary says which bodies can go, as tokens of the preprocessor's output. Both ends of each
 * are then looked for among the tokens of the source, and the bytes between them are blanked. */
#include "daemon/summary/strip.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/judge.h"

/* What goes of one function. */
typedef struct cut {
    uint32_t begin, end; /* tokens of the preprocessor's output */
    str bytes;           /* within the source */
    bool needs_semicolon;
    bool is_withdrawn;
} cut;

typedef struct source_token {
    str text;
    uint32_t line;
} source_token;

typedef struct stripper {
    arena arena;
    tokens t;
    outline o;
    str name; /* of the main file */
    VEC(source_token) source;
    VEC(cut) cuts; /* in order */
} stripper;

/* Finding tokens in the source */

/* A directive's name, or "line" for a line marker. */
static str directive_name(str directive)
{
    cursor c = cursor_start(directive);
    piece first;
    if (!cursor_next(&c, &first))
        return S("");
    return first.class == CLASS_NUMBER ? S("line") : first.text;
}

/* False if the source numbers its lines itself, so that the markers do not lead to them. */
static bool read_source(stripper *s, str source)
{
    str_skip(&source, S("\xef\xbb\xbf"));
    cursor c = cursor_start(source);
    for (piece p; cursor_next(&c, &p);) {
        if (!p.is_directive)
            VEC_PUSH(&s->arena, &s->source, (source_token){p.text, p.line});
        else if (str_is(directive_name(p.text), "line"))
            return false;
    }
    return true;
}

/* The first token of the source on or after the line. */
static size_t first_from_line(const stripper *s, uint32_t line)
{
    size_t low = 0;
    for (size_t high = s->source.len; low < high;) {
        size_t middle = (low + high) / 2;
        if (s->source.at[middle].line < line)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_in_main_file(const stripper *s, uint32_t i)
{
    return str_eq(s->t.inclusions.at[s->t.at[i].inclusion].name, s->name);
}

static bool is_on_line_of(const tokens *t, uint32_t i, uint32_t other)
{
    return t->at[i].line == t->at[other].line && t->at[i].inclusion == t->at[other].inclusion;
}

/* Whether the source has the tokens from `begin` up to `end`, starting with its token `at`. */
static bool source_has(const stripper *s, size_t at, uint32_t begin, uint32_t end)
{
    if (at > s->source.len || end - begin > s->source.len - at)
        return false;
    for (uint32_t i = begin; i < end; i++) {
        if (tokens_find(&s->t, s->source.at[at++].text) != word_at(&s->t, i))
            return false;
    }
    return true;
}

/* Token `i` in the source, if no macro stands between it and one of the ends of its line. Else the
 * empty string. A line of the output may stand for several, as after a raw string. */
static str find_in_source(const stripper *s, uint32_t i)
{
    const tokens *t = &s->t;
    uint32_t begin = i;
    uint32_t end = i + 1;
    if (!is_in_main_file(s, i))
        return S("");
    while (begin > TOKEN_MARGIN && is_on_line_of(t, begin - 1, i))
        begin--;
    while (end < t->end && is_on_line_of(t, end, i))
        end++;
    size_t first = first_from_line(s, t->at[i].line);
    if (source_has(s, first, begin, i + 1))
        return s->source.at[first + (i - begin)].text;
    const uint32_t next_lines[] = {t->at[i].line + 1, end < t->end ? t->at[end].line : UINT32_MAX};
    for (size_t n = 0; n < COUNT_OF(next_lines); n++) {
        size_t last = first_from_line(s, next_lines[n]);
        if (last >= first + (end - i) && source_has(s, last - (end - i), i, end))
            return s->source.at[last - (end - i)].text;
    }
    return S("");
}

/* Choosing what goes */

/* Whether the function's head has a default argument or an attribute. */
static bool head_adds_something(const tokens *t, const item *function)
{
    for (uint32_t i = function->begin; i < function->body; i++) {
        uint32_t w = word_at(t, i);
        if ((w == W_ASSIGN && word_at(t, i - 1) != W_OPERATOR) ||
            class_at(t, i) == CLASS_ATTRIBUTE || (w == W_BRACKET && word_at(t, i + 1) == W_BRACKET))
            return true;
    }
    return false;
}

/* A qualified name cannot be declared again, so its definition goes wholly or not at all. That is
 * sure to lose nothing for a member, whose class has declared it. */
static bool can_go_wholly(const tokens *t, const item *function, const bool *is_namespace)
{
    uint32_t before = function->begin - 1;
    return function->qualifier && !is_namespace[function->qualifier] &&
           word_at(t, before) != W_EXPORT && class_at(t, before) != CLASS_STRING &&
           !head_adds_something(t, function);
}

/* Whether a pragma stands before any of the tokens. It would come to act on something else. */
static bool has_pragma(const tokens *t, uint32_t begin, uint32_t end)
{
    VEC_EACH (p, t->pragmas) {
        if (p->before >= begin && p->before < end)
            return true;
    }
    return false;
}

/* Whether each directive in the text means the same outside a function. */
static bool has_plain_directives(str text)
{
    cursor c = cursor_start(text);
    for (piece p; cursor_next(&c, &p);) {
        if (p.is_directive &&
            !words_have("if ifdef ifndef elif elifdef elifndef else endif define undef error",
                        directive_name(p.text)))
            return false;
    }
    return true;
}

static void add_cut(stripper *s, const item *function)
{
    const tokens *t = &s->t;
    bool is_whole = function->is_qualified;
    cut c = {.begin = is_whole ? function->begin : function->body, .end = function->end};
    c.needs_semicolon = !is_whole && word_at(t, c.end) != W_SEMICOLON;
    str first = find_in_source(s, c.begin);
    str last = find_in_source(s, c.end - 1);
    if (!first.len || !last.len || last.ptr <= first.ptr)
        return;
    c.bytes = (str){first.ptr, (size_t)(last.ptr - first.ptr) + last.len};
    str previous = s->cuts.len ? s->cuts.at[s->cuts.len - 1].bytes : (str){first.ptr, 0};
    if (first.ptr >= previous.ptr + previous.len && has_plain_directives(c.bytes) &&
        !has_pragma(t, c.begin + !is_whole, c.end))
        VEC_PUSH(&s->arena, &s->cuts, c);
}

static void add_cuts(stripper *s)
{
    const tokens *t = &s->t;
    bool *is_namespace = NEW_ARRAY(&s->arena, bool, t->words.len);
    ITEM_EACH (it, &s->o) {
        is_namespace[it->name] |= it->kind == KIND_NAMESPACE;
        if (!it->is_dropped || body_shows(t, it))
            continue;
        /* Only a friend's definition may have default arguments and attributes. */
        if (it->is_qualified ? can_go_wholly(t, it, is_namespace)
                             : !it->is_friend || !head_adds_something(t, it))
            add_cut(s, it);
    }
}

/* Whether the item is a variable of which a compiler says "unused variable" unless this unit uses
 * it. Constants have a warning of their own. */
static bool needs_a_use(const stripper *s, const item *it)
{
    bool is_constant =
        it->is_constexpr || (it->is_const && !tokens_have(&s->t, it->begin, it->name_at, W_STAR));
    return it->kind == KIND_VARIABLE && (it->is_static || it->scope->is_unnamed) && !is_constant &&
           is_in_main_file(s, it->begin);
}

/* Leaves the shortest body that has the name, unless something else that stays has it. */
static void keep_a_use(stripper *s, const item *variable, uint32_t name)
{
    cut *shortest = NULL;
    uint32_t from = variable->end;
    VEC_EACH (c, s->cuts) {
        if (c->is_withdrawn || c->begin < from)
            continue;
        if (tokens_have(&s->t, from, c->begin, name))
            return;
        if ((!shortest || c->end - c->begin < shortest->end - shortest->begin) &&
            tokens_have(&s->t, c->begin, c->end, name))
            shortest = c;
        from = c->end;
    }
    if (shortest && !tokens_have(&s->t, from, s->t.end, name))
        shortest->is_withdrawn = true;
}

/* The warning of an unused variable cannot be turned off for interface text, since Clang would
 * then also spare the templates that importers instantiate. */
static void keep_variables_used(stripper *s)
{
    TOP_ITEM_EACH (it, &s->o) {
        for (uint32_t n = it->names; n < it->names_end && needs_a_use(s, it); n++)
            keep_a_use(s, it, s->o.names.at[n]);
    }
    size_t count = 0;
    VEC_EACH (c, s->cuts) {
        if (!c->is_withdrawn)
            s->cuts.at[count++] = *c;
    }
    s->cuts.len = count;
}

static void stripper_start(stripper *s, const summary_input *input, str source)
{
    *s = (stripper){.name = input->source};
    if (input->text.len >= TEXT_LIMIT || !read_source(s, source))
        return;
    s->t = tokens_read(&s->arena, input->text, input->source);
    s->o = outline_make(&s->arena, &s->t);
    judge_unit(&s->o, input);
    add_cuts(s);
    keep_variables_used(s);
}

static void stripper_free(stripper *s)
{
    tokens_free(&s->t);
    arena_free(&s->arena);
}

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
    const char *from = c->bytes.ptr + c->needs_semicolon;
    if (c->needs_semicolon)
        buf_add_char(out, ';');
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
    stripper s;
    stripper_start(&s, input, source);
    buf out = {0};
    str rest = source;
    VEC_EACH (c, s.cuts) {
        size_t kept = (size_t)(c->bytes.ptr - rest.ptr);
        buf_add(&out, str_head(rest, kept));
        rest = str_tail(rest, kept + c->bytes.len);
        add_remains(&out, c, !rest.len || is_line_end(rest.ptr[0]));
    }
    if (s.cuts.len)
        buf_add(&out, rest);
    stripper_free(&s);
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

static bool lacks_only_cuts(const stripper *s, const tokens *stripped)
{
    comparison c = {.whole = &s->t, .stripped = stripped, .at = TOKEN_MARGIN};
    uint32_t from = TOKEN_MARGIN;
    if (stripped->pragmas.len != s->t.pragmas.len)
        return false;
    VEC_EACH (gone, s->cuts) {
        if (!pass_tokens(&c, from, gone->begin) ||
            (gone->needs_semicolon && word_at(stripped, c.at++) != W_SEMICOLON))
            return false;
        from = gone->end;
    }
    return pass_tokens(&c, from, s->t.end) && c.at == stripped->end;
}

bool strip_is_faithful(const summary_input *input, str source, str preprocessed)
{
    stripper s;
    stripper_start(&s, input, source);
    bool is_faithful = s.cuts.len && preprocessed.len < TEXT_LIMIT;
    if (is_faithful) {
        tokens stripped = tokens_read(&s.arena, preprocessed, input->source);
        is_faithful = lacks_only_cuts(&s, &stripped);
        tokens_free(&stripped);
    }
    stripper_free(&s);
    return is_faithful;
}
