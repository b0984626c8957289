#include "daemon/watch/pump.h"

#include "base/arena.h"

#include <pthread.h>
#include <stdlib.h>
#include <uv.h>

enum {
    GATHER_MS = 20, /* a save is several events, and a busy folder must not keep us spinning */
    POLL_MS = 500,  /* for a listener, where there are no events */
};

struct pump {
    pump_source source;
    uv_async_t wake;
    uv_timer_t timer;
    uv_poll_t readable;
    uv_work_t work;
    bool has_readable, gathering, working;
    bool poll;               /* for the work in hand */
    int holders;             /* open handles, and work in hand */
    pthread_mutex_t running; /* held by the pool while it uses the source */
    bool closed;
    void (*changed)(void *);
    void *changed_arg;
    uint64_t told; /* the generation that the listener knows of */
};

static void release(pump *p)
{
    if (--p->holders)
        return;
    pthread_mutex_destroy(&p->running);
    free(p);
}

static void take_in(uv_work_t *work)
{
    pump *p = work->data;
    pthread_mutex_lock(&p->running);
    if (!p->closed)
        p->source.take_in(p->source.arg, p->poll);
    pthread_mutex_unlock(&p->running);
}

static void rest(pump *p);

static void after_work(uv_work_t *work, int status)
{
    (void)status;
    pump *p = work->data;
    p->working = false;
    if (!p->closed)
        rest(p);
    release(p);
}

static void on_timer(uv_timer_t *timer)
{
    pump *p = timer->data;
    if (p->has_readable)
        uv_poll_stop(&p->readable);
    p->gathering = false;
    p->working = true;
    p->poll = p->changed != NULL;
    p->holders++;
    uv_queue_work(timer->loop, &p->work, take_in, after_work);
}

static void on_readable(uv_poll_t *readable, int status, int ready)
{
    (void)status;
    (void)ready;
    pump *p = readable->data;
    uv_poll_stop(readable);
    p->gathering = true;
    uv_timer_start(&p->timer, on_timer, GATHER_MS, 0);
}

/* Waits for the next reason to work. */
static void rest(pump *p)
{
    if (p->working || p->gathering)
        return;
    if (p->has_readable)
        uv_poll_start(&p->readable, UV_READABLE, on_readable);
    if (p->changed && p->source.needs_polling(p->source.arg) &&
        !uv_is_active((uv_handle_t *)&p->timer))
        uv_timer_start(&p->timer, on_timer, POLL_MS, 0);
}

static void on_wake(uv_async_t *wake)
{
    pump *p = wake->data;
    rest(p);
    uint64_t generation = p->source.generation(p->source.arg);
    bool moved = generation != p->told;
    p->told = generation;
    if (moved && p->changed)
        p->changed(p->changed_arg);
}

static void hold(pump *p, void *handle)
{
    ((uv_handle_t *)handle)->data = p;
    uv_unref(handle);
    p->holders++;
}

pump *pump_open(uv_loop_t *loop, pump_source source)
{
    pump *p = mem_alloc(sizeof *p);
    if (uv_async_init(loop, &p->wake, on_wake) != 0) {
        free(p);
        return NULL;
    }
    p->source = source;
    p->told = source.generation(source.arg);
    p->work.data = p;
    pthread_mutex_init(&p->running, NULL);
    hold(p, &p->wake);
    uv_timer_init(loop, &p->timer);
    hold(p, &p->timer);
    p->has_readable =
        source.descriptor >= 0 && uv_poll_init(loop, &p->readable, source.descriptor) == 0;
    if (p->has_readable)
        hold(p, &p->readable);
    rest(p);
    return p;
}

static void on_closed(uv_handle_t *handle)
{
    release(handle->data);
}

void pump_close(pump *p)
{
    pthread_mutex_lock(&p->running);
    p->closed = true;
    pthread_mutex_unlock(&p->running);
    uv_close((uv_handle_t *)&p->wake, on_closed);
    uv_close((uv_handle_t *)&p->timer, on_closed);
    if (p->has_readable)
        uv_close((uv_handle_t *)&p->readable, on_closed);
}

void pump_listen(pump *p, void (*changed)(void *), void *arg)
{
    p->changed = changed;
    p->changed_arg = arg;
    rest(p);
}

void pump_wake(pump *p)
{
    uv_async_send(&p->wake);
}
