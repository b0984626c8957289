/* Tokens wait on a stack, the next on top. A macro's replacement is pushed above a PP_MACRO_END,
 * and the macro is off until that is popped. */
#include "daemon/scan/expand.h"

#include "base/buf.h"

enum {
    MOST_NESTING = 200, /* of calls within arguments */
    MOST_PARAMETERS = 256,
    LINE_WORK = 200 * 1000, /* tokens handled, and bytes pasted */
    UNIT_WORK = 50 * LINE_WORK,
};

typedef struct expansion {
    scan_expander *e;
    arena *a;
    pp_tokens pending;
    size_t nesting;
    size_t limit; /* for `e->spent` */
    bool condition;
} expansion;

typedef struct argument {
    pp_tokens raw, expanded;
    bool is_expanded;
} argument;

typedef struct call {
    macro_definition definition;
    pp_tokens body;
    VEC(argument) arguments;
} call;

static bool expand_tokens(expansion x, pp_tokens input, pp_tokens *output);

static bool spend(expansion *x, size_t work)
{
    x->e->spent += work;
    return x->e->spent <= x->limit;
}

static void push_pending(expansion *x, pp_tokens tokens)
{
    for (size_t i = tokens.len; i--;)
        VEC_PUSH(x->a, &x->pending, tokens.at[i]);
}

static pp_token peek(expansion *x)
{
    for (; x->pending.len; x->pending.len--) {
        pp_token top = x->pending.at[x->pending.len - 1];
        if (top.kind != PP_MACRO_END)
            return top;
        scan_macro(x->e->macros, top.text)->expanding = false;
    }
    return (pp_token){.kind = PP_END};
}

static pp_token take(expansion *x)
{
    pp_token t = peek(x);
    x->pending.len -= t.kind != PP_END;
    if (t.kind == PP_NAME && t.replaced)
        t.painted |= scan_macro(x->e->macros, t.text)->expanding;
    return t;
}

static bool take_if(expansion *x, const char *text)
{
    return scan_token_is(peek(x), text) && take(x).kind != PP_END;
}

bool scan_definition_parse(arena *a, str body, macro_definition *definition)
{
    *definition = (macro_definition){.function_like = str_skip(&body, S("("))};
    if (definition->function_like && !scan_token_take(&body, ")")) {
        do {
            pp_token t = scan_token_next(&body);
            bool unnamed = scan_token_is(t, "...");
            if ((!unnamed && t.kind != PP_NAME) || definition->parameters.len == MOST_PARAMETERS)
                return false;
            definition->variadic = unnamed || scan_token_take(&body, "...");
            strs_push(a, &definition->parameters, unnamed ? S("__VA_ARGS__") : t.text);
        } while (!definition->variadic && scan_token_take(&body, ","));
        if (!scan_token_take(&body, ")"))
            return false;
    }
    definition->replacement = body;
    return true;
}

/* Takes the tokens between a parenthesis, already taken, and its partner. They are split at
 * commas into at most `most` arguments. */
static bool take_arguments(expansion *x, call *c, size_t most)
{
    VEC_PUSH(x->a, &c->arguments, (argument){0});
    for (size_t depth = 0;;) {
        pp_token t = take(x);
        if (t.kind == PP_END || !spend(x, 1))
            return false;
        if (!depth && scan_token_is(t, ")"))
            return true;
        depth += scan_token_is(t, "(");
        depth -= scan_token_is(t, ")");
        if (!depth && scan_token_is(t, ",") && c->arguments.len < most)
            VEC_PUSH(x->a, &c->arguments, (argument){0});
        else
            VEC_PUSH(x->a, &c->arguments.at[c->arguments.len - 1].raw, t);
    }
}

static bool take_call(expansion *x, call *c)
{
    size_t wanted = c->definition.parameters.len;
    if (!take_arguments(x, c, c->definition.variadic ? wanted : SIZE_MAX))
        return false;
    if (c->definition.variadic && c->arguments.len + 1 == wanted)
        VEC_PUSH(x->a, &c->arguments, (argument){0});
    return c->arguments.len == wanted ||
           (c->arguments.len == 1 && !c->arguments.at[0].raw.len && !wanted);
}

static argument *argument_for(const call *c, pp_token t)
{
    for (size_t i = 0; t.kind == PP_NAME && i < c->definition.parameters.len; i++) {
        if (str_eq(t.text, c->definition.parameters.at[i]))
            return &c->arguments.at[i];
    }
    return NULL;
}

static bool expand_argument(expansion *x, argument *arg)
{
    expansion inner = *x;
    inner.nesting++;
    arg->is_expanded = arg->is_expanded || expand_tokens(inner, arg->raw, &arg->expanded);
    return arg->is_expanded;
}

