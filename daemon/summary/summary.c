/* Makes a summary: tokens, outline, marks, judgement, and then a record of each declaration. */
#include "daemon/summary/cursor.h"
#include "daemon/summary/floating.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/keys.h"
#include "daemon/summary/places.h"
#include "daemon/summary/syntax.h"
#include "daemon/summary/throwing.h"
#include "daemon/summary/unseen.h"

#include "base/map.h"
#include "schema/record.h"

typedef struct maker {
    arena *arena;
    summary *s;
    const outline *o;
    const tokens *t;
    marks *marks;
    key_maker keys;
    places *places;
    floaters floaters;
    unseen_maker unseen;
    str source;
    throwing *throwing; /* NULL if it does not matter what a body throws */
    map strings;        /* each one's index, plus one */
    buf text, place;
    size_t next_pragma;
    uint32_t kept_count;
    bool is_strict, loads_all, loses_instances;
    bool has_fragment, has_hooks; /* functions in the global fragment; the project's own there */
    hasher headers;               /* of the current run of system declarations */
    const item *first_header;     /* of that run, or NULL */
} maker;

static uint32_t add_string(maker *mk, str text)
{
    uint32_t *index = map_get(&mk->strings, text);
    if (!index) {
        index = NEW(mk->o->arena, uint32_t);
        *index = (uint32_t)mk->s->strings.len;
        map_put(&mk->strings, text, index);
        strs_push(mk->arena, &mk->s->strings, str_copy(mk->arena, text));
    }
    return *index;
}

static uint32_t add_file(maker *mk, uint32_t inclusion_index)
{
    return add_string(mk, mk->t->inclusions.at[inclusion_index].name);
}

/* Moves the digest of the buffer, if it holds anything, to `to`. */
static void take_digest(buf *from, unsigned char to[DECL_DIGEST_SIZE])
{
    if (from->len)
        memcpy(to, digest_of(buf_str(from)).bytes, DECL_DIGEST_SIZE);
    from->len = 0;
}

static void add_tokens(maker *mk, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        str text = text_at(mk->t, i);
        char *to = buf_reserve(&mk->text, text.len + 1);
        memcpy(to, text.ptr, text.len);
        to[text.len] =
            mk->t->at[i].is_hushed ? '\r' : '\n'; /* some warnings are errors by default */
        mk->text.len += text.len + 1;
    }
}

static void add_anchors(maker *mk, uint32_t begin, uint32_t end)
{
    const token *at = mk->t->at;
    for (uint32_t i = begin; i < end; i++, mk->kept_count++) {
        if (i > begin && at[i].line == at[i - 1].line && at[i].inclusion == at[i - 1].inclusion)
            continue;
        anchor next = {mk->kept_count, add_file(mk, at[i].inclusion), at[i].line};
        VEC_PUSH(mk->arena, &mk->s->anchors, next);
    }
}

/* Such a pragma ends with the statement that follows it. */
static bool is_statement_pragma(str text)
{
    static const char *const starts[] = {
        "pragma unroll",     "pragma nounroll",     "pragma GCC unroll", "pragma GCC ivdep",
        "pragma clang loop", "pragma omp parallel", "pragma omp for",    "pragma omp simd"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (str_starts(text, str_of(starts[i])))
            return true;
    }
    return false;
}

/* The pragmas within an item count for it, each with its place among the kept tokens. */
static void add_inner_pragmas(maker *mk, size_t *next, const kept_runs *r)
{
    const tokens *t = mk->t;
    uint32_t end = r->dropped ? r->dropped->end : r->end;
    for (; *next < t->pragmas.len && t->pragmas.at[*next].before < end; ++*next) {
        const pragma *p = &t->pragmas.at[*next];
        bool is_in_body = p->before > r->end;
        if (is_in_body && is_statement_pragma(p->text))
            continue;
        record_put(&mk->text, 1, p->text);
        record_put_u64(&mk->text, 2, (is_in_body ? r->end : p->before) - r->begin);
    }
}

static void end_headers(maker *mk)
{
    if (!mk->first_header)
        return;
    const token *first = &mk->t->at[mk->first_header->begin];
    decl d = {.kind = KIND_HEADERS, .flags = DECL_ALWAYS, .line = first->line};
    d.file = add_file(mk, first->inclusion);
    memcpy(d.text, hasher_finish(&mk->headers).bytes, DECL_DIGEST_SIZE);
    VEC_PUSH(mk->arena, &mk->s->decls, d);
    mk->first_header = NULL;
}

