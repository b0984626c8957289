/* This file stands in for daemon/task/session.c, which the linker then leaves out. */
#include "tests/unit/engine_rig.h"

#include "base/file.h"
#include "base/path.h"
#include "cache/local.h"
#include "daemon/engine/discover.h"
#include "daemon/engine/engine.h"
#include "tests/unit/toy_compiler.h"

#include <stdlib.h>
#include <unistd.h>
#include <uv.h>

/* An action that has been asked for. It lives with the task that waits for it. */
typedef struct pending {
    const action *action;
    job_result *result;
    str name;
    bool has_read, has_bmi, has_ended;
    str text;
    strs headers, bmis;
    task_queue caller;
} pending;

typedef struct report {
    str name;
    outcome outcome;
    reason reason;
    str why;
    bool warned;
} report;

struct session {
    build_options how;
    size_t folder; /* for its objects; requests that overlap have different ones */
    request request;
    VEC(pending *) queue; /* the first ones have the slots */
    strs asked;
    size_t most_at_once, edits_before;
    bool gone, ended, checked, ok;
    VEC(report) reports;
};

static uv_loop_t loop;
static uv_async_t keeper; /* without it, the loop would not look for events */
static struct {
    arena arena;
    str folder, compiler;
    services *services;
    local *local;
    unpacked *unpacked;
    strs sources;
    VEC(client *) clients;
    size_t edits, serial;
    size_t turns_left;
    void (*event)(void);
} rig;
static arena *const memory = &rig.arena;

local *__real_local_open(const folder *f, unpacked *u, notices *n, error *err);
local *__wrap_local_open(const folder *f, unpacked *u, notices *n, error *err);

local *__wrap_local_open(const folder *f, unpacked *u, notices *n, error *err)
{
    rig.unpacked = u;
    return rig.local = __real_local_open(f, u, n, err);
}

PRINTF_LIKE(1, 2) static _Noreturn void give_up(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_error("%s\n", str_vformat(memory, format, args).ptr);
    abort();
}

/* The session. */

const request *session_request(const session *s)
{
    return &s->request;
}

bool session_is_gone(const session *s)
{
    return s->gone;
}

uint32_t session_free_slots(const session *s)
{
    return s->queue.len < s->request.slots ? s->request.slots - (uint32_t)s->queue.len : 0;
}

void session_print(session *s, stream to, str text)
{
    (void)s, (void)to, (void)text;
}

/* Only the probe's jobs come this way. */
bool session_run(session *s, arena *a, const job *j, job_result *result)
{
    *result = (job_result){.out = S("#define __clang_major__ 22\n#define __cplusplus 202002L\n"),
                           .err = str_format(a, " %.*s -cc1 -E %s\n", SA(rig.compiler),
                                             strs_has(j->args, S("-g")) ? "-g" : "")};
    return !s->gone;
}

/* The executor. */

static str stem_of(str path)
{
    return str_copy(memory, path_without_extension(path_base(path)));
}

static bool run_action(const executor *self, work *w, arena *a, const action *act,
                       job_result *result)
{
    (void)self, (void)a;
    client *c = w->session;
    *result = (job_result){0};
    if (c->gone)
        return false;
    str prefix = act->kind == ACTION_PREPROCESS               ? S("cpp:")
                 : act->kind == ACTION_OBJECT                 ? S("")
                 : str_eq(act->inputs.at[0], act->node->path) ? S("bmi:")
                                                              : S("text:");
    pending p = {act, result, .name = str_concat(memory, prefix, stem_of(act->node->path))};
    VEC_PUSH(memory, &c->queue, &p);
    strs_push(memory, &c->asked, p.name);
    c->most_at_once = c->queue.len > c->most_at_once ? c->queue.len : c->most_at_once;
    task_wait(&p.caller);
    return p.has_ended;
}

static str read_file(str path)
{
    str content = {0};
    if (!file_read(memory, path, &content, NULL))
        give_up("%.*s is missing", SA(path));
    return content;
}

