#include "daemon/task/task.h"

#include "base/arena.h"
#include "daemon/task/fiber.h"

#include <assert.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <uv.h>

/* More than there are processors, since look-ups in a remote cache block there. */
enum { MIN_POOL_SIZE = 16, MAX_POOL_SIZE = 128, TIGHT_POOL_SIZE = 4 };

typedef struct task {
    fiber *fiber; /* NULL until it first runs, so a task that only stands in line holds no stack */
    void (*run)(void *);
    void *arg;
    task_group *group;
    task_queue *queue; /* the one that it is in, if any */
    struct task *previous, *next;
} task;

static struct {
    uv_loop_t *loop;
    uv_idle_t runner; /* active while a task is ready */
    task_queue ready;
    task *current;
    unsigned processors, pool_size;
} tasks;

static _Thread_local bool is_loop_thread;

bool task_is_on_loop(void)
{
    return is_loop_thread;
}

static void enqueue(task_queue *queue, task *t)
{
    t->queue = queue;
    t->previous = queue->last;
    t->next = NULL;
    *(queue->last ? &queue->last->next : &queue->first) = t;
    queue->last = t;
}

static void dequeue(task_queue *queue, task *t)
{
    *(t == queue->first ? &queue->first : &t->previous->next) = t->next;
    *(t == queue->last ? &queue->last : &t->next->previous) = t->previous;
    t->queue = NULL;
}

static void run_ready(uv_idle_t *runner)
{
    while (tasks.ready.first) {
        task *t = tasks.current = tasks.ready.first;
        dequeue(&tasks.ready, t);
        if (!t->fiber)
            t->fiber = fiber_new(t->run, t->arg);
        bool alive = fiber_resume(t->fiber);
        tasks.current = NULL;
        if (alive)
            continue;
        if (t->group && --t->group->running == 0)
            task_wake_all(&t->group->joiners);
        free(t);
    }
    uv_idle_stop(runner);
}

static void make_ready(task *t)
{
    enqueue(&tasks.ready, t);
    uv_idle_start(&tasks.runner, run_ready);
}

void tasks_open(uv_loop_t *loop)
{
    cpu_set_t cpus;
    tasks.processors = sched_getaffinity(0, sizeof cpus, &cpus) ? 1 : (unsigned)CPU_COUNT(&cpus);
    tasks.pool_size = tasks.processors + MIN_POOL_SIZE / 2;
    if (tasks.pool_size < MIN_POOL_SIZE)
        tasks.pool_size = MIN_POOL_SIZE;
    if (tasks.pool_size > MAX_POOL_SIZE)
        tasks.pool_size = MAX_POOL_SIZE;
    if (mem_is_tight())
        tasks.pool_size = TIGHT_POOL_SIZE;
    char size[16];
    (void)snprintf(size, sizeof size, "%u", tasks.pool_size);
    setenv("UV_THREADPOOL_SIZE", size, 1);
    is_loop_thread = true;
    tasks.loop = loop;
    uv_idle_init(loop, &tasks.runner);
}

void tasks_close(void)
{
    uv_close((uv_handle_t *)&tasks.runner, NULL);
    fiber_free_spares();
}

void task_spawn(task_group *group, void (*run)(void *), void *arg)
{
    assert(task_is_on_loop());
    task *t = mem_alloc(sizeof *t);
    *t = (task){.run = run, .arg = arg, .group = group};
    if (group)
        group->running++;
    make_ready(t);
}

void task_join(task_group *group)
{
    while (group->running)
        task_wait(&group->joiners);
}

task *task_current(void)
{
    return tasks.current;
}

void task_wait(task_queue *queue)
{
    assert(task_is_on_loop());
    enqueue(queue, tasks.current);
    fiber_suspend();
}

void task_interrupt(task *t)
{
    if (!t->queue || t->queue == &tasks.ready)
        return;
    dequeue(t->queue, t);
    make_ready(t);
}

void task_wake_all(task_queue *queue)
{
    while (queue->first)
        task_interrupt(queue->first);
}

/* On the heap, as libuv closes a handle later than its task returns. */
typedef struct deadline {
    uv_timer_t timer;
    task *task;
    bool passed;
} deadline;

static void on_deadline(uv_timer_t *timer)
{
    deadline *d = timer->data;
    d->passed = d->task->queue != &tasks.ready;
    task_interrupt(d->task);
}

static void free_deadline(uv_handle_t *timer)
{
    free(timer->data);
}

bool task_wait_for(task_queue *queue, uint64_t milliseconds)
{
    deadline *d = mem_alloc(sizeof *d);
    d->task = tasks.current;
    uv_timer_init(tasks.loop, &d->timer);
    d->timer.data = d;
    uv_update_time(tasks.loop);
    uv_timer_start(&d->timer, on_deadline, milliseconds, 0);
    task_wait(queue);
    bool woken = !d->passed;
    uv_close((uv_handle_t *)&d->timer, free_deadline);
    return woken;
}

/* Items that threads of the pool take one by one. */
typedef struct batch {
    void (*work)(void *, size_t);
    void *arg;
    size_t count;
    atomic_size_t next;
    task_group threads;
} batch;

static void work_through(uv_work_t *work)
{
    batch *b = work->data;
    for (size_t i; (i = atomic_fetch_add_explicit(&b->next, 1, memory_order_relaxed)) < b->count;)
        b->work(b->arg, i);
}

static void after_work(uv_work_t *work, int status)
{
    (void)status;
    batch *b = work->data;
    if (--b->threads.running == 0)
        task_wake_all(&b->threads.joiners);
}

void task_parallel(size_t count, unsigned width, void (*work)(void *, size_t), void *arg)
{
    assert(task_is_on_loop());
    size_t threads = width ? width : tasks.processors;
    if (threads > tasks.pool_size)
        threads = tasks.pool_size;
    if (threads > count)
        threads = count;
    batch b = {.work = work, .arg = arg, .count = count, .threads = {.running = threads}};
    uv_work_t only;
    uv_work_t *works = threads > 1 ? mem_alloc(threads * sizeof *works) : &only;
    for (size_t i = 0; i < threads; i++) {
        works[i].data = &b;
        uv_queue_work(tasks.loop, &works[i], work_through, after_work);
    }
    task_join(&b.threads);
    if (works != &only)
        free(works);
}

typedef struct single {
    void (*work)(void *);
    void *arg;
} single;

static void work_single(void *arg, size_t index)
{
    (void)index;
    const single *s = arg;
    s->work(s->arg);
}

void task_offload(void (*work)(void *), void *arg)
{
    task_parallel(1, 1, work_single, &(single){work, arg});
}