/* Any pragma may act on what follows it, in importers too. Those before `end` become one record. */
static void add_pragmas(maker *mk, uint32_t end, decl_region region)
{
    const tokens *t = mk->t;
    const pragma *first = NULL;
    bool is_system = mk->first_header;
    for (; mk->next_pragma < t->pragmas.len; mk->next_pragma++) {
        const pragma *p = &t->pragmas.at[mk->next_pragma];
        if (p->before > end)
            break;
        if (is_statement_pragma(p->text))
            continue;
        first = first ? first : p;
        is_system &= t->inclusions.at[p->inclusion].is_system;
        record_put(&mk->text, 1, p->text);
        if (!str_has(p->text, S(" diagnostic ")) && !str_starts(p->text, S("define")))
            keys_mention_text(&mk->keys, p->text);
    }
    if (!first)
        return;
    decl d = {.kind = KIND_PRAGMA, .region = (uint8_t)region, .flags = DECL_ALWAYS};
    d.mentions = keys_take(&mk->keys);
    take_digest(&mk->text, d.text);
    if (is_system) {
        hasher_add_raw(&mk->headers, (str){(const char *)d.text, DECL_DIGEST_SIZE});
        return;
    }
    end_headers(mk);
    d.file = add_file(mk, first->inclusion);
    d.line = first->line;
    VEC_PUSH(mk->arena, &mk->s->decls, d);
}

static void add_places(maker *mk, item *top)
{
    for (item *it = top; it < mk->o->items.at + top->next;) {
        if (!it->is_positional) {
            it++;
            continue;
        }
        for (kept_runs r = kept_runs_of(mk->o, it); kept_runs_next(&r);)
            places_add(mk->places, &mk->place, r.begin, r.end);
        it = mk->o->items.at + it->next;
    }
}

static uint32_t last_statement(const tokens *t, const item *function)
{
    uint32_t last = t->at[function->end - 1].mate + 1;
    for (uint32_t i = last; !closes_at(t, i); i = after(t, i)) {
        uint32_t before = word_at(t, i - 1);
        if (before == W_SEMICOLON || (before == W_BRACE_END && word_at(t, i) == W_THROW))
            last = i;
    }
    return last;
}

/* Clang takes such a function for one that does not return, and then spares its callers a warning.
 */
static bool ends_in_throw(const tokens *t, const item *function)
{
    return word_at(t, last_statement(t, function)) == W_THROW;
}

/* Whether that may be a handler's statement, or the first operand of a comma. */
static bool ends_in_doubtful_throw(const tokens *t, const item *function)
{
    return ends_in_throw(t, function) &&
           (word_at(t, function->body) == W_TRY ||
            word_at(t, tokens_seek(t, last_statement(t, function), W_COMMA)) == W_COMMA);
}

/* A destructor that Clang 19 compiles does not reset the virtual table if those of the members are
 * empty. Nor does it warn of an uninitialized variable that an empty function takes as const. */
static bool is_notably_empty(const tokens *t, const item *function)
{
    uint32_t open = function->parameters;
    bool is_destructor = function->is_constructor && function->is_operator;
    bool may_take_const = false;
    for (uint32_t i = open; i < t->at[open].mate; i++) {
        uint32_t next = word_at(t, i + 1);
        bool is_last = next == W_COMMA || next == W_PAREN_END || next == W_ASSIGN;
        bool is_type = is_name_at(t, i) && (!is_last || class_at(t, i - 1) == CLASS_PUNCTUATOR);
        may_take_const |= word_at(t, i) == W_CONST || is_type;
    }
    return word_at(t, function->body) != W_TRY && word_at(t, function->end - 2) == W_BRACE &&
           (is_destructor || may_take_const);
}

/* Clang holds a `delete` of a member against the `new` with which a constructor initializes it. */
static bool initializes_by_new(const tokens *t, const item *function)
{
    uint32_t colon = function->body + (word_at(t, function->body) == W_TRY);
    return word_at(t, colon) == W_COLON &&
           tokens_have(t, colon, skip_initializers(t, colon), W_NEW);
}

bool body_shows(const tokens *t, const item *function)
{
    return is_notably_empty(t, function) || ends_in_throw(t, function) ||
           initializes_by_new(t, function);
}

static str dropped_text(const maker *mk, const item *function)
{
    if (is_notably_empty(mk->t, function))
        return S("{/}\n");
    if (!ends_in_throw(mk->t, function))
        return S("{...}\n");
    /* Clang 22 wants it to be the only statement. */
    bool is_alone = last_statement(mk->t, function) == mk->t->at[function->end - 1].mate + 1;
    return is_alone ? S("{throw}\n") : S("{... throw}\n");
}

