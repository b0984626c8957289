/* Every token of a body counts, but for these shapes:
 *
 *   a statement that has only literals and variables of built-in type uses nothing, and is left
 * out; so is one that only writes or throws such values, though it settles that the body can throw;
 *   a call that takes and gives such values counts once, and only while that is not settled;
 *   a literal counts by its type alone, where nothing can take it for a constant expression. The
 *     type of a string has its length, which counts while it is not settled, as do the values in a
 *     lambda. */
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
    places *places;
    bool *can_throw; /* by word: a function of the C library that is not declared noexcept */
    scalars scalars;
    /* Of the current function. */
    const item *function;
    buf kept;
    buf literals; /* what `kept` leaves out of those that may yet choose a function */
    strs calls;   /* of those in the statements that are left out */
    bool knows_calls, returns_scalar, takes_constants, has_lambda, surely_throws, is_too_hard;
};

static bool is_output_function(const tokens *t, const item *it)
{
    return it->kind == KIND_FUNCTION && !it->owner &&
           words_have("printf fprintf puts fputs", text_at(t, it->name_at));
}

/* Whether it declares such a function of the C library, and says nothing against its throwing. */
static bool is_throwing_prototype(const tokens *t, const item *it)
{
    if (!is_output_function(t, it) || !it->is_global || it->is_surely_function)
        return false;
    for (uint32_t i = it->begin; i < it->end; i++) {
        if (words_have("nothrow __nothrow__", text_at(t, i)) ||
            (!it->is_system && skip_attributes(t, i) > i))
            return false;
    }
    return true;
}

throwing *throwing_start(const marks *m, places *p)
{
    const outline *o = m->outline;
    const tokens *t = o->tokens;
    arena *a = o->arena;
    throwing *th = NEW(a, throwing);
    *th = (throwing){.marks = m, .o = o, .t = t, .places = p, .scalars = scalars_start(o)};
    th->can_throw = NEW_ARRAY(a, bool, t->words.len);
    ITEM_EACH (it, o) {
        if (is_output_function(t, it) && !(m->traits & TRAIT_NO_RESULTS))
            th->can_throw[it->name] =
                !(marks_imported(m, t->words.at[it->name].hash) & MARK_RESULTS);
    }
    ITEM_EACH (it, o) {
        bool is_prototype = is_throwing_prototype(t, it);
        for (uint32_t n = it->names; n < it->names_end; n++)
            th->can_throw[o->names.at[n]] &=
                is_prototype || it->kind == KIND_USING || (it->owner && !it->is_friend);
    }
    return th;
}

static meaning meaning_of_tokens(const tokens *t, uint32_t begin, uint32_t end, meaning seed)
{
    for (uint32_t i = begin; i < end; i++)
        seed = (seed ^ str_hash(text_at(t, i))) * 0x9e3779b97f4a7c15U + 1;
    return seed | 1;
}

static bool is_quiet_token(const throwing *th, uint32_t begin, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t w = word_at(t, i);
    switch (class_at(t, i)) {
    case CLASS_NAME:
        return scalars_meaning(&th->scalars, i) != 0;
    case CLASS_PUNCTUATOR:
        if (w == W_ARROW)
            return word_at(t, i - 1) == W_THIS;
        /* Parentheses that follow others, but for a cast's, call a pointer to a function. */
        if (w == W_PAREN && word_at(t, i - 1) == W_PAREN_END && i > begin)
            return skip_scalar_type(t, t->at[i - 1].mate + 1) == i - 1;
        /* A semicolon is within a statement expression, which may declare something. */
        return w != W_DOT && w != W_SCOPE && w != W_SEMICOLON && !may_open_lambda(t, i);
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
    const mark_set *of = th->marks->of;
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
        if (is_quiet_token(th, begin, i))
            continue;
        i = is_evaluated && is_name_at(th->t, i) ? note_scalar_call(th, i) : 0;
        if (!i)
            return false;
    }
    return true;
}

