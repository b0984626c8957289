#include "daemon/drivers/launcher/bypass.h"

#include "base/file.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/launcher/named.h"
#include "daemon/drivers/launcher/repository.h"
#include "daemon/engine/jobs.h"
#include "daemon/engine/schedule.h"
#include "daemon/reuse/observers.h"

typedef struct bypass {
    node *observer;
    map stand_ins; /* the nodes that were built, by module */
    node *file, *built;
    command command;
    bool needed, ok;
} bypass;

static bool read_command(bypass *b)
{
    work *w = b->observer->plan->work;
    command *c = &b->command;
    observed_entry entry;
    if (!observers_find_file(b->file, &entry) || !entry.words.len || node_is_header_unit(b->file))
        return false;
    command_reader reader = database_reader(w, false);
    command_parse(&w->arena, entry.words, entry.cwd, w->request->env, &reader, c);
    if (c->foreign || !c->source.len)
        return false;
    if (w->settings.base_dir.len)
        command_make_portable(&w->arena, c, w->settings.base_dir);
    return c->names.given || repository_adopt(w, &w->arena, c);
}

static void examine(void *arg)
{
    bypass *b = arg;
    node *file = b->file;
    observers_note_bypass(file);
    file->served = observers_possible(b->observer);
    b->needed = !observers_accept(file, &file->bmi, file->text_summary);
    file->served = 0;
    VEC_EACH (e, file->imports)
        b->needed |= map_get(&b->stand_ins, e->provider->unit.name) != NULL;
    b->ok = !b->needed || read_command(b);
}

static void unpack(void *arg)
{
    bypass *b = arg;
    b->ok = jobs_unpack(b->built, NULL);
    work_sync(b->observer->plan->work);
}

static bool run(node *n)
{
    n->plan->unobserved = true;
    return schedule_run(n->plan, (nodes){&n, 1, 0});
}

static bool make_stand_in(bypass *b)
{
    node *n = b->built = named_plan_with(b->observer->plan->work, &b->command, &b->stand_ins);
    if (!n || !str_eq(n->unit.name, b->file->unit.name))
        return false;
    n->borrowed = n->imported = n->plan->verify_bmis = true;
    n->bmi_output = S("");
    n->plan->served = observers_possible(b->observer);
    if (!run(n))
        return false;
    task_offload(unpack, b);
    map_put(&b->stand_ins, n->unit.name, n);
    return b->ok;
}

static bool make_stand_ins(bypass *b)
{
    nodes closure = node_closure(b->observer, b->stand_ins.arena);
    VEC_EACH (file, closure) {
        b->file = *file;
        task_offload(examine, b);
        if (!b->ok || (b->needed && !make_stand_in(b)))
            return false;
    }
    return true;
}

/* Only the compile has shown all of the observer's files. */
static void mark_files(void *arg)
{
    const bypass *b = arg;
    observers_check(b->observer, (unsigned)b->built->result.sights);
}

static void remove_object(void *arg)
{
    node *n = arg;
    str output = node_output(n, &n->arena);
    if (output.len)
        file_remove(output);
}

static node *compile_apart(node *n, error *err)
{
    work *w = n->plan->work;
    const command *c = &n->command;
    /* The source of a second phase is itself a BMI, which must match the files. */
    if (c->language == LANGUAGE_BMI)
        return NULL;
    bypass b = {.observer = n, .stand_ins.arena = &w->arena};
    node *for_bmi = n->bmi_output.len ? named_plan(w, c) : NULL;
    bool has_bmi = for_bmi && run(for_bmi) && named_finish(for_bmi, err);
    if (has_bmi && c->product >= PRODUCT_BMI)
        return for_bmi;
    if (!make_stand_ins(&b) || !(b.built = named_plan_with(w, c, &b.stand_ins)))
        return NULL;
    b.built->bmi_output = S("");
    if (!run(b.built))
        return b.built;
    task_offload(mark_files, &b);
    b.built->bmi_output = n->bmi_output;
    return has_bmi || !n->bmi_output.len ? b.built : NULL;
}

node *bypass_run(node *n, error *err)
{
    const bmi_entry *stale = &n->refutes.at[0]->bmi;
    node *built = compile_apart(n, err);
    if (built)
        return built;
    task_offload(remove_object, n);
    if (!err->message.len)
        fail(err,
             "the BMI of '%.*s' has the lines of an earlier text, which %.*s could record; touch "
             "%.*s, and build again",
             SA(stale->name), SA(node_label(n)), SA(stale->source));
    return NULL;
}
