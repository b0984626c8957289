#include "daemon/emit/subjects.h"

#include "base/path.h"
#include "daemon/config/text.h"
#include "daemon/drivers/build/database.h"
#include "daemon/engine/report.h"
#include "daemon/toolchain/depfile.h"

typedef struct parsing {
    work *work;
    strs named, line;
    commands commands;
    error *err;
} parsing;

static void parse_one(parsing *p, strs args)
{
    work *w = p->work;
    command_reader reader = database_reader(w, true);
    command c;
    command_parse(&w->arena, args, w->request->cwd, w->request->env, &reader, &c);
    if (c.inputs.len != 1)
        fail(p->err, "the compiler's arguments must name one source, or follow a list of them");
    if (p->named.len || (c.product != PRODUCT_OBJECT && !c.output.len))
        c.output = str_concat(&w->arena, path_without_extension(c.source), S(".o"));
    if (c.language != LANGUAGE_C)
        c.language = LANGUAGE_CXX;
    c.product = PRODUCT_OBJECT;
    c.names = (bmi_names){0};
    VEC_PUSH(&w->arena, &p->commands, c);
}

static void parse_all(void *arg)
{
    parsing *p = arg;
    arena *a = &p->work->arena;
    if (!p->named.len)
        parse_one(p, p->line);
    VEC_EACH (file, p->named) {
        strs args = {0};
        strs_append(a, &args, p->line);
        strs_push(a, &args, *file);
        parse_one(p, args);
    }
}

static bool load_commands(work *w, strs named, strs line, subjects *s, error *err)
{
    parsing p = {.work = w, .named = named, .line = text_drop_launchers(line), .err = err};
    if (!line.len)
        return fail(err, "a compiler must follow --");
    task_offload(parse_all, &p);
    if (err->message.len ||
        !work_open(w, path_dir(work_path(w, &w->arena, p.commands.at[0].source)), err))
        return false;
    for (size_t i = 0; i < p.commands.len && w->settings.base_dir.len; i++)
        command_make_portable(&w->arena, &p.commands.at[i], w->settings.base_dir);
    s->project = project_open(w, S(""), err);
    s->one_command = !named.len;
    s->project->plan->strict = s->one_command;
    s->project->from_database = true;
    project_discover_commands(s->project, p.commands.at, p.commands.len);
    return true;
}

bool subjects_load(work *w, strs operands, subjects *s, error *err)
{
    *s = (subjects){0};
    strs named = {operands.at, 0, 0};
    while (named.len < operands.len && !str_is(operands.at[named.len], "--"))
        named.len++;
    if (named.len < operands.len) {
        strs line = {operands.at + named.len + 1, operands.len - named.len - 1, 0};
        if (!load_commands(w, named, line, s, err))
            return false;
        named.len = 0;
    } else if (!(s->project = project_load(w, err))) {
        return false;
    }
    VEC_EACH (file, named) {
        node *n = project_find_source(s->project, work_path(w, &w->arena, *file));
        if (!n)
            return fail(err, "%.*s is not among the sources; give its command after --", SA(*file));
        VEC_PUSH(&w->arena, &s->units, n);
    }
    VEC_EACH (n, s->project->sources) {
        if (!named.len && ((*n)->compiler->cxx || s->project->from_database))
            VEC_PUSH(&w->arena, &s->units, *n);
    }
    return true;
}

/* A path of the unit's command, as it is named from the client's folder. */
static str from_client(const node *n, arena *a, str path)
{
    const work *w = n->plan->work;
    str cwd = n->command.setup->cwd;
    if (str_eq(cwd, w->request->cwd) || path_is_absolute(path))
        return path;
    return path_relative(a, w->request->cwd, path_resolve(a, cwd, path));
}

str subjects_object(const subjects *s, arena *a, const node *n)
{
    const cli_call *call = &s->project->work->call;
    str pattern = cli_value(call, "objects");
    str source = from_client(n, a, n->command.source);
    if (cli_value(call, "target").len)
        return cli_value(call, "target");
    if (str_has(pattern, S("{source}")))
        return str_replace(a, pattern, S("{source}"), source);
    if (pattern.len)
        return str_replace(a, pattern, S("%"), path_without_extension(source));
    return from_client(n, a, n->command.output);
}

strs subjects_inputs(const subjects *s, arena *a, nodes units)
{
    const work *w = s->project->work;
    map seen = {.arena = a};
    strs inputs = {0};
    VEC_EACH (each, units) {
        const node *n = *each;
        strs paths = {0};
        strs_push(a, &paths, from_client(n, a, n->command.source));
        strs headers = n->compiler->problem.len
                           ? (strs){0}
                           : scan_headers(compiler_scanner(n->compiler), a, n->command.source);
        VEC_EACH (header, headers)
            strs_push(a, &paths, work_show(w, *header));
        /* Where the preprocessor had to settle it, that knows of headers that the scan does not. */
        facts_entry read = {0};
        if (digest_is_set(n->facts))
            facts_load(w, a, n->facts, &read);
        VEC_EACH (f, read.facts) {
            if (f->kind == FACT_READ)
                strs_push(a, &paths, from_client(n, a, f->path));
        }
        VEC_EACH (import, n->unit.imports) {
            if (import->header.len)
                strs_push(a, &paths, from_client(n, a, import->header));
        }
        VEC_EACH (path, paths) {
            if (map_add(&seen, work_path(w, a, *path)))
                strs_push(a, &inputs, *path);
        }
    }
    return inputs;
}

bool subjects_report(const subjects *s)
{
    bool ok = true;
    VEC_EACH (n, s->units) {
        if ((*n)->problem.len)
            report_node(*n);
        else if ((*n)->finding.len)
            work_warn(s->project->work, "the imports of %.*s may be incomplete: %.*s",
                      SA(node_label(*n)), SA((*n)->finding));
        ok &= !(*n)->problem.len;
    }
    return ok;
}

typedef struct delivery {
    work *work;
    str path, text;
    const subjects *subjects;
    nodes units;
    strs targets;
    error *err;
    bool ok;
} delivery;

static void write_text(void *arg)
{
    delivery *d = arg;
    d->ok =
        work_write(d->work, work_path(d->work, &d->work->arena, d->path), d->text, false, d->err);
}

int subjects_deliver(work *w, str text)
{
    error err = {.arena = &w->arena};
    delivery d = {.work = w, .path = cli_value(&w->call, "output"), .text = text, .err = &err};
    if (!d.path.len || str_is(d.path, "-") || str_is(d.path, "/dev/stdout")) {
        work_print(w, STREAM_OUT, text);
        return EXIT_DONE;
    }
    w->changed = true;
    task_offload(write_text, &d);
    return d.ok ? EXIT_DONE : work_fail(w, "%.*s", SA(err.message));
}

static void write_rule(void *arg)
{
    delivery *d = arg;
    arena *a = &d->work->arena;
    buf text = {0};
    strs inputs = subjects_inputs(d->subjects, a, d->units);
    depfile_add_rule(&text, d->targets, inputs);
    d->text = buf_finish(&text, a);
    write_text(d);
}

bool subjects_write_depfile(const subjects *s, nodes units, str path, strs targets, error *err)
{
    delivery d = {s->project->work, path, S(""), s, units, targets, err, false};
    d.work->changed = true;
    task_offload(write_rule, &d);
    return d.ok;
}
