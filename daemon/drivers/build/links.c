#include "daemon/drivers/build/links.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/engine/action.h"
#include "daemon/graph/probing.h"
#include "daemon/toolchain/depfile.h"
#include "daemon/toolchain/response.h"

/* Past this many bytes, the command line goes into a response file. */
enum { LONGEST_LINE = 100000 };

/* The compile flags that a link needs too, such as -stdlib, -fsanitize and -flto. */
static void add_compile_flags(arena *a, strs flags, strs *words)
{
    for (size_t at = 0; at < flags.len;) {
        option o;
        if (option_read(flags, &at, &o) && o.role <= ROLE_LINK_ONLY && o.role != ROLE_MACRO &&
            o.role != ROLE_USER_DIR && o.role != ROLE_FORCED_INCLUDE)
            strs_append(a, words, o.words);
    }
}

static str object_of(const project *p, arena *a, const node *n)
{
    return path_as_operand(a, path_shorten(p->work->root, node_output(n, a)));
}

static str output_of(arena *a, const target *t)
{
    return path_as_operand(a, t->output);
}

static strs archiver(const project *p, arena *a)
{
    str given = env_get(p->work->request->env, "AR");
    strs words = {0};
    shell_split(a, str_trim(given).len ? given : S("ar"), &words);
    return words;
}

strs links_command(const project *p, arena *a, const target *t)
{
    const settings *given = &p->work->settings;
    strs words = {0};
    if (t->kind == TARGET_STATIC) {
        words = archiver(p, a);
        strs_push(a, &words, S("qcsD"));
    } else {
        strs_append(a, &words, p->cxx->driver);
        add_compile_flags(a, given->cxxflags, &words);
        strs_append(a, &words, given->ldflags);
        strs_append(a, &words, t->ldflags);
        if (t->kind == TARGET_SHARED) {
            strs_push(a, &words, S("-shared"));
            strs_push(a, &words, str_concat(a, S("-Wl,-soname,"), path_base(t->output)));
        }
        strs_push(a, &words, S("-o"));
    }
    strs_push(a, &words, output_of(a, t));
    VEC_EACH (n, t->units)
        strs_push(a, &words, object_of(p, a, *n));
    if (t->kind == TARGET_STATIC)
        return words;
    bool shared = false;
    VEC_EACH (library, t->uses) {
        strs_push(a, &words, output_of(a, *library));
        shared |= (*library)->kind == TARGET_SHARED;
    }
    if (shared)
        strs_push(a, &words, S("-Wl,-rpath,$ORIGIN"));
    strs_append(a, &words, t->ldlibs);
    strs_append(a, &words, given->ldlibs);
    return words;
}

size_t links_program_words(const project *p, arena *a, const target *t)
{
    return t->kind == TARGET_STATIC ? archiver(p, a).len : p->cxx->driver.len;
}

typedef struct linking {
    project *project;
    target *target;
    arena arena;
    const compiler *compiler;
    strs words;
    str output; /* absolute */
    digest key;
    files_mark mark;
    str depfile, response_file;
    job_result result;
} linking;

static digest key_of(linking *l)
{
    static const char *const variables[] = {"PATH", "LIBRARY_PATH", "LD_RUN_PATH",
                                            "LD_LIBRARY_PATH"};
    hasher h = work_key("link 2");
    hasher_add_digest(&h, l->compiler->identity);
    hasher_add_list(&h, l->words);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        hasher_add(&h, env_get(l->project->work->request->env, variables[i]));
    VEC_EACH (n, l->target->units)
        hasher_add_digest(&h, (*n)->object.entry.output);
    for (size_t i = 0; i < l->target->uses.len && l->target->kind != TARGET_STATIC; i++)
        hasher_add_digest(&h, l->target->uses.at[i]->content);
    return hasher_finish(&h);
}

