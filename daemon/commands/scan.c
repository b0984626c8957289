/* bmi scan, and bmi-scan-deps, which takes the command line of clang-scan-deps. */
#include "daemon/commands/commands.h"
#include "daemon/emit/p1689.h"
#include "daemon/toolchain/depfile.h"
#include "schema/version.h"

#include <stdlib.h>

typedef struct formatting {
    const subjects *subjects;
    strs objects;
    buf text;
} formatting;

static void format(void *arg)
{
    formatting *f = arg;
    p1689_format(&f->text, f->subjects, f->objects);
}

/* Even after an error there is a valid document, without the units that failed. */
static int deliver(const subjects *s, strs objects, bool ok)
{
    formatting f = {s, objects, {0}};
    task_offload(format, &f);
    int status = subjects_deliver(s->project->work, buf_str(&f.text));
    buf_free(&f.text);
    return ok ? status : EXIT_FAILED;
}

/* The depfiles that the compile commands themselves ask for. */
static bool write_own_depfiles(const subjects *s, error *err)
{
    VEC_EACH (n, s->units) {
        const command *c = &(*n)->command;
        if (c->depfile.wanted && !(*n)->problem.len &&
            str_eq(c->setup->cwd, s->project->work->request->cwd) &&
            !subjects_write_depfile(s, (nodes){n, 1, 0}, c->depfile.path, c->depfile.targets, err))
            return false;
    }
    return true;
}

int command_scan(work *w)
{
    arena *a = &w->arena;
    error err = {.arena = a};
    subjects s;
    if (!subjects_load(w, w->call.operands, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    bool ok = subjects_report(&s);
    strs objects = {0};
    VEC_EACH (n, s.units)
        strs_push(a, &objects, subjects_object(&s, a, *n));

    str depfile = cli_value(&w->call, "depfile");
    str output = cli_value(&w->call, "output");
    strs targets = {0};
    strs_push(a, &targets, depfile_escape(a, output.len || !objects.len ? output : objects.at[0]));
    if (depfile.len ? !subjects_write_depfile(&s, s.units, depfile, targets, &err)
                    : s.one_command && !write_own_depfiles(&s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    return deliver(&s, objects, ok);
}

typedef struct scanner_option {
    const char *name;
    const char *becomes; /* our option; NULL for one that is ignored */
    bool has_value;
} scanner_option;

static const scanner_option scanner_options[] = {
    {"format", "format", true},    {"compilation-database", "database", true},
    {"o", "output", true},         {"j", NULL, true},
    {"mode", NULL, true},          {"resource-dir-recipe", NULL, true},
    {"optimize-args", NULL, true}, {"v", NULL, false},
    {"version", "version", false}, {"help", "help", false},
};

/* Turns the options into ours, and leaves the compiler's command line as the operands. */
static bool translate_options(work *w, error *err)
{
    strs *words = &w->call.operands;
    while (words->len && !str_is(words->at[0], "--")) {
        str word = words->at[0];
        str value = word;
        str name;
        *words = (strs){words->at + 1, words->len - 1, 0};
        while (str_skip(&value, S("-"))) {
        }
        bool joined = str_has(value, S("="));
        if (!joined && value.len > 1 && value.ptr[0] == 'j')
            continue;
        if (!str_next(&value, '=', &name))
            name = S("");
        const scanner_option *o = scanner_options;
        while (o < scanner_options + COUNT_OF(scanner_options) && !str_is(name, o->name))
            o++;
        if (o == scanner_options + COUNT_OF(scanner_options))
            return fail(err, "bmi-scan-deps has no option %.*s", SA(word));
        if (o->has_value && !joined && words->len) {
            value = words->at[0];
            *words = (strs){words->at + 1, words->len - 1, 0};
        }
        if (o->becomes)
            VEC_PUSH(&w->arena, &w->call.options, (cli_option){str_of(o->becomes), value});
    }
    return true;
}

static str listed_output(const node *n)
{
    return n->command.listed_output.len ? n->command.listed_output : n->command.output;
}

static int by_output(const void *x, const void *y)
{
    return str_compare(listed_output(*(node *const *)x), listed_output(*(node *const *)y));
}

int command_scan_deps(work *w)
{
    static const char usage[] =
        "usage: bmi-scan-deps -format=p1689 [-o FILE] -- COMPILER ARG...\n"
        "       bmi-scan-deps -format=p1689 [-o FILE] -compilation-database=FILE\n";
    error err = {.arena = &w->arena};
    if (translate_options(w, &err) && (cli_has(&w->call, "version") || cli_has(&w->call, "help"))) {
        work_printf(w, "%s", cli_has(&w->call, "help") ? usage : "bmi-scan-deps " BMI_VERSION "\n");
        return EXIT_DONE;
    }
    if (!err.message.len && (!str_is(cli_value(&w->call, "format"), "p1689") ||
                             !w->call.operands.len == !cli_has(&w->call, "database")))
        fail(&err, "bmi-scan-deps needs -format=p1689, and a command or a database");
    if (err.message.len) {
        work_fail(w, "%.*s", SA(err.message));
        work_print(w, STREAM_ERR, str_of(usage));
        return EXIT_USAGE;
    }
    subjects s;
    if (!subjects_load(w, w->call.operands, &s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    bool ok = subjects_report(&s);
    if (s.units.len)
        qsort((void *)s.units.at, s.units.len, sizeof(node *), by_output);
    strs objects = {0};
    VEC_EACH (n, s.units) {
        strs_push(&w->arena, &objects, listed_output(*n));
        ok &= !(*n)->finding.len;
    }
    if (!write_own_depfiles(&s, &err))
        return work_fail(w, "%.*s", SA(err.message));
    return deliver(&s, objects, ok);
}
