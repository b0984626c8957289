#include "daemon/engine/explain.h"

#include "base/path.h"
#include "daemon/summary/sight.h"

import_entries explain_imports(nodes closure, arena *a)
{
    import_entries entries = {0};
    VEC_EACH (each, closure) {
        const node *n = *each;
        /* A header's path would tie the entry to one checkout. */
        str name = node_is_header_unit(n) && !n->named_bmi.len ? n->command.source : n->unit.name;
        VEC_PUSH(a, &entries, (import_entry){name, n->bmi.blob, n->bmi.setup, n->bmi.summary});
    }
    return entries;
}

static bool decode_state(arena *a, db_rows rows, state_entry *state)
{
    return rows.len && fields_decode(a, &state_layout, rows.at[0][0].text, state) &&
           state->version == ENTRIES_VERSION;
}

static bool last_state(const node *n, arena *a, state_entry *state)
{
    db *index = n->plan->work->services->db;
    return decode_state(
        a, DB_RUN(index, a, "outcome_get", DB_TEXT(n->path), DB_TEXT(node_output(n, a))), state);
}

digest explain_last_summary(const work *w, str source)
{
    arena scratch = {0};
    state_entry state = {0};
    decode_state(&scratch, DB_RUN(w->services->db, &scratch, "outcomes_of_source", DB_TEXT(source)),
                 &state);
    arena_free(&scratch);
    return state.summary;
}

/* Positions that only observers see are named if nothing else differs. */
static str difference_between(arena *a, const summary *old, const summary *now, unsigned sights)
{
    str difference = summary_difference(a, old, now);
    return difference.len || !sights
               ? difference
               : summary_difference(a, sight_apply(a, old, sights), sight_apply(a, now, sights));
}

str explain_interface_change(const node *n, arena *a)
{
    const work *w = n->plan->work;
    state_entry last = {0};
    if (!digest_is_set(n->text_summary) || !last_state(n, a, &last) ||
        digest_eq(last.summary, n->text_summary))
        return S("");
    const summary *old = summaries_get(&w->services->summaries, w->view, last.summary);
    const summary *now = summaries_get(&w->services->summaries, w->view, n->text_summary);
    return old && now ? difference_between(a, old, now, n->served) : S("");
}

bool explain_same_imports(const node *n)
{
    arena scratch = {0};
    state_entry last = {0};
    nodes closure = node_closure(n, &scratch);
    bool same = last_state(n, &scratch, &last) && last.imports.len == closure.len;
    for (size_t i = 0; same && i < closure.len; i++)
        same = digest_eq(last.imports.at[i].bmi, closure.at[i]->bmi.blob);
    arena_free(&scratch);
    return same;
}

void explain_record(const node *n, outcome o)
{
    const work *w = n->plan->work;
    if (n->plan->uncached)
        return;
    arena scratch = {0};
    arena *a = &scratch;
    state_entry state = {0};
    if (o == OUTCOME_FAILED) {
        last_state(n, a, &state);
    } else {
        state = (state_entry){.version = ENTRIES_VERSION,
                              .compile_key = n->compile_key,
                              .compiler = n->compiler->identity,
                              .flags = setup_words(a, n->command.setup, 0),
                              .source = n->source,
                              .facts = n->facts,
                              .summary = n->result.summary,
                              .imports = explain_imports(node_closure(n, a), a)};
    }
    DB_RUN(w->services->db, a, "outcome_put", DB_TEXT(w->root), DB_TEXT(n->path),
           DB_TEXT(node_output(n, a)), DB_TEXT(str_of(outcome_name(o))), DB_TEXT(n->reason),
           DB_NUMBER(n->result.milliseconds), DB_BLOB(fields_encode(a, &state_layout, &state)));
    arena_free(&scratch);
}

static strs lacking(arena *a, strs words, strs other)
{
    strs missing = {0};
    VEC_EACH (word, words) {
        if (!strs_has(other, *word))
            strs_push(a, &missing, *word);
    }
    return missing;
}

/* Each of these gives the empty string if it finds no change. */

static str changed_flags(const node *n, arena *a, const state_entry *last)
{
    strs flags = setup_words(a, n->command.setup, 0);
    if (strs_eq(flags, last->flags))
        return S("");
    str added = strs_join(a, lacking(a, flags, last->flags), S(" "));
    str removed = strs_join(a, lacking(a, last->flags, flags), S(" "));
    if (added.len && removed.len)
        return str_format(a, "its flags changed: %.*s in place of %.*s", SA(added), SA(removed));
    if (added.len || removed.len)
        return str_format(a, "its flags changed: %.*s%.*s was %s", SA(added), SA(removed),
                          added.len ? "added" : "removed");
    return S("its flags changed order");
}

