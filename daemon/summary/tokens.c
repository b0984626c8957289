#include "daemon/summary/tokens.h"

#include "base/buf.h"
#include "daemon/summary/cursor.h"

#include <stdlib.h>

typedef struct word_slot {
    const char *spelling; /* NULL in a free slot */
    uint32_t len, hash, word;
} word_slot;

typedef struct reader {
    tokens *t;
    cursor cursor;
    size_t capacity;
    uint32_t inclusion;
    /* Clang prints a raw string's newlines as it is, and then again before the next line. */
    bool repeats_newlines;
    bool is_hushed;
    VEC(uint32_t) includers;
    VEC(uint32_t) open; /* brackets that await their mates */
} reader;

uint32_t name_hash(str name)
{
    return (uint32_t)str_hash(name) & ~1U;
}

static word_slot *find_slot(const tokens *t, str spelling, uint32_t hash)
{
    for (size_t i = hash >> 1;; i++) {
        word_slot *slot = &t->slots[i & (t->slot_count - 1)];
        if (!slot->spelling || (slot->hash == hash && slot->len == spelling.len &&
                                memcmp(slot->spelling, spelling.ptr, spelling.len) == 0))
            return slot;
    }
}

static void grow_slots(tokens *t)
{
    word_slot *old = t->slots;
    size_t old_count = t->slot_count;
    t->slot_count = old_count ? old_count * 4 : 1024;
    t->slots = NEW_ARRAY(t->arena, word_slot, t->slot_count);
    for (size_t i = 0; i < old_count; i++) {
        if (old[i].spelling)
            *find_slot(t, (str){old[i].spelling, old[i].len}, old[i].hash) = old[i];
    }
}

/* A new spelling becomes a new word, unless `same_as` names one. */
static uint32_t intern(tokens *t, str spelling, word_class class, uint32_t same_as)
{
    if (t->slots_used * 2 >= t->slot_count)
        grow_slots(t);
    uint32_t hash = name_hash(spelling);
    word_slot *slot = find_slot(t, spelling, hash);
    if (slot->spelling)
        return slot->word;
    uint32_t id = same_as ? same_as : (uint32_t)t->words.len;
    *slot = (word_slot){spelling.ptr, (uint32_t)spelling.len, hash, id};
    t->slots_used++;
    if (!same_as)
        VEC_PUSH(t->arena, &t->words, (word){spelling, hash, class});
    return id;
}

uint32_t tokens_find(const tokens *t, str spelling)
{
    return spelling.len ? find_slot(t, spelling, name_hash(spelling))->word : W_END;
}

static void intern_known_words(tokens *t)
{
    VEC_PUSH(t->arena, &t->words, (word){.class = CLASS_PUNCTUATOR});
    for (uint32_t row = 1; row < word_row_count; row++) {
        str rest = str_of(word_rows[row].spellings);
        uint32_t first = 0;
        for (str spelling; str_next(&rest, ' ', &spelling);)
            first = intern(t, spelling, word_rows[row].class, row < WORD_COUNT ? first : 0);
    }
}

static void push_token(reader *r, uint32_t id, uint32_t line)
{
    tokens *t = r->t;
    if (t->end == r->capacity) {
        /* Real text has fewer tokens than this, and pages that stay unused cost nothing. */
        r->capacity = r->capacity * 2 + (size_t)(r->cursor.end - r->cursor.at) / 4 + 256;
        t->at = mem_resize(t->at, r->capacity * sizeof *t->at);
    }
    uint32_t i = t->end++;
    t->at[i] = (token){id, i, r->inclusion & INT32_MAX, r->is_hushed, line};
    if (opens_at(t, i)) {
        VEC_PUSH(t->arena, &r->open, i);
    } else if (id != W_END && closes_at(t, i)) {
        uint32_t opener = r->open.len ? r->open.at[--r->open.len] : 0;
        t->is_balanced &= word_at(t, opener) + (W_PAREN_END - W_PAREN) == id;
        t->at[opener].mate = i;
        t->at[i].mate = opener;
    }
    t->has_reflection |= id == W_REFLECT;
}

