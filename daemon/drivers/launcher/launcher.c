#include "daemon/drivers/launcher/launcher.h"

#include "base/shell.h"
#include "daemon/drivers/launcher/depfiles.h"
#include "daemon/drivers/launcher/known.h"
#include "daemon/drivers/launcher/managed.h"
#include "daemon/drivers/launcher/named.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/drivers/launcher/repository.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/held.h"
#include "daemon/engine/report.h"
#include "daemon/engine/schedule.h"

/* How often real commands or edits may overtake a compile before its result stands. */
enum { MOST_ROUNDS = 32 };

/* Why the plain compiler would serve the node as well, or NULL. */
static const char *reason_to_decline(const node *n)
{
    const command *c = &n->command;
    if (n->compiler->problem.len)
        return "unknown compiler";
    if (!digest_is_set(n->source))
        return "unreadable source";
    if (n->problem.len && !node_uses_modules(n))
        return "source cannot be scanned";
    if ((c->language == LANGUAGE_C_HEADER || c->language == LANGUAGE_CXX_HEADER) &&
        n->compiler->toolchain.family->checks_pch_times)
        return "precompiled header";
    /* One whose BMIs we manage needs us even so. */
    bool needs_us = node_uses_modules(n) && !c->names.given;
    if (!node_is_cached(n) && !needs_us)
        return "side output";
    /* GCC's depfile then names a BMI that is not made. */
    if (c->product == PRODUCT_NOTHING && c->depfile.wanted && unit_provides(&n->unit) && !needs_us)
        return "side output";
    if (c->unwritable.len && !needs_us)
        return "output is not a file";
    if (toolchain_would_refuse(&n->compiler->toolchain, c))
        return "unsupported option";
    if (node_uses_modules(n) && !toolchain_check_version(&n->compiler->toolchain, c->setup, NULL))
        return "compiler too old for modules";
    return NULL;
}

static int conclude(node *n, bool reports)
{
    work *w = n->plan->work;
    error err = {.arena = &w->arena};
    if (reports && n->outcome != OUTCOME_BLOCKED && !work_will_repeat(w))
        report_node(n);
    bool listed = depfiles_write(n, &err);
    if (!outcome_is_good(n->outcome))
        return n->object.status ? n->object.status : EXIT_FAILED;
    return listed ? EXIT_DONE : work_fail(w, "%.*s", SA(err.message));
}

static void note_command(void *arg)
{
    node *n = arg;
    command_entry entry = known_whole_entry(n, &n->arena);
    entry.output = entry.output.len ? entry.output : entry.bmi;
    if (!entry.output.len || n->command.temporary)
        return;
    known_note(n->plan->work, &entry);
    receipt_remove(n->plan->work, entry.output);
}

static int compile_named(work *w, const command *c, const char **declined)
{
    node *n = named_plan(w, c);
    *declined = n ? reason_to_decline(n) : "BMI missing or unknown";
    if (*declined)
        return EXIT_FAILED;
    task_offload(note_command, n);
    schedule_run(n->plan, (nodes){&n, 1, 0});
    *declined = n->object.misjudged ? "unsupported option" : NULL;
    return *declined ? EXIT_FAILED : conclude(n, true);
}

typedef struct inspection {
    nodes units;
    bool prebuilt;
} inspection;

/* GCC may find in gcm.cache a module that has no source here. */
static void look_for_prebuilt(void *arg)
{
    inspection *x = arg;
    VEC_EACH (each, x->units) {
        node *n = *each;
        if (!n->problem.len || !repository_is_used(n))
            continue;
        map resolved = {.arena = &n->arena};
        VEC_EACH (e, n->imports)
            map_add(&resolved, e->provider->unit.name);
        VEC_EACH (import, n->unit.imports) {
            str file = repository_bmi(n, &n->arena, import->name);
            x->prebuilt |= import->kind == IMPORT_NAMED && !map_get(&resolved, import->name) &&
                           !n->closes_cycle &&
                           files_stat(n->plan->work->services->files, file).kind == FILE_REGULAR;
        }
    }
}

/* Older code may have a type called `module` or `import`, and start a line with it. */
static bool is_plain_code(node *n)
{
    const command *c = &n->command;
    if (!n->problem.len || unit_provides(&n->unit) || c->modules_flag || c->unwritable.len)
        return false;
    job j = {.cwd = c->setup->cwd};
    strs_append(&n->arena, &j.args, c->setup->driver);
    strs_append(&n->arena, &j.args, setup_words(&n->arena, c->setup, ROLE_BIT(ROLE_SIDE_EFFECT)));
    shell_split(&n->arena, S("-w -fsyntax-only -x c++"), &j.args);
    strs_push(&n->arena, &j.args, c->source);
    job_result result = {0};
    return session_run(n->plan->work->session, &n->arena, &j, &result) && result.status == 0;
}

