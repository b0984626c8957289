/* The summary says which bodies can go, as tokens of the preprocessor's output. Both ends of each
 * are then looked for among the tokens of the source. */
#include "daemon/summary/cuts.h"

#include "daemon/summary/cursor.h"
#include "daemon/summary/judge.h"
#include "daemon/summary/syntax.h"

typedef struct source_token {
    str text;
    uint32_t line;
} source_token;

/* The tokens between which a class is declared and not yet defined. */
typedef struct incomplete {
    uint32_t from, to;
} incomplete;

typedef struct chooser {
    arena *arena;
    const tokens *t;
    outline o;
    const summary_input *input;
    str bytes; /* of the source */
    VEC(source_token) source;
    incomplete *incomplete; /* by word */
    bool *is_global;        /* by word: it names something of the global module */
    cuts cuts;
} chooser;

/* Finding tokens in the source */

/* False if the source numbers its lines itself, so that the markers do not lead to them. */
static bool read_source(chooser *s, str source)
{
    str_skip(&source, S("\xef\xbb\xbf"));
    cursor c = cursor_start(source);
    for (piece p; cursor_next(&c, &p);) {
        if (!p.is_directive)
            VEC_PUSH(s->arena, &s->source, (source_token){p.text, p.line});
        else if (str_is(cursor_directive_name(p.text), "line"))
            return false;
    }
    return true;
}

/* The first token of the source on or after the line. */
static size_t first_from_line(const chooser *s, uint32_t line)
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

static bool is_in_main_file(const chooser *s, uint32_t i)
{
    return str_eq(s->t->inclusions.at[s->t->at[i].inclusion].name, s->input->source);
}

static bool is_on_line_of(const tokens *t, uint32_t i, uint32_t other)
{
    return t->at[i].line == t->at[other].line && t->at[i].inclusion == t->at[other].inclusion;
}

/* Whether the source has the tokens from `begin` up to `end`, starting with its token `at`. */
static bool source_has(const chooser *s, size_t at, uint32_t begin, uint32_t end)
{
    if (at > s->source.len || end - begin > s->source.len - at)
        return false;
    for (uint32_t i = begin; i < end; i++) {
        if (tokens_find(s->t, s->source.at[at++].text) != word_at(s->t, i))
            return false;
    }
    return true;
}

/* Token `i` in the source, if no macro stands between it and one of the ends of its line. Else the
 * empty string. A line of the output may stand for several, as after a raw string. */
static str find_in_source(const chooser *s, uint32_t i)
{
    const tokens *t = s->t;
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
                        cursor_directive_name(p.text)))
            return false;
    }
    return true;
}

/* Whether the function names a class that is defined only later. What it has a template find out
 * about that class is what importers are told too. */
static bool meets_incomplete_class(const chooser *s, const item *function)
{
    for (uint32_t i = function->begin; i < function->end; i++) {
        incomplete range = s->incomplete[word_at(s->t, i)];
        if (range.from && range.from < i && i < range.to)
            return true;
    }
    return false;
}

/* Whether `remains` can stand for the bytes, and move nothing that follows them. */
static bool has_room(const chooser *s, str bytes, str remains)
{
    str rest = str_tail(s->bytes, (size_t)(bytes.ptr - s->bytes.ptr));
    str reach = str_head(rest, bytes.len + 1);
    return remains.len <= bytes.len || rest.len == bytes.len || str_has(reach, S("\n")) ||
           str_has(reach, S("\r"));
}

static void add_cut(chooser *s, uint32_t begin, uint32_t end, str remains)
{
    cut c = {.begin = begin, .end = end, .remains = remains};
    str first = find_in_source(s, c.begin);
    str last = find_in_source(s, c.end - 1);
    if (!first.len || !last.len || last.ptr <= first.ptr)
        return;
    c.bytes = (str){first.ptr, (size_t)(last.ptr - first.ptr) + last.len};
    str previous = s->cuts.len ? s->cuts.at[s->cuts.len - 1].bytes : (str){first.ptr, 0};
    if (first.ptr >= previous.ptr + previous.len && has_plain_directives(c.bytes) &&
        has_room(s, c.bytes, remains) && !has_pragma(s->t, c.begin + 1, c.end))
        VEC_PUSH(s->arena, &s->cuts, c);
}

/* Suits any return type, and may throw for all that a compiler knows. */
static const char any_body[] = "{for(void(*_f)()={};;)_f();}";

/* A qualified name cannot be declared again, and importers' debug info and notes point to its
 * definition, so that gets another body. Only a friend's definition may have default arguments and
 * attributes. */
static void cut_function(chooser *s, const item *function)
{
    const tokens *t = s->t;
    str semicolon = word_at(t, function->end) == W_SEMICOLON ? S("") : S(";");
    if (function->is_qualified && word_at(t, function->body) != W_TRY)
        add_cut(s, t->at[function->end - 1].mate, function->end, str_of(any_body));
    else if (!function->is_qualified && !(function->is_friend && head_adds_something(t, function)))
        add_cut(s, function->body, function->end, semicolon);
}

