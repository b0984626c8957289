#include "daemon/scan/scan.h"

#include "base/path.h"
#include "daemon/scan/declaration.h"
#include "daemon/scan/walk.h"

static str copy_if_any(arena *a, str s)
{
    return s.len ? str_copy(a, s) : S("");
}

static scan_include copy_include(arena *a, const scan_include *include)
{
    return (scan_include){copy_if_any(a, include->name), copy_if_any(a, include->path),
                          copy_if_any(a, include->file), include->line};
}

static scan_result copy_result(arena *a, const scan_result *from)
{
    scan_result to = {.unit = from->unit, .doubt = copy_if_any(a, from->doubt)};
    to.unit.name = copy_if_any(a, from->unit.name);
    unit_imports *imports = &to.unit.imports;
    imports->at = arena_copy(a, imports->at, imports->len * sizeof *imports->at);
    imports->cap = imports->len;
    VEC_EACH (import, *imports) {
        import->name = copy_if_any(a, import->name);
        import->header = copy_if_any(a, import->header);
        import->file = copy_if_any(a, import->file);
    }
    VEC_EACH (include, from->includes)
        VEC_PUSH(a, &to.includes, copy_include(a, include));
    VEC_EACH (include, from->missing)
        VEC_PUSH(a, &to.missing, copy_include(a, include));
    return to;
}

bool scan_unit(scan_context *c, arena *a, str source, scan_result *result, error *err)
{
    *result = (scan_result){0};
    digest content;
    const directive_list *o =
        scanner_directives(c->scanner, path_join(a, c->config->cwd, source), &content, err);
    if (!o)
        return false;
    walk w;
    scan_walk(&w, c, source, o, false);
    bool ok = !w.failure.len || fail(err, "%.*s", SA(w.failure));
    if (ok)
        *result = copy_result(a, &w.result);
    else if (err)
        err->code = w.failure_code;
    scan_walk_free(&w);
    return ok;
}

strs scan_headers(scan_context *c, arena *a, str source)
{
    strs paths = {0};
    digest content;
    const directive_list *o =
        scanner_directives(c->scanner, path_join(a, c->config->cwd, source), &content, NULL);
    if (!o)
        return paths;
    walk w;
    scan_walk(&w, c, source, o, false);
    header_set listed = {0};
    for (size_t i = 0; i < w.met.len; i++) {
        header *h = w.met.at[i];
        if (!scan_set_add(&w.arena, &listed, h))
            continue;
        strs_push(a, &paths, str_copy(a, h->path));
        if (h->system)
            continue;
        scan_header_load(c, h);
        VEC_EACH (included, h->includes)
            VEC_PUSH(&w.arena, &w.met, *included);
    }
    scan_walk_free(&w);
    return paths;
}

static void add_provided(arena *a, pp_tokens tokens, bool exported, strs *names)
{
    module_name parsed;
    if (scan_module_name(a, tokens, false, &parsed) && parsed.name.len &&
        parsed.name.ptr[0] != ':' && (exported || str_has(parsed.name, S(":"))))
        strs_push(a, names, parsed.name);
}

strs scan_provided_names(scanner *s, arena *a, str path)
{
    strs names = {0};
    digest content;
    const directive_list *o = scanner_directives(s, path, &content, NULL);
    if (!o || !o->has_modules)
        return names;
    arena scratch = {0};
    macro_table macros = {.arena = &scratch, .macros.arena = &scratch};
    scan_expander expander = {.macros = &macros, .scratch = &scratch};
    for (const directive *d = o->directives; d < o->directives + o->count; d++) {
        scan_macros_follow(&macros, o, d, TRUTH_YES);
        if (d->kind != DIRECTIVE_MODULE)
            continue;
        str text = scan_directive_text(o, d);
        add_provided(a, scan_tokens_of(&scratch, text), d->exported, &names);
        pp_tokens expanded;
        if (macros.macros.len && scan_expand(&expander, text, false, &expanded))
            add_provided(a, expanded, d->exported, &names);
    }
    arena_free(&scratch);
    strs_sort_unique(&names);
    return names;
}
