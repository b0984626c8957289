/* bmi status: the daemon, what it watches, and the workspaces that it knows. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "schema/version.h"

#include <inttypes.h>
#include <unistd.h>

typedef struct status {
    work *work;
    files_status files;
    db_rows workspaces;
    str remote;
} status;

static void gather(void *arg)
{
    status *s = arg;
    work *w = s->work;
    s->files = files_report(w->services->files, &w->arena);
    s->workspaces = db_run(w->services->db, &w->arena, "workspaces", NULL, 0);
    if (w->remote)
        s->remote = remote_describe(w->remote, &w->arena);
}

static void write_json(json_t *out, const status *s)
{
    const services *all = s->work->services;
    json_set_u64(out, "pid", (uint64_t)getpid());
    json_set_str(out, "version", S(BMI_VERSION));
    json_set_str(out, "state_dir", all->dir);
    json_set_u64(out, "started", (uint64_t)all->started);
    json_set_u64(out, "requests", all->requests);
    json_set_u64(out, "known_paths", s->files.known);
    json_set_u64(out, "watches", s->files.watches);
    json_set_u64(out, "polled_paths", s->files.polled);
    json_set_str(out, "why_polled", s->files.why_polled);
    json_set_str(out, "why_temporary_cache", all->stand_in ? all->stand_in_reason : S(""));
    json_set_str(out, "remote", s->remote);
    json_t *list = json_set_array(out, "workspaces");
    VEC_EACH (row, s->workspaces) {
        json_t *entry = json_push_object(list);
        json_set_str(entry, "root", (*row)[0].text);
        json_set_u64(entry, "sources", (uint64_t)(*row)[1].number);
    }
}

static void write_text(page *p, const status *s)
{
    const services *all = s->work->services;
    page_line(p, "pid:        %ld", (long)getpid());
    page_line(p, "version:    %s", BMI_VERSION);
    page_line(p, "state:      %.*s", SA(all->dir));
    page_line(p, "started:    %.*s", SA(page_date(p->arena, all->started)));
    page_line(p, "requests:   %" PRIu64, all->requests);
    page_line(p, "watches:    %" PRIu64 ", for %.*s", s->files.watches,
              SA(page_count(p->arena, s->files.known, "known path")));
    if (s->files.why_polled.len)
        page_line(p, "fallback:   checking %.*s with stat: %.*s",
                  SA(page_count(p->arena, s->files.polled, "path")), SA(s->files.why_polled));
    if (all->stand_in)
        page_line(p, "cache:      temporary: %.*s", SA(all->stand_in_reason));
    page_line(p, "remote:     %.*s", SA(s->remote.len ? s->remote : S("none")));
    VEC_EACH (row, s->workspaces)
        page_line(p, "workspace:  %.*s (%.*s)", SA((*row)[0].text),
                  SA(page_count(p->arena, (uint64_t)(*row)[1].number, "indexed source")));
}

int command_status(work *w)
{
    page_try_workspace(w);
    status s = {.work = w};
    task_offload(gather, &s);
    page p = page_open(w);
    if (p.json)
        write_json(p.json, &s);
    else
        write_text(&p, &s);
    return page_close(&p, EXIT_DONE);
}