/* The library's own << takes such an operand. For any other, it may be one that cannot throw. */
static bool is_scalar_operand(const throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t next = word_at(t, i + 1);
    return (is_plain_literal(t, i) || (is_name_at(t, i) && scalars_meaning(&th->scalars, i))) &&
           (next == W_SHIFT_LEFT || next == W_SEMICOLON);
}

/* `string s = "text"` or `string("text")`, from the name of the type. */
static bool makes_string(const tokens *t, uint32_t i)
{
    uint32_t open = i + 1 + is_name_at(t, i + 1);
    uint32_t w = word_at(t, open);
    uint32_t close = w == W_ASSIGN ? W_SEMICOLON : word_at(t, t->at[open].mate);
    return str_is(text_at(t, i), "string") && (w == W_ASSIGN || w == W_PAREN || w == W_BRACE) &&
           class_at(t, open + 1) == CLASS_STRING && is_plain_literal(t, open + 1) &&
           word_at(t, open + 2) == close;
}

static bool starts_throwing_call(const throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    uint32_t before = word_at(t, i - 1);
    uint32_t next = word_at(t, i + 1);
    if (!is_name_at(t, i))
        return word_at(t, i) == W_THROW && (next != W_PAREN || word_at(t, i + 2) != W_PAREN_END);
    if (before != W_SCOPE || word_at(t, i - 2) != W_STD || word_at(t, i - 3) == W_SCOPE) {
        bool is_free = !th->function->owner && !th->function->is_qualified;
        return th->can_throw[word_at(t, i)] && is_free && next == W_PAREN &&
               !scalars_local(&th->scalars, word_at(t, i)) &&
               words_have("; { } ) : = else do return", text_at(t, i - 1)) &&
               may_be_free_call(t, i);
    }
    if (next == W_SHIFT_LEFT)
        return words_have("cout cerr clog", text_at(t, i)) && is_scalar_operand(th, i + 2);
    if (makes_string(t, i))
        return true;
    return next == W_PAREN &&
           words_have("printf fprintf puts fputs print println format", text_at(t, i));
}

/* Whether what follows the token is surely evaluated, as part of the function itself. */
static bool leads_to_evaluation(const tokens *t, uint32_t i)
{
    uint32_t w = word_at(t, i);
    switch (class_at(t, i)) {
    case CLASS_NAME:
        return !is_reserved_name(text_at(t, i)) &&
               !words_have("typeof typeof_unqual contract_assert", text_at(t, i));
    case CLASS_PUNCTUATOR:
        return w == W_PAREN || w == W_PAREN_END || w == W_SCOPE || w == W_ASSIGN || w == W_COMMA ||
               w == W_DOT || w == W_ARROW || w == W_QUESTION || w == W_COLON;
    case CLASS_OPERATOR:
    case CLASS_TYPE:
    case CLASS_QUALIFIER:
        return true;
    default:
        return w == W_RETURN || is_plain_literal(t, i);
    }
}

static bool surely_throws(const throwing *th, uint32_t begin, uint32_t end)
{
    for (uint32_t i = begin; i < end; i++) {
        if (starts_throwing_call(th, i))
            return true;
        if (!leads_to_evaluation(th->t, i))
            break;
    }
    return false;
}

