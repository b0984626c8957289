/* A statement that has only literals and variables of built-in type uses nothing, and is left out.
 * So is one that only writes or throws such values, though it settles that the body can throw. A
 * call that takes and gives such values counts once, and only while that is not settled. Any other
 * statement is kept, less the values of its literals. */
#include "daemon/summary/throwing.h"

#include "daemon/summary/judge.h"
#include "daemon/summary/scalars.h"
#include "daemon/summary/syntax.h"
#include "schema/record.h"

/* Tokens that a call may have, and still be taken apart from its statement. */
enum { CALL_LIMIT = 128 };

struct throwing {
    const marks *marks;
    const outline *o;
    const tokens *t;
    bool *can_throw; /* by word: a function of the C library that is not declared noexcept */
    scalars scalars;
    /* Of the current function. */
    const item *function;
    buf kept;
    strs calls; /* of those in the statements that are left out */
    bool knows_calls, returns_scalar, has_template_arguments, surely_throws, is_too_hard;
};

static bool is_output_function(const tokens *t, const item *it)
{
    return it->kind == KIND_FUNCTION && !it->owner &&
           words_have("printf fprintf puts fputs", text_at(t, it->name_at));
}

throwing *throwing_start(const marks *m)
{
    const outline *o = m->outline;
    const tokens *t = o->tokens;
    arena *a = o->arena;
    throwing *th = NEW(a, throwing);
    *th = (throwing){.marks = m, .o = o, .t = t, .scalars = scalars_start(o)};
    th->can_throw = NEW_ARRAY(a, bool, t->words.len);
    ITEM_EACH (it, o) {
        if (is_output_function(t, it))
            th->can_throw[it->name] = true;
    }
    ITEM_EACH (it, o) {
        if (is_output_function(t, it) && (it->is_surely_function || !it->is_global))
            th->can_throw[it->name] = false;
    }
    return th;
}

static meaning meaning_of_tokens(const tokens *t, uint32_t begin, uint32_t end, meaning seed)
{
    for (uint32_t i = begin; i < end; i++)
        seed = (seed ^ str_hash(text_at(t, i))) * 0x9e3779b97f4a7c15U + 1;
    return seed | 1;
}

static bool is_quiet_token(const throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t w = word_at(t, i);
    switch (class_at(t, i)) {
    case CLASS_NAME:
        return scalars_meaning(&th->scalars, i) != 0;
    case CLASS_PUNCTUATOR:
        if (w == W_ARROW)
            return word_at(t, i - 1) == W_THIS;
        return w != W_DOT && w != W_SCOPE && !may_open_lambda(t, i);
    case CLASS_OPERATOR:
        return !str_is(text_at(t, i), "co_await");
    case CLASS_TYPE:
        return w != W_AUTO;
    case CLASS_QUALIFIER:
        return true;
    default:
        if (w == W_RETURN)
            return th->returns_scalar;
        if (w == W_THIS)
            return word_at(t, i + 1) == W_ARROW;
        return w == W_BREAK || w == W_CONTINUE || w == W_SIZEOF || w == W_STATIC_CAST ||
               is_plain_literal(t, i);
    }
}

/* Only a literal's type can choose among overloads, and whether it is a null pointer constant. */
static str literal_type(const tokens *t, uint32_t i)
{
    str text = text_at(t, i);
    if (class_at(t, i) == CLASS_STRING && text.ptr[0] == '"' && is_plain_literal(t, i))
        return S("\"");
    if (word_at(t, i) == W_TRUE || word_at(t, i) == W_FALSE)
        return S("true");
    uint64_t value = 0;
    if (class_at(t, i) != CLASS_NUMBER || !str_to_u64(text, &value) || value > INT32_MAX)
        return text;
    uint32_t before = word_at(t, i - 1);
    return value || before == W_PLUS || before == W_MINUS || before == W_STAR ? S("1") : text;
}

/* Adds what of the tokens can choose the functions that they call. */
static void add_skeleton(const throwing *th, buf *out, uint32_t begin, uint32_t end,
                         bool needs_values)
{
    const tokens *t = th->t;
    for (uint32_t i = begin; i < end; i++) {
        record_put(out, 1, needs_values ? text_at(t, i) : literal_type(t, i));
        if (is_name_at(t, i) && scalars_local(&th->scalars, word_at(t, i)))
            record_put_u64(out, 2, scalars_local(&th->scalars, word_at(t, i))->meaning);
    }
}

/* If a call of a function that returns a built-in type starts at `i`, notes it and gives its (.
 * Else 0. Where and how often such a call stands makes no difference. */
