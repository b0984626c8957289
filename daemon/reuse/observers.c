#include "daemon/reuse/observers.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/graph/keys.h"

#include <stdlib.h>

/* Marks are read, changed and written back, by any request. */
static pthread_mutex_t amending = PTHREAD_MUTEX_INITIALIZER;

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
    unsigned possible = node_possible_sights(n) & SIGHT_OF_CODE;
    if (n->command.language == LANGUAGE_BMI)
        return possible;
    unsigned found = read_file(n, n->path, possible);
    VEC_EACH (flag, n->command.setup->flags)
        found |= flag->role == ROLE_MACRO ? sight_of_text(flag->value, possible) : 0;
    /* Traits say nothing of a header unit's macros. */
    VEC_EACH (e, n->imports) {
        if (node_is_header_unit(e->provider))
            found |= e->interface->macro_sights & possible;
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
        of_code |= sight_of_traits(e->interface->entry.summary.traits);
    return (of_code | SIGHT_OF_FLAGS) & node_possible_sights(n);
}

/* A summary that is lost agrees with itself alone. */
digest observers_positions(const work *w, digest summary_blob, unsigned sights)
{
    const summary *s = summaries_get(&w->services->summaries, w->view, summary_blob);
    return s ? sight_digest(s, sights) : summary_blob;
}

str observers_real_path(arena *a, str path)
{
    char *real = realpath(str_c(a, path), NULL);
    str copy = real ? str_copy(a, str_of(real)) : path;
    free(real);
    return copy;
}

static digest key_of_file(str path)
{
    arena scratch = {0};
    digest key = key_observed((digest){0}, observers_real_path(&scratch, path));
    arena_free(&scratch);
    return key;
}

static digest key_of(const interface *i)
{
    const node *n = i->node;
    return n->named_bmi.len ? key_of_file(n->path) : key_observed(i->setup, n->path);
}

static unsigned marks_under(const work *w, digest key)
{
    arena scratch = {0};
    str text;
    uint64_t sights = 0;
    if (!store_get(w->view, &scratch, STORE_LOCAL, key, &text) || !str_to_u64(text, &sights))
        sights = 0;
    arena_free(&scratch);
    return (unsigned)sights & SIGHT_ALL;
}

void observers_mark(const node *n, unsigned sights)
{
    const plan *p = n->plan;
    const work *w = p->work;
    if (!sights || p->dry_run ||
        !(p->host->names_bmis || env_get(w->request->env, "BMI_STAMP").len))
        return;
    arena scratch = {0};
    interfaces below = node_interfaces_below(n, &scratch);
    VEC_EACH (i, below) {
        unsigned shown = sights & (unsigned)(*i)->entry.summary.unseen;
        if (!shown)
            continue;
        digest key = key_of(*i);
        pthread_mutex_lock(&amending);
        unsigned marked = marks_under(w, key);
        if (shown & ~marked)
            store_put(w->view, STORE_LOCAL, (store_label){S("observed"), node_name((*i)->node)},
                      key, str_format(&scratch, "%u", marked | shown), NULL);
        pthread_mutex_unlock(&amending);
    }
    arena_free(&scratch);
}

unsigned observers_of_file(const work *w, str path)
{
    return marks_under(w, key_of_file(path));
}

digest observers_stamp(const node *n)
{
    const work *w = n->plan->work;
    arena scratch = {0};
    hasher h = hasher_start("stamp");
    hasher_add_digest(&h, n->interface->entry.id);
    interface *own = n->interface;
    interfaces all = interfaces_in_order((interfaces){&own, 1, 0}, &scratch);
    VEC_EACH (i, all) {
        const summary_entry *s = &(*i)->entry.summary;
        unsigned marked = s->unseen ? marks_under(w, key_of(*i)) : 0;
        hasher_add_digest(&h, s->places);
        if (marked)
            hasher_add_digest(&h, observers_positions(w, s->blob, marked));
    }
    arena_free(&scratch);
    return hasher_finish(&h);
}