static void add_text(maker *mk, const item *it, bool is_system)
{
    buf_add(&mk->text, digest_str(&it->scope->identity));
    varint_put(&mk->text, it->region * 2U + it->is_exported);
    size_t next_pragma = mk->next_pragma;
    for (kept_runs r = kept_runs_of(mk->o, it); kept_runs_next(&r);) {
        add_tokens(mk, r.begin, r.end);
        add_inner_pragmas(mk, &next_pragma, &r);
        keys_mention(&mk->keys, it, r.begin, r.end);
        if (!is_system)
            add_anchors(mk, r.begin, r.end);
        if (!r.dropped)
            continue;
        buf_add(&mk->text, dropped_text(mk, r.dropped));
        if (initializes_by_new(mk->t, r.dropped)) {
            uint32_t brace = mk->t->at[r.dropped->end - 1].mate;
            add_tokens(mk, r.dropped->body, brace);
            keys_mention(&mk->keys, it, r.dropped->body, brace);
        }
        if (ends_in_doubtful_throw(mk->t, r.dropped))
            add_tokens(mk, r.dropped->body, r.dropped->end);
        if (mk->throwing && throwing_add(mk->throwing, &mk->text, r.dropped))
            keys_mention(&mk->keys, it, r.dropped->body, r.dropped->end);
    }
}

/* As written, with its qualifiers; of an import, what it imports. */
static str shown_name(maker *mk, const item *it)
{
    const tokens *t = mk->t;
    uint32_t begin = it->name_at;
    uint32_t end = begin ? begin + 1 : 0;
    if (it->kind == KIND_IMPORT || it->kind == KIND_MODULE) {
        begin = it->begin + 1;
        end = it->end - 1;
    } else if (it->kind == KIND_NAMESPACE) {
        return S("");
    } else if (it->is_operator) {
        end = it->parameters > begin ? it->parameters : begin + 2;
    }
    while (it->kind != KIND_USING && begin && word_at(t, begin - 1) == W_SCOPE &&
           is_name_at(t, begin - 2))
        begin -= 2;
    buf name = {0};
    for (uint32_t i = begin; i < end; i++) {
        bool is_word = class_at(t, i) == CLASS_NAME || class_at(t, i) >= CLASS_KEYWORD;
        if (i > begin && is_word && (is_name_at(t, i - 1) || class_at(t, i - 1) >= CLASS_KEYWORD))
            buf_add_char(&name, ' ');
        buf_add(&name, text_at(t, i));
    }
    return buf_finish(&name, mk->arena);
}

/* Whether the item is a template of the module's own that gives code or data, or may hand out a
 * lambda that is one. */
static bool has_instances(const tokens *t, const item *it)
{
    if (it->region == REGION_GLOBAL_FRAGMENT || it->kind == KIND_CLASS ||
        it->kind == KIND_NAMESPACE)
        return false;
    bool is_function = it->kind == KIND_FUNCTION;
    return (it->is_generic && (is_function || it->kind == KIND_VARIABLE)) ||
           may_hold_lambda(t, it->begin, is_function && !it->is_deduced ? head_end(it) : it->end);
}

static unsigned item_flags(const maker *mk, item *it, bool is_system)
{
    unsigned flags = (it->is_exported ? DECL_EXPORTED : 0U) | (it->is_inline ? DECL_INLINE : 0U) |
                     (it->is_templated ? DECL_TEMPLATE : 0U) | (is_system ? DECL_SYSTEM : 0U);
    if (it->region != REGION_GLOBAL_FRAGMENT && it->marks & MARK_FRAGMENT)
        flags |= DECL_RETAINS;
    if (it->marks & MARK_STATEFUL || mk->marks->traits & (TRAIT_UNFORESEEN | TRAIT_UNKNOWN))
        flags |= DECL_STATEFUL;
    bool is_library = is_system && it->scope->is_library;
    PART_EACH (part, mk->o, it) {
        if (part->is_templated && (is_library ? mk->has_hooks : mk->has_fragment))
            flags |= DECL_DISCARDS;
        if (mk->loses_instances && has_instances(mk->t, part))
            flags |= DECL_CLAIMED;
    }
    return flags;
}

static void note_variable(maker *mk, const item *it)
{
    bool is_in_fragment = it->region == REGION_GLOBAL_FRAGMENT;
    if (it->kind != KIND_VARIABLE || it->is_templated || (it->is_extern && !it->is_defined) ||
        (is_in_fragment && it->is_const && !it->is_extern) ||
        tokens_have(mk->t, it->begin, it->name_at, W_INLINE))
        return;
    unsigned sort = it->is_exported * 8U + it->is_const * 4U + it->is_internal * 2U + it->is_static;
    mk->s->variable_sorts |= 1U << (sort + (is_in_fragment ? 16 : 0));
}

