#include "daemon/engine/text.h"

#include "base/file.h"
#include "base/path.h"
#include "daemon/engine/interface.h"
#include "daemon/graph/keys.h"
#include "daemon/summary/strip.h"

typedef struct stripping {
    interface_text *text;
    arena *arena;
    str folder;
    arena scratch;
    str source;
    preprocessed whole, stripped;
    bool settled;
} stripping;

static digest key_of(const interface_text *t)
{
    return key_text(t->interface, t->node->source, t->facts);
}

static summary_input input_of(stripping *s)
{
    return jobs_summary_input(s->text->node, &s->scratch, s->text->interface->imports,
                              s->whole.text);
}

static void write_stand_in(stripping *s)
{
    interface_text *t = s->text;
    const node *n = t->node;
    t->stand_in =
        path_join(s->arena, path_join(s->arena, s->folder, S("text")), path_base(n->path));
    if (t->stripped.len && !file_write(t->stand_in,
                                       toolchain_stand_in(&s->scratch, &n->compiler->toolchain,
                                                          &n->command, t->stripped),
                                       0600, NULL)) {
        t->stripped = S("");
        t->fresh = false;
    }
}

static void strip(void *arg)
{
    stripping *s = arg;
    summary_input input = input_of(s);
    s->text->stripped = strip_bodies(s->arena, &input, s->source);
    s->text->fresh = true;
    write_stand_in(s);
}

static void check(void *arg)
{
    stripping *s = arg;
    summary_input input = input_of(s);
    if (!strip_is_faithful(&input, s->source, s->stripped.text))
        s->text->stripped = S("");
}

static void recall(void *arg)
{
    stripping *s = arg;
    interface_text *t = s->text;
    const node *n = t->node;
    const work *w = n->plan->work;
    digest content;
    s->settled = true;
    if (store_get(w->view, s->arena, STORE_SHARED, key_of(t), &t->stripped)) {
        write_stand_in(s);
    } else if (!files_read_as(INPUT_PREPROCESSED, w->services->files, &s->scratch, n->path,
                              &s->source, &content, NULL) ||
               !digest_eq(content, n->source)) {
        t->stripped = S("");
    } else if (jobs_plain_text(n, &s->scratch, t->interface->imports, &s->whole.text)) {
        /* No macro or directive is there to mislead it. */
        strip(s);
    } else {
        t->stripped = S("");
        s->settled = false;
    }
}

void text_get(interface_text *t, arena *a, const bmi_set *set, str folder)
{
    const node *n = t->node;
    if (!interface_goes_by_summary(n, &t->interface->entry.summary) ||
        !toolchain_accepts_text(&n->compiler->toolchain, n->command.setup))
        return;
    stripping s = {.text = t, .arena = a, .folder = folder};
    task_offload(recall, &s);
    if (!s.settled && jobs_preprocess(n, &s.scratch, set, (invocation){0}, &s.whole))
        task_offload(strip, &s);
    if (!s.settled && t->stripped.len) {
        if (jobs_preprocess(n, &s.scratch, set, (invocation){.text = t->stand_in}, &s.stripped))
            task_offload(check, &s);
        else
            t->stripped = S("");
    }
    arena_free(&s.scratch);
}

void text_reject(interface_text *t)
{
    t->fresh |= t->stripped.len > 0;
    t->stripped = S("");
}

void text_store(const interface_text *t)
{
    if (t->fresh)
        store_put(t->node->plan->work->view, STORE_SHARED,
                  (store_label){S("interface-text"), node_name(t->interface->node)}, key_of(t),
                  t->stripped, NULL);
}
