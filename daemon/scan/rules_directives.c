/* The rules on module declarations, fragments and imports. */
#include "daemon/scan/checker.h"

static const scan_position nowhere;

static bool is_reserved_identifier(str part)
{
    return str_has(part, S("__")) ||
           (part.len > 1 && part.ptr[0] == '_' && part.ptr[1] >= 'A' && part.ptr[1] <= 'Z');
}

static bool is_reserved(str module)
{
    str part;
    for (str rest = module; str_next(&rest, '.', &part);) {
        if (is_reserved_identifier(part))
            return true;
    }
    if (!str_skip(&module, S("std")))
        return false;
    while (module.len && scan_is_digit(module.ptr[0]))
        module = str_tail(module, 1);
    return !module.len || module.ptr[0] == '.';
}

static void check_parts(checker *k, scan_position at, str name)
{
    str rest = name;
    for (pp_token t; (t = scan_token_next(&rest)).kind != PP_END;) {
        if (scan_token_is(t, "module") || scan_token_is(t, "import")) {
            scan_report(k, RULE_KEYWORD_IN_NAME, at, nowhere, name);
            return;
        }
    }
}

static scan_position first_of(scan_position x, scan_position y)
{
    return x.line && (!y.line || x.line < y.line) ? x : y;
}

/* For the directive that makes the file a module unit. */
static void check_start(checker *k, rule not_first, scan_position at, str name)
{
    scan_position before = first_of(k->any_code, k->any_include);
    if (before.line)
        scan_report(k, not_first, at, before, name);
    else if (k->any_directive.line)
        scan_report(k, RULE_DIRECTIVE_BEFORE_START, at, k->any_directive, name);
}

static void check_global_fragment(checker *k, scan_position at)
{
    scan_position before = first_of(k->fragment, k->declaration);
    if (before.line) {
        scan_report(k, RULE_FRAGMENT_NOT_FIRST, at, before, S(""));
        return;
    }
    check_start(k, RULE_FRAGMENT_NOT_FIRST, at, S(""));
    k->fragment = at;
}

static void check_private_fragment(checker *k, scan_position at)
{
    if (k->private_fragment.line) {
        scan_report(k, RULE_PRIVATE_TWICE, at, k->private_fragment, S(""));
        return;
    }
    if (!k->declaration.line || k->walk.result.unit.kind != UNIT_INTERFACE)
        scan_report(k, RULE_PRIVATE_OUTSIDE_PRIMARY, at, k->declaration, S(""));
    k->private_fragment = at;
    k->part_code = nowhere;
}

static void check_name(checker *k, scan_position at, str text, str name)
{
    if (k->subject == RULES_HEADER_UNIT)
        scan_report(k, RULE_DECLARATION_IN_HEADER_UNIT, at, nowhere, name);
    if (k->subject != RULES_STANDARD_LIBRARY && is_reserved(unit_module_of(name)))
        scan_report(k, RULE_RESERVED_NAME, at, nowhere, name);
    check_parts(k, at, name);
    arena *a = &k->walk.arena;
    module_name written;
    if (!scan_module_name(a, scan_tokens_of(a, text), false, &written) ||
        !str_eq(written.name, name))
        scan_report(k, RULE_NAME_IS_MACRO, at, nowhere, name);
}

static void check_declaration(checker *k, scan_position at, str name)
{
    if (k->declaration.line) {
        scan_report(k, RULE_SECOND_DECLARATION, at, k->declaration, name);
        return;
    }
    if (!k->fragment.line && k->subject != RULES_HEADER_UNIT)
        check_start(k, RULE_DECLARATION_NOT_FIRST, at, name);
    if (k->fragment_code.line)
        scan_report(k, RULE_CODE_IN_FRAGMENT, k->fragment_code, k->fragment, S(""));
    if (k->fragment_extern.line)
        scan_report(k, RULE_EXTERN_IN_FRAGMENT, k->fragment_extern, k->fragment, S(""));
    k->declaration = at;
    k->part_code = nowhere;
}

