/* bmi cache stats: the counters, and the room that the store takes. */
#include "daemon/commands/commands.h"
#include "daemon/emit/page.h"
#include "daemon/index/counters.h"

#include <inttypes.h>

typedef struct stats {
    work *work;
    db_rows counters;
    store_usage usage;
} stats;

static void gather(void *arg)
{
    stats *s = arg;
    work *w = s->work;
    s->usage = store_measure(w->store);
    s->counters = db_run(w->services->db, &w->arena, "counters", NULL, 0);
    if (cli_has(&w->call, "zero"))
        db_run(w->services->db, &w->arena, "counters_clear", NULL, 0);
}

/* The sum of the counters whose names start so. */
static uint64_t total(const stats *s, const char *start)
{
    uint64_t sum = 0;
    VEC_EACH (row, s->counters) {
        if (str_starts((*row)[0].text, str_of(start)))
            sum += (uint64_t)(*row)[1].number;
    }
    return sum;
}

static void add_number(page *p, const char *key, const char *label, uint64_t value)
{
    if (p->json)
        json_set_u64(p->json, key, value);
    page_line(p, "%-24s %" PRIu64, label, value);
}

static void add_group(page *p, const stats *s, const char *group, const char *key)
{
    add_number(p, key, key, total(s, group));
    json_t *reasons =
        p->json ? json_set_object(p->json, str_format(p->arena, "%s_by_reason", key).ptr) : NULL;
    VEC_EACH (row, s->counters) {
        str reason = (*row)[0].text;
        uint64_t value = (uint64_t)(*row)[1].number;
        if (!str_skip(&reason, str_of(group)))
            continue;
        if (reasons)
            json_set_u64(reasons, str_c(p->arena, reason), value);
        page_line(p, "  %-22.*s %" PRIu64, SA(reason), value);
    }
}

static void add_counters(page *p, const stats *s)
{
    add_number(p, COUNTER_HITS, "hits", total(s, COUNTER_HITS));
    add_group(p, s, COUNTER_MISSES, "misses");
    add_group(p, s, COUNTER_UNCACHED, "uncached");
    add_number(p, COUNTER_COMPILES, "compiles", total(s, COUNTER_COMPILES));
    add_number(p, COUNTER_FAILURES, "failed compiles", total(s, COUNTER_FAILURES));
    add_number(p, COUNTER_SPARED, "compiles spared", total(s, COUNTER_SPARED));
    add_number(p, COUNTER_BMIS_KEPT, "BMIs kept", total(s, COUNTER_BMIS_KEPT));
    add_number(p, COUNTER_BMIS_ALONE, "BMIs made alone", total(s, COUNTER_BMIS_ALONE));
    uint64_t saved = total(s, COUNTER_SAVED_MS);
    if (p->json)
        json_set_u64(p->json, COUNTER_SAVED_MS, saved);
    page_line(p, "%-24s %.*s", "time saved", SA(page_duration(p->arena, saved)));
}

static double compression(const store_usage *u)
{
    return u->stored_size ? (double)u->size / (double)u->stored_size : 1;
}

static void write_usage_json(json_t *out, const store_usage *u)
{
    json_set_u64(out, "entries", u->entries);
    json_set_u64(out, "size", u->stored_size + u->unpacked_size);
    json_set_u64(out, "max_size", u->limit);
    json_set_u64(out, "stored_size", u->stored_size);
    json_set_u64(out, "original_size", u->size);
    json_object_set_new(out, "compression", json_real(compression(u)));
    json_set_u64(out, "unpacked_files", u->unpacked_files);
    json_set_u64(out, "unpacked_size", u->unpacked_size);
    json_set_u64(out, "file_size", u->file_size);
    json_set_u64(out, "evicted", u->evicted);
    json_set_u64(out, "downloads", u->downloads);
    json_set_u64(out, "downloaded_size", u->downloaded_size);
    json_set_u64(out, "uploads", u->uploads);
    json_set_u64(out, "uploaded_size", u->uploaded_size);
    json_set_u64(out, "remote_errors", u->remote_errors);
}

static void write_usage(page *p, const store_usage *u)
{
    arena *a = p->arena;
    page_line(p, "%-24s %.*s of %.*s", "size", SA(page_size(a, u->stored_size + u->unpacked_size)),
              SA(page_size(a, u->limit)));
    page_line(p, "  %-22s %" PRIu64 " in %.*s", "entries", u->entries,
              SA(page_size(a, u->stored_size)));
    page_line(p, "  %-22s %" PRIu64 " in %.*s", "unpacked BMIs", u->unpacked_files,
              SA(page_size(a, u->unpacked_size)));
    page_line(p, "%-24s %.1f times, from %.*s", "compression", compression(u),
              SA(page_size(a, u->size)));
    page_line(p, "%-24s %" PRIu64, "evicted", u->evicted);
    if (!p->work->remote && !u->downloads && !u->uploads && !u->remote_errors)
        return;
    page_line(p, "%-24s %" PRIu64 " in %.*s", "downloads", u->downloads,
              SA(page_size(a, u->downloaded_size)));
    page_line(p, "%-24s %" PRIu64 " in %.*s", "uploads", u->uploads,
              SA(page_size(a, u->uploaded_size)));
    page_line(p, "%-24s %" PRIu64, "remote errors", u->remote_errors);
}

int command_cache_stats(work *w)
{
    page_try_workspace(w);
    stats s = {.work = w};
    task_offload(gather, &s);
    page p = page_open(w);
    add_counters(&p, &s);
    if (p.json)
        write_usage_json(p.json, &s.usage);
    else
        write_usage(&p, &s.usage);
    if (cli_has(&w->call, "zero"))
        page_line(&p, "the counters now start again from zero");
    return page_close(&p, EXIT_DONE);
}
