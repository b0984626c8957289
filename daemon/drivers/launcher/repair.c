#include "daemon/drivers/launcher/repair.h"

#include "base/file.h"
#include "base/shell.h"
#include "daemon/drivers/launcher/consumers.h"
#include "daemon/drivers/launcher/parent_make.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/drivers/launcher/remake.h"

enum { MOST_NAMED = 5 };
/* A link's importers are compiled, then the providers that they still differ from, and so on. */
enum { MOST_LINK_ROUNDS = 16 };

typedef struct repair {
    work *work;
    chooser chooser;
    consumers consumers;
    provisions queue;
    size_t next;      /* in the queue */
    size_t real;      /* how many at its head are the build system's own compiles */
    mismatches found; /* of the provision or link at hand */
    mismatch at_hand; /* among those */
    remake remake;    /* of that one */
    bool wanted;      /* it is to be compiled */

    provision culprit;              /* the first provider that stops the build */
    strs consumed, removed, failed; /* for the message */
    bool other_environment;

    const command *link;
    linked_objects linked;
    map tried_importers, tried_providers;
} repair;

static repair new_repair(work *w)
{
    arena *a = &w->arena;
    return (repair){.work = w,
                    .chooser = {.work = w, .arena = a},
                    .consumers = {.work = w, .arena = a},
                    .tried_importers = {.arena = a},
                    .tried_providers = {.arena = a}};
}

static void stop_for(repair *r, strs *list, str text)
{
    if (!r->culprit.module.len)
        r->culprit = r->at_hand.provider;
    if (!strs_has(*list, text))
        strs_push(&r->work->arena, list, str_copy(&r->work->arena, text));
}

static void stop_for_consumer(repair *r, str object, str consumer)
{
    work *w = r->work;
    stop_for(r, &r->consumed,
             str_format(&w->arena, "%.*s (in %.*s)", SA(work_show(w, object)),
                        SA(work_show(w, consumer))));
}

static str list_some(arena *a, strs names)
{
    strs some = {names.at, names.len < MOST_NAMED ? names.len : MOST_NAMED, 0};
    str text = strs_join(a, some, S(", "));
    return some.len == names.len
               ? text
               : str_format(a, "%.*s and %zu more", SA(text), names.len - some.len);
}

static bool conclude(const repair *r, error *err)
{
    arena *a = &r->work->arena;
    if (!r->culprit.module.len)
        return true;
    buf text = {0};
    buf_format(&text,
               "%.*s has another interface than its importers were compiled against (module "
               "'%.*s', from %.*s).",
               SA(work_show(r->work, r->culprit.entry.output)), SA(r->culprit.module),
               SA(shell_join(a, r->culprit.entry.words)));
    if (r->failed.len)
        buf_format(&text, " %.*s could not be compiled against it.", SA(list_some(a, r->failed)));
    if (r->other_environment)
        buf_add(&text,
                S(" Give the provider and its importers the same COMPILER_PATH and the like."));
    if (r->consumed.len)
        buf_format(&text, " A wrong object has already been consumed: %.*s.",
                   SA(list_some(a, r->consumed)));
    if (r->removed.len)
        buf_format(&text, " Removed %.*s, which bmi cannot compile again by itself.",
                   SA(list_some(a, r->removed)));
    if (!r->failed.len)
        buf_add(&text, S(" The flags are known now: run the build again"));
    str whole = buf_finish(&text, a);
    return fail(err, "%.*s", SA(whole));
}

/* When a provider's real command has come. */

static void find_mismatches(void *arg)
{
    repair *r = arg;
    work_sync(r->work);
    r->found = mismatches_with(&r->chooser, &r->queue.at[r->next]);
}

/* A time in the future says nothing of the order of events. */
static bool was_edited_since(int64_t edit, const remake *made)
{
    return edit > made->time && edit <= known_now();
}

static bool build_will_remake(repair *r)
{
    const mismatch *b = &r->at_hand;
    const remake *made = &r->remake;
    const receipt_entry *receipt = &made->receipt;
    if (made->state != REMAKE_READY)
        return false;
    str source = known_source(&r->remake.arena, &receipt->command);
    if (was_edited_since(files_stat(r->work->services->files, source).mtime_ns, made))
        return true;
    int64_t edit = b->same_command ? b->provider.inputs_time : b->provider.source_time;
    return !b->guessed && (env_get(receipt->environment, "BMI_STAMP").len ||
                           (receipt->followed && was_edited_since(edit, made)));
}

/* New flags for a provider mostly come with new flags for its importers, and then compiling those
 * here, one by one and with their old flags, is a waste. */
static bool can_wait(repair *r)
{
    const mismatch *b = &r->at_hand;
    return !b->guessed &&
           (parent_make_remakes_all(r->work) || !b->same_compiler ||
            (!b->same_command && DB_RUN(r->work->services->db, &r->remake.arena, "links_of_both",
                                        DB_TEXT(b->output), DB_TEXT(b->provider.entry.output))
                                     .len));
}

