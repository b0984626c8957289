#include "daemon/scan/include.h"

#include "base/path.h"

enum { DEEPEST_INCLUDE = 200 };

typedef struct included_once {
    str path; /* clean */
    truth reached;
} included_once;

static str includer_name(const walk *w)
{
    return w->frame->includer ? w->frame->spelling : S("");
}

void scan_walk_once(walk *w, const header *file, truth reached)
{
    included_once *once = map_get(&w->once, digest_str(&file->content));
    if (once && once->reached == TRUTH_YES)
        return;
    once = NEW(&w->arena, included_once);
    *once = (included_once){path_clean(&w->arena, file->path), reached};
    map_put(&w->once, str_copy(&w->arena, digest_str(&file->content)), once);
}

/* Compilers differ on whether a copy under another path is the same file. */
static truth is_left_out(walk *w, const header *h)
{
    const included_once *once = map_get(&w->once, digest_str(&h->content));
    if (!once)
        return TRUTH_NO;
    return str_eq(once->path, path_clean(&w->scratch, h->path)) ? once->reached : TRUTH_MAYBE;
}

static bool is_guarded(const walk *w, const header *h)
{
    return h->directive_list->guard.len &&
           scan_macro_value(&w->macros, h->directive_list->guard).defined == TRUTH_YES;
}

static void blur_file(walk *w, const header *h)
{
    const directive_list *o = h->directive_list;
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        if (scan_directive_changes_macro(d)) {
            scan_macros_follow(&w->macros, o, d, TRUTH_MAYBE);
            scan_macro(&w->macros, scan_directive_name(o, d, NULL))->watched = true;
        }
    }
    if (o->has_once)
        scan_walk_once(w, h, TRUTH_MAYBE);
}

static void blur_closure(walk *w, header *root)
{
    header_list queue = {0};
    if (scan_set_add(&w->arena, &w->blurred, root))
        VEC_PUSH(&w->scratch, &queue, root);
    for (size_t i = 0; i < queue.len && scan_walk_spend(w, 1); i++) {
        header *h = queue.at[i];
        if (is_guarded(w, h)) {
            scan_macro(&w->macros, h->directive_list->guard)->watched = true;
        } else if (is_left_out(w, h) != TRUTH_YES && scan_walk_spend(w, h->directive_list->count)) {
            blur_file(w, h);
            VEC_EACH (included, h->includes) {
                if (scan_set_add(&w->arena, &w->blurred, *included))
                    VEC_PUSH(&w->scratch, &queue, *included);
            }
        }
    }
}

/* Takes every directive in a quiet closure as one that may be reached. Unlike a walk, that holds
 * for any order and any number of inclusions, so a file need not be visited again until one of
 * its macros is upset. That can happen on the way, as when one header undefines another's guard. */
static void blur(walk *w, header *root)
{
    do {
        if (w->macros.upset)
            w->blurred.len = 0;
        w->macros.upset = false;
        blur_closure(w, root);
    } while (w->macros.upset);
}

static bool is_open(const walk *w, const header *h)
{
    const walk_frame *f = w->frame;
    while (f && f->file != h)
        f = f->includer;
    return f;
}

static void lose_track(walk *w, uint32_t line, const char *reason)
{
    scan_walk_doubt(w, line, reason);
    w->unsure = w->lost = w->macros.blind = true;
}

static void enter(walk *w, header *h, str name, uint32_t line, truth reached)
{
    bool too_deep = w->frame->depth >= DEEPEST_INCLUDE;
    if (reached == TRUTH_MAYBE && (too_deep || is_open(w, h))) {
        lose_track(w, line, "a header may include itself");
    } else if (too_deep) {
        w->failure = str_format(&w->arena,
                                "%.*s:%u: includes are nested more than %d deep; "
                                "give the header an include guard",
                                SA(w->frame->spelling), line, DEEPEST_INCLUDE);
    } else {
        scan_walk_file(w, h, scan_spelling(w->context, &w->arena, w->frame->spelling, name, h),
                       reached);
    }
}

/* Closures take __cplusplus as the compiler defines it. */
static const closure *quiet_closure(walk *w, header *h)
{
    const closure *quiet = scan_quiet_closure(w->context, h);
    return w->changed_standard ? NULL : quiet;
}

