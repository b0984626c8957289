#include "daemon/engine/compile.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/early.h"
#include "daemon/engine/explain.h"
#include "daemon/engine/held.h"
#include "daemon/engine/interface.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/lookup.h"
#include "daemon/engine/manifest.h"
#include "daemon/engine/outputs.h"
#include "daemon/engine/scratch.h"
#include "daemon/graph/keys.h"
#include "daemon/index/counters.h"
#include "daemon/reuse/observers.h"
#include "daemon/reuse/spare.h"
#include "daemon/toolchain/object.h"

#include <errno.h>
#include <sys/statvfs.h>

/* Clang names one missing import at a time. */
enum { MOST_RETRIES = 1000 };
/* With less room than this, a failed compile is put down to the store's disk. */
enum { LITTLE_ROOM = 64 << 20 };

typedef struct attempt {
    node *node;
    arena arena;
    nodes closure;
    const char *cause; /* the kind of miss */
    outcome outcome;
    bool lost_bmi, store_full;
    files_mark mark;
    scratch files;
    bool leaked;    /* its result holds on to the scratch folder, and must not be stored */
    bool too_large; /* its object cannot be read, and stays where the compiler put it */
    str object;     /* the bytes */
    bool object_read;
    error err;
    interface interface;
    job_result result;
} attempt;

static bool store_is_full(const work *w, arena *a)
{
    struct statvfs disk;
    return statvfs(str_c(a, store_scratch_dir(w->store)), &disk) == 0 &&
           (uint64_t)disk.f_bavail * disk.f_frsize < LITTLE_ROOM;
}

static void fail_with(attempt *t, const error *err)
{
    t->outcome = outputs_fail(t->node, err);
    t->store_full = store_is_full(t->node->plan->work, &t->arena);
}

static void look_again(void *arg)
{
    attempt *t = arg;
    t->outcome = lookup_node(t->node);
    if (t->outcome != OUTCOME_PENDING)
        return;
    t->cause = explain_miss(t->node);
    observers_check_ahead(t->node);
    if (t->node->refutes.len)
        t->outcome = OUTCOME_BLOCKED;
}

static void prepare(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    const work *w = n->plan->work;
    error err = {.arena = &t->arena};
    t->closure = node_closure(n, &t->arena);
    VEC_EACH (provider, t->closure) {
        if (jobs_unpack(*provider, &err))
            continue;
        t->lost_bmi = err.code == ENOENT && !n->plan->verify_bmis;
        t->outcome = OUTCOME_BLOCKED;
        if (!t->lost_bmi)
            fail_with(t, &err);
        return;
    }
    const command *c = &n->command;
    /* Side outputs are named after the object, and the object names them. */
    t->files = scratch_open(n, &t->arena,
                            toolchain_side_outputs(&t->arena, c->setup).len ||
                                toolchain_has_side_effect(&n->compiler->toolchain, c->setup));
    t->mark = files_mark_now(w->services->files);
}

static bool store_outputs(attempt *t, str object, str depfile)
{
    node *n = t->node;
    const work *w = n->plan->work;
    if (depfile.len && !store_put_blob(w->view, (store_label){S("depfile"), n->command.source},
                                       depfile, &n->result.depfile, NULL))
        return false;
    if (t->files.object.len &&
        !store_put_blob(w->view, (store_label){S("object"), n->command.source}, object,
                        &n->result.output, NULL))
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
        VEC_PUSH(&n->arena, &n->result.side_outputs, side);
    }
    return true;
}

/* Returns why the result cannot be stored, or NULL with the node's facts and key set. */
static const char *record_inputs(attempt *t)
{
    node *n = t->node;
    inputs read =
        manifest_observe(n, n->plan->launched ? &n->arena : &t->arena, t->files.depfile, t->mark);
    if (n->plan->launched)
        n->inputs = read.facts.entry;
    n->result.sights = observers_read_code(n, read.facts.entry);
    n->compile_key = (digest){0};
    if (t->too_large)
        return "object too large";
    if (!lookup_is_cached(n) || t->leaked)
        return "side output";
    if (read.uncacheable)
        return read.uncacheable;
    manifest_add(n, &read);
    if (!interface_is_current(&t->interface))
        return "inputs changed during the compile";
    n->compile_key = key_compile(n);
    return NULL;
}

static void count(const attempt *t, const char *uncacheable)
{
    const node *n = t->node;
    db *index = n->plan->work->services->db;
    if (n->plan->uncached)
        return;
    counter_add(index, t->outcome == OUTCOME_FAILED ? COUNTER_FAILURES : COUNTER_COMPILES, 1);
    if (uncacheable)
        counter_add_reason(index, COUNTER_UNCACHED, uncacheable);
    else if (t->outcome != OUTCOME_FAILED)
        counter_add_reason(index, COUNTER_MISSES, t->cause);
    if (n->bmi_kept)
        counter_add(index, COUNTER_BMIS_KEPT, 1);
}