static void decide(void *arg)
{
    repair *r = arg;
    const remake *made = &r->remake;
    r->wanted = false;
    if (made->state == REMAKE_GONE || made->state == REMAKE_UNKNOWN ||
        !mismatch_remains(r->work, &r->at_hand) || build_will_remake(r))
        return;
    if (can_wait(r)) {
        remake_set_time(made->path, REMAKE_OUT_OF_DATE);
    } else if (made->state == REMAKE_FOREIGN) {
        /* Its rows stay, for a library may still hold the object. */
        file_remove(made->path);
        stop_for(r, &r->removed, work_show(r->work, made->path));
    } else {
        r->wanted = true;
    }
}

/* A library from an earlier build may yet be made again. If it is not, our link will tell. */
static void check_consumers(void *arg)
{
    repair *r = arg;
    mismatch b = r->at_hand;
    if (r->next >= r->real && r->real)
        b.provider = r->queue.at[0];
    str consumer = consumers_find(&r->consumers, &r->remake, &b);
    if (!consumer.len)
        return;
    remake_set_time(r->remake.path, REMAKE_OUT_OF_DATE);
    if (b.guessed || !DB_RUN(r->work->services->db, &r->remake.arena, "links_of",
                             DB_TEXT(b.provider.entry.output))
                          .len)
        stop_for_consumer(r, r->remake.path, consumer);
}

static void remove_object(void *arg)
{
    const repair *r = arg;
    file_remove(r->remake.path);
}

/* A provider that can be stored has a new interface only through its imports, and all who import it
 * have used those too. */
static bool compile_again(repair *r, const linked_objects *linked, bool silent)
{
    provisions provided = {0};
    bool ok = remake_run(&r->remake, linked, silent, &provided);
    VEC_EACH (each, provided) {
        if (each->unstored)
            VEC_PUSH(&r->work->arena, &r->queue, *each);
    }
    if (!ok)
        task_offload(remove_object, r);
    if (!ok && (!silent || r->remake.state == REMAKE_FOREIGN))
        stop_for(r, r->remake.state == REMAKE_FOREIGN ? &r->removed : &r->failed,
                 work_show(r->work, r->remake.path));
    return ok;
}

/* An import is built by its importer's compiler, so a provider's own COMPILER_PATH is not followed.
 */
static void check_environment(void *arg)
{
    repair *r = arg;
    arena *a = &r->remake.arena;
    receipt_entry provider;
    if (!mismatch_remains(r->work, &r->at_hand) ||
        !receipt_get(r->work, a, r->at_hand.provider.entry.output, &provider) ||
        strs_eq(toolchain_environment(a, provider.environment),
                toolchain_environment(a, r->remake.receipt.environment)))
        return;
    file_remove(r->remake.path);
    stop_for(r, &r->failed, work_show(r->work, r->remake.path));
    r->other_environment = true;
}

static void repair_mismatch(repair *r)
{
    work *w = r->work;
    const mismatch *b = &r->at_hand;
    linked_object provider = {.path = b->provider.entry.output};
    remake_begin(&r->remake, w, b->output);
    task_offload(decide, r);
    /* One from an earlier build may be about to get new flags, or be built no more. */
    if (r->wanted && !compile_again(r, &(linked_objects){&provider, 1, 0}, !b->guessed)) {
        if (!r->culprit.module.len)
            work_warn(w, "removed %.*s, which does not compile against the new interface of '%.*s'",
                      SA(work_show(w, b->output)), SA(b->provider.module));
    } else if (r->wanted) {
        task_offload(r->remake.changed ? check_consumers : check_environment, r);
    }
    remake_end(&r->remake);
}

static void drain_queue(repair *r)
{
    for (; r->next < r->queue.len && !session_is_gone(r->work->session); r->next++) {
        task_offload(find_mismatches, r);
        VEC_EACH (b, r->found) {
            r->at_hand = *b;
            repair_mismatch(r);
        }
    }
}

/* As after any compile that fails. The rest of its recipe has not run. */
static void remove_providers(void *arg)
{
    const repair *r = arg;
    for (size_t i = 0; i < r->real; i++)
        file_remove(r->queue.at[i].entry.output);
}

bool repair_importers(work *w, provisions provided, error *err)
{
    repair r = new_repair(w);
    r.queue = provided;
    r.real = provided.len;
    drain_queue(&r);
    if (!r.culprit.module.len)
        return true;
    task_offload(remove_providers, &r);
    /* Or the next build would stop at the next provider that has flags of its own. */
    if (!r.failed.len)
        choose_ask_make(&r.chooser, r.culprit.entry.words.at[0]);
    return conclude(&r, err);
}

/* At a link. */

static void find_linked(void *arg)
{
    repair *r = arg;
    arena *a = &r->work->arena;
    r->linked = linked_find(r->work, a, r->link);
    r->found = mismatches_in_link(r->work, a, r->linked);
}

