#include "daemon/reuse/observers.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/graph/keys.h"

#include <stdlib.h>

/* Records are read, changed and written back, by any request. */
static pthread_mutex_t amending = PTHREAD_MUTEX_INITIALIZER;

/* The file may have been written a moment ago, so the cache of files is not asked. */
static digest key_of_file(str path)
{
    arena scratch = {0};
    char *real = realpath(str_c(&scratch, path), NULL);
    digest key = key_observed((digest){0}, real ? str_of(real) : path);
    free(real);
    arena_free(&scratch);
    return key;
}

static digest key_of(const node *n)
{
    return n->named_bmi.len ? key_of_file(n->path) : key_observed(key_setup(n), n->path);
}

/* Zeroed if there is none. */
static observed_entry get(const node *n, arena *a, digest key)
{
    observed_entry entry;
    return work_get(n->plan->work, a, STORE_LOCAL, key, &observed_layout, &entry)
               ? entry
               : (observed_entry){0};
}

static void put(const node *n, digest key, const observed_entry *entry)
{
    work_put(n->plan->work, STORE_LOCAL, (store_label){S("observed"), node_name(n)}, key,
             &observed_layout, entry);
}

static void mark(const node *n, unsigned sights, bool bypassed)
{
    arena scratch = {0};
    digest key = key_of(n);
    pthread_mutex_lock(&amending);
    observed_entry entry = get(n, &scratch, key);
    if (sights & ~entry.sights || (bypassed && !entry.bypassed)) {
        entry.sights |= sights;
        entry.bypassed |= bypassed;
        put(n, key, &entry);
    }
    pthread_mutex_unlock(&amending);
    arena_free(&scratch);
}

void observers_recall(node *n)
{
    if (!node_makes_bmi(n))
        return;
    arena scratch = {0};
    uint64_t marked = get(n, &scratch, key_of(n)).sights;
    if (n->bmi_output.len)
        marked |= get(n, &scratch, key_of_file(n->bmi_output)).sights;
    n->served = n->plan->served | n->asked | (marked & SIGHT_ALL);
    arena_free(&scratch);
}

/* A summary that is lost agrees with itself alone. */
static digest positions_in(const work *w, digest blob, unsigned sights)
{
    const summary *s = summaries_get(&w->services->summaries, w->view, blob);
    return s ? sight_digest(s, sights) : blob;
}

static bool is_current(const work *w, const bmi_entry *bmi, digest text_summary, unsigned sights)
{
    sights &= (unsigned)bmi->unseen;
    return !sights || !digest_is_set(text_summary) || digest_eq(bmi->summary, text_summary) ||
           digest_eq(positions_in(w, bmi->summary, sights), positions_in(w, text_summary, sights));
}

bool observers_accept(const node *n, const bmi_entry *bmi, digest text_summary)
{
    return is_current(n->plan->work, bmi, text_summary, n->served);
}

digest observers_positions(const node *n, digest summary_blob)
{
    return positions_in(n->plan->work, summary_blob, n->served);
}

digest observers_stamp(const node *n)
{
    arena scratch = {0};
    hasher h = hasher_start("stamp");
    hasher_add_digest(&h, n->closure);
    hasher_add_u64(&h, n->served);
    nodes closure = node_closure(n, &scratch);
    VEC_EACH (provider, closure)
        hasher_add_u64(&h, (*provider)->served);
    arena_free(&scratch);
    return hasher_finish(&h);
}

unsigned observers_possible(const node *n)
{
    const compiler *c = n->compiler;
    return SIGHT_CALLERS | (key_summary_options(n).positions ? SIGHT_FLAGS : 0U) |
           (c->toolchain.family->type_names_hold_lines ? SIGHT_TYPE_NAMES : 0U) |
           (n->features.reflection ? SIGHT_REFLECTION : 0U) |
           (n->features.strict ? SIGHT_WARNINGS : 0U);
}

/* These only define what other files must name to use. */
static bool is_standard_header(const fact *f)
{
    return f->kind == FACT_READ_SYSTEM &&
           (str_has(f->path, S("/c++/")) || str_is(path_base(f->path), "assert.h"));
}

