/* One request from start to end: it runs the jobs and prints the text that the daemon sends. If
 * the daemon dies, it ends the jobs, starts another daemon and asks again. Every command, the
 * launcher and the mapper are this loop. */
#ifndef CLIENT_CONVERSATION_H
#define CLIENT_CONVERSATION_H

#include "client/connection.h"
#include "client/refuge.h"
#include "client/runner.h"

typedef enum outcome {
    OUTCOME_NONE,        /* not yet */
    OUTCOME_EXIT,        /* the request has ended with `status` */
    OUTCOME_HAND_BACK,   /* it has ended, and `hand_back` is to run in our place */
    OUTCOME_ANSWER,      /* the last question has `answer`, and the request goes on */
    OUTCOME_FAILED,      /* no daemon can serve it, for the reason in `err` */
    OUTCOME_INTERRUPTED, /* a signal came, or `asker` hung up */
} outcome;

typedef enum delivery {
    DELIVER_AT_END, /* text is printed once, however often the request is made */
    DELIVER_AT_ONCE,
    DELIVER_TO_OWNER, /* text piles up in `transcript`, and progress is dropped */
} delivery;

typedef struct conversation {
    /* The owner may change these before the first conversation_run. */
    request request;
    runner runner;
    delivery delivery;
    str dir;              /* the state folder; empty for the one that the environment names */
    bool may_take_refuge; /* if that folder is of no use; see refuge.h */
    bool may_take_spare;  /* if its daemon has another view */
    bool is_compiler;     /* it stands in a compiler's place: it warns of a refuge only when that is
                             new, and fails if a job prints too much, so that the compiler can run */
    int asker;            /* the descriptor of whoever waits for the answers, or -1 */

    int status;
    strs hand_back;
    bool answer_ok;
    str answer;
    buf transcript;
    error err;

    arena *arena;
    connection connection;
    refuge refuge;
    bool owes_warning; /* of the refuge, once a daemon there has taken the request */
    unsigned handovers;
    buf held;                /* PRINT frames, for DELIVER_AT_END */
    VEC(question) questions; /* all so far, since a new daemon must hear them again */
    size_t asked, answered;  /* of those, on this connection */
    bool out_of_questions;
    unsigned losses; /* of daemons, in quick succession */
    uint64_t connected_at, next_pulse;
} conversation;

/* Describes this process in a request with one slot. False, with `err`, if it cannot. */
bool conversation_open(conversation *c, arena *a, strs args);
/* Goes on until there is an outcome. */
outcome conversation_run(conversation *c);
outcome conversation_ask(conversation *c, question q);
/* Tells the daemon that no question will follow, and lets it finish. */
void conversation_end_questions(conversation *c);
/* Ends the jobs that still run. After a signal, it then dies of that signal. */
void conversation_close(conversation *c);

#endif
