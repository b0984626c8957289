#include "client/conversation.h"

#include "client/clock.h"
#include "client/machine.h"
#include "client/refuge.h"
#include "client/self.h"
#include "client/signals.h"
#include "client/terminal.h"
#include "schema/endpoint.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LOSSES = 4,
    HEALTHY_MS = 60 * 1000, /* a daemon that served this long did not die of being asked */
};

#define REFUGE_IDLE_SECONDS "60"

enum { WATCH_DAEMON, WATCH_ASKER, WATCHED };

bool conversation_open(conversation *c, arena *a, strs args)
{
    *c = (conversation){.asker = -1, .err = {.arena = a}, .arena = a, .connection = {.fd = -1}};
    request *r = &c->request;
    if (!self_cwd(a, &r->cwd, &c->err) || !self_program(a, &r->program, &c->err))
        return false;
    r->args = args;
    for (char **entry = environ; *entry; entry++)
        strs_push(a, &r->env, str_of(*entry));
    r->umask = umask(0);
    umask(r->umask);
    r->slots = 1;
    r->processor = machine_processor_kind();
    r->colour_stdout = terminal_has_colour(STREAM_OUT);
    r->colour_stderr = terminal_has_colour(STREAM_ERR);
    r->root_inode = wire_inode_of(S("/"));
    r->cwd_inode = wire_inode_of(S("."));
    c->runner.cwd = r->cwd;
    return true;
}

static void print_held(conversation *c)
{
    arena a = {0};
    message m;
    for (str rest = buf_str(&c->held); wire_take(&a, &rest, &m) == WIRE_OK; arena_free(&a))
        terminal_print(m.to, m.text);
    buf_free(&c->held);
}

static void deliver(conversation *c, const message *m)
{
    if (c->delivery == DELIVER_AT_END)
        wire_put(&c->held, m);
    else if (c->delivery == DELIVER_TO_OWNER)
        buf_add(&c->transcript, m->text);
    else
        terminal_print(m->to, m->text);
}

static outcome lose_daemon(conversation *c)
{
    runner_end_all(&c->runner);
    connection_close(&c->connection);
    buf_free(&c->held);
    c->asked = c->answered = 0;
    if (signals_pending())
        return OUTCOME_INTERRUPTED;
    if (c->out_of_questions)
        return OUTCOME_EXIT;
    c->losses = clock_ms() - c->connected_at < HEALTHY_MS ? c->losses + 1 : 1;
    if (c->losses < MAX_LOSSES)
        return OUTCOME_NONE;
    fail(&c->err, "the daemon died %d times over this request; see %.*s/" ENDPOINT_LOG, MAX_LOSSES,
         SA(c->dir));
    return OUTCOME_FAILED;
}

/* `err` says why the state folder is of no use, and still does if the refuge is none either. */
static outcome take_refuge(conversation *c)
{
    connection_close(&c->connection);
    c->asked = c->answered = 0;
    if (signals_pending())
        return OUTCOME_INTERRUPTED;
    str refuge = c->may_take_refuge ? refuge_find(c->arena, c->dir, true) : S("");
    c->may_take_refuge = false;
    if (!refuge.len)
        return OUTCOME_FAILED;
    setenv("BMI_IDLE_SECONDS", REFUGE_IDLE_SECONDS, 0);
    if (!connection_open(&c->connection, refuge, &c->request, &(error){.arena = c->arena}))
        return OUTCOME_FAILED;
    terminal_say("warning: using %.*s for the cache: %.*s", SA(refuge), SA(c->err.message));
    c->dir = refuge;
    c->connected_at = clock_ms();
    return OUTCOME_NONE;
}

static outcome take_answer(conversation *c, const message *m)
{
    if (c->answered == c->asked)
        return lose_daemon(c);
    if (++c->answered < c->questions.len)
        return OUTCOME_NONE;
    c->answer_ok = m->ok;
    c->answer = str_copy(c->arena, m->text);
    return OUTCOME_ANSWER;
}