static void include_header(walk *w, header *h, str name, uint32_t line, truth reached)
{
    if (!w->frame->file->system)
        VEC_PUSH(&w->arena, &w->met, h);
    const closure *quiet = quiet_closure(w, h);
    if (quiet && (w->reach == ENTER_NONE || (w->reach == ENTER_OWN && h->system))) {
        scan_set_merge(&w->arena, &w->passed, quiet->members);
        return;
    }
    if (!h->directive_list) {
        if (reached == TRUTH_YES) {
            w->failure = h->problem;
            w->failure_code = h->problem_code;
        } else {
            lose_track(w, line, "a header that may be included cannot be read");
        }
        return;
    }
    reached = truth_and(reached, truth_not(is_left_out(w, h)));
    if (reached == TRUTH_NO || is_guarded(w, h))
        return;
    if (quiet && reached == TRUTH_MAYBE)
        blur(w, h);
    else
        enter(w, h, name, line, reached);
}

static void report_missing(walk *w, str name, uint32_t line)
{
    str key = str_format(&w->scratch, "%.*s:%u:%.*s", SA(w->frame->spelling), line, SA(name));
    if (map_get(&w->reported, key))
        return;
    map_add(&w->reported, str_copy(&w->arena, key));
    VEC_PUSH(
        &w->arena, &w->result.missing,
        (scan_include){.name = str_copy(&w->arena, name), .file = includer_name(w), .line = line});
    scan_walk_doubt(w, line, str_format(&w->scratch, "%.*s is not found", SA(name)).ptr);
    w->lost = true;
}

/* A missing header that is only maybe included needs no doubt: if it is, the compile fails. */
static header *include(walk *w, const header *from, header_query q, uint32_t line, truth reached)
{
    if (!scan_search_is_sure(from, q)) {
        header_list candidates = {0};
        q.name = str_copy(&w->arena, q.name);
        scan_search_all(w->context, &w->arena, from, q, &candidates);
        VEC_EACH (h, candidates)
            include_header(w, *h, q.name, line, TRUTH_MAYBE);
        return NULL;
    }
    header *h = scan_search(w->context, from, q);
    if (reached == TRUTH_YES && !w->frame->includer) {
        str path = scan_spelling(w->context, &w->arena, w->frame->spelling, q.name, h);
        VEC_PUSH(&w->arena, &w->result.includes,
                 (scan_include){.name = str_copy(&w->arena, q.name), .path = path, .line = line});
    }
    if (h)
        include_header(w, h, q.name, line, reached);
    else if (reached == TRUTH_YES)
        report_missing(w, q.name, line);
    return h;
}

void scan_walk_include(walk *w, const directive *d, truth reached)
{
    str text = scan_directive_text(w->frame->file->directive_list, d);
    header_query q = {.next = d->kind == DIRECTIVE_INCLUDE_NEXT};
    pp_tokens tokens;
    if (!scan_token_take_header(&text, &q.name, &q.angled) &&
        !(scan_expand(&w->expander, text, false, &tokens) &&
          scan_expanded_header(&w->scratch, tokens, &q.name, &q.angled))) {
        lose_track(w, d->at.line, "the name of an included header is not known");
        return;
    }
    /* #import leaves out a header that was included before, and none keeps track of that. */
    bool once = d->kind == DIRECTIVE_INCLUDE_ONCE;
    const header *h = include(w, w->frame->file, q, d->at.line, once ? TRUTH_MAYBE : reached);
    if (h && once)
        scan_walk_once(w, h, TRUTH_MAYBE);
}

void scan_walk_forced_includes(walk *w)
{
    const scan_config *config = w->context->config;
    if (!config->forced_includes.len)
        return;
    header here = {.path = path_join(&w->arena, config->cwd, S("-")), .dir = SCAN_OFF_PATH};
    walk_frame source = {0};
    walk_frame command_line = {&here, S("<command line>"), &source, 0};
    w->frame = &command_line;
    VEC_EACH (name, config->forced_includes)
        include(w, &here, (header_query){.name = *name}, 1, TRUTH_YES);
    w->frame = NULL;
}

str scan_walk_header_unit(walk *w, header_query q, uint32_t line, truth reached)
{
    header *h = scan_search(w->context, w->frame->file, q);
    const closure *quiet = h ? scan_quiet_closure(w->context, h) : NULL;
    if (quiet)
        scan_set_merge(&w->arena, &w->imported, quiet->members);
    else if (h)
        w->macros.blind = true;
    else if (reached == TRUTH_YES)
        report_missing(w, q.name, line);
    return scan_spelling(w->context, &w->arena, w->frame->spelling, q.name, h);
}

truth scan_walk_has_include(void *context, str name, bool angled, bool next)
{
    const walk *w = context;
    header_query q = {name, angled, next};
    if (!scan_search_is_sure(w->frame->file, q))
        return TRUTH_MAYBE;
    return truth_of(scan_search(w->context, w->frame->file, q));
}
