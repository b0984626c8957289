#include "daemon/engine/held.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/engine/placing.h"
#include "daemon/engine/preprocess.h"
#include "daemon/engine/schedule.h"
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
    for (digest key; key = key_request(w->started_us), lease_is_held(all, key);)
        w->started_us--;
    lease_take(all, key_request(w->started_us), w->session, running);
}

/* The provider's object, where that is known. */
static str own_object(const node *n, arena *a)
{
    return n->intermediate ? n->own_output : node_output(n, a);
}

enum { FOR_OBJECT, FOR_ANY, KEY_COUNT };

typedef struct search {
    node *node;
    arena arena;
    held_entry found[KEY_COUNT];
    bool usable[KEY_COUNT];
    bool running[KEY_COUNT]; /* the request that made it */
    bmi_set set;
    size_t chosen;
    const bmi *bmi;
    outcome outcome;
} search;

static void load(void *arg)
{
    search *s = arg;
    node *n = s->node;
    str object = own_object(n, &s->arena);
    for (size_t i = object.len ? FOR_OBJECT : FOR_ANY; i < KEY_COUNT; i++) {
        held_entry *held = &s->found[i];
        s->usable[i] = work_get(n->plan->work, &n->arena, STORE_LOCAL,
                                key_held(n, i == FOR_OBJECT ? object : S("")), &held_layout, held);
    }
}

/* The BMI of what was found, if it is still there and was made against the search's set. */
static const bmi *bmi_of(search *s, size_t which)
{
    node *n = s->node;
    bmi_entry entry;
    if (!s->usable[which] || !fields_decode(&n->arena, &bmi_layout, s->found[which].bmi, &entry))
        return NULL;
    bmi_query q =
        bmi_query_above(interface_new(n, &s->arena, &entry.interface), &s->set, &s->arena);
    const bmi *b = bmi_new(&q, &n->arena, &entry, S(""));
    return digest_eq(b->entry.against, entry.against) &&
                   store_unpack(n->plan->work->view, entry.blob,
                                str_of(n->compiler->toolchain.family->bmi_suffix), NULL)
               ? b
               : NULL;
}

static void put(const node *n, arena *a, const held_entry *held)
{
    const work *w = n->plan->work;
    store_label label = {S("held"), node_name(n)};
    str object = own_object(n, a);
    work_put(w, STORE_LOCAL, label, key_held(n, S("")), &held_layout, held);
    if (!n->intermediate && object.len)
        work_put(w, STORE_LOCAL, label, key_held(n, object), &held_layout, held);
}

static void set_owner(const node *n, arena *a, held_entry *held)
{
    held->owner = n->intermediate ? n->plan->goal : node_output(n, a);
    held->request = n->plan->work->started_us;
}

/* Gives the provider's own compile the object that was made for an importer's sake. */
static void hand_over(void *arg)
{
    search *s = arg;
    node *n = s->node;
    held_entry held = s->found[s->chosen];
    error err = {.arena = &n->arena};
    bool written = false;
    n->object.entry.output = held.object;
    n->object.entry.out = held.out;
    n->object.entry.err = held.err;
    if (!outputs_restore(n, &written, &err)) {
        s->outcome = err.message.len ? outputs_fail(n, &err) : OUTCOME_PENDING;
        return;
    }
    held.object = (digest){0};
    set_owner(n, &s->arena, &held);
    put(n, &s->arena, &held);
    explain_cause(n, CAUSE_HELD);
    explain_outcome(n, s->outcome = OUTCOME_RESTORED);
}

static bool can_hand_over(const node *n, const held_entry *held)
{
    file_info source = files_stat(n->plan->work->services->files, n->path);
    return digest_is_set(held->object) && n->command.product == PRODUCT_OBJECT &&
           (uint64_t)source.mtime_ns == held->source_time;
}

static void choose(void *arg)
{
    search *s = arg;
    node *n = s->node;
    const work *w = n->plan->work;
    for (size_t i = 0; i < KEY_COUNT && !s->bmi; i++) {
        const held_entry *held = &s->found[i];
        struct stat owner;
        facts_entry read;
        if (!s->usable[i] || !(s->running[i] || file_stat(held->owner, &owner)) ||
            !(n->intermediate || can_hand_over(n, held)) ||
            !facts_load(w, &n->arena, held->facts, &read) ||
            facts_first_broken(w, n->command.setup->cwd, read) || !(s->bmi = bmi_of(s, i)))
            continue;
        s->chosen = i;
        n->object.inputs = read;
        n->object.entry = (result_entry){.interface = s->bmi->entry.interface};
    }
}

static outcome use_found(search *s)
{
    node *n = s->node;
    str problem;
    outcome below = schedule_await_imports(n);
    if (below != OUTCOME_CURRENT)
        return below;
    if (bmis_need(n->plan, &s->arena, node_interfaces(n, &s->arena), GRADE_WHOLE, &s->set,
                  &problem))
        task_offload(choose, s);
    if (!s->bmi)
        return OUTCOME_PENDING;
    interface_publish_unstored(n, s->bmi);
    if (n->intermediate)
        return OUTCOME_CURRENT;
    if (placing_run(n, NULL))
        task_offload(hand_over, s);
    return s->outcome;
}

