/* Evaluates the expression of an #if, in which some operands are not known. */
#include "daemon/scan/expand.h"

enum { MOST_NESTING = 256, BITS = 64 };

typedef struct value {
    uint64_t bits;
    bool is_unsigned;
    bool known;
} value;

typedef struct parser {
    pp_tokens tokens;
    size_t at, nesting;
    bool failed;
} parser;

typedef enum operation {
    OP_OR,
    OP_AND,
    OP_BIT_OR,
    OP_BIT_XOR,
    OP_BIT_AND,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_LESS,
    OP_GREATER,
    OP_AT_MOST,
    OP_AT_LEAST,
    OP_LEFT,
    OP_RIGHT,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_REMAINDER,
    OP_NONE,
} operation;

static const struct {
    const char *symbol;
    const char *word; /* the alternative token [lex.digraph] */
    int precedence;
} operators[] = {
    [OP_OR] = {"||", "or", 1},          [OP_AND] = {"&&", "and", 2},
    [OP_BIT_OR] = {"|", "bitor", 3},    [OP_BIT_XOR] = {"^", "xor", 4},
    [OP_BIT_AND] = {"&", "bitand", 5},  [OP_EQUAL] = {"==", NULL, 6},
    [OP_UNEQUAL] = {"!=", "not_eq", 6}, [OP_LESS] = {"<", NULL, 7},
    [OP_GREATER] = {">", NULL, 7},      [OP_AT_MOST] = {"<=", NULL, 7},
    [OP_AT_LEAST] = {">=", NULL, 7},    [OP_LEFT] = {"<<", NULL, 8},
    [OP_RIGHT] = {">>", NULL, 8},       [OP_ADD] = {"+", NULL, 9},
    [OP_SUBTRACT] = {"-", NULL, 9},     [OP_MULTIPLY] = {"*", NULL, 10},
    [OP_DIVIDE] = {"/", NULL, 10},      [OP_REMAINDER] = {"%", NULL, 10},
};

static const value unknown = {0};

static value value_of(truth t)
{
    return (value){.bits = t == TRUTH_YES, .known = t != TRUTH_MAYBE};
}

static truth truth_in(value v)
{
    return v.known ? truth_of(v.bits != 0) : TRUTH_MAYBE;
}

static unsigned digit_value(char c)
{
    if (scan_is_digit(c))
        return (unsigned)(c - '0');
    unsigned letter = (unsigned)((c | 0x20) - 'a');
    return letter < 6 ? letter + 10 : 16;
}

static value number_value(str text)
{
    unsigned base = text.ptr[0] == '0' ? 8 : 10;
    if (str_skip(&text, S("0x")) || str_skip(&text, S("0X")))
        base = 16;
    else if (str_skip(&text, S("0b")) || str_skip(&text, S("0B")))
        base = 2;
    value v = {.known = true};
    size_t i = 0;
    for (; i < text.len && (text.ptr[i] == '\'' || digit_value(text.ptr[i]) < base); i++) {
        if (text.ptr[i] != '\'' &&
            (__builtin_mul_overflow(v.bits, base, &v.bits) ||
             __builtin_add_overflow(v.bits, digit_value(text.ptr[i]), &v.bits)))
            return unknown;
    }
    v.is_unsigned = v.bits > INT64_MAX;
    for (; i < text.len; i++) {
        int suffix = text.ptr[i] | 0x20;
        v.is_unsigned |= suffix == 'u';
        v.known &= suffix == 'u' || suffix == 'l' || suffix == 'z';
    }
    return v;
}

static bool take(parser *p, const char *text)
{
    bool found = p->at < p->tokens.len && scan_token_is(p->tokens.at[p->at], text);
    p->at += found;
    return found;
}

static value parse_conditional(parser *p);

static value parse_primary(parser *p)
{
    if (take(p, "(")) {
        value v = parse_conditional(p);
        p->failed |= !take(p, ")");
        return v;
    }
    pp_token t = p->at < p->tokens.len ? p->tokens.at[p->at++] : (pp_token){0};
    if (t.kind == PP_NUMBER)
        return number_value(t.text);
    if (t.kind == PP_NAME)
        return value_of(truth_of(scan_token_is(t, "true")));
    /* A character's value and sign depend on flags that no macro need show. */
    p->failed |= t.kind != PP_UNKNOWN && t.kind != PP_CHARACTER;
    return unknown;
}

static value parse_unary(parser *p)
{
    p->failed |= p->nesting > MOST_NESTING;
    if (p->failed)
        return unknown;
    p->nesting++;
    value v;
    if (take(p, "!") || take(p, "not")) {
        v = value_of(truth_not(truth_in(parse_unary(p))));
    } else if (take(p, "~") || take(p, "compl")) {
        v = parse_unary(p);
        v.bits = ~v.bits;
    } else if (take(p, "-")) {
        v = parse_unary(p);
        v.bits = -v.bits;
    } else {
        v = take(p, "+") ? parse_unary(p) : parse_primary(p);
    }
    p->nesting--;
    return v;
}