static void check_module(checker *k, const directive_list *o, const directive *d, str name)
{
    bool is_private = str_is(name, ":private");
    bool is_named = name.len && name.ptr[0] != ':';
    if (is_named)
        check_name(k, d->at, scan_directive_text(o, d), name);
    else if (name.len && !is_private)
        scan_report(k, RULE_NAME_LACKING, d->at, nowhere, name);
    else if (d->exported)
        scan_report(k, RULE_FRAGMENT_EXPORTED, d->at, nowhere, name);
    if (!k->shape_known)
        return;
    if (is_named)
        check_declaration(k, d->at, name);
    else if (is_private)
        check_private_fragment(k, d->at);
    else if (!name.len)
        check_global_fragment(k, d->at);
}

bool scan_check_purview(checker *k, scan_position at)
{
    unit_kind kind = k->walk.result.unit.kind;
    size_t before = k->found.len;
    if (!k->shape_known)
        return true;
    if (!k->declaration.line)
        scan_report(k, RULE_EXPORT_OUTSIDE_MODULE, at, nowhere, S(""));
    else if (kind == UNIT_IMPLEMENTATION || kind == UNIT_IMPLEMENTATION_PARTITION)
        scan_report(k, RULE_EXPORT_IN_IMPLEMENTATION, at, k->declaration, S(""));
    else if (k->private_fragment.line)
        scan_report(k, RULE_EXPORT_IN_PRIVATE, at, k->private_fragment, S(""));
    return k->found.len == before;
}

static void check_import_place(checker *k, scan_position at, str name, bool named)
{
    const unit *u = &k->walk.result.unit;
    if (named && name.ptr[0] == ':' && !k->declaration.line)
        scan_report(k, RULE_PARTITION_OUTSIDE_MODULE, at, nowhere, name);
    else if (k->fragment.line && !k->declaration.line && u->kind != UNIT_PLAIN)
        scan_report(k, RULE_IMPORT_IN_FRAGMENT, at, k->fragment, name);
    if (!k->declaration.line) {
        k->any_code = first_of(k->any_code, at);
        return;
    }
    if (named && u->kind == UNIT_IMPLEMENTATION && str_eq(name, u->name))
        scan_report(k, RULE_IMPORTS_OWN_MODULE, at, k->declaration, name);
    if (k->part_code.line)
        scan_report(k, RULE_IMPORT_LATE, at, k->part_code, name);
}

static void check_import(checker *k, const directive *d, module_name parsed)
{
    bool named = parsed.kind == IMPORT_NAMED;
    if (named)
        check_parts(k, d->at, parsed.name);
    if (named && parsed.name.ptr[0] != ':' && str_has(parsed.name, S(":")))
        scan_report(k, RULE_PARTITION_QUALIFIED, d->at, nowhere, parsed.name);
    /* A header unit may hand on another's declarations. */
    if (d->exported && k->subject != RULES_HEADER_UNIT)
        scan_check_purview(k, d->at);
    if (k->shape_known)
        check_import_place(k, d->at, parsed.name, named);
}

void scan_check_directive(checker *k, const directive_list *o, const directive *d,
                          module_name parsed)
{
    if (d->kind == DIRECTIVE_IMPORT)
        check_import(k, d, parsed);
    else
        check_module(k, o, d, parsed.name);
}

void scan_check_end(checker *k)
{
    if (k->fragment.line && !k->declaration.line)
        scan_report(k, RULE_FRAGMENT_UNENDED, k->fragment, nowhere, S(""));
    if (!k->declaration.line || k->walk.lost)
        return;
    VEC_EACH (import, k->walk.result.unit.imports) {
        if (!import->file.len || import->in_global_fragment || k->found.len >= MOST_FINDINGS)
            continue;
        scan_report(k, RULE_IMPORT_INCLUDED, (scan_position){import->line, import->column},
                    k->declaration, import->name);
        k->found.at[k->found.len - 1].at.file = str_copy(k->a, import->file);
    }
}
