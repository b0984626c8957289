/* bmi cache verify, gc and clear. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"

#include <inttypes.h>

typedef struct verifying {
    work *work;
    uint64_t checked;
    strs damaged;
} verifying;

static void verify(void *arg)
{
    verifying *v = arg;
    v->damaged = store_verify(v->work->store, &v->work->arena, &v->checked);
}

int command_cache_verify(work *w)
{
    page_try_workspace(w);
    verifying v = {.work = w};
    task_offload(verify, &v);
    w->changed = v.damaged.len > 0;
    page p = page_open(w);
    if (p.json) {
        json_set_u64(p.json, "checked", v.checked);
        json_set_strs(p.json, "damaged", v.damaged);
    }
    VEC_EACH (line, v.damaged)
        page_line(&p, "%.*s", SA(*line));
    if (v.damaged.len)
        page_line(&p, "%" PRIu64 " checked, %zu damaged and removed; builds will make them again",
                  v.checked, v.damaged.len);
    else
        page_line(&p, "%" PRIu64 " checked, all sound", v.checked);
    return page_close(&p, v.damaged.len ? EXIT_FAILED : EXIT_DONE);
}

typedef struct shrinking {
    work *work;
    const uint64_t *size; /* NULL for the store's limit */
    store_usage before, after;
    error err;
    bool ok;
} shrinking;

static void shrink(void *arg)
{
    shrinking *s = arg;
    store *from = s->work->store;
    s->before = store_measure(from);
    s->ok = store_shrink(from, s->size ? *s->size : s->before.limit, &s->err);
    s->after = store_measure(from);
}

static uint64_t less(uint64_t before, uint64_t after)
{
    return before > after ? before - after : 0;
}

static int shrink_to(work *w, const uint64_t *size)
{
    page_try_workspace(w);
    shrinking s = {.work = w, .size = size, .err = {.arena = &w->arena}};
    w->changed = true;
    task_offload(shrink, &s);
    if (!s.ok)
        return work_fail(w, "%.*s", SA(s.err.message));
    uint64_t left = s.after.stored_size + s.after.unpacked_size;
    uint64_t freed = less(s.before.stored_size + s.before.unpacked_size, left);
    uint64_t removed = less(s.before.entries, s.after.entries);
    page p = page_open(w);
    if (p.json) {
        json_set_u64(p.json, "removed", removed);
        json_set_u64(p.json, "freed", freed);
        json_set_u64(p.json, "entries", s.after.entries);
        json_set_u64(p.json, "size", left);
    }
    page_line(&p, "removed %" PRIu64 " of %" PRIu64 " entries and freed %.*s; %.*s left", removed,
              s.before.entries, SA(page_size(p.arena, freed)), SA(page_size(p.arena, left)));
    return page_close(&p, EXIT_DONE);
}

int command_cache_gc(work *w)
{
    if (!cli_has(&w->call, "max-size"))
        return shrink_to(w, NULL);
    str given = cli_value(&w->call, "max-size");
    uint64_t size;
    if (settings_parse_size(given, &size))
        return shrink_to(w, &size);
    work_fail(w, "'%.*s' is not a size; give one such as 500M or 2G",
              SA(page_escape(&w->arena, given)));
    return EXIT_USAGE;
}

int command_cache_clear(work *w)
{
    return shrink_to(w, &(uint64_t){0});
}
