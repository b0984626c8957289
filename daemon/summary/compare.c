/* Shows a summary to people, and says how two summaries of a unit differ. */
#include "daemon/summary/model.h"

#include "base/map.h"
#include "base/path.h"

/* Differences that are named; the rest are counted. */
enum { NAMED_LIMIT = 3 };

static const char *const kind_names[KIND_COUNT] = {
    [KIND_UNKNOWN] = "declaration",
    [KIND_FUNCTION] = "function",
    [KIND_VARIABLE] = "variable",
    [KIND_CLASS] = "class",
    [KIND_ENUM] = "enumeration",
    [KIND_ALIAS] = "alias",
    [KIND_CONCEPT] = "concept",
    [KIND_USING] = "using-declaration",
    [KIND_DIRECTIVE] = "using-directive",
    [KIND_GUIDE] = "deduction guide",
    [KIND_ASSERTION] = "assertion",
    [KIND_NAMESPACE] = "namespace",
    [KIND_MODULE] = "module",
    [KIND_IMPORT] = "import",
    [KIND_PRAGMA] = "pragma",
    [KIND_HEADERS] = "included text",
};

static const char *kind_name(const decl *d)
{
    bool is_template = d->flags & DECL_TEMPLATE;
    if (d->kind == KIND_FUNCTION && (is_template || d->flags & DECL_INLINE))
        return is_template ? "function template" : "inline function";
    if (is_template && d->kind == KIND_CLASS)
        return "class template";
    return is_template && d->kind == KIND_VARIABLE ? "variable template" : kind_names[d->kind];
}

static str full_name(arena *a, const summary *s, const decl *d)
{
    str scope = s->strings.at[d->scope];
    if (d->kind == KIND_NAMESPACE && str_ends(scope, S("::")))
        return str_head(scope, scope.len - 2);
    return d->name.len ? str_concat(a, scope, d->name) : S("");
}

size_t summary_count(const summary *s)
{
    return s->decls.len;
}

decl_view summary_decl(arena *a, const summary *s, size_t index)
{
    const decl *d = &s->decls.at[index];
    return (decl_view){
        .name = full_name(a, s, d),
        .kind = kind_name(d),
        .region = (decl_region)d->region,
        .exported = d->flags & DECL_EXPORTED,
        .file = s->strings.at[d->file],
        .line = d->line,
    };
}

str decl_describe(arena *a, const summary *s, const decl *d)
{
    str name = full_name(a, s, d);
    return str_format(a, "%s%s%.*s (%.*s:%u)", kind_name(d), name.len ? " " : "", SA(name),
                      SA(s->strings.at[d->file]), d->line);
}

/* The declarations of one side that share a key, of which some have found a partner. */
typedef struct pool {
    decl_list decls;
    size_t taken;
} pool;

static void pool_add(map *pools, str key, const decl *d)
{
    pool *p = map_get(pools, key);
    if (!p) {
        p = NEW(pools->arena, pool);
        map_put(pools, key, p);
    }
    VEC_PUSH(pools->arena, &p->decls, d);
}

static const decl *pool_take(const map *pools, str key)
{
    pool *p = map_get(pools, key);
    return p && p->taken < p->decls.len ? p->decls.at[p->taken++] : NULL;
}

static str text_key(const decl *d)
{
    return (str){(const char *)d->text, DECL_DIGEST_SIZE};
}

static str name_key(arena *a, const summary *s, const decl *d)
{
    return str_format(a, "%u %.*s", d->kind, SA(full_name(a, s, d)));
}

typedef struct report {
    arena *arena;
    strs phrases;
    size_t count;
    const decl *first;
} report;

static void note(report *r, const summary *s, const decl *d, const char *verb)
{
    r->first = r->first ? r->first : d;
    if (r->count++ < NAMED_LIMIT) {
        str phrase = str_format(r->arena, "%.*s %s", SA(decl_describe(r->arena, s, d)), verb);
        strs_push(r->arena, &r->phrases, phrase);
    }
}