static unsigned read_file(const node *n, str path, unsigned possible)
{
    arena scratch = {0};
    str bytes;
    unsigned found =
        possible &&
                file_read(&scratch, path_join(&scratch, n->command.setup->cwd, path), &bytes, NULL)
            ? sight_of_text(bytes, possible)
            : possible;
    arena_free(&scratch);
    return found;
}

unsigned observers_read_code(const node *n, facts_entry read)
{
    if (!n->imports.len && !node_is_header_unit(n))
        return 0;
    unsigned possible = observers_possible(n) & SIGHT_OF_CODE;
    if (n->command.language == LANGUAGE_BMI)
        return possible;
    unsigned found = read_file(n, n->path, possible);
    VEC_EACH (flag, n->command.setup->flags)
        found |= flag->role == ROLE_MACRO ? sight_of_text(flag->value, possible) : 0;
    /* Traits say nothing of a header unit's macros. */
    VEC_EACH (e, n->imports) {
        if (node_is_header_unit(e->provider))
            found |= e->provider->named_bmi.len ? possible : (unsigned)e->provider->result.sights;
    }
    VEC_EACH (f, read.facts) {
        if (f->kind <= FACT_READ_SYSTEM && !is_standard_header(f))
            found |= read_file(n, f->path, possible & ~found);
    }
    return found;
}

unsigned observers_sights(const node *n, unsigned of_code)
{
    VEC_EACH (e, n->imports)
        of_code |= sight_of_traits(e->provider->bmi.traits);
    return (of_code | SIGHT_OF_FLAGS) & observers_possible(n);
}

static unsigned unserved_by(const node *provider)
{
    return (unsigned)provider->bmi.unseen & ~provider->served;
}

void observers_look_below(node *n)
{
    unsigned unserved = 0;
    VEC_EACH (e, n->imports)
        unserved |= unserved_by(e->provider) | e->provider->unserved;
    n->unserved = n->plan->unobserved ? 0 : unserved;
}

void observers_check(node *n, unsigned of_code)
{
    n->sights = n->unserved ? observers_sights(n, of_code) : 0;
    if (!(n->sights & n->unserved))
        return;
    const plan *p = n->plan;
    arena scratch = {0};
    nodes closure = node_closure(n, &scratch);
    VEC_EACH (each, closure) {
        node *provider = *each;
        unsigned lacking = n->sights & unserved_by(provider);
        if (lacking && !p->dry_run && !p->uncached)
            mark(provider, lacking, false);
        if (!is_current(p->work, &provider->bmi, provider->text_summary, lacking))
            VEC_PUSH(&n->arena, &n->refutes, provider);
    }
    arena_free(&scratch);
}

void observers_check_ahead(node *n)
{
    if (!n->unserved)
        return;
    arena scratch = {0};
    bool aged = false;
    nodes closure = node_closure(n, &scratch);
    VEC_EACH (provider, closure)
        aged |= !digest_eq((*provider)->bmi.summary, (*provider)->text_summary);
    facts_entry read = {0};
    if (aged && digest_is_set(n->facts) && !facts_load(n->plan->work, &scratch, n->facts, &read))
        read = (facts_entry){0};
    if (aged)
        observers_check(n, observers_read_code(n, read));
    arena_free(&scratch);
}

void observers_note_file(const node *n)
{
    arena scratch = {0};
    digest key = key_of_file(n->bmi_output);
    pthread_mutex_lock(&amending);
    observed_entry entry = {.sights = get(n, &scratch, key).sights,
                            .bmi = n->bmi.blob,
                            .summary = n->text_summary,
                            .cwd = n->command.setup->cwd,
                            .words = n->command.args};
    put(n, key, &entry);
    pthread_mutex_unlock(&amending);
    arena_free(&scratch);
}

bool observers_find_file(node *n, observed_entry *entry)
{
    *entry = get(n, &n->arena, key_of(n));
    return digest_eq(entry->bmi, n->bmi.blob);
}

void observers_note_bypass(const node *n)
{
    mark(n, 0, true);
}

bool observers_bypassed_file(const node *n)
{
    arena scratch = {0};
    observed_entry entry = get(n, &scratch, key_of_file(n->bmi_output));
    arena_free(&scratch);
    return entry.bypassed || !digest_is_set(entry.bmi);
}
