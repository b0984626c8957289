#include "daemon/engine/explain.h"

#include "daemon/engine/log.h"

static import_entry entry_of(const interface *i)
{
    return (import_entry){node_stored_name(i->node), i->entry.id, i->setup, i->entry.summary.blob};
}

static bool last_state(const node *n, arena *a, state_entry *state)
{
    db_rows rows = DB_RUN(n->plan->work->services->db, a, "outcome_get", DB_TEXT(n->path),
                          DB_TEXT(node_output(n, a)));
    return rows.len && fields_decode(a, &state_layout, rows.at[0][0].text, state) &&
           state->version == ENTRIES_VERSION;
}

static state_entry state_of(const node *n, arena *a)
{
    const reason *r = n->object.reason;
    state_entry state = {.version = ENTRIES_VERSION,
                         .compile_key = n->object.key,
                         .compiler = n->compiler->identity,
                         .flags = setup_words(a, n->command.setup, 0),
                         .source = n->source,
                         .facts = n->facts,
                         .summary = n->object.entry.interface.summary.blob,
                         .unnoticed = r && r->effect == EFFECT_KEPT};
    interfaces below = node_interfaces_below(n, a);
    VEC_EACH (i, below)
        VEC_PUSH(a, &state.imports, entry_of(*i));
    return state;
}

void explain_outcome(const node *n, outcome o)
{
    const work *w = n->plan->work;
    log_decision(n, o);
    if (n->plan->uncached || n->plan->dry_run || o == OUTCOME_CURRENT)
        return;
    arena scratch = {0};
    arena *a = &scratch;
    state_entry state = {0};
    if (o == OUTCOME_FAILED)
        last_state(n, a, &state);
    else
        state = state_of(n, a);
    DB_RUN(w->services->db, a, "outcome_put", DB_TEXT(w->root), DB_TEXT(n->path),
           DB_TEXT(node_output(n, a)), DB_TEXT(str_of(outcome_name(o))), DB_TEXT(reason_text(n, a)),
           DB_NUMBER(n->object.entry.milliseconds),
           DB_BLOB(fields_encode(a, &state_layout, &state)));
    arena_free(&scratch);
}

void explain_cause(node *n, cause c)
{
    n->object.reason = NEW(&n->arena, reason);
    n->object.reason->cause = c;
}

void explain_moved(node *n, const moved_lines *moved)
{
    explain_cause(n, CAUSE_IMPORT);
    reason *r = n->object.reason;
    r->import = moved->import;
    r->before = entry_of(moved->import);
    r->before.summary = moved->summary;
}

static bool find_broken_fact(node *n, arena *a, digest id, reason *r)
{
    const work *w = n->plan->work;
    facts_entry facts;
    const fact *broken = !digest_eq(id, n->facts) && facts_load(w, a, id, &facts)
                             ? facts_first_broken(w, n->command.setup->cwd, facts)
                             : NULL;
    if (broken)
        r->broken = (fact){.kind = broken->kind, .path = str_copy(&n->arena, broken->path)};
    return broken != NULL;
}

/* Providers come before their importers, so the first change among them is a cause. */
static bool find_changed_import(const node *n, arena *a, import_entries last, reason *r)
{
    map before = {.arena = a};
    VEC_EACH (entry, last)
        map_put(&before, entry->name, entry);
    interfaces below = node_interfaces_below(n, a);
    VEC_EACH (i, below) {
        const import_entry *old = map_get(&before, node_stored_name((*i)->node));
        if (old && digest_eq(old->id, (*i)->entry.id))
            continue;
        r->import = *i;
        if (old)
            r->before = (import_entry){{0}, old->id, old->setup, old->summary};
        return true;
    }
    return last.len != below.len;
}

static cause find_cause(node *n, arena *a, reason *r)
{
    state_entry last = {0};
    if (!last_state(n, a, &last))
        return CAUSE_NEW;
    r->summary = last.summary;
    if (!strs_eq(setup_words(a, n->command.setup, 0), last.flags)) {
        r->flags = strs_copy(&n->arena, last.flags);
        return CAUSE_FLAGS;
    }
    if (!digest_eq(last.source, n->source))
        return CAUSE_SOURCE;
    if (find_broken_fact(n, a, last.facts, r))
        return CAUSE_HEADER;
    if (!digest_eq(last.compiler, n->compiler->identity))
        return CAUSE_COMPILER;
    if (find_changed_import(n, a, last.imports, r))
        return CAUSE_IMPORT;
    bool comparable = digest_is_set(last.compile_key) && digest_is_set(n->object.key);
    return comparable && !digest_eq(last.compile_key, n->object.key) ? CAUSE_SETTINGS
                                                                     : CAUSE_NOT_STORED;
}

void explain_miss(node *n)
{
    if (n->object.reason)
        return;
    arena scratch = {0};
    explain_cause(n, CAUSE_NEW);
    n->object.reason->cause = find_cause(n, &scratch, n->object.reason);
    arena_free(&scratch);
}

void explain_effect(node *n, const proposal *p, const char *unstored)
{
    explain_miss(n);
    reason *r = n->object.reason;
    if (r->verdict.kind == SPARE_UNAFFECTED)
        r->verdict.kind = SPARE_UNTRIED;
    r->effect = p->unforeseen ? EFFECT_UNFORESEEN : p->kept ? EFFECT_KEPT : EFFECT_NEW;
    r->unstored = unstored;
}
