/* bmi ninja: a build.ninja that does what `bmi build` does.
 *
 * Each compile goes through the launcher, which keeps the BMIs. What Ninja sees of a BMI is a stamp
 * that changes only with the interface; the dyndep file makes importers depend on it. */
#include "base/path.h"
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/drivers/build/links.h"
#include "daemon/emit/escape.h"
#include "daemon/emit/subjects.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/response.h"
#include "daemon/watch/tree.h"

#include <fcntl.h>
#include <sys/stat.h>

/* The settings that must be as they were when the file was first written. */
static const char *const variables[] = {"CXX",       "CC",        "CPPFLAGS",        "CXXFLAGS",
                                        "CFLAGS",    "AR",        "LDFLAGS",         "LDLIBS",
                                        "BMI_EXACT", "BMI_LINES", "BMI_STD_MANIFEST"};

static const char rules[] =
    "rule generate\n"
    "  command = $settings $bmi ninja -o $out\n"
    "  description = regenerate $out\n"
    "  depfile = $builddir/ninja.d\n"
    "  generator = 1\n"
    "  restat = 1\n"
    "rule scan\n"
    "  command = $settings $bmi dyndep -o $out --depfile $out.d --bmis '{object}.stamp'\n"
    "  description = scan imports\n"
    "  depfile = $out.d\n"
    "rule library\n"
    "  command = $settings $bmi build $module >/dev/null && touch -- $out\n"
    "  description = build $module\n"
    "rule link\n"
    "  command = rm -f -- $out && $program @$out.rsp\n"
    "  description = link $out\n"
    "  rspfile = $out.rsp\n"
    "  rspfile_content = $arguments\n"
    "rule compile\n"
    "  command = BMI_STAMP=$out.stamp BMI_RESTAT=1 $launcher $compiler -MD -MF $to$out.d"
    " -c $from$in -o $to$out\n"
    "  description = compile $in\n"
    "  depfile = $out.d\n"
    "  deps = gcc\n"
    "  restat = 1\n";

typedef struct manifest {
    work *work;
    project *project;
    selection selection;
    str path; /* from the root, like all paths in it */
    str dyndep;
    buf text;
    error err;
} manifest;

static void add(manifest *m, const char *text)
{
    buf_add(&m->text, str_of(text));
}

static void add_path(manifest *m, str path)
{
    escape_for_ninja(&m->text, path, &m->err);
}

static void add_variable(manifest *m, const char *name, str value)
{
    buf_format(&m->text, "%s = ", name);
    escape_ninja_value(&m->text, value, &m->err);
    add(m, "\n");
}

static str quoted(arena *a, str word)
{
    return shell_join(a, (strs){&word, 1, 0});
}

static str object_of(const manifest *m, const node *n)
{
    return path_shorten(m->work->root, node_output(n, &m->work->arena));
}

static str compiler_of(arena *a, const node *n)
{
    strs words = {0};
    strs_append(a, &words, n->command.setup->driver);
    strs_append(a, &words, setup_words(a, n->command.setup, 0));
    if (n->compiler->cxx && n->compiler->toolchain.family->needs_modules_flag)
        strs_push(a, &words, S("-fmodules-ts"));
    shell_split(a, n->compiler->cxx ? S("-x c++") : S("-x c"), &words);
    return shell_join(a, words);
}

static void add_heading(manifest *m)
{
    const work *w = m->work;
    arena *a = &m->work->arena;
    strs prefix = {0};
    strs_push(a, &prefix, S("env"));
    strs assigned = {0};
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        str value = env_get(w->request->env, variables[i]);
        if (value.ptr)
            strs_push(a, &assigned, str_format(a, "%s=%.*s", variables[i], SA(value)));
        else
            strs_push(a, &prefix, str_format(a, "-u%s", variables[i]));
    }
    strs_push(a, &assigned, str_concat(a, S("BMI_ROOT="), w->root));
    strs_append(a, &prefix, assigned);
    add(m, "# Written by bmi ninja, which Ninja runs again when the tree changes.\n"
           "ninja_required_version = 1.10\n");
    add_variable(m, "builddir", path_shorten(w->root, m->project->build_dir));
    add_variable(m, "bmi", quoted(a, w->request->program));
    add_variable(m, "settings", shell_join(a, prefix));
    add(m, "launcher = $settings BMI_BASE_DIR=");
    escape_ninja_value(&m->text, quoted(a, w->root), &m->err);
    add(m, " $bmi\n");
    map written = {.arena = a};
    VEC_EACH (n, m->project->sources) {
        const char *name = (*n)->compiler->cxx ? "cxx" : "cc";
        if (map_add(&written, str_of(name)))
            add_variable(m, name, compiler_of(a, *n));
    }
    buf_format(&m->text, "\n%s\nbuild", rules);
    add_path(m, m->path);
    add(m, ": generate\nbuild");
    add_path(m, m->dyndep);
    add(m, ": scan |");
    add_path(m, m->path);
    add(m, "\n");
}

