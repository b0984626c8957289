/* bmi mapper: answers the questions of a GCC that somebody else runs. */
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/build/project.h"
#include "daemon/drivers/launcher/ancestor.h"
#include "daemon/drivers/launcher/launcher.h"
#include "daemon/drivers/launcher/managed.h"
#include "daemon/drivers/launcher/repair.h"
#include "daemon/engine/bmis.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/held.h"
#include "daemon/engine/report.h"
#include "daemon/engine/schedule.h"
#include "daemon/toolchain/mapping.h"

typedef struct mapper {
    work *work;
    managed *managed;
    node *importer; /* stands for the compile that asks */
    str name;       /* in the question at hand */
    str path;       /* its answer */
    error err;
    lease running, turn;
    command command; /* of that compile */
    ancestor driver;

    /* Once it has said what it provides. */
    choice real;
    str module, own_bmi;
    bool in_doubt;
} mapper;

/* GCC's driver passes its options on, less the source's name, and with some of its own. */
static bool learn_command(work *w, command *c, error *err)
{
    arena *a = &w->arena;
    str driver = env_get(w->request->env, "COLLECT_GCC");
    strs given = {0};
    *c = (command){.language = LANGUAGE_CXX, .product = PRODUCT_OBJECT, .modules_flag = true};
    if (!driver.len || !shell_split(a, env_get(w->request->env, "COLLECT_GCC_OPTIONS"), &given)) {
        c->setup = project_setup(w, true, err);
        return c->setup != NULL;
    }
    setup *s = NEW(a, setup);
    s->cwd = w->request->cwd;
    strs_push(a, &s->driver, driver);
    bool links = true;
    for (size_t at = 0; at < given.len;) {
        option o;
        if (!option_read(given, &at, &o))
            break;
        if (str_is(o.name, "-dump"))
            at++;
        else if (o.role == ROLE_OUTPUT)
            c->output = o.value;
        else if (o.role == ROLE_STOP)
            links = false;
        else if (o.role <= ROLE_SIDE_EFFECT && !str_is(o.name, "-shared-libgcc"))
            VEC_PUSH(a, &s->flags, o);
    }
    if (links)
        c->output = S("");
    c->setup = s;
    return true;
}

static void start_plan(mapper *m)
{
    m->managed = managed_new(m->work, m->managed);
    m->managed->plan->keep_going = true;
}

static bool begin(mapper *m)
{
    work *w = m->work;
    command c;
    if (!work_open(w, w->request->cwd, &m->err) || !learn_command(w, &c, &m->err))
        return false;
    /* The source is most likely named like the object, and lies beside it. */
    c.source = str_concat(&w->arena, path_without_extension(c.output), S(".cpp"));
    start_plan(m);
    m->command = c;
    str problem = compiler_for(w, c.setup, true, true)->problem;
    return !problem.len || fail(&m->err, "%.*s", SA(problem));
}

static void read_driver(void *arg)
{
    mapper *m = arg;
    work *w = m->work;
    command whole;
    command_reader reader = database_reader(w, true);
    command_parse(&w->arena, m->driver.args, w->request->cwd, w->request->env, &reader, &whole);
    if (whole.foreign || whole.inputs.len != 1 || whole.product != PRODUCT_OBJECT)
        return;
    m->command.source = whole.source;
    m->command.output = whole.output;
    m->command.args = whole.args;
}

/* The driver's own command line lets the object be compiled again. Most compiles have no use for
 * it, since they ask about no module. */
static void meet_importer(mapper *m)
{
    work *w = m->work;
    if (m->importer)
        return;
    str name = path_base(env_get(w->request->env, "COLLECT_GCC"));
    if (name.len && ancestor_find(w, &w->arena, (strs){&name, 1, 0}, &m->driver) &&
        str_eq(m->driver.cwd, w->request->cwd))
        task_offload(read_driver, m);
    m->importer = managed_add_importer(m->managed, &m->command);
}

/* We never see the importer's code, and cannot take back a BMI that it has been given. */
static bool give_bmi(mapper *m, node *provider)
{
    arena *a = &m->work->arena;
    bmi_set set;
    str problem;
    if (!bmis_need(provider->plan, a, (interfaces){&provider->interface, 1, 0}, GRADE_WHOLE, &set,
                   &problem)) {
        work_print(m->work, STREAM_ERR, problem);
        return fail(&m->err, "cannot make the BMI of %.*s", SA(node_label(provider)));
    }
    m->path = path_base(jobs_bmi_path(provider, bmi_in(&set, provider->interface), a));
    return true;
}

/* False with no message if other choices would serve better. */
static bool try_import(mapper *m, bool may_retry)
{
    node *n = m->importer;
    plan *p = m->managed->plan;
    unit_import import = {.name = m->name};
    if (unit_name_is_header(m->name)) {
        import.kind = IMPORT_QUOTE;
        import.header = path_join(&n->arena, m->work->request->cwd, m->name);
    }
    node *provider = discover_provider(n, &import, &m->err);
    if (!provider)
        return false;
    discover_edge(n, NULL, provider);
    discover_imports(p, (nodes){&provider, 1, 0});
    schedule_run(p, (nodes){&provider, 1, 0});
    if (!outcome_is_good(provider->outcome)) {
        if (may_retry && managed_reconsider(m->managed))
            return false;
        managed_report(m->managed);
        return fail(&m->err, "cannot build %.*s", SA(node_label(provider)));
    }
    if (!give_bmi(m, provider))
        return false;
    return managed_record(m->managed, n, (digest){0}) ||
           (!may_retry &&
            fail(&m->err, "an import or its flags changed meanwhile; run the build again"));
}