static bool recall(linking *l)
{
    work *w = l->project->work;
    target *t = l->target;
    run_entry known;
    if (l->project->plan->uncached ||
        !work_get(w, &l->arena, STORE_LOCAL, l->key, &run_layout, &known) ||
        !facts_hold(w, w->root, known.facts))
        return false;
    t->content = known.output;
    digest present;
    if (files_digest(w->services->files, l->output, &present) && digest_eq(present, known.output)) {
        t->outcome = OUTCOME_CURRENT;
        return true;
    }
    str bytes;
    if (!store_get_blob(w->local_view, &l->arena, known.output, &bytes) ||
        (!l->project->plan->dry_run &&
         !work_write(w, l->output, bytes, t->kind != TARGET_STATIC, NULL)))
        return false;
    l->result.err = known.err;
    t->outcome = OUTCOME_RESTORED;
    return true;
}

static void prepare(void *arg)
{
    linking *l = arg;
    work *w = l->project->work;
    l->words = links_command(l->project, &l->arena, l->target);
    l->output = path_join(&l->arena, w->root, l->target->output);
    l->key = key_of(l);
    if (recall(l) || l->project->plan->dry_run)
        return;
    file_remove(l->output);
    size_t programs = links_program_words(l->project, &l->arena, l->target);
    str line = response_join(&l->arena, (strs){l->words.at + programs, l->words.len - programs, 0});
    str file = work_scratch(w, &l->arena, ".rsp");
    if (line.len > LONGEST_LINE && file_write(file, line, 0600, NULL))
        l->response_file = file;
    l->mark = files_mark_now(w->services->files);
}

/* The command's words, with those that the driver passes on unwrapped. */
static strs linker_words(arena *a, strs words)
{
    strs plain = {0};
    VEC_EACH (word, words) {
        str rest = *word;
        if (str_skip(&rest, S("-Wl,"))) {
            for (str piece; str_next(&rest, ',', &piece);)
                strs_push(a, &plain, piece);
        } else if (!str_is(rest, "-Xlinker")) {
            strs_push(a, &plain, rest);
        }
    }
    return plain;
}

/* Where the linker may look before it comes to the system's libraries. */
static strs library_dirs(const work *w, arena *a, strs words)
{
    strs dirs = {0};
    strs_push(a, &dirs, S("/usr/local/lib"));
    str variable = env_get(w->request->env, "LIBRARY_PATH");
    for (str dir; str_next(&variable, ':', &dir);)
        strs_push(a, &dirs, dir);
    for (size_t i = 1; i < words.len; i++) {
        str word = words.at[i];
        if (str_is(words.at[i - 1], "-L") || (str_skip(&word, S("-L")) && word.len) ||
            str_skip(&word, S("--library-path=")))
            strs_push(a, &dirs, word);
    }
    return dirs;
}

/* A library of the same name that appears earlier on the search path would be taken instead. */
static void add_absent_rivals(fact_list *facts, strs dirs, str library)
{
    arena *a = facts->arena;
    str name = path_base(library);
    strs names = {0};
    strs_push(a, &names, name);
    if (str_ends(name, S(".a")))
        strs_push(a, &names, str_concat(a, path_without_extension(name), S(".so")));
    else if (str_ends(name, S(".so")))
        strs_push(a, &names, str_concat(a, path_without_extension(name), S(".a")));
    VEC_EACH (dir, dirs) {
        VEC_EACH (rival, names) {
            str path = path_join(a, *dir, *rival);
            if (files_stat(facts->work->services->files, path_join(a, facts->cwd, path)).kind !=
                FILE_REGULAR)
                facts_add(facts, FACT_NO_FILE, path);
        }
    }
}

/* Not every linker lists the files that its options name, such as a version script. */
static str named_file(str word)
{
    size_t equals = str_find(word, S("="));
    if (str_starts(word, S("-")) && equals != STR_NONE)
        return str_tail(word, equals + 1);
    str_skip(&word, S("@"));
    return word;
}