static uint32_t note_scalar_call(throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    const uint16_t *of = th->marks->of;
    uint32_t name = i;
    while (is_name_at(t, name) && word_at(t, name + 1) == W_SCOPE &&
           !(of[word_at(t, name)] & MARK_RESULTS))
        name += 2;
    if (!th->knows_calls || word_at(t, name + 1) != W_PAREN ||
        scalars_local(&th->scalars, word_at(t, i)) ||
        (of[word_at(t, name)] & MARK_RESULTS) != MARK_GIVES_SCALAR ||
        after(t, name + 1) - i > CALL_LIMIT)
        return 0;
    buf call = {0};
    add_skeleton(th, &call, i, after(t, name + 1), false);
    strs_push(th->o->arena, &th->calls, buf_finish(&call, th->o->arena));
    return name + 1;
}

/* Whether the tokens call nothing but what is noted in `calls`. */
static bool is_quiet(throwing *th, uint32_t begin, uint32_t end)
{
    bool is_evaluated = !tokens_have(th->t, begin, end, W_SIZEOF);
    for (uint32_t i = begin; i < end; i++) {
        if (is_quiet_token(th, i))
            continue;
        i = is_evaluated && is_name_at(th->t, i) ? note_scalar_call(th, i) : 0;
        if (!i)
            return false;
    }
    return true;
}

static bool starts_throwing_call(const throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    if (!is_name_at(t, i))
        return word_at(t, i) == W_THROW;
    if (before != W_SCOPE || word_at(t, i - 2) != W_STD || word_at(t, i - 3) == W_SCOPE) {
        bool is_free = !th->function->owner && !th->function->is_qualified;
        return th->can_throw[word_at(t, i)] && is_free &&
               !scalars_local(&th->scalars, word_at(t, i)) && !is_name_at(t, i - 1) &&
               class_at(t, i - 1) != CLASS_TYPE && is_free_call(t, i);
    }
    if (next == W_SHIFT_LEFT)
        return words_have("cout cerr clog", text_at(t, i));
    return next == W_PAREN &&
           words_have("printf fprintf puts fputs print println format", text_at(t, i));
}

/* What follows a brace, a lambda or an operand that is not evaluated is not looked at. */
static bool surely_throws(const throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    for (uint32_t i = begin; i < end; i++) {
        uint32_t w = word_at(t, i);
        if (starts_throwing_call(th, i))
            return true;
        if (w == W_BRACE || w == W_BRACKET || class_at(t, i) == CLASS_TYPE_OF ||
            (class_at(t, i) == CLASS_KEYWORD && w != W_RETURN) ||
            str_starts(text_at(t, i), S("__")))
            return false;
    }
    return false;
}

/* Whether the statement only throws or writes values of built-in type. */
static bool is_plain_output(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    uint32_t i = begin + (word_at(t, begin) == W_STD && word_at(t, begin + 1) == W_SCOPE ? 2 : 0);
    if (!starts_throwing_call(th, i) || words_have("print println format", text_at(t, i)))
        return false;
    bool ends_line =
        end > i + 3 && word_at(t, end - 3) == W_STD && str_is(text_at(t, end - 1), "endl");
    return is_quiet(th, i + 1, ends_line ? end - 3 : end);
}

/* Whether the name at `i` could be declared there, and so hide one of built-in type. */
static bool may_be_declared(const tokens *t, uint32_t i, uint32_t begin)
{
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    if (i == begin || before == W_RETURN || before == W_DOT || before == W_ARROW)
        return false;
    if (before == W_PAREN || before == W_COMMA || before == W_BRACKET || before == W_BRACE)
        return word_at(t, begin) != W_RETURN;
    if (class_at(t, i - 1) == CLASS_OPERATOR || class_at(t, i - 1) == CLASS_PUNCTUATOR)
        return before != W_ASSIGN && before != W_SHIFT_LEFT && before != W_PLUS && next != W_PLUS;
    return true;
}

/* `f(x, y);` declares nothing, and nor does `f(x);` unless f is a type; `v.f(x)` never does. */
static bool may_declare(const tokens *t, uint32_t begin, uint32_t end)
{
    uint32_t second = word_at(t, begin + 1);
    if (is_name_at(t, begin) && (second == W_DOT || second == W_ARROW || second == W_ASSIGN))
        return false;
    return end > begin + 1;
}

