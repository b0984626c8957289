#include "daemon/engine/held.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/graph/keys.h"
#include "daemon/toolchain/bmi_file.h"

bool held_applies(const node *n)
{
    const plan *p = n->plan;
    return p->launched && !p->host->names_bmis && !p->dry_run && !p->uncached && node_makes_bmi(n);
}

static digest key_request(uint64_t started_us)
{
    hasher h = hasher_start("running request");
    hasher_add_u64(&h, started_us);
    return hasher_finish(&h);
}

void held_begin(work *w, lease *running)
{
    leases *all = &w->services->leases;
    /* Two requests may start in one microsecond. */
    for (digest key; key = key_request(w->started_us), map_get(&all->held, digest_str(&key));)
        w->started_us--;
    lease_take(all, key_request(w->started_us), w->session, running);
}

/* The provider's object, where that is known. */
static str own_object(const node *n, arena *a)
{
    return n->borrowed ? n->own_output : node_output(n, a);
}

enum { FOR_OBJECT, FOR_ANY, KEY_COUNT };

typedef struct search {
    node *node;
    arena arena;
    held_entry found[KEY_COUNT];
    bool usable[KEY_COUNT];
    bool running[KEY_COUNT]; /* the request that made it */
    outcome outcome;
} search;

static void load(void *arg)
{
    search *s = arg;
    node *n = s->node;
    str object = own_object(n, &s->arena);
    for (size_t i = object.len ? FOR_OBJECT : FOR_ANY; i < KEY_COUNT; i++) {
        held_entry *held = &s->found[i];
        s->usable[i] =
            work_get(n->plan->work, &n->arena, STORE_LOCAL,
                     key_held(n, i == FOR_OBJECT ? object : S("")), &held_layout, held) &&
            fields_decode(&n->arena, &bmi_layout, held->bmi, &(bmi_entry){0});
    }
}

static bmi_entry bmi_of(node *n, const held_entry *held)
{
    bmi_entry bmi = {0};
    fields_decode(&n->arena, &bmi_layout, held->bmi, &bmi);
    return bmi;
}

static void put(const node *n, arena *a, const held_entry *held)
{
    const work *w = n->plan->work;
    store_label label = {S("held"), node_name(n)};
    str object = own_object(n, a);
    work_put(w, STORE_LOCAL, label, key_held(n, S("")), &held_layout, held);
    if (!n->borrowed && object.len)
        work_put(w, STORE_LOCAL, label, key_held(n, object), &held_layout, held);
}

static void set_owner(const node *n, arena *a, held_entry *held)
{
    held->owner = n->borrowed ? n->plan->goal : node_output(n, a);
    held->request = n->plan->work->started_us;
}

/* Gives the provider's own compile the object that was made for an importer's sake. */
static outcome hand_over(search *s, held_entry held)
{
    node *n = s->node;
    error err = {.arena = &n->arena};
    bool written = false;
    n->result = (result_entry){.output = held.object, .out = held.out, .err = held.err};
    if (!outputs_restore(n, &written, &err))
        return err.message.len ? outputs_fail(n, &err) : OUTCOME_PENDING;
    held.object = (digest){0};
    set_owner(n, &s->arena, &held);
    put(n, &s->arena, &held);
    n->reason = S("it had been compiled for an importer; its result is not stored");
    explain_record(n, OUTCOME_RESTORED);
    return OUTCOME_RESTORED;
}

static bool can_hand_over(const node *n, const held_entry *held)
{
    file_info source = files_stat(n->plan->work->services->files, n->path);
    return digest_is_set(held->object) && n->command.product == PRODUCT_OBJECT &&
           (uint64_t)source.mtime_ns == held->source_time;
}

static void accept(void *arg)
{
    search *s = arg;
    node *n = s->node;
    const work *w = n->plan->work;
    for (size_t i = 0; i < KEY_COUNT && s->outcome == OUTCOME_PENDING; i++) {
        const held_entry *held = &s->found[i];
        struct stat owner;
        if (!s->usable[i] || !(s->running[i] || file_stat(held->owner, &owner)) ||
            !(n->borrowed || can_hand_over(n, held)))
            continue;
        bmi_entry bmi = bmi_of(n, held);
        facts_entry read;
        if (!facts_load(w, &n->arena, held->facts, &read) ||
            facts_first_broken(w, n->command.setup->cwd, read) || !lookup_bmi_is_there(n, &bmi))
            continue;
        n->inputs = read;
        n->bmi = bmi;
        n->has_bmi = true;
        s->outcome = n->borrowed ? OUTCOME_CURRENT : hand_over(s, *held);
        n->has_bmi = n->unstored = outcome_is_good(s->outcome);
    }
}