static void read_inputs(pending *p)
{
    const action *act = p->action;
    if (p->has_read)
        return;
    p->has_read = true;
    p->text = toy_preprocess(memory, act->node->command.source, read_file(act->inputs.at[0]),
                             &p->headers);
    str line = strs_join(memory, act->job.args, S(" "));
    for (size_t i = 1; i < act->inputs.len; i++) {
        str bytes = read_file(act->inputs.at[i]);
        /* A header unit that only a module imports is found through that module's BMI. */
        assert_true(str_has(line, act->inputs.at[i]) || !str_has(bytes, S("export module")));
        strs_push(memory, &p->bmis, bytes);
    }
    VEC_EACH (word, act->job.args) {
        if (str_starts(*word, S("-fmodule-file=")))
            assert_true(strs_has(act->inputs, str_tail(*word, str_find_last(*word, '=') + 1)));
    }
    VEC_EACH (output, act->outputs)
        assert_true(str_has(line, *output));
    assert_true(toy_bmis_agree(memory, p->bmis));
}

/* In place, as a compiler does. */
static void write_output(const pending *p, str suffix, str content)
{
    VEC_EACH (path, p->action->outputs) {
        if (!str_ends(*path, suffix))
            continue;
        int fd = file_open(*path, O_WRONLY | O_CREAT | O_TRUNC, 0644);
        assert_true(fd >= 0 && file_write_fd(fd, content));
        file_close(fd);
    }
}

static void output_bmi(pending *p, bool final)
{
    size_t serial = str_has(p->text, S("__TIME__")) ? ++rig.serial : 0;
    if (!p->has_bmi)
        write_output(p, S(".pcm"),
                     toy_bmi(memory, p->text, p->bmis,
                             str_format(memory, "%.*s %zu %s", SA(p->name), serial,
                                        final ? "" : "unfinished")));
    p->has_bmi = final;
}

static void perform(pending *p)
{
    const action *act = p->action;
    str output = {0};
    if (act->kind != ACTION_PREPROCESS &&
        !toy_compile(memory, p->text, p->bmis, strs_has(act->job.args, S("-g")), &output)) {
        *p->result = (job_result){.status = 1, .err = output};
        return;
    }
    VEC_EACH (each, p->bmis) {
        if (str_has(*each, S("unfinished")))
            output = S("spoilt");
        if (str_has(p->text, S("fussy")) && str_has(*each, S("\ntext:")))
            p->result->err = S("unit:1: warning: a body is missing\n");
    }
    output_bmi(p, true);
    write_output(p, S(".ii"), p->text);
    write_output(p, S(".o"), output);
    write_output(p, S(".d"),
                 str_format(memory, DEPFILE_TARGET ": %.*s %.*s\n", SA(act->node->command.source),
                            SA(strs_join(memory, p->headers, S(" ")))));
}

/* A request. */

static node *find_provider(plan *p, node *importer, const unit_import *import, error *err)
{
    (void)importer, (void)err;
    VEC_EACH (n, p->nodes) {
        if (unit_provides(&(*n)->unit) && str_eq((*n)->unit.name, import->name))
            return *n;
    }
    return NULL;
}

static str object_of(size_t place, str name)
{
    return str_format(memory, "%.*s/out%zu/%.*s.o", SA(rig.folder), place, SA(name));
}

static nodes add_units(const client *c, plan *p)
{
    setup *s = NEW(memory, setup);
    strs words = words_of(memory, c->how.debug ? "cc -std=c++20 -g" : "cc -std=c++20");
    words.at[0] = rig.compiler;
    setup_parse(memory, words, c->request.cwd, s, NULL);
    nodes goals = {0};
    VEC_EACH (source, rig.sources) {
        node *n = plan_add(p, &(command){.setup = s,
                                         .source = *source,
                                         .language = LANGUAGE_CXX,
                                         .product = PRODUCT_OBJECT,
                                         .output = object_of(c->folder, stem_of(*source))});
        n->intermediate = c->how.only && !str_is(stem_of(*source), c->how.only);
        n->own_output = n->command.output;
        if (!n->intermediate)
            VEC_PUSH(memory, &goals, n);
    }
    return goals;
}

