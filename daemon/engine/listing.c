#include "daemon/engine/listing.h"

#include "base/file.h"
#include "daemon/engine/preprocess.h"
#include "daemon/graph/keys.h"

typedef struct listing {
    node *node;
    fact_list inputs;
    digest key; /* none unless the inputs are known */
    files_mark mark;
    str file, text;
    map *own;
} listing;

static void read_text(listing *l)
{
    arena *a = &l->node->arena;
    strs paths = {0};
    if (!depfile_parse(a, l->text, &paths))
        return;
    l->own = NEW(a, map);
    l->own->arena = a;
    VEC_EACH (path, paths) {
        str_skip(path, S(PORTABLE_CWD "/"));
        map_add(l->own, *path);
    }
}

static void recall(void *arg)
{
    listing *l = arg;
    node *n = l->node;
    const work *w = n->plan->work;
    bool reads_headers = !outcome_is_good(n->outcome);
    VEC_EACH (f, n->object.inputs.facts)
        reads_headers |= f->kind == FACT_READ || f->kind == FACT_READ_SYSTEM;
    if (outcome_is_good(n->outcome))
        l->key = key_own_headers(n);
    if (!reads_headers)
        l->own = NEW(&n->arena, map);
    else if (digest_is_set(l->key) && store_get(w->view, &n->arena, STORE_SHARED, l->key, &l->text))
        read_text(l);
    if (!l->own)
        l->mark = files_mark_now(w->services->files);
}

static void remember(void *arg)
{
    listing *l = arg;
    node *n = l->node;
    const work *w = n->plan->work;
    bool listed = file_read(&n->arena, l->file, &l->text, NULL);
    file_remove(l->file);
    files_sync(w->services->files);
    facts_add(&l->inputs, FACT_CONTENT, n->command.source);
    const fact *source = &l->inputs.entry.facts.at[0];
    if (!listed || !str_eq(source->content, digest_str(&n->source)))
        return;
    VEC_EACH (f, n->object.inputs.facts)
        VEC_PUSH(&n->arena, &l->inputs.entry.facts, *f);
    if (!facts_held_since(&l->inputs, l->mark))
        return;
    read_text(l);
    if (l->own && digest_is_set(l->key))
        store_put(w->view, STORE_SHARED, (store_label){S("headers"), n->command.source}, l->key,
                  l->text, NULL);
}

static void discard(void *arg)
{
    file_remove(((listing *)arg)->file);
}

const map *listing_own_headers(node *n)
{
    work *w = n->plan->work;
    listing l = {.node = n,
                 .inputs = {.work = w, .arena = &n->arena, .cwd = n->command.setup->cwd}};
    task_offload(recall, &l);
    if (l.own)
        return l.own;
    l.file = work_scratch(w, &n->arena, ".d");
    /* What has made a compile fail may make this fail too, after it has written the same list. */
    bool listed = preprocess_own_headers(n, &n->arena, l.file) || !outcome_is_good(n->outcome);
    task_offload(listed ? remember : discard, &l);
    return l.own;
}