outcome held_find(node *n)
{
    if (!held_applies(n))
        return OUTCOME_PENDING;
    search s = {.node = n};
    task_offload(load, &s);
    for (size_t i = 0; i < KEY_COUNT; i++)
        s.running[i] =
            lease_is_held(&n->plan->work->services->leases, key_request(s.found[i].request));
    outcome o = s.usable[FOR_OBJECT] || s.usable[FOR_ANY] ? use_found(&s) : OUTCOME_PENDING;
    arena_free(&s.arena);
    return o;
}

/* Whether the unit reads no file that we do not know of, and writes none but its object. */
static bool only_uses_time(const node *n, arena *a)
{
    if (!node_is_cached(n) || toolchain_side_outputs(a, n->command.setup).len)
        return false;
    strs read = {0};
    VEC_EACH (f, n->object.inputs.facts) {
        if (f->kind == FACT_READ || f->kind == FACT_READ_SYSTEM)
            strs_push(a, &read, f->path);
    }
    scan_lookups lookups = {0};
    scan_find_lookups(compiler_scanner(n->compiler), a, n->command.source, read, &lookups);
    return lookups.uses_time && !lookups.unknown.len;
}

/* With no summary, importers are in step only with this very BMI. If they have been given one that
 * says the same, it stays. */
static const bmi *adopt_file(search *s, str file, error *err)
{
    node *n = s->node;
    str bytes;
    digest content = {0};
    if (held_applies(n) && file_read(&s->arena, file, &bytes, NULL))
        content = bmi_file_digest(&n->compiler->toolchain, bytes);
    digest meaning = key_meaning(n, content);
    if (digest_is_set(content))
        load(s);
    for (size_t i = 0; i < KEY_COUNT; i++) {
        const bmi *older = bmi_of(s, i);
        if (older && digest_eq(older->entry.interface.meaning, meaning))
            return older;
    }
    bmi_query q =
        bmi_query_above(interface_new(n, &s->arena, &(interface_entry){0}), &s->set, &s->arena);
    bmi *b = bmi_store_adopt(&q, &n->arena, file, false, err);
    if (!b)
        return NULL;
    b->entry.interface = interface_of_blob(
        n, b->entry.blob, digest_is_set(content) ? meaning : key_meaning(n, b->entry.blob));
    return bmi_new(&q, &n->arena, &b->entry, S(""));
}

static bool is_steady(const node *n, fact_list read, files_mark mark)
{
    files *f = read.work->services->files;
    digest source;
    return files_digest(f, n->path, &source) && digest_eq(source, n->source) &&
           files_unchanged_since(f, n->path, mark) && facts_held_since(&read, mark);
}

const bmi *held_keep(node *n, const bmi_set *set, str file, str object, files_mark mark, error *err)
{
    work *w = n->plan->work;
    search s = {.node = n, .set = *set};
    arena *a = &s.arena;
    const bmi *b = adopt_file(&s, file, err);
    fact_list read = {
        .work = w, .arena = a, .cwd = n->command.setup->cwd, .entry = n->object.inputs};
    if (b && held_applies(n) && is_steady(n, read, mark)) {
        held_entry held = {.facts = facts_store(&read, w->local_view),
                           .bmi = fields_encode(a, &bmi_layout, &b->entry),
                           .out = n->object.entry.out,
                           .err = n->object.entry.err,
                           .source_time =
                               (uint64_t)files_stat(w->services->files, n->path).mtime_ns};
        set_owner(n, a, &held);
        if (n->intermediate && object.len && only_uses_time(n, a))
            store_put_blob(w->local_view, (store_label){S("object"), n->command.source}, object,
                           &held.object, NULL);
        put(n, a, &held);
    }
    arena_free(a);
    return b;
}

typedef struct adoption {
    node *node;
    arena arena;
    str bmi_file, depfile;
    files_mark mark;
    bmi_set set;
    bool listed; /* the depfile has been written */
    const bmi *bmi;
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
    if ((!read.uncacheable && node_is_cached(n)) ||
        !file_read(&x->arena, x->bmi_file, &bytes, NULL))
        return;
    n->object.inputs = read.facts.entry;
    str copy = work_scratch(w, &x->arena, "");
    if (work_write(w, copy, bytes, false, NULL))
        x->bmi = held_keep(n, &x->set, copy, S(""), x->mark, NULL);
    file_remove(copy);
}

bool held_adopt(node *n, str bmi_file, files_mark mark)
{
    work *w = n->plan->work;
    /* Only a unit that can be stored has a manifest. */
    if (!held_applies(n) || (digest_is_set(n->facts) && node_is_cached(n)))
        return false;
    adoption x = {.node = n, .bmi_file = bmi_file, .mark = mark};
    x.depfile = work_scratch(w, &x.arena, ".d");
    lease turn;
    lease_take(&w->services->leases, n->source_key, w->session, &turn);
    preprocessed output;
    str problem;
    node_see_imports(n);
    x.listed =
        bmis_need(n->plan, &x.arena, node_interfaces(n, &x.arena), GRADE_WHOLE, &x.set, &problem) &&
        preprocess(n, &x.arena, x.depfile, &output);
    task_offload(adopt, &x);
    lease_release(&turn);
    arena_free(&x.arena);
    if (x.bmi) {
        interface *i = interface_new(n, &n->plan->arena, &x.bmi->entry.interface);
        i->unstored = true;
        schedule_give(n, i);
    }
    return x.bmi != NULL;
}
