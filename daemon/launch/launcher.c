#include "daemon/launch/launcher.h"

#include "base/path.h"
#include "base/shell.h"
#include "daemon/launch/depfiles.h"
#include "daemon/launch/known.h"
#include "daemon/launch/managed.h"
#include "daemon/launch/named.h"
#include "daemon/plan/discover.h"
#include "daemon/plan/lookup.h"
#include "daemon/plan/report.h"
#include "daemon/plan/schedule.h"
#include "daemon/toolchain/response.h"

/* How often real commands may overtake the choice of providers before the choice stands. */
enum { MOST_ROUNDS = 8 };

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
    /* One that uses modules needs us even so, for its BMIs or for its importers' sake. */
    if (!lookup_is_cached(n) && !node_uses_modules(n))
        return "side output";
    if (node_uses_modules(n) && !toolchain_check_version(&n->compiler->toolchain, c->setup, NULL))
        return "compiler too old for modules";
    return NULL;
}

static int conclude(node *n)
{
    work *w = n->plan->work;
    error err = {.arena = &w->arena};
    if (n->outcome != OUTCOME_BLOCKED && !work_will_repeat(w))
        report_node(n);
    if (!outcome_is_good(n->outcome))
        return n->status ? n->status : EXIT_FAILED;
    return depfiles_write(n, &err) ? EXIT_DONE : work_fail(w, "%.*s", SA(err.message));
}

static void note_command(void *arg)
{
    node *n = arg;
    command_entry entry = known_entry(n->plan->work, &n->arena, &n->command);
    entry.output = node_output(n, &n->arena);
    if (entry.output.len && !n->command.temporary)
        known_note(n->plan->work, &entry);
}

static int compile_named(work *w, const command *c, const char **declined)
{
    node *n = named_plan(w, c);
    *declined = n ? reason_to_decline(n) : "BMI missing or unknown";
    if (*declined)
        return EXIT_FAILED;
    task_offload(note_command, n);
    error err = {.arena = &w->arena};
    if (schedule_run(n->plan, (nodes){&n, 1, 0}) && !named_finish(n, &err))
        return work_fail(w, "%.*s", SA(err.message));
    return conclude(n);
}

static str default_bmi(const node *n, arena *a, str name)
{
    str dir = path_join(a, n->command.setup->cwd, S("gcm.cache"));
    return path_join(a, dir, mapping_default_file(a, name));
}

static bool uses_default_mapper(const node *n)
{
    return n->command.modules_flag && n->compiler->toolchain.family->mapper_names_bmis &&
           !env_get(n->plan->work->request->env, "BMI_STAMP").len;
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
        if (!n->problem.len || !uses_default_mapper(n))
            continue;
        map resolved = {.arena = &n->arena};
        VEC_EACH (e, n->imports)
            map_add(&resolved, e->provider->unit.name);
        VEC_EACH (import, n->unit.imports) {
            str bmi = default_bmi(n, &n->arena, import->name);
            x->prebuilt |= import->kind == IMPORT_NAMED && !map_get(&resolved, import->name) &&
                           !str_has(n->problem, S("cycle")) &&
                           files_stat(n->plan->work->services->files, bmi).kind == FILE_REGULAR;
        }
    }
}

static const char *plan_managed(managed *m, const command *list, size_t count, bool modules_only,
                                nodes *units)
{
    arena *a = &m->plan->arena;
    bool modules = false;
    for (size_t i = 0; i < count; i++) {
        node *n = managed_add(m, &list[i]);
        if (reason_to_decline(n))
            return reason_to_decline(n);
        modules |= node_uses_modules(n);
        if (uses_default_mapper(n) && node_makes_bmi(n))
            n->bmi_output = default_bmi(n, a, n->unit.name);
        n->bmi_optional = true;
        VEC_PUSH(a, units, n);
    }
    if (modules_only && !modules)
        return "link";
    discover_imports(m->plan, *units);
    inspection x = {.units = m->plan->nodes};
    bool any_problem = false;
    VEC_EACH (n, x.units)
        any_problem |= (*n)->problem.len > 0;
    if (any_problem)
        task_offload(look_for_prebuilt, &x);
    return x.prebuilt ? "BMI missing or unknown" : NULL;
}

static int confirm(managed *m, node *n)
{
    work *w = m->plan->work;
    error err = {.arena = &w->arena};
    if (!unit_provides(&n->unit) ||
        managed_confirm(m, managed_choice(m, n), n->unit.name, n->bmi.interface, &err)) {
        if (err.message.len)
            work_warn(w, "%.*s", SA(err.message));
        return EXIT_DONE;
    }
    return work_fail(w, "%.*s", SA(err.message));
}

int launcher_compile(work *w, const command *list, size_t count, bool modules_only,
                     const char **declined)
{
    if (list[0].names.given || list[0].language == LANGUAGE_BMI)
        return compile_named(w, &list[0], declined);
    for (unsigned round = 1;; round++) {
        managed *m = managed_new(w);
        nodes units = {0};
        if ((*declined = plan_managed(m, list, count, modules_only, &units)))
            return EXIT_FAILED;
        bool built = schedule_run(m->plan, units);
        int status = EXIT_DONE;
        bool holds = true;
        for (size_t i = 0; built && i < units.len; i++) {
            status |= confirm(m, units.at[i]);
            holds &= managed_record(m, units.at[i]);
        }
        if (!holds && !status && round < MOST_ROUNDS)
            continue;
        VEC_EACH (n, units) {
            int own = conclude(*n);
            status = status ? status : own;
        }
        return status;
    }
}
