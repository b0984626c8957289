/* There are three kinds of proof, from the strongest: the node has been known all along; its folder
 * has been watched all along, and no event named it; its times are older than the mark. */
#include "daemon/watch/history.h"

#include <time.h>

enum {
    NOTE_COUNT = 8192,
    CLOCK_TOLERANCE_NS = 20 * 1000 * 1000, /* above the lag of the clock that stamps files */
};

/* The last event among the paths that share a slot. */
typedef struct note {
    uint64_t hash, tick;
    uint64_t displaced; /* the tick of the last event for another of those paths */
} note;

typedef struct history {
    uint64_t forgot, set_back; /* ticks */
    int64_t offset_ns;         /* the wall clock was at least this far ahead of the steady one */
    note notes[NOTE_COUNT];
} history;

history *history_new(void)
{
    history *h = mem_alloc(sizeof *h);
    h->offset_ns = INT64_MIN;
    return h;
}

void history_note(files *f, str path)
{
    uint64_t hash = str_hash(path);
    note *slot = &f->history->notes[hash % NOTE_COUNT];
    *slot = (note){hash, ++f->tick, slot->hash == hash ? slot->displaced : slot->tick};
}

void history_forget(files *f)
{
    f->history->forgot = ++f->tick;
}

static int64_t steady_clock_ns(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

bool history_check_clock(files *f)
{
    /* The thread may sleep between two readings, so the offset is known only within bounds. */
    int64_t before = steady_clock_ns();
    int64_t wall = disk_clock_ns();
    int64_t after = steady_clock_ns();
    bool set_back = wall - before + CLOCK_TOLERANCE_NS < f->history->offset_ns;
    f->history->offset_ns = wall - after;
    f->seconds = (uint32_t)(after / 1000000000);
    if (set_back)
        f->history->set_back = ++f->tick;
    return set_back;
}

static bool has_old_times(const node *n, files_mark mark)
{
    if (n->stamp.mode && stamp_is_before(&n->stamp, mark.wall_ns, n->foreign))
        return true;
    /* All but a file's content is a matter of its folder's entries. */
    stamp folder;
    return !S_ISREG(n->stamp.mode) && disk_stamp(n->parent->path, &folder) &&
           stamp_is_before(&folder, mark.wall_ns, n->parent->foreign);
}

bool history_is_steady(const files *f, const node *n, files_mark mark)
{
    const history *h = f->history;
    bool is_file = S_ISREG(n->stamp.mode);
    if (n->changed > mark.tick)
        return false;
    bool unchecked = is_file && node_is_polled(n) && n->racy && !digest_is_set(n->content);
    if (n->loaded <= mark.tick && !unchecked)
        return true;

    uint64_t hash = str_hash(node_path(n));
    const note *slot = &h->notes[hash % NOTE_COUNT];
    if (slot->hash == hash && slot->tick > mark.tick)
        return false;
    bool heard = n->parent->watch && n->parent->entered <= mark.tick &&
                 !(is_file && (n->stamp.links > 1 || n->foreign));
    if (heard && slot->displaced <= mark.tick && h->forgot <= mark.tick)
        return true;

    return h->set_back <= mark.tick && has_old_times(n, mark);
}
