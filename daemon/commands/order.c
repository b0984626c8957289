/* bmi dyndep and bmi makedeps: the order of imports, for builds that are written by hand. */
#include "daemon/commands/commands.h"
#include "daemon/emit/escape.h"
#include "daemon/emit/subjects.h"
#include "daemon/engine/discover.h"
#include "daemon/toolchain/depfile.h"

/* One unit's place in the order. */
typedef struct step {
    str object;
    str bmi;     /* empty unless it provides one and --bmis names it */
    strs needed; /* its direct imports' BMIs, or else their objects */
} step;

typedef struct order {
    work *work;
    subjects subjects;
    VEC(step) steps;
    strs inputs;
    buf text;
    error err;
} order;

static str bmi_of(const order *o, const node *n)
{
    arena *a = &o->work->arena;
    str pattern = cli_value(&o->work->call, "bmis");
    if (!unit_provides(&n->unit))
        return S("");
    if (str_has(pattern, S("{object}")))
        return str_replace(a, pattern, S("{object}"), subjects_object(&o->subjects, a, n));
    return str_replace(a, pattern, S("%"), str_replace(a, n->unit.name, S(":"), S("-")));
}

/* An import that none of the sources provides is left to the compiler or the launcher. */
static void link_among_sources(order *o)
{
    const project *p = o->subjects.project;
    VEC_EACH (each, p->sources) {
        node *n = *each;
        VEC_EACH (import, n->unit.imports) {
            error err = {.arena = &n->arena};
            node *provider =
                import->kind == IMPORT_NAMED ? p->host.provider(p->plan, n, import, &err) : NULL;
            if (provider)
                discover_edge(n, import, provider);
            else if (err.message.len)
                discover_problem(n, node_import_place(n, import, &n->arena), err.message);
        }
    }
    discover_cycles(p->plan, p->sources);
}

static bool find_order(order *o)
{
    work *w = o->work;
    arena *a = &w->arena;
    if (!subjects_load(w, w->call.operands, &o->subjects, &o->err))
        return false;
    link_among_sources(o);
    if (!subjects_report(&o->subjects))
        return false;
    VEC_EACH (n, o->subjects.units) {
        step s = {subjects_object(&o->subjects, a, *n), bmi_of(o, *n), {0}};
        VEC_EACH (e, (*n)->imports) {
            str file = bmi_of(o, e->provider);
            if (!node_is_header_unit(e->provider))
                strs_push(a, &s.needed,
                          file.len ? file : subjects_object(&o->subjects, a, e->provider));
        }
        if (s.object.len)
            VEC_PUSH(a, &o->steps, s);
    }
    return true;
}

static void add_all(order *o, bool (*escape)(buf *, str, error *), strs paths)
{
    VEC_EACH (path, paths)
        escape(&o->text, *path, &o->err);
}

static int finish(order *o, bool ok)
{
    str text = buf_finish(&o->text, &o->work->arena);
    if (o->err.message.len)
        return work_fail(o->work, "%.*s", SA(o->err.message));
    return ok ? subjects_deliver(o->work, text) : EXIT_FAILED;
}

int command_dyndep(work *w)
{
    order o = {.work = w, .err = {.arena = &w->arena}};
    bool ok = find_order(&o);
    buf_add(&o.text, S("ninja_dyndep_version = 1\n"));
    VEC_EACH (s, o.steps) {
        buf_add(&o.text, S("build"));
        escape_for_ninja(&o.text, s->object, &o.err);
        if (s->bmi.len) {
            buf_add(&o.text, S(" |"));
            escape_for_ninja(&o.text, s->bmi, &o.err);
        }
        buf_add(&o.text, s->needed.len ? S(": dyndep |") : S(": dyndep"));
        add_all(&o, escape_for_ninja, s->needed);
        buf_add(&o.text, s->bmi.len ? S("\n  restat = 1\n") : S("\n"));
    }
    str depfile = cli_value(&w->call, "depfile");
    str target = depfile_escape(&w->arena, cli_value(&w->call, "output"));
    if (ok && depfile.len)
        subjects_write_depfile(&o.subjects, o.subjects.units, depfile, (strs){&target, 1, 0},
                               &o.err);
    return finish(&o, ok);
}

static void add_make_rule(order *o, str target, strs prerequisites, const char *recipe)
{
    size_t start = o->text.len;
    escape_for_make(&o->text, target, &o->err);
    memmove(o->text.ptr + start, o->text.ptr + start + 1, --o->text.len - start);
    buf_add_char(&o->text, ':');
    add_all(o, escape_for_make, prerequisites);
    buf_format(&o->text, "%s\n", recipe);
}

static void find_inputs(void *arg)
{
    order *o = arg;
    o->inputs = subjects_inputs(&o->subjects, &o->work->arena, o->subjects.units);
}

int command_makedeps(work *w)
{
    order o = {.work = w, .err = {.arena = &w->arena}};
    bool ok = find_order(&o);
    buf_add(&o.text, S("# Written by bmi makedeps.\nbmi_goal := $(.DEFAULT_GOAL)\n"));
    VEC_EACH (s, o.steps) {
        if (s->needed.len)
            add_make_rule(&o, s->object, s->needed, "");
        if (s->bmi.len)
            add_make_rule(&o, s->bmi, (strs){&s->object, 1, 0}, " ;");
    }
    /* With these, make writes the fragment again when an import may have changed. */
    str fragment = cli_value(&w->call, "output");
    if (ok && fragment.len) {
        task_offload(find_inputs, &o);
        add_make_rule(&o, fragment, o.inputs, "");
        VEC_EACH (input, o.inputs)
            add_make_rule(&o, *input, (strs){0}, "");
    }
    buf_add(&o.text, S(".DEFAULT_GOAL := $(bmi_goal)\n"));
    return finish(&o, ok);
}
