#include "daemon/engine/trust.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/objects/difference.h"
#include "daemon/objects/dwarf.h"
#include "daemon/objects/linkage.h"
#include "daemon/summary/summary.h"
#include "daemon/toolchain/habits.h"

#define MODULE_FILE "a.cppm"
#define IMPORTER_FILE "use.cpp"
#define OUTPUT_FILE "out.o"

/* The status of a job that a signal ended starts here, and just below is that of one not run. */
enum { FIRST_MISHAP = 126 };

typedef struct trial {
    compiler *compiler;
    arena arena;
    str folder;
    const char *standard;
    bool mishap; /* a job failed through no fault of the compiler's */
    /* For the step at hand. */
    str source, text, output;
    /* The verdict. */
    digest key;
    bool known;
    str lapse;
} trial;

typedef struct objects {
    str module, importer;
} objects;

static void write_source(void *arg)
{
    trial *t = arg;
    t->mishap |= !file_make_dirs(t->folder, 0777, NULL) ||
                 !file_write(path_join(&t->arena, t->folder, t->source), t->text, 0666, NULL);
}

/* The source goes too, since a kept BMI must do without it. */
static void take_output(void *arg)
{
    trial *t = arg;
    str path = path_join(&t->arena, t->folder, S(OUTPUT_FILE));
    if (!file_read(&t->arena, path, &t->output, NULL))
        t->output = S("");
    file_remove(path);
    file_remove(path_join(&t->arena, t->folder, t->source));
}

/* Of the user's flags, only those that choose the compiler's programs have a part here. */
static bool make_setup(trial *t, bool debug_info, setup *s)
{
    const compiler *c = t->compiler;
    arena *a = &t->arena;
    strs words = {0};
    VEC_EACH (word, c->setup->driver) {
        bool is_path = str_has(*word, S("/")) && !str_starts(*word, S("-"));
        strs_push(a, &words, is_path ? path_join(a, c->setup->cwd, *word) : *word);
    }
    shell_split(a, str_format(a, "%s -O2 -w %s", t->standard, debug_info ? "-g" : ""), &words);
    VEC_EACH (flag, c->setup->flags) {
        if (str_is(flag->name, "-B"))
            strs_push(a, &words, str_concat(a, S("-B"), path_join(a, c->setup->cwd, flag->value)));
    }
    return setup_parse(a, words, t->folder, s, NULL);
}

typedef enum step { STEP_PREPROCESS, STEP_MODULE, STEP_IMPORTER } step;

/* Gives the job's output, or the empty string if it failed. */
static str run_step(trial *t, step what, str text, bool debug_info)
{
    const compiler *c = t->compiler;
    arena *a = &t->arena;
    setup s = {0};
    t->mishap |= !make_setup(t, debug_info, &s);
    t->source = what == STEP_IMPORTER ? S(IMPORTER_FILE) : S(MODULE_FILE);
    t->text = text;
    task_offload(write_source, t);
    if (t->mishap)
        return S("");
    str file = str_concat(a, S("a"), str_of(c->toolchain.family->bmi_suffix));
    command made = {
        .setup = &s, .source = t->source, .language = LANGUAGE_CXX, .product = PRODUCT_OBJECT};
    unit u = {.kind = UNIT_PLAIN};
    invocation run = {.command = &made,
                      .unit = &u,
                      .modules = true,
                      .preprocess = what == STEP_PREPROCESS,
                      .output = S(OUTPUT_FILE),
                      .repository = t->folder};
    if (what == STEP_IMPORTER)
        VEC_PUSH(a, &run.imports, (module_file){S("a"), file});
    else
        u = (unit){.kind = UNIT_INTERFACE, .name = S("a")};
    if (what == STEP_MODULE)
        run.bmi_output = path_join(a, t->folder, file);
    job j = toolchain_job(a, &c->toolchain, &run);
    job_result result = {0};
    t->mishap |= !session_run(c->work->session, a, &j, &result) || result.status >= FIRST_MISHAP;
    task_offload(take_output, t);
    return t->mishap || result.status ? S("") : t->output;
}

/* `importer` is empty if either compile failed. */
static objects build(trial *t, str text, bool debug_info)
{
    objects made = {.module = run_step(t, STEP_MODULE, text, debug_info)};
    if (made.module.len)
        made.importer = run_step(t, STEP_IMPORTER, str_of(habits_importer), debug_info);
    return made;
}

static bool has_habit(trial *t, const habit *h, objects before)
{
    arena *a = &t->arena;
    str text = str_replace(a, str_of(habits_module), str_of(h->old), str_of(h->new));
    objects after = build(t, text, h->debug_info);
    if (!after.importer.len)
        return false;
    return difference_between(before.importer, after.importer).kind != DIFFERENCE_REAL ||
           (h->changes_linkage &&
            linkage_compare(linkage_of(a, before.module), linkage_of(a, after.module), NULL) !=
                LINKAGE_HOLDS);
}

