/* bmi doctor: what in the set-up would stop a build or slow it, and the remedies. */
#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/commands/commands.h"
#include "daemon/drivers/build/project.h"
#include "daemon/emit/page.h"
#include "daemon/engine/engine.h"
#include "daemon/engine/trust.h"
#include "daemon/graph/shared_units.h"
#include "daemon/toolchain/habits.h"
#include "daemon/watch/events.h"

#include <inttypes.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* Less than this cannot hold a few large BMIs. */
enum { LEAST_ROOM = 64 << 20 };
/* A tree of some thousands of sources, with its system headers, takes this many watches. */
enum { FEW_WATCHES = 16384 };

typedef enum health { HEALTH_OK, HEALTH_WARNING, HEALTH_FAULT } health;

typedef struct verdict {
    health health;
    str message;
    str remedy;
} verdict;

typedef struct examination {
    work *work;
    arena *arena;
    str settings_problem;
    node *importer; /* stands for the tree's sources; NULL if the compiler does not work */
    bool imports_std;
    verdict (*check)(struct examination *x);
    verdict verdict;
} examination;

static verdict healthy(str text)
{
    return (verdict){HEALTH_OK, text, S("")};
}

/* The daemon's messages say what is wrong and then, after the separator, what to do. */
static verdict from_message(health h, str text, str separator, const char *other_remedy)
{
    size_t at = str_find(text, separator);
    return (verdict){h, str_head(text, at),
                     at == STR_NONE ? str_of(other_remedy) : str_tail(text, at + separator.len)};
}

static verdict check_settings(examination *x)
{
    const work *w = x->work;
    if (x->settings_problem.len)
        return (verdict){HEALTH_FAULT, x->settings_problem,
                         S("correct it; the other checks wait for that")};
    return healthy(w->settings.file.len
                       ? w->settings.file
                       : str_format(x->arena, "%.*s has no bmi.ini, and needs none", SA(w->root)));
}

static verdict check_habits(examination *x, compiler *c, str name)
{
    const family *f = c->toolchain.family;
    str lapse = trust_examine(c);
    name = str_concat(x->arena, name, S(", which is newer than bmi knows, and it "));
    if (!lapse.len)
        return healthy(str_concat(x->arena, name, S("has the habits that skipping relies on")));
    return (verdict){
        HEALTH_WARNING,
        str_format(x->arena, "%.*s%.*s, so nothing is skipped or spared", SA(name), SA(lapse)),
        str_format(x->arena, "for faster builds, update bmi, or use %s %u", f->name, f->newest)};
}

static verdict check_compiler(examination *x)
{
    static const plan_host host = {0};
    work *w = x->work;
    error err = {.arena = x->arena};
    const setup *s = project_setup(w, true, &err);
    if (!s)
        return from_message(HEALTH_FAULT, err.message, S("; "), "correct CXX or CXXFLAGS");
    node *n = plan_add(
        engine_plan(w, &host, NULL),
        &(command){.setup = s, .source = S("."), .language = LANGUAGE_CXX, .modules_flag = true});
    const toolchain *t = &n->compiler->toolchain;
    err.message = n->compiler->problem;
    if (err.message.len || !toolchain_check_version(t, s, &err))
        return from_message(HEALTH_FAULT, err.message, S("; "), "correct CXX or CXXFLAGS");
    str name = str_format(x->arena, "%.*s is %s %u", SA(shell_join(x->arena, s->driver)),
                          t->family->name, t->major);
    if (t->standard < CXX20)
        return (verdict){
            HEALTH_FAULT,
            str_concat(x->arena, name, S(", but the flags choose a C++ with no modules")),
            S("put -std=c++20 or later in CXXFLAGS")};
    x->importer = n;
    return toolchain_is_untested(t) ? check_habits(x, n->compiler, name) : healthy(name);
}

static void find_std_import(void *arg)
{
    examination *x = arg;
    const work *w = x->work;
    x->imports_std =
        DB_RUN(w->services->db, x->arena, "tree_imports_std", DB_TEXT(w->root)).len > 0;
}

static verdict check_std(examination *x)
{
    if (!x->importer)
        return (verdict){HEALTH_WARNING, S("not looked for"), S("mend the compiler first")};
    error err = {.arena = x->arena};
    const node *library = shared_std_module(x->importer, S("std"), &err);
    if (library)
        return healthy(library->path);
    task_offload(find_std_import, x);
    verdict v = from_message(x->imports_std ? HEALTH_FAULT : HEALTH_WARNING, err.message, S(". "),
                             "correct CXXFLAGS");
    v.message = str_concat(x->arena, v.message,
                           x->imports_std ? S(", and this tree imports it")
                                          : S(", which matters only to code that imports it"));
    return v;
}

static verdict check_watching(examination *x)
{
    const work *w = x->work;
    arena *a = x->arena;
    files_status now = files_report(w->services->files, a);
    if (now.why_polled.len) {
        verdict v =
            from_message(HEALTH_WARNING, now.why_polled, S("; "), "run `bmi stop` to try again");
        v.message = str_concat(a, S("files are checked with stat, which is slower: "), v.message);
        return v;
    }
    uint64_t limit = events_watch_limit();
    str use =
        str_format(a, "%" PRIu64 " watches in use, of the %" PRIu64 " that this user may have",
                   now.watches, limit);
    if (limit < FEW_WATCHES || now.watches > limit - limit / 4)
        return (verdict){HEALTH_WARNING, use,
                         S("for large trees, raise fs.inotify.max_user_watches with sysctl")};
    return healthy(use);
}