static void keep(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;

    /* A value may reach a template argument, and that may choose what is called. */
    bool needs_values = false;
    for (uint32_t i = begin; i < end && th->has_template_arguments; i++) {
        uint32_t w = word_at(t, i);
        needs_values |= w == W_GREATER || w == W_SHIFT_RIGHT || w == W_CONST || w == W_CONSTEXPR ||
                        w == W_ENUM || w == W_BRACKET;
    }
    add_skeleton(th, &th->kept, begin, end, needs_values);
    buf_add_char(&th->kept, ';');
}

static void hide_declared(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    for (uint32_t i = begin; i < end && may_declare(t, begin, end); i++) {
        if (word_at(t, i) == W_USING)
            th->is_too_hard = true;
        /* It goes on standing for its type in the statements that are kept. */
        const local *outer = scalars_local(&th->scalars, word_at(t, i));
        if (is_name_at(t, i) && may_be_declared(t, i, begin))
            scalars_declare(&th->scalars, word_at(t, i), outer ? outer->meaning : 0, 0);
    }
}

/* `T a = ..., b` for a built-in T, from the first name. */
static bool read_scalars(throwing *th, uint32_t begin, uint32_t i, uint32_t end, uint32_t until)
{
    const tokens *t = th->t;
    meaning type = meaning_of_tokens(t, begin, i, 0);
    bool is_constant = tokens_have(t, begin, i, W_CONST) || tokens_have(t, begin, i, W_CONSTEXPR) ||
                       tokens_have(t, begin, i, W_AUTO);
    while (i < end) {
        uint32_t next = word_at(t, i + 1);
        if (!is_name_at(t, i) || next == W_PAREN)
            return false;
        uint32_t stop = i + 1;
        while (stop < end && word_at(t, stop) != W_COMMA)
            stop = after(t, stop);
        meaning m = type;
        for (uint32_t j = i + 1; j < stop && (is_constant || next == W_BRACKET); j++)
            m = meaning_of_tokens(t, j, j + 1,
                                  m + (is_name_at(t, j) ? scalars_meaning(&th->scalars, j) : 0));
        bool calls_nothing = is_quiet(th, i + 1, stop);
        if (!calls_nothing && (stop < end || tokens_have(t, begin, i, W_AUTO)))
            return false;
        if (!calls_nothing)
            keep(th, begin, stop);
        scalars_declare(&th->scalars, word_at(t, i), m, until);
        i = stop + 1;
    }
    return true;
}

static void read_simple(throwing *th, uint32_t begin, uint32_t end, uint32_t until)
{
    const tokens *t = th->t;
    bool throws = surely_throws(th, begin, end);
    th->surely_throws |= throws;
    if (throws && is_plain_output(th, begin, end))
        return;
    uint32_t name = skip_scalar_type(t, begin);
    uint32_t placeholder =
        begin + (word_at(t, begin) == W_CONST || word_at(t, begin) == W_CONSTEXPR);
    if (word_at(t, placeholder) == W_AUTO && word_at(t, placeholder + 2) == W_ASSIGN &&
        word_at(t, placeholder + 3) != W_BRACE)
        name = placeholder + 1;
    if (name ? read_scalars(th, begin, name, end, until) : is_quiet(th, begin, end))
        return;
    keep(th, begin, end);
    hide_declared(th, begin, end);
}

/* What the parentheses after `if`, `for`, `while` or `switch` hold. */
static uint32_t read_header(throwing *th, uint32_t keyword)
{
    const tokens *t = th->t;
    uint32_t close = t->at[keyword + 1].mate;
    uint32_t until = word_at(t, close + 1) == W_BRACE ? after(t, close + 1) : close + 1;
    while (word_at(t, close + 1) != W_BRACE && word_at(t, until) != W_SEMICOLON &&
           word_at(t, until) != W_BRACE && !closes_at(t, until))
        until = after(t, until);
    size_t before = th->kept.len;
    for (uint32_t i = keyword + 2; i < close;) {
        uint32_t stop = tokens_seek(t, i, W_SEMICOLON);
        read_simple(th, i, stop, until);
        i = stop + 1;
    }
    if (th->kept.len > before)
        buf_add(&th->kept, text_at(t, keyword));
    return close + 1;
}

static void read_block(throwing *th, uint32_t brace, int depth);

