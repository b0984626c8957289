/* A line of the output stands for the lines of its file up to the next one that has output. The
 * tokens with which both start, and those with which both end, are the same tokens. Whatever lies
 * between came from macros, and takes the positions of all that lies between in the file. */
#include "daemon/summary/places.h"

#include "base/map.h"
#include "daemon/summary/cursor.h"
#include "daemon/summary/judge.h"
#include "schema/record.h"

typedef struct raw_token {
    uint32_t word, line, column;
    uint32_t text, gap; /* hashes of its bytes, and of those since the token before */
} raw_token;

typedef struct raw_file {
    digest whole;
    bool has_long_token;   /* one of several lines, after which a compiler may miscount */
    VEC(raw_token) tokens; /* none, if its lines cannot be told from the markers */
} raw_file;

/* A line of the output, matched with its file. */
typedef struct match {
    uint32_t begin, end;
    const raw_token *raw;
    uint32_t raw_len, prefix, suffix;
    digest middle;
} match;

struct places {
    arena *arena;
    const tokens *t;
    const summary_input *input;
    map by_path;
    raw_file **by_inclusion;
    match last;
    digest all;
};

places *places_start(arena *a, const tokens *t, const summary_input *input)
{
    places p = {.arena = a, .t = t, .input = input, .by_path.arena = a};
    p.by_inclusion = NEW_ARRAY(a, raw_file *, t->inclusions.len);
    return arena_copy(a, &p, sizeof p);
}

static void read_tokens(places *p, raw_file *file, str bytes)
{
    cursor c = cursor_start(bytes);
    const char *gap = c.at;
    for (piece next; cursor_next(&c, &next);) {
        if (!next.is_directive) {
            raw_token raw = {tokens_find(p->t, next.text), next.line, next.column,
                             (uint32_t)str_hash(next.text),
                             (uint32_t)str_hash((str){gap, (size_t)(next.text.ptr - gap)})};
            gap = c.at;
            VEC_PUSH(p->arena, &file->tokens, raw);
            file->has_long_token |= c.line != next.line;
        } else if (str_is(cursor_directive_name(next.text), "line")) {
            file->tokens.len = 0;
            return;
        }
    }
}

/* Stands for a file that cannot be read, as one that only a marker names: all that we do have. */
static digest digest_all(places *p)
{
    const summary_input *input = p->input;
    if (digest_is_set(p->all))
        return p->all;
    hasher h = hasher_start("text");
    str source = {0};
    if (input->read && input->read(input->context, p->arena, input->source, &source))
        hasher_add(&h, source);
    hasher_add(&h, input->text);
    p->all = hasher_finish(&h);
    return p->all;
}

static raw_file *read_file(places *p, const inclusion *from)
{
    raw_file *file = NEW(p->arena, raw_file);
    const summary_input *input = p->input;
    arena scratch = {0};
    str bytes = {0};
    bool is_read = input->read && input->read(input->context, &scratch, from->physical, &bytes);
    file->whole = is_read ? digest_of(bytes) : digest_all(p);
    if (is_read && !from->is_system)
        read_tokens(p, file, bytes);
    arena_free(&scratch);
    return file;
}

static const raw_file *file_of(places *p, uint32_t index)
{
    if (p->by_inclusion[index])
        return p->by_inclusion[index];
    const inclusion *from = &p->t->inclusions.at[index];
    raw_file *file = map_get(&p->by_path, from->physical);
    if (!file) {
        file = read_file(p, from);
        map_put(&p->by_path, from->physical, file);
    }
    p->by_inclusion[index] = file;
    return file;
}

void places_add_file(places *p, buf *out, uint32_t inclusion_index)
{
    buf_add(out, digest_str(&file_of(p, inclusion_index)->whole));
}

/* The first token on or after the line. */
static uint32_t find_line(const raw_file *file, uint32_t line)
{
    size_t low = 0;
    for (size_t high = file->tokens.len; low < high;) {
        size_t middle = (low + high) / 2;
        if (file->tokens.at[middle].line < line)
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)low;
}

static bool same_line(const tokens *t, uint32_t i, uint32_t j)
{
    return t->at[i].line == t->at[j].line && t->at[i].inclusion == t->at[j].inclusion;
}

static void add_position(buf *out, const raw_token *raw)
{
    varint_put(out, raw->line);
    varint_put(out, raw->column);
}

static digest digest_middle(const match *m)
{
    buf text = {0};
    for (uint32_t i = m->prefix; i < m->raw_len - m->suffix; i++)
        add_position(&text, &m->raw[i]);
    digest d = digest_of(buf_str(&text));
    buf_free(&text);
    return d;
}

