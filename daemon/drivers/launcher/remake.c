#include "daemon/drivers/launcher/remake.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"
#include "daemon/drivers/build/database.h"
#include "daemon/drivers/launcher/launcher.h"
#include "daemon/drivers/launcher/parent_make.h"
#include "daemon/drivers/launcher/receipts.h"

#include <fcntl.h>

#define SECOND INT64_C(1000000000)
enum { ASSEMBLER_SECONDS = 5, STEP_MS = 20 };

void remake_set_time(str path, int64_t time)
{
    arena scratch = {0};
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT},
                               {time / SECOND, time ? time % SECOND : UTIME_NOW}};
    /* If this fails, the file is gone or not ours to change, and so was not compiled either. */
    (void)utimensat(AT_FDCWD, str_c(&scratch, path), times, 0);
    arena_free(&scratch);
}

/* The file, and then those beside it to which a build may have renamed it, as a.Tpo to a.Po. */
static strs namesakes(remake *r, str path)
{
    files *f = r->work->services->files;
    strs found = {0};
    if (files_stat(f, path).kind == FILE_REGULAR) {
        strs_push(&r->arena, &found, path);
        return found;
    }
    str name = path_base(path);
    str stem = str_head(name, str_find(name, S(".")));
    file_entries entries = {0};
    files_list(f, &r->arena, path_dir(path), &entries);
    VEC_EACH (entry, entries) {
        if (entry->kind == FILE_REGULAR &&
            str_eq(stem, str_head(entry->name, str_find(entry->name, S(".")))))
            strs_push(&r->arena, &found, path_join(&r->arena, path_dir(path), entry->name));
    }
    return found;
}

static void look(void *arg)
{
    remake *r = arg;
    files *f = r->work->services->files;
    files_sync(f);
    bool known = receipt_get(r->work, &r->arena, r->path, &r->receipt) && r->receipt.args.len;
    strs places = namesakes(r, r->path);
    bool ours = known && !digest_is_set(r->receipt.object);
    VEC_EACH (place, places) {
        digest content;
        if (known && files_digest(f, *place, &content) && digest_eq(content, r->receipt.object)) {
            r->path = *place;
            ours = true;
            break;
        }
    }
    file_info object = files_stat(f, r->path);
    r->time = object.mtime_ns;
    if (object.kind != FILE_REGULAR)
        r->state = known ? REMAKE_GONE : REMAKE_UNKNOWN;
    else
        r->state = ours ? REMAKE_READY : REMAKE_FOREIGN;
}

/* The mapper has the last of a compile before the assembler runs. */
static bool is_on_its_way(const remake *r)
{
    int64_t ended = (int64_t)r->receipt.time;
    return !digest_is_set(r->receipt.object) && known_now() < ended + ASSEMBLER_SECONDS * SECOND &&
           r->time < ended - STEP_MS * SECOND / 1000;
}

void remake_begin(remake *r, work *w, str output)
{
    *r = (remake){.work = w, .path = output};
    launcher_take_output(w, output, &r->turn);
    task_queue nobody = {0};
    for (task_offload(look, r); is_on_its_way(r); task_offload(look, r))
        task_wait_for(&nobody, STEP_MS);
}

void remake_end(remake *r)
{
    lease_release(&r->turn);
    arena_free(&r->arena);
}

typedef struct rerun {
    remake *remake;
    request request; /* as the object's own was */
    strs changes;    /* that turn the client's environment into that one's */
    work *work;
    command command;
    int64_t depfile_time;
} rerun;

static str name_of(str variable)
{
    return str_head(variable, str_find(variable, S("=")));
}

static void restore_request(rerun *x)
{
    const remake *r = x->remake;
    const request *now = r->work->request;
    arena *a = &x->remake->arena;
    strs recorded = receipt_environment(a, now->env);
    VEC_EACH (variable, recorded)
        strs_push(a, &x->changes, name_of(*variable));
    x->request = *now;
    x->request.cwd = r->receipt.command.cwd;
    x->request.umask = (uint32_t)r->receipt.umask;
    x->request.env = strs_copy(a, r->receipt.environment);
    strs_push(a, &x->request.env,
              str_format(a, "MAKEFLAGS=%s %.*s", parent_make_remakes_all(r->work) ? "B" : "",
                         SA(r->receipt.command.make_variables)));
    VEC_EACH (variable, now->env) {
        if (!strs_has(x->changes, name_of(*variable)) && !str_starts(*variable, S("MAKEFLAGS=")))
            strs_push(a, &x->request.env, *variable);
    }
    strs_append(a, &x->changes, r->receipt.environment);
}