static uint32_t read_statement(throwing *th, uint32_t i, uint32_t until, int depth)
{
    const tokens *t = th->t;
    uint32_t w = word_at(t, i);
    if (w == W_BRACE) {
        read_block(th, i, depth + 1);
        return after(t, i);
    }
    if (w == W_ELSE || w == W_DO || w == W_SEMICOLON || w == W_TRY)
        return i + 1;
    if (w == W_IF || w == W_FOR || w == W_WHILE || w == W_SWITCH || w == W_CATCH) {
        th->is_too_hard |= word_at(t, i + 1) != W_PAREN;
        if (w == W_CATCH) /* to end a handler may destroy an exception, which may throw */
            keep(th, i, after(t, i + 1));
        return word_at(t, i + 1) == W_PAREN ? read_header(th, i) : i + 1;
    }
    if (w == W_CASE || w == W_DEFAULT || (is_name_at(t, i) && word_at(t, i + 1) == W_COLON)) {
        uint32_t colon = tokens_seek(t, i, W_COLON);
        th->is_too_hard |=
            tokens_have(t, i, colon, W_QUESTION) || tokens_have(t, i, colon, W_PAREN);
        return colon + (word_at(t, colon) == W_COLON);
    }
    if (skip_attributes(t, i) > i && w == W_BRACKET)
        return skip_attributes(t, i);
    uint32_t stop = tokens_seek(t, i, W_SEMICOLON);
    /* The lone statement of an `if` or a loop is a scope of its own. */
    uint32_t before = word_at(t, i - 1);
    bool is_in_block = before == W_SEMICOLON || before == W_BRACE || before == W_BRACE_END;
    read_simple(th, i, stop, is_in_block ? until : stop);
    return stop;
}

static void read_block(throwing *th, uint32_t brace, int depth)
{
    const tokens *t = th->t;
    size_t local_count = th->scalars.locals.len;
    size_t before = th->kept.len;
    buf_add_char(&th->kept, '{');
    th->is_too_hard |= depth >= NESTING_LIMIT;
    for (uint32_t i = brace + 1; !closes_at(t, i) && !th->is_too_hard;)
        i = read_statement(th, i, t->at[brace].mate, depth);
    if (th->kept.len == before + 1)
        th->kept.len = before;
    else
        buf_add_char(&th->kept, '}');
    scalars_forget(&th->scalars, local_count);
}

/* A constructor's initializers, from the colon. Gives the body's {. */
static uint32_t read_initializers(throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t brace = skip_initializers(t, i);
    while (i < brace) {
        uint32_t open = read_name(t, i + 1).end;
        uint32_t end = after(t, open);
        bool is_scalar = open == i + 2 && scalars_is_member(&th->scalars, word_at(t, i + 1));
        /* Its name counts, since it takes the place of the member's own initializer. */
        keep(th, i + 1, is_scalar && is_quiet(th, open, end) ? open : end);
        i = end + (word_at(t, end) == W_ELLIPSIS);
    }
    return brace;
}

static void start_function(throwing *th, const item *f)
{
    const tokens *t = th->t;
    th->function = f;
    scalars_enter(&th->scalars, f);
    th->returns_scalar = returns_scalar(t, f) || f->is_constructor;
    const item *class = &th->o->items.at[th->scalars.class];
    bool has_outer_members =
        th->scalars.class ? class->owner || class->is_qualified ||
                                tokens_have(t, class->begin, class->body, W_COLON)
                          : f->owner || f->is_qualified;
    th->knows_calls = !has_outer_members && !(th->marks->traits & TRAIT_NO_RESULTS);
    th->calls.len = 0;
    th->surely_throws = th->is_too_hard = th->has_template_arguments = false;
    for (uint32_t i = f->body; i < f->end; i++) {
        th->has_template_arguments |=
            word_at(t, i) == W_LESS && is_name_at(t, i - 1) && skip_angles(t, i);
        th->has_template_arguments |= word_at(t, i) == W_CONSTEXPR;
    }
}

bool throwing_add(throwing *th, buf *out, const item *function)
{
    const tokens *t = th->t;

    start_function(th, function);
    uint32_t brace = function->body;
    if (word_at(t, brace) == W_COLON)
        brace = read_initializers(th, brace);
    if (word_at(t, brace) == W_BRACE)
        read_block(th, brace, 0);
    else
        th->is_too_hard = true;
    strs_sort_unique(&th->calls);
    if (!th->surely_throws && !function->is_noexcept)
        record_put_list(&th->kept, 3, th->calls);
    bool depends_on_names = th->is_too_hard || th->kept.len;
    if (th->is_too_hard) {
        for (uint32_t i = function->body; i < function->end; i++)
            record_put(out, 1, text_at(t, i));
    } else {
        record_put(out, th->surely_throws && !function->is_noexcept ? 3 : 2, buf_str(&th->kept));
    }
    buf_free(&th->kept);
    return depends_on_names;
}