static void add_item(maker *mk, item *it)
{
    bool is_system = is_foreign(it);
    const token *at = &mk->t->at[it->name_at ? it->name_at : it->begin];
    decl d = {.kind = (uint8_t)it->kind, .region = (uint8_t)it->region, .line = at->line};
    d.name = shown_name(mk, it);
    d.scope = add_string(mk, it->scope->name);
    d.file = add_file(mk, at->inclusion);
    d.flags = (uint16_t)item_flags(mk, it, is_system);
    keys_describe(&mk->keys, it, &d);
    d.flags |= mk->loads_all ? DECL_ALWAYS : 0;
    add_text(mk, it, is_system);
    d.mentions = keys_take(&mk->keys);
    add_places(mk, it);
    if (mk->is_strict)
        places_add_spelling(mk->places, &mk->text, mk->o, it);
    note_variable(mk, it);
    if (is_system) {
        if (!mk->first_header) {
            mk->first_header = it;
            mk->headers = hasher_start("headers");
        }
        hasher_add(&mk->headers, buf_str(&mk->text));
        hasher_add(&mk->headers, buf_str(&mk->place));
        mk->text.len = mk->place.len = 0;
    } else {
        end_headers(mk);
        take_digest(&mk->text, d.text);
        take_digest(&mk->place, d.place);
    }
    VEC_PUSH(mk->arena, &mk->s->decls, d);
    floaters_add(&mk->floaters, mk->s, mk->o, it, mk->source);
}

/* A header unit exports its macros too, and those are not in the text. */
static void add_whole_files(maker *mk)
{
    decl d = {.kind = KIND_HEADERS, .flags = DECL_ALWAYS, .file = add_file(mk, 0), .line = 1};
    for (uint32_t i = 0; i < mk->t->inclusions.len; i++)
        places_add_file(mk->places, &mk->text, i);
    take_digest(&mk->text, d.text);
    VEC_PUSH(mk->arena, &mk->s->decls, d);
}

/* The text does not show how often __COUNTER__ was expanded, so any edit may have changed that. The
 * C++ library does not use it. */
static bool may_count(const tokens *t, const summary_input *input)
{
    map seen = {.arena = t->arena};
    bool is_found = false;
    VEC_EACH (from, t->inclusions) {
        if (is_found || !input->read || (from->is_system && str_has(from->physical, S("/c++/"))) ||
            !map_add(&seen, from->physical))
            continue;
        arena scratch = {0};
        str bytes;
        is_found = input->read(input->context, &scratch, from->physical, &bytes) &&
                   str_has(bytes, S("__COUNTER__"));
        arena_free(&scratch);
    }
    return is_found;
}

static void add_items(maker *mk)
{
    size_t count = mk->t->pragmas.len + 16;
    TOP_ITEM_EACH (it, mk->o) {
        count++;
        bool is_candidate = it->region == REGION_GLOBAL_FRAGMENT && it->kind == KIND_FUNCTION;
        mk->has_fragment |= is_candidate;
        mk->has_hooks |= is_candidate && !it->is_system && !it->is_qualified &&
                         (it->is_operator || mk->marks->of[it->name] & MARK_CALLED);
    }
    mk->s->decls.at = NEW_ARRAY(mk->arena, decl, count);
    mk->s->decls.cap = count;
    decl_region region = REGION_GLOBAL_FRAGMENT;
    TOP_ITEM_EACH (it, mk->o) {
        region = it->region;
        if (!it->is_omitted) {
            add_pragmas(mk, it->begin, region);
            add_item(mk, it);
        }
        unseen_add(&mk->unseen, it);
    }
    add_pragmas(mk, UINT32_MAX, region);
    end_headers(mk);
    unseen_finish(&mk->unseen);
}

/* Whether a pragma of the project's own may show importers a body, as `clang attribute` can. */
static bool has_odd_pragma(const tokens *t)
{
    static const char plain[] =
        "once pack message warning comment region endregion mark weak STDC omp unroll nounroll "
        "push_macro pop_macro diagnostic visibility system_header poison ivdep novector loop fp "
        "optimize target push_options pop_options deprecated final";
    VEC_EACH (p, t->pragmas) {
        cursor c = cursor_start(p->text);
        piece name;
        if (t->inclusions.at[p->inclusion].is_system || !cursor_next(&c, &name) ||
            !str_is(name.text, "pragma") || !cursor_next(&c, &name))
            continue;
        if (words_have("GCC clang", name.text))
            cursor_next(&c, &name);
        if (!words_have(plain, name.text))
            return true;
    }
    return false;
}