static const match *match_line(places *p, const raw_file *file, uint32_t i)
{
    const tokens *t = p->t;
    if (i >= p->last.begin && i < p->last.end)
        return &p->last;
    match m = {.begin = i, .end = i};
    while (m.begin > TOKEN_MARGIN && same_line(t, m.begin - 1, i))
        m.begin--;
    while (m.end < t->end && same_line(t, m.end, i))
        m.end++;
    const token *next = &t->at[m.end];
    bool is_bounded = next->inclusion == t->at[i].inclusion && next->line > t->at[i].line;
    uint32_t first = find_line(file, t->at[i].line);
    m.raw_len = find_line(file, is_bounded ? next->line : UINT32_MAX) - first;
    m.raw = &file->tokens.at[first];
    uint32_t most = m.end - m.begin < m.raw_len ? m.end - m.begin : m.raw_len;
    while (m.prefix < most && m.raw[m.prefix].word == word_at(t, m.begin + m.prefix))
        m.prefix++;
    while (m.prefix + m.suffix < most &&
           m.raw[m.raw_len - 1 - m.suffix].word == word_at(t, m.end - 1 - m.suffix))
        m.suffix++;
    bool is_lost = !m.raw_len || (file->has_long_token && !m.prefix && !m.suffix);
    if (m.prefix < m.end - m.begin)
        m.middle = is_lost ? file->whole : digest_middle(&m);
    p->last = m;
    return &p->last;
}

/* The tokens are all on the matched line. */
static void add_line(const match *m, buf *out, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        if (i - m->begin < m->prefix)
            add_position(out, &m->raw[i - m->begin]);
        else if (m->end - i <= m->suffix)
            add_position(out, &m->raw[m->raw_len - (m->end - i)]);
    }
    if (begin <= m->end - m->suffix && end > m->begin + m->prefix)
        buf_add(out, digest_str(&m->middle));
}

void places_add(places *p, buf *out, uint32_t begin, uint32_t end)
{
    const tokens *t = p->t;
    for (uint32_t i = begin; i < end;) {
        uint32_t from = t->at[i].inclusion;
        const raw_file *file = file_of(p, from);
        if (i == begin || t->at[i - 1].inclusion != from) {
            record_put(out, 1, t->inclusions.at[from].name);
            if (!file->tokens.len)
                places_add_file(p, out, from);
        }
        varint_put(out, t->at[i].line);
        uint32_t first = i;
        while (i < end && same_line(t, i, first))
            i++;
        varint_put(out, i - first);
        if (file->tokens.len)
            add_line(match_line(p, file, first), out, first, i);
    }
}

static void spell_raw(buf *out, const raw_token *raw, uint32_t count, bool is_first)
{
    for (uint32_t i = 0; i < count; i++)
        varint_put(out, (uint64_t)(is_first && !i ? 0 : raw[i].gap) << 32 | raw[i].text);
}

static void spell_tokens(places *p, buf *out, uint32_t begin, uint32_t end)
{
    const tokens *t = p->t;
    for (uint32_t i = begin; i < end; i++) {
        const raw_file *file = file_of(p, t->at[i].inclusion);
        if (!file->tokens.len) {
            if (i == begin || t->at[i - 1].inclusion != t->at[i].inclusion)
                places_add_file(p, out, t->at[i].inclusion);
            continue;
        }
        const match *m = match_line(p, file, i);
        uint32_t middle = m->raw_len - m->prefix - m->suffix;
        bool starts_middle = i == begin ? i >= m->begin + m->prefix && i <= m->end - m->suffix
                                        : i == m->begin + m->prefix;
        if (starts_middle)
            spell_raw(out, m->raw + m->prefix, middle, i == begin);
        if (i - m->begin < m->prefix)
            spell_raw(out, &m->raw[i - m->begin], 1, i == begin);
        else if (m->end - i <= m->suffix)
            spell_raw(out, &m->raw[m->raw_len - (m->end - i)], 1, i == begin);
    }
}

void places_add_spelling(places *p, buf *out, const outline *o, item *top)
{
    if (top->is_system || top->is_omitted)
        return;
    PART_EACH (it, o, top) {
        uint32_t end = it->is_dropped ? it->body : outer_end(it);
        bool has_code = it->kind == KIND_FUNCTION && it->body && !it->is_dropped;
        /* Each caller has its own copy of a default argument, as of a member's initializer. */
        bool has_default = it->kind == KIND_FUNCTION
                               ? tokens_have(o->tokens, it->parameters, end, W_ASSIGN)
                               : it->kind == KIND_VARIABLE && it->owner && it->is_defined;
        if (has_code || has_default || it->is_templated || it->kind == KIND_UNKNOWN ||
            may_hold_lambda(o->tokens, it->begin, end))
            spell_tokens(p, out, it->begin, end);
    }
}
