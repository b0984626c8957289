#include "daemon/scan/walk.h"

#include "base/path.h"

#include "daemon/scan/include.h"

enum { MOST_STEPS = 1000 * 1000, STEPS_TO_ENTER = 10, SCRATCH_BYTES = 32 * 1024 };

/* A conditional that is open. */
typedef struct conditional {
    truth outer; /* whether its #if was reached */
    truth taken; /* if so, whether a branch up to this one was taken */
} conditional;
typedef VEC(conditional) conditionals;

void scan_walk_doubt(walk *w, uint32_t line, const char *reason)
{
    if (!w->result.doubt.len)
        w->result.doubt =
            str_format(&w->arena, "%.*s:%u: %s", SA(w->frame->spelling), line, reason);
}

static void be_unsure(walk *w, const directive *d, const char *reason)
{
    scan_walk_doubt(w, d->at.line, reason);
    w->unsure = true;
}

bool scan_walk_spend(walk *w, size_t steps)
{
    w->steps += steps;
    if (w->steps <= MOST_STEPS)
        return true;
    scan_walk_doubt(w, 1, "the headers take too long to follow");
    w->lost = w->macros.blind = true;
    return false;
}

static bool changes(const walk *w, header_set set, str name, bool never_defined)
{
    return set.len &&
           (scan_set_changes(w->context, set, scan_macro_hash(name, true)) ||
            (!never_defined && scan_set_changes(w->context, set, scan_macro_hash(name, false))));
}

static bool is_hidden(void *context, str name, bool never_defined)
{
    walk *w = context;
    bool passed = changes(w, w->passed, name, never_defined);
    w->met_hidden |= passed;
    return passed || changes(w, w->imported, name, never_defined);
}

static bool has_macro(const walk *w, pp_tokens tokens)
{
    VEC_EACH (t, tokens) {
        if (t->kind == PP_NAME && scan_macro_value(&w->macros, t->text).defined != TRUTH_NO)
            return true;
    }
    return false;
}

/* Parses what follows the keyword. `known` says whether macros could be replaced; if not, the
 * tokens are taken as they stand. */
static bool parse_operand(walk *w, const directive *d, module_name *parsed, bool *known)
{
    str text = scan_directive_text(w->frame->file->directive_list, d);
    bool is_import = d->kind == DIRECTIVE_IMPORT;
    bool angled;
    *known = true;
    if (is_import && scan_token_take_header(&text, &parsed->name, &angled)) {
        parsed->kind = angled ? IMPORT_ANGLE : IMPORT_QUOTE;
        parsed->name = str_copy(&w->arena, parsed->name);
        return scan_declaration_ends(scan_tokens_of(&w->scratch, text));
    }
    pp_tokens tokens = scan_tokens_of(&w->scratch, text);
    pp_tokens expanded;
    bool fragment = !is_import && tokens.len && scan_token_is(tokens.at[0], ":");
    if (!fragment && has_macro(w, tokens)) {
        *known = scan_expand(&w->expander, text, false, &expanded);
        tokens = *known ? expanded : tokens;
    }
    return scan_module_name(&w->arena, tokens, is_import, parsed);
}

static void follow_import(walk *w, const directive *d, module_name parsed, truth reached)
{
    unit_import import = {.kind = parsed.kind,
                          .name = parsed.name,
                          .file = w->frame->includer ? w->frame->spelling : S(""),
                          .line = d->at.line,
                          .column = d->at.column,
                          .exported = d->exported};
    if (parsed.kind != IMPORT_NAMED) {
        header_query q = {.name = parsed.name, .angled = parsed.kind == IMPORT_ANGLE};
        import.header = scan_walk_header_unit(w, q, d->at.line, reached);
    }
    if (reached == TRUTH_YES)
        scan_unit_import(&w->arena, &w->result.unit, import);
}

/* Code that builds with and without modules may define a keyword away. */
static bool redefines_keyword(const walk *w, const directive *d)
{
    const macro *keyword =
        map_get(&w->macros.macros, d->kind == DIRECTIVE_IMPORT ? S("import") : S("module"));
    const macro *export = d->exported ? map_get(&w->macros.macros, S("export")) : NULL;
    return (keyword && keyword->value.defined != TRUTH_NO) ||
           (export && export->value.defined != TRUTH_NO);
}

static void follow_module_directive(walk *w, const directive *d, truth reached)
{
    module_name parsed;
    bool known;
    bool valid = parse_operand(w, d, &parsed, &known);
    if (reached == TRUTH_MAYBE)
        be_unsure(w, d, "a module directive is under a condition that the compiler must settle");
    else if (!known || redefines_keyword(w, d))
        be_unsure(w, d, "a name in a module directive may be a macro");
    else if (!valid)
        scan_walk_doubt(w, d->at.line, "a module directive has an unusual form");
    if (w->notes && !w->frame->includer && valid && known && reached == TRUTH_YES &&
        !redefines_keyword(w, d))
        w->notes[d - w->frame->file->directive_list->directives] =
            (walk_note){reached, true, parsed};
    if (d->kind == DIRECTIVE_IMPORT) {
        if (valid && known)
            follow_import(w, d, parsed, reached);
        /* It may have named a header unit. */
        w->macros.blind |= !known;
    } else if (w->frame->includer) {
        scan_walk_doubt(w, d->at.line, "a module declaration is in a header");
        w->declared_in_header = true;
    } else if (valid && reached == TRUTH_YES) {
        scan_unit_declare(&w->arena, &w->result.unit, parsed.name, d->exported, d->at);
    }
}