/* Whether the statement only throws or writes values of built-in type. */
static bool is_plain_output(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    uint32_t i = begin + (word_at(t, begin) == W_STD && word_at(t, begin + 1) == W_SCOPE ? 2 : 0);
    if (!starts_throwing_call(th, i) || words_have("print println format string", text_at(t, i)))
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

/* Whether the token is one that neither asks for a constant expression nor makes a constant. */
static bool is_runtime_token(const tokens *t, uint32_t i, bool *has_less)
{
    uint32_t w = word_at(t, i);
    *has_less = w == W_LESS || (*has_less && w != W_SEMICOLON);
    switch (class_at(t, i)) {
    case CLASS_NAME:
        return leads_to_evaluation(t, i);
    case CLASS_PUNCTUATOR: /* brackets may hold the bound of an array */
        return w != W_BRACKET || word_at(t, i + 1) == W_BRACKET_END ||
               word_at(t, i - 1) == W_ASSIGN;
    case CLASS_OPERATOR:
        return !*has_less || (w != W_GREATER && w != W_SHIFT_RIGHT);
    case CLASS_TYPE:
    case CLASS_QUALIFIER:
        return true;
    default:
        return is_plain_literal(t, i) ||
               words_have("return throw this delete if else for while do break continue switch "
                          "default try catch static",
                          text_at(t, i));
    }
}

static bool is_runtime_code(const tokens *t, uint32_t begin, uint32_t end)
{
    bool has_less = false;
    for (uint32_t i = begin; i < end; i++) {
        if (!is_runtime_token(t, i, &has_less))
            return false;
    }
    return true;
}

/* Whether a variable that the statement declares surely is no constant. */
static bool makes_no_constant(const tokens *t, uint32_t begin, uint32_t end)
{
    bool has_own_type = class_at(t, begin) == CLASS_TYPE ||
                        (word_at(t, begin) == W_STD &&
                         (!is_name_at(t, begin + 3) || str_is(text_at(t, begin + 2), "string")) &&
                         word_at(t, begin + 3) != W_SCOPE);
    return word_at(t, begin) == W_RETURN || word_at(t, begin) == W_THROW ||
           !may_declare(t, begin, end) ||
           (has_own_type && !tokens_have(t, begin, end, W_CONST) &&
            !tokens_have(t, begin, end, W_AMPERSAND));
}

static void keep(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    bool needs_values = th->takes_constants &&
                        !(is_runtime_code(t, begin, end) && makes_no_constant(t, begin, end));
    add_skeleton(th, &th->kept, begin, end, needs_values);
    buf_add_char(&th->kept, ';');
    /* A template can take a constant from the body of a lambda. */
    bool feeds_lambda =
        th->has_lambda && (may_hold_lambda(t, begin, end) || !makes_no_constant(t, begin, end));
    if (feeds_lambda)
        add_skeleton(th, &th->literals, begin, end, true);
    if ((needs_values || feeds_lambda) && marks_within(th->marks, begin, end) & MARK_CAPTURES)
        places_add(th->places, &th->literals, begin, end);
    for (uint32_t i = begin; i < end; i++) {
        str text = text_at(t, i);
        if (class_at(t, i) != CLASS_STRING)
            continue;
        bool is_simple = true;
        for (size_t k = 0; k < text.len; k++)
            is_simple &= text.ptr[k] != '\\' && (unsigned char)text.ptr[k] < 0x80;
        record_put_u64(&th->literals, 1, is_simple ? text.len : str_hash(text));
    }
}

/* Whether the statement may give another meaning to names that are trusted to have one. */
static bool may_redefine(const tokens *t, uint32_t i)
{
    uint32_t w = word_at(t, i);
    uint32_t before = word_at(t, i - 1);
    if (w != W_STD && !is_scalar_name(text_at(t, i)))
        return w == W_USING || w == W_TYPEDEF || w == W_NAMESPACE;
    uint32_t next = word_at(t, i + 1);
    bool is_used = before == W_SCOPE || before == W_LESS || next == W_SCOPE ||
                   class_at(t, i + 1) == CLASS_OPERATOR ||
                   (before == W_PAREN && next == W_PAREN_END);
    return class_at(t, i - 1) == CLASS_KEY || !(is_used || is_name_at(t, i + 1));
}

static void hide_declared(throwing *th, uint32_t begin, uint32_t end)
{
    const tokens *t = th->t;
    for (uint32_t i = begin; i < end && may_declare(t, begin, end); i++) {
        th->is_too_hard |= may_redefine(t, i);
        /* It goes on standing for its type in the statements that are kept. */
        const local *outer = scalars_local(&th->scalars, word_at(t, i));
        if (is_name_at(t, i) && may_be_declared(t, i, begin))
            scalars_declare(&th->scalars, word_at(t, i), outer ? outer->meaning : 0, true);
    }
}

/* `T a = ..., b` for a built-in T, from the first name. */
static bool read_scalars(throwing *th, uint32_t begin, uint32_t i, uint32_t end)
{
    const tokens *t = th->t;
    meaning type = meaning_of_tokens(t, begin, i, 0);
    bool is_constant = tokens_have(t, begin, i, W_CONST) || tokens_have(t, begin, i, W_CONSTEXPR) ||
                       tokens_have(t, begin, i, W_AUTO) || tokens_have(t, begin, i, W_AMPERSAND);
    while (i < end) {
        uint32_t next = word_at(t, i + 1);
        if (!is_name_at(t, i) || (i + 1 < end && !words_have("= , [ { :", text_at(t, i + 1))))
            return false;
        uint32_t stop = i + 1;
        while (stop < end && word_at(t, stop) != W_COMMA)
            stop = after(t, stop);
        meaning m = type;
        for (uint32_t j = i + 1; j < stop && (is_constant || next == W_BRACKET); j++)
            m = meaning_of_tokens(t, j, j + 1,
                                  m + (is_name_at(t, j) ? scalars_meaning(&th->scalars, j) : 0));
        scalars_declare(&th->scalars, word_at(t, i), m, false);
        bool calls_nothing = is_quiet(th, i + 1, stop);
        if (!calls_nothing && (stop < end || tokens_have(t, begin, i, W_AUTO)))
            return false;
        if (!calls_nothing)
            keep(th, begin, stop);
        type += 2; /* a * among the specifiers belongs to the first name alone */
        i = stop + 1;
    }
    return true;
}

static void read_simple(throwing *th, uint32_t begin, uint32_t end)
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
    if (name ? read_scalars(th, begin, name, end) : is_quiet(th, begin, end))
        return;
    keep(th, begin, end);
    hide_declared(th, begin, end);
}