static void amend_reason(attempt *t, const char *uncacheable)
{
    node *n = t->node;
    bool edited = !strcmp(t->cause, "source") || !strcmp(t->cause, "header");
    str change = edited ? explain_interface_change(n, &t->arena) : S("");
    if (change.len)
        n->reason = str_format(&n->arena, "%.*s: %.*s%s", SA(n->reason), SA(change),
                               n->first_moved ? EXPLAIN_DRIFT : "");
    else if (n->unforeseen)
        n->reason = str_concat(&n->arena, n->reason, S(EXPLAIN_UNFORESEEN));
    else if (n->bmi_kept)
        n->reason = str_concat(&n->arena, n->reason, S(EXPLAIN_KEPT));
    if (uncacheable)
        n->reason = str_format(&n->arena, "%.*s; its result is not stored (%s)", SA(n->reason),
                               uncacheable);
}

static void amend_imagined(void *arg)
{
    amend_reason(arg, NULL);
}

/* Takes in what the job printed, and returns the text of its depfile. */
static str take_report(attempt *t)
{
    node *n = t->node;
    n->result = (result_entry){
        .out = scratch_rename(&t->files, n, t->closure, &n->arena, t->result.out),
        .err = scratch_rename(&t->files, n, t->closure, &n->arena, t->result.err),
        .milliseconds = t->result.milliseconds,
        .wording = toolchain_wording(&n->compiler->toolchain, n->plan->work->request->env)};
    bool kept = n->plan->launched && !n->borrowed;
    error why = {.arena = &t->arena};
    str depfile = scratch_depfile(&t->files, kept ? &n->arena : &t->arena, &why);
    /* A depfile that lacked the headers would leave the object stale after the next edit. */
    if (kept && input_was_too_large(why.code) &&
        (n->command.depfile.wanted || env_get(n->plan->work->request->env, "BMI_DEPFILES").len))
        t->object_read = fail(&t->err, "%.*s: %.*s", SA(node_label(n)), SA(why.message));
    n->depfile = kept ? depfile : S("");
    return depfile;
}

static void read_object(void *arg)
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

static void fail_incomplete(attempt *t)
{
    node *n = t->node;
    files *f = n->plan->work->services->files;
    digest source;
    files_sync(f);
    n->misjudged = files_digest(f, n->path, &source) && digest_eq(source, n->source) &&
                   files_unchanged_since(f, n->path, t->mark);
    fail(&t->err,
         n->misjudged ? "the compiler did not write the object or the BMI of %.*s; remove the flag "
                        "that keeps it from compiling"
                      : "%.*s changed while it was compiled; build again",
         SA(node_label(n)));
    scratch_close(&t->files);
    fail_with(t, &t->err);
}

static void conclude(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    const work *w = n->plan->work;
    if (interface_was_premature(&t->interface, t->files.bmi)) {
        scratch_close(&t->files);
        t->lost_bmi = true;
        t->outcome = OUTCOME_BLOCKED;
        return;
    }
    if (!scratch_is_complete(&t->files, n, &t->arena)) {
        fail_incomplete(t);
        return;
    }
    str depfile = take_report(t);
    const char *uncacheable = record_inputs(t);
    str object = t->object;
    bool ok = t->object_read &&
              (!interface_is_wanted(n) ||
               interface_keep(&t->interface, t->files.bmi, object, !uncacheable, &t->err));
    if (ok && uncacheable)
        held_keep(n, t->leaked ? S("") : object, t->mark);
    n->result.defines_main = object_defines_main(object, n->unit.defines_main);
    n->result.interface_key = t->interface.key;
    n->result.summary = t->interface.summary.blob;
    if (ok && !uncacheable && store_outputs(t, object, depfile)) {
        work_put(w, STORE_SHARED, (store_label){S("result"), n->command.source}, n->compile_key,
                 &result_layout, &n->result);
        spare_record(n, t->closure);
    } else {
        n->result.output = digest_of(object);
        if (t->too_large)
            (void)digest_of_file(path_join(&t->arena, n->command.setup->cwd, t->files.object),
                                 &n->result.output);
    }
    scratch_close(&t->files);
    /* A BMI that does not do must not reach the caller; the plan starts again with another. */
    if (!ok || !(t->interface.refuted || outputs_place_bmi(n, &t->err)) ||
        !(t->too_large || outputs_place_object(n, object, &t->err))) {
        fail_with(t, &t->err);
        return;
    }
    t->outcome = OUTCOME_COMPILED;
    amend_reason(t, uncacheable);
    count(t, uncacheable);
    explain_record(n, t->outcome);
}

static void discard(void *arg)
{
    scratch_close(&((attempt *)arg)->files);
}