static bool has_error_pragma(const tokens *t)
{
    VEC_EACH (p, t->pragmas) {
        if (!t->inclusions.at[p->inclusion].is_system &&
            (str_has(p->text, S(" diagnostic error")) || str_has(p->text, S(" diagnostic fatal"))))
            return true;
    }
    return false;
}

static digest whole_digest(const summary *s)
{
    hasher h = hasher_start("summary");
    hasher_add_u64(&h, SUMMARY_VERSION);
    VEC_EACH (d, s->decls) {
        if (d->flags & DECL_SYSTEM)
            continue;
        hasher_add_raw(&h, (str){(const char *)d->text, DECL_DIGEST_SIZE});
        hasher_add_raw(&h, (str){(const char *)d->place, DECL_DIGEST_SIZE});
    }
    return hasher_finish(&h);
}

/* In an assertion, the spelling is only printed. */
static bool reads_spelling(const outline *o)
{
    const tokens *t = o->tokens;
    uint32_t asker = tokens_find(t, S("function_name"));
    uint32_t builtin = tokens_find(t, S("__builtin_FUNCTION"));
    ITEM_EACH (it, o) {
        if (!it->is_generic || is_library_item(it))
            continue;
        for (uint32_t i = it->begin; i < it->end; i++) {
            uint32_t w = word_at(t, i);
            if (w == asker || w == builtin ||
                (w == W_PRETTY_FUNCTION && word_at(t, i - 1) != W_EXTENSION))
                return true;
        }
    }
    return false;
}

marks judge_unit(outline *o, const summary_input *input)
{
    const tokens *t = o->tokens;
    marks m = marks_start(o, input->import_traits, input->import_count);
    survey_names(&m);
    m.traits |= reads_spelling(o) ? TRAIT_READS_SPELLING : 0;
    bool keeps_all = input->is_header_unit || !o->is_module || input->options.bodies_visible ||
                     t->has_reflection || m.traits & TRAIT_UNKNOWN || has_odd_pragma(t) ||
                     (input->options.shares_counter && may_count(t, input));
    judge_bodies(&m, input->options, keeps_all);
    return m;
}

static const summary *keep_unread(arena *a, str text)
{
    summary *s = NEW(a, summary);
    decl d = {.flags = DECL_ALWAYS};
    memcpy(d.text, digest_of(text).bytes, DECL_DIGEST_SIZE);
    strs_push(a, &s->strings, S(""));
    VEC_PUSH(a, &s->decls, d);
    s->has_reflection = true;
    s->digest = whole_digest(s);
    return s;
}

const summary *summary_make(arena *a, const summary_input *input)
{
    if (input->text.len >= TEXT_LIMIT)
        return keep_unread(a, input->text);
    arena scratch = {0};
    tokens t = tokens_read(&scratch, input->text, input->source);
    outline o = outline_make(&scratch, &t);
    marks m = judge_unit(&o, input);
    summary_options options = input->options;
    judge_positions(&m, options);

    maker mk = {.arena = a, .s = NEW(a, summary), .o = &o, .t = &t, .marks = &m};
    mk.source = input->source;
    mk.loses_instances = options.loses_instances;
    mk.loads_all = options.loads_all;
    mk.is_strict = options.strict || has_error_pragma(&t);
    mk.strings.arena = &scratch;
    mk.keys = keys_start(a, &m);
    mk.places = places_start(&scratch, &t, input);
    mk.unseen = (unseen_maker){.arena = a, .s = mk.s, .o = &o, .places = mk.places};
    mk.unseen.notes_spelling = !mk.is_strict;
    mk.throwing = options.ignores_throwing ? NULL : throwing_start(&m, mk.places);
    add_string(&mk, S(""));
    add_items(&mk);
    if (input->is_header_unit || (options.shares_counter && may_count(&t, input)))
        add_whole_files(&mk);
    mk.s->values = keys_of_values(&mk.keys);
    mk.s->has_reflection = t.has_reflection;
    mk.s->traits = marks_encode(a, &m, !options.ignores_throwing);
    mk.s->digest = whole_digest(mk.s);
    mk.s->floating = floaters_finish(&mk.floaters, a, mk.s);
    buf_free(&mk.text);
    buf_free(&mk.place);
    tokens_free(&t);
    arena_free(&scratch);
    return mk.s;
}

digest summary_digest(const summary *s)
{
    return s->digest;
}

str summary_traits(const summary *s)
{
    return s->traits;
}