static value shift(operation op, value x, value y)
{
    if (y.bits >= BITS)
        return unknown;
    if (op == OP_LEFT)
        x.bits <<= y.bits;
    else
        x.bits = !x.is_unsigned && x.bits > INT64_MAX ? ~(~x.bits >> y.bits) : x.bits >> y.bits;
    return x;
}

static value divide(operation op, value x, value y)
{
    int64_t top = (int64_t)x.bits;
    int64_t bottom = (int64_t)y.bits;
    if (!bottom || (!x.is_unsigned && top == INT64_MIN && bottom == -1))
        return unknown;
    if (x.is_unsigned)
        x.bits = op == OP_DIVIDE ? x.bits / y.bits : x.bits % y.bits;
    else
        x.bits = (uint64_t)(op == OP_DIVIDE ? top / bottom : top % bottom);
    return x;
}

static value apply(operation op, value x, value y)
{
    if (op == OP_OR || op == OP_AND)
        return value_of((op == OP_OR ? truth_or : truth_and)(truth_in(x), truth_in(y)));
    if (!x.known || !y.known)
        return unknown;
    if (op == OP_LEFT || op == OP_RIGHT)
        return shift(op, x, y);
    x.is_unsigned |= y.is_unsigned;
    if (op == OP_DIVIDE || op == OP_REMAINDER)
        return divide(op, x, y);
    bool less = x.is_unsigned ? x.bits < y.bits : (int64_t)x.bits < (int64_t)y.bits;
    bool equal = x.bits == y.bits;
    const uint64_t results[OP_NONE] = {
        [OP_BIT_OR] = x.bits | y.bits,   [OP_BIT_XOR] = x.bits ^ y.bits,
        [OP_BIT_AND] = x.bits & y.bits,  [OP_EQUAL] = equal,
        [OP_UNEQUAL] = !equal,           [OP_LESS] = less,
        [OP_GREATER] = !less && !equal,  [OP_AT_MOST] = less || equal,
        [OP_AT_LEAST] = !less,           [OP_ADD] = x.bits + y.bits,
        [OP_SUBTRACT] = x.bits - y.bits, [OP_MULTIPLY] = x.bits * y.bits,
    };
    bool compares = op >= OP_EQUAL && op <= OP_AT_LEAST;
    return (value){results[op], x.is_unsigned && !compares, true};
}

static operation next_operation(const parser *p)
{
    pp_token t = p->at < p->tokens.len ? p->tokens.at[p->at] : (pp_token){0};
    for (operation op = 0; t.text.len && op < OP_NONE; op++) {
        const char *spelling = t.kind == PP_NAME ? operators[op].word : operators[op].symbol;
        if (spelling && spelling[0] == t.text.ptr[0] && scan_token_is(t, spelling))
            return op;
    }
    return OP_NONE;
}

static value parse_binary(parser *p, int least_precedence)
{
    value left = parse_unary(p);
    for (operation op; !p->failed && (op = next_operation(p)) != OP_NONE &&
                       operators[op].precedence >= least_precedence;) {
        p->at++;
        left = apply(op, left, parse_binary(p, operators[op].precedence + 1));
    }
    return left;
}

static value parse_conditional(parser *p)
{
    value test = parse_binary(p, 0);
    if (p->failed || !take(p, "?"))
        return test;
    p->nesting++;
    value yes = parse_conditional(p);
    p->failed |= !take(p, ":");
    value no = parse_conditional(p);
    p->nesting--;
    /* The branch that is not taken still decides whether the result is signed. */
    if (!yes.known || !no.known || (!test.known && yes.bits != no.bits))
        return unknown;
    return (value){test.bits ? yes.bits : no.bits, yes.is_unsigned || no.is_unsigned, true};
}

truth scan_condition(scan_expander *e, const directive_list *o, const directive *d)
{
    if (d->kind == DIRECTIVE_ELSE)
        return TRUTH_YES;
    if (e->elifdef_unsure && (d->kind == DIRECTIVE_ELIFDEF || d->kind == DIRECTIVE_ELIFNDEF))
        return TRUTH_MAYBE;
    if (d->kind != DIRECTIVE_IF && d->kind != DIRECTIVE_ELIF) {
        str name = scan_directive_name(o, d, NULL);
        truth defined = name.len ? scan_macro_value(e->macros, name).defined : TRUTH_MAYBE;
        bool wanted = d->kind == DIRECTIVE_IFDEF || d->kind == DIRECTIVE_ELIFDEF;
        return wanted ? defined : truth_not(defined);
    }
    parser p = {0};
    if (!scan_expand(e, scan_directive_text(o, d), true, &p.tokens))
        return TRUTH_MAYBE;
    value v = parse_conditional(&p);
    return p.failed || p.at < p.tokens.len ? TRUTH_MAYBE : truth_in(v);
}
