#include "daemon/task/session_host.h"

#include <stdlib.h>

/* One call of session_run. It lives on the caller's stack. */
typedef struct run {
    struct run *next;
    const job *job;
    uint64_t id;
    job_result *result;
    arena arena; /* holds the result until the caller takes it */
    bool done;
    task_queue caller;
} run;

/* One call of session_idle, on the caller's stack. */
typedef struct waiter {
    struct waiter *next, **link;
    struct task *task;
} waiter;

struct session {
    arena arena;
    request request;
    channel *channel; /* NULL once the client has left */
    strs hand_back;
    strs changes; /* to the environment of every job */

    run *started;               /* with the client, in no order */
    run *queued, **queued_tail; /* without a slot yet, oldest first */
    uint32_t started_count;
    uint64_t last_id;
    unsigned missed_pulses;

    waiter *waiters;
    bool idling_ended;

    /* The client asks one question at a time. */
    enum { NONE_ASKED, ASKED, BEING_ANSWERED, NO_MORE } questioning;
    question_kind question_kind;
    buf question_name;
    task_queue question_waiters;
};

static void send_message(session *s, const message *m)
{
    if (s->channel)
        channel_send(s->channel, m);
}

static void start_queued(session *s)
{
    while (s->queued && s->started_count < s->request.slots) {
        run *r = s->queued;
        s->queued = r->next;
        if (!s->queued)
            s->queued_tail = &s->queued;
        r->next = s->started;
        s->started = r;
        s->started_count++;
        send_message(s, &(message){.kind = MESSAGE_JOB, .id = r->id, .job = *r->job});
    }
}

static bool take_result(session *s, const message *m, arena *a)
{
    run **link = &s->started;
    while (*link && (*link)->id != m->id)
        link = &(*link)->next;
    run *r = *link;
    if (!r)
        return false;
    *link = r->next;
    s->started_count--;
    *r->result = m->result;
    arena_adopt(&r->arena, a);
    r->done = true;
    task_wake_all(&r->caller);
    start_queued(s);
    return true;
}

static bool take_question(session *s, const message *m)
{
    if (s->questioning != NONE_ASKED)
        return false;
    s->questioning = m->kind == MESSAGE_QUESTION ? ASKED : NO_MORE;
    s->question_kind = m->question.kind;
    s->question_name.len = 0;
    buf_add(&s->question_name, m->question.name);
    task_wake_all(&s->question_waiters);
    return true;
}

static bool on_message(void *arg, const message *m, arena *a)
{
    session *s = arg;
    s->missed_pulses = 0;
    if (m->kind == MESSAGE_RESULT)
        return take_result(s, m, a);
    if (m->kind == MESSAGE_QUESTION || m->kind == MESSAGE_NO_MORE_QUESTIONS)
        return take_question(s, m);
    return m->kind == MESSAGE_PULSE;
}

static void on_lost(void *arg)
{
    session *s = arg;
    s->channel = NULL;
    for (run *r = s->started; r; r = r->next)
        task_wake_all(&r->caller);
    for (run *r = s->queued; r; r = r->next)
        task_wake_all(&r->caller);
    s->started = s->queued = NULL;
    for (waiter *w = s->waiters; w; w = w->next)
        task_interrupt(w->task);
    task_wake_all(&s->question_waiters);
}

session *session_open(channel *c, const request *r, arena *a)
{
    session *s = mem_alloc(sizeof *s);
    arena_adopt(&s->arena, a);
    s->request = *r;
    s->channel = c;
    s->queued_tail = &s->queued;
    channel_set_owner(c, (channel_owner){.received = on_message, .lost = on_lost, .arg = s});
    return s;
}

void session_close(session *s, int status)
{
    if (s->hand_back.len)
        send_message(s, &(message){.kind = MESSAGE_HAND_BACK, .args = s->hand_back});
    else
        send_message(s, &(message){.kind = MESSAGE_EXIT, .status = status});
    if (s->channel)
        channel_finish(s->channel);
    buf_free(&s->question_name);
    arena_free(&s->arena);
    free(s);
}

void session_end_idling(session *s)
{
    s->idling_ended = true;
    for (waiter *w = s->waiters; w; w = w->next)
        task_interrupt(w->task);
}

unsigned session_expect_pulse(session *s)
{
    return s->started ? ++s->missed_pulses : 0;
}

void session_drop(session *s)
{
    if (!s->channel)
        return;
    channel_close(s->channel);
    on_lost(s);
}

const request *session_request(const session *s)
{
    return &s->request;
}

bool session_is_gone(const session *s)
{
    return !s->channel;
}

static void wait_in(session *s, task_queue *queue)
{
    waiter w = {.next = s->waiters, .link = &s->waiters, .task = task_current()};
    if (w.next)
        w.next->link = &w.next;
    s->waiters = &w;
    task_wait(queue);
    *w.link = w.next;
    if (w.next)
        w.next->link = w.link;
}

bool session_idle(session *s, task_queue *queue)
{
    if (s->channel && !s->idling_ended)
        wait_in(s, queue);
    return s->channel && !s->idling_ended;
}

bool session_run(session *s, arena *a, const job *j, job_result *result)
{
    *result = (job_result){0};
    if (!s->channel)
        return false;
    job changed = *j;
    if (s->changes.len) {
        changed.env = strs_copy(a, s->changes);
        strs_append(a, &changed.env, j->env);
    }
    run r = {.job = &changed, .id = ++s->last_id, .result = result};
    *s->queued_tail = &r;
    s->queued_tail = &r.next;
    start_queued(s);
    while (!r.done && s->channel)
        task_wait(&r.caller);
    arena_adopt(a, &r.arena);
    return r.done;
}

void session_change_environment(session *s, strs changes)
{
    s->changes = changes;
}

uint32_t session_free_slots(const session *s)
{
    return s->channel ? s->request.slots - s->started_count : 0;
}

void session_print(session *s, stream to, str text)
{
    if (text.len)
        send_message(s, &(message){.kind = MESSAGE_PRINT, .to = to, .text = text});
}

void session_progress(session *s, uint64_t done, uint64_t total, str label)
{
    send_message(s,
                 &(message){.kind = MESSAGE_PROGRESS, .done = done, .total = total, .text = label});
}

void session_hand_back(session *s, strs args)
{
    s->hand_back = strs_copy(&s->arena, args);
}

bool session_question(session *s, arena *a, question *q)
{
    while (s->channel && s->questioning != ASKED && s->questioning != NO_MORE)
        task_wait(&s->question_waiters);
    if (!s->channel || s->questioning == NO_MORE)
        return false;
    s->questioning = BEING_ANSWERED;
    *q = (question){s->question_kind, str_copy(a, buf_str(&s->question_name))};
    return true;
}

void session_answer(session *s, bool ok, str text)
{
    if (s->questioning != BEING_ANSWERED)
        return;
    s->questioning = NONE_ASKED;
    send_message(s, &(message){.kind = MESSAGE_ANSWER, .ok = ok, .text = text});
}
