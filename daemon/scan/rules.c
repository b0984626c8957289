/* Reads a source's tokens beside its directive list, on which a walk has noted what is reached. */
#include "daemon/scan/rules.h"

#include "base/path.h"
#include "daemon/scan/rules_scopes.h"

typedef struct reader {
    checker checker;
    scope_reader scopes;
    scan_text text;
    str rest;
    const directive_list *directive_list;
    uint32_t next; /* the first directive not yet passed */
} reader;

static bool is_shape_known(const walk *w, const directive_list *o)
{
    for (uint32_t i = 0; i < o->count; i++) {
        const directive *d = &o->directives[i];
        bool spans_lines =
            d->kind == DIRECTIVE_IMPORT && !str_ends(scan_directive_text(o, d), S(";"));
        bool shapes = d->kind == DIRECTIVE_MODULE || d->kind == DIRECTIVE_STRAY || spans_lines;
        if (shapes && w->notes[i].reached != TRUTH_NO && !w->notes[i].settled)
            return false;
    }
    return !w->declared_in_header;
}

static bool comes_before(scan_position x, scan_position y)
{
    return x.line < y.line || (x.line == y.line && x.column < y.column);
}

/* The directive that starts at this token, if the directive list has one. */
static const directive *directive_at(reader *r, pp_token t)
{
    scan_position at = scan_text_locate(&r->text, t.text.ptr);
    const directive_list *o = r->directive_list;
    while (r->next < o->count && comes_before(o->directives[r->next].at, at))
        r->next++;
    bool here = r->next < o->count && !comes_before(at, o->directives[r->next].at);
    return here ? &o->directives[r->next] : NULL;
}

static void note_first(scan_position *first, scan_position at)
{
    if (!first->line)
        *first = at;
}

static void skip_line(reader *r, bool to_semicolon)
{
    for (;;) {
        str after = r->rest;
        pp_token t = scan_token_next(&after);
        if (t.kind == PP_END || t.starts_line)
            return;
        r->rest = after;
        if (to_semicolon && scan_token_is(t, ";"))
            return;
    }
}

static void read_directive(reader *r, const directive *d)
{
    checker *k = &r->checker;
    skip_line(r, false);
    if (!d)
        return;
    note_first(&k->any_directive, d->at);
    if (d->kind <= DIRECTIVE_ENDIF) {
        scan_scopes_branch(&r->scopes);
        k->reached = k->walk.notes[r->next].reached;
    } else if (scan_directive_includes(d) && k->reached != TRUTH_NO) {
        scan_scopes_include(&r->scopes);
        if (k->reached == TRUTH_YES)
            note_first(&k->any_include, d->at);
    }
}

static void read_module_directive(reader *r, const directive *d, pp_token first)
{
    if (scan_token_is(first, "export"))
        scan_token_next(&r->rest);
    skip_line(r, true);
    const walk_note *note = &r->checker.walk.notes[r->next];
    if (!note->settled)
        return;
    scan_check_directive(&r->checker, r->directive_list, d, note->parsed);
    if (d->kind == DIRECTIVE_IMPORT)
        scan_scopes_import(&r->scopes, d->at, note->parsed.name);
}

static void read_code(reader *r, pp_token t)
{
    checker *k = &r->checker;
    if (k->reached == TRUTH_YES && k->fragment.line && !k->declaration.line &&
        scan_scopes_between_declarations(&r->scopes) && !scan_token_is(t, ";"))
        note_first(scan_token_is(t, "extern") ? &k->fragment_extern : &k->fragment_code,
                   scan_text_locate(&r->text, t.text.ptr));
    if (k->reached != TRUTH_NO)
        scan_scopes_read(&r->scopes, t);
}

static void read_tokens(reader *r)
{
    for (bool first = true;; first = false) {
        pp_token t = scan_token_next(&r->rest);
        if (t.kind == PP_END)
            return;
        if ((first || t.starts_line) && (scan_token_is(t, "#") || scan_token_is(t, "%:"))) {
            read_directive(r, directive_at(r, t));
            continue;
        }
        bool keyword =
            scan_token_is(t, "export") || scan_token_is(t, "import") || scan_token_is(t, "module");
        const directive *d = keyword ? directive_at(r, t) : NULL;
        if (d && (d->kind == DIRECTIVE_MODULE || d->kind == DIRECTIVE_IMPORT))
            read_module_directive(r, d, t);
        else
            read_code(r, t);
    }
}

static void check(reader *r, str bytes, findings *found)
{
    checker *k = &r->checker;
    k->shape_known = is_shape_known(&k->walk, r->directive_list);
    r->text = scan_text_of(&k->walk.arena, bytes);
    r->rest = r->text.chars;
    r->scopes = scan_scopes_start(k, &r->text);
    read_tokens(r);
    scan_check_end(k);
    if (scan_scopes_balance(&r->scopes)) {
        VEC_EACH (f, k->if_balanced)
            VEC_PUSH(&k->walk.arena, &k->found, *f);
    }
    findings_sort(&k->found);
    VEC_EACH (f, k->found)
        VEC_PUSH(k->a, found, *f);
}

bool scan_check_rules(scan_context *c, arena *a, str source, rules_subject subject, findings *found,
                      error *err)
{
    arena scratch = {0};
    str bytes;
    digest content;
    bool ok = scanner_read(c->scanner, &scratch, path_join(&scratch, c->config->cwd, source),
                           &bytes, &content, err);
    if (ok) {
        reader r = {.checker = {.a = a,
                                .source = str_copy(a, source),
                                .subject = subject,
                                .reached = TRUTH_YES},
                    .directive_list = scanner_directives_of(c->scanner, bytes, content)};
        walk *w = &r.checker.walk;
        scan_walk(w, c, source, r.directive_list, true);
        ok = !w->failure.len || fail(err, "%.*s", SA(w->failure));
        if (ok && !c->is_c && !r.directive_list->unbalanced)
            check(&r, bytes, found);
        scan_walk_free(w);
    }
    arena_free(&scratch);
    return ok;
}