static void serve(void *arg)
{
    static const plan_host host = {.provider = find_provider};
    static const executor fake = {ACTION_LINK, run_action}, dry = {ACTION_HEADER_UNIT, run_action};
    client *c = arg;
    work *w = work_new(rig.services, c, &(cli_call){0});
    task_offload(work_sync, w);
    work_open(w, c->request.cwd, &(error){.arena = &w->arena});
    w->settings.exact = c->how.exact;
    plan *p = engine_plan(w, &host, NULL);
    engine_use(p, c->how.dry ? &dry : &fake);
    p->keep_going = c->how.keep_going;
    p->launched = c->how.only != NULL;
    p->goal = p->launched ? object_of(c->folder, str_of(c->how.only)) : S("");
    nodes goals = add_units(c, p);
    discover_units(p, p->nodes);
    discover_imports(p, goals);
    c->ok = schedule_run(p, goals);
    VEC_EACH (n, goals) {
        const reason *r = (*n)->object.reason;
        VEC_PUSH(memory, &c->reports,
                 (report){stem_of((*n)->path), (*n)->outcome, r ? *r : (reason){0},
                          str_concat(memory, (*n)->problem, reason_text(*n, memory)),
                          (*n)->object.entry.err.len > 0});
    }
    work_free(w);
    c->ended = true;
}

/* What a clean build gives. */

static str text_of(str name)
{
    if (str_skip(&name, S("\"")) && name.len--)
        return toy_preprocess(memory, name, read_file(name), &(strs){0});
    VEC_EACH (source, rig.sources) {
        if (str_eq(stem_of(*source), name))
            return toy_preprocess(memory, *source, read_file(*source), &(strs){0});
    }
    return S("");
}

static void add_imports(str text, map *seen, strs *texts)
{
    for (str line, name; str_next(&text, '\n', &line);) {
        if (!str_skip(&line, S("import ")) || !str_next(&line, ';', &name) || !map_add(seen, name))
            continue;
        str theirs = text_of(name);
        strs_push(memory, texts, theirs);
        add_imports(theirs, seen, texts);
    }
}

static void check_object(const client *c, const report *r)
{
    str text = text_of(r->name);
    strs imports = {0};
    add_imports(text, &(map){.arena = memory}, &imports);
    str clean;
    if (r->warned || !toy_compile(memory, text, imports, c->how.debug, &clean) ||
        !str_eq(clean, read_file(object_of(c->folder, r->name))))
        give_up("the result of %.*s is wrong; it was %s, as %.*s; the actions were: %s",
                SA(r->name), outcome_name(r->outcome), SA(r->why), actions(c));
}

/* The loop. */

static void find_work(uv_handle_t *handle, void *busy)
{
    *(bool *)busy |= uv_is_closing(handle) || (handle->type == UV_IDLE && uv_is_active(handle));
}

static void run_until_idle(void)
{
    for (bool busy = true; busy;) {
        uv_run(&loop, loop.active_reqs.count ? UV_RUN_ONCE : UV_RUN_NOWAIT);
        void (*event)(void) = rig.event;
        if (event && !rig.turns_left--) {
            rig.event = NULL;
            event();
        }
        busy = loop.active_reqs.count;
        uv_walk(&loop, find_work, &busy);
    }
}

static void check_at_rest(void)
{
    assert_int_equal(rig.services->leases.held.len, 0);
    uv_fs_t listing;
    const char *scratch = str_c(memory, store_scratch_dir(rig.services->store));
    assert_int_equal(uv_fs_scandir(NULL, &listing, scratch, 0, NULL), 0);
    uv_fs_req_cleanup(&listing);
}