static void take_part_of_provider(mapper *m)
{
    managed_set_choice(m->managed, m->importer, &m->real);
    m->importer->unit = (unit){.kind = UNIT_INTERFACE, .name = m->module};
    m->importer->path = known_source(&m->work->arena, &m->real.entry);
}

/* The compile stays with the BMIs that it has been given, so only the first can be chosen anew. */
static bool answer_import(mapper *m)
{
    enum { MOST_ROUNDS = 8 };
    if (!m->turn.table && m->managed->plan->goal.len)
        launcher_take_output(m->work, m->managed->plan->goal, &m->turn);
    bool first = !m->importer->imports.len;
    for (unsigned round = 1; !try_import(m, first && round < MOST_ROUNDS); round++) {
        if (m->err.message.len || !first || round == MOST_ROUNDS)
            return false;
        start_plan(m);
        m->importer = managed_add_importer(m->managed, &m->command);
        if (m->module.len)
            take_part_of_provider(m);
    }
    m->managed->given = m->managed->assumptions.len;
    return true;
}

static void find_own_source(void *arg)
{
    mapper *m = arg;
    work *w = m->work;
    const choice *own = managed_choice(m->managed, m->importer);
    work_make_dirs(m->work, path_dir(m->path));
    choice found;
    if (unit_name_is_header(m->name) ||
        !choose_provider(&m->managed->chooser, own, m->name, &found, NULL))
        return;
    str source = known_source(&w->arena, m->command.args.len ? &own->entry : &found.entry);
    m->real = choose_guess(&m->managed->chooser, own, source);
    m->real.entry.output = own->entry.output;
    m->module = m->name;
    m->own_bmi = m->path;
    m->in_doubt = own->entry.output.len &&
                  mismatch_is_possible(w, &(provision){.entry = m->real.entry, .module = m->name});
}

/* The asking compile's unit, as importers would have it built. NULL if its command is unsound. */
static node *add_own_unit(mapper *m, str output)
{
    command c;
    if (!known_command(m->work, &m->work->arena, &m->real.entry, &c))
        return NULL;
    c.output = output;
    node *n = managed_add_intermediate(m->managed, &c, &m->real);
    n->intermediate = !output.len;
    discover_imports(m->managed->plan, (nodes){&n, 1, 0});
    return n;
}

/* `own` has the interface that the compile gives, unless it is NULL. */
static bool check_importers(mapper *m, const node *own)
{
    node *n = m->importer;
    schedule_give(n, own && outcome_is_good(own->outcome) ? own->interface : NULL);
    managed_record(m->managed, n, (digest){0});
    lease_release(&m->turn);
    provision given = managed_provision(m->managed, n);
    return !given.module.len || !digest_is_set(given.interface) ||
           repair_importers(m->work, (provisions){&given, 1, 0}, &m->err);
}

/* The compile's own BMI goes where GCC would put it, and importers get one of ours. What counts is
 * its flags, which they are to be built with. */
static bool answer_export(mapper *m)
{
    task_offload(find_own_source, m);
    if (!m->module.len)
        return true;
    take_part_of_provider(m);
    node *own = m->in_doubt ? add_own_unit(m, S("")) : NULL;
    if (own)
        schedule_run(own->plan, (nodes){&own, 1, 0});
    return check_importers(m, own);
}

static void see_own_bmi(void *arg)
{
    mapper *m = arg;
    files *f = m->work->services->files;
    files_sync(f);
    /* GCC removes the file if the compile fails. */
    if (files_stat(f, m->own_bmi).kind != FILE_REGULAR ||
        files_unchanged_since(f, m->own_bmi, m->managed->start))
        m->own_bmi = S("");
}

/* A BMI of ours would not agree with the object if the result cannot be stored, so importers then
 * get the compile's own. */
static bool adopt_own_bmi(mapper *m)
{
    task_offload(see_own_bmi, m);
    node *n = m->own_bmi.len ? add_own_unit(m, m->real.entry.output) : NULL;
    if (!n || n->problem.len)
        return true;
    VEC_EACH (e, n->imports) {
        if (!outcome_is_good(e->provider->outcome))
            return true;
    }
    return !held_adopt(n, m->own_bmi, m->managed->start) || check_importers(m, n);
}

static void end(mapper *m)
{
    m->err.message = S("");
    /* The receipt's time tells when to expect the object. */
    if (m->turn.table)
        managed_record(m->managed, m->importer, (digest){0});
    if (m->module.len && !adopt_own_bmi(m))
        work_fail(m->work, "%.*s", SA(m->err.message));
    lease_release(&m->turn);
    lease_release(&m->running);
}

static bool answer_question(mapper *m, question_kind kind)
{
    work *w = m->work;
    arena *a = &w->arena;
    m->path = path_join(a, work_path(w, a, S("gcm.cache")), mapping_default_file(a, m->name));
    switch (kind) {
    case QUESTION_REPOSITORY:
        m->path = store_unpacked_dir(w->store);
        return true;
    case QUESTION_IMPORT:
        meet_importer(m);
        return answer_import(m);
    case QUESTION_EXPORT:
        meet_importer(m);
        return answer_export(m);
    default:
        return true;
    }
}

int command_mapper(work *w)
{
    mapper m = {.work = w, .err = {.arena = &w->arena}};
    w->changed = true;
    if (!begin(&m))
        return work_fail(w, "%.*s", SA(m.err.message));
    held_begin(w, &m.running);
    for (question q; session_question(w->session, &w->arena, &q);) {
        m.name = q.name;
        m.err.message = S("");
        bool ok = answer_question(&m, q.kind);
        session_answer(w->session, ok, ok ? m.path : m.err.message);
    }
    end(&m);
    /* The questions cannot be asked again of another store. */
    w->store_full = false;
    return EXIT_DONE;
}
