#include "daemon/scan/macros.h"

#include "daemon/scan/token.h"

static const macro_value anything = {.defined = TRUTH_MAYBE, .vague = true, .compound = true};

/* Macros that a compiler may have built in, and that -dM does not list. */
static const struct {
    str name;
    bool is_prefix;
    truth defined;
} built_in[] = {
#define NAME(literal) {literal, sizeof(literal) - 1}
    {NAME("__has_include"), false, TRUTH_YES},
    {NAME("__has_include_next"), false, TRUTH_YES},
    {NAME("__FILE__"), false, TRUTH_YES},
    {NAME("__LINE__"), false, TRUTH_YES},
    {NAME("__COUNTER__"), false, TRUTH_YES},
    {NAME("__DATE__"), false, TRUTH_YES},
    {NAME("__TIME__"), false, TRUTH_YES},
    {NAME("__TIMESTAMP__"), false, TRUTH_YES},
    {NAME("__BASE_FILE__"), false, TRUTH_YES},
    {NAME("__INCLUDE_LEVEL__"), false, TRUTH_YES},
    {NAME("__has_"), true, TRUTH_MAYBE},
    {NAME("__is_"), true, TRUTH_MAYBE},
    {NAME("__building_module"), false, TRUTH_MAYBE},
    {NAME("__MODULE__"), false, TRUTH_MAYBE},
    {NAME("__FILE_NAME__"), false, TRUTH_MAYBE},
    {NAME("__FLT_EVAL_METHOD__"), false, TRUTH_MAYBE},
    {NAME("__identifier"), false, TRUTH_MAYBE},
    {NAME("__pragma"), false, TRUTH_MAYBE},
    {NAME("_Pragma"), false, TRUTH_MAYBE},
#undef NAME
};

static macro_value first_value(const macro_table *t, str name)
{
    const macro *predefined = t->predefined ? map_get(&t->predefined->macros, name) : NULL;
    if (predefined)
        return predefined->value;
    for (size_t i = 0; name.len && name.ptr[0] == '_' && i < COUNT_OF(built_in); i++) {
        str known = built_in[i].name;
        if (built_in[i].is_prefix ? str_starts(name, known) : str_eq(name, known))
            return (macro_value){.defined = built_in[i].defined, .vague = true};
    }
    return (macro_value){.defined = TRUTH_NO};
}

macro *scan_macro(macro_table *t, str name)
{
    macro *m = map_get(&t->macros, name);
    if (!m) {
        m = NEW(t->arena, macro);
        m->value = m->ever = first_value(t, name);
        map_put(&t->macros, name, m);
    }
    return m;
}

/* Takes tokens up to the parenthesis that closes one already taken. */
static bool take_to_close(str *rest)
{
    for (size_t depth = 1; depth;) {
        pp_token t = scan_token_next(rest);
        if (t.kind == PP_END)
            return false;
        depth += scan_token_is(t, "(");
        depth -= scan_token_is(t, ")");
    }
    return true;
}

/* Whether a definition gives a number, something in parentheses, or a built-in test. */
static bool is_one_operand(str body)
{
    if (str_skip(&body, S("(")) && !take_to_close(&body))
        return false;
    pp_token first = scan_token_next(&body);
    bool test = str_starts(first.text, S("__has_")) && scan_token_take(&body, "(");
    bool operand =
        test || scan_token_is(first, "(") ? take_to_close(&body) : first.kind == PP_NUMBER;
    return operand && scan_token_peek(body).kind == PP_END;
}

static bool may_be_compound(macro_value v)
{
    return v.vague ? v.compound : v.defined == TRUTH_YES && !is_one_operand(v.body);
}

/* What is known of a macro that has one value or the other. */
static macro_value either(macro_value x, macro_value y)
{
    if (x.defined == y.defined && !x.vague && !y.vague && str_eq(x.body, y.body))
        return x;
    return (macro_value){.defined = x.defined == y.defined ? x.defined : TRUTH_MAYBE,
                         .vague = true,
                         .compound = may_be_compound(x) || may_be_compound(y)};
}

macro_value scan_macro_value(const macro_table *t, str name)
{
    const macro *m = map_get(&t->macros, name);
    macro_value ever = m ? m->ever : first_value(t, name);
    if (t->blind || (t->is_hidden && t->is_hidden(t->context, name, ever.defined == TRUTH_NO)))
        return anything;
    return m && !m->untracked ? m->value : ever;
}

static void push_or_pop(macro_table *t, macro *m, bool push, truth reached)
{
    m->stack_unknown |= reached != TRUTH_YES;
    if (push)
        VEC_PUSH(t->arena, &m->pushed, m->value);
    else if (m->stack_unknown)
        m->value = m->ever;
    else if (m->pushed.len)
        m->value = m->pushed.at[--m->pushed.len];
}

static bool is_surely_defined(const macro *m)
{
    return (m->untracked ? m->ever : m->value).defined == TRUTH_YES;
}

void scan_macros_follow(macro_table *t, const directive_list *o, const directive *d, truth reached)
{
    if (!scan_directive_changes_macro(d))
        return;
    str body;
    str name = scan_directive_name(o, d, &body);
    macro *m = scan_macro(t, name);
    bool was_defined = is_surely_defined(m);
    if (d->kind == DIRECTIVE_UNTRACKED) {
        m->untracked = true;
        t->blind |= !name.len;
    } else if (d->kind == DIRECTIVE_PUSH_MACRO || d->kind == DIRECTIVE_POP_MACRO) {
        push_or_pop(t, m, d->kind == DIRECTIVE_PUSH_MACRO, reached);
    } else {
        macro_value v = {.defined = TRUTH_NO};
        if (d->kind == DIRECTIVE_DEFINE)
            v = (macro_value){.defined = TRUTH_YES, .body = body};
        m->value = reached == TRUTH_YES ? v : either(m->value, v);
        m->ever = either(m->ever, v);
    }
    t->upset |= m->watched && (reached == TRUTH_YES || (was_defined && !is_surely_defined(m)));
}