static str changed_compiler(const node *n, arena *a, const state_entry *last)
{
    if (digest_eq(last->compiler, n->compiler->identity))
        return S("");
    return str_format(a, "the compiler changed: it is now %.*s, %s %u",
                      SA(n->command.setup->driver.at[0]), n->compiler->toolchain.family->name,
                      n->compiler->toolchain.major);
}

static str changed_source(const node *n, arena *a, const state_entry *last)
{
    (void)a;
    return digest_eq(last->source, n->source) ? S("") : S("its source changed");
}

str explain_broken_facts(const work *w, arena *a, str cwd, digest id)
{
    facts_entry facts;
    if (!facts_load(w, a, id, &facts))
        return S("");
    const fact *broken = facts_first_broken(w, cwd, facts);
    if (!broken)
        return S("");
    str path = path_resolve(a, cwd, broken->path);
    const char *how = broken->kind == FACT_NO_FILE || broken->kind == FACT_NO_FOLDER ||
                              broken->kind == FACT_ABSENT
                          ? "appeared where a header was looked for"
                      : files_stat(w->services->files, path).kind == FILE_ABSENT ? "is gone"
                                                                                 : "changed";
    return str_format(a, "%s%.*s %s", broken->kind <= FACT_FILE ? "the header " : "",
                      SA(work_show(w, path)), how);
}

static str changed_header(const node *n, arena *a, const state_entry *last)
{
    if (digest_eq(last->facts, n->facts))
        return S("");
    return explain_broken_facts(n->plan->work, a, n->command.setup->cwd, last->facts);
}

static str import_difference(const node *provider, arena *a, const import_entry *before)
{
    const work *w = provider->plan->work;
    if (!before)
        return S("is a new import");
    if (!digest_eq(before->setup, provider->bmi.setup))
        return S("was built with other flags");
    const summary *old = summaries_get(&w->services->summaries, w->view, before->summary);
    const summary *now = summaries_get(&w->services->summaries, w->view, provider->bmi.summary);
    if (!old || !now)
        return S("changed");
    unsigned sights = provider->named_bmi.len ? SIGHT_ALL : provider->served;
    str difference = difference_between(a, old, now, sights);
    return difference.len ? str_concat(a, S("changed: "), difference) : S("has a new BMI");
}

/* Providers come before their importers, so the first change in the closure is a cause. */
static str changed_import(const node *n, arena *a, const state_entry *last)
{
    nodes closure = node_closure(n, a);
    map before = {.arena = a};
    VEC_EACH (entry, last->imports)
        map_put(&before, entry->name, entry);
    import_entries now = explain_imports(closure, a);
    for (size_t i = 0; i < now.len; i++) {
        const import_entry *old = map_get(&before, now.at[i].name);
        if (old && digest_eq(old->bmi, now.at[i].bmi))
            continue;
        strs names = {0};
        nodes route = node_route(n, closure.at[i], a);
        VEC_EACH (step, route)
            strs_push(a, &names, work_show(n->plan->work, node_name(*step)));
        return str_format(a, "it imports %.*s, which %.*s", SA(strs_join(a, names, S(" -> "))),
                          SA(import_difference(closure.at[i], a, old)));
    }
    return last->imports.len == closure.len ? S("") : S("it imports fewer units");
}

static const struct {
    const char *kind;
    str (*find)(const node *n, arena *a, const state_entry *last);
} causes[] = {
    {"flags", changed_flags},       {"source", changed_source}, {"header", changed_header},
    {"compiler", changed_compiler}, {"import", changed_import},
};

static const char *find_cause(const node *n, arena *a, str *reason)
{
    state_entry last = {0};
    if (!last_state(n, a, &last)) {
        *reason = S("it had not been compiled here before");
        return "new";
    }
    for (size_t i = 0; i < COUNT_OF(causes); i++) {
        if ((*reason = causes[i].find(n, a, &last)).len)
            return causes[i].kind;
    }
    if (digest_is_set(last.compile_key) && !digest_eq(last.compile_key, n->compile_key) &&
        digest_is_set(n->compile_key)) {
        *reason = S("a setting, the environment or a file that its flags name changed");
        return "settings";
    }
    *reason = node_needs_bmi(n) ? S("the cache does not hold its result, or its BMI")
                                : S("the cache does not hold its result");
    return "not stored";
}

const char *explain_miss(node *n)
{
    arena scratch = {0};
    str reason;
    const char *kind = find_cause(n, &scratch, &reason);
    n->reason = str_copy(&n->arena, reason);
    arena_free(&scratch);
    return kind;
}