/* The declarations of `list` whose text is not in `other`. */
static decl_list unmatched(arena *a, decl_list list, decl_list other)
{
    map texts = {.arena = a};
    VEC_EACH (d, other)
        pool_add(&texts, text_key(*d), *d);
    decl_list rest = {0};
    VEC_EACH (d, list) {
        if (!pool_take(&texts, text_key(*d)))
            VEC_PUSH(a, &rest, *d);
    }
    return rest;
}

static void note_edits(report *r, const summary *before, decl_list gone, const summary *after,
                       decl_list come)
{
    arena *a = r->arena;
    map gone_names = {.arena = a};
    map come_names = {.arena = a};
    VEC_EACH (d, gone)
        pool_add(&gone_names, name_key(a, before, *d), *d);
    VEC_EACH (d, come) {
        str key = name_key(a, after, *d);
        note(r, after, *d, pool_take(&gone_names, key) ? "changed" : "was added");
        pool_add(&come_names, key, *d);
    }
    VEC_EACH (d, gone) {
        if (!pool_take(&come_names, name_key(a, before, *d)))
            note(r, before, *d, "was removed");
    }
}

const decl *decl_lists_differ(arena *a, const summary *before, decl_list old, const summary *after,
                              decl_list new, str *phrase)
{
    report r = {.arena = a};
    size_t same = 0;
    while (same < old.len && same < new.len &&decl_same_text(old.at[same], new.at[same]))
        same++;
    if (same < old.len || same < new.len)
        note_edits(&r, before, unmatched(a, old, new), after, unmatched(a, new, old));
    if (!r.count && same < new.len)
        note(&r, after, new.at[same], "changed places with another declaration");
    for (size_t i = 0; i < same && !r.count; i++) {
        if (!decl_same_place(old.at[i], new.at[i]))
            note(&r, after, new.at[i], "moved, and importers can see its position");
    }
    *phrase = strs_join(a, r.phrases, S(", "));
    if (r.count > NAMED_LIMIT)
        *phrase = str_format(a, "%.*s, and %zu more", SA(*phrase), r.count - NAMED_LIMIT);
    return r.first;
}

static decl_list digested(arena *a, const summary *s)
{
    decl_list list = {0};
    VEC_EACH (d, s->decls) {
        if (!(d->flags & DECL_SYSTEM))
            VEC_PUSH(a, &list, d);
    }
    return list;
}

str summary_difference(arena *a, const summary *before, const summary *after)
{
    str phrase = S("");
    if (!digest_eq(before->digest, after->digest) &&
        !decl_lists_differ(a, before, digested(a, before), after, digested(a, after), &phrase))
        return S("its declarations changed");
    return phrase;
}

bool summary_is_cited(const summary *s, str diagnostics)
{
    uint32_t checked = UINT32_MAX;
    VEC_EACH (at, s->anchors) {
        if (at->file != checked && str_has(diagnostics, path_base(s->strings.at[at->file])))
            return true;
        checked = at->file;
    }
    return false;
}

static size_t skip_system(const summary *s, size_t i)
{
    while (i < s->decls.len && s->decls.at[i].flags & DECL_SYSTEM)
        i++;
    return i;
}

static bool have_same_tokens(const summary *x, const summary *y)
{
    for (size_t i = 0, j = 0;; i++, j++) {
        i = skip_system(x, i);
        j = skip_system(y, j);
        if (i == x->decls.len || j == y->decls.len)
            return i == x->decls.len && j == y->decls.len;
        if (!decl_same_text(&x->decls.at[i], &y->decls.at[j]))
            return false;
    }
}

uint32_t summary_move_line(const summary *before, const summary *after, str file, uint32_t line)
{
    const anchor *from = NULL;
    VEC_EACH (x, before->anchors) {
        if (!from && x->line == line && str_eq(before->strings.at[x->file], file))
            from = x;
    }
    if (!from || !have_same_tokens(before, after))
        return 0;
    const anchor *to = NULL;
    VEC_EACH (y, after->anchors) {
        if (y->number <= from->number)
            to = y;
    }
    return to && str_eq(after->strings.at[to->file], file) ? to->line : 0;
}
