/* These events have a queue of their own, since those for the file cache are gathered for a while
 * and read on the pool. */
#include "daemon/watch/arrivals.h"

#include "base/map.h"
#include "base/path.h"
#include "daemon/watch/events.h"

#include <stdlib.h>
#include <uv.h>

struct arrivals {
    uv_loop_t *loop;
    events *events; /* NULL until the first use */
    uv_poll_t readable;
    map awaited; /* by the bytes of the watch */
};

static str watch_key(const int *watch)
{
    return (str){(const char *)watch, sizeof *watch};
}

static void take(void *arg, event ev)
{
    arrivals *all = arg;
    arrival *file = map_get(&all->awaited, watch_key(&ev.watch));
    if (!file || !ev.complete || !str_eq(ev.name, path_base(file->path)))
        return;
    arrivals_cancel(all, file);
    file->arrived(file->arg);
}

static void on_readable(uv_poll_t *readable, int status, int ready)
{
    (void)status;
    (void)ready;
    arrivals *all = readable->data;
    events_drain(all->events, take, all);
}

static bool start(arrivals *all)
{
    events *e = events_are_off() ? NULL : events_open();
    if (!e)
        return false;
    if (uv_poll_init(all->loop, &all->readable, events_descriptor(e)) != 0) {
        events_close(e);
        return false;
    }
    all->events = e;
    all->readable.data = all;
    uv_poll_start(&all->readable, UV_READABLE, on_readable);
    uv_unref((uv_handle_t *)&all->readable);
    return true;
}

arrivals *arrivals_open(uv_loop_t *loop)
{
    arrivals *all = mem_alloc(sizeof *all);
    all->loop = loop;
    return all;
}

static void on_closed(uv_handle_t *readable)
{
    arrivals *all = readable->data;
    events_close(all->events);
    free(all);
}

void arrivals_close(arrivals *all)
{
    map_free(&all->awaited);
    if (all->events)
        uv_close((uv_handle_t *)&all->readable, on_closed);
    else
        free(all);
}

bool arrivals_expect(arrivals *all, arrival *file)
{
    if (!all->events && !start(all))
        return false;
    arena scratch = {0};
    int watch = events_watch(all->events, str_c(&scratch, path_dir(file->path)), true);
    arena_free(&scratch);
    if (watch < 0)
        return false;
    file->watch = watch;
    map_put(&all->awaited, watch_key(&file->watch), file);
    return true;
}

void arrivals_cancel(arrivals *all, arrival *file)
{
    if (!file->watch)
        return;
    map_remove(&all->awaited, watch_key(&file->watch));
    events_unwatch(all->events, file->watch);
    file->watch = 0;
}