static void add_tool(linking *l, fact_list *facts, str name)
{
    str tool = probing_find_program(facts->work, &l->arena, facts->cwd, name);
    if (tool.len)
        facts_add(facts, FACT_PROGRAM, tool);
}

/* The compiler's identity covers the driver, but neither the archiver nor the linker. */
static void add_tools(linking *l, fact_list *facts)
{
    if (l->target->kind == TARGET_STATIC) {
        strs words = archiver(l->project, &l->arena);
        VEC_EACH (word, words)
            add_tool(l, facts, *word);
        return;
    }
    str linker = S("ld");
    VEC_EACH (word, l->words) {
        str flavour = *word;
        if (str_skip(&flavour, S("-fuse-ld=")))
            linker = str_concat(&l->arena, S("ld."), flavour);
    }
    add_tool(l, facts, linker);
}

/* What the linker read besides our own objects and libraries, which the key covers. */
static bool observe(linking *l, fact_list *facts)
{
    arena *a = &l->arena;
    work *w = l->project->work;
    add_tools(l, facts);
    if (l->target->kind == TARGET_STATIC)
        return true;
    str text;
    if (!l->depfile.len || !file_read_as(INPUT_DEPFILE, a, l->depfile, &text, NULL))
        return false;
    map seen = {.arena = a};
    VEC_EACH (n, l->target->units)
        map_add(&seen, object_of(l->project, a, *n));
    VEC_EACH (library, l->target->uses)
        map_add(&seen, output_of(a, *library));
    map_add(&seen, output_of(a, l->target));
    strs words = linker_words(a, l->words);
    strs dirs = library_dirs(w, a, words);
    strs read = depfile_parse_linker(a, text);
    size_t listed = read.len;
    VEC_EACH (word, words)
        strs_push(a, &read, named_file(*word));
    for (size_t i = 0; i < read.len; i++) {
        /* Those that are gone were the temporary files of link-time optimization. */
        str path = read.at[i];
        struct stat st;
        if (!map_add(&seen, path) || !file_stat(path_join(a, w->root, path), &st) ||
            !S_ISREG(st.st_mode))
            continue;
        facts_add(facts, FACT_CONTENT, path);
        if (i < listed && !str_ends(path, S(".o")))
            add_absent_rivals(facts, dirs, path);
    }
    return true;
}

/* Another build in the same folder may have replaced an object under the linker. */
static bool objects_are_steady(linking *l)
{
    files *f = l->project->work->services->files;
    VEC_EACH (n, l->target->units) {
        digest present;
        if (!files_digest(f, node_output(*n, &l->arena), &present) ||
            !digest_eq(present, (*n)->object.entry.output))
            return false;
    }
    return true;
}

static void conclude(void *arg)
{
    linking *l = arg;
    work *w = l->project->work;
    target *t = l->target;
    fact_list facts = {.work = w, .arena = &l->arena, .cwd = w->root};
    str bytes;
    files_sync(w->services->files);
    bool made = t->outcome == OUTCOME_COMPILED;
    bool read =
        made && files_read(w->services->files, &l->arena, l->output, &bytes, &t->content, NULL);
    /* An output that is too large for the store is still known by its content. */
    if ((read || (made && files_digest(w->services->files, l->output, &t->content))) &&
        !l->project->plan->uncached && observe(l, &facts) && facts_steady(&facts, l->mark) &&
        objects_are_steady(l)) {
        run_entry entry = {.facts = facts_store(&facts, w->local_view),
                           .output = t->content,
                           .err = l->result.err};
        if (read)
            store_put_blob(w->local_view, (store_label){S("program"), t->name}, bytes,
                           &entry.output, NULL);
        work_put(w, STORE_LOCAL, (store_label){S("link"), t->name}, l->key, &run_layout, &entry);
    }
    if (l->depfile.len)
        file_remove(l->depfile);
    if (l->response_file.len)
        file_remove(l->response_file);
}

