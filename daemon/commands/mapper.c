/* bmi mapper: answers the questions of a GCC that somebody else runs. */
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/launch/borrowing.h"
#include "daemon/launch/managed.h"
#include "daemon/plan/discover.h"
#include "daemon/plan/jobs.h"
#include "daemon/plan/observers.h"
#include "daemon/plan/report.h"
#include "daemon/plan/schedule.h"
#include "daemon/project/project.h"
#include "daemon/toolchain/mapping.h"

typedef struct mapper {
    work *work;
    managed *managed;
    node *importer; /* stands for the compile that asks */
    str name;       /* in the question at hand */
    str path;       /* its answer */
    error err;
    choice real; /* the asking compile's command, once it has said what it provides */
    bool exports, in_doubt;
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

static bool begin(mapper *m)
{
    work *w = m->work;
    command c;
    if (!work_open(w, w->request->cwd, &m->err) || !learn_command(w, &c, &m->err))
        return false;
    /* The source is most likely named like the object, and lies beside it. */
    c.source = str_concat(&w->arena, path_without_extension(c.output), S(".cpp"));
    m->managed = managed_new(w);
    m->managed->plan->verify_bmis = m->managed->plan->keep_going = true;
    m->importer = managed_add_importer(m->managed, &c);
    str problem = m->importer->compiler->problem;
    if (problem.len)
        return fail(&m->err, "%.*s", SA(problem));
    /* We never see the importer's code, and cannot take back a BMI that it has been given. */
    m->managed->plan->served = observers_possible(m->importer);
    m->managed->plan->unobserved = true;
    return true;
}

static void unpack(void *arg)
{
    mapper *m = arg;
    nodes closure = node_closure(m->importer, &m->work->arena);
    VEC_EACH (provider, closure) {
        if ((*provider)->published && !jobs_unpack(*provider, &m->err))
            return;
    }
}

static bool build(mapper *m, node *provider)
{
    plan *p = m->managed->plan;
    discover_imports(p, (nodes){&provider, 1, 0});
    schedule_run(p, (nodes){&provider, 1, 0});
    return (provider->published && outcome_is_good(provider->outcome)) ||
           fail(&m->err, "cannot build %.*s", SA(node_label(provider)));
}

static bool answer_import(mapper *m)
{
    node *n = m->importer;
    unit_import import = {.name = m->name};
    if (unit_name_is_header(m->name)) {
        import.kind = IMPORT_QUOTE;
        import.header = path_join(&n->arena, m->work->request->cwd, m->name);
    }
    node *provider = discover_provider(n, &import, &m->err);
    if (!provider)
        return false;
    discover_edge(n, NULL, provider);
    if (!build(m, provider))
        return false;
    task_offload(unpack, m);
    m->path = path_base(jobs_bmi_path(provider, &n->arena));
    if (!m->err.message.len && !managed_record(m->managed, n))
        fail(&m->err, "an import or its flags changed meanwhile; run the build again");
    return !m->err.message.len;
}

static void find_own_source(void *arg)
{
    mapper *m = arg;
    work *w = m->work;
    const choice *own = managed_choice(m->managed, m->importer);
    file_make_dirs(path_dir(m->path), 0777, NULL);
    choice found;
    m->exports = own->entry.output.len && !unit_name_is_header(m->name) &&
                 choose_provider(&m->managed->chooser, own, m->name, &found, NULL);
    if (!m->exports)
        return;
    m->real = choose_guess(&m->managed->chooser, own, known_source(&w->arena, &found.entry));
    m->real.entry.output = own->entry.output;
    m->in_doubt = borrowing_is_in_doubt(w, m->name, &m->real.entry);
}

/* The compile's own BMI goes where GCC would put it, and nobody reads it: importers get ours. What
 * counts is its flags, which they are to be built with. */
static bool answer_export(mapper *m)
{
    task_offload(find_own_source, m);
    if (!m->exports)
        return true;
    digest interface = {0};
    command c;
    if (m->in_doubt && known_command(&m->work->arena, &m->real.entry, &c)) {
        node *n = managed_add_borrowed(m->managed, &c, &m->real);
        if (build(m, n))
            interface = n->bmi.interface;
    }
    m->importer->unit = (unit){.kind = UNIT_INTERFACE, .name = m->name};
    return managed_confirm(m->managed, &m->real, m->name, interface, &m->err);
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
        return answer_import(m);
    case QUESTION_EXPORT:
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
    for (question q; session_question(w->session, &w->arena, &q);) {
        m.name = q.name;
        m.err.message = S("");
        bool ok = answer_question(&m, q.kind);
        session_answer(w->session, ok, ok ? m.path : m.err.message);
    }
    /* The questions cannot be asked again of another store. */
    w->store_full = false;
    return EXIT_DONE;
}