/* A depfile is written only over one that is as the compiler left it, but for its name. One that
 * the build has taken in or rewritten stays as it is. */
static void find_depfile(rerun *x)
{
    remake *r = x->remake;
    arena *a = &r->arena;
    depfile_request *depfile = &x->command.depfile;
    str start = str_concat(a, strs_join(a, depfile->targets, S(" ")), S(":"));
    str asked = path_resolve(a, x->request.cwd, depfile->path);
    strs places = depfile->wanted ? namesakes(r, asked) : (strs){0};
    depfile->wanted = false;
    VEC_EACH (place, places) {
        str text;
        if (depfile->wanted || !file_read(a, *place, &text, NULL) || !str_starts(text, start))
            continue;
        depfile->wanted = true;
        depfile->path = *place;
        depfile->phony_targets |= !str_eq(*place, asked);
        x->depfile_time = files_stat(r->work->services->files, *place).mtime_ns;
    }
}

static void prepare(void *arg)
{
    rerun *x = arg;
    remake *r = x->remake;
    x->request.cwd_inode = wire_inode_of(x->request.cwd);
    command_reader reader = database_reader(x->work, false);
    command_parse(&x->work->arena, r->receipt.args, x->request.cwd, x->request.env, &reader,
                  &x->command);
    find_depfile(x);
    file_read(&r->arena, r->path, &r->bytes, NULL);
}

static void put_back(void *arg)
{
    rerun *x = arg;
    remake *r = x->remake;
    str output = r->receipt.command.output;
    if (!str_eq(output, r->path) && !file_rename(output, r->path, NULL))
        file_remove(r->path);
    str bytes;
    r->changed =
        !file_read(&r->arena, r->path, &bytes, NULL) ||
        (r->bytes.len ? !str_eq(bytes, r->bytes) : !digest_eq(digest_of(bytes), r->receipt.object));
    if (r->state == REMAKE_READY)
        remake_set_time(r->path, r->time);
    if (x->command.depfile.wanted)
        remake_set_time(x->command.depfile.path, x->depfile_time);
    work_sync(r->work);
}

static provision copy_of(arena *a, provision p)
{
    p.module = str_copy(a, p.module);
    known_decode(a, fields_encode(a, &command_layout, &p.entry), &p.entry);
    return p;
}

/* A wrapper may go by a variable that no receipt records, and then gives another compiler. */
static bool can_repeat(rerun *x)
{
    work *w = x->work;
    command *c = &x->command;
    digest recorded = x->remake->receipt.compiler;
    if (c->foreign || c->inputs.len != 1 || c->names.given ||
        !work_open(w, path_dir(work_path(w, &w->arena, c->source)), NULL))
        return false;
    if (w->settings.base_dir.len)
        command_make_portable(&w->arena, c, w->settings.base_dir);
    return !digest_is_set(recorded) ||
           digest_eq(recorded, compiler_for(w, c->setup, true, c->modules_flag)->identity);
}

bool remake_run(remake *r, const linked_objects *linked, bool silent, provisions *provided)
{
    work *w = r->work;
    rerun x = {.remake = r, .work = work_new(w->services, w->session, &w->call)};
    restore_request(&x);
    x.work->request = &x.request;
    task_offload(prepare, &x);
    command *c = &x.command;
    launching l = {.list = c, .count = 1, .linked = linked, .again = true, .silent = silent};
    l.replaces = r->bytes.len ? digest_of(r->bytes) : r->receipt.object;
    session_change_environment(w->session, x.changes);
    bool possible = can_repeat(&x);
    bool ok = possible && launcher_compile(x.work, &l) == EXIT_DONE;
    session_change_environment(w->session, (strs){0});
    if (!possible || l.declined)
        r->state = REMAKE_FOREIGN;
    task_offload(put_back, &x);
    VEC_EACH (each, l.provided)
        VEC_PUSH(&w->arena, provided, copy_of(&w->arena, *each));
    w->store_full |= x.work->store_full;
    work_free(x.work);
    return ok;
}
