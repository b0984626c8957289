#include "daemon/scan/rules_scopes.h"

enum { DEEPEST_BRACE = 10 * 1000 };

/* A header that is missing is trusted not to define these. */
static const char *const keywords[] = {
    "auto",   "bool",     "char",    "class",    "const", "constexpr", "double",    "enum",
    "export", "extern",   "float",   "inline",   "int",   "long",      "namespace", "static",
    "struct", "template", "typedef", "typename", "union", "unsigned",  "using",     "void",
};

static bool is_keyword(str name)
{
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        if (str_is(name, keywords[i]))
            return true;
    }
    return false;
}

/* Whether the name may be a macro at any point in the unit. */
static bool may_be_macro(const checker *k, str name)
{
    macro_table macros = k->walk.macros;
    if ((macros.blind || k->walk.lost) && !is_keyword(name))
        return true;
    macros.blind = false;
    const macro *m = map_get(&macros.macros, name);
    return (m && m->ever.defined != TRUTH_NO) ||
           scan_macro_value(&macros, name).defined != TRUTH_NO;
}

static brace *innermost(const scope_reader *s)
{
    return &s->open.at[s->open.len - 1];
}

static void report_if_balanced(scope_reader *s, rule r, scan_position at, scan_position other,
                               str name)
{
    checker *k = s->checker;
    if (k->reached == TRUTH_YES && !s->lost && k->if_balanced.len < MOST_FINDINGS)
        VEC_PUSH(&k->walk.arena, &k->if_balanced, scan_finding(k, r, at, other, name));
}

scope_reader scan_scopes_start(checker *k, scan_text *text)
{
    scope_reader s = {.checker = k, .text = text};
    VEC_PUSH(&k->walk.arena, &s.open, (brace){.kind = BRACE_GLOBAL, .certain = true});
    return s;
}

static void forget_scope(scope_reader *s)
{
    *innermost(s) = (brace){.kind = BRACE_UNKNOWN, .certain = innermost(s)->certain};
}

static void read_export(scope_reader *s, scan_position at)
{
    checker *k = s->checker;
    const brace *scope = innermost(s);
    if (k->reached != TRUTH_YES || !scan_check_purview(k, at))
        return;
    if (scope->kind == BRACE_BODY)
        report_if_balanced(s, RULE_EXPORT_IN_BODY, at, scope->at, S(""));
    else if (scope->unnamed.line)
        report_if_balanced(s, RULE_EXPORT_IN_UNNAMED, at, scope->unnamed, S(""));
    else
        s->head.exported = at;
}

static scan_position exported_at(const scope_reader *s)
{
    return s->head.exported.line ? s->head.exported : innermost(s)->exported;
}

static void read_static(scope_reader *s, scan_position at)
{
    scan_position exported = exported_at(s);
    if (exported.line && !s->head.has_macro && !s->head.has_expression && !s->head.uncertain)
        report_if_balanced(s, RULE_EXPORT_STATIC, at, exported, S(""));
}

static void note_code(scope_reader *s, pp_token t)
{
    checker *k = s->checker;
    if (k->reached != TRUTH_YES || (k->any_code.line && k->part_code.line))
        return;
    scan_position at = scan_text_locate(s->text, t.text.ptr);
    k->any_code = k->any_code.line ? k->any_code : at;
    k->part_code = k->part_code.line ? k->part_code : at;
}

static void read_name(scope_reader *s, pp_token t)
{
    if (innermost(s)->kind == BRACE_BODY && !scan_token_is(t, "export"))
        return;
    if (may_be_macro(s->checker, t.text)) {
        s->head.has_macro = true;
        forget_scope(s);
        return;
    }
    note_code(s, t);
    if (scan_token_is(t, "export"))
        read_export(s, scan_text_locate(s->text, t.text.ptr));
    else if (scan_token_is(t, "static"))
        read_static(s, scan_text_locate(s->text, t.text.ptr));
    s->head.is_namespace |= scan_token_is(t, "namespace");
}

static void open_brace(scope_reader *s, scan_position at)
{
    s->lost |= s->open.len == DEEPEST_BRACE;
    if (s->open.len == DEEPEST_BRACE)
        return;
    declaration_head head = s->head;
    brace b = *innermost(s);
    b.certain = s->checker->reached == TRUTH_YES;
    b.exported = exported_at(s);
    if (head.uncertain || (head.has_macro && !head.is_namespace)) {
        b = (brace){.kind = BRACE_UNKNOWN, .certain = b.certain};
    } else if (head.is_namespace) {
        b.kind = BRACE_NAMESPACE;
        b.at = at;
        if (scan_token_is(head.previous, "namespace")) {
            if (b.exported.line)
                report_if_balanced(s, RULE_EXPORT_UNNAMED, at, b.exported, S(""));
            b.unnamed = at;
            b.exported = (scan_position){0};
        }
    } else if (!scan_token_is(head.previous, "export") && head.previous.kind != PP_STRING) {
        b = (brace){.kind = BRACE_BODY, .certain = b.certain, .at = at};
    }
    VEC_PUSH(&s->checker->walk.arena, &s->open, b);
}

static void close_brace(scope_reader *s)
{
    s->lost |= s->open.len == 1 || innermost(s)->certain != (s->checker->reached == TRUTH_YES);
    s->open.len -= s->open.len > 1;
}

/* Returns whether the token ends a declaration's head. */
static bool read_punctuator(scope_reader *s, pp_token t)
{
    char first = t.text.ptr[0];
    if (first == '(' || first == '[') {
        s->brackets++;
    } else if (first == ')' || first == ']') {
        s->lost |= !s->brackets;
        s->brackets -= s->brackets > 0;
        bool attribute = scan_token_is(s->head.previous, "]");
        s->head.has_expression |= !s->brackets && first == ']' && !attribute;
    } else if (!s->brackets && (first == '{' || scan_token_is(t, "<%"))) {
        open_brace(s, scan_text_locate(s->text, t.text.ptr));
        return true;
    } else if (!s->brackets && (first == '}' || scan_token_is(t, "%>"))) {
        close_brace(s);
        return true;
    }
    return !s->brackets && first == ';';
}

/* What is in brackets is left alone: it may be a macro's argument, or an attribute. */
void scan_scopes_read(scope_reader *s, pp_token t)
{
    s->head.uncertain |= s->checker->reached != TRUTH_YES;
    if (t.kind == PP_NAME && !s->brackets)
        read_name(s, t);
    if (t.kind == PP_PUNCTUATOR && read_punctuator(s, t))
        s->head = (declaration_head){0};
    else
        s->head.previous = t;
}

void scan_scopes_branch(scope_reader *s)
{
    s->lost |= !innermost(s)->certain;
}

void scan_scopes_include(scope_reader *s)
{
    s->head.has_macro |= s->head.previous.kind != PP_END;
    forget_scope(s);
}

void scan_scopes_import(scope_reader *s, scan_position at, str name)
{
    const brace *scope = innermost(s);
    if (scope->kind == BRACE_NAMESPACE || scope->kind == BRACE_BODY)
        report_if_balanced(s, RULE_IMPORT_NESTED, at, scope->at, name);
}

bool scan_scopes_between_declarations(const scope_reader *s)
{
    return s->open.len == 1 && s->head.previous.kind == PP_END;
}

bool scan_scopes_balance(const scope_reader *s)
{
    return !s->lost && s->open.len == 1;
}
