#include "daemon/engine/attempt.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/engine/bmi_store.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/held.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/graph/keys.h"
#include "daemon/index/counters.h"
#include "daemon/reuse/basis.h"
#include "daemon/reuse/observers.h"
#include "daemon/toolchain/object.h"

#include <errno.h>

void attempt_fail(void *arg)
{
    attempt *t = arg;
    t->store_full = scratch_disk_is_full(t->node->plan->work);
    scratch_close(&t->files);
    outputs_remove(t->node);
    t->outcome = outputs_fail(t->node, &t->err);
}

void attempt_discard(void *arg)
{
    const attempt *t = arg;
    scratch_close(&t->files);
    if (t->files.in_place)
        outputs_remove(t->node);
}

void attempt_prepare(void *arg)
{
    attempt *t = arg;
    const node *n = t->node;
    const setup *s = n->command.setup;
    t->moved = moved_check_ahead(n, &t->set);
    /* Side outputs are named after the object, and the object names them. */
    if (!t->moved.import)
        t->files = scratch_open(n, &t->arena,
                                toolchain_side_outputs(&t->arena, s).len ||
                                    toolchain_has_side_effect(&n->compiler->toolchain, s));
}

void attempt_read_object(void *arg)
{
    attempt *t = arg;
    const node *n = t->node;
    arena *a = &t->arena;
    str path = path_join(a, n->command.setup->cwd, t->files.object);
    t->object_read = !t->files.object.len || file_read(a, path, &t->object, &t->err);
    t->too_large = !t->object_read && input_was_too_large(t->err.code);
    if (t->too_large) {
        /* It counts as one of an unknown format, which may well name the scratch folder. */
        t->object = S("unread");
        t->err = (error){.arena = t->err.arena};
        t->object_read = t->leaked = true;
    }
    t->leaked |= !t->files.in_place && !toolchain_side_outputs(a, n->command.setup).len &&
                 scratch_has_leaked(&t->files, a, t->object, &t->result);
}

/* Takes in what the job printed, and its depfile. */
static void take_report(attempt *t)
{
    node *n = t->node;
    strs env = n->plan->work->request->env;
    n->object.entry =
        (result_entry){.out = scratch_rename(&t->files, n, &t->set, &n->arena, t->result.out),
                       .err = scratch_rename(&t->files, n, &t->set, &n->arena, t->result.err),
                       .milliseconds = t->result.milliseconds,
                       .wording = toolchain_wording(&n->compiler->toolchain, env),
                       .basis = basis_record(n, &n->arena, &t->set),
                       .files = lookup_files(n)};
    VEC_EACH (i, t->set.all) {
        if (bmi_in(&t->set, *i)->entry.stripped)
            strs_push(&n->arena, &n->object.entry.from_text, node_name((*i)->node));
    }
    bool kept = n->plan->launched && !n->intermediate;
    error why = {.arena = &t->arena};
    t->depfile = scratch_depfile(&t->files, &t->set, kept ? &n->arena : &t->arena, &why);
    /* A depfile that lacked the headers would leave the object stale after the next edit. */
    if (kept && input_was_too_large(why.code) &&
        (n->command.depfile.wanted || env_get(env, "BMI_DEPFILES").len))
        t->object_read = fail(&t->err, "%.*s: %.*s", SA(node_label(n)), SA(why.message));
    n->object.depfile = kept ? t->depfile : S("");
}

void attempt_note_failure(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    t->store_full = scratch_disk_is_full(n->plan->work);
    take_report(t);
    scratch_close(&t->files);
    outputs_remove(n);
    t->outcome = OUTCOME_FAILED;
    if (!n->plan->uncached)
        counter_add(n->plan->work->services->db, COUNTER_FAILURES, 1);
    explain_outcome(n, t->outcome);
}

/* Returns why the result cannot be stored, or NULL with the node's facts and key set. */
static const char *record_inputs(attempt *t)
{
    node *n = t->node;
    files_mark mark = t->description->mark;
    inputs read =
        manifest_observe(n, n->plan->launched ? &n->arena : &t->arena, t->files.depfile, mark);
    if (n->plan->launched)
        n->object.inputs = read.facts.entry;
    n->object.entry.sights = observers_read_code(n, read.facts.entry);
    n->object.key = (digest){0};
    if (t->too_large)
        return "object too large";
    if (!node_is_cached(n) || t->leaked)
        return "side output";
    if (read.uncacheable)
        return read.uncacheable;
    manifest_add(n, &read);
    if (!description_is_current(t->description) || !manifest_files_have_held(&t->set, mark))
        return "inputs changed during the compile";
    n->object.key = key_compile(n);
    return NULL;
}