static bool stringize(expansion *x, pp_tokens *tokens)
{
    buf text = {0};
    bool known = true;
    buf_add_char(&text, '"');
    VEC_EACH (t, *tokens) {
        known = known && t->kind != PP_UNKNOWN && spend(x, t->text.len);
        if (t->spaced && t != tokens->at)
            buf_add_char(&text, ' ');
        for (size_t i = 0; known && i < t->text.len; i++) {
            char c = t->text.ptr[i];
            if ((t->kind == PP_STRING || t->kind == PP_CHARACTER) && (c == '"' || c == '\\'))
                buf_add_char(&text, '\\');
            buf_add_char(&text, c);
        }
    }
    buf_add_char(&text, '"');
    *tokens = (pp_tokens){0};
    VEC_PUSH(x->a, tokens, (pp_token){.kind = PP_STRING, .text = buf_finish(&text, x->a)});
    return known;
}

static bool paste(expansion *x, pp_token *left, pp_token right)
{
    if (left->kind == PP_UNKNOWN || right.kind == PP_UNKNOWN ||
        !spend(x, left->text.len + right.text.len))
        return false;
    /* The macro table keeps the names that it is asked about. */
    str text = str_concat(x->e->macros->arena, left->text, right.text);
    pp_token joined = scan_token_next(&text);
    *left = (pp_token){.text = joined.text, .kind = joined.kind, .spaced = left->spaced};
    return joined.kind != PP_END && !text.len;
}

static bool is_paste(const call *c, size_t at, size_t end)
{
    return at < end &&
           (scan_token_is(c->body.at[at], "##") || scan_token_is(c->body.at[at], "%:%:"));
}

static bool substitute(expansion *x, call *c, size_t at, size_t end, pp_tokens *output);

/* Replaces the __VA_OPT__(...) whose parenthesis is at `*at`, and moves past it. */
static bool substitute_optional(expansion *x, call *c, size_t *at, size_t end, pp_tokens *output)
{
    size_t open = *at;
    size_t depth = 0;
    do {
        if (*at == end || scan_token_is(c->body.at[*at], "__VA_OPT__"))
            return false;
        depth += scan_token_is(c->body.at[*at], "(");
        depth -= depth && scan_token_is(c->body.at[*at], ")");
        ++*at;
    } while (depth);
    argument *rest = &c->arguments.at[c->arguments.len - 1];
    if (*at - open < 2 || !expand_argument(x, rest))
        return false;
    return !rest->expanded.len || substitute(x, c, open + 1, *at - 1, output);
}

/* What the operand at `*at` in the body stands for: a token, a parameter or a __VA_OPT__, perhaps
 * after #. Moves past it. */
static bool take_operand(expansion *x, call *c, size_t *at, size_t end, bool pasted, pp_tokens *out)
{
    pp_token *t = &c->body.at[(*at)++];
    bool quoted = c->definition.function_like && *at < end &&
                  (scan_token_is(*t, "#") || scan_token_is(*t, "%:"));
    if (quoted)
        t = &c->body.at[(*at)++];
    argument *arg = argument_for(c, *t);
    if (c->definition.variadic && scan_token_is(*t, "__VA_OPT__")) {
        /* Pasting would need the placemarkers inside it. */
        if (pasted || !substitute_optional(x, c, at, end, out) || is_paste(c, *at, end))
            return false;
    } else if (!arg) {
        *out = (pp_tokens){t, 1, 1};
    } else if (quoted || pasted || is_paste(c, *at, end)) {
        *out = arg->raw;
    } else if (expand_argument(x, arg)) {
        *out = arg->expanded;
    } else {
        return false;
    }
    return !quoted || stringize(x, out);
}

static bool substitute(expansion *x, call *c, size_t at, size_t end, pp_tokens *output)
{
    bool has_left = false; /* the operands pasted so far gave a token */
    while (at < end) {
        bool pasted = is_paste(c, at, end);
        at += pasted;
        if (at == end)
            return false;
        bool spaced = c->body.at[at].spaced;
        pp_tokens operand = {0};
        if (!take_operand(x, c, &at, end, pasted, &operand) || !spend(x, operand.len + 1))
            return false;
        has_left &= pasted;
        /* Compilers differ on when `, ## __VA_ARGS__` drops its comma. */
        if (has_left && scan_token_is(output->at[output->len - 1], ","))
            return false;
        for (size_t i = 0; i < operand.len; i++) {
            pp_token t = operand.at[i];
            t.spaced = i ? t.spaced : spaced;
            if (i || !has_left)
                VEC_PUSH(x->a, output, t);
            else if (!paste(x, &output->at[output->len - 1], t))
                return false;
        }
        has_left |= operand.len > 0;
    }
    return true;
}

static bool replace(expansion *x, pp_token name, str body)
{
    call c = {0};
    if (!spend(x, 1 + body.len / 4) || !scan_definition_parse(x->a, body, &c.definition) ||
        (c.definition.function_like && !take_call(x, &c)))
        return false;
    c.body = scan_tokens_of(x->a, c.definition.replacement);
    pp_tokens replacement = {0};
    if (!substitute(x, &c, 0, c.body.len, &replacement))
        return false;
    VEC_EACH (t, replacement)
        t->replaced = true;
    if (replacement.len)
        replacement.at[0].spaced = name.spaced;
    scan_macro(x->e->macros, name.text)->expanding = true;
    VEC_PUSH(x->a, &x->pending, (pp_token){.kind = PP_MACRO_END, .text = name.text});
    push_pending(x, replacement);
    return true;
}