static void settle(void)
{
    run_until_idle();
    size_t unended = 0;
    size_t asked = 0;
    VEC_EACH (each, rig.clients) {
        client *c = *each;
        unended += !c->ended;
        asked += c->queue.len;
        VEC_EACH (r, c->reports) {
            if (!c->checked && !c->how.dry && c->edits_before == rig.edits &&
                outcome_is_good(r->outcome))
                check_object(c, r);
        }
        c->checked = c->ended;
    }
    if (unended && !asked)
        give_up("a request hangs, with no action to wait for");
    if (!unended)
        check_at_rest();
}

void after_turns(size_t turns, void (*event)(void))
{
    rig.turns_left = turns;
    rig.event = event;
}

bool cancel_event(void)
{
    bool was_to_come = rig.event;
    rig.event = NULL;
    return was_to_come;
}

/* The verbs. */

void rig_begin(bool one_thread)
{
    uv_loop_init(&loop);
    uv_async_init(&loop, &keeper, NULL);
    tasks_open(&loop);
    if (one_thread)
        setenv("UV_THREADPOOL_SIZE", "1", 1);
    /* A test that fails leaves its tasks behind, so none can follow it. */
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (getenv("ONLY"))
        cmocka_set_test_filter(getenv("ONLY"));
}

void rig_end(void)
{
    tasks_close();
    uv_close((uv_handle_t *)&keeper, NULL);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
}

void rig_open(void)
{
    char name[] = "case-XXXXXX";
    assert_true(mkdtemp(name) && chdir(name) == 0);
    char *here = realpath(".", NULL);
    rig.folder = str_copy(memory, str_of(here));
    free(here);
    rig.compiler = path_join(memory, rig.folder, S("bin/clang++"));
    upgrade_compiler();
    assert_true(file_make_dirs(S("state"), 0700, NULL) && file_make_dirs(S("tree"), 0700, NULL));
    assert_int_equal(chdir("tree"), 0);
    rig.services =
        services_open(&loop, path_join(memory, rig.folder, S("state")), &(error){.arena = memory});
}

static void close_services(void *arg)
{
    services_close(arg);
}

void rig_close(void)
{
    VEC_EACH (c, rig.clients)
        assert_true((*c)->ended);
    task_spawn(NULL, close_services, rig.services);
    run_until_idle();
    assert_true(chdir("../..") == 0 && file_remove_tree(rig.folder));
    arena_free(memory);
    memset(&rig, 0, sizeof rig);
}

void put(const char *file, const char *text)
{
    str name = str_copy(memory, str_of(file));
    assert_true(file_write(name, str_of(text), 0644, NULL));
    if (str_has(name, S(".cpp")) && !strs_has(rig.sources, name))
        strs_push(memory, &rig.sources, name);
    rig.edits++;
}

void edit(const char *file, const char *old, const char *replacement)
{
    str text = read_file(str_of(file));
    assert_true(str_has(text, str_of(old)));
    put(file, str_c(memory, str_replace(memory, text, str_of(old), str_of(replacement))));
}

void remove_object(const char *name)
{
    file_remove(object_of(0, str_of(name)));
}

void upgrade_compiler(void)
{
    str bytes = str_format(memory, "%*s", (int)++rig.serial, "");
    assert_true(file_write(rig.compiler, bytes, 0755, NULL));
}

/* As in the store's own eviction, a file that a request holds stays. */
void evict(const char *kind, const char *name)
{
    arena scratch = {0};
    store_entries all = store_list(rig.services->store, &scratch);
    VEC_EACH (e, all) {
        if ((!kind || str_is(e->label.kind, kind)) &&
            (!name || str_is(stem_of(e->label.name), name)))
            local_remove(rig.local, (entry_key){e->is_blob ? ENTRY_BLOB : ENTRY_RECORD, e->id});
    }
    unpacked_trim(rig.unpacked, 0);
    arena_free(&scratch);
}

