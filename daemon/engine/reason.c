#include "daemon/engine/reason.h"

#include "base/path.h"
#include "daemon/summary/sight.h"

const char *reason_kind(const reason *r)
{
    static const char *const kinds[] = {
        [CAUSE_NEW] = "new",           [CAUSE_FLAGS] = "flags",           [CAUSE_SOURCE] = "source",
        [CAUSE_HEADER] = "header",     [CAUSE_COMPILER] = "compiler",     [CAUSE_IMPORT] = "import",
        [CAUSE_SETTINGS] = "settings", [CAUSE_NOT_STORED] = "not stored", [CAUSE_CACHED] = "cached",
        [CAUSE_HELD] = "held"};
    return kinds[r->cause];
}

static str lacking(arena *a, strs words, strs other)
{
    strs missing = {0};
    VEC_EACH (word, words) {
        if (!strs_has(other, *word))
            strs_push(a, &missing, *word);
    }
    return strs_join(a, missing, S(" "));
}

static str of_flags(const node *n, arena *a, strs before)
{
    strs flags = setup_words(a, n->command.setup, 0);
    str added = lacking(a, flags, before);
    str removed = lacking(a, before, flags);
    if (added.len && removed.len)
        return str_format(a, "its flags changed: %.*s in place of %.*s", SA(added), SA(removed));
    if (added.len || removed.len)
        return str_format(a, "its flags changed: %.*s%.*s was %s", SA(added), SA(removed),
                          added.len ? "added" : "removed");
    return S("its flags changed order");
}

static str of_header(const node *n, arena *a, const fact *broken)
{
    const work *w = n->plan->work;
    str path = path_resolve(a, n->command.setup->cwd, broken->path);
    const char *how = broken->kind == FACT_NO_FILE || broken->kind == FACT_NO_FOLDER ||
                              broken->kind == FACT_ABSENT
                          ? "appeared where a header was looked for"
                      : files_stat(w->services->files, path).kind == FILE_ABSENT ? "is gone"
                                                                                 : "changed";
    return str_format(a, "%s%.*s %s", broken->kind <= FACT_FILE ? "the header " : "",
                      SA(work_show(w, path)), how);
}

/* Positions that only the sights show are named if nothing else differs. `ptr` is NULL if a summary
 * is lost. */
static str difference(const work *w, arena *a, digest before, digest after, unsigned sights)
{
    const summary *old = summaries_get(&w->services->summaries, w->view, before);
    const summary *now = summaries_get(&w->services->summaries, w->view, after);
    if (!old || !now)
        return (str){0};
    str text = summary_difference(a, old, now);
    if (!text.len && sights)
        text = summary_difference(a, sight_apply(a, old, sights), sight_apply(a, now, sights));
    return text.len ? text : S("");
}

static str of_import(const node *n, arena *a, const reason *r)
{
    const work *w = n->plan->work;
    if (!r->import)
        return S("it imports fewer units");
    strs names = {0};
    interfaces route = interfaces_route(node_interfaces(n, a), r->import, a);
    VEC_EACH (step, route)
        strs_push(a, &names, work_show(w, node_name((*step)->node)));
    str how = S("is a new import");
    if (digest_is_set(r->before.id) && !digest_eq(r->before.setup, r->import->setup)) {
        how = S("was built with other flags");
    } else if (digest_is_set(r->before.id)) {
        str text = difference(w, a, r->before.summary, r->import->entry.summary.blob, SIGHT_ALL);
        how = text.len   ? str_concat(a, S("changed: "), text)
              : text.ptr ? S("has a new BMI")
                         : S("changed");
    }
    return str_format(a, "it imports %.*s, which %.*s", SA(strs_join(a, names, S(" -> "))),
                      SA(how));
}

static str of_cause(const node *n, arena *a, const reason *r)
{
    switch (r->cause) {
    case CAUSE_NEW:
        return S("it had not been compiled here before");
    case CAUSE_FLAGS:
        return of_flags(n, a, r->flags);
    case CAUSE_SOURCE:
        return S("its source changed");
    case CAUSE_HEADER:
        return of_header(n, a, &r->broken);
    case CAUSE_COMPILER:
        return str_format(a, "the compiler changed: it is now %.*s, %s %u",
                          SA(n->command.setup->driver.at[0]), n->compiler->toolchain.family->name,
                          n->compiler->toolchain.major);
    case CAUSE_IMPORT:
        return of_import(n, a, r);
    case CAUSE_SETTINGS:
        return S("a setting, the environment or a file that its flags name changed");
    case CAUSE_NOT_STORED:
        return S("the cache does not hold its result");
    case CAUSE_CACHED:
        return S("the cache held the result of this very compile");
    case CAUSE_HELD:
        break;
    }
    return S("it had been compiled for an importer; its result is not stored");
}

/* `before` is the text so far, which may have named the declaration that a chain starts from. */
static str of_verdict(arena *a, const spare_verdict *v, str before)
{
    static const char *const findings[] = {
        [SPARE_UNREAD] = "cannot be checked against its summary",
        [SPARE_INITIALIZER] = "has gained or lost an initializer",
        [SPARE_SYMBOL] = "has lost a symbol that this unit needs"};
    if (v->kind == SPARE_UNTRIED)
        return S("");
    if (v->kind == SPARE_UNAFFECTED)
        return S("it can reach none of that");
    if (v->kind != SPARE_REACHED)
        return str_format(a, "the object of %.*s %s", SA(node_name(v->provider)),
                          findings[v->kind]);
    size_t end = str_find(v->chain, S("; "));
    return end != STR_NONE && str_ends(before, str_head(v->chain, end))
               ? str_tail(v->chain, end + 2)
               : v->chain;
}

static str of_effect(const node *n, arena *a, const reason *r)
{
    digest now = n->object.entry.interface.summary.blob;
    str changed =
        (r->cause == CAUSE_SOURCE || r->cause == CAUSE_HEADER) && !digest_eq(now, r->summary)
            ? difference(n->plan->work, a, r->summary, now, 0)
            : S("");
    if (changed.len)
        return str_format(a, ": %.*s%s", SA(changed),
                          r->effect == EFFECT_KEPT
                              ? "; its BMI is kept unless an importer's debug info has those lines"
                              : "");
    if (r->effect == EFFECT_UNFORESEEN)
        return S("; its object has other initializers or fewer symbols, so its BMI is new");
    return r->effect == EFFECT_KEPT ? S("; its interface is unchanged, so its BMI is kept") : S("");
}

str reason_text(const node *n, arena *a)
{
    const reason *r = n->object.reason;
    if (!r)
        return S("");
    str text = of_cause(n, a, r);
    str verdict = of_verdict(a, &r->verdict, text);
    if (verdict.len)
        text = str_format(a, "%.*s; %.*s", SA(text), SA(verdict));
    text = str_concat(a, text, of_effect(n, a, r));
    return r->unstored ? str_format(a, "%.*s; its result is not stored (%s)", SA(text), r->unstored)
                       : text;
}