/* GCC takes a C function such as `abs` for its built-in one, unless it sees a definition. */
static bool may_be_built_in(const chooser *s, const item *function)
{
    return !function->owner && !function->is_qualified && s->is_global[function->name];
}

static void add_cuts(chooser *s)
{
    s->incomplete = NEW_ARRAY(s->arena, incomplete, s->t->words.len);
    s->is_global = NEW_ARRAY(s->arena, bool, s->t->words.len);
    ITEM_EACH (it, &s->o) {
        s->is_global[it->name] |= it->is_global && !it->owner && !it->scope->is_library;
        incomplete *range = &s->incomplete[it->name];
        if (it->kind == KIND_CLASS && it->name && it->body)
            range->to = it->begin;
        else if (it->kind == KIND_CLASS && it->name && !range->from)
            range->from = it->begin;
    }
    ITEM_EACH (it, &s->o) {
        if (it->is_dropped && !body_shows(s->t, it) && !meets_incomplete_class(s, it) &&
            !may_be_built_in(s, it))
            cut_function(s, it);
    }
}

/* Whether a template's call could find the item by the types of its arguments alone. */
static bool is_found_by_arguments(const marks *m, const item *it)
{
    if (it->kind != KIND_FUNCTION || it->is_qualified)
        return false;
    if (it->is_operator || it->is_templated)
        return it->is_operator || m->of[it->name] & MARK_CALLED;
    /* One of the C library's is not overloaded, and a template that calls it has it in sight. */
    bool is_of_c = it->scope->is_global && !it->scope->name.len;
    return !is_of_c && m->of[it->name] & MARK_CALLED &&
           marks_within(m, it->parameters, head_end(it)) & (MARK_TYPE | MARK_ALIAS);
}

/* A BMI discards what nothing uses of the global fragment. So an importer that instantiates a
 * template may find a function there, or a better overload, only because a body has instantiated
 * the same. The summary follows that through the project's templates, but not the system's. */
static bool bodies_may_keep_fragment(const marks *m)
{
    bool has_candidate = false;
    bool leads_there = false;
    TOP_ITEM_EACH (it, m->outline) {
        if (is_foreign(it)) {
            has_candidate |= is_found_by_arguments(m, it);
        } else if (it->is_exposed && it->region != REGION_GLOBAL_FRAGMENT) {
            leads_there |= (it->marks & MARK_FRAGMENT) != 0;
            PART_EACH (part, m->outline, it)
                leads_there |= part->is_templated;
        }
    }
    return has_candidate && leads_there;
}

/* Whether the item is a variable of which a compiler says "unused variable" unless this unit uses
 * it. Constants have a warning of their own. */
static bool needs_a_use(const chooser *s, const item *it)
{
    bool is_constant =
        it->is_constexpr || (it->is_const && !tokens_have(s->t, it->begin, it->name_at, W_STAR));
    return it->kind == KIND_VARIABLE && (it->is_static || it->scope->is_unnamed) && !is_constant &&
           is_in_main_file(s, it->begin);
}

/* Leaves the shortest body that has the name, unless something else that stays has it. */
static void keep_a_use(chooser *s, const item *variable, uint32_t name)
{
    cut *shortest = NULL;
    uint32_t from = variable->end;
    VEC_EACH (c, s->cuts) {
        if (c->is_withdrawn || c->begin < from)
            continue;
        if (tokens_have(s->t, from, c->begin, name))
            return;
        if ((!shortest || c->end - c->begin < shortest->end - shortest->begin) &&
            tokens_have(s->t, c->begin, c->end, name))
            shortest = c;
        from = c->end;
    }
    if (shortest && !tokens_have(s->t, from, s->t->end, name))
        shortest->is_withdrawn = true;
}

/* The warning of an unused variable cannot be turned off for interface text, since Clang would
 * then also spare the templates that importers instantiate. */
static void keep_variables_used(chooser *s)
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

cuts cuts_choose(arena *a, const summary_input *input, str source, tokens *t)
{
    chooser s = {.arena = a, .t = t, .input = input, .bytes = source};
    *t = (tokens){0};
    if (input->text.len >= TEXT_LIMIT || !read_source(&s, source))
        return s.cuts;
    *t = tokens_read(a, input->text, input->source);
    s.o = outline_make(a, t);
    marks m = judge_unit(&s.o, input);
    /* GCC spells a type as S within its module and as S@a outside it, and an importer gets the
     * first spelling from what a body has instantiated. */
    bool shows_instantiator = input->options.plain_type_names && m.traits & TRAIT_READS_SPELLING;
    if (shows_instantiator || bodies_may_keep_fragment(&m))
        return s.cuts;
    add_cuts(&s);
    keep_variables_used(&s);
    return s.cuts;
}