static bool is_octal(char c)
{
    return c >= '0' && c <= '7';
}

static str unquote(arena *a, str quoted)
{
    if (!memchr(str_chars(quoted), '\\', quoted.len))
        return quoted;
    buf name = {0};
    for (size_t i = 0; i < quoted.len; i++) {
        char c = quoted.ptr[i];
        if (c == '\\' && i + 1 < quoted.len) {
            c = quoted.ptr[++i];
            if (i + 2 < quoted.len && is_octal(c)) {
                int high = (c - '0') * 8 + quoted.ptr[i + 1] - '0';
                c = (char)(high * 8 + quoted.ptr[i + 2] - '0');
                i += 2;
            } else if (c == 'n' || c == 't') {
                c = c == 'n' ? '\n' : '\t';
            }
        }
        buf_add_char(&name, c);
    }
    return buf_finish(&name, a);
}

static void begin_inclusion(reader *r, inclusion next)
{
    r->inclusion = (uint32_t)r->t->inclusions.len;
    VEC_PUSH(r->t->arena, &r->t->inclusions, next);
}

/* A marker is `# LINE "FILE" FLAG...`: 1 enters a file, 2 returns to one, 3 is a system header.
 * GCC also sets 3 around a system header's macros, so it counts only on entry. */
static bool read_marker(reader *r, str text)
{
    uint64_t line = 0;
    size_t open = str_find(text, S(" \""));
    size_t close = str_find_last(text, '"');
    if (open == STR_NONE || close < open + 2 || !str_to_u64(str_trim(str_head(text, open)), &line))
        return false;
    str name = unquote(r->t->arena, str_tail(str_head(text, close), open + 2));
    str flags = str_tail(text, close);
    r->repeats_newlines |= str_is(name, "<command line>");
    r->is_hushed = str_has(flags, S(" 3"));
    if (str_has(flags, S(" 1"))) {
        VEC_PUSH(r->t->arena, &r->includers, r->inclusion);
        begin_inclusion(r, (inclusion){name, name, str_has(flags, S(" 3"))});
    } else if (str_has(flags, S(" 2")) && r->includers.len) {
        r->inclusion = r->includers.at[--r->includers.len];
    }
    inclusion now = r->t->inclusions.at[r->inclusion];
    if (!str_eq(now.name, name))
        begin_inclusion(r, (inclusion){name, now.physical, now.is_system});
    r->cursor.line = (uint32_t)line - 1;
    return true;
}

tokens tokens_read(arena *a, str text, str source)
{
    tokens t = {.arena = a, .is_balanced = true};
    reader r = {.t = &t, .cursor = cursor_start(text)};
    intern_known_words(&t);
    begin_inclusion(&r, (inclusion){source, source, false});
    for (int i = 0; i < TOKEN_MARGIN; i++)
        push_token(&r, W_END, 0);
    for (piece p; cursor_next(&r.cursor, &p);) {
        if (!p.is_directive)
            push_token(&r, intern(&t, p.text, p.class, 0), p.line);
        else if (!read_marker(&r, p.text))
            VEC_PUSH(a, &t.pragmas, (pragma){str_trim(p.text), t.end, r.inclusion, p.line});
        if (r.repeats_newlines && p.class == CLASS_STRING)
            r.cursor.line = p.line;
    }
    for (int i = 0; i < TOKEN_MARGIN; i++)
        push_token(&r, W_END, 0);
    t.end -= TOKEN_MARGIN;
    t.is_balanced &= r.open.len == 0;
    return t;
}

void tokens_free(tokens *t)
{
    free(t->at);
    t->at = NULL;
}

bool tokens_have(const tokens *t, uint32_t begin, uint32_t end, uint32_t wanted)
{
    for (uint32_t i = begin; i < end; i++) {
        if (word_at(t, i) == wanted)
            return true;
    }
    return false;
}

uint32_t tokens_seek(const tokens *t, uint32_t i, uint32_t wanted)
{
    while (word_at(t, i) != wanted && !closes_at(t, i))
        i = after(t, i);
    return i;
}