static void note_failure(void *arg)
{
    attempt *t = arg;
    node *n = t->node;
    t->store_full = store_is_full(n->plan->work, &t->arena);
    take_report(t);
    scratch_close(&t->files);
    /* As with the plain compiler, no older output is left to pass for this one's. */
    str output = node_output(n, &t->arena);
    if (output.len)
        file_remove(output);
    t->outcome = OUTCOME_FAILED;
    count(t, NULL);
    explain_record(n, t->outcome);
}

/* False if the client has left. */
static bool run_job(attempt *t)
{
    node *n = t->node;
    work *w = n->plan->work;
    invocation run = jobs_invocation(n, &t->arena, t->closure);
    run.output = t->files.object;
    run.bmi_output = t->files.bmi;
    run.depfile = t->files.depfile;
    job j = toolchain_job(&t->arena, &n->compiler->toolchain, &run);
    if (run.output.len)
        strs_push(&t->arena, &j.outputs, path_join(&t->arena, j.cwd, run.output));
    if (cli_has(&w->call, "verbose"))
        n->args = strs_copy(&n->arena, j.args);
    bool ran = session_run(w->session, &t->arena, &j, &t->result);
    n->ended_us = work_clock(w);
    n->status = t->result.status;
    return ran;
}

/* The same. It also gets the summary, and reads the object. */
static bool run_compiler(attempt *t)
{
    node *n = t->node;
    work *w = n->plan->work;

    task_group summarizing = {0};
    early release = {.interface = &t->interface, .summarizing = &summarizing, .mark = t->mark};
    early_begin(&release, t->files.bmi);
    /* The summary may find a kept BMI, which lets importers go on sooner still. */
    if (interface_is_wanted(n) && session_free_slots(w->session) > 1)
        task_spawn(&summarizing, interface_summarize, &t->interface);
    else if (interface_is_wanted(n))
        interface_summarize(&t->interface);
    n->started_us = work_clock(w);
    bool ran = run_job(t);
    early_end(&release);
    task_join(&summarizing);
    if (ran && !n->status)
        task_offload(read_object, t);
    if (t->leaked && !t->files.in_place && scratch_give_way(&t->files, n) && (ran = run_job(t)) &&
        !n->status)
        task_offload(read_object, t);
    return ran;
}

static bool is_imagined(const attempt *t)
{
    const node *n = t->node;
    bool real = !n->plan->dry_run || node_is_header_unit(n);
    VEC_EACH (e, n->imports)
        real &= !e->provider->imagined;
    return !real;
}

static void try_compile(attempt *t, lease *held)
{
    node *n = t->node;
    if (is_imagined(t)) {
        if (interface_is_wanted(n))
            interface_imagine(&t->interface);
        task_offload(amend_imagined, t);
        t->outcome = OUTCOME_COMPILED;
        return;
    }
    error err = {.arena = &t->arena};
    if (node_uses_modules(n) &&
        !toolchain_check_version(&n->compiler->toolchain, n->command.setup, &err)) {
        t->outcome = outputs_fail(n, &err);
        return;
    }
    task_offload(prepare, t);
    if (t->outcome != OUTCOME_PENDING)
        return;
    if (!run_compiler(t)) {
        task_offload(discard, t);
        t->outcome = OUTCOME_BLOCKED;
    } else if (n->status == 0) {
        task_offload(conclude, t);
    } else {
        lease_release(held);
        unit_imports unknown = n->compiler->toolchain.family->find_unknown(&t->arena, &t->result);
        bool retry = !n->published && n->retries++ < MOST_RETRIES && discover_more(n, unknown);
        task_offload(retry ? discard : note_failure, t);
    }
}

static void check_positions(void *arg)
{
    const attempt *t = arg;
    lookup_check_positions(t->node, t->outcome);
}

bool compile_node(node *n)
{
    work *w = n->plan->work;
    attempt t = {.node = n, .interface = {.node = n}, .err = {.arena = &t.arena}};
    lease held = {0};
    if (!n->plan->dry_run && (lookup_is_cached(n) || held_applies(n)))
        lease_take(&w->services->leases, n->source_key, w->session, &held);
    /* Another request may have done the work since the look-up. */
    task_offload(look_again, &t);
    if (t.outcome == OUTCOME_PENDING)
        t.outcome = held_find(n);
    if (t.outcome == OUTCOME_PENDING)
        t.outcome = spare_try(n);
    if (t.outcome == OUTCOME_PENDING)
        try_compile(&t, &held);
    lease_release(&held);
    if (n->above_drift || n->unserved)
        task_offload(check_positions, &t);
    n->plan->lost_bmi |= t.lost_bmi;
    n->plan->refuted |= t.interface.refuted;
    w->store_full |= t.store_full;
    n->outcome = t.outcome;
    arena_adopt(&n->arena, &t.interface.arena);
    arena_free(&t.arena);
    return n->outcome != OUTCOME_PENDING;
}
