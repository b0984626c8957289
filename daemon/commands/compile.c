/* bmi COMPILER ARG...: what to do with a command line. */
#include "base/file.h"
#include "base/path.h"
#include "daemon/commands/commands.h"
#include "daemon/config/text.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/launcher/launcher.h"
#include "daemon/drivers/launcher/receipts.h"
#include "daemon/drivers/launcher/repair.h"
#include "daemon/index/counters.h"

typedef struct launch {
    work *work;
    command whole;
    commands compiles; /* one for each source */
    strs link;         /* the command that is left, once the sources are objects */
    strs temporaries;
    linked_objects linked;
    str overwritten; /* an output that is one of the sources */
    const char *declined;
    error err;
} launch;

static bool is_source(const command_input *input)
{
    return input->language == LANGUAGE_C || input->language == LANGUAGE_CXX;
}

static void parse(launch *l, strs args, command *c)
{
    work *w = l->work;
    command_reader reader = database_reader(w, false);
    command_parse(&w->arena, args, w->request->cwd, w->request->env, &reader, c);
}

static void parse_whole(void *arg)
{
    launch *l = arg;
    /* Another cache behind this one would give the objects that it wrongly takes for current. */
    parse(l, text_drop_launchers(l->work->call.operands), &l->whole);
}

/* The command line with one input alone. */
static strs with_only(arena *a, const command *c, const command_input *kept)
{
    strs args = {0};
    const command_input *input = c->inputs.at;
    for (size_t at = 0; at < c->args.len; at++) {
        bool is_input = input < c->inputs.at + c->inputs.len && input->at == at;
        if (!is_input || input == kept)
            strs_push(a, &args, c->args.at[at]);
        input += is_input;
    }
    return args;
}

/* What is left of the command line for the link: no depfile, no mapper, and a language only for the
 * inputs that have not become `objects`. */
static strs link_line(arena *a, strs args, strs objects)
{
    strs words = {0};
    strs_push(a, &words, args.at[0]);
    str given = S("none"), in_force = given;
    for (size_t at = 1; at < args.len;) {
        str word = args.at[at];
        option o;
        if (!option_read(args, &at, &o) || o.role == ROLE_DEPFILE || o.role == ROLE_MODULES)
            continue;
        if (o.role == ROLE_LANGUAGE) {
            given = o.value;
            continue;
        }
        str needed = strs_has(objects, word) ? S("none") : given;
        if (!str_starts(word, S("-")) && !str_eq(needed, in_force)) {
            in_force = needed;
            strs_push(a, &words, str_concat(a, S("-x"), needed));
        }
        strs_append(a, &words, o.words);
    }
    return words;
}

/* Side outputs are named after the object, and outlive it. The compiler would put them beside the
 * program, as PROGRAM-STEM.gcno. The linker's messages name the object too. */
static str temporary_object(const launch *l, const command *c)
{
    arena *a = &l->work->arena;
    str program = l->whole.output.len ? l->whole.output : S("a");
    return work_path(l->work, a,
                     str_format(a, "%.*s-%.*s.bmi-%zu", SA(program),
                                SA(path_without_extension(path_base(c->source))), l->compiles.len));
}

static void split(void *arg)
{
    launch *l = arg;
    work *w = l->work;
    arena *a = &w->arena;
    bool links = l->whole.product == PRODUCT_PROGRAM;
    strs rest = strs_copy(a, l->whole.args);
    VEC_EACH (input, l->whole.inputs) {
        if (!is_source(input))
            continue;
        command c;
        parse(l, with_only(a, &l->whole, input), &c);
        c.unwritable = l->whole.unwritable;
        if (links) {
            c.product = PRODUCT_OBJECT;
            c.output = rest.at[input->at] = temporary_object(l, &c);
            c.temporary = true;
            c.depfile.wanted &= l->whole.output.len > 0;
            strs_push(a, &l->temporaries, c.output);
        }
        VEC_PUSH(a, &l->compiles, c);
    }
    if (links)
        l->link = link_line(a, rest, l->temporaries);
}

static void remove_temporaries(void *arg)
{
    const launch *l = arg;
    VEC_EACH (path, l->temporaries)
        file_remove(*path);
}

static int finish_link(launch *l)
{
    work *w = l->work;
    job j = {.args = l->link, .cwd = w->request->cwd};
    job_result result = {0};
    if (!session_run(w->session, &w->arena, &j, &result))
        return EXIT_FAILED;
    work_print(w, STREAM_OUT, result.out);
    work_print(w, STREAM_ERR, result.err);
    return result.status;
}

/* A C++ driver takes a .c or a .h file for C++, and a wrapper such as mpicxx may be one. */
static bool is_language_certain(const command *c)
{
    bool certain = (c->language != LANGUAGE_C && c->language != LANGUAGE_C_HEADER) ||
                   c->inputs.at[0].marked.len;
    str driver = path_base(c->args.at[0]);
    bool for_c = str_has(driver, S("cc")) || str_has(driver, S("clang"));
    return c->language != LANGUAGE_UNKNOWN &&
           (certain || (for_c && !strs_has(c->args, S("--driver-mode=g++"))));
}

static const char *classify(const command *c)
{
    size_t sources = 0;
    VEC_EACH (input, c->inputs)
        sources += is_source(input);
    if (c->foreign)
        return c->foreign;
    if (!c->inputs.len)
        return "no source";
    if (c->product == PRODUCT_PROGRAM)
        return sources && !c->names.given ? NULL : "link";
    if (c->inputs.len == 1)
        return is_language_certain(c) ? NULL : "other language";
    return sources == c->inputs.len && !c->names.given && !c->output.len ? NULL : "several sources";
}