static void follow(walk *w, const directive *d, truth reached)
{
    if (scan_directive_includes(d)) {
        scan_walk_include(w, d, reached);
    } else if (scan_directive_changes_macro(d)) {
        const directive_list *o = w->frame->file->directive_list;
        scan_macros_follow(&w->macros, o, d, reached);
        w->changed_standard |= str_starts(scan_directive_text(o, d), S("__cplusplus"));
    } else if (d->kind == DIRECTIVE_ONCE) {
        scan_walk_once(w, w->frame->file, reached);
    } else if (d->kind == DIRECTIVE_MAIN) {
        if (!w->frame->includer && reached == TRUTH_MAYBE)
            be_unsure(w, d, "main is under a condition that the compiler must settle");
        w->result.unit.defines_main |= !w->frame->includer && reached == TRUTH_YES;
    } else if (w->context->is_c) {
        return;
    } else if (d->kind == DIRECTIVE_STRAY) {
        scan_walk_doubt(w, d->at.line, "import or module is used outside a directive");
        w->unsure |= reached == TRUTH_MAYBE;
    } else {
        follow_module_directive(w, d, reached);
    }
}

static truth condition(walk *w, const directive *d)
{
    bool wary = w->notes && !w->frame->includer;
    bool blind = w->macros.blind;
    w->macros.blind |= wary && w->lost;
    truth holds = scan_condition(&w->expander, w->frame->file->directive_list, d);
    w->macros.blind = blind;
    w->unsure |= wary && holds == TRUTH_MAYBE && !w->lost;
    return holds;
}

/* Returns whether the text after a conditional directive is reached. */
static truth follow_conditional(walk *w, conditionals *open, const directive *d, truth reached)
{
    if (d->kind <= DIRECTIVE_IFNDEF)
        VEC_PUSH(&w->arena, open, (conditional){.outer = reached, .taken = TRUTH_NO});
    if (!open->len)
        return reached;
    conditional *top = &open->at[open->len - 1];
    if (d->kind == DIRECTIVE_ENDIF) {
        open->len--;
        return top->outer;
    }
    if (top->taken == TRUTH_YES)
        return TRUTH_NO;
    truth holds = condition(w, d);
    truth chosen = truth_and(holds, truth_not(top->taken));
    top->taken = truth_or(top->taken, holds);
    return truth_and(top->outer, chosen);
}

void scan_walk_file(walk *w, const header *file, str spelling, truth reached)
{
    const walk_frame *includer = w->frame;
    walk_frame frame = {file, spelling, includer, includer ? includer->depth + 1 : 0};
    w->frame = &frame;
    const directive_list *o = file->directive_list;
    if (o->unbalanced)
        scan_walk_doubt(w, o->unbalanced, "a conditional lacks its partner");
    conditionals open = {0};
    w->steps += STEPS_TO_ENTER;
    for (uint32_t i = 0; i < o->count && !w->failure.len;) {
        const directive *d = &o->directives[i];
        if (includer && !scan_walk_spend(w, 1 + d->len / 64))
            break;
        if (d->kind <= DIRECTIVE_ENDIF)
            reached = follow_conditional(w, &open, d, reached);
        else
            follow(w, d, reached);
        if (w->notes && !includer)
            w->notes[i].reached = reached;
        i = reached == TRUTH_NO ? d->next : i + 1;
        if (w->scratch.size > SCRATCH_BYTES)
            arena_free(&w->scratch);
    }
    w->frame = includer;
}

static void walk_once(walk *w, str source, const directive_list *o, bool wary)
{
    scan_context *c = w->context;
    w->once.arena = w->reported.arena = &w->arena;
    w->macros = (macro_table){.arena = &w->arena,
                              .predefined = &c->first_macros,
                              .macros.arena = &w->arena,
                              .blind = c->first_macros.blind,
                              .is_hidden = is_hidden,
                              .context = w};
    w->expander = (scan_expander){.macros = &w->macros,
                                  .scratch = &w->scratch,
                                  .has_include = scan_walk_has_include,
                                  .context = w,
                                  .elifdef_unsure = c->elifdef_unsure};
    w->notes = wary ? NEW_ARRAY(&w->arena, walk_note, o->count + 1) : NULL;
    header file = {.path = path_join(&w->arena, c->config->cwd, source),
                   .dir = SCAN_OFF_PATH,
                   .directive_list = o};
    if (c->options->has_modules && !c->is_c)
        w->result.doubt = S("a macro on the command line may hold an import");
    scan_walk_forced_includes(w);
    scan_walk_file(w, &file, source, TRUTH_YES);
}

static void walk_again(walk *w, walk_reach reach, str source, const directive_list *o, bool wary)
{
    scan_walk_free(w);
    *w = (walk){.context = w->context, .reach = reach};
    walk_once(w, source, o, wary);
}

void scan_walk(walk *w, scan_context *c, str source, const directive_list *o, bool wary)
{
    *w = (walk){.context = c, .reach = ENTER_NONE};
    walk_once(w, source, o, wary);
    while (w->reach != ENTER_ALL && w->unsure && w->met_hidden && !w->failure.len) {
        bool was_blind = w->macros.blind;
        walk_again(w, w->reach + 1, source, o, wary);
        /* A deeper walk can get lost, and then it knows less than the one before. */
        if (w->macros.blind && !was_blind && (wary || w->result.doubt.len)) {
            walk_again(w, w->reach - 1, source, o, wary);
            return;
        }
    }
}

void scan_walk_free(walk *w)
{
    arena_free(&w->arena);
    arena_free(&w->scratch);
}