/* `m` lies in `a`. */
static outcome obey(conversation *c, const message *m, arena *a)
{
    switch (m->kind) {
    case MESSAGE_JOB:
        runner_add(&c->runner, m->id, &m->job, a);
        return OUTCOME_NONE;
    case MESSAGE_PRINT:
        deliver(c, m);
        return OUTCOME_NONE;
    case MESSAGE_PROGRESS:
        if (c->delivery != DELIVER_TO_OWNER)
            terminal_progress(m->done, m->total, m->text);
        return OUTCOME_NONE;
    case MESSAGE_ANSWER:
        return take_answer(c, m);
    case MESSAGE_EXIT:
        c->status = m->status;
        return OUTCOME_EXIT;
    case MESSAGE_HAND_BACK:
        c->hand_back = strs_copy(c->arena, m->args);
        return OUTCOME_HAND_BACK;
    case MESSAGE_REFUSAL:
        fail(&c->err, "%.*s", SA(m->text));
        return take_refuge(c);
    default:
        return lose_daemon(c);
    }
}

static void speak(conversation *c)
{
    for (process *p; !signals_pending() && (p = runner_take_done(&c->runner)); process_free(p))
        connection_send(&c->connection,
                        &(message){.kind = MESSAGE_RESULT, .id = p->id, .result = p->result});
    if (c->runner.running && !clock_until(c->next_pulse)) {
        connection_send(&c->connection, &(message){.kind = MESSAGE_PULSE});
        c->next_pulse = clock_ms() + WIRE_PULSE_MS;
    }
    if (c->asked == c->answered && c->asked < c->questions.len)
        connection_send(&c->connection, &(message){.kind = MESSAGE_QUESTION,
                                                   .question = c->questions.at[c->asked++]});
}

static outcome await_news(conversation *c)
{
    speak(c);
    struct pollfd watched[WATCHED] = {[WATCH_DAEMON] = {.fd = c->connection.fd, .events = POLLIN},
                                      [WATCH_ASKER] = {.fd = c->asker}};
    runner_step(&c->runner, watched, WATCHED);
    if (watched[WATCH_ASKER].revents)
        return OUTCOME_INTERRUPTED;
    if (watched[WATCH_DAEMON].revents && !connection_read(&c->connection))
        return lose_daemon(c);
    return OUTCOME_NONE;
}

static outcome find_daemon(conversation *c)
{
    if ((!c->dir.len && !endpoint_locate(c->arena, &c->dir, &c->err)) ||
        !connection_open(&c->connection, c->dir, &c->request, &c->err))
        return take_refuge(c);
    c->connected_at = clock_ms();
    return OUTCOME_NONE;
}

static outcome step(conversation *c)
{
    if (signals_pending())
        return OUTCOME_INTERRUPTED;
    if (c->connection.fd < 0)
        return find_daemon(c);
    arena a = {0};
    message m;
    wire_status status = connection_take(&c->connection, &a, &m);
    outcome result = status == WIRE_OK           ? obey(c, &m, &a)
                     : status == WIRE_INCOMPLETE ? await_news(c)
                                                 : lose_daemon(c);
    arena_free(&a);
    return result;
}

outcome conversation_run(conversation *c)
{
    outcome result = OUTCOME_NONE;
    while (result == OUTCOME_NONE)
        result = step(c);
    if (result == OUTCOME_EXIT || result == OUTCOME_HAND_BACK)
        print_held(c);
    return result;
}

outcome conversation_ask(conversation *c, question q)
{
    q.name = str_copy(c->arena, q.name);
    VEC_PUSH(c->arena, &c->questions, q);
    return conversation_run(c);
}

void conversation_end_questions(conversation *c)
{
    c->out_of_questions = true;
    c->asker = -1;
    if (c->connection.fd >= 0 &&
        connection_send(&c->connection, &(message){.kind = MESSAGE_NO_MORE_QUESTIONS}))
        (void)conversation_run(c);
}

/* The jobs end first: the daemon gives them to another client when the connection closes. */
void conversation_close(conversation *c)
{
    runner_end_all(&c->runner);
    connection_close(&c->connection);
    buf_free(&c->held);
    buf_free(&c->transcript);
    terminal_end_progress();
    signals_release();
}