static file_info info_of(const launch *l, str path)
{
    work *w = l->work;
    return files_stat(w->services->files, path_join(&w->arena, w->request->cwd, path));
}

/* Such as a header or a provider's source. An object that an earlier compile left is no text. */
static bool looks_like_source(const launch *l, str path)
{
    work *w = l->work;
    str text;
    return language_of(path, true) != LANGUAGE_UNKNOWN && l->whole.product != PRODUCT_ASSEMBLY &&
           files_read_as(INPUT_SOURCE, w->services->files, &w->arena,
                         path_join(&w->arena, w->request->cwd, path), &text, NULL, NULL) &&
           text.len && !str_has(text, S("\0"));
}

/* The compiler may refuse an output that is not an ordinary file in a folder that exists. */
static void check_outputs(void *arg)
{
    launch *l = arg;
    const command *c = &l->whole;
    if (language_of(c->output, true) != LANGUAGE_BMI && looks_like_source(l, c->output))
        l->overwritten = c->output;
    const str outputs[] = {c->output, c->depfile.wanted ? c->depfile.path : S(""), c->names.output};
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        file_info output = outputs[i].len ? info_of(l, outputs[i]) : (file_info){0};
        bool is_bmi = i == COUNT_OF(outputs) - 1;
        if (outputs[i].len && (output.kind > FILE_REGULAR ||
                               (!is_bmi && info_of(l, path_dir(outputs[i])).kind != FILE_FOLDER)))
            l->whole.unwritable = outputs[i];
        VEC_EACH (input, c->inputs) {
            file_info source = is_source(input) ? info_of(l, input->path) : (file_info){0};
            if (output.kind == FILE_REGULAR && output.device == source.device &&
                output.inode == source.inode)
                l->overwritten = outputs[i];
        }
    }
}

/* GCC has a message of its own for a -o that names its source. Clang would overwrite the file. */
static bool spares_sources(launch *l)
{
    const command *c = &l->whole;
    if (!l->overwritten.len)
        return true;
    const compiler *used = compiler_for(l->work, c->setup, true, false);
    bool same_name = false;
    VEC_EACH (input, c->inputs)
        same_name |= str_eq(work_path(l->work, &l->work->arena, input->path),
                            work_path(l->work, &l->work->arena, c->output));
    l->declined = "output is not a file";
    return (same_name && !used->problem.len && used->toolchain.family->guards_input) ||
           fail(&l->err, "the output %.*s is also a source; name another file", SA(l->overwritten));
}

static int compile(launch *l)
{
    work *w = l->work;
    bool simple = l->whole.inputs.len == 1 && l->whole.product != PRODUCT_PROGRAM;
    if (simple)
        VEC_PUSH(&w->arena, &l->compiles, l->whole);
    else
        task_offload(split, l);
    for (size_t i = 0; i < l->compiles.len && w->settings.base_dir.len; i++)
        command_make_portable(&w->arena, &l->compiles.at[i], w->settings.base_dir);
    launching run = {.list = l->compiles.at,
                     .count = l->compiles.len,
                     .linked = l->link.len ? &l->linked : NULL};
    int status = launcher_compile(w, &run);
    l->declined = run.declined;
    bool in_step = true;
    if (run.provided.len && !l->link.len)
        in_step = repair_importers(w, run.provided, &l->err);
    else if (run.provided.len && l->linked.len && !status)
        in_step = repair_link_with(w, &l->whole, run.provided, &l->err);
    if (!in_step)
        status = work_fail(w, "%.*s", SA(l->err.message));
    if (!status && l->link.len)
        status = finish_link(l);
    if (l->temporaries.len)
        task_offload(remove_temporaries, l);
    return status;
}

static void count_declined(void *arg)
{
    const launch *l = arg;
    work *w = l->work;
    counter_add_reason(w->services->db, COUNTER_UNCACHED, l->declined);
    if (l->whole.product == PRODUCT_OBJECT && l->whole.output.len)
        receipt_remove(w, work_path(w, &w->arena, l->whole.output));
}

int command_compile(work *w)
{
    launch l = {.work = w, .err = {.arena = &w->arena}};
    w->changed = true;
    task_offload(parse_whole, &l);
    l.declined = classify(&l.whole);
    str first = l.declined ? S("") : work_path(w, &w->arena, l.whole.inputs.at[0].path);
    if (!l.declined && !work_open(w, path_dir(first), &l.err)) {
        if (!input_was_too_large(l.err.code))
            return work_fail(w, "%.*s", SA(l.err.message));
        work_warn(w, "compiling without the cache: %.*s", SA(l.err.message));
        session_hand_back(w->session, w->call.operands);
        return EXIT_DONE;
    }
    if (!l.declined)
        task_offload(check_outputs, &l);
    if (!spares_sources(&l))
        return work_fail(w, "%.*s", SA(l.err.message));
    if (l.whole.product == PRODUCT_PROGRAM && !l.whole.foreign &&
        !repair_link(w, &l.whole, &l.linked, &l.err))
        return work_fail(w, "%.*s", SA(l.err.message));
    int status = l.declined ? EXIT_DONE : compile(&l);
    if (l.declined) {
        task_offload(count_declined, &l);
        session_hand_back(w->session, w->call.operands);
    }
    return status;
}