/* Ninja takes "./" off a path, though a compiler needs it before one that looks like an option. */
static void add_prefix(manifest *m, const char *variable, str path)
{
    (void)str_skip(&path, S("./"));
    if (path_as_operand(&m->work->arena, path).len > path.len)
        buf_format(&m->text, "  %s = ./\n", variable);
}

static void add_unit(manifest *m, const node *n)
{
    add(m, "build");
    add_path(m, object_of(m, n));
    if (!n->indexed) {
        add(m, ": library |");
        add_path(m, m->path);
        add_path(m, n->path);
        buf_format(&m->text, "\n  module = %.*s\n", SA(n->unit.name));
        return;
    }
    add(m, ": compile");
    add_path(m, n->command.source);
    if (n->compiler->cxx) {
        add(m, " ||");
        add_path(m, m->dyndep);
        add(m, "\n  compiler = $cxx\n  ");
        add_variable(m, "dyndep", m->dyndep);
    } else {
        add(m, "\n  compiler = $cc\n");
    }
    add_prefix(m, "from", n->command.source);
    add_prefix(m, "to", object_of(m, n));
}

/* Ninja 1.12 stops at a missing file that the manifest names and has no rule for, before it would
 * write the manifest again without it. */
static void add_removable_sources(manifest *m)
{
    map written = {.arena = &m->work->arena};
    VEC_EACH (n, m->project->sources) {
        if (!map_add(&written, (*n)->command.source))
            continue;
        add(m, "build");
        add_path(m, (*n)->command.source);
        add(m, ": phony\n");
    }
}

static void add_target(manifest *m, const target *t)
{
    arena *a = &m->work->arena;
    add(m, "build");
    add_path(m, t->output);
    add(m, ": link");
    VEC_EACH (n, t->units)
        add_path(m, object_of(m, *n));
    for (size_t i = 0; i < t->uses.len && t->kind != TARGET_STATIC; i++)
        add_path(m, t->uses.at[i]->output);
    strs words = links_command(m->project, a, t);
    size_t program = links_program_words(m->project, a, t);
    add(m, "\n  ");
    add_variable(m, "program", shell_join(a, (strs){words.at, program, 0}));
    add(m, "  ");
    str arguments = response_join(a, (strs){words.at + program, words.len - program, 0});
    add_variable(m, "arguments", str_replace(a, arguments, S("\"\n"), S("\" ")));
    add(m, "default");
    add_path(m, t->output);
    add(m, "\n");
}

/* A source that comes or goes changes the time of its folder. */
static str regeneration_rule(manifest *m)
{
    const work *w = m->work;
    arena *a = &m->work->arena;
    strs inputs = subjects_inputs(&(subjects){.project = m->project}, a, m->project->sources);
    strs folders =
        tree_folders(w->services->files, a, w->root, w->settings.exclude, w->settings.build_dir);
    strs_append(a, &inputs, folders);
    strs_append(a, &inputs, w->settings.flag_files);
    if (w->settings.file.len)
        strs_push(a, &inputs, path_shorten(w->root, w->settings.file));
    str name = depfile_escape(a, m->path);
    buf rule = {0};
    depfile_add_rule(&rule, (strs){&name, 1, 0}, inputs);
    return buf_finish(&rule, a);
}

static void write_manifest(void *arg)
{
    manifest *m = arg;
    work *w = m->work;
    arena *a = &w->arena;
    add_heading(m);
    add_removable_sources(m);
    VEC_EACH (n, m->project->plan->nodes) {
        if (!(*n)->intermediate)
            add_unit(m, *n);
    }
    VEC_EACH (t, m->selection.targets)
        add_target(m, *t);
    str text = buf_finish(&m->text, a);
    str path = path_join(a, w->root, m->path);
    str depfile = path_join(a, m->project->build_dir, S("ninja.d"));
    digest present;
    if (m->err.message.len || !work_write(w, depfile, regeneration_rule(m), false, &m->err) ||
        (files_digest(w->services->files, path, &present) && digest_eq(present, digest_of(text))))
        return;
    /* Putting the file in place changes its folder, which is among its inputs. */
    if (work_write(w, path, text, false, &m->err))
        utimensat(AT_FDCWD, str_c(a, path), NULL, 0);
}

int command_ninja(work *w)
{
    arena *a = &w->arena;
    manifest m = {.work = w, .err = {.arena = a}};
    w->changed = true;
    m.project = project_load(w, &m.err);
    if (m.project && !str_eq(w->root, w->request->cwd))
        fail(&m.err, "run bmi ninja at the root of the workspace, %.*s", SA(w->root));
    if (!m.err.message.len && targets_select(m.project, (strs){0}, &m.selection, &m.err) &&
        targets_add_programs(m.project, &m.selection, &m.err)) {
        str output = cli_value(&w->call, "output");
        m.path = output.len ? path_shorten(w->root, work_path(w, a, output)) : S("build.ninja");
        m.dyndep = path_shorten(w->root, path_join(a, m.project->build_dir, S("imports.dd")));
        task_offload(write_manifest, &m);
    }
    return m.err.message.len ? work_fail(w, "%.*s", SA(m.err.message)) : EXIT_DONE;
}