static void fail_incomplete(attempt *t)
{
    node *n = t->node;
    files *f = n->plan->work->services->files;
    digest source;
    files_sync(f);
    n->object.misjudged = files_digest(f, n->path, &source) && digest_eq(source, n->source) &&
                          files_unchanged_since(f, n->path, t->description->mark);
    fail(&t->err,
         n->object.misjudged
             ? "the compiler did not write the object or the BMI of %.*s; remove the flag that "
               "keeps it from compiling"
             : "%.*s changed while it was compiled; build again",
         SA(node_label(n)));
    attempt_fail(t);
}

void attempt_observe(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    result_entry *result = &n->object.entry;
    if (!scratch_is_complete(&t->files, n, &t->arena)) {
        fail_incomplete(t);
        return;
    }
    take_report(t);
    if (!t->object_read) {
        attempt_fail(t);
        return;
    }
    t->unstored = record_inputs(t);
    result->defines_main = object_defines_main(t->object, n->unit.defines_main);
    t->moved = moved_check_object(n, &t->set, (unsigned)result->sights, t->object);
}

static bool store_outputs(attempt *t)
{
    node *n = t->node;
    const work *w = n->plan->work;
    result_entry *result = &n->object.entry;
    if (t->depfile.len && !store_put_blob(w->view, (store_label){S("depfile"), n->command.source},
                                          t->depfile, &result->depfile, NULL))
        return false;
    if (t->files.object.len &&
        !store_put_blob(w->view, (store_label){S("object"), n->command.source}, t->object,
                        &result->output, NULL))
        return false;
    strs sides = toolchain_side_outputs(&t->arena, n->command.setup);
    for (size_t i = 0; i < sides.len && t->files.in_place; i++) {
        side_output_entry side = {.extension = sides.at[i]};
        str bytes;
        if (!file_read(&t->arena, outputs_side_path(n, &t->arena, side.extension), &bytes, NULL)) {
            if (input_was_too_large(errno))
                return false;
            continue;
        }
        if (!store_put_blob(w->view, (store_label){S("side-output"), n->command.source}, bytes,
                            &side.blob, NULL))
            return false;
        VEC_PUSH(&n->arena, &result->side_outputs, side);
    }
    return true;
}

/* A compiler may rewrite a BMI after importers were given it. */
static bool is_as_drafted(attempt *t)
{
    digest content;
    return t->draft && digest_of_file(t->files.bmi, &content) &&
           digest_eq(content, t->draft->entry.blob) &&
           digest_eq(t->draft->entry.interface.id, t->proposal->entry.id);
}

static bool keep_stored_bmi(attempt *t)
{
    node *n = t->node;
    proposal *p = t->proposal;
    if (!digest_is_set(p->key))
        *p = interface_propose(n, &t->description->summary);
    interface_settle(n, p, t->object);
    n->object.entry.interface = p->entry;
    bmi_query q = bmi_query_above(interface_new(n, &t->arena, &p->entry), &t->set, &t->arena);
    if (!t->draft && p->kept && bmi_store_has_equal(&q))
        return true;
    if (is_as_drafted(t)) {
        t->own = t->draft;
        store_share_blob(n->plan->work->view, t->own->entry.blob);
    } else if (!(t->own = bmi_store_adopt(&q, &n->arena, t->files.bmi, true, &t->err))) {
        return false;
    }
    bmi_store_offer(&q, t->own);
    return true;
}

/* A text that may have changed under the compiler may not be the one that was summarized. */
static bool keep_unstored_bmi(attempt *t)
{
    node *n = t->node;
    *t->proposal = (proposal){0};
    t->own = held_keep(n, &t->set, t->files.bmi, t->leaked ? S("") : t->object,
                       t->description->mark, &t->err);
    if (t->own)
        n->object.entry.interface = t->own->entry.interface;
    return t->own != NULL;
}

void attempt_keep(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    result_entry *result = &n->object.entry;
    if (node_needs_interface(n) && !(t->unstored ? keep_unstored_bmi(t) : keep_stored_bmi(t))) {
        attempt_fail(t);
        return;
    }
    if (!t->unstored)
        description_store(t->description);
    if (!t->unstored && store_outputs(t))
        lookup_store(n);
    else if (!t->too_large ||
             !digest_of_file(path_join(&t->arena, n->command.setup->cwd, t->files.object),
                             &result->output))
        result->output = digest_of(t->object);
}

void attempt_deliver(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    db *index = n->plan->work->services->db;
    scratch_close(&t->files);
    if (!t->too_large && !outputs_place_object(n, t->object, &t->err)) {
        attempt_fail(t);
        return;
    }
    t->outcome = OUTCOME_COMPILED;
    explain_effect(n, t->proposal, t->unstored);
    explain_outcome(n, t->outcome);
    if (n->plan->uncached)
        return;
    counter_add(index, COUNTER_COMPILES, 1);
    counter_add_reason(index, t->unstored ? COUNTER_UNCACHED : COUNTER_MISSES,
                       t->unstored ? t->unstored : reason_kind(n->object.reason));
    if (t->proposal->kept)
        counter_add(index, COUNTER_BMIS_KEPT, 1);
}