outcome held_find(node *n)
{
    if (!held_applies(n))
        return OUTCOME_PENDING;
    search s = {.node = n};
    task_offload(load, &s);
    for (size_t i = 0; i < KEY_COUNT; i++) {
        digest key = key_request(s.found[i].request);
        s.running[i] = map_get(&n->plan->work->services->leases.held, digest_str(&key)) != NULL;
    }
    if (s.usable[FOR_OBJECT] || s.usable[FOR_ANY])
        task_offload(accept, &s);
    arena_free(&s.arena);
    return s.outcome;
}

/* Whether the unit reads no file that we do not know of, and writes none but its object. */
static bool only_uses_time(const node *n, arena *a)
{
    if (!lookup_is_cached(n) || toolchain_side_outputs(a, n->command.setup).len)
        return false;
    strs read = {0};
    VEC_EACH (f, n->inputs.facts) {
        if (f->kind == FACT_READ || f->kind == FACT_READ_SYSTEM)
            strs_push(a, &read, f->path);
    }
    scan_lookups lookups = {0};
    scan_find_lookups(compiler_scanner(n->compiler), a, n->command.source, read, &lookups);
    return lookups.uses_time && !lookups.unknown.len;
}

/* With no summary, importers are in step only with this very BMI. If they have been given one that
 * says the same, it stays. */
static void identify(search *s)
{
    node *n = s->node;
    str bytes;
    bool read = file_read(&s->arena, jobs_bmi_path(n, &s->arena), &bytes, NULL);
    n->bmi.interface =
        key_meaning(n, read ? bmi_file_digest(&n->compiler->toolchain, bytes) : n->bmi.blob);
    load(s);
    for (size_t i = 0; i < KEY_COUNT; i++) {
        bmi_entry older = s->usable[i] ? bmi_of(n, &s->found[i]) : (bmi_entry){0};
        if (digest_eq(older.interface, n->bmi.interface) && lookup_bmi_is_there(n, &older)) {
            n->bmi = older;
            return;
        }
    }
}

static bool is_steady(const node *n, fact_list read, files_mark mark)
{
    files *f = read.work->services->files;
    digest source;
    return files_digest(f, n->path, &source) && digest_eq(source, n->source) &&
           files_unchanged_since(f, n->path, mark) && facts_held_since(&read, mark);
}

void held_keep(node *n, str object, files_mark mark)
{
    if (!held_applies(n) || !n->has_bmi || n->published)
        return;
    work *w = n->plan->work;
    search s = {.node = n};
    arena *a = &s.arena;
    n->unstored = true;
    if (!n->bmi_kept)
        identify(&s);
    fact_list read = {.work = w, .arena = a, .cwd = n->command.setup->cwd, .entry = n->inputs};
    if (is_steady(n, read, mark)) {
        held_entry held = {.facts = facts_store(&read, w->local_view),
                           .bmi = fields_encode(a, &bmi_layout, &n->bmi),
                           .out = n->result.out,
                           .err = n->result.err,
                           .source_time =
                               (uint64_t)files_stat(w->services->files, n->path).mtime_ns};
        set_owner(n, a, &held);
        if (n->borrowed && object.len && only_uses_time(n, a))
            store_put_blob(w->local_view, (store_label){S("object"), n->command.source}, object,
                           &held.object, NULL);
        put(n, a, &held);
    }
    arena_free(a);
}

typedef struct adoption {
    node *node;
    arena arena;
    str bmi_file, depfile;
    files_mark mark;
    bool listed; /* the depfile has been written */
} adoption;

static void adopt(void *arg)
{
    adoption *x = arg;
    node *n = x->node;
    const work *w = n->plan->work;
    if (!x->listed) {
        file_remove(x->depfile);
        return;
    }
    inputs read = manifest_observe(n, &n->arena, x->depfile, x->mark);
    str bytes;
    if ((!read.uncacheable && lookup_is_cached(n)) ||
        !file_read(&x->arena, x->bmi_file, &bytes, NULL))
        return;
    n->inputs = read.facts.entry;
    str copy = work_scratch(w, &x->arena, "");
    interface taken = {.node = n};
    if (work_write(w, copy, bytes, false, NULL) && interface_take_early(&taken, copy))
        held_keep(n, S(""), x->mark);
    else
        file_remove(copy);
    arena_adopt(&n->arena, &taken.arena);
}

bool held_adopt(node *n, str bmi_file, files_mark mark)
{
    work *w = n->plan->work;
    /* Only a unit that can be stored has a manifest. */
    if (!held_applies(n) || (digest_is_set(n->facts) && lookup_is_cached(n)))
        return false;
    adoption x = {.node = n, .bmi_file = bmi_file, .mark = mark};
    x.depfile = work_scratch(w, &x.arena, ".d");
    lease turn;
    lease_take(&w->services->leases, n->source_key, w->session, &turn);
    preprocessed output;
    x.listed = jobs_preprocess(n, &x.arena, x.depfile, &output);
    task_offload(adopt, &x);
    lease_release(&turn);
    arena_free(&x.arena);
    return n->unstored;
}