client *start_with(build_options how)
{
    client *c = NEW(memory, client);
    *c = (client){.how = how, .edits_before = rig.edits};
    c->request = (request){.cwd = path_join(memory, rig.folder, S("tree")),
                           .slots = how.slots ? how.slots : 1};
    strs_push(memory, &c->request.env, str_concat(memory, S("BMI_ROOT="), c->request.cwd));
    VEC_EACH (other, rig.clients) {
        if (!(*other)->ended && (*other)->folder >= c->folder)
            c->folder = (*other)->folder + 1;
    }
    VEC_PUSH(memory, &rig.clients, c);
    task_spawn(NULL, serve, c);
    settle();
    return c;
}

static size_t place_of(const client *c, const char *name)
{
    size_t at = 0;
    while (at < c->queue.len && !str_is(c->queue.at[at]->name, name))
        at++;
    if (at >= c->queue.len || at >= c->request.slots)
        give_up("%s is not running; these are: %s", name, running(c));
    read_inputs(c->queue.at[at]);
    return at;
}

static void end_action(client *c, const char *name, const char *complaint)
{
    size_t at = place_of(c, name);
    pending *p = c->queue.at[at];
    memmove(c->queue.at + at, c->queue.at + at + 1, (--c->queue.len - at) * sizeof(void *));
    if (!complaint)
        perform(p);
    else
        *p->result = (job_result){.status = 1, .err = str_of(complaint)};
    p->has_ended = true;
    task_wake_all(&p->caller);
    settle();
}

void finish(client *c, const char *name)
{
    end_action(c, name, NULL);
}

void finish_badly(client *c, const char *name)
{
    end_action(c, name, "error: the test says so\n");
}

void finish_for_want_of(client *c, const char *name, const char *module)
{
    end_action(c, name, str_format(memory, "error: module '%s' not found\n", module).ptr);
}

void write_bmi(client *c, const char *name, bool final)
{
    output_bmi(c->queue.at[place_of(c, name)], final);
    settle();
}

client *finish_all(client *c)
{
    enum { MOST_ACTIONS = 1000 };
    while (c->queue.len && c->asked.len < MOST_ACTIONS)
        finish(c, c->queue.at[0]->name.ptr);
    assert_true(c->ended);
    return c;
}

void leave(client *c)
{
    c->gone = true;
    VEC_EACH (p, c->queue)
        task_wake_all(&(*p)->caller);
    c->queue.len = 0;
    /* Those who wait for a lease look at their clients now and then. */
    MAP_EACH (held, &rig.services->leases.held)
        task_wake_all(&((lease *)held->value)->waiters);
    settle();
}

const char *running(const client *c)
{
    strs names = {0};
    for (size_t i = 0; i < c->queue.len && i < c->request.slots; i++)
        strs_push(memory, &names, c->queue.at[i]->name);
    strs_sort_unique(&names);
    return str_c(memory, strs_join(memory, names, S(" ")));
}

const char *actions(const client *c)
{
    return str_c(memory, strs_join(memory, c->asked, S(" ")));
}

size_t most_at_once(const client *c)
{
    return c->most_at_once;
}

bool has_ended(const client *c)
{
    return c->ended;
}

bool succeeded(const client *c)
{
    assert_true(c->ended);
    return c->ok;
}

const char *outcomes(const client *c)
{
    assert_true(c->ended);
    strs all = {0};
    VEC_EACH (r, c->reports) {
        if (r->outcome != OUTCOME_CURRENT)
            strs_push(memory, &all,
                      str_format(memory, "%.*s:%s", SA(r->name), outcome_name(r->outcome)));
    }
    return str_c(memory, strs_join(memory, all, S(" ")));
}

static const report *report_of(const client *c, const char *name)
{
    size_t at = 0;
    while (at < c->reports.len && !str_is(c->reports.at[at].name, name))
        at++;
    assert_true(at < c->reports.len);
    return &c->reports.at[at];
}

reason reason_of(const client *c, const char *name)
{
    return report_of(c, name)->reason;
}

const char *why(const client *c, const char *name)
{
    return report_of(c, name)->why.ptr;
}