static void read_block(throwing *th, uint32_t brace, int depth);
static uint32_t read_statement(throwing *th, uint32_t i, int depth);

/* The lone statement of an `if` or a loop is a scope of its own. */
static uint32_t read_substatement(throwing *th, uint32_t i, int depth)
{
    size_t local_count = th->scalars.locals.len;
    size_t before = th->kept.len;
    uint32_t end = read_statement(th, i, depth + 1);
    if (word_at(th->t, i) != W_BRACE && th->kept.len > before && may_declare(th->t, i, end - 1))
        buf_add_char(&th->kept, '?');
    scalars_forget(&th->scalars, local_count);
    return end;
}

/* `if`, `for`, `while`, `switch` or `catch`, with all that is in the scope of its parentheses. */
static uint32_t read_headed(throwing *th, uint32_t keyword, int depth)
{
    const tokens *t = th->t;
    uint32_t close = t->at[keyword + 1].mate;
    size_t local_count = th->scalars.locals.len;
    size_t before = th->kept.len;
    if (word_at(t, keyword) == W_CATCH) {
        /* To end a handler may destroy an exception, which may throw. */
        keep(th, keyword, close);
        hide_declared(th, keyword + 2, close);
    } else {
        for (uint32_t i = keyword + 2, stop; i < close; i = stop + 1) {
            stop = tokens_seek(t, i, W_SEMICOLON);
            read_simple(th, i, stop);
        }
    }
    bool is_kept = th->kept.len > before;
    if (is_kept)
        buf_add(&th->kept, text_at(t, keyword));
    uint32_t end = read_substatement(th, close + 1, depth);
    if (word_at(t, keyword) == W_IF && word_at(t, end) == W_ELSE)
        end = read_substatement(th, end + 1, depth);
    if (is_kept)
        buf_add_char(&th->kept, ')');
    scalars_forget(&th->scalars, local_count);
    return end;
}