static void decide_for_link(void *arg)
{
    repair *r = arg;
    const mismatch *b = &r->at_hand;
    const remake *made = &r->remake;
    if (!b->same_command)
        DB_RUN(r->work->services->db, &r->remake.arena, "link_partner_add", DB_TEXT(b->output),
               DB_TEXT(b->provider.module), DB_TEXT(b->provider.entry.output));
    r->wanted = mismatch_remains(r->work, b);
    if (!r->wanted || made->state == REMAKE_READY || made->state == REMAKE_GONE)
        return;
    r->wanted = false;
    file_remove(made->path);
    stop_for(r, &r->removed, work_show(r->work, made->path));
}

/* make has looked at the object by now, so a new time hides nothing, and it brings back whatever
 * else has the object. */
static void renew_time(void *arg)
{
    const repair *r = arg;
    if (r->remake.changed || r->remake.time == REMAKE_OUT_OF_DATE)
        remake_set_time(r->remake.path, 0);
}

static void compile_for_link(repair *r)
{
    if (compile_again(r, &r->linked, false))
        task_offload(renew_time, r);
}

static bool try_importers(repair *r)
{
    bool any = false;
    VEC_EACH (b, r->found) {
        r->at_hand = *b;
        bool first = map_add(&r->tried_importers, b->output);
        remake_begin(&r->remake, r->work, b->output);
        task_offload(decide_for_link, r);
        if (first && r->wanted && !r->failed.len)
            compile_for_link(r);
        remake_end(&r->remake);
        any |= first;
    }
    return any;
}

/* It is the provider's object that is behind its inputs, or whose BMI is lost and cannot be had
 * again. One that we cannot compile is taken as it is. */
static bool try_providers(repair *r)
{
    bool any = false;
    VEC_EACH (b, r->found) {
        r->at_hand = *b;
        str output = b->provider.entry.output;
        if (!digest_is_set(b->provider.interface) || map_get(&r->tried_providers, output))
            continue;
        remake_begin(&r->remake, r->work, output);
        if (r->remake.state == REMAKE_READY && !r->failed.len) {
            any = map_add(&r->tried_providers, output);
            compile_for_link(r);
        }
        remake_end(&r->remake);
    }
    r->tried_importers = (map){.arena = &r->work->arena};
    return any;
}

static void check_result(void *arg)
{
    repair *r = arg;
    VEC_EACH (b, r->found) {
        r->at_hand = *b;
        if (!r->culprit.module.len && map_get(&r->tried_providers, b->provider.entry.output))
            stop_for(r, &r->failed, work_show(r->work, b->output));
    }
    if (!r->culprit.module.len)
        linked_note(r->work, r->link, r->linked);
}

static void find_consumed(void *arg)
{
    repair *r = arg;
    work *w = r->work;
    VEC_EACH (object, r->linked) {
        if (!object->replaced)
            continue;
        remake_set_time(object->path, REMAKE_OUT_OF_DATE);
        strs_push(&w->arena, &r->consumed,
                  str_format(&w->arena, "%.*s (in %.*s)", SA(work_show(w, object->path)),
                             SA(work_show(w, object->library))));
    }
}

bool repair_link(work *w, const command *link, linked_objects *objects, error *err)
{
    repair r = new_repair(w);
    r.link = link;
    task_offload(find_linked, &r);
    if (r.found.len && !w->view && !work_open(w, w->request->cwd, err))
        return false;
    for (unsigned round = 0; r.found.len && !r.culprit.module.len && round < MOST_LINK_ROUNDS &&
                             (try_importers(&r) || try_providers(&r));
         round++) {
        drain_queue(&r);
        task_offload(find_linked, &r);
    }
    *objects = r.linked;
    task_offload(find_consumed, &r);
    if (r.consumed.len && !r.culprit.module.len)
        return fail(err,
                    "a module has another interface than it had, and a wrong object has already "
                    "been consumed: %.*s. Run the build again, so that the library is made anew",
                    SA(list_some(&w->arena, r.consumed)));
    task_offload(check_result, &r);
    return conclude(&r, err);
}

typedef struct temporaries {
    work *work;
    provisions own;
} temporaries;

/* The index knows the temporary objects only while the link is checked. */
static void note_temporaries(void *arg)
{
    const temporaries *g = arg;
    VEC_EACH (p, g->own)
        known_put(g->work, g->work->root, &p->entry, p->module, p->interface);
}

static void forget_temporaries(void *arg)
{
    const temporaries *g = arg;
    arena scratch = {0};
    VEC_EACH (p, g->own)
        DB_RUN(g->work->services->db, &scratch, "command_remove", DB_TEXT(p->entry.output));
    arena_free(&scratch);
}

bool repair_link_with(work *w, const command *link, provisions own, error *err)
{
    command whole = *link;
    whole.inputs.at =
        arena_copy(&w->arena, link->inputs.at, link->inputs.len * sizeof *link->inputs.at);
    whole.inputs.cap = whole.inputs.len;
    VEC_EACH (p, own)
        VEC_PUSH(&w->arena, &whole.inputs,
                 (command_input){.path = p->entry.output, .language = LANGUAGE_UNKNOWN});
    temporaries g = {w, own};
    linked_objects objects;
    task_offload(note_temporaries, &g);
    bool ok = repair_link(w, &whole, &objects, err);
    task_offload(forget_temporaries, &g);
    return ok;
}