static bool run_linker(linking *l)
{
    arena *a = &l->arena;
    work *w = l->project->work;
    job j = {.cwd = w->root};
    strs_append(a, &j.args, l->words);
    if (l->response_file.len) {
        j.args.len = links_program_words(l->project, a, l->target);
        strs_push(a, &j.args, str_concat(a, S("@"), l->response_file));
    }
    if (l->depfile.len) {
        strs_push(a, &j.args, S("-Xlinker"));
        strs_push(a, &j.args, str_concat(a, S("--dependency-file="), l->depfile));
    }
    strs_push(a, &j.outputs, l->output);
    action act = {.kind = ACTION_LINK, .job = j, .outputs = j.outputs};
    VEC_EACH (n, l->target->units)
        strs_push(a, &act.inputs, node_output(*n, a));
    VEC_EACH (library, l->target->uses)
        strs_push(a, &act.inputs, path_join(a, w->root, (*library)->output));
    return action_run(l->project->plan, a, &act, &l->result) && l->result.status == 0;
}

static void make(linking *l)
{
    work *w = l->project->work;
    plan *p = l->project->plan;
    target *t = l->target;
    if (t->kind != TARGET_STATIC)
        l->depfile = work_scratch(w, &l->arena, ".d");
    t->started_us = work_clock(w);
    bool ok = run_linker(l);
    /* An old linker lacks the option, and a full disk has no room for the file. */
    if (!ok && l->depfile.len &&
        (str_has(l->result.err, S("dependency-file")) || str_has(l->result.err, l->depfile))) {
        l->depfile = S("");
        ok = run_linker(l);
    }
    t->ended_us = work_clock(w);
    t->outcome = ok ? OUTCOME_COMPILED : OUTCOME_FAILED;
    task_offload(conclude, l);
    str label = str_format(&l->arena, "%s %.*s", t->kind == TARGET_STATIC ? "archive" : "link",
                           SA(work_show(w, l->output)));
    session_progress(w->session, p->done + 1, p->wanted, label);
    if (cli_has(&w->call, "verbose"))
        work_printf(w, "%.*s\n", SA(shell_join(&l->arena, l->words)));
}

static void run_link(void *arg)
{
    linking *l = arg;
    work *w = l->project->work;
    plan *p = l->project->plan;
    target *t = l->target;
    bool ready = !p->failed || p->keep_going;
    VEC_EACH (n, t->units)
        ready &= outcome_is_good((*n)->outcome);
    VEC_EACH (library, t->uses)
        ready &= outcome_is_good((*library)->outcome);
    if (ready)
        task_offload(prepare, l);
    if (t->outcome == OUTCOME_PENDING && (!ready || p->dry_run))
        t->outcome = ready ? OUTCOME_COMPILED : OUTCOME_BLOCKED;
    w->changed |= !p->dry_run && t->outcome != OUTCOME_CURRENT;
    if (t->outcome == OUTCOME_PENDING)
        make(l);
    p->done++;
    if (!p->dry_run) {
        work_print(w, STREAM_OUT, l->result.out);
        work_print(w, STREAM_ERR, l->result.err);
    }
    arena_free(&l->arena);
}

bool links_run(project *p, targets list)
{
    work *w = p->work;
    p->plan->wanted += list.len;
    task_group group = {0};
    VEC_EACH (t, list) {
        linking *l = NEW(&w->arena, linking);
        *l = (linking){.project = p, .target = *t, .compiler = compiler_for(w, p->cxx, true, true)};
        bool waits = group.running >= w->request->slots * 4U;
        VEC_EACH (library, (*t)->uses)
            waits |= (*library)->outcome == OUTCOME_PENDING || !digest_is_set((*library)->content);
        if (waits)
            task_join(&group);
        task_spawn(&group, run_link, l);
    }
    task_join(&group);
    bool ok = true;
    VEC_EACH (t, list)
        ok &= outcome_is_good((*t)->outcome);
    return ok;
}