static pp_token token_for(truth value)
{
    if (value == TRUTH_MAYBE)
        return (pp_token){.kind = PP_UNKNOWN};
    return (pp_token){.kind = PP_NUMBER, .text = value == TRUTH_YES ? S("1") : S("0")};
}

static bool take_defined(expansion *x, pp_token *result)
{
    bool open = take_if(x, "(");
    pp_token name = take(x);
    if (name.kind != PP_NAME || (open && !take_if(x, ")")))
        return false;
    *result = token_for(scan_macro_value(x->e->macros, name.text).defined);
    return true;
}

size_t scan_expanded_header(arena *a, pp_tokens tokens, str *name, bool *angled)
{
    if (!tokens.len)
        return 0;
    str text = tokens.at[0].text;
    if (tokens.at[0].kind == PP_STRING)
        return scan_token_take_header(&text, name, angled) && !text.len;
    if (!str_is(text, "<"))
        return 0;
    *angled = true;
    strs parts = {0};
    /* What a space does in such a name is up to the compiler. */
    for (size_t i = 1; i < tokens.len && !tokens.at[i].spaced; i++) {
        if (tokens.at[i].kind == PP_UNKNOWN)
            break;
        if (scan_token_is(tokens.at[i], ">")) {
            *name = strs_join(a, parts, S(""));
            return i + 1;
        }
        strs_push(a, &parts, tokens.at[i].text);
    }
    return 0;
}

static bool take_has_include(expansion *x, bool next, pp_token *result)
{
    call c = {0};
    if (!take_if(x, "(") || !take_arguments(x, &c, 1))
        return false;
    argument *operand = c.arguments.at;
    bool literal =
        operand->raw.len && scan_token_is(operand->raw.at[0], "<") && !operand->raw.at[0].replaced;
    if (!literal && !expand_argument(x, operand))
        return false;
    pp_tokens tokens = literal ? operand->raw : operand->expanded;
    str name;
    bool angled;
    bool known = x->e->has_include && tokens.len &&
                 scan_expanded_header(x->a, tokens, &name, &angled) == tokens.len;
    *result = token_for(known ? x->e->has_include(x->e->context, name, angled, next) : TRUTH_MAYBE);
    return true;
}

/* Deals with a name just taken. It leaves in `t` the token to put out, or PP_END for none. */
static bool expand_name(expansion *x, pp_token *t)
{
    bool probes = scan_token_is(*t, "__has_include") || scan_token_is(*t, "__has_include_next");
    if (x->condition && (probes || scan_token_is(*t, "defined"))) {
        if (x->nesting)
            return true;
        if (!probes)
            return take_defined(x, t);
    }
    macro_value value = scan_macro_value(x->e->macros, t->text);
    if (value.defined == TRUTH_NO)
        return true;
    if (value.vague) {
        if (!x->condition || value.compound)
            return false;
        if (probes && value.defined == TRUTH_YES)
            return take_has_include(x, str_ends(t->text, S("_next")), t);
        *t = token_for(TRUTH_MAYBE);
        return !take_if(x, "(") || take_arguments(x, &(call){0}, 1);
    }
    if (str_starts(value.body, S("(")) && !take_if(x, "("))
        return true;
    t->kind = PP_END;
    return replace(x, *t, value.body);
}

static bool expand_tokens(expansion x, pp_tokens input, pp_tokens *output)
{
    x.pending = (pp_tokens){0};
    bool ok = x.nesting <= MOST_NESTING && spend(&x, input.len);
    if (ok)
        push_pending(&x, input);
    for (pp_token t; ok && (t = take(&x)).kind != PP_END;) {
        ok = t.kind != PP_NAME || t.painted || expand_name(&x, &t);
        if (t.kind != PP_END)
            VEC_PUSH(x.a, output, t);
    }
    /* After a failure, this turns the open macros on again. */
    while (peek(&x).kind != PP_END)
        x.pending.len--;
    return ok;
}

bool scan_expand(scan_expander *e, str text, bool condition, pp_tokens *tokens)
{
    *tokens = (pp_tokens){0};
    if (text.len > LINE_WORK)
        return false;
    /* Each line brings some allowance of its own, so that size alone never exhausts a unit's. */
    e->spent -= e->spent < text.len ? e->spent : text.len;
    size_t limit = e->spent + LINE_WORK;
    expansion x = {e, e->scratch, .limit = limit < UNIT_WORK ? limit : UNIT_WORK,
                   .condition = condition};
    return expand_tokens(x, scan_tokens_of(x.a, text), tokens);
}