static uint32_t skip_labels(throwing *th, uint32_t i)
{
    const tokens *t = th->t;
    for (;;) {
        i = word_at(t, i) == W_BRACKET ? skip_attributes(t, i) : i;
        uint32_t w = word_at(t, i);
        if (w != W_CASE && w != W_DEFAULT && !(is_name_at(t, i) && word_at(t, i + 1) == W_COLON))
            return i;
        uint32_t colon = tokens_seek(t, i, W_COLON);
        th->is_too_hard |=
            tokens_have(t, i, colon, W_QUESTION) || tokens_have(t, i, colon, W_PAREN);
        i = colon + (word_at(t, colon) == W_COLON);
    }
}

/* Gives the token after it. */
static uint32_t read_statement(throwing *th, uint32_t i, int depth)
{
    const tokens *t = th->t;
    i = skip_labels(th, i);
    uint32_t w = word_at(t, i);
    bool is_headed = w == W_IF || w == W_FOR || w == W_WHILE || w == W_SWITCH || w == W_CATCH;
    th->is_too_hard |= depth >= NESTING_LIMIT || w == W_ELSE || w == W_TEMPLATE ||
                       (is_headed && word_at(t, i + 1) != W_PAREN);
    if (th->is_too_hard || closes_at(t, i))
        return i;
    if (is_headed)
        return read_headed(th, i, depth);
    if (w == W_BRACE) {
        read_block(th, i, depth + 1);
        return after(t, i);
    }
    if (w == W_DO || w == W_TRY) {
        i = read_substatement(th, i + 1, depth);
        do {
            i = read_statement(th, i, depth + 1);
        } while (word_at(t, i) == W_CATCH && !th->is_too_hard);
        return i;
    }
    uint32_t stop = tokens_seek(t, i, W_SEMICOLON);
    if (stop > i)
        read_simple(th, i, stop);
    return stop + (word_at(t, stop) == W_SEMICOLON);
}

static void read_block(throwing *th, uint32_t brace, int depth)
{
    const tokens *t = th->t;
    size_t local_count = th->scalars.locals.len;
    size_t before = th->kept.len;
    buf_add_char(&th->kept, '{');
    for (uint32_t i = brace + 1; !closes_at(t, i) && !th->is_too_hard;)
        i = read_statement(th, i, depth);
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

/* Whether a parameter is called size_t or the like. */
static bool has_scalar_namesake(const tokens *t, const item *f)
{
    for (uint32_t i = f->parameters; i < t->at[f->parameters].mate; i++) {
        if (is_scalar_name(text_at(t, i)) &&
            !words_have("( , < :: const volatile", text_at(t, i - 1)))
            return true;
    }
    return false;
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
    th->surely_throws = false;
    th->is_too_hard = th->marks->traits & TRAIT_NAMESAKES || has_scalar_namesake(t, f);
    th->takes_constants = !is_runtime_code(t, f->body, f->end);
    th->has_lambda = may_hold_lambda(t, f->body, f->end);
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
    if (!th->surely_throws && !function->is_noexcept) {
        record_put_list(&th->kept, 3, th->calls);
        buf_add(&th->kept, buf_str(&th->literals));
    }
    bool depends_on_names = th->is_too_hard || th->kept.len;
    if (th->is_too_hard) {
        for (uint32_t i = function->body; i < function->end; i++)
            record_put(out, 1, text_at(t, i));
        if (!function->is_noexcept &&
            marks_within(th->marks, function->body, function->end) & MARK_CAPTURES)
            places_add(th->places, out, function->body, function->end);
    } else {
        record_put(out, th->surely_throws && !function->is_noexcept ? 3 : 2, buf_str(&th->kept));
    }
    buf_free(&th->kept);
    buf_free(&th->literals);
    return depends_on_names;
}