static bool preprocesses_readably(trial *t)
{
    summary_input input = {.text = run_step(t, STEP_PREPROCESS, str_of(habits_module), false),
                           .source = S(MODULE_FILE)};
    const summary *s = summary_make(&t->arena, &input);
    for (size_t i = 0; i < summary_count(s); i++) {
        decl_view d = summary_decl(&t->arena, s, i);
        if (str_is(d.name, HABITS_FUNCTION))
            return d.exported && d.region == REGION_PURVIEW && d.line == HABITS_FUNCTION_LINE &&
                   str_is(d.file, MODULE_FILE);
    }
    return false;
}

static const char *find_lapse(trial *t)
{
    /* A newer standard may turn on more that records positions. */
    t->standard = "-std=c++26";
    objects plain = build(t, str_of(habits_module), false);
    if (!plain.importer.len) {
        t->standard = "-std=c++20";
        plain = build(t, str_of(habits_module), false);
    }
    objects debug = build(t, str_of(habits_module), true);
    if (!plain.importer.len || !debug.importer.len)
        return "cannot build a small module, or import it once its source is gone";
    if (!preprocesses_readably(t))
        return "preprocesses a module into a form that bmi does not know";
    if (dwarf_last_line(debug.importer, S(MODULE_FILE)) < HABITS_FUNCTION_LINE)
        return "puts lines into debug info where bmi does not find them";
    for (const habit *h = habits; h < habits + habit_count; h++) {
        if ((!h->applies || h->applies(t->compiler->toolchain.family)) &&
            !has_habit(t, h, h->debug_info ? debug : plain))
            return h->lapse;
    }
    return "";
}

/* Unlike the compiler's own identity, this is the same under all flags. */
static digest key_of(const compiler *c)
{
    hasher h = work_key("habits");
    hasher_add_u64(&h, HABITS_VERSION);
    hasher_add_u64(&h, c->toolchain.major);
    str version = str_tail(c->toolchain.predefined,
                           str_find(c->toolchain.predefined, S("#define __VERSION__ ")));
    hasher_add(&h, str_head(version, str_find(version, S("\n"))));
    VEC_EACH (f, c->facts.facts) {
        if (f->kind == FACT_PROGRAM)
            hasher_add(&h, f->content);
    }
    return hasher_finish(&h);
}

static void recall(void *arg)
{
    trial *t = arg;
    t->known = store_get(t->compiler->work->view, &t->arena, STORE_LOCAL, t->key, &t->lapse);
}

static void conclude(void *arg)
{
    trial *t = arg;
    const compiler *c = t->compiler;
    file_remove_tree(t->folder);
    if (!t->mishap)
        store_put(c->work->view, STORE_LOCAL, (store_label){S("habits"), c->setup->driver.at[0]},
                  t->key, t->lapse, NULL);
}

static void examine(trial *t)
{
    work *w = t->compiler->work;
    /* Neither this answer nor an earlier one may be given again. */
    w->changed = true;
    t->folder = work_scratch(w, &t->arena, "");
    t->lapse = str_of(find_lapse(t));
    if (t->mishap)
        t->lapse = S("could not be checked, since a job did not run to its end");
    task_offload(conclude, t);
}

str trust_examine(compiler *c)
{
    trial t = {.compiler = c, .key = key_of(c)};
    examine(&t);
    arena_free(&t.arena);
    return t.lapse;
}

static void settle(void *arg)
{
    compiler *c = arg;
    work *w = c->work;
    trial t = {.compiler = c, .key = key_of(c)};
    lease turn = {0};
    task_offload(recall, &t);
    if (!t.known && lease_take(&w->services->leases, t.key, w->session, &turn))
        task_offload(recall, &t);
    if (!t.known)
        examine(&t);
    lease_release(&turn);
    c->trusted = !t.lapse.len;
    if (!t.known && t.lapse.len)
        work_warn(w,
                  "%.*s is %s %u, which is newer than bmi knows, and it %.*s; with this compiler, "
                  "nothing is skipped or spared (see `bmi doctor`)",
                  SA(c->setup->driver.at[0]), c->toolchain.family->name, c->toolchain.major,
                  SA(t.lapse));
    arena_free(&t.arena);
}

void trust_settle(nodes units)
{
    VEC_EACH (each, units) {
        const node *n = *each;
        compiler *c = n->compiler;
        if (n->plan->exact || c->problem.len || !node_uses_modules(n) ||
            !toolchain_is_untested(&c->toolchain))
            continue;
        if (!c->examined) {
            c->examined = true;
            task_spawn(&c->examining, settle, c);
        }
        task_join(&c->examining);
    }
}