/* The client turns to a folder of this name under TMPDIR when it cannot use the proper one. */
static bool is_refuge(const work *w, arena *a)
{
    str name = path_base(w->services->dir);
    return str_starts(name, str_format(a, "bmi-%u-", geteuid())) &&
           !str_has(env_get(w->request->env, "BMI_DIR"), name);
}

static verdict check_cache(examination *x)
{
    const work *w = x->work;
    arena *a = x->arena;
    str dir = w->services->dir;
    const char *move = "set BMI_DIR to a folder of your own on a local disk";
    if (w->store != w->services->store)
        return from_message(HEALTH_FAULT, w->services->stand_in_reason, S("; "), move);
    if (is_refuge(w, a))
        return (verdict){
            HEALTH_FAULT,
            str_format(a, "the state folder cannot be used, so %.*s stands in", SA(dir)),
            str_of(move)};
    error err = {.arena = a};
    str probe = work_scratch(w, a, ".probe");
    if (!file_write(probe, S("probe"), 0600, &err))
        return (verdict){HEALTH_FAULT, err.message, str_of(move)};
    file_remove(probe);
    store_usage usage = store_measure(w->store);
    uint64_t used = usage.stored_size + usage.unpacked_size;
    str text = str_format(a, "%.*s holds %.*s of %.*s", SA(dir), SA(page_size(a, used)),
                          SA(page_size(a, usage.limit)));
    struct statvfs disk;
    if (statvfs(str_c(a, dir), &disk) != 0)
        return healthy(text);
    uint64_t room = (uint64_t)disk.f_bavail * disk.f_frsize;
    text = str_format(a, "%.*s, and its disk has %.*s free", SA(text), SA(page_size(a, room)));
    if (room >= LEAST_ROOM && used + room >= usage.limit)
        return healthy(text);
    return (verdict){room < LEAST_ROOM ? HEALTH_FAULT : HEALTH_WARNING, text,
                     S("free some room, lower BMI_MAX_SIZE, or set BMI_DIR to a larger disk")};
}

static verdict check_remote(examination *x)
{
    const work *w = x->work;
    if (!w->settings.remote.len)
        return healthy(S("none is set"));
    error err = {.arena = x->arena};
    remote *r = store_remote(w->store, w->settings.remote, &err);
    if (!r)
        return (verdict){HEALTH_FAULT, err.message, S("correct BMI_REMOTE, or unset it")};
    str name = remote_describe(r, x->arena);
    if (remote_check(r, &err))
        return healthy(str_concat(x->arena, name, S(" answers")));
    return (verdict){HEALTH_FAULT, str_format(x->arena, "%.*s: %.*s", SA(name), SA(err.message)),
                     S("check the server, and the address and credentials in BMI_REMOTE; builds go "
                       "on without it")};
}

static const struct {
    const char *name;
    verdict (*check)(examination *x);
    bool blocks; /* it runs on the pool, and not as a task */
} checks[] = {
    {"settings", check_settings, false}, {"compiler", check_compiler, false},
    {"std", check_std, false},           {"watching", check_watching, true},
    {"cache", check_cache, true},        {"remote", check_remote, true},
};

static void run_check(void *arg)
{
    examination *x = arg;
    x->verdict = x->check(x);
}

static void add_verdict(page *p, json_t *list, const char *name, verdict v)
{
    static const char *const words[] = {"ok", "warning", "fault"};
    if (list) {
        json_t *entry = json_push_object(list);
        json_set_str(entry, "name", str_of(name));
        json_set_str(entry, "status", str_of(words[v.health]));
        json_set_str(entry, "message", v.message);
        json_set_str(entry, "remedy", v.remedy);
    }
    page_line(p, "%-8s %s: %.*s", words[v.health], name,
              SA(str_replace(p->arena, v.message, S("\n"), S(" "))));
    if (v.remedy.len)
        page_line(p, "%-8s remedy: %.*s", "", SA(v.remedy));
}

int command_doctor(work *w)
{
    error err = {.arena = &w->arena};
    bool open = work_open(w, w->request->cwd, &err);
    examination x = {.work = w, .arena = &w->arena, .settings_problem = err.message};
    page p = page_open(w);
    json_t *list = p.json ? json_set_array(p.json, "checks") : NULL;
    bool faulty = false;
    for (size_t i = 0; i < (open ? COUNT_OF(checks) : 1); i++) {
        x.check = checks[i].check;
        if (checks[i].blocks)
            task_offload(run_check, &x);
        else
            run_check(&x);
        add_verdict(&p, list, checks[i].name, x.verdict);
        faulty |= x.verdict.health == HEALTH_FAULT;
    }
    if (p.json)
        json_set_bool(p.json, "ok", !faulty);
    return page_close(&p, faulty ? EXIT_FAILED : EXIT_DONE);
}
