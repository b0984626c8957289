#include "client/conversation.h"

#include "base/file.h"
#include "base/path.h"
#include "client/clock.h"
#include "client/machine.h"
#include "client/self.h"
#include "client/signals.h"
#include "client/terminal.h"
#include "schema/endpoint.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LOSSES = 4,
    MAX_HANDOVERS = 16, /* times that a daemon may leave for us and another client win its place */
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
    c->may_take_refuge = c->may_take_spare = true;
    r->args = args;
    r->view = view_own(a);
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

static str last_words(const conversation *c)
{
    str log = {0};
    (void)file_read(c->arena, path_join(c->arena, c->dir, S(ENDPOINT_LOG)), &log, NULL);
    log = str_trim(log);
    size_t newline = str_find_last(log, '\n');
    return newline == STR_NONE ? log : str_tail(log, newline + 1);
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
    fail(&c->err,
         "the daemon died %d times over this request; see %.*s/" ENDPOINT_LOG ", which ends: %.*s",
         MAX_LOSSES, SA(c->dir), SA(last_words(c)));
    return OUTCOME_FAILED;
}

/* `err` says why the state folder is of no use, and still does if no other is of any. */
static outcome take_refuge(conversation *c, bool wants_spare)
{
    setenv("BMI_IDLE_SECONDS", REFUGE_IDLE_SECONDS, 0);
    for (; !signals_pending(); wants_spare = false) {
        bool is_new = false;
        str dir = wants_spare ? refuge_next_spare(&c->refuge, c->arena, &is_new) : S("");
        if (!dir.len && c->may_take_refuge)
            dir = refuge_next_base(&c->refuge, c->arena, &is_new);
        if (!dir.len)
            return OUTCOME_FAILED;
        if (connection_open(&c->connection, dir, &c->request, &(error){.arena = c->arena})) {
            c->dir = dir;
            c->owes_warning = is_new || !c->is_compiler;
            c->connected_at = clock_ms();
            return OUTCOME_NONE;
        }
    }
    return OUTCOME_INTERRUPTED;
}

static outcome take_refusal(conversation *c, const message *m)
{
    /* No daemon can see a working directory that a later mount has covered. */
    wire_inode by_name = wire_inode_of(c->request.cwd), held = c->request.cwd_inode;
    bool hopeless =
        c->connection.is_own_daemon || by_name.device != held.device || by_name.inode != held.inode;
    connection_close(&c->connection);
    c->asked = c->answered = 0;
    if (m->ok && !hopeless && c->handovers++ < MAX_HANDOVERS)
        return OUTCOME_NONE;
    if (!c->err.message.len)
        fail(&c->err, "%.*s", SA(m->text));
    return hopeless || !c->may_take_spare ? OUTCOME_FAILED : take_refuge(c, true);
}

static void warn_of_refuge(conversation *c)
{
    if (c->is_compiler)
        terminal_say("warning: compiling without the cache: %.*s; %.*s stands in for it",
                     SA(c->err.message), SA(c->dir));
    else
        terminal_say("warning: using %.*s for the cache: %.*s", SA(c->dir), SA(c->err.message));
    c->owes_warning = false;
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
    if (c->owes_warning && m->kind != MESSAGE_REFUSAL)
        warn_of_refuge(c);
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
        return take_refusal(c, m);
    default:
        return lose_daemon(c);
    }
}

/* False if the request is better given up. */
static bool send_results(conversation *c)
{
    bool ok = true;
    for (process *p; ok && !signals_pending() && (p = runner_take_done(&c->runner));
         process_free(p)) {
        ok = !p->overflowed || !c->is_compiler || c->delivery == DELIVER_TO_OWNER ||
             fail(&c->err, "%.*s prints too much to be kept", SA(p->job.args.at[0]));
        if (ok)
            connection_send(&c->connection,
                            &(message){.kind = MESSAGE_RESULT, .id = p->id, .result = p->result});
    }
    return ok;
}

static void speak(conversation *c)
{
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
    if (!send_results(c))
        return OUTCOME_FAILED;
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
    bool located = c->dir.len || endpoint_locate(c->arena, &c->dir, &c->err);
    if (!c->refuge.base.len && !c->refuge.spare)
        c->refuge.home = c->dir;
    if (!located || !connection_open(&c->connection, c->dir, &c->request, &c->err))
        return take_refuge(c, false);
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