static const char *plan_managed(managed *m, const command *list, size_t count, nodes *units)
{
    arena *a = &m->plan->arena;
    bool modules = false;
    for (size_t i = 0; i < count; i++) {
        node *n = managed_add(m, &list[i]);
        if (reason_to_decline(n))
            return reason_to_decline(n);
        modules |= node_uses_modules(n);
        if (n->command.unwritable.len)
            n->problem = str_format(
                a, "bmi: error: cannot write %.*s; it must be a file, in a folder that exists\n",
                SA(n->command.unwritable));
        n->bmi_read = repository_is_used(n) && node_makes_bmi(n);
        if (n->bmi_read)
            n->bmi_output = repository_bmi(n, a, n->unit.name);
        const toolchain *t = &n->compiler->toolchain;
        str unasked = t->family->unasked_bmi(a, t, &n->command);
        if (unasked.len && node_makes_bmi(n) &&
            !env_get(m->plan->work->request->env, "BMI_STAMP").len)
            n->bmi_output = work_path(m->plan->work, a, unasked);
        VEC_PUSH(a, units, n);
    }
    if (m->chooser.linked && !modules)
        return "link";
    discover_imports(m->plan, *units);
    VEC_EACH (n, *units) {
        if (is_plain_code(*n))
            return "source cannot be scanned";
    }
    inspection x = {.units = m->plan->nodes};
    bool any_problem = false;
    VEC_EACH (n, x.units)
        any_problem |= (*n)->problem.len > 0;
    if (any_problem)
        task_offload(look_for_prebuilt, &x);
    return x.prebuilt ? "BMI missing or unknown" : NULL;
}

typedef struct adoption {
    work *work;
    command command;
    bool done;
} adoption;

static void adopt(void *arg)
{
    adoption *x = arg;
    x->done = repository_adopt(x->work, &x->work->arena, &x->command);
}

/* The command with gcm.cache's BMIs named, if the build looks after that folder itself. */
static const command *with_repository(work *w, const command *c)
{
    if (!c->modules_flag || c->language != LANGUAGE_CXX ||
        env_get(w->request->env, "BMI_STAMP").len)
        return NULL;
    const compiler *used = compiler_for(w, c->setup, true, true);
    adoption *x = NEW(&w->arena, adoption);
    *x = (adoption){w, *c, false};
    if (!used->problem.len && used->toolchain.family->mapper_names_bmis)
        task_offload(adopt, x);
    return x->done ? &x->command : NULL;
}

static int conclude_managed(managed *m, nodes units, launching *l)
{
    work *w = m->plan->work;
    int status = EXIT_DONE;
    if (!l->silent && !work_will_repeat(w))
        managed_report(m);
    VEC_EACH (each, units) {
        node *n = *each;
        if (n->bmi_read && outcome_is_good(n->outcome) && n->imports.len)
            repository_link_imports(n);
        int own = conclude(n, !l->silent && !(l->again && outcome_is_good(n->outcome)));
        status = status ? status : own;
        provision given = own ? (provision){0} : managed_provision(m, n);
        if (given.module.len)
            VEC_PUSH(&w->arena, &l->provided, given);
    }
    return status;
}

static int compile_managed(work *w, launching *l)
{
    managed *m = NULL;
    for (unsigned round = 1;; round++) {
        m = managed_new(w, m);
        m->chooser.linked = l->linked;
        nodes units = {0};
        if ((l->declined = plan_managed(m, l->list, l->count, &units)))
            return EXIT_FAILED;
        bool built = schedule_run(m->plan, units);
        if (l->count == 1 && units.at[0]->object.misjudged) {
            l->declined = "unsupported option";
            return EXIT_FAILED;
        }
        bool holds = built || !managed_reconsider(m);
        VEC_EACH (n, units) {
            if (!outcome_is_good((*n)->outcome))
                continue;
            holds &= managed_record(m, *n, l->replaces);
            if (l->again)
                l->replaces = (*n)->object.entry.output;
        }
        if (holds || round == MOST_ROUNDS)
            return conclude_managed(m, units, l);
        map_free(&w->facts_checked);
    }
}

void launcher_take_output(work *w, str output, lease *turn)
{
    lease_take(&w->services->leases, digest_of(output), w->session, turn);
}

int launcher_compile(work *w, launching *l)
{
    const command *first = &l->list[0];
    if (first->names.given || first->language == LANGUAGE_BMI)
        return compile_named(w, first, &l->declined);
    const command *adopted = with_repository(w, first);
    if (adopted && l->count == 1 && !l->linked)
        return compile_named(w, adopted, &l->declined);
    if (adopted) {
        l->declined = "several sources";
        return EXIT_FAILED;
    }
    /* Every request takes its outputs in the same order. */
    strs outputs = {0};
    for (size_t i = 0; i < l->count && !l->again; i++) {
        if (l->list[i].output.len && !l->list[i].temporary)
            strs_push(&w->arena, &outputs, work_path(w, &w->arena, l->list[i].output));
    }
    strs_sort_unique(&outputs);
    lease *leases_held = NEW_ARRAY(&w->arena, lease, outputs.len + 1);
    for (size_t i = 0; i < outputs.len; i++)
        launcher_take_output(w, outputs.at[i], &leases_held[i]);
    held_begin(w, &leases_held[outputs.len]);
    int status = compile_managed(w, l);
    for (size_t i = 0; i <= outputs.len; i++)
        lease_release(&leases_held[i]);
    return status;
}
